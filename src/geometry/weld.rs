//! Makes borders that nearly meet into exact seams.
//!
//! A weld goes in rounds, until one finds nothing to do. Each finds where borders meet. Those that
//! meet from end to end are joined. If there are none, borders that meet in part are cut at each
//! other's ends, so that their pieces meet from end to end in the next round.

mod broad_phase;
mod corners;
mod curves;
mod displacement;
mod edge;
mod merge;
mod overlap;
mod propagation;
mod report;
mod strips;
mod texture;
mod working_set;

pub use report::{Unjoined, UnjoinedCause, WeldReport};

use super::error::{MAX_PATCHES, require};
use super::{BezierPatchSet, ShapeError, check_points};
use edge::WeldEdge;
use merge::MergePlan;
use overlap::Crowding;
use strips::Strips;
use working_set::{Refinement, Refinements, WorkingSet};

/// Two cuts that are within radius in one place and not in another can leave a sliver that nothing
/// joins. The weld then starts again with a smaller share of the distance as its first radius.
const FIRST_REACHES: [f64; 3] = [1.0, 0.3, 0.1];
/// What the best of those leaves apart may be joined from there, with what remains of the distance.
const MAX_PASSES: usize = 3;
/// Where something thin is in the way, borders are looked at again with these shares of the first
/// radius, or of the saturating radius if that is less, at which it is thin no more.
const FINER_REACHES: [f64; 2] = [1.0 / 16.0, 1.0 / 256.0];
/// After this many rounds of cuts, each is followed to its end at once. Most welds need fewer, and
/// their cuts are all placed from borders that have been joined, so that no errors add up.
const PLAIN_CUT_ROUNDS: usize = 3;
/// Cuts that go on for more rounds without getting fewer, or make more patches, are taken for endless.
const MAX_CUTTINGS: usize = 32;
const MAX_GROWTH: usize = 256;
/// After this many starts with endless cuts, nothing is cut.
const MAX_STARTS: usize = 3;

impl BezierPatchSet {
    /// Makes borders that meet within `distance` into exact seams, and reports on it.
    ///
    /// It joins borders whose points are a little off, that have another direction, degree or
    /// inner points, or that run along a part of each other. For that it raises degrees and splits
    /// patches as [`raise_degree`](Self::raise_degree) and [`split`](Self::split) do. A border that
    /// is nearly a point becomes one. Two borders that are both in seams already are left alone.
    ///
    /// The surface moves by at most `distance`, beside the rounding of those changes. Parts and
    /// texture coordinates are kept, and a thin patch is never collapsed. If anything changes, the
    /// pool is renumbered.
    ///
    /// Equal sets weld alike. If a weld leaves nothing [apart](WeldReport::unjoined), a second one
    /// by the same distance changes nothing. Otherwise a second weld may join more, because it
    /// measures from where the first left the surface, and may move it by `distance` again.
    ///
    /// ```
    /// # use bevy::{math::Affine3A, prelude::*};
    /// # use bevy_bezier_surface::prelude::*;
    /// let large = BezierPatch::plane(Vec2::splat(2.0));
    /// let beside = Affine3A::from_translation(vec3(1.5001, 0.0, 0.5));
    /// let small = BezierPatch::default().transformed(beside)?;
    /// let mut floor = BezierPatchSet::from_iter([large, small]);
    ///
    /// let report = floor.weld(0.001)?;
    /// assert_eq!((floor.len(), floor.seams().len()), (3, 2));
    /// assert!(report.unjoined.is_empty());
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    /// If the distance is negative or not finite, or a point is not finite. The set is then left as
    /// it was.
    pub fn weld(&mut self, distance: f32) -> Result<WeldReport, ShapeError> {
        let is_valid = distance.is_finite() && distance >= 0.0;
        require(is_valid, "distance", "finite and 0 or more")?;
        check_points(self.points())?;
        let mut best = best_attempt(&WorkingSet::new(self, distance.into()))?;
        for _ in 1..MAX_PASSES {
            let further = (best.may_improve()).then(|| best_attempt(&best.working.resumed()));
            match further.transpose()? {
                Some(further) if further.unjoined.len() < best.unjoined.len() => best = further,
                _ => break,
            }
        }
        Ok(best.working.finish(self, best.unjoined))
    }
}

/// The result of one attempt at a weld.
struct WeldAttempt {
    /// The welded patches.
    working: WorkingSet,
    /// What is left apart among them.
    unjoined: Vec<Unjoined>,
    /// Whether cuts were given up because they would have passed the limit of patches.
    is_at_limit: bool,
}

impl WeldAttempt {
    /// Whether another attempt is worth its time. One after the limit would only radius it again.
    fn may_improve(&self) -> bool {
        !self.unjoined.is_empty() && !self.is_at_limit
    }
}

fn best_attempt(start: &WorkingSet) -> Result<WeldAttempt, ShapeError> {
    let mut best = attempt(start, FIRST_REACHES[0])?;
    for &share in &FIRST_REACHES[1..] {
        if best.may_improve() && start.distance < start.max_useful_radius {
            best = std::cmp::min_by_key(best, attempt(start, share)?, |one| one.unjoined.len());
        }
    }
    Ok(best)
}

fn attempt(start: &WorkingSet, share: f64) -> Result<WeldAttempt, ShapeError> {
    let mut stays_whole = vec![false; start.patches];
    let mut starts = 0;
    let mut is_at_limit = false;
    loop {
        let mut working = start.clone();
        match mend(&mut working, start.distance * share, &stays_whole)? {
            Termination::Settled(unjoined) => {
                return Ok(WeldAttempt {
                    working,
                    unjoined,
                    is_at_limit,
                });
            }
            Termination::Endless { cut, pieces } => {
                is_at_limit |= pieces > MAX_PATCHES;
                cut.into_iter().for_each(|patch| stays_whole[patch] = true);
            }
        }
        if starts == MAX_STARTS {
            stays_whole.fill(true);
        }
        starts += 1;
    }
}

enum Termination {
    Settled(Vec<Unjoined>),
    Endless {
        /// The set's patches that were still being cut.
        cut: Vec<usize>,
        /// How many pieces those cuts would have left.
        pieces: usize,
    },
}

enum Round {
    Joined,
    Cut(Cutting),
    Idle {
        unjoined: Vec<Unjoined>,
        has_thin_borders: bool,
    },
}

/// The cuts that a round asks for, and the edges that they must keep closed.
struct Cutting {
    refinements: Refinements,
    edges: Vec<WeldEdge>,
}

impl Cutting {
    fn added_pieces(&self) -> usize {
        let pieces = |axes: &[Option<Refinement>; 2]| {
            axes.iter()
                .flatten()
                .map(|one| one.cuts.len() + 1)
                .product::<usize>()
        };
        self.refinements.values().map(|axes| pieces(axes) - 1).sum()
    }
}

fn mend(
    working: &mut WorkingSet,
    first_radius: f64,
    stays_whole: &[bool],
) -> Result<Termination, ShapeError> {
    let mut radii = vec![first_radius];
    radii.extend(FINER_REACHES.map(|share| share * first_radius.min(working.max_useful_radius)));
    radii.extend((first_radius < working.distance).then_some(working.distance));
    let patches = stays_whole.len();
    let most_pieces = (MAX_GROWTH * patches.max(16)).min(MAX_PATCHES);
    let (mut cuttings, mut last_added, mut crowding) = (0, 0, Crowding::default());
    let mut cut_rounds = 0;
    'changed: loop {
        let (mut left, mut is_hindered) = (Vec::new(), true);
        for &radius in &radii {
            if radius < first_radius && !is_hindered {
                continue;
            }
            let most_propagated = (cut_rounds >= PLAIN_CUT_ROUNDS).then_some(most_pieces);
            match round(working, radius, stays_whole, most_propagated, &mut crowding)? {
                Round::Joined => continue 'changed,
                Round::Cut(cutting) => {
                    cut_rounds += 1;
                    let added = cutting.added_pieces();
                    cuttings += usize::from(added >= std::mem::replace(&mut last_added, added));

                    let pieces = working.pieces.len() + added;
                    if cuttings > MAX_CUTTINGS || crowding.has_run_away() || pieces > most_pieces {
                        let origins = cutting
                            .refinements
                            .keys()
                            .map(|&at| working.pieces[at].origin);
                        let cut = origins.collect();
                        return Ok(Termination::Endless { cut, pieces });
                    }
                    working.refine(&cutting.edges, cutting.refinements)?;
                    continue 'changed;
                }
                Round::Idle {
                    unjoined,
                    has_thin_borders,
                } => {
                    left = if radius == working.distance {
                        unjoined
                    } else {
                        left
                    };
                    is_hindered = has_thin_borders;
                }
            }
        }
        return Ok(Termination::Settled(left));
    }
}

fn round(
    working: &mut WorkingSet,
    radius: f64,
    stays_whole: &[bool],
    most_propagated: Option<usize>,
    crowding: &mut Crowding,
) -> Result<Round, ShapeError> {
    let edges = WeldEdge::all(working, radius);
    let strips = Strips::new(working.pieces.len(), &edges);
    let overlaps = overlap::find(&edges, radius);
    crowding.note(&edges, &overlaps);
    let mut plan = MergePlan::new(working, &edges, overlaps);
    if plan.join(working, &strips)? {
        return Ok(Round::Joined);
    }
    let cuts = plan.cuts(working, &strips, radius, stays_whole, most_propagated);
    let (refinements, unjoined) = (strips.cut(cuts), plan.unjoined);
    if !refinements.is_empty() {
        return Ok(Round::Cut(Cutting { refinements, edges }));
    }
    Ok(Round::Idle {
        unjoined,
        has_thin_borders: edges.iter().any(|edge| edge.is_free() && edge.is_thin()),
    })
}
