//! Lists the entities whose colliders may be out of date.

use avian3d::prelude::{Collider, ColliderOf, RigidBody, RigidBodyColliders};
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;

use super::component::BezierCollider;
use crate::geometry::{BezierPatch, BezierPatchSet};
use crate::plugin::{BezierSurface, Changes, Outdated};

/// The entities whose colliders must be checked. A needless entry does no harm.
#[derive(Resource, Default)]
pub(super) struct OutdatedColliders(pub Vec<Entity>);

type Edits<'w, 's, C> = Changes<'w, 's, C, With<BezierCollider>>;

pub(super) fn notice_edits(
    mut due: ResMut<OutdatedColliders>,
    settings: Changes<BezierCollider>,
    (patches, instances): (Edits<BezierPatch>, Edits<BezierSurface>),
    (locals, globals): (Edits<Transform>, Edits<GlobalTransform>),
    sets: Res<Assets<BezierPatchSet>>,
    waiting: Query<Entity, (With<BezierCollider>, Without<Collider>)>,
) {
    settings.list_in(&mut due.0);
    patches.list_in(&mut due.0);
    instances.list_in(&mut due.0);
    locals.list_in(&mut due.0);
    globals.list_in(&mut due.0);
    if sets.is_changed() {
        due.0.extend(&waiting);
    }
}

/// Lists the surfaces that the plugin's stages found to be reloaded, deformed or enabled again.
pub(super) fn notice_outdated(
    mut due: ResMut<OutdatedColliders>,
    outdated: Res<Outdated>,
    colliders: Query<(), With<BezierCollider>>,
) {
    if !colliders.is_empty() {
        let surfaces = outdated.meshes.iter().map(|mesh| mesh.surface);
        due.0
            .extend(surfaces.filter(|&surface| colliders.contains(surface)));
    }
}

pub(super) fn notice_removal(
    removal: On<Remove, (BezierCollider, BezierPatch, BezierSurface, Collider)>,
    mut world: DeferredWorld,
) {
    if world.get::<BezierCollider>(removal.entity).is_some() {
        world
            .resource_mut::<OutdatedColliders>()
            .0
            .push(removal.entity);
    }
}

/// Lists the colliders of a body that has changed, because their kind depends on the body's. It also
/// notices when a game replaces the plugin's collider.
pub(super) fn notice_body(
    insertion: On<Insert, (RigidBody, ColliderOf, Collider)>,
    mut world: DeferredWorld,
) {
    let attached = world.get::<RigidBodyColliders>(insertion.entity);
    let all = (attached.into_iter().flat_map(RigidBodyColliders::iter)).chain([insertion.entity]);
    let ours = Vec::from_iter(all.filter(|&one| world.get::<BezierCollider>(one).is_some()));
    world.resource_mut::<OutdatedColliders>().0.extend(ours);
}
