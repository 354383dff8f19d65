//! Reads change ticks and removals, and lists the entities that a game may have changed.

use bevy::camera::visibility::RenderLayers;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;

use super::parts::SettingEdits;
use super::sources::Sources;
use crate::geometry::{BezierPatch, BezierPatchSet};
use crate::plugin::bevy_compat::change_ticks::Changes;
use crate::plugin::components::{
    AncestorOfDrivers, BezierDeformation, BezierLod, BezierPose, BezierRoute, BezierSurface,
    Change, ControlPoints, Drives, Instance, Outdated, RebuildWhenSeen, Rig, Routes, SeenPatch,
    ShapeSource, SpawnControlPoints, SpawnParts,
};
use crate::tessellation::{BezierMeshOptions, BezierVertexAttributes, Tessellation};

/// Applies a pose at once where nothing else can be affected. That is so in every frame of an
/// animation, which then needs no exclusive system.
pub(super) fn apply_poses(
    mut outdated: ResMut<Outdated>,
    mut posed: Query<
        (Entity, &BezierPose, &mut Instance, &ShapeSource, Has<Rig>),
        Changed<BezierPose>,
    >,
) {
    for (entity, pose, mut instance, source, has_drivers) in &mut posed {
        let fits = *source == ShapeSource::Instance && pose.len() == instance.handles().len();
        if !fits || has_drivers {
            outdated.entities.push(entity);
            continue;
        }
        instance.pose_warning.reset();
        outdated.mesh(entity, instance.set_pose(pose));
    }
}

/// Like [`apply_poses`], for a patch whose points have moved.
pub(super) fn apply_patch_edits(
    mut outdated: ResMut<Outdated>,
    mut patches: Query<
        (Entity, &BezierPatch, Option<&mut SeenPatch>, Has<Rig>),
        Changed<BezierPatch>,
    >,
) {
    for (entity, patch, seen, has_drivers) in &mut patches {
        let change = seen
            .as_ref()
            .map_or(Change::New, |seen| seen.compare(patch));
        match (change, seen.and_then(|seen| seen.into_inner().0.as_mut())) {
            (Change::SameShape, _) => {}
            (Change::Deformed, Some(seen)) if !has_drivers => {
                seen.points_mut().copy_from_slice(patch.points());
                outdated.mesh(entity, Change::Deformed);
            }
            _ => outdated.entities.push(entity),
        }
    }
}

/// Lists the instances whose asset has loaded or changed.
pub(super) fn notice_assets(
    mut outdated: ResMut<Outdated>,
    mut sources: ResMut<Sources>,
    sets: Res<Assets<BezierPatchSet>>,
    instances: Query<(Entity, &BezierSurface, &Instance)>,
) {
    if !sets.is_changed() {
        return;
    }
    sources.forget_changed(&sets);
    for (entity, surface, instance) in &instances {
        let has_loaded = instance.asset() != surface.id() && sets.contains(&surface.0);
        let has_changed = !sources.is_current(instance) && sets.contains(instance.asset());
        if has_loaded || has_changed {
            outdated.entities.push(entity);
        }
    }
}

/// Lists the entities on which any other of the plugin's components has changed.
pub(super) fn notice_components(
    mut outdated: ResMut<Outdated>,
    surfaces: Changes<BezierSurface>,
    deformations: Changes<BezierDeformation>,
    bindings: Changes<ControlPoints>,
    point_spawners: Changes<SpawnControlPoints>,
    part_spawners: Changes<SpawnParts>,
    models: SettingEdits,
    tessellations: Changes<Tessellation>,
    options: Changes<BezierMeshOptions>,
    attributes: Changes<BezierVertexAttributes>,
    routes: Changes<BezierRoute>,
    offered_routes: Res<Routes>,
    all: Query<Entity, With<ShapeSource>>,
) {
    surfaces.list_in(&mut outdated.entities);
    deformations.list_in(&mut outdated.entities);
    bindings.list_in(&mut outdated.entities);
    point_spawners.list_in(&mut outdated.entities);
    part_spawners.list_in(&mut outdated.entities);
    models.list_in(&mut outdated.entities);

    // These settings affect only the mesh, so they need no reconciling.
    let mut check_mesh = |surface| outdated.mesh(surface, Change::SameShape);
    tessellations.for_each(&mut check_mesh);
    options.for_each(&mut check_mesh);
    attributes.for_each(&mut check_mesh);
    routes.for_each(&mut check_mesh);
    if offered_routes.is_changed() {
        all.iter().for_each(check_mesh);
    }
}

/// The components whose removal affects a surface, or an entity that moves its points.
type Relevant = (
    (BezierPatch, BezierSurface, BezierDeformation, BezierPose),
    (ShapeSource, ControlPoints, SpawnControlPoints, SpawnParts),
    (Tessellation, BezierMeshOptions, BezierVertexAttributes),
    (BezierLod, RenderLayers, BezierRoute, RebuildWhenSeen),
    (Transform, ChildOf, Mesh3d),
);

/// Lists an entity that loses a component. This is an observer because `RemovedComponents` drops its
/// entries while a game has paused the plugin's sets.
pub(super) fn notice_removal(removal: On<Remove, Relevant>, mut world: DeferredWorld) {
    if world.get_entity(removal.entity).is_ok_and(is_involved) {
        let mut outdated = world.resource_mut::<Outdated>();
        outdated.entities.push(removal.entity);
    }
}

/// Whether an entity is a surface, a driver, or lies between the two in the hierarchy.
pub(super) fn is_involved(entity: EntityRef) -> bool {
    entity.contains::<ShapeSource>()
        || entity.contains::<Drives>()
        || entity.contains::<AncestorOfDrivers>()
        || entity.contains::<Rig>()
}
