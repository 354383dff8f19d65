//! An up direction that is carried along a path without twisting.

use bevy::math::DVec3;

use super::arc_length::{ArcLengthPath, Location};
use crate::geometry::measured::MeasuredCurve;

/// Two unit vectors at right angles.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub forward: DVec3,
    pub up: DVec3,
}

impl Frame {
    /// As near to `up` as `forward` allows. Straight along it, as near to +Z, or else to +Y.
    fn new(forward: DVec3, up: DVec3) -> Self {
        let hint = [up, DVec3::Z]
            .into_iter()
            .find(|hint| hint.dot(forward).abs() < 0.9999);
        let up = hint
            .unwrap_or(DVec3::Y)
            .reject_from_normalized(forward)
            .normalize();
        Self { forward, up }
    }

    /// Turned to a new direction by the least rotation.
    pub fn rotated_to(self, forward: DVec3) -> Self {
        let up = self.up
            - (self.forward + forward) * (self.up.dot(forward) / (1.0 + self.forward.dot(forward)));
        Self {
            forward,
            up: up.normalize(),
        }
    }

    /// A positive angle leans it to the right.
    pub fn rolled(self, angle: f64) -> Self {
        Self {
            up: self.up.rotate_axis(self.forward, angle),
            ..self
        }
    }

    /// The roll that brings its up nearest to another direction.
    pub fn roll_to(self, up: DVec3) -> f64 {
        self.right().dot(up).atan2(self.up.dot(up))
    }

    pub fn right(self) -> DVec3 {
        self.forward.cross(self.up)
    }

    /// Carried along a short stretch of a curve. One turn errs by four times as much as two.
    fn transported(self, curve: &MeasuredCurve, from: f64, to: f64) -> Self {
        let end = curve.forward(to);
        let (rough, fine) = (
            self.rotated_to(end),
            self.rotated_to(curve.forward(from.midpoint(to)))
                .rotated_to(end),
        );
        fine.rolled(rough.roll_to(fine.up) / 3.0)
    }
}

/// The frame at each mark of each segment.
#[derive(Clone, Debug)]
pub(super) struct RotationMinimizingFrames(Vec<Box<[Frame]>>);

impl RotationMinimizingFrames {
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

    pub fn at(&self, path: &ArcLengthPath, Location { segment, t }: Location) -> Frame {
        let curve = &path.segments[segment].curve;
        let mark = curve.mark_before(t);
        self.0[segment][mark].transported(curve, curve.marks()[mark].t, t)
    }
}
