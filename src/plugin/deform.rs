//! The second stage: copies the positions of control-point entities into the shapes they drive.
//!
//! A surface's children are in its own space, and are read straight from their tables. Other
//! drivers, the pins, need the hierarchy between them and the surface, which may have disabled
//! entities in it. Only an exclusive system sees those.

mod children;
mod driven;
mod parts;
mod pins;
mod space;

use bevy::prelude::*;

use super::components::outdated::Outdated;
use super::components::part_links::Parts;
use super::components::rig::Rig;
use super::systems::BezierSurfaceSystems;

pub(super) fn plugin(app: &mut App) {
    let has_work = |outdated: Res<Outdated>, moved: Res<pins::MovedPins>| {
        !outdated.rigs.is_empty() || !moved.surfaces.is_empty()
    };
    let systems = (
        children::follow_drivers,
        pins::follow_pins.run_if(has_work),
        parts::follow_models.run_if(any_with_component::<Parts>),
    );
    app.register_required_components::<Rig, driven::PinState>()
        .init_resource::<pins::MovedPins>()
        .add_systems(
            PostUpdate,
            systems.chain().in_set(BezierSurfaceSystems::Deform),
        );
}
