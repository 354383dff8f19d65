//! Notices what a game changed, and lists the work that follows from it.

pub(crate) mod instances;
pub(crate) mod rig;

use bevy::camera::primitives::Aabb;
use bevy::ecs::change_detection::Tick;
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use crate::geometry::BezierPatch;
use crate::plugin::bind::instances::{Instance, InstanceTracker};
use crate::plugin::components::surface::SurfaceState;
use crate::plugin::lod::{BezierLod, forget_level};
use crate::plugin::rebuild::siblings::Siblings;
use crate::plugin::support::changes::Changes;
use crate::plugin::support::deferred::LateCommands;
use crate::plugin::{BezierSurface, ControlPoints, SpawnControlPoints};
use crate::tessellation::{BezierMeshOptions, Tessellation};
use rig::{Drives, Rig};

/// The work that this frame's later steps must do.
#[derive(Resource, Default)]
pub(crate) struct Pending {
    /// Surfaces whose mesh may be out of date, and whether their shape changed.
    pub rebuild: Vec<(Entity, bool)>,
    /// Surfaces that must read all their control-point entities.
    pub reread: Vec<Entity>,
    /// When control-point entities were last read.
    pub last_read: Tick,
}

#[derive(SystemParam)]
pub(crate) struct Edits<'w, 's> {
    patches: Changes<'w, 's, BezierPatch>,
    tessellations: Changes<'w, 's, Tessellation>,
    options: Changes<'w, 's, BezierMeshOptions>,
    bindings: Changes<'w, 's, ControlPoints>,
    spawners: Changes<'w, 's, SpawnControlPoints>,
}

#[derive(SystemParam)]
pub(crate) struct Removals<'w, 's> {
    patches: RemovedComponents<'w, 's, BezierPatch>,
    surfaces: RemovedComponents<'w, 's, BezierSurface>,
    tessellations: RemovedComponents<'w, 's, Tessellation>,
    options: RemovedComponents<'w, 's, BezierMeshOptions>,
    lods: RemovedComponents<'w, 's, BezierLod>,
    bindings: RemovedComponents<'w, 's, ControlPoints>,
    spawners: RemovedComponents<'w, 's, SpawnControlPoints>,
    disabled: RemovedComponents<'w, 's, Disabled>,
}

pub(crate) fn track_changes(
    mut deferred: ResMut<LateCommands>,
    mut pending: ResMut<Pending>,
    mut siblings: ResMut<Siblings>,
    mut instances: InstanceTracker,
    mut removed: Removals,
    edits: Edits,
    rigs: Query<(&Rig, Option<Ref<BezierPatch>>)>,
    surfaces: Query<(), With<SurfaceState>>,
    drivers: Query<&Drives>,
) {
    let Pending {
        rebuild, reread, ..
    } = &mut *pending;
    // Entities to bind again, and whether their spawned points must follow a new shape.
    let mut rebind: Vec<(Entity, bool)> = Vec::new();
    let mut changed: Vec<(Entity, bool)> = Vec::new();

    edits.patches.for_each(|entity| match rigs.get(entity) {
        Ok((rig, Some(patch))) if rig.wrote_at == Some(patch.last_changed()) => {}
        _ => changed.push((entity, true)),
    });
    // Changes to a disabled entity went unseen.
    let enabled: Vec<Entity> = removed.disabled.read().collect();
    changed.extend(
        enabled
            .iter()
            .filter(|&&e| surfaces.contains(e))
            .map(|&e| (e, true)),
    );
    reread.extend(drivers.iter_many(&enabled).flat_map(Drives::surfaces));
    instances.update(&enabled, |entity, reshaped| {
        changed.push((entity, reshaped))
    });

    let mut lost_shape: Vec<Entity> = removed.patches.read().collect();
    lost_shape
        .iter()
        .for_each(|&entity| siblings.remove(entity));
    lost_shape.extend(removed.surfaces.read());
    for entity in lost_shape
        .into_iter()
        .filter(|&entity| surfaces.contains(entity))
    {
        deferred.push(move |world: &mut World| _ = world.get_entity_mut(entity).map(shed_shape));
        changed.push((entity, true));
    }
    for entity in removed
        .lods
        .read()
        .filter(|&entity| surfaces.contains(entity))
    {
        deferred.push(move |world: &mut World| _ = world.get_entity_mut(entity).map(forget_level));
        rebuild.push((entity, false));
    }
    edits
        .tessellations
        .for_each(|entity| rebuild.push((entity, false)));
    edits
        .options
        .for_each(|entity| rebuild.push((entity, false)));
    let reset = removed.tessellations.read().chain(removed.options.read());
    rebuild.extend(reset.map(|entity| (entity, false)));

    edits
        .bindings
        .for_each(|entity| rebind.push((entity, false)));
    edits
        .spawners
        .for_each(|entity| rebind.push((entity, false)));
    let unbound = removed.bindings.read().chain(removed.spawners.read());
    rebind.extend(unbound.map(|entity| (entity, false)));
    rebind.extend(&changed);
    rebuild.extend(changed);

    rebind.retain(|&(entity, _)| rigs.contains(entity));
    merge_duplicates(&mut rebind);
    if !rebind.is_empty() {
        deferred.push(move |world: &mut World| {
            for (surface, reshaped) in rebind {
                rig::rebind(world, surface, reshaped);
            }
        });
    }
}

/// Leaves each entity once, with its flag set if it was in any entry.
pub(crate) fn merge_duplicates(entries: &mut Vec<(Entity, bool)>) {
    entries.sort_unstable_by_key(|&(entity, flag)| {
        (entity.index_u32(), entity.generation().to_bits(), !flag)
    });
    entries.dedup_by_key(|(entity, _)| *entity);
}

/// Removes what the plugin added for a shape component that is gone.
fn shed_shape(mut entity: EntityWorldMut) {
    if entity.contains::<BezierSurface>() {
        return;
    }
    entity.remove::<Instance>();
    if entity.contains::<BezierPatch>() {
        return;
    }
    let shown = entity.take::<SurfaceState>().and_then(|state| state.shown);
    if shown.is_some_and(|shown| entity.get::<Mesh3d>().map(|mesh| mesh.id()) == Some(shown.id)) {
        entity.remove::<(Mesh3d, Aabb)>();
    }
}
