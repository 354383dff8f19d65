//! Welding: makes borders that nearly meet into exact seams, and removes T-junctions.
//!
//! A weld edits a copy of the patches ([`working_set`]) in [`rounds`], until one changes nothing:
//!
//! 1. The borders are grouped into edges ([`edge`]).
//! 2. A [`broad_phase`] and a narrow phase ([`overlap`]) find where free edges run along others.
//! 3. Edges that overlap from end to end are merged ([`merge`]). They get one degree and one
//!    parameterisation ([`strips`]), the same [`corners`], and then the same inner points.
//! 4. If nothing was merged, edges that overlap in part are cut at each other's ends, so that their
//!    pieces overlap from end to end in the next round.
//!
//! Two things hold throughout. No seam opens, because all of its sides change alike. No patch moves
//! by more than the weld's distance, because each edit is measured first ([`displacement`]).
//!
//! The rounds are greedy, so this file tries them with several search radii and keeps the result
//! that leaves the fewest borders apart.

mod broad_phase;
mod corners;
mod curves;
mod displacement;
mod edge;
mod merge;
mod overlap;
mod propagation;
mod report;
mod rounds;
mod strips;
mod texture;
mod working_set;

pub use report::{Unjoined, UnjoinedCause, WeldReport};

use super::error::{MAX_PATCHES, require};
use super::{BezierPatchSet, ShapeError, check_points};
use rounds::{Termination, run_rounds};
use working_set::WorkingSet;

/// Two cuts that are within the search radius in one place and not in another can leave a sliver
/// that nothing joins. The weld then starts again, and searches first within these shares of its
/// distance. They are heuristic steps of about a third.
const RETRY_RADII: [f64; 2] = [0.3, 0.1];
/// What the best attempt leaves apart may be joined by a further pass, with what remains of the
/// distance. This many passes at most are made, to bound the time.
const MAX_PASSES: usize = 3;
/// Each restart forbids cuts in the patches where they did not end. After this many, the next
/// forbids all cuts, so that an attempt always ends.
const MAX_RESTARTS: usize = 3;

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
            if !best.may_improve() {
                break;
            }
            let further = best_attempt(&best.working.resumed())?;
            if further.unjoined.len() >= best.unjoined.len() {
                break;
            }
            best = further;
        }
        Ok(best.working.finish(self, best.unjoined))
    }
}

/// The result of welding with one first search radius.
struct WeldAttempt {
    /// The welded patches.
    working: WorkingSet,
    /// The borders that are left apart among those patches.
    unjoined: Vec<Unjoined>,
    /// Whether cuts were given up because they would have passed the limit of patches.
    is_at_limit: bool,
}

impl WeldAttempt {
    /// Whether another attempt is worth its time. One after the limit would only reach it again.
    fn may_improve(&self) -> bool {
        !self.unjoined.is_empty() && !self.is_at_limit
    }
}

/// The attempt that leaves the fewest borders apart. Of equal ones, it is the first.
fn best_attempt(start: &WorkingSet) -> Result<WeldAttempt, ShapeError> {
    let mut best = attempt(start, start.distance)?;
    for share in RETRY_RADII {
        if best.may_improve() && start.distance < start.max_useful_radius {
            let retry = attempt(start, start.distance * share)?;
            best = std::cmp::min_by_key(best, retry, |one| one.unjoined.len());
        }
    }
    Ok(best)
}

/// Runs the rounds on a copy of `start`, and restarts them with fewer cuts if the cuts do not end.
fn attempt(start: &WorkingSet, first_radius: f64) -> Result<WeldAttempt, ShapeError> {
    let mut stays_whole = vec![false; start.input_len];
    let mut restarts = 0;
    let mut is_at_limit = false;
    loop {
        let mut working = start.clone();
        match run_rounds(&mut working, first_radius, &stays_whole)? {
            Termination::Converged(unjoined) => {
                return Ok(WeldAttempt {
                    working,
                    unjoined,
                    is_at_limit,
                });
            }
            Termination::Diverged { origins, count } => {
                is_at_limit |= count > MAX_PATCHES;
                origins.into_iter().for_each(|at| stays_whole[at] = true);
            }
        }
        if restarts == MAX_RESTARTS {
            stays_whole.fill(true);
        }
        restarts += 1;
    }
}
