//! A profile carried along a path on rotation-minimising frames.

use bevy::math::{DMat4, DVec3, Vec3};

use super::trace::{trace, turned_outward};
use super::sheet::textured_grid;
use crate::geometry::casteljau::length;
use crate::geometry::error::require_positive;
use crate::geometry::{BezierCurve, BezierPatchSet, BezierPath, ShapeError, ToBezierPath};

/// Steps in which the frame is carried along one piece of the path.
const TRANSPORT_STEPS: usize = 1024;
/// A piece that needs more than 2¹⁰ patches is taken to have a cusp.
const MAX_HALVINGS: u32 = 10;

impl BezierPatchSet {
    /// Carries a profile along a smooth path without twisting it, staying within `tolerance` of
    /// the exact sweep. u runs along the profile and v along the path. There are no caps.
    ///
    /// Draw the profile in the XY plane as a traveller on the path sees it: +X to the right and
    /// +Y up. Up starts as near +Y as the path allows. Round a closed path, the twist that is
    /// needed for the ends to meet is spread over its length.
    ///
    /// The surface faces outward. A nearly straight profile has no outside: drawn left to right,
    /// like a road, it faces up.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_surface::prelude::*;
    /// let stops = [Vec3::ZERO, vec3(4.0, 1.0, 0.0), vec3(4.0, 2.0, 4.0)];
    /// let path = CubicCardinalSpline::new_catmull_rom(stops).to_curve()?;
    /// let pipe = BezierPatchSet::sweep(&BezierPath::circle(0.2)?, &path, 1e-3)?;
    /// assert!(pipe.seams().iter().all(|seam| seam.is_smooth()));
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    /// If the tolerance is not finite and above 0, or the path has no length, has a corner or
    /// doubles back. A tolerance finer than `f32` can hold is raised.
    pub fn sweep(
        profile: &impl ToBezierPath,
        path: &impl ToBezierPath,
        tolerance: f32,
    ) -> Result<Self, ShapeError> {
        require_positive(tolerance, "tolerance")?;
        let profile = turned_outward(profile.to_bezier_path()?, DVec3::NEG_Z);
        let path = path.to_bezier_path()?;
        let extent = reach(&profile);
        let floor = 1e-5 * extent.length() + 1e-6 * reach(&path).length();
        // Half goes to fitting cubics to the motion, and half to closing the joints.
        let fit = Fit {
            extent,
            tolerance: f64::from(tolerance).max(floor) / 2.0,
        };
        let mut spans: Vec<[DMat4; 4]> = Vec::new();
        for leg in legs(&path)? {
            let first = spans.len();
            fit.cover(&leg, [0.0, 1.0], 0, &mut spans)?;
            if let Some(before) = first.checked_sub(1) {
                spans[first][0] = fit.join(spans[before][3], spans[first][0], leg.piece)?;
            }
        }
        if path.is_closed() {
            let last = spans.len() - 1;
            spans[last][3] = fit.join(spans[0][0], spans[last][3], 0)?;
        }
        let mut patches = Vec::new();
        for span in &spans {
            let place = |point: DVec3, row: usize| (span[row] * point.extend(1.0)).truncate();
            for piece in profile.pieces() {
                patches.push(trace(piece, &[1.0; 4], place)?);
            }
        }
        Ok(textured_grid(patches, profile.pieces().len()))
    }
}

fn reach(path: &BezierPath) -> DVec3 {
    let points = path.pieces().iter().flat_map(BezierCurve::points);
    points
        .fold(Vec3::ZERO, |far, point| far.max(point.abs()))
        .as_dvec3()
}

fn fault(piece: usize, fault: &'static str) -> ShapeError {
    ShapeError::InvalidPath { piece, fault }
}

/// One piece of the path, with its frames.
struct Leg {
    piece: usize,
    curve: BezierCurve,
    length: f64,
    /// The direction of travel and the up direction at even steps of t.
    frames: Vec<[DVec3; 2]>,
    /// The roll that closes a loop, at the start and at the end.
    roll: [f64; 2],
}

fn legs(path: &BezierPath) -> Result<Vec<Leg>, ShapeError> {
    let mut legs: Vec<Leg> = Vec::new();
    let mut frame = None;
    for (piece, curve) in path.pieces().iter().enumerate() {
        let length = length(&curve.row());
        if length <= 1e-6 * f64::from(curve.points[0].length()) {
            continue;
        }
        let mut leg = Leg {
            piece,
            curve: without_end_jitter(curve, 1e-5 * length as f32),
            length,
            frames: Vec::new(),
            roll: [0.0; 2],
        };
        for step in 0..=TRANSPORT_STEPS {
            let forward = leg.forward(step as f64 / TRANSPORT_STEPS as f64);
            let last = frame.unwrap_or_else(|| upright(forward));
            if last[0].dot(forward) < 0.5 {
                return Err(fault(piece, "turns too sharply or doubles back"));
            }
            frame = Some(*leg.frames.push_mut(transport(last, forward)));
        }
        legs.push(leg);
    }
    let [_, end_up] = frame.ok_or(fault(0, "has no length"))?;
    if path.is_closed() {
        let [forward, up] = legs[0].frames[0];
        let missing = end_up.cross(up).dot(forward).atan2(end_up.dot(up));
        let rate = missing / legs.iter().map(|leg| leg.length).sum::<f64>();
        let mut roll = 0.0;
        for leg in &mut legs {
            leg.roll = [roll, roll + rate * leg.length];
            roll = leg.roll[1];
        }
    }
    Ok(legs)
}

/// Merges control points into an end that they miss only by rounding, so its tangent is sound.
fn without_end_jitter(curve: &BezierCurve, slack: f32) -> BezierCurve {
    let merge_start = |mut curve: BezierCurve| {
        let start = curve.points[0];
        let near = curve
            .points
            .iter_mut()
            .take_while(|p| p.distance(start) <= slack);
        near.for_each(|point| *point = start);
        curve.reversed()
    };
    merge_start(merge_start(curve.clone()))
}

fn upright(forward: DVec3) -> [DVec3; 2] {
    let hint = if forward.y.abs() < 0.9999 {
        DVec3::Y
    } else {
        DVec3::Z
    };
    [forward, hint.reject_from_normalized(forward).normalize()]
}

/// Turns a frame to a new direction by the least rotation.
fn transport([from, up]: [DVec3; 2], to: DVec3) -> [DVec3; 2] {
    [to, up - (from + to) * (up.dot(to) / (1.0 + from.dot(to)))]
}

impl Leg {
    /// The unit tangent, or its limit where the path pauses.
    fn forward(&self, t: f64) -> DVec3 {
        let stands_out = |term: &DVec3| term.length() > 1e-12 * self.length;
        let velocity = self.curve.series(t, 2)[1];
        if stands_out(&velocity) {
            return velocity.normalize();
        }
        let series = self.curve.series(t, self.curve.points.len());
        let order = series[1..].iter().position(stands_out).unwrap_or(0);
        let arriving = t >= 1.0 && order % 2 == 1;
        series[order + 1].normalize_or_zero() * if arriving { -1.0 } else { 1.0 }
    }

    /// The map from the profile's space to its place at `t`.
    fn station(&self, t: f64) -> DMat4 {
        let below = self.frames[(t * TRANSPORT_STEPS as f64) as usize];
        let [forward, up] = transport(below, self.forward(t));
        let up = up.rotate_axis(forward, self.roll[0] + (self.roll[1] - self.roll[0]) * t);
        let [x, y, z] = [forward.cross(up), up, -forward].map(|axis| axis.extend(0.0));
        DMat4::from_cols(x, y, z, self.curve.series(t, 1)[0].extend(1.0))
    }

    fn velocity(&self, t: f64) -> DMat4 {
        let (before, after) = ((t - 1e-5).max(0.0), (t + 1e-5).min(1.0));
        (self.station(after) - self.station(before)) / (after - before)
    }
}

/// Fits cubic motions to the frames, closely enough for a profile of this extent.
struct Fit {
    extent: DVec3,
    tolerance: f64,
}

impl Fit {
    /// Whether two stations place every point of the profile within the tolerance.
    fn agree(&self, a: DMat4, b: DMat4) -> bool {
        let column = |k: usize| (a - b).col(k).length() * self.extent.extend(1.0)[k];
        (0..4).map(column).sum::<f64>() <= self.tolerance
    }

    fn join(&self, kept: DMat4, other: DMat4, piece: usize) -> Result<DMat4, ShapeError> {
        self.agree(kept, other)
            .then_some(kept)
            .ok_or(fault(piece, "has a corner"))
    }

    fn cover(
        &self,
        leg: &Leg,
        [start, end]: [f64; 2],
        halvings: u32,
        spans: &mut Vec<[DMat4; 4]>,
    ) -> Result<(), ShapeError> {
        let (from, to, third) = (leg.station(start), leg.station(end), (end - start) / 3.0);
        let span = [
            from,
            from + leg.velocity(start) * third,
            to - leg.velocity(end) * third,
            to,
        ];
        let fits = (1..12).map(|k| f64::from(k) / 12.0).all(|t| {
            let s = 1.0 - t;
            let cubic = (span[0] * s + span[1] * (3.0 * t)) * (s * s)
                + (span[2] * (3.0 * s) + span[3] * t) * (t * t);
            self.agree(cubic, leg.station(start * s + end * t))
        });
        if fits {
            spans.push(span);
            return Ok(());
        }
        if halvings == MAX_HALVINGS {
            return Err(fault(leg.piece, "turns too sharply or doubles back"));
        }
        let middle = start.midpoint(end);
        self.cover(leg, [start, middle], halvings + 1, spans)?;
        self.cover(leg, [middle, end], halvings + 1, spans)
    }
}
