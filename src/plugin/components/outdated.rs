//! The record of what is out of date.

use bevy::ecs::entity::EntityHashMap;
use bevy::prelude::*;

/// Where each stage must look. An entry is only a hint: the stage compares values to decide what
/// to do, so an entry too many, or for an entity that is gone, does no harm.
#[derive(Resource, Default)]
pub(crate) struct Outdated {
    /// For `Bind`: entities whose components may not match the plugin's state.
    pub entities: Vec<Entity>,
    /// For `Bind`: entities of any kind that have lost a disabling component.
    pub woken: Vec<Entity>,
    /// For `Deform`: surfaces that must read all their control-point entities.
    pub rigs: Vec<Entity>,
    /// For `Lod` and `Rebuild`.
    pub meshes: Vec<OutdatedMesh>,
    /// Whether more has happened to any of those than that its points moved.
    pub has_more_than_moves: bool,
    /// For `Bind`: what happened to surfaces that were disabled before `Rebuild` came to them.
    pub missed: EntityHashMap<Change>,
}

#[derive(Clone, Copy)]
pub(crate) struct OutdatedMesh {
    pub surface: Entity,
    pub change: Change,
}

/// What happened to a surface. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    /// Anything but its shape may have changed.
    Settings,
    /// Points have moved.
    Deformed,
    /// It has another shape, to which nothing of the old mesh carries over.
    Replaced,
    /// It had no shape before.
    New,
}

impl Outdated {
    #[inline]
    pub fn mesh(&mut self, surface: Entity, change: Change) {
        self.has_more_than_moves |= change != Change::Deformed;
        self.meshes.push(OutdatedMesh { surface, change });
    }

    /// Leaves each surface once, with its greatest change, in order of entity.
    pub fn merge_meshes(&mut self) {
        let order = |mesh: &OutdatedMesh| (order(mesh.surface), std::cmp::Reverse(mesh.change));
        self.meshes.sort_unstable_by_key(order);
        self.meshes.dedup_by_key(|mesh| mesh.surface);
    }
}

/// Takes a list's entities, each once and in order.
pub(crate) fn take_distinct(list: &mut Vec<Entity>) -> Vec<Entity> {
    list.sort_unstable_by_key(|&entity| order(entity));
    list.dedup();
    std::mem::take(list)
}

/// Mostly the order of spawning, and so of memory.
fn order(entity: Entity) -> u64 {
    u64::from(entity.index_u32()) << 32 | u64::from(entity.generation().to_bits())
}
