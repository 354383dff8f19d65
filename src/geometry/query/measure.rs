//! Bounds and area.

use bevy::math::bounding::Aabb3d;
use bevy::math::{DVec2, DVec3};

use super::piece::Piece;
use crate::geometry::{BezierShape, HomogeneousNet, Net};

const BOUNDS_PRECISION: f64 = 1e-5;
/// Bounds the work on patches with extreme weights, which then get a looser box.
const MAX_PIECES: usize = 50_000;

/// Subdivides wherever a hull reaches past the points known to be on the surface.
pub(super) fn bounds(shape: BezierShape) -> Aabb3d {
    let grow = |[min, max]: [DVec3; 2], point: DVec3| [min.min(point), max.max(point)];
    let whole = |net| Piece::whole(HomogeneousNet::new(net));
    let corners = shape.nets().flat_map(|net| whole(net).corners());
    let mut inner = corners.fold([DVec3::MAX, DVec3::MIN], grow);
    let mut outer = inner;
    for patch in shape.nets().map(whole) {
        let slack = BOUNDS_PRECISION * patch.size();
        let (mut pending, mut budget) = (vec![patch], MAX_PIECES);
        while let Some(piece) = pending.pop() {
            inner = piece.corners().into_iter().fold(inner, grow);
            let [min, max] = piece.hull();
            if budget > 0 && (inner[0] - min).max(max - inner[1]).max_element() > slack {
                budget -= 1;
                pending.extend(piece.halves());
            } else {
                outer = grow(grow(outer, min), max);
            }
        }
    }
    Aabb3d {
        min: outer[0].as_vec3a(),
        max: outer[1].as_vec3a(),
    }
}

pub(super) fn area(net: Net) -> f64 {
    let net = HomogeneousNet::new(net);
    let whole = quadrature(&net, DVec2::ZERO, 1.0);
    refine(&net, DVec2::ZERO, 1.0, whole, 1e-6 * whole)
}

/// Quarters a square of parameters until that no longer changes its area.
fn refine(net: &HomogeneousNet, corner: DVec2, side: f64, rough: f64, slack: f64) -> f64 {
    let half = side / 2.0;
    let corners = [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::ONE].map(|at| corner + at * half);
    let quarters = corners.map(|corner| quadrature(net, corner, half));
    let fine: f64 = quarters.iter().sum();
    if (fine - rough).abs() > slack && side > 1.0 / 64.0 {
        (0..4)
            .map(|k| refine(net, corners[k], half, quarters[k], slack))
            .sum()
    } else {
        fine
    }
}

/// The 4 × 4 Gauss–Legendre rule.
fn quadrature(net: &HomogeneousNet, corner: DVec2, side: f64) -> f64 {
    const NODES: [(f64, f64); 4] = [
        (0.069_431_844_202_974, 0.173_927_422_568_727),
        (0.330_009_478_207_572, 0.326_072_577_431_273),
        (0.669_990_521_792_428, 0.326_072_577_431_273),
        (0.930_568_155_797_026, 0.173_927_422_568_727),
    ];
    let term = |at: usize| {
        let ((u, u_weight), (v, v_weight)) = (NODES[at % 4], NODES[at / 4]);
        let [_, su, sv] = net.first_order(corner + DVec2::new(u, v) * side);
        su.cross(sv).length() * u_weight * v_weight
    };
    (0..16).map(term).sum::<f64>() * side * side
}
