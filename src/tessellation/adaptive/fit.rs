//! The spacings of each patch of a shape, kept up as it deforms.

use std::hash::{BuildHasher, Hash, Hasher};

use bevy::platform::hash::FixedHasher;
use fearless_simd::Level;

use super::refiner::{FittedGrid, PatchRefiner, cells};
use crate::geometry::{BezierShape, Border, Net, PatchAxis, point_key};
use crate::tessellation::limits::MAX_VERTICES;
use crate::tessellation::pattern::{PatchPlan, PlanLine, Spacing};

/// A deforming patch that outgrows its grid is planned for this share of the tolerance, so that
/// the new one lasts.
const HEADROOM: f32 = 0.7;
/// It keeps a grid until that has this many times the cells that it needs.
const MAX_WASTE: u32 = 3;

/// The spacings at which the patches of a shape meet one tolerance.
#[derive(Clone, Debug)]
pub(crate) struct ToleranceFit {
    tolerance: f32,
    patches: Vec<PatchFit>,
    /// The estimates alone are past the vertex limit, so nothing is measured.
    oversized: bool,
    /// The next update must give the spacings that a new fit would.
    afresh: bool,
}

#[derive(Clone, Debug, Default)]
struct PatchFit {
    /// Identifies the net that `own` was found for, so that an unmoved patch costs nothing.
    fingerprint: Option<u64>,
    estimate: Option<FittedGrid>,
    own: Option<FittedGrid>,
    /// Whether `own` depends on nets that the patch had before.
    has_history: bool,
    stitched: Option<Box<Stitched>>,
}

/// The grid that a patch needs between the borders that its seams gave it.
#[derive(Clone, Debug)]
struct Stitched {
    borders: [Spacing; 4],
    grid: FittedGrid,
}

impl ToleranceFit {
    pub fn new(tolerance: f32) -> Self {
        Self {
            tolerance,
            patches: Vec::new(),
            oversized: false,
            afresh: false,
        }
    }

    pub fn spacings(&self, patch: usize) -> Option<&[Spacing; 2]> {
        Some(&self.patches.get(patch)?.own.as_ref()?.spacings)
    }

    pub fn is_limited(&self) -> bool {
        let is_limited = |fit: &PatchFit| {
            let stitched = fit.stitched.as_ref().map(|one| &one.grid);
            fit.own.iter().chain(stitched).any(|grid| grid.is_limited)
        };
        self.oversized || self.patches.iter().any(is_limited)
    }

    pub fn forget_history(&mut self) {
        self.afresh = true;
    }

    /// `moved` lists the only patches that can have changed, if that is known.
    pub fn update(&mut self, shape: BezierShape, moved: Option<&[u32]>, level: Level) {
        if self.patches.len() != shape.patch_count() {
            self.patches = vec![PatchFit::default(); shape.patch_count()];
        }
        let (mut vertices, afresh) = (0, std::mem::take(&mut self.afresh));
        for (patch, (net, fit)) in (0..).zip(shape.nets().zip(&mut self.patches)) {
            let may_differ = moved.is_none_or(|moved| moved.binary_search(&patch).is_ok());
            let differs = |old| may_differ && old != fingerprint(net);
            if fit.fingerprint.is_none_or(differs) || (afresh && fit.has_history) {
                if afresh {
                    *fit = PatchFit::default();
                }
                fit.has_history = fit.own.is_some();
                let refiner = PatchRefiner::new(net, self.tolerance, level);
                fit.estimate = Some(if fit.has_history {
                    refiner.estimate_even()
                } else {
                    refiner.estimate()
                });
                fit.fingerprint = None;
            }
            vertices += fit.estimate.as_ref().map_or(0, FittedGrid::vertices);
        }
        self.oversized = vertices > MAX_VERTICES as u64;
        for (net, fit) in shape.nets().zip(&mut self.patches) {
            if self.oversized {
                (fit.own, fit.stitched, fit.fingerprint) = (fit.estimate.clone(), None, None);
            } else if fit.fingerprint.is_none() {
                fit.follow(net, self.tolerance, level);
                fit.fingerprint = Some(fingerprint(net));
            }
        }
    }

    /// Refines a patch's grid until the triangles that stitch it to other borders pass too. The
    /// borders stay, so no neighbour is disturbed.
    pub fn refine_stitched(&mut self, patch: usize, net: Net, plan: &mut PatchPlan, level: Level) {
        let PatchFit {
            own: Some(own),
            stitched,
            ..
        } = &mut self.patches[patch]
        else {
            return;
        };
        let is_own_grid = plan.inner == own.spacings.each_ref().map(Spacing::segments);
        if self.oversized
            || own.is_limited
            || plan.is_empty()
            || (is_own_grid
                && !plan.is_stitched()
                && (own.is_measured || cells(&own.spacings) == 1))
        {
            *stitched = None;
            return;
        }
        let borders = Border::ALL.map(|border| plan.spacing(PlanLine::Border(border)));
        stitched.take_if(|last| last.borders != borders);
        let new = || {
            let grid = PatchRefiner::new(net, self.tolerance, level)
                .stitch(plan, is_own_grid && own.is_measured);
            Box::new(Stitched { borders, grid })
        };
        let Stitched { grid, .. } = &**stitched.get_or_insert_with(new);
        set_grid(plan, grid);
    }
}

fn set_grid(plan: &mut PatchPlan, grid: &FittedGrid) {
    for axis in [PatchAxis::U, PatchAxis::V] {
        plan.set(PlanLine::Grid(axis), grid.spacings[axis as usize].clone());
    }
}

impl PatchFit {
    /// Keeps the grids that the patch had for its last net, or else finds a new one.
    fn follow(&mut self, net: Net, tolerance: f32, level: Level) {
        let (refiner, Some(estimate)) = (PatchRefiner::new(net, tolerance, level), &self.estimate)
        else {
            return;
        };
        let start = match &self.own {
            None => estimate.clone(),
            Some(own) if self.can_stay(own, estimate, &refiner) => return,
            Some(own) => {
                let mut roomy = PatchRefiner::new(net, tolerance * HEADROOM, level).estimate();
                roomy.is_limited = estimate.is_limited;
                // What moves to and fro will need its old rows again.
                let both = [0, 1].map(|axis| roomy.spacings[axis].or_denser(&own.spacings[axis]));
                if 5 * cells(&both) <= 4 * MAX_WASTE * estimate.first_cells {
                    (roomy.first_cells, roomy.spacings) = (cells(&both), both);
                }
                roomy
            }
        };
        (self.own, self.stitched) = (Some(refiner.refine(start)), None);
    }

    fn can_stay(&self, own: &FittedGrid, estimate: &FittedGrid, refiner: &PatchRefiner) -> bool {
        let (mut plan, mut last) = (refiner.plan(&own.spacings), own);
        if let Some(Stitched { borders, grid }) = self.stitched.as_deref() {
            for (border, spacing) in Border::ALL.into_iter().zip(borders) {
                plan.set(PlanLine::Border(border), spacing.clone());
            }
            set_grid(&mut plan, grid);
            last = grid;
        }
        // A search that gave up would do so again in every frame.
        let is_hopeless = last.is_limited && (estimate.is_limited || !refiner.is_below_precision());
        own.first_cells <= MAX_WASTE * estimate.first_cells
            && match is_hopeless {
                true => 2 * own.first_cells >= estimate.first_cells,
                false => !estimate.is_limited && refiner.keeps(&plan, last),
            }
    }
}

/// The spacings that a patch gets in a new mesh.
pub(crate) fn fresh_spacings(net: Net, tolerance: f32) -> [Spacing; 2] {
    let refiner = PatchRefiner::new(net, tolerance, Level::new());
    refiner.refine(refiner.estimate()).spacings
}

/// About the rates that a patch needs, at a small share of the cost of finding them.
pub(crate) fn estimate_rates(net: Net, tolerance: f32, level: Level) -> [u16; 2] {
    let estimate = PatchRefiner::new(net, tolerance, level).estimate_even();
    estimate.spacings.map(|spacing| spacing.segments())
}

fn fingerprint(net: Net) -> u64 {
    let mut hasher = FixedHasher.build_hasher();
    net.size().hash(&mut hasher);
    for at in 0..net.point_count() {
        let [x, y, z] = point_key(net.point(at));
        (x, y, z, net.weight(at).to_bits()).hash(&mut hasher);
    }
    hasher.finish()
}
