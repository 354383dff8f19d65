//! An up direction that is carried along a course without twisting.

use bevy::math::DVec3;

use super::arc_length::{At, Course};
use crate::geometry::measured::MeasuredCurve;

/// Two unit vectors at right angles.
#[derive(Clone, Copy, Debug)]
pub(super) struct Heading {
    pub forward: DVec3,
    pub up: DVec3,
}

impl Heading {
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
    pub fn turned_to(self, forward: DVec3) -> Self {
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
    fn carried(self, curve: &MeasuredCurve, from: f64, to: f64) -> Self {
        let end = curve.forward(to);
        let (rough, fine) = (
            self.turned_to(end),
            self.turned_to(curve.forward(from.midpoint(to)))
                .turned_to(end),
        );
        fine.rolled(rough.roll_to(fine.up) / 3.0)
    }
}

/// The heading at each mark of each leg.
#[derive(Clone, Debug)]
pub(super) struct Transport(Vec<Box<[Heading]>>);

impl Transport {
    pub fn new(course: &Course, first_up: DVec3) -> Self {
        let mut heading = Heading::new(course.forward(At::start(0)), first_up);
        let legs = course.legs.iter().map(|leg| {
            heading = heading.turned_to(leg.curve.forward(0.0));
            let first = heading;
            let rest = leg.curve.marks().windows(2).map(|pair| {
                heading = heading.carried(&leg.curve, pair[0].t, pair[1].t);
                heading
            });
            std::iter::once(first).chain(rest).collect()
        });
        Self(legs.collect())
    }

    pub fn at(&self, course: &Course, At { leg, t }: At) -> Heading {
        let curve = &course.legs[leg].curve;
        let mark = curve.mark_before(t);
        self.0[leg][mark].carried(curve, curve.marks()[mark].t, t)
    }
}
