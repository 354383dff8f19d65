//! Makes borders that nearly meet into exact seams.
//!
//! A weld goes in rounds, until one finds nothing to do. Each finds where borders meet. Those that
//! meet from end to end are joined. If there are none, borders that meet in part are cut at each
//! other's ends, so that their pieces meet from end to end in the next round.

mod corners;
mod curves;
mod join;
mod meetings;
mod movement;
mod quilt;
mod report;
mod strips;
mod track;

pub use report::{Unjoined, UnjoinedCause, WeldReport};

use super::error::require;
use super::{BezierPatchSet, ShapeError, check_points};
use join::Selection;
use quilt::Quilt;
use strips::Strips;
use track::Track;

/// Where something thin is in the way, borders are looked at again with these shares of the
/// distance, at which it is thin no more.
const REACHES: [f64; 3] = [1.0, 1.0 / 16.0, 1.0 / 256.0];
/// Cuts that go on for more rounds, or make more patches, are taken for endless.
const MAX_CUTTINGS: usize = 32;
const MAX_ADDED_PATCHES: usize = 1_000_000;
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
        let mut stays_whole = vec![false; self.len()];
        let mut starts = 0;
        loop {
            let mut quilt = Quilt::new(self, distance.into());
            match mend(&mut quilt, &stays_whole)? {
                Ending::Settled(unjoined) => return Ok(quilt.finish(self, unjoined)),
                Ending::Endless(_) if starts == MAX_STARTS => stays_whole.fill(true),
                Ending::Endless(cut) => cut.into_iter().for_each(|patch| stays_whole[patch] = true),
            }
            starts += 1;
        }
    }
}

enum Ending {
    Settled(Vec<Unjoined>),
    /// With the set's patches that were still being cut.
    Endless(Vec<usize>),
}

enum Round {
    Joined,
    /// With the set's patches that were cut.
    Cut(Vec<usize>),
    Idle {
        unjoined: Vec<Unjoined>,
        has_thin_borders: bool,
    },
}

fn mend(quilt: &mut Quilt, stays_whole: &[bool]) -> Result<Ending, ShapeError> {
    let (mut cuttings, mut idle_rounds, mut left) = (0, 0, Vec::new());
    while let Some(share) = REACHES.get(idle_rounds) {
        match round(quilt, quilt.distance * share, stays_whole)? {
            Round::Joined => idle_rounds = 0,
            Round::Cut(patches) => {
                (cuttings, idle_rounds) = (cuttings + 1, 0);
                let added = quilt.pieces.len() - stays_whole.len();
                if cuttings > MAX_CUTTINGS || added > MAX_ADDED_PATCHES {
                    return Ok(Ending::Endless(patches));
                }
            }
            Round::Idle {
                unjoined,
                has_thin_borders,
            } => {
                if idle_rounds == 0 {
                    left = unjoined;
                }
                idle_rounds += if has_thin_borders { 1 } else { REACHES.len() };
            }
        }
    }
    Ok(Ending::Settled(left))
}

fn round(quilt: &mut Quilt, reach: f64, stays_whole: &[bool]) -> Result<Round, ShapeError> {
    let tracks = Track::all(quilt, reach);
    let strips = Strips::new(quilt.pieces.len(), &tracks);
    let mut selection = Selection::new(quilt, &tracks, meetings::find(&tracks, reach));
    if selection.join(quilt, &strips)? {
        return Ok(Round::Joined);
    }
    let cuts = selection.cuts(quilt, &strips, reach, stays_whole);
    let cut = quilt.reshape(&tracks, strips.cut(cuts))?;
    if !cut.is_empty() {
        return Ok(Round::Cut(cut));
    }
    Ok(Round::Idle {
        unjoined: selection.unjoined,
        has_thin_borders: tracks
            .iter()
            .any(|track| track.is_free() && track.is_thin()),
    })
}
