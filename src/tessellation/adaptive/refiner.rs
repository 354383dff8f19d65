//! Measures one patch against a tolerance, and refines its grid until it passes.
//!
//! A patch is refined twice. [`PatchRefiner::refine`] finds its own spacings, which it offers to
//! its seams. Once those have fixed its borders, [`PatchRefiner::refine_interior`] refines the inner grid
//! alone, so no neighbour is disturbed. Between them they measure every triangle of the final plan,
//! or mark the grid as limited.

use std::cell::{Cell, OnceCell};

use bevy::math::DVec3;

use super::chords;
use super::derivative_bound::ThirdDerivativeBound;
use super::deviation::{self, FEW_CELLS, MeasureTarget, Region};
use super::estimate::{self, Targets};
use super::flat;
use super::measurement::Measurement;
use super::sampler::UnitPatch;
use crate::geometry::{Border, Net, ulp};
use crate::tessellation::limits::MAX_SEGMENTS;
use crate::tessellation::pattern::{PatchPlan, PlanLine, Spacing};

/// The finest tolerance that is measured, relative to a patch's size: 2⁻¹⁷, or 64 steps of `f32`.
const MIN_TOLERANCE: f32 = 1.0 / 131_072.0;
/// At least this share of the tolerance is set aside for rounding. It is mostly more than is
/// needed, so that a patch gets the same grid wherever it lies.
const ROUNDING_SHARE: f32 = 1.0 / 128.0;
/// The share of the allowed deviation that the estimate aims at. It is empirical: most grids pass
/// at once, and aiming higher saves next to no triangles, since refining adds whole rows.
const SURFACE_AIM: f32 = 0.78;
/// The share of the allowed deviation that a border's samples may use when its spacing is made.
const BORDER_MARGIN: f32 = 0.9;
/// On a border, the estimate aims 3% below [`BORDER_MARGIN`], so that it mostly passes.
const BORDER_AIM: f32 = 0.97 * BORDER_MARGIN;
/// The share that a border's samples may use when an existing spacing is checked again: one that is a
/// neighbour's, or is kept from an earlier frame.
/// The slack lets a spacing that has passed once pass again. Both margins are empirical.
const KEPT_BORDER_MARGIN: f32 = 0.94;
/// The most segments for a patch whose weights no breakpoints can follow. More would be wasted.
const UNRESOLVED_SEGMENTS: u16 = 128;
/// Refining gives up after this many passes.
const MAX_PASSES: usize = 32;
/// It also gives up once it has blended this many control points, which takes about a second.
const MAX_WORK: u64 = 2_000_000_000;
/// A grid that keeps the tolerance is refined at most this often for flipped triangles. Where the
/// surface itself folds, nothing helps.
const UNFLIP_PASSES: usize = 5;
/// How often the rows along failing borders are halved before the whole grid is refined. Like the
/// other counts of passes it is empirical, and only bounds the work.
const RING_HALVINGS: usize = 2;
/// The most segments of a line.
const MAX_RATE: u16 = MAX_SEGMENTS as u16;

/// The inner grid of a patch, with what is known of it.
#[derive(Clone, Debug)]
pub(super) struct FittedGrid {
    pub spacings: [Spacing; 2],
    /// Whether the grid may not keep the tolerance.
    pub is_limited: bool,
    /// How many of its triangles are flipped in spite of refining.
    flipped: usize,
    /// How many cells it had before it was refined. That can be compared with a later estimate.
    pub first_cells: u32,
    /// Whether its triangles have been measured, and not only its borders.
    pub is_measured: bool,
}

impl FittedGrid {
    fn new(spacings: [Spacing; 2], is_limited: bool) -> Self {
        Self {
            first_cells: cells(&spacings),
            spacings,
            is_limited,
            flipped: 0,
            is_measured: false,
        }
    }

    /// The segments along u and v.
    pub fn rates(&self) -> [u16; 2] {
        self.spacings.each_ref().map(Spacing::segments)
    }
}

/// The number of cells in a grid with these spacings.
pub(super) fn cells([along_u, along_v]: &[Spacing; 2]) -> u32 {
    u32::from(along_u.segments()) * u32::from(along_v.segments())
}

/// Whether an axis has all the segments that it may have.
fn is_full(spacings: &[Spacing; 2]) -> bool {
    spacings.iter().any(|one| one.segments() == MAX_RATE)
}

/// A grid that has been tried, and how it did.
struct Trial {
    spacings: [Spacing; 2],
    found: Measurement,
}

/// Estimates, measures and refines grids for one patch at one tolerance.
pub(super) struct PatchRefiner<'a> {
    net: Net<'a>,
    patch: UnitPatch,
    /// Made on first use, since an estimate does not need it.
    bound: OnceCell<ThirdDerivativeBound>,
    /// The normal of the patch, if it is flat.
    plane: Option<DVec3>,
    /// Whether any grid will do, because the patch is a flat quad or has no area.
    is_proved: bool,
    /// What rounding leaves of the tolerance, in the units of `patch`.
    allowed: f32,
    /// Whether `f32` cannot resolve the tolerance, so that `allowed` is more than was asked for.
    pub is_below_precision: bool,
    /// How many control points have been blended so far.
    work: Cell<u64>,
}

impl<'a> PatchRefiner<'a> {
    pub fn new(net: Net<'a>, tolerance: f32) -> Self {
        let patch = UnitPatch::new(net);
        let unit = f64::from(patch.unit);
        let [min, max] = net.control_aabb();
        let farthest = min.abs().max(max.abs()).as_dvec3().length();
        // Storing a vertex errs by half a step of `f32` where it lies, and evaluating it by about
        // two steps at the patch's own size.
        let rounding = (ulp(farthest) / 2.0 / unit + ulp(2.0)) as f32;
        // A tolerance far above the patch's size changes nothing, and its square must stay finite.
        let asked = (tolerance / patch.unit).min(1e3);
        let allowed = asked - rounding.max(asked * ROUNDING_SHARE);
        // A proved quad's vertices are its corners, which are copied and not rounded. So the proof gets
        // the whole tolerance, though vertices that a seam adds to such a quad are rounded.
        let tolerance = f64::from(asked) * unit;
        let plane = flat::plane_normal(net, tolerance);
        let is_empty = PatchPlan::new(net, [1, 1]).is_empty();
        let is_quad = |normal| flat::is_convex_quad(net, normal, tolerance);
        Self {
            net,
            patch,
            bound: OnceCell::new(),
            plane,
            is_proved: is_empty || plane.is_some_and(is_quad),
            allowed: allowed.max(rounding).max(MIN_TOLERANCE - rounding),
            is_below_precision: !is_empty && asked < MIN_TOLERANCE.max(2.0 * rounding),
            work: Cell::new(0),
        }
    }

    /// The first guess at a grid. If that is limited already, it is not worth measuring.
    pub fn estimate(&self) -> FittedGrid {
        self.estimate_with(estimate::to_spacing)
    }

    /// An even grid of the size of the [`estimate`](Self::estimate). It allocates no breakpoints.
    pub fn estimate_even(&self) -> FittedGrid {
        self.estimate_with(|_, _, segments| Spacing::Even(segments))
    }

    /// `space` makes a spacing from parameters, the densities there, and a number of segments.
    fn estimate_with(&self, space: fn(&[f32], &[f32], u16) -> Spacing) -> FittedGrid {
        if self.is_proved {
            return FittedGrid::new([const { Spacing::Even(1) }; 2], false);
        }
        // One segment would leave a lens between two poles with no triangles at all.
        let is_pole = |&border: &Border| self.net.is_collapsed(border, 0);
        let is_lens = Border::ALL.into_iter().filter(is_pole).count() > 1;
        let mut min_segments = [if is_lens { 2 } else { 1 }; 2];
        for border in Border::ALL {
            let least = &mut min_segments[border.axis() as usize];
            *least = fewest_segments(self.net, border).max(*least);
        }
        let targets = Targets {
            surface: self.plane.is_none().then_some(SURFACE_AIM * self.allowed),
            border: BORDER_AIM * self.allowed,
            min_segments,
        };
        let densities = estimate::densities(&self.patch, targets);
        let grid = &self.patch.sample_grid;
        let spacings = [0, 1].map(|axis| {
            let at = &grid.parameters[axis];
            let mut segments = estimate::segments(at, &densities[axis], min_segments[axis]) as u16;
            if grid.is_unresolved {
                segments = segments.min(UNRESOLVED_SEGMENTS);
            }
            space(at, &densities[axis], segments.min(MAX_RATE))
        });
        let is_limited = grid.is_unresolved || is_full(&spacings);
        FittedGrid::new(spacings, is_limited)
    }

    /// Whether a deforming patch can go on with the `plan` that it has, whose grid is `last`.
    pub fn still_passes(&self, plan: &PatchPlan, last: &FittedGrid) -> bool {
        let has_enough =
            |border: Border| plan.borders[border as usize] >= fewest_segments(self.net, border);
        let passes = |border: Border| self.border_passes(plan, border);
        self.is_proved
            || (last.is_limited == self.is_below_precision
                && Border::ALL.into_iter().all(has_enough)
                && Border::ALL.into_iter().all(passes)
                && self.measure(plan, Region::All).passes(last.flipped))
    }

    /// Refines a grid's borders until they pass. A small or difficult grid has its triangles measured
    /// and refined here too. The others wait for [`refine_interior`](Self::refine_interior).
    pub fn refine(&self, mut grid: FittedGrid) -> FittedGrid {
        if grid.is_limited || (self.is_proved && cells(&grid.spacings) == 1) {
            return grid;
        }
        let is_low_degree = self.net.size().iter().all(|&order| order <= 4);
        let is_predictable = is_low_degree && !self.patch.sample_grid.is_ill_conditioned();
        if is_predictable && cells(&grid.spacings) > FEW_CELLS {
            // The estimate of such a grid mostly passes. Its triangles are left for later, so
            // that they are measured once and not twice.
            grid.spacings = self.refine_borders(grid.spacings);
            grid.is_limited = self.is_below_precision;
        } else {
            let attempt = |spacings: [Spacing; 2]| {
                let spacings = self.refine_borders(spacings);
                let found = self.measure(&PatchPlan::unstitched(self.net, &spacings), Region::All);
                Trial { spacings, found }
            };
            grid = FittedGrid {
                first_cells: grid.first_cells,
                is_measured: true,
                ..self.search(attempt(grid.spacings), attempt)
            };
        }
        grid.is_limited |= is_full(&grid.spacings);
        grid
    }

    /// Refines the inner grid once seams have fixed the borders. If that grid `has_passed` between
    /// borders of its own, only its ring is measured at first.
    pub fn refine_interior(&self, plan: &PatchPlan, has_passed: bool) -> FittedGrid {
        let spacings = PlanLine::GRID.map(|line| plan.spacing(line));
        if self.is_proved {
            return FittedGrid::new(spacings, self.is_below_precision);
        }
        let attempt = |mut spacings: [Spacing; 2]| {
            // A grid that no longer matches its borders needs inner vertices to join them to.
            for spacing in spacings.iter_mut().filter(|one| one.segments() == 1) {
                *spacing = Spacing::Even(2);
            }
            let mut plan = plan.clone();
            plan.set_grid(&spacings);
            let found = self.measure(&plan, Region::All);
            Trial { spacings, found }
        };
        let found = self.measure(
            plan,
            if has_passed {
                Region::Ring
            } else {
                Region::All
            },
        );
        let mut trial = Trial { spacings, found };
        // In a cusp, a row whose vertices lie between the border's flips triangles however fine it
        // is. A row that lines up with the border does not.
        for aligned in aligned_grids(plan) {
            let Some(fewer) = trial.found.flipped.len().checked_sub(1) else {
                break;
            };
            let tried = attempt(aligned);
            if tried.found.passes(fewer) {
                trial = tried;
            }
        }
        // Halving the row along a border leaves every other triangle as it was.
        for _ in 0..RING_HALVINGS {
            let Trial { spacings, found } = &trial;
            let ends = [0, 1].map(|axis| found.failing_ends(axis));
            let has_room = spacings.iter().all(|one| one.segments() < MAX_RATE - 2);
            if cells(spacings) <= FEW_CELLS || !has_room || ends.iter().all(Vec::is_empty) {
                break;
            }
            trial = attempt([0, 1].map(|axis| match &ends[axis][..] {
                [] => spacings[axis].clone(),
                ends => spacings[axis].refined(ends.iter().map(|&end| (end..=end, 2.0))),
            }));
        }
        let mut grid = self.search(trial, attempt);
        // A neighbour's spacing cannot be changed from here, so its failure can only be reported.
        grid.is_limited |= !plan
            .stitched_borders()
            .all(|border| self.border_passes(plan, border));
        grid
    }

    /// Whether the chords of one of a plan's borders are near enough to it.
    fn border_passes(&self, plan: &PatchPlan, border: Border) -> bool {
        let limit = KEPT_BORDER_MARGIN * self.allowed;
        chords::violations(&self.patch, border, &plan.spacing_along_axis(border), limit).is_empty()
    }

    /// Refines a grid where it has failed, and makes an `attempt` with the result, until one passes
    /// or a limit is reached.
    fn search(&self, mut trial: Trial, attempt: impl Fn([Spacing; 2]) -> Trial) -> FittedGrid {
        // The grid with the fewest flipped triangles among those that keep the tolerance.
        let mut best: Option<FittedGrid> = None;
        let mut passes_left = MAX_PASSES;
        loop {
            let Trial { spacings, found } = trial;
            let grid = |is_limited| FittedGrid {
                flipped: found.flipped.len(),
                ..FittedGrid::new(spacings.clone(), is_limited)
            };
            let is_better = |best: &FittedGrid| found.flipped.len() < best.flipped;
            if found.too_far.is_empty() && best.as_ref().is_none_or(is_better) {
                passes_left = passes_left.min(UNFLIP_PASSES);
                best = Some(grid(self.is_below_precision));
            }
            let is_spent = passes_left == 0 || self.work.get() > MAX_WORK;
            if found.passes(0) || is_full(&spacings) || is_spent {
                return best.unwrap_or_else(|| grid(true));
            }
            passes_left -= 1;
            let [u, v] = [0, 1].map(|axis| {
                spacings[axis].refined(found.violations().map(|one| one.refinement(axis)))
            });
            let mut along_one_axis = None;
            // Below eight segments one more is a large share, so it pays to find which axis needs
            // it.
            if spacings.iter().any(|one| one.segments() < 8) {
                let [old_u, old_v] = spacings;
                let tried = [[u.clone(), old_v], [old_u, v.clone()]].map(&attempt);
                // One axis is enough if it goes half the way, on a logarithmic scale.
                let helps = |trial: &Trial| trial.found.excess() <= found.excess().sqrt();
                let cost = |trial: &Trial| cells(&trial.spacings) as f32 * trial.found.excess();
                let helpful = tried.into_iter().filter(helps);
                along_one_axis = helpful.min_by(|a, b| cost(a).total_cmp(&cost(b)));
            }
            trial = along_one_axis.unwrap_or_else(|| attempt([u, v]));
        }
    }

    /// Refines each axis until the chords of both borders along it pass.
    fn refine_borders(&self, mut spacings: [Spacing; 2]) -> [Spacing; 2] {
        let limit = BORDER_MARGIN * self.allowed;
        for (axis, spacing) in spacings.iter_mut().enumerate() {
            while spacing.segments() < MAX_RATE {
                let mut found = chords::violations(&self.patch, Border::ALL[axis], spacing, limit);
                let opposite = Border::ALL[axis + 2];
                found.extend(chords::violations(&self.patch, opposite, spacing, limit));
                if found.is_empty() {
                    break;
                }
                *spacing = spacing.refined(found.iter().map(|one| one.refinement(axis)));
            }
        }
        spacings
    }

    /// Measures a region of a plan, and counts the work.
    fn measure(&self, plan: &PatchPlan, region: Region) -> Measurement {
        let new_bound = || ThirdDerivativeBound::new(&self.patch);
        let mut target = MeasureTarget {
            patch: &self.patch,
            bound: self.bound.get_or_init(new_bound),
            plane: self.plane.map(DVec3::as_vec3),
            allowed: self.allowed,
        };
        let mut found = deviation::measure(target, plan, region);
        // Triangles in a plane are sure to lie on the surface only if none is flipped.
        if target.plane.is_some() && !found.flipped.is_empty() {
            target.plane = None;
            found.too_far = deviation::measure(target, plan, region).too_far;
        }
        // The rest of a sample's cost is counted as that of 16 more control points.
        let work = found.samples * (self.net.point_count() as u64 + 16);
        self.work.set(self.work.get() + work);
        found
    }
}

/// The grids that take the spacing of a stitched border, along one axis or both.
fn aligned_grids(plan: &PatchPlan) -> impl Iterator<Item = [Spacing; 2]> {
    let mut choices = PlanLine::GRID.map(|line| vec![plan.spacing(line)]);
    for border in plan.stitched_borders() {
        choices[border.axis() as usize].push(plan.spacing_along_axis(border));
    }
    let [along_u, along_v] = choices;
    let with_any_v = move |u: Spacing| along_v.clone().into_iter().map(move |v| [u.clone(), v]);
    // The first pair is the plan's own grid.
    along_u.into_iter().flat_map(with_any_v).skip(1)
}

/// The fewest segments that a border may have, whatever the tolerance. A loop needs three and a
/// U-turn two, or a thin tube would be pressed flat.
fn fewest_segments(net: Net, border: Border) -> u16 {
    /// A border is a loop if its ends are nearer than this share of its control polygon's length.
    const LOOP: f64 = 0.1;
    /// A half circle's ends are 2/π of its length apart, or 0.64, and its control polygon is
    /// longer.
    const U_TURN: f64 = 0.65;
    let places = border.places(net.size(), 0);
    let points = places.map(|at| net.point(at).as_dvec3());
    let legs = points.clone().zip(points.skip(1)).map(|(a, b)| b - a);
    match legs.clone().sum::<DVec3>().length() / legs.map(DVec3::length).sum::<f64>() {
        ..LOOP => 3,
        LOOP..U_TURN => 2,
        _ => 1,
    }
}
