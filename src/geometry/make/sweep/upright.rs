//! The roll that keeps a profile upright: a fixed-up frame, as a roll from the rotation-minimising
//! one.
//!
//! A fixed-up frame is singular where the tangent is parallel to the up direction, and spins near
//! there. So the steep intervals of the path are found first, and across each the roll goes by a
//! smoothstep from its value at the entry to that at the exit. A path that goes over the top, as a
//! loop does, leaves its steep interval upside down, and up is negated until the next one.

use std::f64::consts::{PI, TAU};

use bevy::math::DVec3;

use super::arc_length::{ArcLengthPath, Location};
use super::rotation_minimizing::{Frame, RotationMinimizingFrames};
use crate::geometry::curve::measured::boundary;

/// The cosine of 15°, the angle that `BezierSweep::upright` documents. A tangent that is nearer
/// than that to the up direction, either way, is steep.
const STEEP: f64 = 0.965_925_826;
/// A steep interval rolls by no more than this to come out upright. A third of a turn lies between
/// the quarter turn of a path that leaves sideways and the half turn of a loop.
const MAX_RIGHTING: f64 = TAU / 3.0;

/// The roll from the rotation-minimising frame to the upright one, all along a path.
#[derive(Clone, Debug)]
pub(super) struct Upright {
    up: DVec3,
    /// The steep intervals, in the order of the path.
    intervals: Vec<SteepInterval>,
}

/// A part of the path across which the roll is interpolated.
#[derive(Clone, Copy, Debug)]
struct SteepInterval {
    /// The distances of the entry and the exit.
    distances: [f64; 2],
    /// The rolls at the entry and the exit.
    rolls: [f64; 2],
    /// The direction that counts as up from the exit on.
    up_after: DVec3,
}

impl Upright {
    pub fn new(path: &ArcLengthPath, rmf: &RotationMinimizingFrames, up: DVec3) -> Self {
        let found = steep_intervals(path, up);
        let mut intervals = Vec::<SteepInterval>::new();
        for (index, &[entry, exit]) in found.iter().enumerate() {
            let up_before = intervals.last().map_or(up, |last| last.up_after);
            let from = entry.map(|at| rmf.at(path, at).roll_to(up_before));
            let to = exit.map(|at| rmf.at(path, at).roll_to(up));
            // An interval that reaches an end of the path keeps the one roll that it has.
            let from = from.or(to).unwrap_or(0.0);
            let mut turn = to.map_or(0.0, |to| wrap_angle(to - from));
            let mut up_after = up;
            let must_end_upright = path.is_closed && index + 1 == found.len();
            if turn.abs() > MAX_RIGHTING && !must_end_upright {
                turn -= PI.copysign(turn);
                up_after = -up;
            }
            let start = entry.map_or(0.0, |at| path.distance(at));
            let end = exit.map_or(path.length(), |at| path.distance(at));
            intervals.push(SteepInterval {
                distances: [start, end],
                rolls: [from, from + turn],
                up_after,
            });
        }
        let wraps = path.is_closed && matches!(found[..], [[None, _], .., [_, None]]);
        if wraps && let [first, .., last] = &mut intervals[..] {
            // The two are one interval across the path's start, and share its roll by length.
            let start = rmf.at(path, Location::start(0)).rolled(first.rolls[0]);
            let end = rmf.at(path, path.end()).rotated_to(start.forward);
            let turn = wrap_angle(end.roll_to(start.up) - last.rolls[0]);
            let after = first.distances[1];
            let before = path.length() - last.distances[0];
            let share = after / (after + before).max(f64::MIN_POSITIVE);
            first.rolls[0] -= turn * share;
            last.rolls[1] += turn * (1.0 - share);
        }
        Self { up, intervals }
    }

    /// The roll to apply to `frame`, which is the rotation-minimising frame at `distance`.
    pub fn roll(&self, frame: Frame, distance: f64) -> f64 {
        let has_begun = |interval: &SteepInterval| interval.distances[0] <= distance;
        match self.intervals[..self.intervals.partition_point(has_begun)].last() {
            Some(interval) if distance <= interval.distances[1] => {
                let [start, end] = interval.distances;
                let [from, to] = interval.rolls;
                let t = (distance - start) / (end - start).max(f64::MIN_POSITIVE);
                from + (to - from) * t * t * (3.0 - 2.0 * t)
            }
            last => frame.roll_to(last.map_or(self.up, |last| last.up_after)),
        }
    }

    /// The distances at which the roll may not be smooth.
    pub fn breakpoints(&self) -> impl Iterator<Item = f64> {
        self.intervals.iter().flat_map(|steep| steep.distances)
    }
}

/// The same rotation as an angle from −π to π.
pub(super) fn wrap_angle(angle: f64) -> f64 {
    (angle + PI).rem_euclid(TAU) - PI
}

/// The entry and the exit of each steep interval, with `None` where it reaches an end of the path.
fn steep_intervals(path: &ArcLengthPath, up: DVec3) -> Vec<[Option<Location>; 2]> {
    let is_steep = |at: Location| path.forward(at).dot(up).abs() > STEEP;
    let mut last = Location::start(0);
    let mut intervals = Vec::from_iter(is_steep(last).then_some([None; 2]));
    for segment in 0..path.segments.len() {
        let location = |t: f64| Location { segment, t };
        for mark in path.segments[segment].curve.marks() {
            let at = location(mark.t);
            let before = std::mem::replace(&mut last, at);
            let enters = is_steep(at);
            if is_steep(before) == enters {
                continue;
            }
            // At a corner, the side that is not steep is taken, since only it has an upright frame.
            let mut border = if enters { before } else { at };
            if before.segment == segment {
                border.t = boundary([before.t, at.t], |t| is_steep(location(t)));
            }
            match intervals.last_mut() {
                Some([_, exit]) if !enters => *exit = Some(border),
                _ => intervals.push([Some(border), None]),
            }
        }
    }
    intervals
}
