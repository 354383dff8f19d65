//! Distances to and between curves, given as rows of homogeneous points.

use bevy::math::{DVec3, DVec4};
use smallvec::SmallVec;

use crate::geometry::casteljau::{self, project};

/// Enough steps of a golden-section search for nine digits.
const SEARCH_STEPS: usize = 44;

pub(super) fn point(curve: &[DVec4], t: f64) -> DVec3 {
    project(casteljau::evaluate(curve, t))
}

/// The diagonal of the box round the control points.
pub(super) fn extent(curve: &[DVec4]) -> f64 {
    let grow = |[min, max]: [DVec3; 2], &p: &DVec4| [min.min(project(p)), max.max(project(p))];
    let [min, max] = curve.iter().fold([DVec3::MAX, DVec3::MIN], grow);
    min.distance(max)
}

pub(super) struct CurveProjection {
    pub t: f64,
    pub distance: f64,
}

pub(super) fn nearest(curve: &[DVec4], target: DVec3) -> CurveProjection {
    let steps = 3 * curve.len();
    let (at, miss) = (
        |k: usize| k as f64 / steps as f64,
        |t| point(curve, t).distance_squared(target),
    );
    let samples: SmallVec<[f64; 16]> = (0..=steps).map(|k| miss(at(k))).collect();
    let mut best = (0.0, samples[0]);
    for k in 0..=steps {
        let (before, after) = (k.saturating_sub(1), steps.min(k + 1));
        if samples[k] <= samples[before].min(samples[after]) {
            for found in [(at(k), samples[k]), least(miss, at(before), at(after))] {
                best = if found.1 < best.1 { found } else { best };
            }
        }
    }
    CurveProjection {
        t: best.0,
        distance: best.1.sqrt(),
    }
}

/// Where a function with one dip between `low` and `high` is least, and its value there.
fn least(function: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> (f64, f64) {
    const SHARE: f64 = 0.381_966_011_250_105;
    let mut t = low + SHARE * (high - low);
    let mut value = function(t);
    for _ in 0..SEARCH_STEPS {
        // `high` is always the farther end, whichever is greater.
        let tried = t + SHARE * (high - t);
        let found = function(tried);
        if found < value {
            (low, t, value) = (t, tried, found);
        } else {
            (low, high) = (tried, low);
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

/// How far apart two curves are, if they run the same way and stay within `radius`.
pub(super) fn gap(a: &[DVec4], b: &[DVec4], radius: f64) -> Option<f64> {
    let mut widest = end_gap(a, b);
    let steps = 2 * a.len().max(b.len());
    for (from, to) in [(a, b), (b, a)] {
        let (mut last, mut headway) = (None, 0.0);
        for k in 1..steps {
            let CurveProjection { t, distance } = nearest(to, point(from, k as f64 / steps as f64));
            widest = (distance <= radius).then(|| widest.max(distance))?;
            headway += last.replace(t).map_or(0.0, |last| t - last);
        }
        // The ends of a loop do not say which way it runs.
        (headway >= 0.0).then_some(())?;
    }
    Some(widest)
}

/// The greatest distance between points of two curves with the same parameter.
pub(super) fn parametric_distance(a: &[DVec4], b: &[DVec4]) -> f64 {
    let steps = 2 * a.len().max(b.len());
    let lags = (1..steps)
        .map(|k| k as f64 / steps as f64)
        .map(|t| point(a, t).distance(point(b, t)));
    lags.fold(0.0, f64::max)
}
