//! The narrow phase of a weld: finds where free edges run along other edges.
//!
//! An overlap starts and ends at an end of one of its two edges. So the ends of each edge are
//! projected onto the other, and the two curves are compared between each pair of those contacts.

use bevy::math::DVec4;
use smallvec::SmallVec;

use super::broad_phase::EdgeBroadPhase;
use super::curves::{self, CurveProjection, box_gap, extent};
use super::edge::{EdgeSize, WeldEdge};
use crate::geometry::math::casteljau;

/// This share of an edge's extent is added to the search radius, so that the error of a projection,
/// which has nine digits, does not part edges that meet exactly.
const RELATIVE_NOISE: f64 = 1e-9;
/// The step in the parameter of the central difference that gives a curve's speed.
const SPEED_STEP: f64 = 1e-6;
/// A cut's tolerance is at least about the precision of `f32`.
const MIN_CUT_TOLERANCE: f64 = 1e-7;
/// A cut's tolerance is at most a tenth of the edge, even where the curve's speed is 0.
const MAX_CUT_TOLERANCE: f64 = 0.1;

/// A stretch over which two edges stay within the search radius of each other.
#[derive(Clone, Copy)]
pub(super) struct Overlap {
    /// The indices of the edges. The first edge is free.
    pub edges: [usize; 2],
    /// For each edge, the parameters at which the overlap starts and ends. The first edge's rise.
    pub spans: [[f64; 2]; 2],
    /// How far apart the edges are along the overlap.
    pub gap: f64,
}

/// A request to split the patches of an edge.
#[derive(Clone, Copy)]
pub(super) struct EdgeCut {
    /// The index of the edge.
    pub edge: usize,
    /// The edge's parameter at the cut.
    pub t: f64,
    /// Another cut within this much of the parameter serves as well.
    pub tolerance: f64,
}

impl Overlap {
    /// Whether the overlap takes up both edges from end to end.
    pub fn is_whole(&self) -> bool {
        let parameters = self.spans.as_flattened();
        parameters.iter().all(|&t| t == 0.0 || t == 1.0)
    }

    /// Whether the two edges run in opposite directions.
    pub fn is_reversed(&self) -> bool {
        self.spans[1][0] > self.spans[1][1]
    }

    /// A cut of one of the two edges, for which any other within `radius` serves as well.
    pub fn cut(&self, edges: &[WeldEdge], edge: usize, t: f64, radius: f64) -> EdgeCut {
        // The two cuts for the end of a thin patch must stay two.
        let both = self.edges.iter().map(|&at| &edges[at]);
        let short = both.filter(|edge| edge.size == EdgeSize::Short);
        let radius = short.map(|edge| edge.clearance).fold(radius, f64::min);
        let point = |t: f64| curves::point(&edges[edge].curve, t);
        let speed = point(t - SPEED_STEP).distance(point(t + SPEED_STEP)) / (2.0 * SPEED_STEP);
        let tolerance = (radius + edges[edge].rounding) / speed;
        let tolerance = tolerance.clamp(MIN_CUT_TOLERANCE, MAX_CUT_TOLERANCE);
        EdgeCut { edge, t, tolerance }
    }
}

/// Every overlap of a free edge with another edge, in order of rising gap.
pub(super) fn find_overlaps(edges: &[WeldEdge], radius: f64) -> Vec<Overlap> {
    let mut overlaps = Vec::new();
    let broad_phase = EdgeBroadPhase::new(edges, radius);
    for a in (0..edges.len()).filter(|&a| edges[a].is_free()) {
        for b in broad_phase.candidates(&edges[a]) {
            // A pair of free edges is tested from the first only.
            if b > a || !edges[b].is_free() {
                test_pair([a, b], edges, radius, &mut overlaps);
            }
        }
    }
    overlaps.sort_by(|a, b| a.gap.total_cmp(&b.gap).then(a.edges.cmp(&b.edges)));
    overlaps
}

/// Adds the overlaps of one pair of edges. There can be several, for example on a loop.
fn test_pair(pair: [usize; 2], edges: &[WeldEdge], radius: f64, overlaps: &mut Vec<Overlap>) {
    use EdgeSize::{Pole, Short};
    let [a, b] = pair.map(|at| &edges[at]);
    let radius = match (a.size, b.size) {
        // A tip may go on as a thin patch of its own width.
        (Pole, Short) | (Short, Pole) if have_similar_extents(&a.curve, &b.curve) => {
            a.clearance.min(b.clearance).min(extent(&a.curve) / 2.0)
        }
        (Pole, _) | (_, Pole) => return,
        _ => radius + a.rounding + b.rounding + RELATIVE_NOISE * extent(&a.curve),
    };
    let contacts = contacts(a, b, radius);
    let spans_from = |start: [f64; 2]| contacts.iter().map(move |&end| (start, end));
    let mut has_refusal = false;
    for (start, end) in contacts.iter().copied().flat_map(spans_from) {
        if start[0] >= end[0] || start[1] == end[1] {
            continue;
        }
        let mut overlap = Overlap {
            edges: pair,
            spans: [0, 1].map(|k| [start[k], end[k]]),
            gap: 0.0,
        };
        let first = casteljau::section(&a.curve, start[0], end[0]);
        let second = casteljau::section(&b.curve, start[1], end[1]);
        // The end of a thin patch may lie along an edge, if it is nearer to that than it is wide.
        let is_thin_end = |&k: &usize| {
            [a, b][k].size == Short
                && (start[k] - end[k]).abs() == 1.0
                && have_similar_extents(&first, &second)
        };
        let radius = if overlap.is_whole() || extent(&first).min(extent(&second)) > radius {
            radius
        } else if let Some(k) = (0..2).find(is_thin_end) {
            [a, b][k].clearance
        } else {
            // Edges that share no more than the radius only touch.
            continue;
        };
        // Thin edges whose ends are too far apart are only reported: once, and without the true
        // gap.
        let end_gap = curves::end_gap(&first, &second);
        let is_refused = a.is_too_thin_for(b, end_gap);
        if is_refused && has_refusal {
            continue;
        }
        let bound = curves::control_gap(&first, &second);
        let quick_gap = if is_refused {
            let bound = bound.unwrap_or_else(|| extent(&[&first[..], &second[..]].concat()));
            (bound <= radius).then_some(end_gap)
        } else {
            // Beside something thin, only the true gap will do.
            bound.filter(|&gap| gap <= radius && !a.is_thin() && !b.is_thin())
        };
        if let Some(gap) = quick_gap.or_else(|| curves::hausdorff_distance(&first, &second, radius))
        {
            overlap.gap = gap;
            overlaps.push(overlap);
            has_refusal |= is_refused;
        }
    }
}

/// Whether two curves are of one size, within a factor of two.
fn have_similar_extents(a: &[DVec4], b: &[DVec4]) -> bool {
    (0.5..2.0).contains(&(extent(a) / extent(b)))
}

/// The parameters on both edges at which an end of one is within `radius` of the other.
fn contacts(a: &WeldEdge, b: &WeldEdge, radius: f64) -> SmallVec<[[f64; 2]; 4]> {
    let mut contacts = SmallVec::new();
    // An end that is near an end of the other edge snaps to it, and is not projected.
    let mut is_at_end = [[false; 2]; 2];
    for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        if a.ends[i].as_dvec3().distance(b.ends[j].as_dvec3()) <= radius {
            contacts.push([i as f64, j as f64]);
            is_at_end[0][i] = true;
            is_at_end[1][j] = true;
        }
    }
    for (k, (own, other)) in [(a, b), (b, a)].into_iter().enumerate() {
        for (end, point) in own.ends.into_iter().enumerate() {
            if !is_at_end[k][end] && box_gap([point; 2], other.aabb) <= radius {
                let point = point.as_dvec3();
                let CurveProjection { t, distance } = curves::project_point(&other.curve, point);
                let mut contact = [t; 2];
                contact[k] = end as f64;
                contacts.extend((distance <= radius).then_some(contact));
            }
        }
    }
    contacts
}
