//! Strips: the patches through which a cut or a change of degree runs on across seams.

use bevy::platform::collections::HashMap;
use smallvec::SmallVec;

use super::edge::Track;
use super::overlap::Meeting;
use super::working_set::{Quilt, Reshape, Reshapes};
use crate::geometry::BorderKey;

/// Weights that differ by less than this share differ by rounding.
pub(super) const WEIGHT_ROUNDING: f64 = 2e-6;

pub(super) struct Strips<'a> {
    tracks: &'a [Track],
    /// For each piece and axis.
    passages: Vec<[Passage; 2]>,
    /// For each strip, whether it comes back into itself the other way round.
    is_twisted: Vec<bool>,
}

/// The strip that an axis of a piece, or a track, lies in.
#[derive(Clone, Copy)]
pub(super) struct Passage {
    pub strip: usize,
    /// Against the strip's own direction.
    pub is_backward: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub track: usize,
    pub at: f64,
    /// Another cut within this much of the parameter serves as well.
    pub slack: f64,
}

/// What a strip must become to fit those that it is joined to.
#[derive(Clone, Copy)]
struct Fit {
    pace: f64,
    /// Strips that are joined to each other have one group, and one degree.
    group: usize,
}

impl<'a> Strips<'a> {
    pub fn new(pieces: usize, tracks: &'a [Track]) -> Self {
        let mut seams = vec![[const { SmallVec::<[(u32, bool); 2]>::new_const() }; 2]; pieces];
        for (at, track) in (0..).zip(tracks).filter(|(_, track)| !track.is_free()) {
            for side in &track.sides {
                seams[side.patch as usize][side.border.axis() as usize]
                    .push((at, side.is_against_axis()));
            }
        }
        let mut passages: Vec<[Option<Passage>; 2]> = vec![[None; 2]; pieces];
        let (mut is_twisted, mut is_crossed) = (Vec::new(), vec![false; tracks.len()]);
        for start in (0..pieces).flat_map(|piece| [(piece, 0), (piece, 1)]) {
            if passages[start.0][start.1].is_some() {
                continue;
            }
            let (strip, mut twists) = (is_twisted.len(), false);
            let mut pending = vec![(start, false)];
            while let Some(((piece, axis), is_backward)) = pending.pop() {
                let passage = passages[piece][axis].get_or_insert(Passage { strip, is_backward });
                twists |= passage.is_backward != is_backward;
                for &(track, is_against) in &seams[piece][axis] {
                    if !std::mem::replace(&mut is_crossed[track as usize], true) {
                        pending.extend(tracks[track as usize].sides.iter().map(|side| {
                            let place = (side.patch as usize, side.border.axis() as usize);
                            (place, is_backward ^ is_against ^ side.is_against_axis())
                        }));
                    }
                }
            }
            is_twisted.push(twists);
        }
        let reached = |axes: [Option<Passage>; 2]| {
            axes.map(|one| one.expect("each starts a strip or is in one"))
        };
        Self {
            tracks,
            passages: passages.into_iter().map(reached).collect(),
            is_twisted,
        }
    }

    fn of_side(&self, side: BorderKey) -> Passage {
        let mut passage = self.passages[side.patch as usize][side.border.axis() as usize];
        passage.is_backward ^= side.is_against_axis();
        passage
    }

    pub fn of_track(&self, track: usize) -> Passage {
        self.of_side(self.tracks[track].sides[0])
    }

    /// Tells the tracks whose strips pass through any piece that is `marked`.
    pub fn crossing(&self, marked: impl Fn(usize) -> bool) -> impl Fn(usize) -> bool {
        let mut is_marked = vec![false; self.is_twisted.len()];
        for piece in (0..self.passages.len()).filter(|&piece| marked(piece)) {
            self.passages[piece]
                .iter()
                .for_each(|passage| is_marked[passage.strip] = true);
        }
        move |track| is_marked[self.of_track(track).strip]
    }

    /// Carries cuts through their strips.
    pub fn cut(&self, cuts: Vec<Cut>) -> Reshapes {
        let mut by_strip = HashMap::<usize, Vec<(f64, f64)>>::new();
        for Cut { track, at, slack } in cuts {
            let Passage { strip, is_backward } = self.of_track(track);
            let at = match self.is_twisted[strip] {
                true if (at - 0.5).abs() <= slack => 0.5,
                true => at.min(1.0 - at),
                false if is_backward => 1.0 - at,
                false => at,
            };
            by_strip.entry(strip).or_default().push((at, slack));
        }
        for (&strip, cuts) in &mut by_strip {
            cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
            cuts.dedup_by(|next, kept| next.0 - kept.0 <= next.1);
            if self.is_twisted[strip] {
                let halves = cuts.iter().rev().filter(|cut| cut.0 != 0.5);
                cuts.extend(Vec::from_iter(halves.map(|&(at, slack)| (1.0 - at, slack))));
            }
        }
        self.reshapes(|_, _, strip| {
            let cuts = by_strip.get(&strip)?.iter().map(|cut| cut.0).collect();
            Some(Reshape {
                cuts,
                ..Reshape::default()
            })
        })
    }

    /// Gives the two tracks of each meeting one degree, and one ratio between their end weights.
    pub fn align(&self, quilt: &Quilt, meetings: &[Meeting]) -> Reshapes {
        let fits = self.fits(meetings);
        let mut orders = vec![0; fits.len()];
        for track in meetings.iter().flat_map(|meeting| meeting.tracks) {
            if let Some(fit) = fits[self.of_track(track).strip] {
                orders[fit.group] = self.tracks[track].curve.len().max(orders[fit.group]);
            }
        }
        self.reshapes(|piece, axis, strip| {
            let Fit { pace, group } = fits[strip]?;
            let order = orders[group];
            let differs = pace != 0.0 || order > quilt.net(piece).size()[axis];
            differs.then(|| Reshape {
                pace,
                order,
                cuts: Vec::new(),
            })
        })
    }

    fn fits(&self, meetings: &[Meeting]) -> Vec<Option<Fit>> {
        // The neighbouring strip, and its pace as a sign and an offset on this one's.
        let mut links = vec![SmallVec::<[(usize, f64, f64); 2]>::new(); self.is_twisted.len()];
        let sign = |is_negative: bool| if is_negative { -1.0 } else { 1.0 };
        for meeting in meetings {
            let way = sign(meeting.is_reversed());
            for [own, other] in [meeting.tracks, [meeting.tracks[1], meeting.tracks[0]]] {
                let (from, to) = (self.of_track(own), self.of_track(other));
                let lag = way * self.tracks[own].pace() - self.tracks[other].pace();
                let turn = way * sign(from.is_backward != to.is_backward);
                links[from.strip].push((to.strip, turn, lag * sign(to.is_backward)));
            }
        }
        // Those that cannot change their pace lead, and then those whose weights are the most even.
        let rank = |&track: &usize| {
            let may_change = !self.is_twisted[self.of_track(track).strip];
            (may_change, self.tracks[track].pace().abs().to_bits())
        };
        let mut leaders = Vec::from_iter(meetings.iter().flat_map(|meeting| meeting.tracks));
        leaders.sort_by_cached_key(rank);
        let mut fits = vec![None; links.len()];
        for group in leaders.into_iter().map(|track| self.of_track(track).strip) {
            let mut pending = vec![(group, 0.0f64)];
            while let Some((strip, pace)) = pending.pop() {
                if fits[strip].is_none() {
                    let stays = self.is_twisted[strip] || pace.abs() <= WEIGHT_ROUNDING;
                    let pace = if stays { 0.0 } else { pace };
                    fits[strip] = Some(Fit { pace, group });
                    pending.extend(
                        links[strip]
                            .iter()
                            .map(|&(next, turn, lag)| (next, turn * pace + lag)),
                    );
                }
            }
        }
        fits
    }

    /// `of` is asked with a piece, an axis and its strip, and answers in the strip's direction.
    fn reshapes(&self, of: impl Fn(usize, usize, usize) -> Option<Reshape>) -> Reshapes {
        let mut reshapes = Reshapes::new();
        for (piece, axes) in self.passages.iter().enumerate() {
            for (axis, passage) in axes.iter().enumerate() {
                if let Some(mut reshape) = of(piece, axis, passage.strip) {
                    if passage.is_backward {
                        reshape.pace = -reshape.pace;
                        reshape.cuts = reshape.cuts.iter().rev().map(|at| 1.0 - at).collect();
                    }
                    reshapes.entry(piece).or_default()[axis] = Some(reshape);
                }
            }
        }
        reshapes
    }
}
