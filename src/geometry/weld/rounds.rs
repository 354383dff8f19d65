//! The loop of a weld: merges and cuts edges in rounds, until a round changes nothing.
//!
//! A cut runs on across seams, and in a twisted ring it can come back beside itself for ever. The
//! loop therefore watches for divergence, and leaves it to the caller to start again.

use super::edge::WeldEdge;
use super::merge::MergePlan;
use super::overlap::{Overlap, find_overlaps};
use super::report::Unjoined;
use super::strips::Strips;
use super::working_set::{Refinement, WorkingSet};
use crate::geometry::ShapeError;
use crate::geometry::error::MAX_PATCHES;

/// Edges that are thinner than the search radius are hard to tell apart. Where there are any, the
/// search is repeated with these shares of the radius, at which they may no longer be thin.
const FINER_RADII: [f64; 2] = [1.0 / 16.0, 1.0 / 256.0];
/// After this many rounds of cuts, each is followed to its end at once. Most welds need fewer, and
/// their cuts are all placed from borders that have been joined, so that no errors add up.
const PLAIN_CUT_ROUNDS: usize = 3;
/// A weld may make a set this many times as large, as `UnjoinedCause::EndlessCut` documents.
const MAX_GROWTH: usize = 256;
/// A smaller set may grow as far as one of this many patches, because that costs little.
const SMALL_SET: usize = 16;

/// How the rounds ended.
pub(super) enum Termination {
    /// Nothing more can be done, and these borders are left apart.
    Converged(Vec<Unjoined>),
    /// The cuts seem endless, or would make too many patches.
    Diverged {
        /// The patches of the input that were still being cut.
        origins: Vec<usize>,
        /// How many patches those cuts would have left.
        count: usize,
    },
}

/// Welds `working`, but cuts no patch of the input that is marked in `stays_whole`.
pub(super) fn run_rounds(
    working: &mut WorkingSet,
    first_radius: f64,
    stays_whole: &[bool],
) -> Result<Termination, ShapeError> {
    let mut radii = vec![first_radius];
    radii.extend(FINER_RADII.map(|share| share * first_radius.min(working.max_useful_radius)));
    radii.extend((first_radius < working.distance).then_some(working.distance));
    let max_count = (MAX_GROWTH * working.input_len.max(SMALL_SET)).min(MAX_PATCHES);
    let mut monitor = DivergenceMonitor::default();
    // Any change outdates the edges, so the search starts again from the first radius.
    'changed: loop {
        let mut unjoined = Vec::new();
        let mut has_thin_edges = true;
        for &radius in &radii {
            if radius < first_radius && !has_thin_edges {
                continue;
            }
            let edges = WeldEdge::all(working, radius);
            let strips = Strips::new(working.patches.len(), &edges);
            let overlaps = find_overlaps(&edges, radius);
            monitor.note_overlaps(&edges, &overlaps);
            let mut plan = MergePlan::new(working, &edges, overlaps);
            if plan.merge(working, &strips)? {
                continue 'changed;
            }

            let max_propagated = (monitor.cut_rounds >= PLAIN_CUT_ROUNDS).then_some(max_count);
            let cuts = plan.cuts(working, &strips, radius, stays_whole, max_propagated);
            let refinements = strips.cut(cuts);
            if !refinements.is_empty() {
                let added: usize = refinements.values().map(added_patches).sum();
                monitor.note_cuts(added);
                let count = working.patches.len() + added;
                if monitor.has_diverged() || count > max_count {
                    let origins = refinements.keys().map(|&at| working.patches[at].origin);
                    let origins = origins.collect();
                    return Ok(Termination::Diverged { origins, count });
                }
                working.refine(&edges, refinements)?;
                continue 'changed;
            }

            // The report is about the distance that the user asked for.
            if radius == working.distance {
                unjoined = plan.unjoined;
            }
            has_thin_edges = edges.iter().any(|edge| edge.is_free() && edge.is_thin());
        }
        return Ok(Termination::Converged(unjoined));
    }
}

/// How many more patches there are once one has been refined along its two axes.
fn added_patches(axes: &[Option<Refinement>; 2]) -> usize {
    let pieces = axes.iter().flatten().map(|one| one.cuts.len() + 1);
    pieces.product::<usize>() - 1
}

/// Tells by two heuristics when cuts will not end: they do not get fewer, or overlaps get denser.
///
/// The density is the mean number of overlaps of a free edge. Cuts that wind round a ring lay
/// slivers side by side, all within the search radius, so that each round takes longer than the
/// last.
#[derive(Default)]
struct DivergenceMonitor {
    /// How many rounds have cut something.
    cut_rounds: usize,
    /// How many of those rounds added no fewer patches than the one before.
    stalled_rounds: usize,
    /// How many patches the last of those rounds added.
    last_added: usize,
    /// The density in the first round.
    first_density: Option<f64>,
    /// The greatest density in any round.
    peak_density: f64,
}

impl DivergenceMonitor {
    /// Cuts that fail to get fewer in more rounds than this are taken for endless.
    const MAX_STALLED_ROUNDS: usize = 32;
    /// Fewer free edges count as this many, because among so few a high density costs nothing.
    const FEW_EDGES: usize = 128;
    /// The density may double and rise by this much more. An edge in a T-junction has one overlap,
    /// or shares its many with as many other edges.
    const DENSITY_ALLOWANCE: f64 = 1.5;

    fn note_overlaps(&mut self, edges: &[WeldEdge], overlaps: &[Overlap]) {
        let free = edges.iter().filter(|edge| edge.is_free()).count();
        let density = overlaps.len() as f64 / free.max(Self::FEW_EDGES) as f64;
        self.first_density.get_or_insert(density);
        self.peak_density = self.peak_density.max(density);
    }

    fn note_cuts(&mut self, added: usize) {
        self.cut_rounds += 1;
        self.stalled_rounds += usize::from(added >= self.last_added);
        self.last_added = added;
    }

    fn has_diverged(&self) -> bool {
        let is_exceeded = |first: f64| self.peak_density > 2.0 * first + Self::DENSITY_ALLOWANCE;
        self.stalled_rounds > Self::MAX_STALLED_ROUNDS
            || self.first_density.is_some_and(is_exceeded)
    }
}
