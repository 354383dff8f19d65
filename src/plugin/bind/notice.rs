//! Lists the entities that a game may have changed.

use bevy::camera::visibility::RenderLayers;
use bevy::ecs::system::SystemParam;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;

use super::parts::SettingEdits;
use super::sources::Sources;
use crate::geometry::{BezierPatch, BezierPatchSet};
use crate::plugin::bevy_compat::change_ticks::Changes;
use crate::plugin::components::control_points::{ControlPoints, SpawnControlPoints};
use crate::plugin::components::deformation::{BezierDeformation, BezierPose};
use crate::plugin::components::instance::Instance;
use crate::plugin::components::live_shape::{SeenPatch, ShapeSource};
use crate::plugin::components::lod::BezierLod;
use crate::plugin::components::outbox::Routes;
use crate::plugin::components::outdated::{Change, Outdated};
use crate::plugin::components::parts::SpawnParts;
use crate::plugin::components::rig::{AncestorOfDrivers, Drives, Rig};
use crate::plugin::components::route::{BezierRoute, RebuildWhenSeen};
use crate::plugin::components::surface::BezierSurface;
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

pub(super) fn notice_edits(
    mut outdated: ResMut<Outdated>,
    mut patches: PatchEdits,
    mut assets: AssetEdits,
    surfaces: Changes<BezierSurface>,
    deformations: Changes<BezierDeformation>,
    bindings: Changes<ControlPoints>,
    spawners: (Changes<SpawnControlPoints>, Changes<SpawnParts>),
    models: SettingEdits,
    tessellations: Changes<Tessellation>,
    options: Changes<BezierMeshOptions>,
    attributes: Changes<BezierVertexAttributes>,
    routes: Changes<BezierRoute>,
    offered: Res<Routes>,
    all: Query<Entity, With<ShapeSource>>,
) {
    patches.notice(&mut outdated);
    assets.notice(&mut outdated);

    surfaces.list_in(&mut outdated.entities);
    deformations.list_in(&mut outdated.entities);
    bindings.list_in(&mut outdated.entities);
    spawners.0.list_in(&mut outdated.entities);
    spawners.1.list_in(&mut outdated.entities);
    models.list_in(&mut outdated.entities);

    let mut check_mesh = |surface| outdated.mesh(surface, Change::Settings);
    tessellations.for_each(&mut check_mesh);
    options.for_each(&mut check_mesh);
    attributes.for_each(&mut check_mesh);
    routes.for_each(&mut check_mesh);
    if offered.is_changed() {
        all.iter().for_each(check_mesh);
    }
}

#[derive(SystemParam)]
pub(super) struct PatchEdits<'w, 's> {
    touched: Query<
        'w,
        's,
        (
            Entity,
            &'static BezierPatch,
            Option<&'static mut SeenPatch>,
            Has<Rig>,
        ),
        Changed<BezierPatch>,
    >,
}

impl PatchEdits<'_, '_> {
    /// Settles what happens in every frame of an animation, which then needs no exclusive system.
    fn notice(&mut self, outdated: &mut Outdated) {
        for (entity, patch, seen, is_rigged) in &mut self.touched {
            let Some(mut seen) = seen else {
                outdated.entities.push(entity);
                continue;
            };
            match (seen.compare(patch), &mut seen.0) {
                (Change::Settings, _) => {}
                (Change::Deformed, Some(seen)) if !is_rigged => {
                    seen.points_mut().copy_from_slice(patch.points());
                    outdated.mesh(entity, Change::Deformed);
                }
                _ => outdated.entities.push(entity),
            }
        }
    }
}

#[derive(SystemParam)]
pub(super) struct AssetEdits<'w, 's> {
    sets: Res<'w, Assets<BezierPatchSet>>,
    sources: ResMut<'w, Sources>,
    instances: Query<'w, 's, (Entity, &'static BezierSurface, &'static Instance)>,
}

impl AssetEdits<'_, '_> {
    fn notice(&mut self, outdated: &mut Outdated) {
        if !self.sets.is_changed() {
            return;
        }
        self.sources.forget_changed(&self.sets);
        for (entity, surface, instance) in &self.instances {
            let has_arrived = instance.asset() != surface.id() && self.sets.contains(&surface.0);
            let has_changed =
                !self.sources.is_current(instance) && self.sets.contains(instance.asset());
            if has_arrived || has_changed {
                outdated.entities.push(entity);
            }
        }
    }
}

/// What a surface, or an entity that moves its points, is not the same without.
type Relevant = (
    (
        BezierPatch,
        BezierSurface,
        BezierDeformation,
        BezierPose,
        ShapeSource,
    ),
    (
        ControlPoints,
        SpawnControlPoints,
        SpawnParts,
        Transform,
        ChildOf,
    ),
    (Tessellation, BezierMeshOptions, BezierVertexAttributes),
    (
        BezierLod,
        RenderLayers,
        Mesh3d,
        BezierRoute,
        RebuildWhenSeen,
    ),
);

/// An observer, because `RemovedComponents` forgets while a game has paused the plugin's sets.
pub(super) fn notice_removal(removal: On<Remove, Relevant>, mut world: DeferredWorld) {
    if world.get_entity(removal.entity).is_ok_and(is_involved) {
        let mut outdated = world.resource_mut::<Outdated>();
        outdated.entities.push(removal.entity);
    }
}

pub(super) fn is_involved(entity: EntityRef) -> bool {
    entity.contains::<ShapeSource>()
        || entity.contains::<Drives>()
        || entity.contains::<AncestorOfDrivers>()
        || entity.contains::<Rig>()
}
