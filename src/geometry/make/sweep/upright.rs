//! The roll that keeps a profile upright, and what stands in for it where the path is too steep.

use std::f64::consts::{PI, TAU};

use bevy::math::DVec3;

use super::arc_length::{ArcLengthPath, Location};
use super::rotation_minimizing::{Frame, RotationMinimizingFrames};
use crate::geometry::measured::boundary;

/// The cosine of 15°. A path that is nearer than that to the up direction, either way, is steep.
const STEEP: f64 = 0.965_925_826;
/// A steep stretch rolls by no more than a third of a turn to come out upright.
const MAX_RIGHTING: f64 = TAU / 3.0;

#[derive(Clone, Debug)]
pub(super) struct Upright {
    up: DVec3,
    intervals: Vec<SteepInterval>,
}

#[derive(Clone, Copy, Debug)]
struct SteepInterval {
    distances: [f64; 2],
    rolls: [f64; 2],
    /// The direction that is up after it.
    then_up: DVec3,
}

impl Upright {
    pub fn new(path: &ArcLengthPath, rmf: &RotationMinimizingFrames, up: DVec3) -> Self {
        let (stretches, mut intervals) = (steep_intervals(path, up), Vec::<SteepInterval>::new());
        let last = stretches.len().saturating_sub(1);
        let ends_steep = matches!(stretches[..], [[None, _], .., [_, None]]);
        for (index, [entry, exit]) in stretches.into_iter().enumerate() {
            let up_before = intervals.last().map_or(up, |last| last.then_up);
            let roll = |at: Location, up: DVec3| rmf.at(path, at).roll_to(up);
            let (from, to) = (
                entry.map(|at| roll(at, up_before)),
                exit.map(|at| roll(at, up)),
            );
            let from = from.or(to).unwrap_or(0.0);
            let righting = to.map_or(0.0, |to| wrap_angle(to - from));
            let stays_inverted =
                righting.abs() > MAX_RIGHTING && !(path.is_closed && index == last);
            let (turn, then_up) = match stays_inverted {
                true => (righting - PI.copysign(righting), -up),
                false => (righting, up),
            };
            intervals.push(SteepInterval {
                distances: [
                    entry.map_or(0.0, |at| path.distance(at)),
                    exit.map_or(path.length(), |at| path.distance(at)),
                ],
                rolls: [from, from + turn],
                then_up,
            });
        }
        if let (true, [first, .., last]) = (path.is_closed && ends_steep, &mut intervals[..]) {
            // The two are one stretch, which shares its roll out by length.
            let start = rmf.at(path, Location::start(0)).rolled(first.rolls[0]);
            let end = rmf
                .at(path, Location::end(path.segments.len() - 1))
                .rotated_to(start.forward);
            let turn = wrap_angle(end.roll_to(start.up) - last.rolls[0]);
            let (after, before) = (first.distances[1], path.length() - last.distances[0]);
            let share = after / (after + before).max(f64::MIN_POSITIVE);
            first.rolls[0] -= turn * share;
            last.rolls[1] += turn * (1.0 - share);
        }
        Self { up, intervals }
    }

    /// From the frame that was carried to this distance.
    pub fn roll(&self, carried: Frame, distance: f64) -> f64 {
        let begun = &self.intervals[..self
            .intervals
            .partition_point(|steep| steep.distances[0] <= distance)];
        match begun.last() {
            Some(&SteepInterval {
                distances: [start, end],
                rolls: [from, to],
                ..
            }) if distance <= end => {
                let t = (distance - start) / (end - start).max(f64::MIN_POSITIVE);
                from + (to - from) * t * t * (3.0 - 2.0 * t)
            }
            last => carried.roll_to(last.map_or(self.up, |last| last.then_up)),
        }
    }

    /// The distances at which the rule changes.
    pub fn breakpoints(&self) -> impl Iterator<Item = f64> {
        self.intervals.iter().flat_map(|steep| steep.distances)
    }
}

/// The same turn as an angle from −π to π.
pub(super) fn wrap_angle(angle: f64) -> f64 {
    (angle + PI).rem_euclid(TAU) - PI
}

/// The last place before each that is not steep, and the first after it, unless the path ends.
fn steep_intervals(path: &ArcLengthPath, up: DVec3) -> Vec<[Option<Location>; 2]> {
    let is_steep = |at: At| path.forward(at).dot(up).abs() > STEEP;
    let marks = (path.segments.iter().enumerate()).flat_map(|(segment, one)| {
        one.curve
            .marks()
            .iter()
            .map(move |mark| Location { segment, t: mark.t })
    });
    let (mut stretches, mut last) = (
        Vec::from_iter(is_steep(Location::start(0)).then_some([None; 2])),
        Location::start(0),
    );
    for at in marks {
        let before = std::mem::replace(&mut last, at);
        if is_steep(before) == is_steep(at) {
            continue;
        }
        let (segment, enters) = (at.segment, is_steep(at));
        let border = match before.segment == segment {
            true => Location {
                segment,
                t: boundary([before.t, at.t], |t| is_steep(Location { segment, t })),
            },
            false if enters => before,
            false => at,
        };
        match stretches.last_mut().filter(|_| !enters) {
            Some([_, exit]) => *exit = Some(border),
            None => stretches.push([Some(border), None]),
        }
    }
    stretches
}
