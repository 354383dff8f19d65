//! A path as a sweep follows it: without pieces of no length, and measured.

use bevy::math::{DVec3, DVec4};

use crate::geometry::casteljau::{self, project};
use crate::geometry::measured::MeasuredCurve;
use crate::geometry::rounding::{FEW_STEPS, SPLINE_STEPS};
use crate::geometry::{BezierPath, Scale, ShapeError};

pub(super) const DOUBLES_BACK: &str = "doubles back";
/// The cosine of the sharpest turn that a corner may make, 175°.
const SHARPEST_CORNER: f64 = -0.996;
/// Rounding is never taken to explain a larger angle, in radians.
const MAX_ROUNDING_ANGLE: f64 = 0.25;

#[derive(Clone, Debug)]
pub(super) struct ArcLengthPath {
    pub segments: Vec<Segment>,
    pub is_closed: bool,
    pub scale: Scale,
}

#[derive(Clone, Debug)]
pub(super) struct Segment {
    /// The piece of the path that it comes from.
    pub piece: usize,
    pub curve: MeasuredCurve,
    /// The distance at which it starts.
    pub start: f64,
}

/// A place on a path.
#[derive(Clone, Copy, Debug)]
pub(super) struct Location {
    pub segment: usize,
    pub t: f64,
}

impl Location {
    pub fn start(segment: usize) -> Self {
        Self { segment, t: 0.0 }
    }

    pub fn end(segment: usize) -> Self {
        Self { segment, t: 1.0 }
    }
}

impl ArcLengthPath {
    pub fn new(path: &BezierPath) -> Result<Self, ShapeError> {
        let scale = path.scale();
        let mut curves = Vec::new();
        for (piece, noise) in pieces_with_length(path) {
            let row = path.pieces()[piece].clone().with_steady_ends(noise).row();
            let line = as_line(&row, noise);
            let row = line.as_ref().map_or(&row[..], |line| line);
            curves.push((piece, MeasuredCurve::new(row)));
        }
        if curves.is_empty() {
            let (position, fault) = (path.pieces()[0].points()[0], "has no length");
            return Err(ShapeError::CannotSweep {
                piece: 0,
                distance: 0.0,
                position,
                fault,
            });
        }
        let path = Self::from_curves(curves, path.is_closed(), scale);
        (0..path.segments.len()).try_for_each(|segment| path.check(segment))?;
        Ok(path)
    }

    /// Each curve comes with its piece of the path.
    pub fn from_curves(curves: Vec<(usize, MeasuredCurve)>, is_closed: bool, scale: Scale) -> Self {
        let segment = |end: &mut f64, (piece, curve): (usize, MeasuredCurve)| {
            let start = std::mem::replace(end, *end + curve.length());
            Some(Segment {
                piece,
                curve,
                start,
            })
        };
        Self {
            segments: curves.into_iter().scan(0.0, segment).collect(),
            is_closed,
            scale,
        }
    }

    /// Refuses a segment that has a cusp, or starts with one.
    fn check(&self, segment: usize) -> Result<(), ShapeError> {
        if self
            .joint(segment)
            .is_some_and(|[before, after]| before.dot(after) < SHARPEST_CORNER)
        {
            return Err(self.error_at(Location::start(segment), DOUBLES_BACK));
        }
        // Rounding makes a cusp a turn that is too small to measure.
        let (curve, speck) = (&self.segments[segment].curve, self.scale.rounding(1.0));
        let marks = curve.marks();
        let mut behind = 0;
        for (k, mark) in marks.iter().enumerate().skip(1) {
            while behind + 1 < k && mark.distance - marks[behind].distance > speck {
                behind += 1;
            }
            if curve.forward(marks[behind].t).dot(curve.forward(mark.t)) < 0.5 {
                return Err(self.error_at(Location { segment, t: mark.t }, DOUBLES_BACK));
            }
        }
        Ok(())
    }

    pub fn length(&self) -> f64 {
        self.distance(Location::end(self.segments.len() - 1))
    }

    pub fn distance(&self, Location { segment, t }: Location) -> f64 {
        self.segments[segment].start + self.segments[segment].curve.distance_at(t)
    }

    /// Round a closed path, the same place on the first lap.
    pub fn wrapped(&self, distance: f64) -> f64 {
        if self.is_closed {
            distance.rem_euclid(self.length())
        } else {
            distance
        }
    }

    /// Past either end, that end.
    pub fn locate(&self, distance: f64) -> Location {
        let segment = self.segments[1..].partition_point(|segment| segment.start <= distance);
        let Segment { curve, start, .. } = &self.segments[segment];
        Location {
            segment,
            t: curve.parameter_at(distance - start),
        }
    }

    /// The places at two shares of the length. One that is all but at a joint is put there, on the side
    /// toward the other, so that no sliver of a segment lies between them.
    pub fn interval(&self, shares: [f64; 2]) -> [Location; 2] {
        let [start, end] = shares.map(|share| share * self.length());
        let slack = self
            .scale
            .with_size(self.length())
            .noise()
            .min((end - start) / 4.0);
        [(start, slack), (end, -slack)].map(|(distance, inward)| {
            let segment = self.locate(distance + inward).segment;
            let Segment { curve, start, .. } = &self.segments[segment];
            match distance - start {
                along if along <= slack => Location::start(segment),
                along if along >= curve.length() - slack => Location::end(segment),
                along => Location {
                    segment,
                    t: curve.parameter_at(along),
                },
            }
        })
    }

    pub fn point(&self, Location { segment, t }: Location) -> DVec3 {
        self.segments[segment].curve.point(t)
    }

    pub fn forward(&self, Location { segment, t }: Location) -> DVec3 {
        self.segments[segment].curve.forward(t)
    }

    pub fn before(&self, segment: usize) -> Option<usize> {
        segment
            .checked_sub(1)
            .or(self.is_closed.then_some(self.segments.len() - 1))
    }

    pub fn after(&self, segment: usize) -> Option<usize> {
        (segment + 1 < self.segments.len())
            .then_some(segment + 1)
            .or(self.is_closed.then_some(0))
    }

    /// The directions on the two sides of a segment's start, if another ends there.
    pub fn joint(&self, segment: usize) -> Option<[DVec3; 2]> {
        Some(
            [
                Location::end(self.before(segment)?),
                Location::start(segment),
            ]
            .map(|at| self.forward(at)),
        )
    }

    /// The angle by which the path turns at a segment's start, if that is more than rounding.
    pub fn corner(&self, segment: usize) -> Option<f64> {
        let [from, to] = self.joint(segment)?;
        let handles = [
            handle_length(
                self.segments[self.before(segment)?]
                    .curve
                    .control_points()
                    .rev(),
            ),
            handle_length(self.segments[segment].curve.control_points()),
        ];
        let doubt = self.scale.rounding(SPLINE_STEPS) * (handles[0].recip() + handles[1].recip());
        let angle = from.cross(to).length().atan2(from.dot(to));
        (angle > doubt.min(MAX_ROUNDING_ANGLE)).then_some(angle)
    }

    pub fn error_at(&self, at: Location, fault: &'static str) -> ShapeError {
        ShapeError::CannotSweep {
            piece: self.segments[at.segment].piece,
            distance: self.distance(at) as f32,
            position: self.point(at).as_vec3(),
            fault,
        }
    }
}

/// The index of each piece that is longer than rounding, and the noise of its points.
pub(super) fn pieces_with_length(path: &BezierPath) -> impl Iterator<Item = (usize, f64)> {
    let scale = path.scale();
    (path.pieces().iter().enumerate()).filter_map(move |(piece, curve)| {
        let size = Scale::of(curve.points().iter().map(|point| point.as_dvec3())).size;
        (size > scale.rounding(2.0 * FEW_STEPS)).then(|| (piece, scale.with_size(size).noise()))
    })
}

/// From the first of some control points to the next that lies elsewhere.
fn handle_length(mut points: impl Iterator<Item = DVec3>) -> f64 {
    let end = points.next().unwrap_or_default();
    points
        .map(|point| point.distance(end))
        .find(|&length| length > 0.0)
        .unwrap_or(0.0)
}

/// The chord of a curve that never leaves it or goes back on it, but has an uneven pace. Where such a
/// curve pauses, rounding alone would decide its direction.
fn as_line(row: &[DVec4], noise: f64) -> Option<[DVec4; 2]> {
    let [start, end] = [row[0], row[row.len() - 1]].map(project);
    let along = (end - start).try_normalize()?;
    let offsets = || row.iter().map(|&point| project(point) - start);
    let pauses = !offsets()
        .map(|offset| offset.dot(along))
        .is_sorted_by(|a, b| a < b);
    let slack = if pauses { noise } else { 0.0 };
    let is_straight = offsets().all(|offset| offset.cross(along).length() <= slack);
    let steps = 16 * row.len();
    let progress =
        |k: usize| (project(casteljau::evaluate(row, k as f64 / steps as f64)) - start).dot(along);
    let goes_on = |farthest: f64, now: f64| (now >= farthest - noise).then_some(farthest.max(now));
    (is_straight && (1..=steps).map(progress).try_fold(0.0, goes_on).is_some())
        .then(|| [start, end].map(|point| point.extend(1.0)))
}
