//! Links surfaces with the entities that drive their points, and spawns those entities.

use bevy::ecs::change_detection::Tick;
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;
use smallvec::SmallVec;

use crate::geometry::is_valid_point;
use crate::plugin::bind::Pending;
use crate::plugin::bind::instances::live_shape;
use crate::plugin::components::control_points::Binding;
use crate::plugin::components::surface::warn_once;
use crate::plugin::{BezierSurface, ControlPoint, ControlPoints, SpawnControlPoints};

/// On a control-point entity: the surfaces and the points that it drives. A relationship has one
/// target, so it could not say this.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub(crate) struct Drives(pub SmallVec<[(Entity, u32); 1]>);

impl Drives {
    pub fn surfaces(&self) -> impl Iterator<Item = Entity> {
        self.0.iter().map(|&(surface, _)| surface)
    }

    #[inline]
    pub fn has_surfaces_of(&self, other: &Self) -> bool {
        match (&self.0[..], &other.0[..]) {
            ([a], [b]) => a.0 == b.0,
            _ => self.surfaces().eq(other.surfaces()),
        }
    }
}

/// On a surface: its [`ControlPoints`] as they were last linked.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore, on_remove = release)]
pub(crate) struct Rig {
    pub links: Vec<(u32, Entity)>,
    /// How many points the shape had then.
    point_count: Option<usize>,
    /// Whether a point is not a child, so that moving the surface can deform it.
    pub has_outsiders: bool,
    /// When the plugin last wrote the entity's `BezierPatch`, to tell that from a game's edit.
    pub wrote_at: Option<Tick>,
    /// The point whose position is being refused, which has been warned of.
    pub refused: Option<usize>,
    warned_of_index: bool,
}

fn release(mut world: DeferredWorld, context: HookContext) {
    let links = world
        .get_mut::<Rig>(context.entity)
        .map(|mut rig| std::mem::take(&mut rig.links));
    world.commands().queue(move |world: &mut World| {
        for (index, point) in links.unwrap_or_default() {
            unlink(world, context.entity, index, point);
            if spawned_index(world, context.entity, point).is_some() {
                world.despawn(point);
            }
        }
    });
}

/// Brings a surface's links and spawned points into line with its components.
pub(crate) fn rebind(world: &mut World, surface: Entity, reshaped: bool) {
    let Ok(entity) = world.get_entity(surface) else {
        return;
    };
    let (Some(old), Some(rig)) = (entity.get::<ControlPoints>(), entity.get::<Rig>()) else {
        world.entity_mut(surface).remove::<Rig>();
        return;
    };
    let points = live_shape(entity.get(), entity.get()).map(|shape| shape.points().to_vec());
    if points.is_none() && entity.contains::<BezierSurface>() {
        return;
    }
    let (old_count, old_links) = (rig.point_count, rig.links.clone());
    let count = points.as_ref().map(Vec::len);
    let mut bindings = old.bindings.clone();
    let mut candidates: Vec<Entity> = old_links.iter().map(|&(_, point)| point).collect();
    candidates.extend(bindings.iter().map(|binding| binding.entity));
    candidates.extend(entity.get::<Children>().into_iter().flatten());
    let wanted = points
        .as_deref()
        .filter(|_| entity.contains::<SpawnControlPoints>());

    // A despawned point stays unbound, unless the binding came from a scene or another shape.
    let keep_dead = old_count == count;
    respawn(
        world,
        surface,
        &mut bindings,
        &candidates,
        wanted.unwrap_or_default(),
        keep_dead,
    );
    if let Some(points) = wanted.filter(|_| reshaped && old_count.is_some()) {
        move_to_shape(world, surface, &bindings, points, old_count != count);
    }
    let in_range = |binding: &&Binding| binding.index < count.unwrap_or(0);
    let links: Vec<(u32, Entity)> = bindings
        .iter()
        .filter(in_range)
        .map(|b| (b.index as u32, b.entity))
        .collect();
    if links != old_links {
        relink(world, surface, &old_links, &links);
    }

    let name = world.get::<Name>(surface).cloned();
    let mut entity = world.entity_mut(surface);
    if let Some(mut rig) = entity.get_mut::<Rig>() {
        (rig.links, rig.point_count) = (links, count);
        if let (Some(count), Some(stray)) = (count, bindings.iter().find(|b| !in_range(b))) {
            let problem = format!(
                "`ControlPoints` binds point {}, but there are {count} points, counted from 0",
                stray.index
            );
            warn_once(&mut rig.warned_of_index, surface, name.as_ref(), problem);
        }
    }
    if let Some(mut component) = entity.get_mut::<ControlPoints>() {
        component.set_if_neq(ControlPoints { bindings });
    }
    world.resource_mut::<Pending>().reread.push(surface);
}

/// The index of the point that `entity` was spawned to drive on `surface`.
fn spawned_index(world: &World, surface: Entity, entity: Entity) -> Option<usize> {
    let point = world.get::<ControlPoint>(entity)?;
    (point.surface == surface).then_some(point.index)
}

/// Binds every unbound one of `points` to an entity of the surface's own, reusing those among
/// `candidates` and despawning the rest of them.
fn respawn(
    world: &mut World,
    surface: Entity,
    bindings: &mut Vec<Binding>,
    candidates: &[Entity],
    points: &[Vec3],
    keep_dead: bool,
) {
    bindings.retain(|binding| {
        let is_dead = world.get_entity(binding.entity).is_err();
        let is_own = spawned_index(world, surface, binding.entity) == Some(binding.index);
        !binding.spawned || (binding.index < points.len() && (is_own || (is_dead && keep_dead)))
    });
    let mut drivers = vec![None; points.len()];
    for binding in bindings
        .iter()
        .filter(|binding| binding.index < points.len())
    {
        drivers[binding.index] = Some(binding.entity);
    }
    let bound = |index, entity| Binding {
        index,
        entity,
        spawned: true,
    };
    for &entity in candidates {
        let Some(index) = spawned_index(world, surface, entity) else {
            continue;
        };
        match drivers.get_mut(index) {
            Some(Some(driver)) if *driver == entity => {}
            Some(vacant @ None) => *vacant = Some(bindings.push_mut(bound(index, entity)).entity),
            _ if bindings.iter().any(|binding| binding.entity == entity) => {}
            _ => drop(world.despawn(entity)),
        }
    }
    for index in (0..points.len()).filter(|&index| drivers[index].is_none()) {
        let point = world.spawn((
            Name::new(format!("ControlPoint {index}")),
            ControlPoint { surface, index },
            Transform::from_translation(points[index]),
            Drives::default(),
            ChildOf(surface),
        ));
        bindings.push(bound(index, point.id()));
    }
    bindings.sort_by_key(|binding| binding.index);
}

/// Moves spawned children to their points. One that the game has just moved wins, unless the
/// shape has other points altogether.
fn move_to_shape(
    world: &mut World,
    surface: Entity,
    bindings: &[Binding],
    points: &[Vec3],
    renumbered: bool,
) {
    let (last_read, now) = (world.resource::<Pending>().last_read, world.change_tick());
    for binding in bindings.iter().filter(|binding| binding.spawned) {
        let is_child = world.get::<ChildOf>(binding.entity) == Some(&ChildOf(surface));
        let point = points[binding.index];
        if let Some(mut transform) = world.get_mut::<Transform>(binding.entity)
            && is_child
            && is_valid_point(point)
            && transform.translation != point
            && (renumbered || !transform.last_changed().is_newer_than(last_read, now))
        {
            transform.translation = point;
        }
    }
}

fn relink(world: &mut World, surface: Entity, old: &[(u32, Entity)], new: &[(u32, Entity)]) {
    for &(index, point) in old {
        unlink(world, surface, index, point);
    }
    for &(index, point) in new {
        if let Ok(mut point) = world.get_entity_mut(point) {
            point
                .entry::<Drives>()
                .or_default()
                .get_mut()
                .0
                .push((surface, index));
        }
    }
}

fn unlink(world: &mut World, surface: Entity, index: u32, point: Entity) {
    if let Some(mut drives) = world.get_mut::<Drives>(point) {
        drives.0.retain(|link| *link != (surface, index));
    }
}
