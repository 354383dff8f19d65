//! Distances to and between curves, given as rows of homogeneous points, and between their boxes.
//!
//! A point is projected onto a curve by sampling and golden-section search, which needs no
//! derivative and so works where control points coincide. Distances between curves are sampled.
//! They only choose what to merge: the bound on a weld's movement is checked on the patches.

use bevy::math::{DVec3, DVec4, Vec3};
use smallvec::SmallVec;

use crate::geometry::math::casteljau::{self, project};

/// Each step of a golden-section search leaves 0.618 of the interval, so these give nine digits.
const SEARCH_STEPS: usize = 44;
/// The smaller part of the golden section, (3 − √5) / 2.
const GOLDEN_SHARE: f64 = 0.381_966_011_250_105;

pub(super) fn point(curve: &[DVec4], t: f64) -> DVec3 {
    project(casteljau::evaluate(curve, t))
}

/// The diagonal of the box round the control points.
pub(super) fn extent(curve: &[DVec4]) -> f64 {
    let grow = |[min, max]: [DVec3; 2], &p: &DVec4| [min.min(project(p)), max.max(project(p))];
    let [min, max] = curve.iter().fold([DVec3::MAX, DVec3::MIN], grow);
    min.distance(max)
}

/// The length of a box's diagonal.
pub(super) fn diagonal([min, max]: [Vec3; 2]) -> f64 {
    min.as_dvec3().distance(max.as_dvec3())
}

/// The distance between two boxes.
pub(super) fn box_gap(a: [Vec3; 2], b: [Vec3; 2]) -> f64 {
    let [a_min, a_max] = a.map(Vec3::as_dvec3);
    let [b_min, b_max] = b.map(Vec3::as_dvec3);
    (a_min - b_max).max(b_min - a_max).max(DVec3::ZERO).length()
}

/// The point of a curve that is closest to a target.
pub(super) struct CurveProjection {
    /// The curve's parameter at the point.
    pub t: f64,
    /// The distance from the point to the target.
    pub distance: f64,
}

/// Samples the curve, and refines each local minimum of the distance to `target`.
pub(super) fn project_point(curve: &[DVec4], target: DVec3) -> CurveProjection {
    let steps = 3 * curve.len();
    let at = |k: usize| k as f64 / steps as f64;
    let squared = |t| point(curve, t).distance_squared(target);
    let samples: SmallVec<[f64; 16]> = (0..=steps).map(|k| squared(at(k))).collect();
    let mut best = (0.0, samples[0]);
    for k in 0..=steps {
        let before = k.saturating_sub(1);
        let after = steps.min(k + 1);
        if samples[k] <= samples[before].min(samples[after]) {
            // The sample competes too, because the search never reaches an end of the curve.
            let refined = golden_section(squared, at(before), at(after));
            for found in [(at(k), samples[k]), refined] {
                best = if found.1 < best.1 { found } else { best };
            }
        }
    }
    CurveProjection {
        t: best.0,
        distance: best.1.sqrt(),
    }
}

/// Where a function with one minimum between two bounds is least, and its value there.
fn golden_section(function: impl Fn(f64) -> f64, mut near: f64, mut far: f64) -> (f64, f64) {
    let mut t = near + GOLDEN_SHARE * (far - near);
    let mut value = function(t);
    for _ in 0..SEARCH_STEPS {
        // `far` is always the bound that is farther from `t`, whichever is greater.
        let tried = t + GOLDEN_SHARE * (far - t);
        let found = function(tried);
        if found < value {
            near = t;
            t = tried;
            value = found;
        } else {
            far = near;
            near = tried;
        }
    }
    (t, value)
}

/// The greatest distance between control points, if two curves have the same degree and weights.
/// The curves are no farther apart than that.
pub(super) fn control_gap(a: &[DVec4], b: &[DVec4]) -> Option<f64> {
    let pairs = || a.iter().zip(b);
    let are_alike = a.len() == b.len() && pairs().all(|(p, q)| p.w * b[0].w == q.w * a[0].w);
    let gaps = pairs().map(|(&p, &q)| project(p).distance(project(q)));
    are_alike.then(|| gaps.fold(0.0, f64::max))
}

/// The greater of the distances between the starts and between the ends of two curves.
pub(super) fn end_gap(a: &[DVec4], b: &[DVec4]) -> f64 {
    let [start, end] = [0.0, 1.0].map(|t| point(a, t).distance(point(b, t)));
    start.max(end)
}

/// The sampled Hausdorff distance of two curves, if they run the same way and stay within `radius`.
pub(super) fn hausdorff_distance(a: &[DVec4], b: &[DVec4], radius: f64) -> Option<f64> {
    let mut widest = end_gap(a, b);
    for (from, to) in [(a, b), (b, a)] {
        let mut last = None;
        let mut progress = 0.0;
        for sample in inner_samples(a, b) {
            let CurveProjection { t, distance } = project_point(to, point(from, sample));
            widest = (distance <= radius).then(|| widest.max(distance))?;
            progress += last.replace(t).map_or(0.0, |last| t - last);
        }
        // The ends of a loop do not say which way it runs, but the projections do.
        if progress < 0.0 {
            return None;
        }
    }
    Some(widest)
}

/// The greatest sampled distance between points of two curves with the same parameter.
pub(super) fn parametric_distance(a: &[DVec4], b: &[DVec4]) -> f64 {
    let distances = inner_samples(a, b).map(|t| point(a, t).distance(point(b, t)));
    distances.fold(0.0, f64::max)
}

/// Even parameters between 0 and 1 at which to compare two curves, about two for each control
/// point.
fn inner_samples(a: &[DVec4], b: &[DVec4]) -> impl Iterator<Item = f64> {
    let steps = 2 * a.len().max(b.len());
    (1..steps).map(move |k| k as f64 / steps as f64)
}
