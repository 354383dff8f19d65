//! Finds where free borders run along other borders.

use bevy::math::DVec4;
use smallvec::SmallVec;

use super::broad_phase::{BroadPhase, box_gap};
use super::curves::{self, Nearest};
use super::edge::{Size, Track};
use super::strips::Cut;
use crate::geometry::casteljau;

/// A stretch over which two tracks stay within reach. It starts and ends at an end of either.
#[derive(Clone, Copy)]
pub(super) struct Meeting {
    /// The first is free.
    pub tracks: [usize; 2],
    /// The parameters on each track at which it starts and ends. The first track's rise.
    pub spans: [[f64; 2]; 2],
    pub gap: f64,
}

impl Meeting {
    /// Whether it takes up both tracks from end to end.
    pub fn is_whole(&self) -> bool {
        self.spans
            .as_flattened()
            .iter()
            .all(|&t| t == 0.0 || t == 1.0)
    }

    pub fn is_reversed(&self) -> bool {
        self.spans[1][0] > self.spans[1][1]
    }

    /// A cut of one of its two tracks, for which any other within `reach` serves as well.
    pub fn cut(&self, tracks: &[Track], track: usize, at: f64, reach: f64) -> Cut {
        // The two cuts for the end of a thin patch must stay two.
        let both = self.tracks.iter().map(|&at| &tracks[at]);
        let short = both.filter(|track| track.size == Size::Short);
        let reach = short.map(|track| track.clearance).fold(reach, f64::min);
        let point = |at: f64| curves::point(&tracks[track].curve, at);
        let speed = point(at - 1e-6).distance(point(at + 1e-6)) / 2e-6;
        let slack = ((reach + tracks[track].rounding) / speed).clamp(1e-7, 0.1);
        Cut { track, at, slack }
    }
}

/// How many meetings a free border has, in the mean. Cuts that wind round a ring lay slivers side by
/// side, all within reach of each other, so that each round takes longer than the last.
#[derive(Default)]
pub(super) struct Crowding {
    first: Option<f64>,
    peak: f64,
}

impl Crowding {
    /// Among fewer free borders, crowding costs nothing.
    const SMALL: usize = 128;
    /// A border in a T-junction has one meeting, or shares its many with as many others.
    const ALLOWANCE: f64 = 1.5;

    pub fn note(&mut self, tracks: &[Track], meetings: &[Meeting]) {
        let free = tracks.iter().filter(|track| track.is_free()).count();
        let now = meetings.len() as f64 / free.max(Self::SMALL) as f64;
        self.first.get_or_insert(now);
        self.peak = self.peak.max(now);
    }

    pub fn has_run_away(&self) -> bool {
        self.first
            .is_some_and(|first| self.peak > 2.0 * first + Self::ALLOWANCE)
    }
}

/// The nearest first.
pub(super) fn find(tracks: &[Track], reach: f64) -> Vec<Meeting> {
    let mut meetings = Vec::new();
    let broad_phase = BroadPhase::new(tracks, reach);
    for a in (0..tracks.len()).filter(|&a| tracks[a].is_free()) {
        for b in broad_phase.candidates(&tracks[a]) {
            if b > a || !tracks[b].is_free() {
                between([a, b], tracks, reach, &mut meetings);
            }
        }
    }
    meetings.sort_by(|a, b| a.gap.total_cmp(&b.gap).then(a.tracks.cmp(&b.tracks)));
    meetings
}

fn between(pair: [usize; 2], tracks: &[Track], reach: f64, meetings: &mut Vec<Meeting>) {
    let [a, b] = pair.map(|at| &tracks[at]);
    // What is left of `f64`'s own rounding must not part borders that meet exactly.
    let noise = 1e-9 * curves::extent(&a.curve);
    let reach = match (a.size, b.size) {
        // A tip may go on as a thin patch of its own width.
        (Size::Pole, Size::Short) | (Size::Short, Size::Pole) if are_alike(&a.curve, &b.curve) => a
            .clearance
            .min(b.clearance)
            .min(curves::extent(&a.curve) / 2.0),
        (Size::Pole, _) | (_, Size::Pole) => return,
        _ => reach + a.rounding + b.rounding + noise,
    };
    let stops = stops(a, b, reach);
    let mut has_refusal = false;
    for (start, end) in stops
        .iter()
        .flat_map(|start| stops.iter().map(move |end| (start, end)))
    {
        if start[0] >= end[0] || start[1] == end[1] {
            continue;
        }
        let mut meeting = Meeting {
            tracks: pair,
            spans: [0, 1].map(|k| [start[k], end[k]]),
            gap: 0.0,
        };
        let [first, second] =
            [(a, 0), (b, 1)].map(|(track, k)| casteljau::section(&track.curve, start[k], end[k]));
        let is_long = || curves::extent(&first).min(curves::extent(&second)) > reach;
        // The end of a thin patch may lie along a border, if it is nearer to that than it is wide.
        let is_thin_end = |k: usize| {
            [a, b][k].size == Size::Short
                && (start[k] - end[k]).abs() == 1.0
                && are_alike(&first, &second)
        };
        let reach = match meeting.is_whole() || is_long() {
            true => Some(reach),
            false => (0..2)
                .find(|&k| is_thin_end(k))
                .map(|k| [a, b][k].clearance),
        };
        let Some(reach) = reach else { continue };
        // Thin tracks whose ends are too far apart are only reported: once, and without the true gap.
        let end_gap = curves::end_gap(&first, &second);
        let is_refused = a.is_too_thin_for(b, end_gap);
        if is_refused && has_refusal {
            continue;
        }
        let bound = curves::control_gap(&first, &second);
        let quick_gap = if is_refused {
            let bound =
                bound.unwrap_or_else(|| curves::extent(&[&first[..], &second[..]].concat()));
            (bound <= reach).then_some(end_gap)
        } else {
            // Beside something thin, only the true gap will do.
            bound.filter(|&gap| gap <= reach && !a.is_thin() && !b.is_thin())
        };
        if let Some(gap) = quick_gap.or_else(|| curves::gap(&first, &second, reach)) {
            meeting.gap = gap;
            meetings.push(meeting);
            has_refusal |= is_refused;
        }
    }
}

fn are_alike(a: &[DVec4], b: &[DVec4]) -> bool {
    (0.5..2.0).contains(&(curves::extent(a) / curves::extent(b)))
}

/// The parameters on both tracks at which an end of one is within reach of the other.
fn stops(a: &Track, b: &Track, reach: f64) -> SmallVec<[[f64; 2]; 4]> {
    let (mut stops, mut is_at_end) = (SmallVec::new(), [[false; 2]; 2]);
    for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        if a.ends[i].as_dvec3().distance(b.ends[j].as_dvec3()) <= reach {
            stops.push([i as f64, j as f64]);
            (is_at_end[0][i], is_at_end[1][j]) = (true, true);
        }
    }
    for (k, (own, other)) in [(a, b), (b, a)].into_iter().enumerate() {
        for (end, point) in own.ends.into_iter().enumerate() {
            if !is_at_end[k][end] && box_gap([point; 2], other.hull) <= reach {
                let Nearest { t, distance } = curves::nearest(&other.curve, point.as_dvec3());
                let mut stop = [t; 2];
                stop[k] = end as f64;
                stops.extend((distance <= reach).then_some(stop));
            }
        }
    }
    stops
}
