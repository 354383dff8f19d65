//! Strips: the rows of patches through which a refinement must run on, so that seams stay closed.
//!
//! A cut across a seam must cut the patch beyond it, and so on, like a loop cut in a quad mesh. The
//! same goes for a change of degree or of parameterisation. A strip is therefore a connected
//! component of the graph whose nodes are the axes of patches, linked by the seams along them.

use bevy::platform::collections::HashMap;
use smallvec::SmallVec;

use super::edge::WeldEdge;
use super::overlap::{EdgeCut, Overlap};
use super::working_set::{Refinement, Refinements, WorkingSet};
use crate::geometry::BorderKey;

/// Weights that differ by less than this share differ by rounding. It is about 16 steps of `f32`.
pub(super) const WEIGHT_ROUNDING: f64 = 2e-6;

/// The strips of a working set in one round.
pub(super) struct Strips<'a> {
    edges: &'a [WeldEdge],
    /// For each patch, the strips of its u and its v axis.
    of_patch: Vec<[DirectedStrip; 2]>,
    /// For each strip, whether it comes back into itself reversed, as a Möbius band does.
    is_twisted: Vec<bool>,
}

/// The strip that an edge, or an axis of a patch, lies in.
#[derive(Clone, Copy)]
pub(super) struct DirectedStrip {
    /// The index of the strip.
    pub strip: usize,
    /// Whether the parameter of the edge or axis runs against the strip's.
    pub is_backward: bool,
}

impl DirectedStrip {
    /// Turns a parameter of the edge or axis into the strip's, or back.
    pub fn convert(self, t: f64) -> f64 {
        if self.is_backward { 1.0 - t } else { t }
    }
}

/// How a strip must be refined to fit the strips that it is merged with.
#[derive(Clone, Copy)]
struct StripAlignment {
    /// The [`Refinement::reparameterisation`], in the strip's direction.
    reparameterisation: f64,
    /// Strips that are merged with each other have one group, and get one degree.
    group: usize,
}

impl<'a> Strips<'a> {
    /// Finds the strips by a depth-first search across seams.
    pub fn new(patches: usize, edges: &'a [WeldEdge]) -> Self {
        let node = |side: &BorderKey| (side.patch as usize, side.border.axis() as usize);
        // For each patch and axis, the seams along it, and whether each runs against it.
        let mut seams = vec![[const { SmallVec::<[(u32, bool); 2]>::new_const() }; 2]; patches];
        for (at, edge) in (0..).zip(edges).filter(|(_, edge)| !edge.is_free()) {
            for side in &edge.sides {
                let (patch, axis) = node(side);
                seams[patch][axis].push((at, side.is_against_axis()));
            }
        }
        let mut found: Vec<[Option<DirectedStrip>; 2]> = vec![[None; 2]; patches];
        let mut is_twisted = Vec::new();
        let mut is_crossed = vec![false; edges.len()];
        for start in (0..patches).flat_map(|patch| [(patch, 0), (patch, 1)]) {
            if found[start.0][start.1].is_some() {
                continue;
            }
            let strip = is_twisted.len();
            is_twisted.push(false);
            let mut pending = vec![(start, false)];
            while let Some(((patch, axis), is_backward)) = pending.pop() {
                let known = found[patch][axis].get_or_insert(DirectedStrip { strip, is_backward });
                is_twisted[strip] |= known.is_backward != is_backward;
                for &(edge, is_against) in &seams[patch][axis] {
                    if !std::mem::replace(&mut is_crossed[edge as usize], true) {
                        pending.extend(edges[edge as usize].sides.iter().map(|side| {
                            (
                                node(side),
                                is_backward ^ is_against ^ side.is_against_axis(),
                            )
                        }));
                    }
                }
            }
        }
        let reached = |one: Option<DirectedStrip>| one.expect("each starts a strip or is in one");
        Self {
            edges,
            of_patch: found.into_iter().map(|axes| axes.map(reached)).collect(),
            is_twisted,
        }
    }

    pub fn of_edge(&self, edge: usize) -> DirectedStrip {
        let side = self.edges[edge].sides[0];
        let mut directed = self.of_patch[side.patch as usize][side.border.axis() as usize];
        directed.is_backward ^= side.is_against_axis();
        directed
    }

    /// A test of whether an edge's strip passes through any patch that is `marked`.
    pub fn crossing(&self, marked: impl Fn(usize) -> bool) -> impl Fn(usize) -> bool {
        let mut is_marked = vec![false; self.is_twisted.len()];
        let patches = (0..self.of_patch.len()).filter(|&patch| marked(patch));
        for directed in patches.flat_map(|patch| self.of_patch[patch]) {
            is_marked[directed.strip] = true;
        }
        move |edge| is_marked[self.of_edge(edge).strip]
    }

    /// The refinements that carry cuts through their strips. Cuts within their tolerance become
    /// one.
    pub fn cut(&self, cuts: Vec<EdgeCut>) -> Refinements {
        let mut by_strip = HashMap::<usize, Vec<EdgeCut>>::new();
        for cut in cuts {
            let directed = self.of_edge(cut.edge);
            // In a twisted strip a cut comes back at 1 − t, so only the lower half is kept for now.
            let t = if !self.is_twisted[directed.strip] {
                directed.convert(cut.t)
            } else if (cut.t - 0.5).abs() <= cut.tolerance {
                0.5
            } else {
                cut.t.min(1.0 - cut.t)
            };
            let in_strip = by_strip.entry(directed.strip).or_default();
            in_strip.push(EdgeCut { t, ..cut });
        }
        for cuts in by_strip.values_mut() {
            cuts.sort_by(|a, b| a.t.total_cmp(&b.t));
            cuts.dedup_by(|next, kept| next.t - kept.t <= next.tolerance);
        }
        self.refinements(|_, _, strip| {
            let parameters = by_strip.get(&strip)?.iter().map(|cut| cut.t);
            let mut cuts = Vec::from_iter(parameters.clone());
            if self.is_twisted[strip] {
                cuts.extend(parameters.rev().filter(|&t| t != 0.5).map(|t| 1.0 - t));
            }
            Some(Refinement {
                cuts,
                ..Refinement::default()
            })
        })
    }

    /// The refinements that give both edges of each overlap one degree and one ratio of end
    /// weights.
    pub fn align(&self, working: &WorkingSet, overlaps: &[Overlap]) -> Refinements {
        let alignments = self.alignments(overlaps);
        // For each group, the most control points on any of its overlapping edges.
        let mut orders = vec![0; alignments.len()];
        for edge in overlaps.iter().flat_map(|overlap| overlap.edges) {
            if let Some(StripAlignment { group, .. }) = alignments[self.of_edge(edge).strip] {
                orders[group] = self.edges[edge].curve.len().max(orders[group]);
            }
        }
        self.refinements(|patch, axis, strip| {
            let reparameterisation = alignments[strip]?.reparameterisation;
            let order = orders[alignments[strip]?.group];
            let differs = reparameterisation != 0.0 || order > working.net(patch).size()[axis];
            differs.then(|| Refinement {
                reparameterisation,
                order,
                cuts: Vec::new(),
            })
        })
    }

    /// The alignment of each strip that has an overlap. One strip of each group keeps its
    /// parameterisation, and the others follow along a spanning tree. An overlap that closes a ring
    /// may therefore be left with weights that disagree.
    fn alignments(&self, overlaps: &[Overlap]) -> Vec<Option<StripAlignment>> {
        // Each link is a neighbouring strip, a factor and an offset: that strip's
        // reparameterisation must be this one's times the factor, plus the offset.
        let mut links = vec![SmallVec::<[(usize, f64, f64); 2]>::new(); self.is_twisted.len()];
        let sign = |is_negative: bool| if is_negative { -1.0 } else { 1.0 };
        let ratio = |edge: usize| self.edges[edge].log_weight_ratio();
        for overlap in overlaps {
            let direction = sign(overlap.is_reversed());
            for [own, other] in [overlap.edges, [overlap.edges[1], overlap.edges[0]]] {
                let [from, to] = [own, other].map(|edge| self.of_edge(edge));
                let factor = direction * sign(from.is_backward != to.is_backward);
                let offset = (direction * ratio(own) - ratio(other)) * sign(to.is_backward);
                links[from.strip].push((to.strip, factor, offset));
            }
        }
        // A twisted strip cannot be reparameterised, so it is the first choice for a tree's root.
        // The next is the strip whose weights are the most even.
        let mut roots = Vec::from_iter(overlaps.iter().flat_map(|overlap| overlap.edges));
        roots.sort_by_cached_key(|&edge| {
            let may_change = !self.is_twisted[self.of_edge(edge).strip];
            (may_change, ratio(edge).abs().to_bits())
        });
        let mut alignments = vec![None; links.len()];
        for group in roots.into_iter().map(|edge| self.of_edge(edge).strip) {
            let mut pending = vec![(group, 0.0f64)];
            while let Some((strip, wanted)) = pending.pop() {
                if alignments[strip].is_none() {
                    let stays = self.is_twisted[strip] || wanted.abs() <= WEIGHT_ROUNDING;
                    let reparameterisation = if stays { 0.0 } else { wanted };
                    alignments[strip] = Some(StripAlignment {
                        reparameterisation,
                        group,
                    });
                    for &(next, factor, offset) in &links[strip] {
                        pending.push((next, factor * reparameterisation + offset));
                    }
                }
            }
        }
        alignments
    }

    /// Collects the refinements of all patches. `of` is given a patch, an axis and its strip, and
    /// answers in the strip's direction.
    fn refinements(&self, of: impl Fn(usize, usize, usize) -> Option<Refinement>) -> Refinements {
        let mut refinements = Refinements::new();
        for (patch, axes) in self.of_patch.iter().enumerate() {
            for (axis, directed) in axes.iter().enumerate() {
                if let Some(mut refinement) = of(patch, axis, directed.strip) {
                    if directed.is_backward {
                        refinement.reparameterisation = -refinement.reparameterisation;
                        refinement.cuts = refinement.cuts.iter().rev().map(|t| 1.0 - t).collect();
                    }
                    refinements.entry(patch).or_default()[axis] = Some(refinement);
                }
            }
        }
        refinements
    }
}
