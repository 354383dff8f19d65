//! The second stage: moves each surface's handles to its drivers, the entities that are bound to them.
//!
//! | Step | Does |
//! |---|---|
//! | [`children`] | Scans the drivers' change ticks. A surface's own children are in its space already, so their translations are copied at once |
//! | [`pins`] | Handles the other drivers, whose positions depend on the hierarchy between them and the surface |
//! | [`parts`] | Hands a model's handles on to its parts, whose own drivers are then read again |
//!
//! Drivers are the last layer of a deformation. `components/instance.rs` has the
//! whole order, and `bind` has applied the layers below.

mod children;
mod driven;
mod parts;
mod pins;
mod space;

use bevy::prelude::*;

use super::components::{Outdated, Parts, Rig};
use super::systems::BezierSurfaceSystems;

pub(super) fn plugin(app: &mut App) {
    let has_work = |outdated: Res<Outdated>, moved: Res<pins::MovedPins>| {
        !outdated.rigs.is_empty() || !moved.surfaces.is_empty()
    };
    let systems = (
        children::follow_drivers,
        pins::follow_pins.run_if(has_work),
        parts::follow_models.run_if(any_with_component::<Parts>),
        pins::follow_pins.run_if(has_work),
    );
    app.register_required_components::<Rig, driven::PinState>()
        .init_resource::<pins::MovedPins>()
        .add_systems(
            PostUpdate,
            systems.chain().in_set(BezierSurfaceSystems::Deform),
        );
}
