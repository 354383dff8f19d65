//! Measures how far an edit moves a patch's surface.
//!
//! The convex hull property gives a proven bound from the control points. Where that is too large,
//! the points may have slid along the surface. The Hausdorff distance between the two patches is
//! then estimated on a grid of samples, each projected onto the other patch by Gauss–Newton steps.

use bevy::math::{DVec2, DVec3, Vec3};

use super::curves::diagonal;
use crate::geometry::{BezierPatch, HomogeneousNet};

/// Sampled distances are multiplied by this heuristic margin, for the points between the samples.
const SAMPLING_MARGIN: f64 = 1.1;
/// A projection gives up after this many steps. That can only overestimate the distance.
const MAX_NEWTON_STEPS: usize = 12;
/// One step changes a parameter by at most this much, since the tangent plane holds only nearby.
const MAX_STEP: f64 = 0.25;
/// This share of the squared partial derivatives keeps the equations solvable at a pole.
const DAMPING: f64 = 1e-12;

/// How far one patch is from another.
#[derive(Clone, Copy, Default)]
pub(super) struct Displacement {
    /// No point of either surface is farther than this from the other.
    pub distance: f64,
    /// Whether points of equal (u, v) are farther apart than that, having slid along the surface.
    pub slides: bool,
}

impl Displacement {
    /// The displacement between two patches of the same degrees, or `None` if it is over `allowed`.
    pub fn between(old: &BezierPatch, new: &BezierPatch, allowed: f64) -> Option<Self> {
        let mut found = Self::default();
        let bound = convex_hull_bound(old, new);
        if bound <= allowed {
            found.distance = bound;
            return Some(found);
        }
        let [old, new] = [old, new].map(BezierPatch::homogeneous);
        let [across, down] = old.size.map(|order| 3 * order.max(3));
        for (i, j) in (0..=down).flat_map(|j| (0..=across).map(move |i| (i, j))) {
            let uv = DVec2::new(i as f64 / across as f64, j as f64 / down as f64);
            let [from, to] = [&old, &new].map(|net| net.first_order(uv)[0]);
            let mut distance = SAMPLING_MARGIN * from.distance(to);
            if distance > allowed {
                let near = |net, target| distance_from(net, uv, target, allowed / 4.0);
                distance = SAMPLING_MARGIN * near(&old, to).max(near(&new, from));
                found.slides = true;
            }
            found.distance = (distance <= allowed).then(|| found.distance.max(distance))?;
        }
        Some(found)
    }
}

/// A bound on the distance between points of equal (u, v): the longest move of a control point,
/// plus the share of the patch's size by which the changed weights can shift a point.
fn convex_hull_bound(old: &BezierPatch, new: &BezierPatch) -> f64 {
    let [old, new] = [old, new].map(BezierPatch::net);
    let step = |(a, b): (Vec3, Vec3)| a.as_dvec3().distance(b.as_dvec3());
    let longest = old.points().zip(new.points()).map(step).fold(0.0, f64::max);
    let ratio = |at: usize| f64::from(new.weight(at)) / f64::from(old.weight(at));
    let least = (0..old.point_count()).map(ratio).fold(f64::MAX, f64::min);
    let most = (0..old.point_count()).map(ratio).fold(0.0, f64::max);
    longest + (most / least - 1.0) * diagonal(old.control_aabb())
}

/// An upper bound on the distance from `target` to a patch. The search starts at `uv`, and stops
/// early once the distance is within `enough`.
fn distance_from(net: &HomogeneousNet, mut uv: DVec2, target: DVec3, enough: f64) -> f64 {
    let advance =
        |from: f64, by: f64| (from + by.clamp(-MAX_STEP, MAX_STEP)).clamp(0.0, 1.0) - from;
    let mut best = f64::MAX;
    for _ in 0..MAX_NEWTON_STEPS {
        let [point, su, sv] = net.first_order(uv);
        let residual = target - point;
        best = best.min(residual.length());
        if best <= enough {
            break;
        }
        // The normal equations have the first fundamental form, E, F and G, as their matrix.
        let damping = DAMPING * (su.length_squared() + sv.length_squared()) + f64::MIN_POSITIVE;
        let e = su.dot(su) + damping;
        let f = su.dot(sv);
        let g = sv.dot(sv) + damping;
        let [along_u, along_v] = [su, sv].map(|partial| residual.dot(partial));
        // Each parameter is solved again after the other has stopped at a border.
        let du = advance(uv.x, (g * along_u - f * along_v) / (e * g - f * f));
        let dv = advance(uv.y, (along_v - f * du) / g);
        uv += DVec2::new(advance(uv.x, (along_u - f * dv) / e), dv);
    }
    best
}
