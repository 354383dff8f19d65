//! The frames along a sweep's path.

use bevy::ecs::component::Component;
use bevy::math::{DMat3, DQuat, DVec3, Isometry3d, Vec3};

use super::arc_length::{ArcLengthPath, Location};
use super::keys::KeyCurve;
use super::rotation_minimizing::{Frame, RotationMinimizingFrames};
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
    pub(super) path: ArcLengthPath,
    length: f64,
    rmf: RotationMinimizingFrames,
    upright: Option<Upright>,
    /// For each segment, the rolls at its start and end that make it meet its neighbours.
    corrections: Vec<[f64; 2]>,
    bank: KeyCurve,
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
        self.path.point(self.locate(distance)).as_vec3()
    }

    /// The map from the profile's space at a distance. As in a `Transform`, −Z is forward, +X right and
    /// +Y up. It has the bank and the twist, but not the scale.
    pub fn frame(&self, distance: f32) -> Isometry3d {
        let at = self.locate(distance);
        let frame = self.frame_at(at, self.path.distance(at));
        let axes = DMat3::from_cols(frame.right(), frame.up, -frame.forward);
        Isometry3d::new(
            self.path.point(at).as_vec3(),
            DQuat::from_mat3(&axes).normalize().as_quat(),
        )
    }

    /// The distance along the path at which it is closest to a point.
    pub fn closest_along(&self, point: Vec3) -> f32 {
        let mut best = Location::start(0);
        self.hierarchy
            .visit(f64::MAX, box_from_point(point), |segment, limit| {
                let (t, gap) = self.path.segments[segment].curve.nearest(point.as_dvec3());
                (gap < limit).then(|| {
                    best = Location { segment, t };
                    gap
                })
            });
        self.path.distance(best) as f32
    }

    pub(super) fn new(path: ArcLengthPath, up: Option<DVec3>, bank: KeyCurve, twist: f64) -> Self {
        let rmf = RotationMinimizingFrames::new(&path, up.unwrap_or(DVec3::Y));
        let hulls = path.segments.iter().map(|segment| segment.curve.hull());
        let mut frames = Self {
            length: path.length(),
            upright: up.map(|up| Upright::new(&path, &rmf, up)),
            corrections: vec![[0.0; 2]; path.segments.len()],
            hierarchy: Hierarchy::new(hulls),
            path,
            rmf,
            bank,
            twist,
        };
        frames.correct_rolls();
        frames
    }

    /// Without an up direction, only a closed path's ends differ in roll, which is spread over its
    /// length. With one, corners on slopes do, and each segment rolls half the way.
    fn correct_rolls(&mut self) {
        let path = &self.path;
        let mismatch = |segment: usize| {
            let [before, after] = [
                Location::end(path.before(segment)?),
                Location::start(segment),
            ]
            .map(|at| self.unbanked(at, path.distance(at)));
            Some(before.rotated_to(after.forward).roll_to(after.up))
        };
        let corrections =
            path.segments
                .iter()
                .enumerate()
                .map(|(index, segment)| match self.upright {
                    Some(_) => {
                        let [start, end] = [Some(index), path.after(index)]
                            .map(|segment| segment.and_then(mismatch).unwrap_or(0.0));
                        [-start / 2.0, end / 2.0]
                    }
                    None => [segment.start, segment.start + segment.curve.length()]
                        .map(|distance| mismatch(0).unwrap_or(0.0) * distance / self.length),
                });
        self.corrections = corrections.collect();
    }

    fn locate(&self, distance: f32) -> Location {
        self.path.locate(self.path.wrapped(distance.into()))
    }

    fn unbanked(&self, at: Location, distance: f64) -> Frame {
        let carried = self.rmf.at(&self.path, at);
        (self.upright.as_ref()).map_or(carried, |upright| {
            carried.rolled(upright.roll(carried, distance))
        })
    }

    /// At a place, which lies at this distance.
    pub(super) fn frame_at(&self, at: Location, distance: f64) -> Frame {
        let ([start, end], share) = (self.corrections[at.segment], self.share(distance));
        let lean = start + (end - start) * self.share_of_segment(at.segment, distance);
        self.unbanked(at, distance)
            .rolled(lean + self.bank.at(share) + self.twist * share)
    }

    /// How much further the bank and the twist have rolled the profile at the end than at the start.
    pub(super) fn total_roll(&self) -> f64 {
        self.twist + self.bank.at(1.0) - self.bank.at(0.0)
    }

    pub(super) fn share(&self, distance: f64) -> f64 {
        distance / self.length
    }

    pub(super) fn share_of_segment(&self, segment: usize, distance: f64) -> f64 {
        (distance - self.path.segments[segment].start) / self.path.segments[segment].curve.length()
    }

    /// The distances inside segments at which the roll may change its law.
    pub(super) fn breakpoints(&self) -> impl Iterator<Item = f64> {
        let banks = self.bank.shares().map(|share| share * self.length);
        banks.chain(self.upright.iter().flat_map(Upright::breakpoints))
    }
}
