//! Catches up with entities that are enabled again, after `Disabled` or a game's own such component.
//!
//! Queries skip a disabled entity, so neither the plugin nor Bevy sees what changes meanwhile. When it
//! wakes, every surface and driver at or below it is listed as if it had been edited.

use bevy::ecs::component::{ComponentId, Mutable};
use bevy::ecs::entity::EntityHashSet;
use bevy::ecs::entity_disabling::DefaultQueryFilters;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;

use super::notice::is_involved;
use crate::plugin::bevy_compat::disabled::is_disabled;
use crate::plugin::components::{Outdated, ShapeSource};
use crate::plugin::hierarchy::lineage;

/// The disabling components that have observers. A game may register more at any time.
#[derive(Resource, Default)]
pub(super) struct WatchedComponents(Vec<ComponentId>);

/// A run condition: whether a game has registered a disabling component that has no observers yet.
pub(super) fn has_unwatched(
    watched: Res<WatchedComponents>,
    filters: Res<DefaultQueryFilters>,
) -> bool {
    filters.disabling_ids().any(|id| !watched.0.contains(&id))
}

pub(super) fn watch_disabling_components(world: &mut World) {
    let watched = &world.resource::<WatchedComponents>().0;
    let disabling = world.resource::<DefaultQueryFilters>().disabling_ids();
    for id in Vec::from_iter(disabling.filter(|id| !watched.contains(id))) {
        world.resource_mut::<WatchedComponents>().0.push(id);
        world.spawn(Observer::new(notice_sleep).with_component(id));
        world.spawn(Observer::new(notice_waking).with_component(id));
    }
}

/// Neighbours need not stay stitched to a surface that is disabled.
fn notice_sleep(sleep: On<Add>, mut world: DeferredWorld) {
    if world.get::<ShapeSource>(sleep.entity).is_some() {
        world.resource_mut::<Outdated>().entities.push(sleep.entity);
    }
}

fn notice_waking(waking: On<Remove>, mut world: DeferredWorld) {
    let matters = |entity: EntityRef| is_involved(entity) || entity.contains::<Children>();
    if world.get_entity(waking.entity).is_ok_and(matters) {
        world.resource_mut::<Outdated>().woken.push(waking.entity);
    }
}

/// An entity that is taken from under a disabled one wakes too, because Bevy's propagation skipped it.
pub(super) fn notice_escape(escape: On<Discard, ChildOf>, mut world: DeferredWorld) {
    let is_asleep = |&above: &Entity| {
        world
            .get_entity(above)
            .is_ok_and(|found| is_disabled(&world, found))
    };
    let has_children = world.get::<Children>(escape.entity).is_some();
    if has_children && lineage(&world, Some(escape.entity)).iter().any(is_asleep) {
        world.resource_mut::<Outdated>().woken.push(escape.entity);
    }
}

/// Lists the surfaces and drivers at or below each entity that woke.
pub(super) fn wake(world: &mut World) {
    let mut pending = std::mem::take(&mut world.resource_mut::<Outdated>().woken);
    let mut visited = EntityHashSet::new();
    let mut involved = Vec::new();
    while let Some(entity) = pending.pop() {
        if let Ok(found) = world.get_entity(entity)
            && !is_disabled(world, found)
            && visited.insert(entity)
        {
            pending.extend(found.get::<Children>().into_iter().flatten());
            involved.extend(is_involved(found).then_some(entity));
        }
    }
    // Each path from such an entity up to the one that woke is walked once.
    for &entity in &involved {
        let mut lineage = Some(entity);
        while let Some(node) = lineage.filter(|node| visited.remove(node)) {
            let mut node = world.entity_mut(node);
            remind_bevy(&mut node);
            lineage = node.get::<ChildOf>().map(ChildOf::parent);
        }
    }
    world.resource_mut::<Outdated>().entities.extend(involved);
}

/// Marks components as changed, so that Bevy does not keep the `GlobalTransform`, inherited visibility
/// and `Aabb` from before the entity was disabled.
fn remind_bevy(entity: &mut EntityWorldMut) {
    fn touch<C: Component<Mutability = Mutable>>(entity: &mut EntityWorldMut) {
        if let Some(mut component) = entity.get_mut::<C>() {
            component.set_changed();
        }
    }
    touch::<Transform>(entity);
    touch::<Visibility>(entity);
    touch::<Mesh3d>(entity);
}
