//! Tells whether an entity is disabled, for code that has the whole world and so sees such entities.
//!
//! Bevy has no call for this, so it is read from the default query filters. The random games, which
//! register a disabling component of their own, fail if Bevy keeps those elsewhere.

use bevy::ecs::entity_disabling::DefaultQueryFilters;
use bevy::prelude::*;

/// Whether an entity has `Disabled`, or a disabling component of the game's own.
pub(crate) fn is_disabled(world: &World, entity: EntityRef) -> bool {
    let filters = world.get_resource::<DefaultQueryFilters>();
    filters.is_some_and(|all| all.disabling_ids().any(|id| entity.contains_id(id)))
}
