//! De Casteljau's algorithm and its relatives, on one row of homogeneous `f64` points.
//!
//! A rational curve is a polynomial one in homogeneous coordinates, so each function serves both
//! kinds. Patches apply them to their rows and then to their columns.

use bevy::math::{DVec3, DVec4, Vec3};
use smallvec::SmallVec;

/// Control points as (w·x, w·y, w·z, w). Rows up to degree 7 stay on the stack.
pub(crate) type Row = SmallVec<[DVec4; 8]>;

/// The four-point Gauss–Legendre rule over 0 to 1: where to sample, and each sample's share.
pub(crate) const GAUSS_NODES: [(f64, f64); 4] = [
    (0.069_431_844_202_974, 0.173_927_422_568_727),
    (0.330_009_478_207_572, 0.326_072_577_431_273),
    (0.669_990_521_792_428, 0.326_072_577_431_273),
    (0.930_568_155_797_026, 0.173_927_422_568_727),
];

/// The homogeneous form of a point with a weight.
pub(crate) fn to_homogeneous(point: DVec3, weight: f32) -> DVec4 {
    point.extend(1.0) * f64::from(weight)
}

/// The position that a homogeneous point stands for.
pub(crate) fn project(point: DVec4) -> DVec3 {
    point.truncate() / point.w
}

/// Splits homogeneous points into positions and, unless they are all equal, weights.
pub(crate) fn from_homogeneous(points: &[DVec4]) -> (Vec<Vec3>, Option<Vec<f32>>) {
    let positions = points.iter().map(|&p| project(p).as_vec3()).collect();
    let weights = points.iter().map(|p| p.w as f32);
    let first = points[0].w as f32;
    let rational = weights.clone().any(|weight| weight != first);
    (positions, rational.then(|| weights.collect()))
}

/// One level of the algorithm: the first `len - 1` entries become the interpolated points.
#[inline]
pub(crate) fn step(points: &mut [DVec4], t: f64) {
    for k in 1..points.len() {
        points[k - 1] = points[k - 1] * (1.0 - t) + points[k] * t;
    }
}

/// The point of the curve at `t`.
pub(crate) fn evaluate(points: &[DVec4], t: f64) -> DVec4 {
    let mut level = Row::from_slice(points);
    for len in (2..=points.len()).rev() {
        step(&mut level[..len], t);
    }
    level[0]
}

/// The value and the derivative at `t`.
pub(crate) fn with_slope(points: &[DVec4], t: f64) -> [DVec4; 2] {
    let mut level = Row::from_slice(points);
    for len in (3..=points.len()).rev() {
        step(&mut level[..len], t);
    }
    // The last two points of the algorithm span the tangent.
    let a = level[0];
    let b = level[1];
    [a * (1.0 - t) + b * t, (b - a) * (points.len() - 1) as f64]
}

/// The control points of the parts before and after `t`.
pub(crate) fn split(points: &[DVec4], t: f64) -> [Row; 2] {
    let mut before = Row::new();
    let mut after = Row::from_slice(points);
    for len in (1..=points.len()).rev() {
        before.push(after[0]);
        step(&mut after[..len], t);
    }
    [before, after]
}

/// The control points of the part from `start` to `end`, as blossom values.
pub(crate) fn section(points: &[DVec4], start: f64, end: f64) -> Row {
    // Control point k is the blossom with k arguments at `end` and the others at `start`.
    let blossom = |ends: usize| {
        let mut level = Row::from_slice(points);
        for len in (2..=points.len()).rev() {
            step(&mut level[..len], if len - 1 <= ends { end } else { start });
        }
        level[0]
    };
    (0..points.len()).map(blossom).collect()
}

/// Degree elevation: the same curve with one more control point.
pub(crate) fn raise_degree(points: &[DVec4]) -> Row {
    let degree = points.len();
    let blend =
        |k: usize| (points[k - 1] * k as f64 + points[k] * (degree - k) as f64) / degree as f64;
    let mut raised: Row = (1..degree).map(blend).collect();
    raised.insert(0, points[0]);
    raised.push(points[degree - 1]);
    raised
}

/// Undoes degree raising from each end and blends the two with Eck's (1993) factors, which
/// spread the error evenly. The end points are kept.
pub(crate) fn lower_degree(points: &[DVec4]) -> Row {
    let degree = points.len() - 1;
    let unraise = |ordered: Row| {
        let mut lowered = Row::from_slice(&ordered[..1]);
        for k in 1..degree {
            let scaled = ordered[k] * degree as f64 - lowered[k - 1] * k as f64;
            lowered.push(scaled / (degree - k) as f64);
        }
        lowered
    };
    let mut lowered = unraise(Row::from_slice(points));
    let from_end = unraise(points.iter().rev().copied().collect());
    let mut share = 0.0;
    for k in 0..degree {
        share += binomial(2 * degree, 2 * k) / 2f64.powi(2 * degree as i32 - 1);
        lowered[k] = lowered[k].lerp(from_end[degree - 1 - k], share);
    }
    lowered[0] = points[0];
    lowered[degree - 1] = points[degree];
    lowered
}

/// The first `count` Taylor coefficients at `t`: the k-th derivative over k!.
pub(crate) fn taylor(points: &[DVec4], t: f64, count: usize) -> Row {
    let degree = points.len() - 1;
    let mut differences = Row::from_slice(points);
    let mut coefficients = Row::from_elem(DVec4::ZERO, count);
    for (order, coefficient) in coefficients.iter_mut().enumerate().take(degree + 1) {
        *coefficient = evaluate(&differences, t) * binomial(degree, order);
        for k in 1..differences.len() {
            differences[k - 1] = differences[k] - differences[k - 1];
        }
        differences.pop();
    }
    coefficients
}

/// Control points from the coefficients of 1, t, t², ….
pub(crate) fn from_monomial(coefficients: &[DVec4]) -> Row {
    let degree = coefficients.len() - 1;
    let point = |k: usize| {
        let term = |j: usize| coefficients[j] * (binomial(k, j) / binomial(degree, j));
        (0..=k).map(term).sum()
    };
    (0..=degree).map(point).collect()
}

/// The binomial coefficient, n choose k.
pub(crate) fn binomial(n: usize, k: usize) -> f64 {
    (0..k).fold(1.0, |product, j| product * (n - j) as f64 / (j + 1) as f64)
}

/// About the length of the curve, from Richardson extrapolation of two inscribed polylines.
pub(crate) fn rough_length(points: &[DVec4]) -> f64 {
    // Eight segments for each control point is an empirical count that trades accuracy for time. It
    // must be even, because the coarser polyline takes every other sample.
    let steps = 8 * points.len();
    let at = |k: usize| project(evaluate(points, k as f64 / steps as f64));
    let samples: Vec<DVec3> = (0..=steps).map(at).collect();
    let chords = |stride: usize| -> f64 {
        let spans = samples.windows(stride + 1).step_by(stride);
        spans.map(|span| span[0].distance(span[stride])).sum()
    };
    // A polyline's error falls with the square of its step, so this cancels the leading term.
    (4.0 * chords(1) - chords(2)) / 3.0
}
