//! The exact sweep: where each control point of the profile lies at any location of the path.
//!
//! The profiles are blended, scaled, placed in the frame, and sheared along the tangent toward the
//! mitre planes of the segment's corners. The placement is affine, so moving the control points
//! moves the profile's curve exactly.

use bevy::math::{DMat3, DVec2, DVec3};

use super::arc_length::Location;
use super::frames::PathFrames;
use super::keys::{Blend, KeyCurve};
use crate::geometry::make::profiles::{Profiles, Section};

/// A scale of no more than this counts as 0. The location of a key is found by iteration, and a tip
/// there must still be a single point.
const LEAST_SCALE: f64 = 1e-9;

/// The surface that the patches approximate, as a section for each location of the path.
pub(super) struct ExactSweep {
    pub frames: PathFrames,
    pub profiles: Profiles,
    /// The profiles that are mixed at each share of the length.
    pub blend: Blend,
    /// For each profile, the angle by which it turns in its own plane from start to end, so that a
    /// closed sweep's joints meet. Only a circle is turned, so the shape stays the same.
    pub phase_shifts: Vec<f64>,
    /// The factors along the profile's X and Y.
    pub scale: [KeyCurve; 2],
}

impl ExactSweep {
    /// The profile at a share of the length, in its own space and before it is scaled.
    pub fn profile(&self, share: f64) -> Section {
        let ([index, next], part) = self.blend.at(share);
        let mut blended = self.shifted(index, share);
        if index != next {
            for (point, to) in blended.iter_mut().zip(self.shifted(next, share)) {
                point.position = point.position.lerp(to.position, part);
                point.weight += (to.weight - point.weight) * part;
            }
        }
        blended
    }

    /// One profile, turned by a share of its phase shift.
    fn shifted(&self, index: usize, share: f64) -> Section {
        let mut section = self.profiles.sections[index].clone();
        if self.phase_shifts[index] != 0.0 {
            let turn = DMat3::from_rotation_z(self.phase_shifts[index] * share);
            (section.iter_mut()).for_each(|point| point.position = turn * point.position);
        }
        section
    }

    /// The profile's control points at a location, in the space of the path.
    pub fn section(&self, at: Location) -> Section {
        let place = self.placement(at);
        let mut section = self.profile(self.share(at));
        for point in &mut section {
            point.position = place(point.position);
        }
        section
    }

    /// The share of the path's length at which a location lies.
    pub fn share(&self, at: Location) -> f64 {
        self.frames.share(self.frames.path.distance(at))
    }

    /// The affine map from the profile's space at a location. At a corner, it slides points along
    /// the tangent into the mitre plane, which halves the corner.
    pub fn placement(&self, at: Location) -> impl Fn(DVec3) -> DVec3 + use<> {
        let path = &self.frames.path;
        let distance = path.distance(at);
        let frame = self.frames.frame_at(at, distance);
        let origin = path.point(at);
        let [start, end] = self.mitres(at.segment);
        let mitre = start.lerp(end, self.frames.share_of_segment(at.segment, distance));
        let share = self.frames.share(distance);
        let scale = DVec2::from(self.scale.each_ref().map(|keys| keys.at(share)));
        let scale = scale.map(|factor| if factor > LEAST_SCALE { factor } else { 0.0 });
        move |point| {
            // Z takes the larger factor, so a profile that is not flat shrinks to a point too.
            let point = point * scale.extend(scale.max_element());
            let across = frame.right() * point.x + frame.up * point.y;
            origin + across - frame.forward * (point.z + across.dot(mitre))
        }
    }

    /// The slopes of the mitre planes at a segment's start and end. The dot product of one with a
    /// point's offset from the path is how far that point slides back.
    fn mitres(&self, segment: usize) -> [DVec3; 2] {
        let path = &self.frames.path;
        // The plane's normal is the sum of the tangents. It is scaled to 1 along the segment's own.
        let slope = |own: DVec3, other: DVec3| (own + other) / (1.0 + own.dot(other)) - own;
        let start = path.joint(segment).map(|[before, own]| slope(own, before));
        let next_joint = path.after(segment).and_then(|next| path.joint(next));
        let end = next_joint.map(|[own, after]| slope(own, after));
        [start, end].map(Option::unwrap_or_default)
    }

    /// How far the mitres slide each control point of the profile forward at a location.
    pub fn mitre_offsets(&self, at: Location) -> impl Iterator<Item = f64> + use<> {
        let place = self.placement(at);
        let origin = self.frames.path.point(at);
        let forward = self.frames.path.forward(at);
        let points = self.profile(self.share(at)).into_iter();
        points.map(move |point| (place(point.position.with_z(0.0)) - origin).dot(forward))
    }

    /// The rising distances, other than joints, at which the sweep may not be smooth.
    pub fn breakpoints(&self) -> Vec<f64> {
        let length = self.frames.path.length();
        let curves = self.scale.iter().chain([&self.blend.keys]);
        let keys = curves.flat_map(KeyCurve::shares).map(|at| at * length);
        let mut breakpoints = Vec::from_iter(keys.chain(self.frames.breakpoints()));
        breakpoints.sort_by(f64::total_cmp);
        breakpoints
    }
}
