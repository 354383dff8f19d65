//! Carries cuts on across the edges that overlap only in part.
//!
//! A cut that ends on such an edge is a new T-junction, which the next round would find and cut in
//! turn: a wall of bricks would take a round for each of its rows. Here each cut is followed to its
//! end at once, depth first. It enters no strip twice, so one that winds round a ring still goes on
//! from round to round, where it is found to be endless.

use std::collections::BTreeSet;

use bevy::platform::collections::HashMap;

use super::curves;
use super::edge::WeldEdge;
use super::overlap::{EdgeCut, Overlap};
use super::strips::Strips;

/// Adds the cuts that `cuts` lead to across partial `overlaps`, until there are over `max_cuts`.
pub(super) fn propagate(
    cuts: &mut Vec<EdgeCut>,
    overlaps: &[Overlap],
    edges: &[WeldEdge],
    strips: &Strips,
    radius: f64,
    max_cuts: usize,
) {
    let strip_of = |edge: usize| strips.of_edge(edge).strip;
    // For each strip, the overlaps on its edges, and which of an overlap's two edges is the
    // strip's.
    let mut exits = HashMap::<usize, Vec<(&Overlap, usize)>>::new();
    for overlap in overlaps {
        for (side, strip) in overlap.edges.map(strip_of).into_iter().enumerate() {
            exits.entry(strip).or_default().push((overlap, side));
        }
    }
    // The strip and parameter of each cut. The bits of floats that are not negative keep their
    // order.
    let mut known = BTreeSet::<(usize, u64)>::new();
    let mut is_new = |cut: &EdgeCut| {
        let t = strips.of_edge(cut.edge).convert(cut.t);
        let key = |t: f64| (strip_of(cut.edge), t.max(0.0).to_bits());
        let near = key(t - cut.tolerance)..=key(t + cut.tolerance);
        known.range(near).next().is_none() && known.insert(key(t))
    };
    cuts.retain(&mut is_new);

    // For each strip, the last of the given cuts that was followed into it.
    let mut entered_by = HashMap::<usize, usize>::new();
    for first in 0..cuts.len() {
        entered_by.insert(strip_of(cuts[first].edge), first);
        let mut pending = vec![cuts[first]];
        while let Some(cut) = pending.pop().filter(|_| cuts.len() <= max_cuts) {
            let in_strip = strips.of_edge(cut.edge).convert(cut.t);
            for &(overlap, side) in exits.get(&strip_of(cut.edge)).into_iter().flatten() {
                let own = overlap.edges[side];
                let other = overlap.edges[1 - side];
                let t = strips.of_edge(own).convert(in_strip);
                if !is_inside(overlap.spans[side], t, cut.tolerance)
                    || entered_by.get(&strip_of(other)) == Some(&first)
                {
                    continue;
                }
                let point = curves::point(&edges[own].curve, t);
                let across = curves::project_point(&edges[other].curve, point).t;
                let next = overlap.cut(edges, other, across, radius);
                if is_inside(overlap.spans[1 - side], across, next.tolerance) && is_new(&next) {
                    entered_by.insert(strip_of(other), first);
                    cuts.push(next);
                    pending.push(next);
                }
            }
        }
    }
}

/// Whether a parameter is in a span, which may fall, and farther than `tolerance` from its ends.
fn is_inside([start, end]: [f64; 2], t: f64, tolerance: f64) -> bool {
    start.min(end) + tolerance < t && t < start.max(end) - tolerance
}
