//! A surface's bounds, and how far they are from an eye under any placement.

use bevy::math::Affine3A;
use bevy::math::bounding::Aabb3d;
use bevy::prelude::*;

use crate::geometry::BezierShape;

/// The box round a surface's control points, in its own space.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    centre: Vec3,
    half_size: Vec3,
}

impl Extent {
    pub fn of(shape: BezierShape) -> Option<Self> {
        let Aabb3d { min, max } = shape.control_aabb();
        (max - min).is_finite().then(|| Self {
            centre: min.midpoint(max).into(),
            half_size: ((max - min) / 2.0).into(),
        })
    }

    /// The length of the diagonal.
    pub fn size(self) -> f32 {
        2.0 * self.half_size.length()
    }

    /// The box as `map` places it. If the map shears it, this is an oriented box round the result, with
    /// axes from Gram-Schmidt on its longest edges.
    pub fn placed(self, map: Affine3A) -> OrientedBox {
        let edges = map.matrix3 * Mat3A::from_diagonal(self.half_size);
        let mut by_length = [edges.x_axis, edges.y_axis, edges.z_axis];
        by_length.sort_unstable_by(|a, b| b.length_squared().total_cmp(&a.length_squared()));
        let first = by_length[0].normalize_or(Vec3A::X);
        // If the two longest edges are parallel, any axis at right angles to them will do.
        let third = first.cross(by_length[1]).normalize_or_zero();
        let second =
            (third.cross(first).try_normalize()).unwrap_or_else(|| first.any_orthonormal_vector());
        let to_axes = Mat3A::from_cols(first, second, first.cross(second)).transpose();
        OrientedBox {
            centre: map.transform_point3a(self.centre.into()),
            half_size: (to_axes * edges).abs() * Vec3A::ONE,
            to_axes,
        }
    }
}

/// An oriented bounding box in the world.
pub(super) struct OrientedBox {
    centre: Vec3A,
    half_size: Vec3A,
    /// The rotation from the world to the box's own axes.
    to_axes: Mat3A,
}

impl OrientedBox {
    pub fn distance(&self, eye: Vec3A) -> f32 {
        let outside = (self.to_axes * (eye - self.centre)).abs() - self.half_size;
        outside.max(Vec3A::ZERO).length()
    }
}

/// The most that a map lengthens any vector. It is exact without shear, and otherwise at most a
/// sixth too large (Gershgorin's bound on MᵀM).
pub(super) fn greatest_stretch(map: Mat3A) -> f32 {
    let row_sums = (map.transpose() * map).abs() * Vec3A::ONE;
    row_sums.max_element().sqrt()
}
