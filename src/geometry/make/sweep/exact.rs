//! The exact sweep: where each control point of the profile is at any place along the path.

use bevy::math::{DMat3, DVec2, DVec3};

use super::arc_length::At;
use super::frames::PathFrames;
use super::keys::{Blend, Keys};
use crate::geometry::make::profiles::{Point, Profiles, Section};

/// A scale that is no more than this is meant as none: a tip that lies at a key is found by a search.
const LEAST_SCALE: f64 = 1e-9;

pub(super) struct Motion {
    pub frames: PathFrames,
    pub profiles: Profiles,
    /// Which of the profiles are mixed at each place.
    pub blend: Blend,
    /// For each profile, the angle by which it turns in its own plane from start to end. Only a
    /// circle has one, so the shape is the same.
    pub slips: Vec<f64>,
    /// Along the profile's X and Y.
    pub scale: [Keys; 2],
}

impl Motion {
    /// The profile at a share of the length, in its own space and before it is scaled.
    pub fn profile(&self, share: f64) -> Section {
        let ([index, next], part) = self.blend.at(share);
        let mut blended = self.slipped(index, share);
        if index != next {
            for (point, to) in blended.iter_mut().zip(self.slipped(next, share)) {
                point.position = point.position.lerp(to.position, part);
                point.weight += (to.weight - point.weight) * part;
            }
        }
        blended
    }

    /// One profile, turned by a share of its slip.
    fn slipped(&self, index: usize, share: f64) -> Section {
        let mut section = self.profiles.sections[index].clone();
        if self.slips[index] != 0.0 {
            let turn = DMat3::from_rotation_z(self.slips[index] * share);
            (section.iter_mut()).for_each(|point| point.position = turn * point.position);
        }
        section
    }

    pub fn scale(&self, share: f64) -> DVec2 {
        let scale = DVec2::from(self.scale.each_ref().map(|keys| keys.at(share)));
        scale.map(|factor| if factor > LEAST_SCALE { factor } else { 0.0 })
    }

    pub fn section(&self, at: At) -> Section {
        let (place, mut section) = (self.placement(at), self.profile(self.share(at)));
        section
            .iter_mut()
            .for_each(|point| point.position = place(point.position));
        section
    }

    pub fn share(&self, at: At) -> f64 {
        self.frames.share(self.frames.course.distance(at))
    }

    /// The map from the profile's space. Toward a corner, points slide along the path into the plane
    /// that halves it.
    pub fn placement(&self, at: At) -> impl Fn(DVec3) -> DVec3 + use<> {
        let course = &self.frames.course;
        let distance = course.distance(at);
        let (heading, origin) = (self.frames.heading(at, distance), course.point(at));
        let [start, end] = self.mitres(at.leg);
        let mitre = start.lerp(end, self.frames.share_of_leg(at.leg, distance));
        let scale = self.scale(self.frames.share(distance));
        move |point| {
            let point = point * scale.extend(scale.max_element());
            let across = heading.right() * point.x + heading.up * point.y;
            origin + across - heading.forward * (point.z + across.dot(mitre))
        }
    }

    /// For both ends of a leg: a point's offset from the path, times this, is how far it slides back.
    fn mitres(&self, leg: usize) -> [DVec3; 2] {
        let course = &self.frames.course;
        let slope = |own: DVec3, other: DVec3| (own + other) / (1.0 + own.dot(other)) - own;
        [
            course.joint(leg).map(|[before, own]| slope(own, before)),
            (course.after(leg).and_then(|next| course.joint(next)))
                .map(|[own, after]| slope(own, after)),
        ]
        .map(Option::unwrap_or_default)
    }

    /// How far forward each point of the profile has slid.
    pub fn slides(&self, at: At) -> impl Iterator<Item = f64> + use<> {
        let (course, place) = (&self.frames.course, self.placement(at));
        let (origin, forward) = (course.point(at), course.forward(at));
        let slide = move |point: Point| (place(point.position.with_z(0.0)) - origin).dot(forward);
        self.profile(self.share(at)).into_iter().map(slide)
    }

    /// The distances inside legs at which the motion may change its law, rising.
    pub fn changes(&self) -> Vec<f64> {
        let length = self.frames.course.length();
        let keys = self
            .scale
            .iter()
            .chain([&self.blend.keys])
            .flat_map(Keys::shares);
        let mut changes = Vec::from_iter(
            keys.map(|share| share * length)
                .chain(self.frames.changes()),
        );
        changes.sort_by(f64::total_cmp);
        changes
    }
}
