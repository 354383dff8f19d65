//! The frames along a sweep's path.
//!
//! Each is the rotation-minimising frame, rolled about the tangent by the sum of four angles: the
//! roll that keeps it upright, a correction that makes neighbouring segments meet, the bank and the
//! twist. The frames on the two sides of a joint then differ only by the turn of the tangent, so a
//! mitre closes. Only a bank or a twist can part them, at the start of a closed path.

use bevy::ecs::component::Component;
use bevy::math::{DMat3, DQuat, DVec3, Isometry3d, Vec3};

use super::arc_length::{ArcLengthPath, Location, Segment};
use super::keys::KeyCurve;
use super::rotation_minimizing::{Frame, RotationMinimizingFrames};
use super::upright::Upright;
use crate::geometry::{Bvh, box_from_point};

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
    /// The roll, in radians, that grows evenly over the whole length.
    twist: f64,
    /// A bounding volume hierarchy of the segments, for closest points.
    bvh: Bvh,
}

impl PathFrames {
    /// The length of the path, with its corners as they are rounded.
    pub fn length(&self) -> f32 {
        self.length as f32
    }

    /// The point of the path at a distance from its start.
    pub fn point(&self, distance: f32) -> Vec3 {
        let at = self.path.locate_wrapped(distance.into());
        self.path.point(at).as_vec3()
    }

    /// The map from the profile's space at a distance. As in a `Transform`, −Z is forward, +X right and
    /// +Y up. It has the bank and the twist, but not the scale.
    pub fn frame(&self, distance: f32) -> Isometry3d {
        let at = self.path.locate_wrapped(distance.into());
        let frame = self.frame_at(at, self.path.distance(at));
        let axes = DMat3::from_cols(frame.right(), frame.up, -frame.forward);
        let rotation = DQuat::from_mat3(&axes).normalize().as_quat();
        Isometry3d::new(self.path.point(at).as_vec3(), rotation)
    }

    /// The distance along the path at which it is closest to a point.
    pub fn closest_along(&self, point: Vec3) -> f32 {
        let mut best = Location::start(0);
        self.bvh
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
        let boxes = path
            .segments
            .iter()
            .map(|segment| segment.curve.control_aabb());
        let mut frames = Self {
            length: path.length(),
            upright: up.map(|up| Upright::new(&path, &rmf, up)),
            corrections: Vec::new(),
            bvh: Bvh::new(boxes),
            path,
            rmf,
            bank,
            twist,
        };
        frames.corrections = frames.roll_corrections();
        frames
    }

    /// The rolls at the ends of each segment that remove the mismatches at the joints.
    fn roll_corrections(&self) -> Vec<[f64; 2]> {
        let path = &self.path;
        let unbanked = |at: Location| self.unbanked(at, path.distance(at));
        let mismatch = |segment: usize| {
            let before = unbanked(Location::end(path.before(segment)?));
            let after = unbanked(Location::start(segment));
            Some(before.rotated_to(after.forward).roll_to(after.up))
        };
        if self.upright.is_none() {
            // Only the ends of a closed path differ, by its holonomy. That is spread by length.
            let holonomy = mismatch(0).unwrap_or(0.0);
            let spread = |Segment { curve, start, .. }: &Segment| {
                [*start, start + curve.length()].map(|distance| holonomy * distance / self.length)
            };
            return path.segments.iter().map(spread).collect();
        }
        // Upright frames differ at each corner on a slope. Each side rolls half the way.
        let halves = |segment: usize| {
            let end = path.after(segment).and_then(mismatch).unwrap_or(0.0);
            [-mismatch(segment).unwrap_or(0.0) / 2.0, end / 2.0]
        };
        (0..path.segments.len()).map(halves).collect()
    }

    /// The frame before the corrections, the bank and the twist.
    fn unbanked(&self, at: Location, distance: f64) -> Frame {
        let frame = self.rmf.at(&self.path, at);
        let roll = |upright: &Upright| frame.rolled(upright.roll(frame, distance));
        self.upright.as_ref().map_or(frame, roll)
    }

    /// The frame at a location. The caller passes its `distance` too, which is costly to find.
    pub(super) fn frame_at(&self, at: Location, distance: f64) -> Frame {
        let [start, end] = self.corrections[at.segment];
        let correction = start + (end - start) * self.share_of_segment(at.segment, distance);
        let share = self.share(distance);
        let roll = correction + self.bank.at(share) + self.twist * share;
        self.unbanked(at, distance).rolled(roll)
    }

    /// How much further the bank and the twist have rolled the profile at the end than at the start.
    pub(super) fn total_roll(&self) -> f64 {
        self.twist + self.bank.at(1.0) - self.bank.at(0.0)
    }

    /// A distance as a share of the path's length.
    pub(super) fn share(&self, distance: f64) -> f64 {
        distance / self.length
    }

    /// A distance along the path as a share of one segment's length.
    pub(super) fn share_of_segment(&self, segment: usize, distance: f64) -> f64 {
        let Segment { curve, start, .. } = &self.path.segments[segment];
        (distance - start) / curve.length()
    }

    /// The distances, other than joints, at which the roll may not be smooth.
    pub(super) fn breakpoints(&self) -> impl Iterator<Item = f64> {
        let banks = self.bank.shares().map(|share| share * self.length);
        banks.chain(self.upright.iter().flat_map(Upright::breakpoints))
    }
}
