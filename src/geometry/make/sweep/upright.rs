//! The roll that keeps a profile upright, and what stands in for it where the path is too steep.

use std::f64::consts::{PI, TAU};

use bevy::math::DVec3;

use super::arc_length::{At, Course};
use super::rotation_minimizing::{Heading, Transport};
use crate::geometry::measured::boundary;

/// The cosine of 15°. A path that is nearer than that to the up direction, either way, is steep.
const STEEP: f64 = 0.965_925_826;
/// A steep stretch rolls by no more than a third of a turn to come out upright.
const MAX_RIGHTING: f64 = TAU / 3.0;

#[derive(Clone, Debug)]
pub(super) struct Upright {
    up: DVec3,
    steeps: Vec<Steep>,
}

#[derive(Clone, Copy, Debug)]
struct Steep {
    distances: [f64; 2],
    rolls: [f64; 2],
    /// The direction that is up after it.
    then_up: DVec3,
}

impl Upright {
    pub fn new(course: &Course, transport: &Transport, up: DVec3) -> Self {
        let (stretches, mut steeps) = (steep_stretches(course, up), Vec::<Steep>::new());
        let last = stretches.len().saturating_sub(1);
        let ends_steep = matches!(stretches[..], [[None, _], .., [_, None]]);
        for (index, [entry, exit]) in stretches.into_iter().enumerate() {
            let up_before = steeps.last().map_or(up, |last| last.then_up);
            let roll = |at: At, up: DVec3| transport.at(course, at).roll_to(up);
            let (from, to) = (
                entry.map(|at| roll(at, up_before)),
                exit.map(|at| roll(at, up)),
            );
            let from = from.or(to).unwrap_or(0.0);
            let righting = to.map_or(0.0, |to| shortest(to - from));
            let stays_inverted =
                righting.abs() > MAX_RIGHTING && !(course.is_closed && index == last);
            let (turn, then_up) = match stays_inverted {
                true => (righting - PI.copysign(righting), -up),
                false => (righting, up),
            };
            steeps.push(Steep {
                distances: [
                    entry.map_or(0.0, |at| course.distance(at)),
                    exit.map_or(course.length(), |at| course.distance(at)),
                ],
                rolls: [from, from + turn],
                then_up,
            });
        }
        if let (true, [first, .., last]) = (course.is_closed && ends_steep, &mut steeps[..]) {
            // The two are one stretch, which shares its roll out by length.
            let start = transport.at(course, At::start(0)).rolled(first.rolls[0]);
            let end = transport
                .at(course, At::end(course.legs.len() - 1))
                .turned_to(start.forward);
            let turn = shortest(end.roll_to(start.up) - last.rolls[0]);
            let (after, before) = (first.distances[1], course.length() - last.distances[0]);
            let share = after / (after + before).max(f64::MIN_POSITIVE);
            first.rolls[0] -= turn * share;
            last.rolls[1] += turn * (1.0 - share);
        }
        Self { up, steeps }
    }

    /// From the heading that was carried to this distance.
    pub fn roll(&self, carried: Heading, distance: f64) -> f64 {
        let begun = &self.steeps[..self
            .steeps
            .partition_point(|steep| steep.distances[0] <= distance)];
        match begun.last() {
            Some(&Steep {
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
    pub fn changes(&self) -> impl Iterator<Item = f64> {
        self.steeps.iter().flat_map(|steep| steep.distances)
    }
}

/// The same turn as an angle from −π to π.
pub(super) fn shortest(angle: f64) -> f64 {
    (angle + PI).rem_euclid(TAU) - PI
}

/// The last place before each that is not steep, and the first after it, unless the course ends.
fn steep_stretches(course: &Course, up: DVec3) -> Vec<[Option<At>; 2]> {
    let is_steep = |at: At| course.forward(at).dot(up).abs() > STEEP;
    let marks = (course.legs.iter().enumerate()).flat_map(|(leg, one)| {
        one.curve
            .marks()
            .iter()
            .map(move |mark| At { leg, t: mark.t })
    });
    let (mut stretches, mut last) = (
        Vec::from_iter(is_steep(At::start(0)).then_some([None; 2])),
        At::start(0),
    );
    for at in marks {
        let before = std::mem::replace(&mut last, at);
        if is_steep(before) == is_steep(at) {
            continue;
        }
        let (leg, enters) = (at.leg, is_steep(at));
        let border = match before.leg == leg {
            true => At {
                leg,
                t: boundary([before.t, at.t], |t| is_steep(At { leg, t })),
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
