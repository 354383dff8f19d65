//! The frames along a sweep's path.

use bevy::ecs::component::Component;
use bevy::math::{DMat3, DQuat, DVec3, Isometry3d, Vec3};

use super::arc_length::{At, Course};
use super::keys::Keys;
use super::rotation_minimizing::{Heading, Transport};
use super::upright::Upright;
use crate::geometry::{Hierarchy, box_from_point};

/// The path of a [`BezierSweep`](crate::BezierSweep), by distance, with the frames in which its
/// profile is placed. A cart that is placed by them sits on the road.
///
/// Distances go on round a closed path, and stop at the ends of an open one.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::prelude::*;
/// let bend = BezierPath::polyline(&[Vec3::ZERO, vec3(0.0, 0.0, -9.0), vec3(9.0, 0.0, -9.0)])?;
/// let frames = BezierSweep::along(&bend).rounded(4.0).frames()?;
/// let cart = Transform::from_isometry(frames.frame(frames.length() - 1.0));
/// assert!(cart.forward().abs_diff_eq(Vec3::X, 1e-6));
/// assert_eq!(frames.closest_along(vec3(0.5, 1.0, -3.0)), 3.0);
/// # Ok::<(), BevyError>(())
/// ```
#[derive(Clone, Debug, Component)]
pub struct PathFrames {
    pub(super) course: Course,
    length: f64,
    transport: Transport,
    upright: Option<Upright>,
    /// For each leg, the rolls at its start and end that make it meet its neighbours.
    leans: Vec<[f64; 2]>,
    bank: Keys,
    twist: f64,
    hierarchy: Hierarchy,
}

impl PathFrames {
    /// The length of the path, with its corners as they are rounded.
    pub fn length(&self) -> f32 {
        self.length as f32
    }

    /// The point of the path at a distance from its start.
    pub fn point(&self, distance: f32) -> Vec3 {
        self.course.point(self.locate(distance)).as_vec3()
    }

    /// The map from the profile's space at a distance. As in a `Transform`, −Z is forward, +X right and
    /// +Y up. It has the bank and the twist, but not the scale.
    pub fn frame(&self, distance: f32) -> Isometry3d {
        let at = self.locate(distance);
        let heading = self.heading(at, self.course.distance(at));
        let axes = DMat3::from_cols(heading.right(), heading.up, -heading.forward);
        Isometry3d::new(
            self.course.point(at).as_vec3(),
            DQuat::from_mat3(&axes).normalize().as_quat(),
        )
    }

    /// The distance along the path at which it is closest to a point.
    pub fn closest_along(&self, point: Vec3) -> f32 {
        let mut best = At::start(0);
        self.hierarchy
            .visit(f64::MAX, box_from_point(point), |leg, limit| {
                let (t, gap) = self.course.legs[leg].curve.nearest(point.as_dvec3());
                (gap < limit).then(|| {
                    best = At { leg, t };
                    gap
                })
            });
        self.course.distance(best) as f32
    }

    pub(super) fn new(course: Course, up: Option<DVec3>, bank: Keys, twist: f64) -> Self {
        let transport = Transport::new(&course, up.unwrap_or(DVec3::Y));
        let hulls = course.legs.iter().map(|leg| leg.curve.hull());
        let mut frames = Self {
            length: course.length(),
            upright: up.map(|up| Upright::new(&course, &transport, up)),
            leans: vec![[0.0; 2]; course.legs.len()],
            hierarchy: Hierarchy::new(hulls),
            course,
            transport,
            bank,
            twist,
        };
        frames.lean();
        frames
    }

    /// Without an up direction, only a closed course's ends differ in roll, which is spread over its
    /// length. With one, corners on slopes do, and each leg rolls half the way.
    fn lean(&mut self) {
        let course = &self.course;
        let mismatch = |leg: usize| {
            let [before, after] = [At::end(course.before(leg)?), At::start(leg)]
                .map(|at| self.level(at, course.distance(at)));
            Some(before.turned_to(after.forward).roll_to(after.up))
        };
        let leans = course
            .legs
            .iter()
            .enumerate()
            .map(|(index, leg)| match self.upright {
                Some(_) => {
                    let [start, end] = [Some(index), course.after(index)]
                        .map(|leg| leg.and_then(mismatch).unwrap_or(0.0));
                    [-start / 2.0, end / 2.0]
                }
                None => [leg.start, leg.start + leg.curve.length()]
                    .map(|distance| mismatch(0).unwrap_or(0.0) * distance / self.length),
            });
        self.leans = leans.collect();
    }

    fn locate(&self, distance: f32) -> At {
        self.course.locate(self.course.wrapped(distance.into()))
    }

    fn level(&self, at: At, distance: f64) -> Heading {
        let carried = self.transport.at(&self.course, at);
        (self.upright.as_ref()).map_or(carried, |upright| {
            carried.rolled(upright.roll(carried, distance))
        })
    }

    /// At a place, which lies at this distance.
    pub(super) fn heading(&self, at: At, distance: f64) -> Heading {
        let ([start, end], share) = (self.leans[at.leg], self.share(distance));
        let lean = start + (end - start) * self.share_of_leg(at.leg, distance);
        self.level(at, distance)
            .rolled(lean + self.bank.at(share) + self.twist * share)
    }

    /// How much further the bank and the twist have rolled the profile at the end than at the start.
    pub(super) fn total_roll(&self) -> f64 {
        self.twist + self.bank.at(1.0) - self.bank.at(0.0)
    }

    pub(super) fn share(&self, distance: f64) -> f64 {
        distance / self.length
    }

    pub(super) fn share_of_leg(&self, leg: usize, distance: f64) -> f64 {
        (distance - self.course.legs[leg].start) / self.course.legs[leg].curve.length()
    }

    /// The distances inside legs at which the roll may change its law.
    pub(super) fn changes(&self) -> impl Iterator<Item = f64> {
        let banks = self.bank.shares().map(|share| share * self.length);
        banks.chain(self.upright.iter().flat_map(Upright::changes))
    }
}
