//! The volume, centroid and covariance of a solid, for mass properties.
//!
//! The divergence theorem turns each into an integral over the surface, which Gauss–Legendre
//! quadrature sums.

use bevy::math::{DMat3, DVec2, DVec3};

use super::measure::evenly_weighted;
use crate::geometry::math::casteljau::GAUSS_NODES;
use crate::geometry::{BezierShape, HomogeneousNet};

/// The moments of a solid of even density.
pub(crate) struct Moments {
    pub volume: f64,
    pub centroid: DVec3,
    /// The mean of `p pᵀ` over the solid, with `p` measured from the centroid.
    pub covariance: DMat3,
}

impl Moments {
    /// The moments inside a closed surface that faces outward or inward, as a sum of cones from one
    /// point.
    pub fn inside(shape: BezierShape) -> Self {
        let aabb = shape.control_aabb();
        let apex = aabb.min.midpoint(aabb.max).as_dvec3();
        let mut volume = 0.0;
        let mut first = DVec3::ZERO;
        let mut second = DMat3::ZERO;
        let centred = |net| HomogeneousNet::mapped(net, |point| point - apex);
        for piece in shape.nets().map(centred).flat_map(evenly_weighted) {
            for (u, u_weight) in nodes(piece.size[0]) {
                for (v, v_weight) in nodes(piece.size[1]) {
                    let [point, su, sv] = piece.first_order(DVec2::new(u, v));
                    let flux = point.dot(su.cross(sv)) * u_weight * v_weight;
                    // Over a cone, a term of degree n in position integrates to its flux over n + 3.
                    volume += flux / 3.0;
                    first += point * (flux / 4.0);
                    second += outer(point) * (flux / 5.0);
                }
            }
        }
        let centroid = first / volume;
        Self {
            volume: volume.abs(),
            centroid: apex + centroid,
            covariance: second / volume - outer(centroid),
        }
    }
}

/// The Gauss–Legendre rule on each of as many cells as a row has points.
fn nodes(cells: usize) -> impl Iterator<Item = (f64, f64)> {
    let width = 1.0 / cells as f64;
    (0..cells).flat_map(move |cell| {
        GAUSS_NODES.map(|(at, weight)| ((cell as f64 + at) * width, weight * width))
    })
}

fn outer(p: DVec3) -> DMat3 {
    DMat3::from_cols(p * p.x, p * p.y, p * p.z)
}
