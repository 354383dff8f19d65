//! The closest point: branch and bound finds the right place, and Newton's method sharpens it.

use std::collections::BinaryHeap;

use bevy::math::{DMat2, DVec2, DVec3};

use super::Found;
use super::piece::Piece;
use crate::geometry::HomogeneousNet;

/// The distance is the least to within this share of the patch's size.
const PRECISION: f64 = 1e-6;
/// The most pieces in one search. Only a patch of which much is equally near reaches it, as from the
/// centre of a sphere.
const MAX_PIECES: usize = 2_000;
/// Newton's method needs a few steps at a regular minimum. This bounds the work at a degenerate one.
const MAX_NEWTON_STEPS: usize = 24;
/// A step in (u, v) below this is far under what the `f32` result can show.
const CONVERGED_STEP: f64 = 1e-9;
/// The shares of a Newton step that the line search tries in turn. They are empirical: more of them
/// would rescue more steps that overshoot, at one evaluation of the patch each.
const STEP_SHARES: [f64; 3] = [1.0, 0.25, 0.05];
/// The Hessian counts as singular if its determinant is below this share of the product of its
/// diagonal. Cancellation has then left only about four of the 16 digits of an `f64`.
const MIN_DETERMINANT_SHARE: f64 = 1e-12;
/// This floor, near the least normal `f64`, avoids 0 / 0 where a partial vanishes, as at a pole.
const MIN_DIVISOR: f64 = 1e-300;

/// The point of `net` nearest to the origin, if it is within `limit`.
pub(super) fn to_origin(net: HomogeneousNet, limit: f64) -> Option<Found> {
    let whole = Piece::whole(net.clone());
    let slack = PRECISION * whole.size();
    let mut best = (DVec2::ZERO, f64::INFINITY);
    // An `f64` is not `Ord`, but the bits of non-negative floats sort as their values do. The heap
    // is a max-heap, so inverting the bits puts the nearest piece on top.
    let mut queue = BinaryHeap::from([(!lower_bound(&whole).to_bits(), 0)]);
    let mut pieces = vec![whole];
    while let Some((bits, at)) = queue.pop() {
        if f64::from_bits(!bits) > limit.min(best.1 - slack) || pieces.len() > MAX_PIECES {
            break;
        }
        let piece = &pieces[at];
        // The corners are the only control points known to lie on the surface, so the descents
        // start from them.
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

/// A lower bound on a piece's distance from the origin: the gap to its control points, along the
/// direction to the piece or along its normal.
fn lower_bound(piece: &Piece) -> f64 {
    let [a, b, c, d] = piece.corners();
    let gap = |direction: DVec3| {
        let [min, max] = piece.span(direction.normalize_or_zero());
        min.max(-max)
    };
    let gap = gap(a + b + c + d).max(gap((d - a).cross(c - b)));
    // The result must never be -0.0 or NaN, whose bits would sort wrongly in the queue.
    if gap > 0.0 { gap } else { 0.0 }
}

/// Walks downhill to a local minimum inside the patch.
fn descend(net: &HomogeneousNet, mut best: Found) -> Found {
    for _ in 0..MAX_NEWTON_STEPS {
        let (uv, distance) = best;
        let step = newton_step(net, uv);
        let trial = |share: f64| {
            let uv = (uv + step * share).clamp(DVec2::ZERO, DVec2::ONE);
            (uv, net.point(uv).length())
        };
        // A backtracking line search: the whole step, or a shorter one if that overshoots.
        let mut trials = STEP_SHARES.into_iter().map(trial);
        match trials.find(|trial| trial.1 < distance) {
            Some(better) => best = better,
            None => break,
        }
        if best.0.abs_diff_eq(uv, CONVERGED_STEP) {
            break;
        }
    }
    best
}

/// The step in (u, v) that Newton's method takes to minimise half the squared distance from the origin.
fn newton_step(net: &HomogeneousNet, uv: DVec2) -> DVec2 {
    let [s, su, sv, suu, suv, svv] = net.second_order(uv);
    let gradient = DVec2::new(s.dot(su), s.dot(sv));
    let metric = DVec2::new(su.length_squared(), sv.length_squared());
    let second = metric + DVec2::new(s.dot(suu), s.dot(svv));
    let mixed = su.dot(sv) + s.dot(suv);
    // A parameter stays on its border while the gradient pushes it outward.
    let is_clamped = (uv.cmple(DVec2::ZERO) & gradient.cmpgt(DVec2::ZERO))
        | (uv.cmpge(DVec2::ONE) & gradient.cmplt(DVec2::ZERO));
    let hessian = DMat2::from_cols_array(&[second.x, mixed, mixed, second.y]);
    if !is_clamped.any()
        && second.x > 0.0
        && hessian.determinant() > MIN_DETERMINANT_SHARE * second.x * second.y
    {
        return -(hessian.inverse() * gradient);
    }
    // On a border, or where the Hessian is not positive definite, each parameter steps on its own.
    // Where a second derivative is not positive, the squared length of the partial replaces it, as
    // in the Gauss–Newton method, so that the step still goes downhill.
    let diagonal = DVec2::select(second.cmpgt(DVec2::ZERO), second, metric);
    let step = -gradient / diagonal.max(DVec2::splat(MIN_DIVISOR));
    DVec2::select(is_clamped, DVec2::ZERO, step)
}
