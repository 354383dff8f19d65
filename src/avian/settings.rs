//! All that a collider depends on, but for the shape.

use avian3d::prelude::RigidBody;
use bevy::prelude::*;

use super::component::{BezierCollider, BezierColliderKind};
use crate::geometry::BezierShape;
use crate::plugin::lineage;

/// A centimetre, if a unit is a metre: about the overlap that Avian itself leaves.
const DEFAULT_TOLERANCE: f32 = 0.01;
/// At this share of its size, a ball's facets meet at about 5°.
const DEFAULT_SHARE_OF_SIZE: f32 = 1e-3;
/// Proportions are told apart in this many steps for each doubling: by 0.07%.
const STEPS: f32 = 1024.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct ColliderSettings {
    /// By bits, so that a NaN does not differ from itself.
    tolerance: Option<u32>,
    pub kind: BezierColliderKind,
    pub is_dynamic: bool,
    /// The largest scale, up to a power of two, so that much alike instances share a collider.
    zoom: f32,
    /// The scale, of which the largest part is ±1.
    pub proportions: Vec3,
}

impl ColliderSettings {
    pub fn of(world: &World, entity: Entity, component: &BezierCollider) -> Self {
        let lineage = lineage(world, Some(entity));
        let body = lineage.iter().find_map(|&one| world.get::<RigidBody>(one));
        // As Avian composes it.
        let transforms = lineage
            .iter()
            .filter_map(|&one| world.get::<Transform>(one));
        let scale: Vec3 = transforms.map(|transform| transform.scale).product();
        let is_usable = scale.to_array().iter().all(|part| part.is_normal());
        let scale = if is_usable { scale } else { Vec3::ONE };
        let largest = scale.abs().max_element();
        let rounded = |part: f32| ((part.abs().log2() * STEPS).round() / STEPS).exp2();
        let is_dynamic = body.is_some_and(RigidBody::is_dynamic);
        let is_trimesh = match component.kind {
            BezierColliderKind::Auto => !is_dynamic,
            kind => kind == BezierColliderKind::Trimesh,
        };
        // Convex shapes take too long to be made again as they are squashed.
        let proportions = if is_trimesh {
            (scale / largest).map(rounded)
        } else {
            Vec3::ONE
        };
        Self {
            tolerance: component.tolerance.map(f32::to_bits),
            kind: component.kind,
            is_dynamic,
            zoom: rounded(largest).log2().ceil().exp2(),
            proportions: proportions.copysign(scale),
        }
    }

    /// In the shape's own units.
    pub fn tolerance(&self, shape: BezierShape) -> f32 {
        let default = || {
            let hull = shape.hull();
            let share = DEFAULT_SHARE_OF_SIZE * hull.max.distance(hull.min);
            (DEFAULT_TOLERANCE / self.zoom).min(share.max(f32::MIN_POSITIVE))
        };
        let own = |bits| f32::from_bits(bits) / self.zoom;
        self.tolerance.map_or_else(default, own)
    }
}
