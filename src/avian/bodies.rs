//! Wakes and lifts the bodies on a surface that changes.
//!
//! Avian wakes no body when a collider changes, and its solver takes a deforming surface for one at rest.

use avian3d::collision::contact_types::{ContactId, ContactPoint};
use avian3d::prelude::*;
use bevy::ecs::entity_disabling::Disabled;
use bevy::math::DAffine3;
use bevy::prelude::*;

use super::cache::AppliedCollider;
use crate::geometry::BezierShape;

/// Wakes the surface's own body, and all that touch it or are near.
pub(super) fn wake(world: &mut World, surface: Entity) {
    let Some(graph) = world.get_resource::<ContactGraph>() else {
        return;
    };
    let pairs = graph.contact_pairs_with(surface);
    let bodies = Vec::from_iter(pairs.flat_map(|pair| [pair.body1, pair.body2]).flatten());
    wake_bodies(world, bodies);
}

/// Wakes the bodies near a collider that is removed or disabled. They are found by their boxes, because
/// Avian's own observers may have dropped the contacts already.
pub(super) fn wake_when_gone<E: EntityEvent, B: Bundle>(
    event: On<E, B>,
    surfaces: Query<&ColliderAabb, (With<AppliedCollider>, Allow<Disabled>)>,
    attachments: Query<&ColliderOf>,
    space: If<SpatialQuery>,
    mut commands: Commands,
) {
    if let Ok(&bounds) = surfaces.get(event.event_target()) {
        let near = space.aabb_intersections_with_aabb(bounds);
        let bodies = Vec::from_iter(attachments.iter_many(near).map(|of| of.body));
        commands.queue(move |world: &mut World| wake_bodies(world, bodies));
    }
}

fn wake_bodies(world: &mut World, bodies: Vec<Entity>) {
    for body in bodies {
        let Ok(mut body) = world.get_entity_mut(body) else {
            continue;
        };
        // Without a new timer, the body would fall asleep on ground that moves slowly.
        if let Some(mut timer) = body.get_mut::<SleepTimer>() {
            timer.0 = 0.0;
        }
        if body.contains::<Sleeping>() {
            body.remove::<Sleeping>();
        }
    }
}

/// Wakes the bodies on a static surface that has moved. A body of any other kind keeps its neighbours
/// awake by itself, and waking them here would stop it from ever coming to rest.
pub(super) fn wake_if_static(world: &mut World, surface: Entity) {
    let body = world.get::<ColliderOf>(surface).map(|of| of.body);
    if body.and_then(|body| world.get(body)) == Some(&RigidBody::Static) {
        wake(world, surface);
    }
}

/// Moves dynamic bodies out of the way of a surface that has risen into them.
///
/// The solver would push them out at a pace that lets a small one sink through. A velocity instead
/// would turn a reload or a crater into a catapult.
pub(super) fn lift(world: &mut World, surface: Entity, shapes: [BezierShape; 2]) {
    let Some(transform) = world.get::<GlobalTransform>(surface) else {
        return;
    };
    let placement = transform.affine().as_daffine3();
    world.try_resource_scope(|world, mut graph: Mut<ContactGraph>| {
        let mut touching = Vec::from_iter(
            graph
                .contact_pairs_with(surface)
                .filter_map(|pair| TouchingBody::of(world, pair, surface)),
        );
        touching.sort_by_key(|body| body.body);
        for own in touching.chunk_by(|a, b| a.body == b.body) {
            let mut overlaps = Vec::new();
            for_each_contact(&mut graph, own, |contact, normal| {
                let rise = rise(shapes, placement, contact.point, normal).unwrap_or(0.0);
                contact.point += normal * rise;
                contact.penetration = contact.penetration.min(0.0) + rise;
                overlaps
                    .extend((contact.penetration > 0.0).then_some(normal * contact.penetration));
            });
            let moved = shift(world.entity_mut(own[0].body), clearing(overlaps));
            // While physics is paused, no step renews the contacts before the next change.
            for_each_contact(&mut graph, own, |contact, normal| {
                contact.penetration -= moved.dot(normal)
            });
        }
    });
}

/// A dynamic body, with the contact pair between one of its colliders and the surface.
struct TouchingBody {
    body: Entity,
    contact: ContactId,
    /// The factor, 1 or −1, that turns the pair's normals toward the body.
    sign: f32,
}

impl TouchingBody {
    fn of(world: &World, pair: &ContactPair, surface: Entity) -> Option<Self> {
        let is_first = pair.collider1 == surface;
        let body = if is_first { pair.body2? } else { pair.body1? };
        let sign = if is_first { 1.0 } else { -1.0 };
        let is_pushed =
            pair.generates_constraints() && world.get(body) == Some(&RigidBody::Dynamic);
        is_pushed.then_some(Self {
            body,
            contact: pair.contact_id,
            sign,
        })
    }
}

fn for_each_contact(
    graph: &mut ContactGraph,
    touching: &[TouchingBody],
    mut visit: impl FnMut(&mut ContactPoint, Vec3),
) {
    for body in touching {
        let pair = graph.get_mut_by_id(body.contact).map(|(_, pair)| pair);
        for manifold in pair.into_iter().flat_map(|pair| &mut pair.manifolds) {
            let normal = manifold.normal * body.sign;
            manifold
                .points
                .iter_mut()
                .for_each(|contact| visit(contact, normal));
        }
    }
}

/// How far the surface has moved along `normal` at a contact point. `None` if it has left that place.
fn rise([old, new]: [BezierShape; 2], placement: DAffine3, at: Vec3, normal: Vec3) -> Option<f32> {
    let hit = old.closest_point(placement, at, f32::MAX)?;
    let point = |shape: BezierShape| Some(shape.patch(hit.patch)?.point(hit.uv.x, hit.uv.y));
    let moved = placement.transform_vector3((point(new)? - point(old)?).as_dvec3());
    let rise = moved.as_vec3().dot(normal);
    // If the shape was replaced, the same (u, v) may be anywhere on the new one.
    let risen = hit.position + normal * rise;
    let reach = rise / 2.0 + hit.distance;
    let is_near = || new.closest_point(placement, risen, reach).is_some();
    (rise <= 0.0 || is_near()).then_some(rise)
}

/// One move that goes at least as far as each of the `lifts`, in the direction of that lift.
fn clearing(lifts: Vec<Vec3>) -> Vec3 {
    lifts.into_iter().fold(Vec3::ZERO, |sum, lift| {
        let (normal, length) = lift.normalize_and_length();
        sum + normal * (length - sum.dot(normal)).max(0.0)
    })
}

/// Moves a body as far as its locked axes allow, and returns that move.
fn shift(mut body: EntityWorldMut, by: Vec3) -> Vec3 {
    let locks = body.get::<LockedAxes>().copied().unwrap_or_default();
    let is_locked = BVec3::new(
        locks.is_translation_x_locked(),
        locks.is_translation_y_locked(),
        locks.is_translation_z_locked(),
    );
    let by = Vec3::select(is_locked, Vec3::ZERO, by);
    if let Some(mut position) = body.get_mut::<Position>().filter(|_| by != Vec3::ZERO) {
        position.0 += by;
    }
    by
}
