//! Carries cuts on across the borders that meet only in part.
//!
//! A cut that ends on such a border is a new T-junction, which the next round would find and cut in
//! turn: a wall of bricks would take a round for each of its rows. Here each cut is followed to its
//! end at once, depth first. It enters no strip twice, so one that winds round a ring still goes on
//! from round to round, where it is found to be endless.

use std::collections::BTreeSet;

use bevy::platform::collections::HashMap;

use super::curves;
use super::edge::Track;
use super::overlap::Meeting;
use super::strips::{Cut, Strips};

/// Adds the cuts that `cuts` lead to across partial `meetings`, and stops once there are over `most`.
pub(super) fn propagate(
    cuts: &mut Vec<Cut>,
    meetings: &[Meeting],
    tracks: &[Track],
    strips: &Strips,
    reach: f64,
    most: usize,
) {
    let strip_of = |track: usize| strips.of_track(track).strip;
    // Turns a track's parameter into its strip's, or back.
    let turned = |track: usize, at: f64| {
        if strips.of_track(track).is_backward {
            1.0 - at
        } else {
            at
        }
    };
    // For each strip, the meetings on its tracks, and which of a meeting's two tracks is the strip's.
    let mut exits = HashMap::<usize, Vec<(&Meeting, usize)>>::new();
    for meeting in meetings {
        for (side, track) in meeting.tracks.into_iter().enumerate() {
            let strip = strip_of(track);
            exits.entry(strip).or_default().push((meeting, side));
        }
    }
    // Strips and parameters. The bits of floats that are not negative have the order of the floats.
    let mut known = BTreeSet::<(usize, u64)>::new();
    let mut is_new = |cut: &Cut| {
        let at = turned(cut.track, cut.at);
        let key = |at: f64| (strip_of(cut.track), at.max(0.0).to_bits());
        let near = key(at - cut.slack)..=key(at + cut.slack);
        known.range(near).next().is_none() && known.insert(key(at))
    };
    cuts.retain(&mut is_new);

    // For each strip, the last of the first cuts that was followed into it.
    let mut entered_by = HashMap::<usize, usize>::new();
    for first in 0..cuts.len() {
        entered_by.insert(strip_of(cuts[first].track), first);
        let mut pending = vec![cuts[first]];
        while let Some(cut) = pending.pop().filter(|_| cuts.len() <= most) {
            let in_strip = turned(cut.track, cut.at);
            for &(meeting, side) in exits.get(&strip_of(cut.track)).into_iter().flatten() {
                let own = meeting.tracks[side];
                let other = meeting.tracks[1 - side];
                let at = turned(own, in_strip);
                if !is_inside(meeting.spans[side], at, cut.slack)
                    || entered_by.get(&strip_of(other)) == Some(&first)
                {
                    continue;
                }
                let point = curves::point(&tracks[own].curve, at);
                let across = curves::nearest(&tracks[other].curve, point).t;
                let next = meeting.cut(tracks, other, across, reach);
                if is_inside(meeting.spans[1 - side], across, next.slack) && is_new(&next) {
                    entered_by.insert(strip_of(other), first);
                    cuts.push(next);
                    pending.push(next);
                }
            }
        }
    }
}

/// Whether a parameter is in a span, which may fall, and farther than `slack` from its ends.
fn is_inside([start, end]: [f64; 2], at: f64, slack: f64) -> bool {
    start.min(end) + slack < at && at < start.max(end) - slack
}
