//! Brings each collider into line with its surface.

use std::sync::Arc;

use avian3d::prelude::Collider;
use bevy::prelude::*;

use super::bodies;
use super::cache::{AppliedCollider, CachedCollider, SharedColliders};
use super::component::BezierCollider;
use super::notice::OutdatedColliders;
use super::settings::ColliderSettings;
use crate::geometry::{BezierPatchSet, BezierShape};
use crate::plugin::{BezierSurface, LiveShape, Warning, is_disabled, take_distinct};
use crate::tessellation::TessellationError;

/// Avian subdivides only round shapes when it scales them, and the plugin makes none of those.
const NO_SUBDIVISIONS: u32 = 0;

/// On a surface of which no collider can be made, once the game has been warned of that.
#[derive(Component)]
#[component(clone_behavior = Ignore, storage = "SparseSet")]
struct Refused;

pub(super) fn follow_surfaces(world: &mut World) {
    let mut shared = std::mem::take(&mut *world.resource_mut::<SharedColliders>());
    for entity in take_distinct(&mut world.resource_mut::<OutdatedColliders>().0) {
        follow(world, entity, &mut shared);
    }
    *world.resource_mut::<SharedColliders>() = shared;
}

/// Updates one entity's collider. A disabled entity is left alone, and is listed again when it wakes.
fn follow(world: &mut World, entity: Entity, shared: &mut SharedColliders) {
    let Ok(found) = world.get_entity(entity) else {
        return;
    };
    if found.contains::<BezierCollider>() && is_disabled(world, found) {
        return;
    }
    match wanted(world, found, shared) {
        None | Some(Err(TessellationError::Empty)) => remove_collider(world, entity),
        Some(Ok(cached)) => apply(world, entity, cached),
        Some(Err(_)) if found.contains::<Refused>() => {}
        Some(Err(error)) => {
            let problem = format_args!("its `BezierCollider` cannot be made: {error}");
            Warning::default().give(entity, found.get(), problem);
            world.entity_mut(entity).insert(Refused);
        }
    }
}

/// The collider that an entity should have. `None` if it has no `BezierCollider` or no shape.
fn wanted(
    world: &World,
    entity: EntityRef,
    shared: &mut SharedColliders,
) -> Option<Result<Arc<CachedCollider>, TessellationError>> {
    let settings = ColliderSettings::of(world, entity.id(), entity.get()?);
    let live = entity.get_components::<LiveShape>().ok()?;
    let asset = entity.get::<BezierSurface>().map(|surface| surface.id());
    // An asset that has just arrived is in no instance until `PostUpdate`, a physics step too late.
    let arrived = || world.resource::<Assets<BezierPatchSet>>().get(asset?);
    let shape = live.get().or_else(|| arrived().map(BezierShape::from))?;

    let present = entity
        .get::<AppliedCollider>()
        .map(|applied| &applied.cached);
    if let Some(cached) = present.filter(|cached| cached.is_for(shape, settings)) {
        return Some(Ok(cached.clone()));
    }
    let is_own = live.patch.is_some() || live.instance().is_some_and(|one| one.is_deformed());
    Some(match asset.filter(|_| !is_own) {
        Some(asset) => shared.find_or_make(asset, shape, settings),
        None => CachedCollider::new(shape, settings).map(Arc::new),
    })
}

/// Puts a collider on an entity, and looks after the bodies on it if it has changed or moved.
fn apply(world: &mut World, entity: Entity, cached: Arc<CachedCollider>) {
    let mut found = world.entity_mut(entity);
    let transform = found.get().copied().unwrap_or_default();
    let global_transform = found.get().copied().unwrap_or_default();
    let now = AppliedCollider {
        cached: cached.clone(),
        transform,
        global_transform,
    };
    let before = match found.get_mut::<AppliedCollider>() {
        Some(mut applied) => Some(std::mem::replace(&mut *applied, now)),
        None => {
            found.insert(now);
            None
        }
    };
    if found.contains::<Refused>() {
        found.remove::<Refused>();
    }
    let is_same = before
        .as_ref()
        .is_some_and(|one| Arc::ptr_eq(&one.cached, &cached));
    match found.get_mut::<Collider>() {
        Some(collider) if cached.is_in(&collider) => {}
        // Assigning in place keeps the contacts. `set_shape` would copy a shared shape.
        Some(mut collider) => {
            let scale = collider.scale();
            *collider = cached.shape.clone().into();
            collider.set_scale(scale, NO_SUBDIVISIONS);
        }
        None => _ = found.insert(Collider::from(cached.shape.clone())),
    }
    match before {
        Some(before) if !is_same => {
            bodies::wake(world, entity);
            bodies::lift(
                world,
                entity,
                [&before.cached, &cached].map(|one| one.source.as_shape()),
            );
        }
        Some(before)
            if (before.transform, before.global_transform) != (transform, global_transform) =>
        {
            bodies::wake_if_static(world, entity);
        }
        _ => {}
    }
}

/// Removes the plugin's collider, but not one that a game has put in its place.
fn remove_collider(world: &mut World, entity: Entity) {
    let mut found = world.entity_mut(entity);
    if let Some(AppliedCollider { cached, .. }) = found.take()
        && found.get().is_some_and(|collider| cached.is_in(collider))
    {
        found.remove::<Collider>();
    }
}
