//! Measures one patch against a tolerance, and refines its grid until it passes.

use std::cell::{Cell, OnceCell};
use std::iter::once;

use bevy::math::DVec3;
use fearless_simd::Level;

use super::chords;
use super::derivative_bound::ThirdDerivativeBound;
use super::deviation::{self, FEW_CELLS, MeasureTarget, Region};
use super::estimate::{DensityEstimate, Targets};
use super::flat::Plane;
use super::measurement::Measurement;
use super::sample_grid::SampleGrid;
use super::sampler::UnitPatch;
use crate::geometry::{Border, Net, PatchAxis, spacing};
use crate::tessellation::limits::MAX_SEGMENTS;
use crate::tessellation::pattern::{PatchPlan, PlanLine, Spacing};

/// The finest tolerance, relative to a patch's size, that `f32` can measure.
const FLOOR: f32 = 1.0 / 131_072.0;
/// The share of the tolerance that the estimate targets at, so that most pass at once. Aiming higher
/// saves next to no triangles, since refining adds whole rows.
const AIM: f32 = 0.78;
/// The share that samples of an outline may use: when it is made, and when it is given or kept.
const OUTLINE_MARGIN: f32 = 0.9;
const KEPT_OUTLINE_MARGIN: f32 = 0.94;
/// The most segments for a patch whose weights the breakpoints cannot follow.
const UNRESOLVED_SEGMENTS: u16 = 128;
/// Refining gives up after this many passes, or once it has blended this many control points.
const MAX_PASSES: usize = 32;
const MAX_WORK: u64 = 2_000_000_000;
/// A grid that keeps the tolerance is refined this often for triangles that are flipped over. Where
/// the surface itself folds, nothing helps.
const UNFLIP_PASSES: usize = 5;
const RING_HALVINGS: usize = 2;
const MAX_RATE: u16 = MAX_SEGMENTS as u16;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct FittedGrid {
    pub spacings: [Spacing; 2],
    /// Whether it may not keep the tolerance.
    pub is_limited: bool,
    /// The triangles that no refining could turn the right way.
    flipped: usize,
    /// Its cells before it was refined.
    pub first_cells: u32,
    /// Whether its triangles have passed, and not only its outline.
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

    pub fn vertices(&self) -> u64 {
        self.spacings
            .iter()
            .map(|one| u64::from(one.segments()) + 1)
            .product()
    }
}

pub(super) fn cells(spacings: &[Spacing; 2]) -> u32 {
    spacings
        .iter()
        .map(|one| u32::from(one.segments()))
        .product()
}

pub(super) struct PatchRefiner<'a> {
    net: Net<'a>,
    patch: UnitPatch,
    sample_grid: SampleGrid,
    roughness: OnceCell<ThirdDerivativeBound>,
    plane: Option<Plane>,
    /// Whether it is a flat quad, or has no triangles, so that any grid will do.
    is_proved: bool,
    /// What rounding leaves of the tolerance, in the patch's units.
    allowed: f32,
    /// Whether that is more than was asked for.
    is_below_precision: bool,
    work: Cell<u64>,
}

impl<'a> PatchRefiner<'a> {
    pub fn new(net: Net<'a>, tolerance: f32, level: Level) -> Self {
        let (patch, [min, max]) = (UnitPatch::new(net, level), net.hull());
        let unit = f64::from(patch.unit);
        let rounding = (spacing(min.abs().max(max.abs()).as_dvec3().length()) / 2.0 / unit
            + spacing(2.0)) as f32;
        let asked = (tolerance / patch.unit).min(1e3);
        // A fixed share mostly covers it, so that a patch gets the same grid wherever it lies.
        let allowed = (asked - rounding.max(asked / 128.0))
            .max(rounding)
            .max(FLOOR - rounding);
        let is_empty = PatchPlan::new(net, [1, 1]).is_empty();
        let plane = Plane::holding(net, f64::from(asked) * unit);
        Self {
            net,
            patch,
            sample_grid: SampleGrid::new(net),
            roughness: OnceCell::new(),
            is_proved: is_empty
                || plane.is_some_and(|plane| plane.has_quad(net, f64::from(asked) * unit)),
            plane,
            allowed,
            is_below_precision: !is_empty && asked < FLOOR.max(2.0 * rounding),
            work: Cell::new(0),
        }
    }

    /// One that is limited is not worth measuring.
    pub fn estimate(&self) -> FittedGrid {
        self.estimate_with(|estimate, axis, segments| estimate.spacing(axis, segments))
    }

    /// An even grid of the size of the [`estimate`](Self::estimate), which allocates nothing.
    pub fn estimate_even(&self) -> FittedGrid {
        self.estimate_with(|_, _, segments| Spacing::Even(segments))
    }

    fn estimate_with(&self, space: impl Fn(&DensityEstimate, usize, u16) -> Spacing) -> FittedGrid {
        if self.is_proved {
            return FittedGrid::new([const { Spacing::Even(1) }; 2], false);
        }
        let poles = Border::ALL.map(|border| self.net.is_collapsed(border, 0));
        // Fewer segments would leave a lens between two poles with no triangles at all.
        let mut least = [if poles.iter().filter(|&&pole| pole).count() > 1 {
            2
        } else {
            1
        }; 2];
        for border in Border::ALL {
            let least = &mut least[border.axis() as usize];
            *least = fewest_segments(self.net, border).max(*least);
        }
        let targets = Targets {
            surface: if self.plane.is_some() {
                f32::INFINITY
            } else {
                AIM * self.allowed
            },
            outline: 0.97 * OUTLINE_MARGIN * self.allowed,
            least,
        };
        let estimate = DensityEstimate::new(&self.patch, &self.sample_grid, targets);
        let most = if self.sample_grid.is_unresolved {
            UNRESOLVED_SEGMENTS
        } else {
            MAX_RATE
        };
        let is_limited = self.sample_grid.is_unresolved
            || estimate.segments.iter().any(|&count| count >= MAX_RATE);
        FittedGrid::new(
            [0, 1].map(|axis| space(&estimate, axis, estimate.segments[axis].min(most))),
            is_limited,
        )
    }

    /// Whether a deforming patch can go on with the `plan` that it has, whose grid is `last`.
    pub fn keeps(&self, plan: &PatchPlan, last: &FittedGrid) -> bool {
        let has_enough =
            |border: Border| plan.borders[border as usize] >= fewest_segments(self.net, border);
        self.is_proved
            || (last.is_limited == self.is_below_precision
                && Border::ALL.into_iter().all(has_enough)
                && self.has_sound_outline(plan, |_| true)
                && self.measure(plan, Region::All).is_as_good_as(last.flipped))
    }

    pub fn is_below_precision(&self) -> bool {
        self.is_below_precision
    }

    /// The first grid from this one on that passes, or that reaches a limit. Where the estimate is
    /// good, only the outline is checked: the triangles are left for [`stitch`](Self::stitch).
    pub fn refine(&self, start: FittedGrid) -> FittedGrid {
        if start.is_limited || (self.is_proved && cells(&start.spacings) == 1) {
            return start;
        }
        let is_tame = !self.sample_grid.is_ill_conditioned()
            && self.net.size().iter().all(|&order| order <= 4);
        if is_tame && cells(&start.spacings) > FEW_CELLS {
            let spacings = self.with_sound_outline(start.spacings);
            let is_limited =
                self.is_below_precision || spacings.iter().any(|one| one.segments() == MAX_RATE);
            return FittedGrid {
                spacings,
                is_limited,
                ..start
            };
        }
        let measure = |spacings: [Spacing; 2]| {
            let spacings = self.with_sound_outline(spacings);
            let measurement = self.measure(&self.plan(&spacings), Region::All);
            (spacings, measurement)
        };
        let grid = self.search(measure(start.spacings), measure);
        FittedGrid {
            is_limited: grid.is_limited
                || grid.spacings.iter().any(|one| one.segments() == MAX_RATE),
            first_cells: start.first_cells,
            is_measured: true,
            ..grid
        }
    }

    /// The grid for a plan whose borders must stay. One that `has_passed` is measured only where it
    /// meets them.
    pub fn stitch(&self, plan: &PatchPlan, has_passed: bool) -> FittedGrid {
        let spacings = [PatchAxis::U, PatchAxis::V].map(|axis| plan.spacing(PlanLine::Grid(axis)));
        if self.is_proved {
            return FittedGrid::new(spacings, self.is_below_precision);
        }
        let measure = |spacings: [Spacing; 2]| {
            let mut plan = plan.clone();
            // Beside more than one row, a strip needs inner vertices.
            let spacings = spacings.map(|one| {
                if one.segments() == 1 {
                    Spacing::Even(2)
                } else {
                    one
                }
            });
            plan.set(PlanLine::Grid(PatchAxis::U), spacings[0].clone());
            plan.set(PlanLine::Grid(PatchAxis::V), spacings[1].clone());
            (spacings, self.measure(&plan, Region::All))
        };
        let which = if has_passed {
            Region::Ring
        } else {
            Region::All
        };
        let mut found = (spacings, self.measure(plan, which));
        // In a cusp, a row whose vertices lie between the border's turns triangles over however
        // fine it is. A row that lines up with the border does not.
        for aligned in aligned_grids(plan) {
            if found.1.flipped.is_empty() {
                break;
            }
            let tried = measure(aligned);
            if tried.1.is_as_good_as(found.1.flipped.len() - 1) {
                found = tried;
            }
        }
        // Halving the row along a border leaves every other triangle as it was.
        for _ in 0..RING_HALVINGS {
            let (spacings, measurement) = &found;
            let needs = [0, 1].map(|axis| measurement.rows_at_borders(axis));
            let has_room = spacings.iter().all(|one| one.segments() < MAX_RATE - 2);
            if cells(spacings) <= FEW_CELLS || !has_room || needs.iter().all(Vec::is_empty) {
                break;
            }
            let halved = |axis: usize| match &needs[axis][..] {
                [] => spacings[axis].clone(),
                ends => spacings[axis].refined(ends.iter().map(|&end| (end..=end, 2.0))),
            };
            found = measure([0, 1].map(halved));
        }
        let mut grid = self.search(found, measure);
        grid.is_limited |= !self.has_sound_outline(plan, |border| plan.is_stitched_at(border));
        grid
    }

    fn has_sound_outline(&self, plan: &PatchPlan, is_in_doubt: impl Fn(Border) -> bool) -> bool {
        Border::ALL
            .into_iter()
            .filter(|&border| is_in_doubt(border))
            .all(|border| {
                let spacing = plan
                    .spacing(PlanLine::Border(border))
                    .reversed_if(border.runs_backward());
                chords::violations(
                    &self.patch,
                    &self.sample_grid,
                    border,
                    &spacing,
                    KEPT_OUTLINE_MARGIN * self.allowed,
                )
                .is_empty()
            })
    }

    fn search(
        &self,
        (mut spacings, mut measurement): ([Spacing; 2], Measurement),
        measure: impl Fn([Spacing; 2]) -> ([Spacing; 2], Measurement),
    ) -> FittedGrid {
        // The grid with the fewest flipped triangles among those that keep the tolerance.
        let (mut best, mut passes_left) = (None::<([Spacing; 2], usize)>, MAX_PASSES);
        loop {
            if measurement.violations.is_empty()
                && best
                    .as_ref()
                    .is_none_or(|best| measurement.flipped.len() < best.1)
            {
                passes_left = passes_left.min(UNFLIP_PASSES);
                best = Some((spacings.clone(), measurement.flipped.len()));
            }
            let is_full = spacings.iter().any(|one| one.segments() == MAX_RATE);
            if measurement.is_as_good_as(0)
                || is_full
                || passes_left == 0
                || self.work.get() > MAX_WORK
            {
                let is_limited = best.is_none() || self.is_below_precision;
                let (spacings, flipped) = best.unwrap_or((spacings, measurement.flipped.len()));
                return FittedGrid {
                    flipped,
                    ..FittedGrid::new(spacings, is_limited)
                };
            }
            passes_left -= 1;
            let [u, v] = [0, 1].map(|axis| spacings[axis].refined(measurement.needs(axis)));
            let mut next = None;
            // In a small grid one step is a large share, so it pays to find which axis needs it.
            if spacings.iter().any(|one| one.segments() < 8) {
                let tried = [
                    [u.clone(), spacings[1].clone()],
                    [spacings[0].clone(), v.clone()],
                ]
                .map(&measure);
                let cost =
                    |(spacings, found): &(_, Measurement)| cells(spacings) as f32 * found.excess();
                let helps =
                    |(_, found): &(_, Measurement)| found.excess() <= measurement.excess().sqrt();
                next = tried
                    .into_iter()
                    .filter(helps)
                    .min_by(|a, b| cost(a).total_cmp(&cost(b)));
            }
            (spacings, measurement) = next.unwrap_or_else(|| measure([u, v]));
        }
    }

    fn with_sound_outline(&self, mut spacings: [Spacing; 2]) -> [Spacing; 2] {
        for (spacing, pair) in spacings
            .iter_mut()
            .zip([[Border::MinV, Border::MaxV], [Border::MaxU, Border::MinU]])
        {
            while spacing.segments() < MAX_RATE {
                let limit = OUTLINE_MARGIN * self.allowed;
                let violations = pair.map(|border| {
                    chords::violations(&self.patch, &self.sample_grid, border, spacing, limit)
                });
                if violations.iter().all(Vec::is_empty) {
                    break;
                }
                *spacing = spacing.refined(
                    violations
                        .iter()
                        .flatten()
                        .map(|fault| fault.need(pair[0].axis() as usize)),
                );
            }
        }
        spacings
    }

    pub fn plan(&self, spacings: &[Spacing; 2]) -> PatchPlan {
        let mut plan = PatchPlan::spaced(self.net, spacings);
        plan.make_triangulable(self.net);
        plan
    }

    fn measure(&self, plan: &PatchPlan, which: Region) -> Measurement {
        let mut target = MeasureTarget {
            patch: &self.patch,
            sample_grid: &self.sample_grid,
            roughness: self
                .roughness
                .get_or_init(|| ThirdDerivativeBound::new(&self.patch)),
            plane: self.plane.map(|plane| plane.normal.as_vec3()),
            allowed: self.allowed,
        };
        let mut measurement = deviation::measure(target, plan, which);
        if target.plane.take().is_some() && !measurement.flipped.is_empty() {
            // Triangles in a plane are sure to lie on the surface only if none is flipped.
            measurement.violations = deviation::measure(target, plan, which).violations;
        }
        self.work
            .update(|work| work + measurement.samples * (self.net.point_count() as u64 + 16));
        measurement
    }
}

/// The grids that take the spacing of a stitched border, along one axis or both.
fn aligned_grids(plan: &PatchPlan) -> impl Iterator<Item = [Spacing; 2]> {
    let [along_u, along_v] = [PatchAxis::U, PatchAxis::V].map(|axis| {
        let stitched = Border::ALL
            .into_iter()
            .filter(|&border| border.axis() == axis && plan.is_stitched_at(border))
            .map(|border| {
                plan.spacing(PlanLine::Border(border))
                    .reversed_if(border.runs_backward())
            });
        Vec::from_iter(once(plan.spacing(PlanLine::Grid(axis))).chain(stitched))
    });
    let with_any_v = move |u: Spacing| along_v.clone().into_iter().map(move |v| [u.clone(), v]);
    // The first pair is the plan's own grid.
    along_u.into_iter().flat_map(with_any_v).skip(1)
}

/// A loop needs three segments and a U-turn two, or a thin tube would be pressed flat.
fn fewest_segments(net: Net, border: Border) -> u16 {
    let points = border
        .places(net.size(), 0)
        .map(|at| net.point(at).as_dvec3());
    let legs = points
        .clone()
        .zip(points.skip(1))
        .map(|(from, to)| to - from);
    let (chord, length) = legs.fold((DVec3::ZERO, 0.0), |(chord, length), leg| {
        (chord + leg, length + leg.length())
    });
    match chord.length() / length {
        ..0.1 => 3,
        0.1..0.65 => 2,
        _ => 1,
    }
}
