//! Brings each collider into line with its surface.

use std::sync::Arc;

use avian3d::prelude::Collider;
use bevy::prelude::*;

use super::component::BezierCollider;
use super::made::{Fitted, Made, Shared};
use super::notice::Due;
use super::recipe::Recipe;
use super::riders;
use crate::geometry::{BezierPatchSet, BezierShape};
use crate::plugin::{BezierSurface, LiveShape, Warning, is_disabled, take_distinct};
use crate::tessellation::TessellationError;

/// Avian subdivides round shapes when it scales them, and none of ours.
const NO_SUBDIVISIONS: u32 = 0;

/// On a surface of which no collider can be made, which has been warned of.
#[derive(Component)]
#[component(clone_behavior = Ignore, storage = "SparseSet")]
struct Refused;

pub(super) fn follow_surfaces(world: &mut World) {
    let mut shared = std::mem::take(&mut *world.resource_mut::<Shared>());
    for entity in take_distinct(&mut world.resource_mut::<Due>().0) {
        follow(world, entity, &mut shared);
    }
    *world.resource_mut::<Shared>() = shared;
}

/// Leaves a disabled entity alone: it is due again when it wakes.
fn follow(world: &mut World, entity: Entity, shared: &mut Shared) {
    let Ok(found) = world.get_entity(entity) else {
        return;
    };
    if found.contains::<BezierCollider>() && is_disabled(world, found) {
        return;
    }
    match wanted(world, found, shared) {
        None | Some(Err(TessellationError::Empty)) => take_off(world, entity),
        Some(Ok(made)) => fit(world, entity, made),
        Some(Err(_)) if found.contains::<Refused>() => {}
        Some(Err(error)) => {
            let problem = format_args!("its `BezierCollider` cannot be made: {error}");
            Warning::default().give(entity, found.get(), problem);
            world.entity_mut(entity).insert(Refused);
        }
    }
}

fn wanted(
    world: &World,
    entity: EntityRef,
    shared: &mut Shared,
) -> Option<Result<Arc<Made>, TessellationError>> {
    let recipe = Recipe::of(world, entity.id(), entity.get()?);
    let live = entity.get_components::<LiveShape>().ok()?;
    let asset = entity.get::<BezierSurface>().map(|surface| surface.id());
    // An asset that has just arrived is in no instance until `PostUpdate`, a physics step too late.
    let arrived = || world.resource::<Assets<BezierPatchSet>>().get(asset?);
    let shape = live.get().or_else(|| arrived().map(BezierShape::from))?;

    let present = entity.get::<Fitted>().map(|fitted| &fitted.made);
    if let Some(made) = present.filter(|made| made.is_for(shape, recipe)) {
        return Some(Ok(made.clone()));
    }
    let is_own = live.patch.is_some() || live.instance().is_some_and(|one| one.is_deformed());
    Some(match asset.filter(|_| !is_own) {
        Some(asset) => shared.find_or_make(asset, shape, recipe),
        None => Made::new(shape, recipe),
    })
}

fn fit(world: &mut World, entity: Entity, made: Arc<Made>) {
    let mut found = world.entity_mut(entity);
    let place = found.get().copied().unwrap_or_default();
    let global_place = found.get().copied().unwrap_or_default();
    let now = Fitted {
        made: made.clone(),
        place,
        global_place,
    };
    let before = match found.get_mut::<Fitted>() {
        Some(mut fitted) => Some(std::mem::replace(&mut *fitted, now)),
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
        .is_some_and(|one| Arc::ptr_eq(&one.made, &made));
    match found.get_mut::<Collider>() {
        Some(collider) if made.is_in(&collider) => {}
        // In place, which keeps its contacts. `set_shape` would copy a shared shape.
        Some(mut collider) => {
            let scale = collider.scale();
            *collider = made.shape.clone().into();
            collider.set_scale(scale, NO_SUBDIVISIONS);
        }
        None => _ = found.insert(Collider::from(made.shape.clone())),
    }
    match before {
        Some(before) if !is_same => {
            riders::wake(world, entity);
            riders::lift(world, entity, [before.made.source(), made.source()]);
        }
        Some(before) if (before.place, before.global_place) != (place, global_place) => {
            riders::wake_if_static(world, entity);
        }
        _ => {}
    }
}

/// A game may have put a collider of its own in its place.
fn take_off(world: &mut World, entity: Entity) {
    let mut found = world.entity_mut(entity);
    if let Some(Fitted { made, .. }) = found.take()
        && found.get().is_some_and(|collider| made.is_in(collider))
    {
        found.remove::<Collider>();
    }
}
