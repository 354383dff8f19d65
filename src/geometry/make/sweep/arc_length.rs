//! The path of a sweep, parameterised by arc length.
//!
//! Pieces of no length are dropped, and a straight piece of uneven speed becomes a line. A path
//! with a cusp is refused, so every location has a tangent, and the tangents on the two sides of a
//! joint are never opposite. The frames and the mitres divide by 1 plus their dot product.

use bevy::math::{DVec3, DVec4};

use crate::geometry::curve::measured::MeasuredCurve;
use crate::geometry::math::casteljau::{self, project};
use crate::geometry::math::rounding::{FEW_ULPS, SPLINE_ULPS};
use crate::geometry::{BezierPath, Scale, ShapeError};

/// The fault that is reported for a cusp.
const DOUBLES_BACK: &str = "doubles back";
/// The cosine of the sharpest turn that a corner may make, 175°. A mitre there already slides a point
/// by 23 times its distance from the path.
const SHARPEST_CORNER: f64 = -0.996;
/// A turn of more than this, in radians, is a corner however short the handles beside it are.
const MAX_ROUNDING_ANGLE: f64 = 0.25;

/// A path of one or more segments, each of which has a length and no cusp.
#[derive(Clone, Debug)]
pub(super) struct ArcLengthPath {
    pub segments: Vec<Segment>,
    pub is_closed: bool,
    /// The size and the rounding of the whole path.
    pub scale: Scale,
}

/// One smooth curve of an [`ArcLengthPath`].
#[derive(Clone, Debug)]
pub(super) struct Segment {
    /// The index of the user's piece that the segment comes from, for errors.
    pub piece: usize,
    pub curve: MeasuredCurve,
    /// The distance along the path at which the segment starts.
    pub start: f64,
}

/// A segment and a parameter on it. Unlike a distance, it tells the two sides of a corner apart.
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
    /// Measures a path, and refuses one that has no length or has a cusp.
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
            return Err(ShapeError::CannotSweep {
                piece: 0,
                distance: 0.0,
                position: path.pieces()[0].points()[0],
                fault: "has no length",
            });
        }
        let path = Self::from_curves(curves, path.is_closed(), scale);
        (0..path.segments.len()).try_for_each(|segment| path.check(segment))?;
        Ok(path)
    }

    /// Chains curves, each of which comes with the index of its piece of the user's path.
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
        let is_cusp = |[before, after]: [DVec3; 2]| before.dot(after) < SHARPEST_CORNER;
        if self.joint(segment).is_some_and(is_cusp) {
            return Err(self.error_at(Location::start(segment), DOUBLES_BACK));
        }
        // Rounding can make a cusp a tiny loop. So a turn of over 60° within one step of `f32`
        // counts as a cusp.
        let curve = &self.segments[segment].curve;
        let window = self.scale.rounding(1.0);
        let marks = curve.marks();
        let mut behind = 0;
        for (k, mark) in marks.iter().enumerate().skip(1) {
            while behind + 1 < k && mark.distance - marks[behind].distance > window {
                behind += 1;
            }
            if curve.forward(marks[behind].t).dot(curve.forward(mark.t)) < 0.5 {
                return Err(self.error_at(Location { segment, t: mark.t }, DOUBLES_BACK));
            }
        }
        Ok(())
    }

    /// The location at which the path ends.
    pub fn end(&self) -> Location {
        Location::end(self.segments.len() - 1)
    }

    pub fn length(&self) -> f64 {
        self.distance(self.end())
    }

    /// The arc length from the start of the path to a location.
    pub fn distance(&self, Location { segment, t }: Location) -> f64 {
        self.segments[segment].start + self.segments[segment].curve.distance_at(t)
    }

    /// The location at a distance, which is clamped to the ends of the path.
    pub fn locate(&self, distance: f64) -> Location {
        let segment = self.segments[1..].partition_point(|next| next.start <= distance);
        let Segment { curve, start, .. } = &self.segments[segment];
        let t = curve.parameter_at(distance - start);
        Location { segment, t }
    }

    /// Like [`locate`](Self::locate), but distances go on round a closed path.
    pub fn locate_wrapped(&self, mut distance: f64) -> Location {
        if self.is_closed {
            distance = distance.rem_euclid(self.length());
        }
        self.locate(distance)
    }

    /// The locations at two shares of the length. One that is within rounding of a joint is put on
    /// it, on the side toward the other, so that the interval holds no sliver of a segment.
    pub fn interval(&self, shares: [f64; 2]) -> [Location; 2] {
        let [start, end] = shares.map(|share| share * self.length());
        let noise = self.scale.with_size(self.length()).noise();
        // The limit keeps the two ends of a very short interval from passing each other.
        let slack = noise.min((end - start) / 4.0);
        [(start, slack), (end, -slack)].map(|(distance, inward)| {
            let segment = self.locate(distance + inward).segment;
            let Segment { curve, start, .. } = &self.segments[segment];
            let t = match distance - start {
                along if along <= slack => 0.0,
                along if along >= curve.length() - slack => 1.0,
                along => curve.parameter_at(along),
            };
            Location { segment, t }
        })
    }

    pub fn point(&self, Location { segment, t }: Location) -> DVec3 {
        self.segments[segment].curve.point(t)
    }

    /// The unit tangent at a location.
    pub fn forward(&self, Location { segment, t }: Location) -> DVec3 {
        self.segments[segment].curve.forward(t)
    }

    /// The index of the segment that ends where this one starts.
    pub fn before(&self, segment: usize) -> Option<usize> {
        let count = self.segments.len();
        (self.is_closed || segment > 0).then_some((segment + count - 1) % count)
    }

    /// The index of the segment that starts where this one ends.
    pub fn after(&self, segment: usize) -> Option<usize> {
        let count = self.segments.len();
        (self.is_closed || segment + 1 < count).then_some((segment + 1) % count)
    }

    /// The tangents before and after a segment's start, if another segment ends there.
    pub fn joint(&self, segment: usize) -> Option<[DVec3; 2]> {
        let before = Location::end(self.before(segment)?);
        Some([before, Location::start(segment)].map(|at| self.forward(at)))
    }

    /// The angle by which the path turns at a segment's start, if rounding cannot explain it.
    pub fn corner(&self, segment: usize) -> Option<f64> {
        let [from, to] = self.joint(segment)?;
        let points = |segment: usize| self.segments[segment].curve.control_points();
        let arriving = handle_length(points(self.before(segment)?).rev());
        let leaving = handle_length(points(segment));
        // Moving the end of a handle turns it by up to that distance over its length.
        let error = self.scale.rounding(SPLINE_ULPS) * (arriving.recip() + leaving.recip());
        let angle = from.cross(to).length().atan2(from.dot(to));
        (angle > error.min(MAX_ROUNDING_ANGLE)).then_some(angle)
    }

    /// An error that tells the user where on the path a fault lies.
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
        (size > scale.rounding(2.0 * FEW_ULPS)).then(|| (piece, scale.with_size(size).noise()))
    })
}

/// The distance from the first control point to the next one that lies elsewhere.
fn handle_length(mut points: impl Iterator<Item = DVec3>) -> f64 {
    let end = points.next().unwrap_or_default();
    let mut lengths = points.map(|point| point.distance(end));
    lengths.find(|&length| length > 0.0).unwrap_or(0.0)
}

/// The chord of a curve that never leaves it or goes back on it. Such a curve may come to a stop on
/// the way, where rounding alone would decide its tangent.
fn as_line(row: &[DVec4], noise: f64) -> Option<[DVec4; 2]> {
    let [start, end] = [row[0], row[row.len() - 1]].map(project);
    let along = (end - start).try_normalize()?;
    let offsets = || row.iter().map(|&point| project(point) - start);
    // A curve whose control points all advance never stops, so any bend in it is kept.
    let advances = offsets().is_sorted_by(|a, b| a.dot(along) < b.dot(along));
    let slack = if advances { 0.0 } else { noise };
    let is_straight = offsets().all(|offset| offset.cross(along).length() <= slack);
    // Control points may go back where the curve does not, so the curve itself is sampled.
    let steps = 16 * row.len();
    let point = |k: usize| project(casteljau::evaluate(row, k as f64 / steps as f64));
    let mut progress = (1..=steps).map(|k| (point(k) - start).dot(along));
    let goes_on = |farthest: f64, now: f64| (now >= farthest - noise).then_some(farthest.max(now));
    (is_straight && progress.try_fold(0.0, goes_on).is_some())
        .then(|| [start, end].map(|point| point.extend(1.0)))
}
