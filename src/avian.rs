//! Avian colliders that follow their surfaces.
//!
//! [`notice`] lists the entities to look at, before each physics step and again after deformation.
//! [`follow`] compares each with the shape and settings that its collider was made from. If they differ,
//! [`shapes`] makes a new collider, and [`bodies`] wakes and lifts the bodies that lie on it.

mod bodies;
mod cache;
mod component;
mod follow;
mod mass;
mod notice;
mod settings;
mod shapes;
mod trimesh;

use avian3d::dynamics::rigid_body::mass_properties::MassPropertySystems;
use avian3d::prelude::{ColliderDisabled, PhysicsSystems};
use bevy::ecs::entity_disabling::Disabled;
use bevy::prelude::*;

pub use component::{BezierCollider, BezierColliderKind};

use crate::plugin::BezierSurfaceSystems;

pub(crate) fn plugin(app: &mut App) {
    app.register_type::<BezierCollider>()
        .add_systems(PreStartup, join_physics);
}

/// Finds Avian's schedule at start-up, and adds the systems to it. A game may add Avian before this
/// crate, after it or not at all, and in a schedule of its choice.
fn join_physics(world: &mut World) {
    use MassPropertySystems::{QueueRecomputation, UpdateColliderMassProperties};
    let follow =
        || follow::follow_surfaces.run_if(|due: Res<notice::OutdatedColliders>| !due.0.is_empty());
    let mut schedules = world.resource_mut::<Schedules>();
    let has_physics = |one: &Schedule| one.graph().system_sets.contains(QueueRecomputation);
    let Some((_, physics)) = schedules.iter_mut().find(|(_, one)| has_physics(one)) else {
        return;
    };
    physics.add_systems((
        (notice::notice_edits, follow())
            .chain()
            .before(PhysicsSystems::First),
        mass::correct
            .in_set(PhysicsSystems::Prepare)
            .after(UpdateColliderMassProperties)
            .before(QueueRecomputation),
    ));
    schedules.add_systems(
        PostUpdate,
        (notice::notice_edits, notice::notice_outdated, follow())
            .chain()
            .after(BezierSurfaceSystems::Deform)
            .before(BezierSurfaceSystems::Lod),
    );
    world.init_resource::<notice::OutdatedColliders>();
    world.init_resource::<cache::SharedColliders>();
    world.add_observer(notice::notice_removal);
    world.add_observer(notice::notice_body);
    world.add_observer(bodies::wake_when_gone::<Remove, cache::AppliedCollider>);
    world.add_observer(bodies::wake_when_gone::<Add, (Disabled, ColliderDisabled)>);
}
