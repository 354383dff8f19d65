//! A curve's arc-length parameterisation.
//!
//! Adaptive Gauss–Legendre quadrature halves the curve until each span is nearly straight and its
//! length has converged. The ends of the spans are kept as a table of marks. A distance is turned
//! back into a parameter by Newton's method, safeguarded by bisection, within one span.

use bevy::math::{DVec3, DVec4, Vec3};

use crate::geometry::math::casteljau::{self, Row, project};
use crate::geometry::{Scale, aabb_of};

/// Between two marks the direction stays this near that of the chord: the cosine of 3°.
const STRAIGHTNESS: f64 = 0.998_63;
/// Neighbouring weights of a span are within this ratio, so that its speed has no peak between samples.
const MAX_WEIGHT_RATIO: f64 = 1.5;
/// Lengths are found to this share of the curve's size.
const PRECISION: f64 = 1e-9;
/// Below this share of the size, a difference of points in `f64` has no sound direction.
const NOISE: f64 = 1e-11;
/// Halving stops here, a few bits short of the 53 that an `f64` parameter has.
const MAX_HALVINGS: u32 = 48;

/// A curve with a table of its arc length.
#[derive(Clone, Debug)]
pub(crate) struct MeasuredCurve {
    origin: DVec3,
    /// The control points relative to `origin`, so that their digits go to the shape.
    row: Box<[DVec4]>,
    size: f64,
    /// The table, from start to end. Its marks are as close together as the bends need.
    marks: Vec<Mark>,
}

/// A parameter, and the arc length from the start to it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mark {
    pub t: f64,
    pub distance: f64,
}

impl MeasuredCurve {
    pub fn new(row: &[DVec4]) -> Self {
        let origin = project(row[0]);
        let local = |&point: &DVec4| (project(point) - origin).extend(1.0) * point.w;
        let mut curve = Self {
            origin,
            row: row.iter().map(local).collect(),
            size: Scale::of(row.iter().copied().map(project)).size,
            marks: vec![Mark::default()],
        };
        curve.mark(&Row::from_slice(&curve.row), [0.0, 1.0], 0);
        curve
    }

    /// Appends the marks of a span, whose control points are `part`.
    fn mark(&mut self, part: &[DVec4], [start, end]: [f64; 2], halvings: u32) {
        let middle = start.midpoint(end);
        let length = self.quadrature(start, end);
        let error = length - self.quadrature(start, middle) - self.quadrature(middle, end);
        let is_negligible = legs(part).map(DVec3::length).sum::<f64>() <= PRECISION * self.size;
        let is_measured = error.abs() <= PRECISION * self.size && self.is_nearly_straight(part);
        if is_measured || is_negligible || halvings == MAX_HALVINGS {
            let distance = self.length() + length;
            return self.marks.push(Mark { t: end, distance });
        }
        let [before, after] = casteljau::split(part, 0.5);
        self.mark(&before, [start, middle], halvings + 1);
        self.mark(&after, [middle, end], halvings + 1);
    }

    /// Whether a span can hide no bend, and no peak of speed, between samples.
    fn is_nearly_straight(&self, part: &[DVec4]) -> bool {
        let chord = legs(part).sum::<DVec3>().normalize_or_zero();
        let follows =
            |leg: DVec3| leg.dot(chord) >= STRAIGHTNESS * leg.length() - NOISE * self.size;
        let is_even =
            |pair: &[DVec4]| (pair[0].w / pair[1].w).max(pair[1].w / pair[0].w) <= MAX_WEIGHT_RATIO;
        legs(part).all(follows) && part.windows(2).all(is_even)
    }

    /// The arc length between two parameters, by one Gauss–Legendre rule.
    fn quadrature(&self, start: f64, end: f64) -> f64 {
        let term =
            |(at, share): (f64, f64)| self.velocity(start + at * (end - start)).length() * share;
        casteljau::GAUSS_NODES.into_iter().map(term).sum::<f64>() * (end - start)
    }

    fn velocity(&self, t: f64) -> DVec3 {
        let [value, slope] = casteljau::with_slope(&self.row, t);
        (slope.truncate() - project(value) * slope.w) / value.w
    }

    pub fn marks(&self) -> &[Mark] {
        &self.marks
    }

    /// The index of the last mark that is not past `t`.
    pub fn mark_before(&self, t: f64) -> usize {
        self.marks[1..].partition_point(|mark| mark.t <= t)
    }

    pub fn length(&self) -> f64 {
        self.marks[self.marks.len() - 1].distance
    }

    /// The control points of the part between two parameters.
    pub fn section(&self, start: f64, end: f64) -> Row {
        let part = casteljau::section(&self.row, start, end);
        part.into_iter()
            .map(|point| point + (self.origin * point.w).extend(0.0))
            .collect()
    }

    pub fn control_points(&self) -> impl DoubleEndedIterator<Item = DVec3> {
        self.row.iter().map(|&point| self.origin + project(point))
    }

    /// The least and greatest corner of the box round the control points.
    pub fn control_aabb(&self) -> [Vec3; 2] {
        aabb_of(self.control_points().map(|point| point.as_vec3()))
    }

    pub fn point(&self, t: f64) -> DVec3 {
        self.origin + project(casteljau::evaluate(&self.row, t))
    }

    /// The unit tangent, or its limit where the curve pauses.
    pub fn forward(&self, t: f64) -> DVec3 {
        let is_significant = |step: &DVec3| step.length() > NOISE * self.size;
        let limit = || {
            let [before, after] = casteljau::split(&self.row, t);
            let here = project(after[0]);
            let ahead = after.into_iter().map(|point| project(point) - here);
            let behind = before.into_iter().rev().map(|point| here - project(point));
            ahead.chain(behind).find(is_significant)
        };
        let step = Some(self.velocity(t)).filter(is_significant).or_else(limit);
        step.unwrap_or_default().normalize_or_zero()
    }

    /// The arc length from the start to `t`.
    pub fn distance_at(&self, t: f64) -> f64 {
        let mark = self.marks[self.mark_before(t)];
        mark.distance + self.quadrature(mark.t, t)
    }

    /// The parameter at a distance, which is clamped to the curve.
    pub fn parameter_at(&self, distance: f64) -> f64 {
        let next = self.marks.partition_point(|mark| mark.distance < distance);
        if next == 0 || distance >= self.length() {
            return if next == 0 { 0.0 } else { 1.0 };
        }
        let from = self.marks[next - 1];
        let to = self.marks[next];
        let mut low = from.t;
        let mut high = to.t;
        let mut t = low + (high - low) * (distance - from.distance) / (to.distance - from.distance);
        for _ in 0..MAX_HALVINGS {
            let excess = from.distance + self.quadrature(from.t, t) - distance;
            if excess.abs() <= NOISE * self.size {
                break;
            }
            if excess > 0.0 {
                high = t;
            } else {
                low = t;
            }
            let newton = t - excess / self.velocity(t).length();
            // Bisection takes over where Newton's step leaves the bracket, as it does where the
            // speed is zero.
            t = if low < newton && newton < high {
                newton
            } else {
                low.midpoint(high)
            };
        }
        t
    }

    /// The parameter of the point that is nearest to `target`, and how far that is.
    pub fn nearest(&self, target: DVec3) -> (f64, f64) {
        // The distance has a minimum wherever the curve stops approaching the target.
        let approaches = |t: f64| (target - self.point(t)).dot(self.forward(t)) > 0.0;
        let minima = (self.marks.windows(2).map(|pair| [pair[0].t, pair[1].t]))
            .filter(|&[from, to]| approaches(from) && !approaches(to))
            .map(|span| boundary(span, approaches));
        let gaps = minima
            .chain([0.0, 1.0])
            .map(|t| (t, self.point(t).distance(target)));
        gaps.min_by(|a, b| a.1.total_cmp(&b.1))
            .expect("a curve has ends")
    }
}

/// Finds by bisection where a test changes that differs at the two ends of a span.
pub(crate) fn boundary([mut low, mut high]: [f64; 2], test: impl Fn(f64) -> bool) -> f64 {
    let at_start = test(low);
    for _ in 0..MAX_HALVINGS {
        let middle = low.midpoint(high);
        if test(middle) == at_start {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

/// The edges of a control polygon, as vectors.
fn legs(row: &[DVec4]) -> impl Iterator<Item = DVec3> {
    row.windows(2)
        .map(|pair| project(pair[1]) - project(pair[0]))
}
