//! The dirty lists, through which each stage tells later ones where to look.

use std::cmp::Reverse;

use bevy::ecs::entity::EntityHashMap;
use bevy::prelude::*;

/// The entities that each stage must look at. A needless entry, or one for a despawned entity, does no
/// harm, because the stage compares settings before it acts. The [`Change`] is trusted, though: whatever
/// edits a shape must list it as at least `Deformed`.
#[derive(Resource, Default)]
pub(crate) struct Outdated {
    /// For `bind`: entities whose components may not match the plugin's state.
    pub entities: Vec<Entity>,
    /// For `bind`: entities of any kind that have lost a disabling component.
    pub woken: Vec<Entity>,
    /// For `bind`: what happened to surfaces that were disabled before `mesh` came to them.
    pub missed: EntityHashMap<Change>,
    /// For `deform`: surfaces that must read all their drivers again.
    pub rigs: Vec<Entity>,
    /// For `lod`, `stitch` and `mesh`: surfaces whose mesh may not match their inputs.
    pub meshes: Vec<OutdatedMesh>,
}

/// A surface, and the most that has happened to it.
#[derive(Clone, Copy)]
pub(crate) struct OutdatedMesh {
    pub surface: Entity,
    pub change: Change,
}

/// What happened to a surface. Each variant includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    /// The shape is unchanged, though its settings may differ.
    SameShape,
    /// The shape has new points on the same topology.
    Deformed,
    /// The shape has another topology, so nothing of the old mesh carries over.
    Replaced,
    /// The surface had no shape before.
    New,
}

impl Outdated {
    /// Lists a surface for `lod`, `stitch` and `mesh`.
    pub fn mesh(&mut self, surface: Entity, change: Change) {
        self.meshes.push(OutdatedMesh { surface, change });
    }
}

impl OutdatedMesh {
    /// An entry for a surface whose shape has not changed.
    pub fn same_shape(surface: Entity) -> Self {
        let change = Change::SameShape;
        Self { surface, change }
    }
}

/// Leaves each surface in a list once, with its greatest change, in order of entity.
pub(crate) fn merge_by_surface(meshes: &mut Vec<OutdatedMesh>) {
    meshes.sort_unstable_by_key(|mesh| (spawn_order(mesh.surface), Reverse(mesh.change)));
    meshes.dedup_by_key(|mesh| mesh.surface);
}

/// Takes a list's entities, each once and in order.
pub(crate) fn take_distinct(list: &mut Vec<Entity>) -> Vec<Entity> {
    list.sort_unstable_by_key(|&entity| spawn_order(entity));
    list.dedup();
    std::mem::take(list)
}

/// A sort key that mostly follows the order of spawning, and so of rows in Bevy's tables.
fn spawn_order(entity: Entity) -> u64 {
    u64::from(entity.index_u32()) << 32 | u64::from(entity.generation().to_bits())
}
