//! Finds where free borders run along other borders.

use bevy::math::DVec4;
use smallvec::SmallVec;

use super::broad_phase::{EdgeBroadPhase, box_gap};
use super::curves::{self, CurveProjection};
use super::edge::{EdgeSize, WeldEdge};
use super::strips::EdgeCut;
use crate::geometry::casteljau;

/// A stretch over which two edges stay within radius. It starts and ends at an end of either.
#[derive(Clone, Copy)]
pub(super) struct Overlap {
    /// The first is free.
    pub edges: [usize; 2],
    /// The parameters on each edge at which it starts and ends. The first edge's rise.
    pub spans: [[f64; 2]; 2],
    pub gap: f64,
}

impl Overlap {
    /// Whether it takes up both edges from end to end.
    pub fn is_whole(&self) -> bool {
        self.spans
            .as_flattened()
            .iter()
            .all(|&t| t == 0.0 || t == 1.0)
    }

    pub fn is_reversed(&self) -> bool {
        self.spans[1][0] > self.spans[1][1]
    }

    /// A cut of one of its two edges, for which any other within `radius` serves as well.
    pub fn cut(&self, edges: &[WeldEdge], edge: usize, at: f64, radius: f64) -> EdgeCut {
        // The two cuts for the end of a thin patch must stay two.
        let both = self.edges.iter().map(|&at| &edges[at]);
        let short = both.filter(|edge| edge.size == EdgeSize::Short);
        let radius = short.map(|edge| edge.clearance).fold(radius, f64::min);
        let point = |at: f64| curves::point(&edges[edge].curve, at);
        let speed = point(at - 1e-6).distance(point(at + 1e-6)) / 2e-6;
        let tolerance = ((radius + edges[edge].rounding) / speed).clamp(1e-7, 0.1);
        EdgeCut {
            edge,
            at,
            tolerance,
        }
    }
}

/// How many overlaps a free border has, in the mean. Cuts that wind round a ring lay slivers side by
/// side, all within radius of each other, so that each round takes longer than the last.
#[derive(Default)]
pub(super) struct Crowding {
    first: Option<f64>,
    peak: f64,
}

impl Crowding {
    /// Among fewer free borders, crowding costs nothing.
    const SMALL: usize = 128;
    /// A border in a T-junction has one overlap, or shares its many with as many others.
    const ALLOWANCE: f64 = 1.5;

    pub fn note(&mut self, edges: &[WeldEdge], overlaps: &[Overlap]) {
        let free = edges.iter().filter(|edge| edge.is_free()).count();
        let now = overlaps.len() as f64 / free.max(Self::SMALL) as f64;
        self.first.get_or_insert(now);
        self.peak = self.peak.max(now);
    }

    pub fn has_run_away(&self) -> bool {
        self.first
            .is_some_and(|first| self.peak > 2.0 * first + Self::ALLOWANCE)
    }
}

/// The nearest first.
pub(super) fn find(edges: &[WeldEdge], radius: f64) -> Vec<Overlap> {
    let mut overlaps = Vec::new();
    let broad_phase = EdgeBroadPhase::new(edges, radius);
    for a in (0..edges.len()).filter(|&a| edges[a].is_free()) {
        for b in broad_phase.candidates(&edges[a]) {
            if b > a || !edges[b].is_free() {
                between([a, b], edges, radius, &mut overlaps);
            }
        }
    }
    overlaps.sort_by(|a, b| a.gap.total_cmp(&b.gap).then(a.edges.cmp(&b.edges)));
    overlaps
}

fn between(pair: [usize; 2], edges: &[WeldEdge], radius: f64, overlaps: &mut Vec<Overlap>) {
    let [a, b] = pair.map(|at| &edges[at]);
    // What is left of `f64`'s own rounding must not part borders that meet exactly.
    let noise = 1e-9 * curves::extent(&a.curve);
    let radius = match (a.size, b.size) {
        // A tip may go on as a thin patch of its own width.
        (EdgeSize::Pole, EdgeSize::Short) | (EdgeSize::Short, EdgeSize::Pole)
            if are_alike(&a.curve, &b.curve) =>
        {
            a.clearance
                .min(b.clearance)
                .min(curves::extent(&a.curve) / 2.0)
        }
        (EdgeSize::Pole, _) | (_, EdgeSize::Pole) => return,
        _ => radius + a.rounding + b.rounding + noise,
    };
    let stops = stops(a, b, radius);
    let mut has_refusal = false;
    for (start, end) in stops
        .iter()
        .flat_map(|start| stops.iter().map(move |end| (start, end)))
    {
        if start[0] >= end[0] || start[1] == end[1] {
            continue;
        }
        let mut overlap = Overlap {
            edges: pair,
            spans: [0, 1].map(|k| [start[k], end[k]]),
            gap: 0.0,
        };
        let [first, second] =
            [(a, 0), (b, 1)].map(|(edge, k)| casteljau::section(&edge.curve, start[k], end[k]));
        let is_long = || curves::extent(&first).min(curves::extent(&second)) > radius;
        // The end of a thin patch may lie along a border, if it is nearer to that than it is wide.
        let is_thin_end = |k: usize| {
            [a, b][k].size == EdgeSize::Short
                && (start[k] - end[k]).abs() == 1.0
                && are_alike(&first, &second)
        };
        let radius = match overlap.is_whole() || is_long() {
            true => Some(radius),
            false => (0..2)
                .find(|&k| is_thin_end(k))
                .map(|k| [a, b][k].clearance),
        };
        let Some(radius) = radius else { continue };
        // Thin edges whose ends are too far apart are only reported: once, and without the true gap.
        let end_gap = curves::end_gap(&first, &second);
        let is_refused = a.is_too_thin_for(b, end_gap);
        if is_refused && has_refusal {
            continue;
        }
        let bound = curves::control_gap(&first, &second);
        let quick_gap = if is_refused {
            let bound =
                bound.unwrap_or_else(|| curves::extent(&[&first[..], &second[..]].concat()));
            (bound <= radius).then_some(end_gap)
        } else {
            // Beside something thin, only the true gap will do.
            bound.filter(|&gap| gap <= radius && !a.is_thin() && !b.is_thin())
        };
        if let Some(gap) = quick_gap.or_else(|| curves::gap(&first, &second, radius)) {
            overlap.gap = gap;
            overlaps.push(overlap);
            has_refusal |= is_refused;
        }
    }
}

fn are_alike(a: &[DVec4], b: &[DVec4]) -> bool {
    (0.5..2.0).contains(&(curves::extent(a) / curves::extent(b)))
}

/// The parameters on both edges at which an end of one is within radius of the other.
fn stops(a: &WeldEdge, b: &WeldEdge, radius: f64) -> SmallVec<[[f64; 2]; 4]> {
    let (mut stops, mut is_at_end) = (SmallVec::new(), [[false; 2]; 2]);
    for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        if a.ends[i].as_dvec3().distance(b.ends[j].as_dvec3()) <= radius {
            stops.push([i as f64, j as f64]);
            (is_at_end[0][i], is_at_end[1][j]) = (true, true);
        }
    }
    for (k, (own, other)) in [(a, b), (b, a)].into_iter().enumerate() {
        for (end, point) in own.ends.into_iter().enumerate() {
            if !is_at_end[k][end] && box_gap([point; 2], other.hull) <= radius {
                let CurveProjection { t, distance } =
                    curves::nearest(&other.curve, point.as_dvec3());
                let mut stop = [t; 2];
                stop[k] = end as f64;
                stops.extend((distance <= radius).then_some(stop));
            }
        }
    }
    stops
}
