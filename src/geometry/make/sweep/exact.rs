//! The exact sweep: where each control point of the profile is at any place along the path.

use bevy::math::{DMat3, DVec2, DVec3};

use super::arc_length::Location;
use super::frames::PathFrames;
use super::keys::{Blend, KeyCurve};
use crate::geometry::make::profiles::{Profiles, Section, WeightedPoint};

/// A scale that is no more than this is meant as none: a tip that lies at a key is found by a search.
const LEAST_SCALE: f64 = 1e-9;

pub(super) struct ExactSweep {
    pub frames: PathFrames,
    pub profiles: Profiles,
    /// Which of the profiles are mixed at each place.
    pub blend: Blend,
    /// For each profile, the angle by which it turns in its own plane from start to end. Only a
    /// circle has one, so the shape is the same.
    pub phase_shifts: Vec<f64>,
    /// Along the profile's X and Y.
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

    /// One profile, turned by a share of its shift.
    fn shifted(&self, index: usize, share: f64) -> Section {
        let mut section = self.profiles.sections[index].clone();
        if self.phase_shifts[index] != 0.0 {
            let turn = DMat3::from_rotation_z(self.phase_shifts[index] * share);
            (section.iter_mut()).for_each(|point| point.position = turn * point.position);
        }
        section
    }

    pub fn scale(&self, share: f64) -> DVec2 {
        let scale = DVec2::from(self.scale.each_ref().map(|keys| keys.at(share)));
        scale.map(|factor| if factor > LEAST_SCALE { factor } else { 0.0 })
    }

    pub fn section(&self, at: Location) -> Section {
        let (place, mut section) = (self.placement(at), self.profile(self.share(at)));
        section
            .iter_mut()
            .for_each(|point| point.position = place(point.position));
        section
    }

    pub fn share(&self, at: Location) -> f64 {
        self.frames.share(self.frames.path.distance(at))
    }

    /// The map from the profile's space. Toward a corner, points slide along the path into the plane
    /// that halves it.
    pub fn placement(&self, at: Location) -> impl Fn(DVec3) -> DVec3 + use<> {
        let path = &self.frames.path;
        let distance = path.distance(at);
        let (frame, origin) = (self.frames.frame_at(at, distance), path.point(at));
        let [start, end] = self.mitres(at.segment);
        let mitre = start.lerp(end, self.frames.share_of_segment(at.segment, distance));
        let scale = self.scale(self.frames.share(distance));
        move |point| {
            let point = point * scale.extend(scale.max_element());
            let across = frame.right() * point.x + frame.up * point.y;
            origin + across - frame.forward * (point.z + across.dot(mitre))
        }
    }

    /// For both ends of a segment: a point's offset from the path, times this, is how far it slides back.
    fn mitres(&self, segment: usize) -> [DVec3; 2] {
        let path = &self.frames.path;
        let slope = |own: DVec3, other: DVec3| (own + other) / (1.0 + own.dot(other)) - own;
        [
            path.joint(segment).map(|[before, own]| slope(own, before)),
            (path.after(segment).and_then(|next| path.joint(next)))
                .map(|[own, after]| slope(own, after)),
        ]
        .map(Option::unwrap_or_default)
    }

    /// How far forward each point of the profile has slid.
    pub fn mitre_offsets(&self, at: Location) -> impl Iterator<Item = f64> + use<> {
        let (path, place) = (&self.frames.path, self.placement(at));
        let (origin, forward) = (path.point(at), path.forward(at));
        let slide =
            move |point: WeightedPoint| (place(point.position.with_z(0.0)) - origin).dot(forward);
        self.profile(self.share(at)).into_iter().map(slide)
    }

    /// The distances inside segments at which the sweep may change its law, rising.
    pub fn breakpoints(&self) -> Vec<f64> {
        let length = self.frames.path.length();
        let keys = self
            .scale
            .iter()
            .chain([&self.blend.keys])
            .flat_map(KeyCurve::shares);
        let mut changes = Vec::from_iter(
            keys.map(|share| share * length)
                .chain(self.frames.breakpoints()),
        );
        changes.sort_by(f64::total_cmp);
        changes
    }
}
