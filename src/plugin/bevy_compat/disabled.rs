//! Entities that queries leave out.

use bevy::ecs::entity_disabling::DefaultQueryFilters;
use bevy::prelude::*;

/// Whether an entity has `Disabled`, or a disabling component of the game's own.
pub(crate) fn is_disabled(world: &World, entity: EntityRef) -> bool {
    let filters = world.get_resource::<DefaultQueryFilters>();
    filters.is_some_and(|all| all.disabling_ids().any(|id| entity.contains_id(id)))
}
