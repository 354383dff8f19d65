//! All that a collider depends on beside its surface: the component, the body and the entity's scale.

use avian3d::prelude::RigidBody;
use bevy::prelude::*;

use super::component::{BezierCollider, BezierColliderKind};
use crate::geometry::BezierShape;
use crate::plugin::lineage;

/// The largest default tolerance. If a unit is a metre it is a centimetre, about the overlap that Avian itself leaves.
const DEFAULT_TOLERANCE: f32 = 0.01;
/// The default tolerance as a share of the shape's size. At this, a ball's facets meet at about 5°.
const DEFAULT_SHARE_OF_SIZE: f32 = 1e-3;
/// Scales are rounded to this many steps for each doubling, or to 0.07%, so that the rounding of a
/// transform never remakes a collider.
const STEPS: f32 = 1024.0;

/// Numbers are kept as bits, so that the settings can be hashed, and a NaN equals itself.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ColliderSettings {
    tolerance: Option<u32>,
    pub kind: BezierColliderKind,
    pub is_dynamic: bool,
    /// The largest scale, rounded up to a power of two so that similar instances share a collider.
    magnification: u32,
    proportions: [u32; 3],
}

impl ColliderSettings {
    pub fn of(world: &World, entity: Entity, component: &BezierCollider) -> Self {
        let lineage = lineage(world, Some(entity));
        let body = lineage.iter().find_map(|&one| world.get::<RigidBody>(one));
        // Avian multiplies the scales of ancestors axis by axis, whatever their rotations.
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
            magnification: rounded(largest).log2().ceil().exp2().to_bits(),
            proportions: proportions.copysign(scale).to_array().map(f32::to_bits),
        }
    }

    /// The entity's scale, divided so that its largest component is ±1.
    pub fn proportions(&self) -> Vec3 {
        self.proportions.map(f32::from_bits).into()
    }

    /// The tolerance in the shape's own units.
    pub fn tolerance(&self, shape: BezierShape) -> f32 {
        let magnification = f32::from_bits(self.magnification);
        let default = || {
            let aabb = shape.control_aabb();
            let share = DEFAULT_SHARE_OF_SIZE * aabb.max.distance(aabb.min);
            (DEFAULT_TOLERANCE / magnification).min(share.max(f32::MIN_POSITIVE))
        };
        let own = |bits| f32::from_bits(bits) / magnification;
        self.tolerance.map_or_else(default, own)
    }
}
