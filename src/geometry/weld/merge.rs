//! One round of a weld: chooses among the overlaps, and merges or cuts their edges.
//!
//! The choice is greedy: each stretch of an edge goes to the overlap with the smallest gap. Two
//! edges are merged by giving all of their sides the same control points and proportional weights.

use bevy::math::{DVec4, Vec3};
use smallvec::SmallVec;

use super::corners::CornerClusters;
use super::curves::parametric_distance;
use super::edge::{EdgeSize, WeldEdge, curve_of};
use super::overlap::{EdgeCut, Overlap};
use super::propagation::propagate;
use super::report::{Unjoined, UnjoinedCause};
use super::strips::{Strips, WEIGHT_ROUNDING};
use super::working_set::WorkingSet;
use crate::geometry::math::casteljau::project;
use crate::geometry::{BezierPatch, BorderKey, ShapeError, proportional};

/// Halving two edges quarters their parametric distance. If that is over this many times the weld's
/// distance, they would end in hundreds of pieces, and are left apart.
const MAX_PARAMETRIC_DISTANCE: f64 = 1e5;
/// A parameter this near to 0 or 1 is an end of its edge, since a projection has nine digits.
const END_MARGIN: f64 = 1e-9;

/// A control point of an edge, and its weight relative to that of the edge's first point.
type EdgePoint = (Vec3, f64);

/// What one round sets out to do.
pub(super) struct MergePlan<'a> {
    edges: &'a [WeldEdge],
    /// The ends of edges that are to become one point.
    corners: CornerClusters,
    /// The overlaps that take up both edges, which are to be merged.
    whole: Vec<Overlap>,
    /// The other overlaps, whose edges are to be cut.
    partial: Vec<Overlap>,
    /// The edges that are to be collapsed to a point.
    poles: Vec<usize>,
    /// The whole overlaps whose edges are parameterised too differently to be merged in one piece.
    to_halve: Vec<Overlap>,
    /// The borders that the round has left apart so far.
    pub unjoined: Vec<Unjoined>,
}

impl<'a> MergePlan<'a> {
    /// Gives each stretch of an edge to the first of the `overlaps` on it that can be accepted.
    pub fn new(working: &WorkingSet, edges: &'a [WeldEdge], overlaps: Vec<Overlap>) -> Self {
        let mut plan = Self {
            edges,
            corners: CornerClusters::new(edges, working.distance),
            whole: Vec::new(),
            partial: Vec::new(),
            poles: Vec::new(),
            to_halve: Vec::new(),
            unjoined: Vec::new(),
        };
        // For each edge, the spans that accepted overlaps have taken.
        let mut taken = vec![SmallVec::<[[f64; 2]; 1]>::new(); edges.len()];
        for overlap in overlaps {
            let is_taken = |k: usize| {
                let [from, to] = overlap.spans[k];
                let covers = |&[a, b]: &[f64; 2]| (a.min(b)..a.max(b)).contains(&from.midpoint(to));
                taken[overlap.edges[k]].iter().any(covers)
            };
            // A third border on the same curve waits for the next round, when it overlaps a seam.
            if !(0..2).any(is_taken) {
                match plan.accept(overlap) {
                    Ok(()) => (0..2).for_each(|k| taken[overlap.edges[k]].push(overlap.spans[k])),
                    Err(cause) => plan.refuse(overlap.edges, cause),
                }
            }
        }
        for (at, edge) in edges.iter().enumerate() {
            if edge.size == EdgeSize::Pole && edge.is_free() && taken[at].is_empty() {
                match plan.corners.unite(&[edge.ends]) {
                    Ok(()) => plan.poles.push(at),
                    Err(cause) => plan.refuse([at; 2], cause),
                }
            }
        }
        plan
    }

    fn accept(&mut self, overlap: Overlap) -> Result<(), UnjoinedCause> {
        let [a, b] = overlap.edges.map(|at| &self.edges[at]);
        if a.is_too_thin_for(b, overlap.gap) {
            return Err(UnjoinedCause::Thin);
        }
        if overlap.is_whole() {
            let pair = |end: usize| {
                [
                    a.ends[end],
                    b.ends[end ^ usize::from(overlap.is_reversed())],
                ]
            };
            self.corners.unite(&[pair(0), pair(1)])?;
            self.whole.push(overlap);
        } else {
            // An end of one edge that lies inside the other is a T-junction.
            for (k, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let own = overlap.spans[k][end];
                if own.fract() == 0.0 && overlap.spans[1 - k][end].fract() != 0.0 {
                    self.corners.mark_junction([a, b][k].ends[own as usize]);
                }
            }
            self.partial.push(overlap);
        }
        Ok(())
    }

    fn refuse(&mut self, edges: [usize; 2], cause: UnjoinedCause) {
        let borders = edges.map(|at| self.edges[at].sides[0].place());
        let unjoined = Unjoined { borders, cause };
        if self.unjoined.last() != Some(&unjoined) {
            self.unjoined.push(unjoined);
        }
    }

    /// Merges the whole overlaps and collapses the poles. Returns whether any patch has changed.
    pub fn merge(&mut self, working: &mut WorkingSet, strips: &Strips) -> Result<bool, ShapeError> {
        let refinements = strips.align(working, &self.whole);
        let saved = |&at: &usize| (at, working.patches[at].clone());
        let before = Vec::from_iter(refinements.keys().map(saved));
        // Aligning cuts nothing, so the edges still refer to the right patches afterward.
        working.refine(self.edges, refinements)?;
        let mut has_changed = self.corners.snap(working);
        for overlap in std::mem::take(&mut self.whole) {
            match self.merge_edges(working, overlap) {
                Ok(()) => has_changed = true,
                Err(UnjoinedCause::TooFar) if self.halving_helps(working, overlap) => {
                    self.to_halve.push(overlap)
                }
                Err(cause) => self.refuse(overlap.edges, cause),
            }
        }
        for edge in std::mem::take(&mut self.poles) {
            if collapse(working, self.edges[edge].sides[0]) {
                has_changed = true;
            } else {
                self.refuse([edge; 2], UnjoinedCause::TooFar);
            }
        }
        // A round that joins nothing must not leave degrees raised.
        if !has_changed {
            for (at, patch) in before {
                working.patches[at] = patch;
            }
        }
        Ok(has_changed)
    }

    /// The curves of both edges as they are now, in the first one's direction.
    fn curves(&self, working: &WorkingSet, overlap: Overlap) -> [Box<[DVec4]>; 2] {
        [0, 1].map(|k| {
            let side = self.edges[overlap.edges[k]].sides[0];
            let side = side.reversed_if(k == 1 && overlap.is_reversed());
            curve_of(side, working.net_of(side))
        })
    }

    /// Gives two aligned edges whose ends have been snapped the same inner points and weights.
    fn merge_edges(&self, working: &mut WorkingSet, overlap: Overlap) -> Result<(), UnjoinedCause> {
        let [a, b] = overlap.edges.map(|at| &self.edges[at]);
        let [first, second] = self.curves(working, overlap).map(|curve| {
            let point = |&p: &DVec4| (project(p).as_vec3(), p.w / curve[0].w);
            Vec::from_iter(curve.iter().map(point))
        });
        let [first_end, second_end] = [&first, &second].map(|curve| curve[curve.len() - 1]);
        if first[0].0 != second[0].0 || first_end.0 != second_end.0 {
            return Err(UnjoinedCause::TooFar);
        }
        // Aligning leaves differences of up to `WEIGHT_ROUNDING`, and rounding adds to them.
        if (first_end.1 / second_end.1 - 1.0).abs() > 3.0 * WEIGHT_ROUNDING {
            return Err(UnjoinedCause::Weights);
        }
        let mean = |(p, q): (&EdgePoint, &EdgePoint)| (p.0.midpoint(q.0), p.1.midpoint(q.1));
        let mean = Vec::from_iter(first.iter().zip(&second).map(mean));
        // A thin edge must keep its curve. Otherwise a seam's is preferred, to move fewer patches.
        let candidates: &[&[EdgePoint]] = match (a.is_thin(), b.is_thin()) {
            (true, false) => &[&first],
            (false, true) => &[&second],
            _ if b.is_free() => &[&first, &second, &mean],
            _ => &[&second, &first, &mean],
        };
        let directed = |&side: &BorderKey| side.reversed_if(overlap.is_reversed());
        let sides = Vec::from_iter(a.sides.iter().copied().chain(b.sides.iter().map(directed)));
        let mut patches = Vec::from_iter(sides.iter().map(|side| side.patch as usize));
        patches.sort_unstable();
        patches.dedup();
        let is_edited = candidates.iter().any(|curve| {
            working.try_edit(&patches, |at, patch| {
                let own = sides.iter().filter(|side| side.patch as usize == at);
                own.for_each(|&side| set_border(patch, side, curve));
            })
        });
        let weights = |side: BorderKey| side.weights(working.net_of(side));
        let agree = |pair: &[BorderKey]| proportional(weights(pair[0]), weights(pair[1]));
        let is_merged = is_edited && sides.windows(2).all(agree);
        is_merged.then_some(()).ok_or(UnjoinedCause::TooFar)
    }

    /// Whether the edges differ in parameterisation more than in shape, so that their halves would
    /// be more alike.
    fn halving_helps(&self, working: &WorkingSet, overlap: Overlap) -> bool {
        let [first, second] = self.curves(working, overlap);
        let rounding = self.edges[overlap.edges[0]].rounding;
        let least = working.distance / 2.0 + overlap.gap + 2.0 * rounding;
        let most = MAX_PARAMETRIC_DISTANCE * working.distance;
        (least..most).contains(&parametric_distance(&first, &second))
    }

    /// The cuts that make the partial overlaps whole, and halve those that need it. With
    /// `max_propagated`, also the cuts that those lead to, until there are more than that.
    pub fn cuts(
        &mut self,
        working: &WorkingSet,
        strips: &Strips,
        radius: f64,
        stays_whole: &[bool],
        max_propagated: Option<usize>,
    ) -> Vec<EdgeCut> {
        let is_barred = strips.crossing(|patch| stays_whole[working.patches[patch].origin]);
        let mut cuts = Vec::new();
        let mut partial = std::mem::take(&mut self.partial);
        // Only the first edge is halved. The next round finds that T-junction and cuts the second.
        let spans = [[0.0, 0.5], [0.0, 1.0]];
        let to_halve = std::mem::take(&mut self.to_halve).into_iter();
        let halved = to_halve.map(|overlap| Overlap { spans, ..overlap });
        for overlap in partial.iter().copied().chain(halved) {
            let ends = [0, 1].map(|k| overlap.spans[k].map(|t| (overlap.edges[k], t)));
            let ends = ends.into_iter().flatten();
            let inner = ends.filter(|(_, t)| (END_MARGIN..1.0 - END_MARGIN).contains(t));
            if inner.clone().any(|(edge, _)| is_barred(edge)) {
                self.refuse(overlap.edges, UnjoinedCause::EndlessCut);
            } else {
                cuts.extend(inner.map(|(edge, t)| overlap.cut(self.edges, edge, t, radius)));
            }
        }
        if let Some(max_cuts) = max_propagated {
            partial.retain(|overlap| !overlap.edges.into_iter().any(&is_barred));
            propagate(&mut cuts, &partial, self.edges, strips, radius, max_cuts);
        }
        cuts
    }
}

/// Writes the inner points and weights of a curve to a border. The border's ends stay as they are.
fn set_border(patch: &mut BezierPatch, side: BorderKey, curve: &[EdgePoint]) {
    let places = Vec::from_iter(side.places(patch.net()));
    let scale = f64::from(patch.net().weight(places[0]));
    let count = patch.points().len();
    for (&at, &(point, weight)) in places.iter().zip(curve).take(curve.len() - 1).skip(1) {
        patch.points_mut()[at] = point;
        let weight = scale * weight;
        // Rounding alone must not make a polynomial patch rational.
        if (f64::from(patch.net().weight(at)) / weight - 1.0).abs() > WEIGHT_ROUNDING {
            patch.layout.weights.get_or_insert_with(|| vec![1.0; count])[at] = weight as f32;
        }
    }
}

/// Collapses a border to a point, if its ends have been snapped together. Returns whether it did.
fn collapse(working: &mut WorkingSet, side: BorderKey) -> bool {
    let net = working.net_of(side);
    let places = Vec::from_iter(side.places(net));
    let [start, end] = [0, places.len() - 1].map(|k| net.point(places[k]));
    start == end
        && working.try_edit(&[side.patch as usize], |_, patch| {
            places.iter().for_each(|&at| patch.points_mut()[at] = start);
        })
}
