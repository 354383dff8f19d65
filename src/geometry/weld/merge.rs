//! Chooses among overlaps, and joins or cuts their edges.

use bevy::math::{DVec4, Vec3};
use smallvec::SmallVec;

use super::corners::CornerClusters;
use super::curves;
use super::edge::{EdgeSize, WeldEdge, curve_of};
use super::overlap::Overlap;
use super::propagation::propagate;
use super::report::{Unjoined, UnjoinedCause};
use super::strips::{EdgeCut, Strips, WEIGHT_ROUNDING};
use super::working_set::WorkingSet;
use crate::geometry::casteljau::project;
use crate::geometry::{BezierPatch, BorderKey, ShapeError, proportional};

/// Halving a border quarters its lag. One that lags by more than this many times the distance
/// would end in hundreds of pieces.
const MAX_PARAMETRIC_DISTANCE: f64 = 1e5;

/// What one round sets out to do.
pub(super) struct MergePlan<'a> {
    edges: &'a [WeldEdge],
    corners: CornerClusters,
    whole: Vec<Overlap>,
    partial: Vec<Overlap>,
    poles: Vec<usize>,
    /// Whole overlaps whose edges lag too far behind each other to be joined in one piece.
    lagging: Vec<Overlap>,
    pub unjoined: Vec<Unjoined>,
}

impl<'a> MergePlan<'a> {
    /// Gives each stretch of a free border to the nearest of its overlaps.
    pub fn new(working: &WorkingSet, edges: &'a [WeldEdge], overlaps: Vec<Overlap>) -> Self {
        let mut plan = Self {
            edges,
            corners: CornerClusters::new(edges, working.distance),
            whole: Vec::new(),
            partial: Vec::new(),
            poles: Vec::new(),
            lagging: Vec::new(),
            unjoined: Vec::new(),
        };
        let mut taken = vec![SmallVec::<[[f64; 2]; 1]>::new(); edges.len()];
        for overlap in overlaps {
            let spans = [0, 1].map(|k| (overlap.edges[k], overlap.spans[k]));
            let is_open = |(edge, [from, to]): (usize, [f64; 2])| {
                let covers = |&[a, b]: &[f64; 2]| (a.min(b)..a.max(b)).contains(&from.midpoint(to));
                !taken[edge].iter().any(covers)
            };
            // A third border on the same curve waits for the next round, when it meets a seam.
            if spans.into_iter().all(is_open) {
                match plan.accept(overlap) {
                    Ok(()) => spans
                        .into_iter()
                        .for_each(|(edge, span)| taken[edge].push(span)),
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
            let other = |end: usize| b.ends[end ^ usize::from(overlap.is_reversed())];
            self.corners
                .unite(&[0, 1].map(|end| [a.ends[end], other(end)]))?;
            self.whole.push(overlap);
        } else {
            for (k, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let (own, other) = (overlap.spans[k][end], overlap.spans[1 - k][end]);
                if own.fract() == 0.0 && other.fract() != 0.0 {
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

    /// Joins what meets from end to end, and closes poles. Returns whether the working has changed.
    pub fn join(&mut self, working: &mut WorkingSet, strips: &Strips) -> Result<bool, ShapeError> {
        let refinements = strips.align(working, &self.whole);
        let before = Vec::from_iter(
            refinements
                .keys()
                .map(|&at| (at, working.pieces[at].clone())),
        );
        working.refine(self.edges, refinements)?;
        let mut has_changed = self.corners.gather(working);
        for overlap in std::mem::take(&mut self.whole) {
            match self.merge_edges(working, overlap) {
                Ok(()) => has_changed = true,
                Err(UnjoinedCause::TooFar) if self.lags(working, overlap) => {
                    self.lagging.push(overlap)
                }
                Err(cause) => self.refuse(overlap.edges, cause),
            }
        }
        for edge in std::mem::take(&mut self.poles) {
            match collapse(working, self.edges[edge].sides[0]) {
                true => has_changed = true,
                false => self.refuse([edge; 2], UnjoinedCause::TooFar),
            }
        }
        if !has_changed {
            before
                .into_iter()
                .for_each(|(at, piece)| working.pieces[at] = piece);
        }
        Ok(has_changed)
    }

    /// Both edges as they are now, in the first one's direction.
    fn curves(&self, working: &WorkingSet, overlap: Overlap) -> [Box<[DVec4]>; 2] {
        [0, 1].map(|k| {
            let side = self.edges[overlap.edges[k]].sides[0];
            let side = side.reversed_if(k == 1 && overlap.is_reversed());
            curve_of(side, working.net(side.patch as usize))
        })
    }

    /// Gives two edges whose ends have been gathered the same inner points and weights.
    fn merge_edges(&self, working: &mut WorkingSet, overlap: Overlap) -> Result<(), UnjoinedCause> {
        let [a, b] = overlap.edges.map(|at| &self.edges[at]);
        let [first, second] = self.curves(working, overlap).map(|curve| {
            Vec::from_iter(
                curve
                    .iter()
                    .map(|&p| (project(p).as_vec3(), p.w / curve[0].w)),
            )
        });
        let (start, end) = (
            (first[0], second[0]),
            (first[first.len() - 1], second[second.len() - 1]),
        );
        if start.0.0 != start.1.0 || end.0.0 != end.1.0 {
            return Err(UnjoinedCause::TooFar);
        }
        if (end.0.1 / end.1.1 - 1.0).abs() > 3.0 * WEIGHT_ROUNDING {
            return Err(UnjoinedCause::Weights);
        }
        let mean = |(p, q): (&(Vec3, f64), &(Vec3, f64))| (p.0.midpoint(q.0), p.1.midpoint(q.1));
        let mean = Vec::from_iter(first.iter().zip(&second).map(mean));
        let choices: &[&[(Vec3, f64)]] = match (a.is_thin(), b.is_thin()) {
            (true, false) => &[&first],
            (false, true) => &[&second],
            _ if b.is_free() => &[&first, &second, &mean],
            _ => &[&second, &first, &mean],
        };
        let turned = |&side: &BorderKey| side.reversed_if(overlap.is_reversed());
        let sides = Vec::from_iter(a.sides.iter().copied().chain(b.sides.iter().map(turned)));
        let mut pieces = Vec::from_iter(sides.iter().map(|side| side.patch as usize));
        pieces.sort_unstable();
        pieces.dedup();
        let fits = |curve: &&[(Vec3, f64)]| {
            working.try_edit(pieces.iter().copied(), |piece, patch| {
                let own = sides.iter().filter(|side| side.patch as usize == piece);
                own.for_each(|&side| set_border(patch, side, curve));
            })
        };
        let is_sewn = choices.iter().any(fits) && {
            let weights = |side: &BorderKey| side.weights(working.net(side.patch as usize));
            sides
                .windows(2)
                .all(|pair| proportional(weights(&pair[0]), weights(&pair[1])))
        };
        is_sewn.then_some(()).ok_or(UnjoinedCause::TooFar)
    }

    /// Whether the edges differ in reparameterisation, so that their halves would be more alike.
    fn lags(&self, working: &WorkingSet, overlap: Overlap) -> bool {
        let [first, second] = self.curves(working, overlap);
        let rounding = self.edges[overlap.edges[0]].rounding;
        let least = working.distance / 2.0 + overlap.gap + 2.0 * rounding;
        (least..MAX_PARAMETRIC_DISTANCE * working.distance)
            .contains(&curves::parametric_distance(&first, &second))
    }

    /// The cuts after which partial overlaps are whole, and lagging ones nearer to being joined.
    /// With `most_propagated`, also those that they lead to, until there are more than that.
    pub fn cuts(
        &mut self,
        working: &WorkingSet,
        strips: &Strips,
        radius: f64,
        stays_whole: &[bool],
        most_propagated: Option<usize>,
    ) -> Vec<EdgeCut> {
        let is_barred = strips.crossing(|piece| stays_whole[working.pieces[piece].origin]);
        let mut cuts = Vec::new();
        let mut partial = std::mem::take(&mut self.partial);
        let lagging = std::mem::take(&mut self.lagging);
        let halved = lagging.into_iter().map(|overlap| Overlap {
            spans: [[0.0, 0.5], [0.0, 1.0]],
            ..overlap
        });
        for overlap in partial.iter().copied().chain(halved) {
            let ends = [0, 1].map(|k| overlap.spans[k].map(|at| (overlap.edges[k], at)));
            let inner = || {
                ends.as_flattened()
                    .iter()
                    .filter(|(_, at)| (1e-9..1.0 - 1e-9).contains(at))
            };
            if inner().any(|&(edge, _)| is_barred(edge)) {
                self.refuse(overlap.edges, UnjoinedCause::EndlessCut);
                continue;
            }
            cuts.extend(inner().map(|&(edge, at)| overlap.cut(self.edges, edge, at, radius)));
        }
        if let Some(most) = most_propagated {
            partial.retain(|overlap| !overlap.edges.into_iter().any(&is_barred));
            propagate(&mut cuts, &partial, self.edges, strips, radius, most);
        }
        cuts
    }
}

/// `curve` has points, and weights relative to the first. The ends stay as they are.
fn set_border(patch: &mut BezierPatch, side: BorderKey, curve: &[(Vec3, f64)]) {
    let places = Vec::from_iter(side.places(patch.net()));
    let (scale, count) = (
        f64::from(patch.net().weight(places[0])),
        patch.points().len(),
    );
    for (&at, &(point, weight)) in places.iter().zip(curve).take(curve.len() - 1).skip(1) {
        patch.points_mut()[at] = point;
        if (f64::from(patch.net().weight(at)) / (scale * weight) - 1.0).abs() > WEIGHT_ROUNDING {
            patch.layout.weights.get_or_insert_with(|| vec![1.0; count])[at] =
                (scale * weight) as f32;
        }
    }
}

/// Draws a border whose ends have been gathered into one point.
fn collapse(working: &mut WorkingSet, side: BorderKey) -> bool {
    let net = working.net(side.patch as usize);
    let places = Vec::from_iter(side.places(net));
    let [start, end] = [0, places.len() - 1].map(|k| net.point(places[k]));
    start == end
        && working.try_edit(std::iter::once(side.patch as usize), |_, patch| {
            places.iter().for_each(|&at| patch.points_mut()[at] = start);
        })
}
