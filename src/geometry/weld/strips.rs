//! Strips: the patches through which a cut or a change of degree runs on across seams.

use bevy::platform::collections::HashMap;
use smallvec::SmallVec;

use super::edge::WeldEdge;
use super::overlap::Overlap;
use super::working_set::{Refinement, Refinements, WorkingSet};
use crate::geometry::BorderKey;

/// Weights that differ by less than this share differ by rounding.
pub(super) const WEIGHT_ROUNDING: f64 = 2e-6;

pub(super) struct Strips<'a> {
    edges: &'a [WeldEdge],
    /// For each piece and axis.
    passages: Vec<[DirectedStrip; 2]>,
    /// For each strip, whether it comes back into itself the other way round.
    is_twisted: Vec<bool>,
}

/// The strip that an axis of a piece, or an edge, lies in.
#[derive(Clone, Copy)]
pub(super) struct DirectedStrip {
    pub strip: usize,
    /// Against the strip's own direction.
    pub is_backward: bool,
}

#[derive(Clone, Copy)]
pub(super) struct EdgeCut {
    pub edge: usize,
    pub at: f64,
    /// Another cut within this much of the parameter serves as well.
    pub tolerance: f64,
}

/// What a strip must become to fit those that it is joined to.
#[derive(Clone, Copy)]
struct StripAlignment {
    reparameterisation: f64,
    /// Strips that are joined to each other have one group, and one degree.
    group: usize,
}

impl<'a> Strips<'a> {
    pub fn new(pieces: usize, edges: &'a [WeldEdge]) -> Self {
        let mut seams = vec![[const { SmallVec::<[(u32, bool); 2]>::new_const() }; 2]; pieces];
        for (at, edge) in (0..).zip(edges).filter(|(_, edge)| !edge.is_free()) {
            for side in &edge.sides {
                seams[side.patch as usize][side.border.axis() as usize]
                    .push((at, side.is_against_axis()));
            }
        }
        let mut passages: Vec<[Option<DirectedStrip>; 2]> = vec![[None; 2]; pieces];
        let (mut is_twisted, mut is_crossed) = (Vec::new(), vec![false; edges.len()]);
        for start in (0..pieces).flat_map(|piece| [(piece, 0), (piece, 1)]) {
            if passages[start.0][start.1].is_some() {
                continue;
            }
            let (strip, mut twists) = (is_twisted.len(), false);
            let mut pending = vec![(start, false)];
            while let Some(((piece, axis), is_backward)) = pending.pop() {
                let passage =
                    passages[piece][axis].get_or_insert(DirectedStrip { strip, is_backward });
                twists |= passage.is_backward != is_backward;
                for &(edge, is_against) in &seams[piece][axis] {
                    if !std::mem::replace(&mut is_crossed[edge as usize], true) {
                        pending.extend(edges[edge as usize].sides.iter().map(|side| {
                            let place = (side.patch as usize, side.border.axis() as usize);
                            (place, is_backward ^ is_against ^ side.is_against_axis())
                        }));
                    }
                }
            }
            is_twisted.push(twists);
        }
        let reached = |axes: [Option<DirectedStrip>; 2]| {
            axes.map(|one| one.expect("each starts a strip or is in one"))
        };
        Self {
            edges,
            passages: passages.into_iter().map(reached).collect(),
            is_twisted,
        }
    }

    fn of_side(&self, side: BorderKey) -> DirectedStrip {
        let mut passage = self.passages[side.patch as usize][side.border.axis() as usize];
        passage.is_backward ^= side.is_against_axis();
        passage
    }

    pub fn of_edge(&self, edge: usize) -> DirectedStrip {
        self.of_side(self.edges[edge].sides[0])
    }

    /// Tells the edges whose strips pass through any piece that is `marked`.
    pub fn crossing(&self, marked: impl Fn(usize) -> bool) -> impl Fn(usize) -> bool {
        let mut is_marked = vec![false; self.is_twisted.len()];
        for piece in (0..self.passages.len()).filter(|&piece| marked(piece)) {
            self.passages[piece]
                .iter()
                .for_each(|passage| is_marked[passage.strip] = true);
        }
        move |edge| is_marked[self.of_edge(edge).strip]
    }

    /// Carries cuts through their strips.
    pub fn cut(&self, cuts: Vec<EdgeCut>) -> Refinements {
        let mut by_strip = HashMap::<usize, Vec<(f64, f64)>>::new();
        for EdgeCut {
            edge,
            at,
            tolerance,
        } in cuts
        {
            let DirectedStrip { strip, is_backward } = self.of_edge(edge);
            let at = match self.is_twisted[strip] {
                true if (at - 0.5).abs() <= tolerance => 0.5,
                true => at.min(1.0 - at),
                false if is_backward => 1.0 - at,
                false => at,
            };
            by_strip.entry(strip).or_default().push((at, tolerance));
        }
        for (&strip, cuts) in &mut by_strip {
            cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
            cuts.dedup_by(|next, kept| next.0 - kept.0 <= next.1);
            if self.is_twisted[strip] {
                let halves = cuts.iter().rev().filter(|cut| cut.0 != 0.5);
                cuts.extend(Vec::from_iter(
                    halves.map(|&(at, tolerance)| (1.0 - at, tolerance)),
                ));
            }
        }
        self.refinements(|_, _, strip| {
            let cuts = by_strip.get(&strip)?.iter().map(|cut| cut.0).collect();
            Some(Refinement {
                cuts,
                ..Refinement::default()
            })
        })
    }

    /// Gives the two edges of each overlap one degree, and one ratio between their end weights.
    pub fn align(&self, working: &WorkingSet, overlaps: &[Overlap]) -> Refinements {
        let fits = self.fits(overlaps);
        let mut orders = vec![0; fits.len()];
        for edge in overlaps.iter().flat_map(|overlap| overlap.edges) {
            if let Some(fit) = fits[self.of_edge(edge).strip] {
                orders[fit.group] = self.edges[edge].curve.len().max(orders[fit.group]);
            }
        }
        self.refinements(|piece, axis, strip| {
            let StripAlignment {
                reparameterisation,
                group,
            } = fits[strip]?;
            let order = orders[group];
            let differs = reparameterisation != 0.0 || order > working.net(piece).size()[axis];
            differs.then(|| Refinement {
                reparameterisation,
                order,
                cuts: Vec::new(),
            })
        })
    }

    fn fits(&self, overlaps: &[Overlap]) -> Vec<Option<StripAlignment>> {
        // The neighbouring strip, and its reparameterisation as a sign and an offset on this one's.
        let mut links = vec![SmallVec::<[(usize, f64, f64); 2]>::new(); self.is_twisted.len()];
        let sign = |is_negative: bool| if is_negative { -1.0 } else { 1.0 };
        for overlap in overlaps {
            let way = sign(overlap.is_reversed());
            for [own, other] in [overlap.edges, [overlap.edges[1], overlap.edges[0]]] {
                let (from, to) = (self.of_edge(own), self.of_edge(other));
                let lag =
                    way * self.edges[own].log_weight_ratio() - self.edges[other].log_weight_ratio();
                let turn = way * sign(from.is_backward != to.is_backward);
                links[from.strip].push((to.strip, turn, lag * sign(to.is_backward)));
            }
        }
        // Those that cannot change their reparameterisation lead, and then those whose weights are the most even.
        let rank = |&edge: &usize| {
            let may_change = !self.is_twisted[self.of_edge(edge).strip];
            (
                may_change,
                self.edges[edge].log_weight_ratio().abs().to_bits(),
            )
        };
        let mut leaders = Vec::from_iter(overlaps.iter().flat_map(|overlap| overlap.edges));
        leaders.sort_by_cached_key(rank);
        let mut fits = vec![None; links.len()];
        for group in leaders.into_iter().map(|edge| self.of_edge(edge).strip) {
            let mut pending = vec![(group, 0.0f64)];
            while let Some((strip, reparameterisation)) = pending.pop() {
                if fits[strip].is_none() {
                    let stays =
                        self.is_twisted[strip] || reparameterisation.abs() <= WEIGHT_ROUNDING;
                    let reparameterisation = if stays { 0.0 } else { reparameterisation };
                    fits[strip] = Some(StripAlignment {
                        reparameterisation,
                        group,
                    });
                    pending.extend(
                        links[strip]
                            .iter()
                            .map(|&(next, turn, lag)| (next, turn * reparameterisation + lag)),
                    );
                }
            }
        }
        fits
    }

    /// `of` is asked with a piece, an axis and its strip, and answers in the strip's direction.
    fn refinements(&self, of: impl Fn(usize, usize, usize) -> Option<Refinement>) -> Refinements {
        let mut refinements = Refinements::new();
        for (piece, axes) in self.passages.iter().enumerate() {
            for (axis, passage) in axes.iter().enumerate() {
                if let Some(mut refinement) = of(piece, axis, passage.strip) {
                    if passage.is_backward {
                        refinement.reparameterisation = -refinement.reparameterisation;
                        refinement.cuts = refinement.cuts.iter().rev().map(|at| 1.0 - at).collect();
                    }
                    refinements.entry(piece).or_default()[axis] = Some(refinement);
                }
            }
        }
        refinements
    }
}
