//! Carries cuts on across the borders that meet only in part.
//!
//! A cut that ends on such a border is a new T-junction, which the next round would find and cut in
//! turn: a wall of bricks would take a round for each of its rows. Here each cut is followed to its
//! end at once, depth first. It enters no strip twice, so one that winds round a ring still goes on
//! from round to round, where it is found to be endless.

use std::collections::BTreeSet;

use bevy::platform::collections::HashMap;

use super::curves;
use super::edge::WeldEdge;
use super::overlap::Overlap;
use super::strips::{EdgeCut, Strips};

/// Adds the cuts that `cuts` lead to across partial `overlaps`, and stops once there are over `most`.
pub(super) fn propagate(
    cuts: &mut Vec<EdgeCut>,
    overlaps: &[Overlap],
    edges: &[WeldEdge],
    strips: &Strips,
    radius: f64,
    most: usize,
) {
    let strip_of = |edge: usize| strips.of_edge(edge).strip;
    // Turns an edge's parameter into its strip's, or back.
    let turned = |edge: usize, at: f64| {
        if strips.of_edge(edge).is_backward {
            1.0 - at
        } else {
            at
        }
    };
    // For each strip, the overlaps on its edges, and which of an overlap's two edges is the strip's.
    let mut exits = HashMap::<usize, Vec<(&Overlap, usize)>>::new();
    for overlap in overlaps {
        for (side, edge) in overlap.edges.into_iter().enumerate() {
            let strip = strip_of(edge);
            exits.entry(strip).or_default().push((overlap, side));
        }
    }
    // Strips and parameters. The bits of floats that are not negative have the order of the floats.
    let mut known = BTreeSet::<(usize, u64)>::new();
    let mut is_new = |cut: &EdgeCut| {
        let at = turned(cut.edge, cut.at);
        let key = |at: f64| (strip_of(cut.edge), at.max(0.0).to_bits());
        let near = key(at - cut.tolerance)..=key(at + cut.tolerance);
        known.range(near).next().is_none() && known.insert(key(at))
    };
    cuts.retain(&mut is_new);

    // For each strip, the last of the first cuts that was followed into it.
    let mut entered_by = HashMap::<usize, usize>::new();
    for first in 0..cuts.len() {
        entered_by.insert(strip_of(cuts[first].edge), first);
        let mut pending = vec![cuts[first]];
        while let Some(cut) = pending.pop().filter(|_| cuts.len() <= most) {
            let in_strip = turned(cut.edge, cut.at);
            for &(overlap, side) in exits.get(&strip_of(cut.edge)).into_iter().flatten() {
                let own = overlap.edges[side];
                let other = overlap.edges[1 - side];
                let at = turned(own, in_strip);
                if !is_inside(overlap.spans[side], at, cut.tolerance)
                    || entered_by.get(&strip_of(other)) == Some(&first)
                {
                    continue;
                }
                let point = curves::point(&edges[own].curve, at);
                let across = curves::nearest(&edges[other].curve, point).t;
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
fn is_inside([start, end]: [f64; 2], at: f64, tolerance: f64) -> bool {
    start.min(end) + tolerance < at && at < start.max(end) - tolerance
}
