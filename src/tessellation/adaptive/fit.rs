//! Keeps the grids of a shape's patches within a tolerance as the shape deforms.
//!
//! A patch that has not moved costs nothing. One that has is measured again, and keeps its grid for
//! as long as that passes and is not wasteful. This hysteresis keeps indices and UVs the same from
//! frame to frame, and so the grids depend on history until [`ToleranceFit::forget_history`].

use std::hash::{BuildHasher, Hash, Hasher};

use bevy::platform::hash::FixedHasher;

use super::refiner::{FittedGrid, PatchRefiner, cells};
use crate::geometry::{BezierShape, Border, Net, point_key};
use crate::tessellation::limits::MAX_VERTICES;
use crate::tessellation::pattern::{PatchPlan, PlanLine, Spacing};

/// A deforming patch that outgrows its grid is planned for this share of the tolerance, so that
/// the new grid lasts.
const HEADROOM: f32 = 0.7;
/// It keeps a grid until that has this many times the cells that it needs. Both numbers are
/// empirical, and trade triangles against new layouts.
const MAX_WASTE: u32 = 3;

/// The spacings at which the patches of a shape meet one tolerance.
#[derive(Clone, Debug, Default)]
pub(crate) struct ToleranceFit {
    tolerance: f32,
    patches: Vec<PatchFit>,
    /// Whether the estimates alone are past the vertex limit. Nothing is measured then, since the
    /// mesh will be coarsened anyway.
    is_oversized: bool,
    /// Whether the next update must give the spacings that a new fit would.
    must_forget: bool,
}

/// What is known of one patch.
#[derive(Clone, Debug, Default)]
struct PatchFit {
    /// A hash of the net that `own` was found for. `None` while `own` is out of date.
    fingerprint: Option<u64>,
    /// The estimate for the present net.
    estimate: Option<FittedGrid>,
    /// The grid that the patch needs between borders of the same spacings.
    own: Option<FittedGrid>,
    /// Whether `own` depends on nets that the patch had before.
    has_history: bool,
    /// The grid that the mesh has, if `own` had to be measured between its final borders.
    stitched: Option<Box<StitchedGrid>>,
}

/// The grid that a patch needs between the borders that its seams gave it.
#[derive(Clone, Debug)]
struct StitchedGrid {
    borders: [Spacing; 4],
    grid: FittedGrid,
}

impl ToleranceFit {
    pub fn new(tolerance: f32) -> Self {
        Self {
            tolerance,
            ..Self::default()
        }
    }

    /// What a patch needs along u and v before seams, as of the last update.
    pub fn spacings(&self, patch: usize) -> Option<&[Spacing; 2]> {
        Some(&self.patches.get(patch)?.own.as_ref()?.spacings)
    }

    /// Whether any patch may not keep the tolerance.
    pub fn is_limited(&self) -> bool {
        let is_limited = |fit: &PatchFit| {
            let stitched = fit.stitched.as_ref().map(|one| &one.grid);
            fit.own.iter().chain(stitched).any(|grid| grid.is_limited)
        };
        self.is_oversized || self.patches.iter().any(is_limited)
    }

    /// Makes the next update give the spacings that a new fit would.
    pub fn forget_history(&mut self) {
        self.must_forget = true;
    }

    /// Finds each patch's own grid. `moved` lists the only patches that have changed, if known.
    pub fn update(&mut self, shape: BezierShape, moved: Option<&[u32]>) {
        if self.patches.len() != shape.patch_count() {
            self.patches = vec![PatchFit::default(); shape.patch_count()];
        }
        let must_forget = std::mem::take(&mut self.must_forget);
        // Estimates are cheap, so all are made first, to see whether measuring is worth it.
        let mut vertices = 0;
        for (patch, (net, fit)) in (0..).zip(shape.nets().zip(&mut self.patches)) {
            let may_differ = moved.is_none_or(|moved| moved.binary_search(&patch).is_ok());
            let differs = |old| may_differ && old != fingerprint(net);
            if fit.fingerprint.is_none_or(differs) || (must_forget && fit.has_history) {
                if must_forget {
                    *fit = PatchFit::default();
                }
                fit.has_history = fit.own.is_some();
                fit.fingerprint = None;
                let refiner = PatchRefiner::new(net, self.tolerance);
                // A patch that has a grid needs only the size of the estimate, to compare it with.
                fit.estimate = Some(match fit.own {
                    Some(_) => refiner.estimate_even(),
                    None => refiner.estimate(),
                });
            }
            if let Some([u, v]) = fit.estimate.as_ref().map(FittedGrid::rates) {
                vertices += (u64::from(u) + 1) * (u64::from(v) + 1);
            }
        }
        self.is_oversized = vertices > MAX_VERTICES as u64;
        for (net, fit) in shape.nets().zip(&mut self.patches) {
            if self.is_oversized {
                fit.own = fit.estimate.clone();
                fit.stitched = None;
                fit.fingerprint = None;
            } else if fit.fingerprint.is_none() {
                fit.refit(net, self.tolerance);
                fit.fingerprint = Some(fingerprint(net));
            }
        }
    }

    /// Refines the grid of a `plan` whose borders are final, until all its triangles have passed.
    pub fn refine_stitched(&mut self, patch: usize, net: Net, plan: &mut PatchPlan) {
        let PatchFit { own, stitched, .. } = &mut self.patches[patch];
        let Some(own) = own else { return };
        let is_own_grid = plan.inner == own.rates();
        // A single cell that was not measured has been proved.
        let has_passed = is_own_grid && (own.is_measured || cells(&own.spacings) == 1);
        let is_beyond_help = self.is_oversized || own.is_limited;
        if is_beyond_help || plan.is_empty() || (has_passed && !plan.is_stitched()) {
            *stitched = None;
            return;
        }
        let borders = Border::ALL.map(|border| plan.spacing(PlanLine::Border(border)));
        stitched.take_if(|last| last.borders != borders);
        let stitched = stitched.get_or_insert_with(|| {
            let refiner = PatchRefiner::new(net, self.tolerance);
            let grid = refiner.refine_interior(plan, is_own_grid && own.is_measured);
            Box::new(StitchedGrid { borders, grid })
        });
        plan.set_grid(&stitched.grid.spacings);
    }
}

impl PatchFit {
    /// Keeps the grids that the patch had for its last net, or else finds a new one.
    fn refit(&mut self, net: Net, tolerance: f32) {
        let refiner = PatchRefiner::new(net, tolerance);
        let estimate = self.estimate.as_ref().expect("the patch was estimated");
        let start = match &self.own {
            None => estimate.clone(),
            Some(own) if self.can_keep(net, own, estimate, &refiner) => return,
            Some(own) => {
                let mut finer = PatchRefiner::new(net, tolerance * HEADROOM).estimate();
                finer.is_limited = estimate.is_limited;
                // What moves to and fro will need its old rows again. They stay if that wastes at
                // most four fifths of what is allowed, so that the new grid is not dropped at once.
                let both = [0, 1].map(|axis| finer.spacings[axis].or_denser(&own.spacings[axis]));
                if 5 * cells(&both) <= 4 * MAX_WASTE * estimate.first_cells {
                    finer.first_cells = cells(&both);
                    finer.spacings = both;
                }
                finer
            }
        };
        self.own = Some(refiner.refine(start));
        self.stitched = None;
    }

    /// Whether the last plan, with the grid `own`, will do for a new `net` that has this
    /// `estimate`.
    fn can_keep(
        &self,
        net: Net,
        own: &FittedGrid,
        estimate: &FittedGrid,
        refiner: &PatchRefiner,
    ) -> bool {
        if own.first_cells > MAX_WASTE * estimate.first_cells {
            return false;
        }
        let mut plan = PatchPlan::unstitched(net, &own.spacings);
        let mut last = own;
        if let Some(StitchedGrid { borders, grid }) = self.stitched.as_deref() {
            for (border, spacing) in Border::ALL.into_iter().zip(borders) {
                plan.set(PlanLine::Border(border), spacing.clone());
            }
            plan.set_grid(&grid.spacings);
            last = grid;
        }
        // A search that gave up would do so again in every frame. It is tried again only once the
        // patch needs twice the cells.
        if last.is_limited && (estimate.is_limited || !refiner.is_below_precision) {
            return 2 * own.first_cells >= estimate.first_cells;
        }
        !estimate.is_limited && refiner.still_passes(&plan, last)
    }
}

/// The spacings that a patch gets in a new mesh, before seams.
pub(crate) fn fresh_spacings(net: Net, tolerance: f32) -> [Spacing; 2] {
    let refiner = PatchRefiner::new(net, tolerance);
    refiner.refine(refiner.estimate()).spacings
}

/// About the segments that a patch needs along u and v, at a small share of the cost of finding
/// them.
pub(crate) fn estimate_rates(net: Net, tolerance: f32) -> [u16; 2] {
    PatchRefiner::new(net, tolerance).estimate_even().rates()
}

/// A hash of all that a patch's grid depends on.
fn fingerprint(net: Net) -> u64 {
    let mut hasher = FixedHasher.build_hasher();
    net.size().hash(&mut hasher);
    for at in 0..net.point_count() {
        let [x, y, z] = point_key(net.point(at));
        (x, y, z, net.weight(at).to_bits()).hash(&mut hasher);
    }
    hasher.finish()
}
