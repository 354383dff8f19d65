//! Keeps spawned points on their handles when the shape below them changes.
//!
//! A game may have moved a point in the same frame. So this is a three-way merge, for each coordinate,
//! between the point, the new shape, and the position on which the two last agreed.

use bevy::prelude::*;

use crate::geometry::is_valid_point;
use crate::plugin::components::{Binding, ControlPointRest, Instance, RestPoint, ShapeSource};

/// Moves spawned children to the shape's `points`, except for what the game has moved since the
/// shape was `before`.
pub(super) fn move_to_shape(
    world: &mut World,
    surface: Entity,
    bindings: &[Binding],
    before: Option<&[Vec3]>,
    points: &[Vec3],
) {
    let instance = (world.get::<ShapeSource>(surface) == Some(&ShapeSource::Instance))
        .then(|| world.get::<Instance>(surface).cloned())
        .flatten();
    for binding in bindings.iter().filter(|binding| binding.spawned) {
        let Ok(mut entity) = world.get_entity_mut(binding.entity) else {
            continue;
        };
        let Ok((mut transform, mut last, parent)) =
            entity.get_components_mut::<(&mut Transform, &mut ControlPointRest, &ChildOf)>()
        else {
            continue;
        };
        let shape = points[binding.index];
        if parent.parent() != surface || !is_valid_point(shape) {
            continue;
        }
        let rest = last.0.map(|rest| rest.position);
        // What shape and point last agreed on, and how many points there were then.
        let agreed = match before {
            Some(before) => Some((before.get(binding.index).copied(), before.len())),
            None => last.0.map(|rest| (Some(rest.position), rest.point_count)),
        };
        let merged = match agreed {
            Some((Some(agreed), count)) if count == points.len() => {
                merge(transform.translation, shape, agreed, rest.unwrap_or(agreed))
            }
            Some(_) => shape,
            None => transform.translation,
        };
        if merged != transform.translation {
            transform.translation = merged;
        }

        // A patch has no rest shape, so its point keeps the last rest position until the patch is edited.
        let is_unchanged = agreed.is_some_and(|(agreed, _)| agreed == Some(shape));
        let undriven = instance
            .as_ref()
            .and_then(|one| one.undriven(binding.index));
        let rest = Some(RestPoint {
            position: undriven.or(rest.filter(|_| is_unchanged)).unwrap_or(shape),
            point_count: points.len(),
        });
        if last.0 != rest {
            last.0 = rest;
        }
    }
}

/// Stores the shape that a surface has lost in its spawned points. When the next shape loads, they
/// then count as unmoved, and follow it.
pub(super) fn remember_shape(world: &mut World, bindings: &[Binding], before: &[Vec3]) {
    for binding in bindings.iter().filter(|binding| binding.spawned) {
        if let Some((mut last, &position)) = world
            .get_mut::<ControlPointRest>(binding.entity)
            .zip(before.get(binding.index))
        {
            last.0 = Some(RestPoint {
                position,
                point_count: before.len(),
            });
        }
    }
}

/// Takes each coordinate from the side that changed it, so that an animation of y goes on from a
/// new shape's x and z.
///
/// If both changed it, the shape wins over an animation that is under way, which could otherwise hold
/// the old shape for ever. The point wins if this is its first move away from `rest`, or if the shape
/// has only gone back to `rest`.
fn merge(point: Vec3, shape: Vec3, agreed: Vec3, rest: Vec3) -> Vec3 {
    let is_unmoved = point.cmpeq(agreed);
    let is_under_way = agreed.cmpne(rest);
    let is_new_shape = shape.cmpne(agreed) & shape.cmpne(rest);
    Vec3::select(is_unmoved | (is_under_way & is_new_shape), shape, point)
}
