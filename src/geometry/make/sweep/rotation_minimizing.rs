//! Rotation-minimising frames, also called parallel-transport or Bishop frames.
//!
//! Such a frame follows the tangent and never turns about it. Each step here is the smallest
//! rotation from one tangent to the next, and Richardson extrapolation from one whole step and two
//! half steps removes its leading error. A frame is stored at each entry of a segment's arc-length
//! table, so any other is one short step away.

use bevy::math::DVec3;

use super::arc_length::{ArcLengthPath, Location};
use crate::geometry::curve::measured::MeasuredCurve;

/// An orthonormal frame on a path: its unit tangent, and a unit vector at right angles to that.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub forward: DVec3,
    pub up: DVec3,
}

impl Frame {
    /// The frame whose up is nearest to `up`. Within 0.8° of `forward`, `up` gives no reliable
    /// direction, so +Z stands in for it, or else +Y.
    fn new(forward: DVec3, up: DVec3) -> Self {
        let is_usable = |hint: &DVec3| hint.dot(forward).abs() < 0.9999;
        let hint = [up, DVec3::Z].into_iter().find(is_usable);
        let up = hint.unwrap_or(DVec3::Y).reject_from_normalized(forward);
        let up = up.normalize();
        Self { forward, up }
    }

    /// The frame after the smallest rotation that takes its tangent to `forward`.
    pub fn rotated_to(self, forward: DVec3) -> Self {
        // For a vector across the tangent, that rotation equals a reflection in the plane whose
        // normal is the sum of the two tangents.
        let amount = self.up.dot(forward) / (1.0 + self.forward.dot(forward));
        let up = (self.up - (self.forward + forward) * amount).normalize();
        Self { forward, up }
    }

    /// The frame turned about its tangent. A positive angle leans it to the right.
    pub fn rolled(self, angle: f64) -> Self {
        let up = self.up.rotate_axis(self.forward, angle);
        Self { up, ..self }
    }

    /// The roll that brings the frame's up nearest to another direction.
    pub fn roll_to(self, up: DVec3) -> f64 {
        self.right().dot(up).atan2(self.up.dot(up))
    }

    pub fn right(self) -> DVec3 {
        self.forward.cross(self.up)
    }

    /// The frame after parallel transport between two nearby parameters of a curve.
    fn transported(self, curve: &MeasuredCurve, from: f64, to: f64) -> Self {
        let middle = curve.forward(from.midpoint(to));
        let end = curve.forward(to);
        let coarse = self.rotated_to(end);
        let fine = self.rotated_to(middle).rotated_to(end);
        // One step errs by four times as much as two, so a third of their difference is left.
        fine.rolled(coarse.roll_to(fine.up) / 3.0)
    }
}

/// For each segment of a path, the frame at each entry of its arc-length table.
#[derive(Clone, Debug)]
pub(super) struct RotationMinimizingFrames(Vec<Box<[Frame]>>);

impl RotationMinimizingFrames {
    /// Transports a frame along the whole path, starting as near to `first_up` as it can.
    pub fn new(path: &ArcLengthPath, first_up: DVec3) -> Self {
        let mut frame = Frame::new(path.forward(Location::start(0)), first_up);
        let segments = path.segments.iter().map(|segment| {
            frame = frame.rotated_to(segment.curve.forward(0.0));
            let first = frame;
            let rest = segment.curve.marks().windows(2).map(|pair| {
                frame = frame.transported(&segment.curve, pair[0].t, pair[1].t);
                frame
            });
            std::iter::once(first).chain(rest).collect()
        });
        Self(segments.collect())
    }

    /// The frame at a location of the path that these frames were made for.
    pub fn at(&self, path: &ArcLengthPath, Location { segment, t }: Location) -> Frame {
        let curve = &path.segments[segment].curve;
        let mark = curve.mark_before(t);
        self.0[segment][mark].transported(curve, curve.marks()[mark].t, t)
    }
}
