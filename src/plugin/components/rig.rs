//! The links between surfaces and their drivers: the entities that are bound to their handles.

use bevy::ecs::component::Mutable;
use bevy::ecs::entity::EntityHashSet;
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;
use smallvec::SmallVec;

use crate::plugin::warning::Warning;

/// On a surface: its [`ControlPoints`](crate::ControlPoints) as they were last linked.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub(crate) struct Rig {
    /// In order of index.
    pub links: Vec<Link>,
    /// How many handles the shape had at that time. `None` if it had not loaded.
    pub point_count: Option<usize>,
    pub stray_index: Warning,
}

/// One handle of a [`Rig`], and its driver.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Link {
    pub index: u32,
    pub driver: Entity,
}

/// On a driver: the handles that it moves. This is not one of Bevy's relationships, because those have
/// only one target.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore, on_remove = put_back::<Self>)]
pub(crate) struct Drives(pub SmallVec<[DrivenPoint; 1]>);

/// One handle of one surface.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct DrivenPoint {
    pub surface: Entity,
    pub index: u32,
}

impl Drives {
    pub fn surfaces(&self) -> impl Iterator<Item = Entity> {
        self.0.iter().map(|point| point.surface)
    }

    /// Whether both drivers move the same surfaces, in the same order.
    #[inline]
    pub fn has_surfaces_of(&self, other: &Self) -> bool {
        match (&self.0[..], &other.0[..]) {
            ([a], [b]) => a.surface == b.surface,
            _ => self.surfaces().eq(other.surfaces()),
        }
    }
}

/// On an entity that lies between surfaces and their drivers in the hierarchy: those surfaces,
/// which deform when it moves.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore, on_remove = put_back::<Self>)]
pub(crate) struct AncestorOfDrivers(pub EntityHashSet);

/// The surfaces that must read their drivers again if an entity moves.
pub(crate) fn surfaces_moved_by(entity: EntityRef) -> impl Iterator<Item = Entity> {
    let driven = entity.get().into_iter().flat_map(Drives::surfaces);
    let below = entity.get::<AncestorOfDrivers>().map(|all| &all.0);
    driven.chain(below.into_iter().flatten().copied())
}

/// A hook that inserts a removed component again, so that a driver stays bound when a game strips it
/// with `retain` or `clear`.
fn put_back<C: Component<Mutability = Mutable> + Default>(
    mut world: DeferredWorld,
    HookContext { entity, .. }: HookContext,
) {
    if let Some(links) = world.get_mut::<C>(entity) {
        let links = std::mem::take(links.into_inner());
        world.commands().entity(entity).try_insert(links);
    }
}
