//! Binds a surface's handles to their drivers, and spawns those that `SpawnControlPoints` asks for.
//!
//! Spawned drivers are reused where they can be, so that what a game attached to them survives a
//! reload, a clone or a saved scene.

mod merge;

use bevy::ecs::entity::EntityHashSet;
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;

use super::links::Relinks;
use crate::plugin::components::{
    BezierSurface, Binding, ControlPoint, ControlPoints, Drives, Link, LiveShape, Outdated, Rig,
    SpawnControlPoints,
};

/// Brings a surface's links and spawned points into line with its components. `before` holds its
/// handles from when that was last done.
pub(super) fn rebind(world: &mut World, surface: Entity, before: Option<&[Vec3]>) {
    let Ok(entity) = world.get_entity(surface) else {
        return;
    };
    let (Some(component), Some(rig)) = (entity.get::<ControlPoints>(), entity.get::<Rig>()) else {
        return;
    };
    let shape = entity.get_components::<LiveShape>().ok();
    let points = shape
        .and_then(|shape| shape.handles())
        .map(<[Vec3]>::to_vec);
    let spawns = entity.contains::<SpawnControlPoints>();
    if points.is_none() && spawns && entity.contains::<BezierSurface>() {
        // The asset has not loaded, so the spawned points stay as they are until it has.
        let bindings = component.bindings.clone();
        return merge::remember_shape(world, &bindings, before.unwrap_or_default());
    }
    let count = points.as_ref().map(Vec::len);
    let wanted = points.as_deref().filter(|_| spawns).unwrap_or_default();

    let mut bindings = component.bindings.clone();
    let mut candidates: Vec<Entity> = rig.links.iter().map(|link| link.driver).collect();
    candidates.extend(bindings.iter().map(|binding| binding.entity));
    candidates.extend(entity.get::<Children>().into_iter().flatten());
    // A binding to a point that a game despawned is kept, so that no new point takes its place. One
    // that came with a clone, a scene or another shape is dropped, and its place filled below.
    let is_same_shape = rig.point_count == count;
    bindings.retain(|binding| {
        let is_own = spawned_index(world, surface, binding.entity) == Some(binding.index);
        let was_despawned = is_same_shape && world.get_entity(binding.entity).is_err();
        !binding.spawned || (binding.index < wanted.len() && (is_own || was_despawned))
    });

    fill_vacancies(world, surface, &mut bindings, &candidates, wanted);
    merge::move_to_shape(world, surface, &bindings, before, wanted);
    link(world, surface, &bindings, count);
    if let Some(mut component) = world.get_mut::<ControlPoints>(surface) {
        component.set_if_neq(ControlPoints { bindings });
    }
    world.resource_mut::<Outdated>().rigs.push(surface);
}

/// The hook for the removal of a [`Rig`], which despawns the surface's own points.
pub(super) fn release(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    let rig = world.get_mut::<Rig>(entity);
    let links = rig.map_or(Vec::new(), |mut rig| std::mem::take(&mut rig.links));
    world.resource_mut::<Relinks>().replace(entity, &links, &[]);
    world.resource_mut::<Outdated>().entities.push(entity);
    world.commands().queue(move |world: &mut World| {
        let drivers = links.iter().map(|link| link.driver);
        let own = drivers.filter(|&driver| spawned_index(world, entity, driver).is_some());
        let own = own.collect();
        despawn_points(world, entity, own);
    });
}

/// The index of the point that `entity` was spawned to drive on `surface`.
fn spawned_index(world: &World, surface: Entity, entity: Entity) -> Option<usize> {
    let point = world.get::<ControlPoint>(entity)?;
    (point.surface == surface).then_some(point.index)
}

/// Binds each of `points` that has no driver to a spawned point. Those of the surface's spawned points
/// among the `candidates` are reused where their index is free, and despawned otherwise.
fn fill_vacancies(
    world: &mut World,
    surface: Entity,
    bindings: &mut Vec<Binding>,
    candidates: &[Entity],
    points: &[Vec3],
) {
    let in_use: EntityHashSet = bindings.iter().map(|binding| binding.entity).collect();
    let mut drivers = vec![None; points.len()];
    for binding in bindings.iter().filter(|one| one.index < points.len()) {
        drivers[binding.index] = Some(binding.entity);
    }
    let mut bind = |index, entity| {
        bindings.push(Binding::spawned(index, entity));
        Some(entity)
    };
    let mut spare = Vec::new();
    for &entity in candidates {
        let Some(index) = spawned_index(world, surface, entity) else {
            continue;
        };
        match drivers.get_mut(index) {
            Some(vacant @ None) => *vacant = bind(index, entity),
            Some(Some(driver)) if *driver == entity => {}
            _ if in_use.contains(&entity) => {}
            _ => spare.push(entity),
        }
    }
    despawn_points(world, surface, spare);
    for index in (0..points.len()).filter(|&index| drivers[index].is_none()) {
        let point = world.spawn((
            Name::new(format!("ControlPoint {index}")),
            ControlPoint { surface, index },
            Transform::from_translation(points[index]),
            Drives::default(),
            ChildOf(surface),
        ));
        bind(index, point.id());
    }
    bindings.sort_by_key(|binding| binding.index);
}

/// Despawns points in linear time. Bevy searches `Children` from the back for each child that goes, so
/// they are moved to the back first, and despawned from there.
fn despawn_points(world: &mut World, surface: Entity, mut points: Vec<Entity>) {
    if points.is_empty() {
        return;
    }
    if let Some(mut children) = world.get_mut::<Children>(surface) {
        let going = EntityHashSet::from_iter(points.iter().copied());
        children.sort_by_cached_key(|child| going.contains(child));
        points.extend(children.iter().filter(|child| going.contains(child)));
    }
    for point in points.into_iter().rev() {
        world.try_despawn(point).ok();
    }
}

/// Stores the bindings that are in range in the surface's [`Rig`], and warns of the others.
fn link(world: &mut World, surface: Entity, bindings: &[Binding], count: Option<usize>) {
    let in_range = bindings.partition_point(|binding| binding.index < count.unwrap_or(0));
    let link = |binding: &Binding| Link {
        index: binding.index as u32,
        driver: binding.entity,
    };
    let links: Vec<Link> = bindings[..in_range].iter().map(link).collect();
    let name = world.get::<Name>(surface).cloned();
    let Some(mut rig) = world.get_mut::<Rig>(surface) else {
        return;
    };
    if let (Some(count), Some(Binding { index, .. })) = (count, bindings.get(in_range)) {
        let problem = format_args!(
            "`ControlPoints` binds point {index}, but there are {count} points, counted from 0"
        );
        rig.stray_index.give(surface, name.as_ref(), problem);
    }
    rig.point_count = count;
    if rig.links != links {
        let old = std::mem::replace(&mut rig.links, links.clone());
        let mut relinks = world.resource_mut::<Relinks>();
        relinks.replace(surface, &old, &links);
    }
}
