//! The closest point: branch and bound finds the right place, and Newton's method sharpens it.

use std::collections::BinaryHeap;

use bevy::math::{DMat2, DVec2, DVec3};

use super::Found;
use super::piece::Piece;
use crate::geometry::HomogeneousNet;

/// The distance is the least to within this share of the patch's size.
const PRECISION: f64 = 1e-6;
/// Only reached where much of the patch is equally near, as from the centre of a sphere.
const MAX_PIECES: usize = 2_000;

/// The point of `net` nearest to the origin, if it is within `limit`.
pub(super) fn to_origin(net: HomogeneousNet, limit: f64) -> Option<Found> {
    let whole = Piece::whole(net.clone());
    let slack = PRECISION * whole.size();
    let mut best = (DVec2::ZERO, f64::INFINITY);
    // The bits of distances order as the distances do. Inverting them puts the nearest on top.
    let mut queue = BinaryHeap::from([(!lower_bound(&whole).to_bits(), 0)]);
    let mut pieces = vec![whole];
    while let Some((bits, at)) = queue.pop() {
        if f64::from_bits(!bits) > limit.min(best.1 - slack) || pieces.len() > MAX_PIECES {
            break;
        }
        let piece = &pieces[at];
        for (k, corner) in piece.corners().into_iter().enumerate() {
            if corner.length() < best.1 {
                let uv = DVec2::new(piece.range[k % 2].x, piece.range[k / 2].y);
                best = descend(&net, (uv, corner.length()));
            }
        }
        if piece.size() > slack {
            for half in piece.halves() {
                queue.push((!lower_bound(&half).to_bits(), pieces.len()));
                pieces.push(half);
            }
        }
    }
    (best.1 <= limit).then_some(best)
}

/// The gap between the origin and the hull, toward the piece and along its normal.
fn lower_bound(piece: &Piece) -> f64 {
    let [a, b, c, d] = piece.corners();
    let gap = |direction: DVec3| {
        let [min, max] = piece.span(direction.normalize_or_zero());
        min.max(-max)
    };
    let gap = gap(a + b + c + d).max(gap((d - a).cross(c - b)));
    if gap > 0.0 { gap } else { 0.0 }
}

/// Walks downhill to a local minimum inside the patch.
fn descend(net: &HomogeneousNet, mut best: Found) -> Found {
    for _ in 0..24 {
        let (uv, distance) = best;
        let step = newton_step(net, uv);
        let trial = |share: f64| {
            let uv = (uv + step * share).clamp(DVec2::ZERO, DVec2::ONE);
            (uv, net.point(uv).length())
        };
        let mut trials = [1.0, 0.25, 0.05].into_iter().map(trial);
        match trials.find(|trial| trial.1 < distance) {
            Some(better) => best = better,
            None => break,
        }
        if best.0.abs_diff_eq(uv, 1e-9) {
            break;
        }
    }
    best
}

fn newton_step(net: &HomogeneousNet, uv: DVec2) -> DVec2 {
    let [s, su, sv, suu, suv, svv] = net.second_order(uv);
    let slope = DVec2::new(s.dot(su), s.dot(sv));
    let metric = DVec2::new(su.length_squared(), sv.length_squared());
    let (bend, mixed) = (
        metric + DVec2::new(s.dot(suu), s.dot(svv)),
        su.dot(sv) + s.dot(suv),
    );
    // A parameter stays on its border while the slope pushes it outward.
    let held = (uv.cmple(DVec2::ZERO) & slope.cmpgt(DVec2::ZERO))
        | (uv.cmpge(DVec2::ONE) & slope.cmplt(DVec2::ZERO));
    let hessian = DMat2::from_cols_array(&[bend.x, mixed, mixed, bend.y]);
    if !held.any() && bend.x > 0.0 && hessian.determinant() > 1e-12 * bend.x * bend.y {
        return -(hessian.inverse() * slope);
    }
    let stiffness = DVec2::select(bend.cmpgt(DVec2::ZERO), bend, metric);
    DVec2::select(
        held,
        DVec2::ZERO,
        -slope / stiffness.max(DVec2::splat(1e-300)),
    )
}
