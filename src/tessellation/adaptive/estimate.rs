//! A first guess at a patch's spacings, from its curvature across the surface.
//!
//! With parameter steps a and b, the edges of a cell are L·a² / 8 and N·b² / 8 off the surface, and
//! its diagonal (L·a² + 2·M·a·b + N·b²) / 8, where L, M and N are the second partials along the
//! normal (after Filip, Magedson and Markot, 1986). Each column is as wide as all its cells allow.

use fearless_simd::{dispatch, f32x8, prelude::*};
use smallvec::{SmallVec, smallvec};

use super::sample_grid::SampleGrid;
use super::sampler::{PatchSampler, UnitPatch};
use super::vector::Vec3x8;
use crate::tessellation::evaluate::LANES;
use crate::tessellation::pattern::Spacing;

/// What rounding leaves in a partial, as a share of its size.
const NOISE: f32 = 5e-7;
/// The least density, where nothing bends.
const SPARSEST: f32 = 1.0 / 16.0;
/// How much of what a cell may deviate is tried for its rows alone, as its root.
const BALANCES: [f32; 6] = [0.3, 0.45, 0.6, 0.72, 0.85, 1.0];
/// A chord may cut this far into a thin patch's half, but need not be finer than this share of the
/// tolerance. Any deeper, and it would cross the next row and turn triangles over.
const MAX_CUT: f32 = 0.4;
const FINEST_CUT: f32 = 1.0 / 256.0;

/// Segments for each unit of the parameter, at the places of a sample_grid.
type Densities = SmallVec<[f32; 2 * LANES]>;

#[derive(Clone, Copy)]
pub(super) struct Targets {
    /// The deviations to aim at.
    pub surface: f32,
    pub outline: f32,
    /// The fewest segments.
    pub least: [u16; 2],
}

/// How many segments a patch needs where, along u and v.
pub(super) struct DensityEstimate<'a> {
    sample_grid: &'a SampleGrid,
    densities: [Densities; 2],
    pub segments: [u16; 2],
}

impl<'a> DensityEstimate<'a> {
    pub fn new(patch: &UnitPatch, sample_grid: &'a SampleGrid, targets: Targets) -> Self {
        let densities =
            dispatch!(patch.level, simd => cheapest(&patch.on(simd), sample_grid, targets));
        let count = |axis: usize| {
            segments(
                &sample_grid.parameters[axis],
                &densities[axis],
                targets.least[axis],
            ) as u16
        };
        Self {
            sample_grid,
            segments: [0, 1].map(count),
            densities,
        }
    }

    pub fn spacing(&self, axis: usize, segments: u16) -> Spacing {
        let at = &self.sample_grid.parameters[axis];
        let knots = Vec::from_iter(at.iter().map(|&t| f64::from(t)));
        let shares = Vec::from_iter(shares(at, &self.densities[axis]).map(f64::from));
        Spacing::sharing(&knots, &shares, segments.into())
    }
}

/// The segments between each two places.
fn shares(at: &[f32], densities: &[f32]) -> impl Iterator<Item = f32> {
    let spans = at.windows(2).zip(densities.windows(2));
    spans.map(|(at, ends)| ((at[1] - at[0]) * (ends[0] + ends[1]) / 2.0).max(1e-12))
}

fn segments(at: &[f32], densities: &[f32], least: u16) -> f32 {
    (shares(at, densities).sum::<f32>() - 1e-3)
        .ceil()
        .max(least.into())
}

/// Scales densities to a whole number of segments, and returns that.
fn round_up(at: &[f32], densities: &mut [f32], least: u16) -> f32 {
    let segments = segments(at, densities, least);
    let scale = segments / shares(at, densities).sum::<f32>();
    densities.iter_mut().for_each(|density| *density *= scale);
    segments
}

/// The root of a curvature has a sharp dip at an inflection, which no segment fits into.
fn fill_dips(densities: &mut [f32]) {
    let old = Densities::from_slice(densities);
    for k in 1..old.len() - 1 {
        densities[k] = old[k].max(0.4 * (old[k - 1] + old[k + 1]));
    }
}

#[inline(always)]
fn cheapest<S: Simd>(
    sampler: &PatchSampler<S>,
    sample_grid: &SampleGrid,
    targets: Targets,
) -> [Densities; 2] {
    let [us, vs] = &sample_grid.parameters;
    let least = [
        along_borders(sampler, sample_grid, 0, targets.outline),
        along_borders(sampler, sample_grid, 1, targets.outline),
    ];
    if targets.surface.is_infinite() {
        return least;
    }
    let forms = SecondForms::new(sampler, sample_grid, 8.0 * targets.surface);
    let (mut best, mut best_cost, mut last_rows) = (least.clone(), f32::MAX, 0.0);
    for balance in BALANCES {
        let mut rows = Densities::from_iter(
            forms
                .row_bends
                .iter()
                .zip(&least[1])
                .map(|(bend, &least)| least.max(bend / balance)),
        );
        fill_dips(&mut rows);
        let count = round_up(vs, &mut rows, targets.least[1]);
        if std::mem::replace(&mut last_rows, count) != count {
            let columns = forms.columns(sampler.simd, &rows, &least[0]);
            // Border vertices count extra, which keeps the grid from becoming a long strip.
            let cost = (shares(us, &columns).sum::<f32>().max(1.0) + 1.0) * (count + 1.0);
            if cost < best_cost {
                (best, best_cost) = ([columns, rows], cost);
            }
        }
    }
    // Rows that the columns leave room for are thinned, and the columns fitted to them again.
    let [mut columns, mut rows] = best;
    round_up(us, &mut columns, targets.least[0]);
    thin(&mut rows, &forms.rows(sampler.simd, &columns, &least[1]));
    round_up(vs, &mut rows, targets.least[1]);
    thin(&mut columns, &forms.columns(sampler.simd, &rows, &least[0]));
    [columns, rows]
}

/// Never adds any: a cell that one axis has nearly used up asks for any number along the other,
/// though those that it has will do.
fn thin(densities: &mut [f32], needed: &[f32]) {
    densities
        .iter_mut()
        .zip(needed)
        .for_each(|(density, needed)| *density = density.min(*needed));
}

/// Places a little inside the patch, and the steps from them for differencing partials.
#[inline(always)]
fn nudged(at: &[f32]) -> [Densities; 2] {
    let step = |k: usize| {
        let span = (at[(k + 1).min(at.len() - 1)] - at[k.saturating_sub(1)]) / 16.0;
        let step = span.max(1.0 / 2_097_152.0);
        if at[k] < 0.5 { step } else { -step }
    };
    let places = Densities::from_iter((0..at.len()).map(|k| {
        if k % (at.len() - 1) == 0 {
            at[k] + step(k)
        } else {
            at[k]
        }
    }));
    let steps = (0..at.len())
        .map(|k| places[k] + step(k) - places[k])
        .collect();
    [places, steps]
}

/// The densities that the two borders along an axis need.
#[inline(always)]
fn along_borders<S: Simd>(
    sampler: &PatchSampler<S>,
    sample_grid: &SampleGrid,
    axis: usize,
    aim: f32,
) -> Densities {
    let [places, steps] = nudged(&sample_grid.parameters[axis]);
    let (zero, mut densities) = (
        f32x8::splat(sampler.simd, 0.0),
        Densities::from_elem(0.0, places.len()),
    );
    for first in (0..places.len()).step_by(LANES) {
        let t = f32x8::from_slice(sampler.simd, &places[first..][..LANES]);
        let step = f32x8::from_slice(sampler.simd, &steps[first..][..LANES]);
        let ([middle, _], mut most) = (along(sampler, axis, t, zero + 0.5), zero);
        for side in [0.0, 1.0] {
            let ([point, slope], [_, next]) = (
                along(sampler, axis, t, zero + side),
                along(sampler, axis, t + step, zero + side),
            );
            let speed = slope.dot(slope);
            let (bend, inward) = (
                (next - slope).across(slope, speed),
                (middle - point).across(slope, speed),
            );
            let noise = noise(sample_grid, speed, t);
            let width = inward.dot(inward).sqrt();
            let whole = (bend.dot(bend).sqrt() - noise) / aim;
            let cutting =
                (bend.dot(inward).abs() / width - noise) / (width * MAX_CUT).max(aim * FINEST_CUT);
            most = most.max(
                speed
                    .simd_gt(1e-10)
                    .select(positive(whole).max(positive(cutting)), zero)
                    / step.abs(),
            );
        }
        (most / 8.0)
            .sqrt()
            .max(SPARSEST)
            .store_slice(&mut densities[first..][..LANES]);
    }
    fill_dips(&mut densities);
    densities
}

/// The point and its partial along an axis.
#[inline(always)]
fn along<S: Simd>(
    sampler: &PatchSampler<S>,
    axis: usize,
    t: f32x8<S>,
    across: f32x8<S>,
) -> [Vec3x8<S>; 2] {
    let found = if axis == 0 {
        sampler.first_order(t, across)
    } else {
        sampler.first_order(across, t)
    };
    [found[0], found[1 + axis]]
}

/// The rounding in a partial whose squared length is `speed`.
#[inline(always)]
fn noise<S: Simd>(sample_grid: &SampleGrid, speed: f32x8<S>, t: f32x8<S>) -> f32x8<S> {
    // The quotient rule subtracts terms that grow toward the ends.
    let terms = if sample_grid.is_ill_conditioned() {
        f32x8::splat(t.simd, 1.0) / (t - t * t)
    } else {
        t * 0.0 + 1.0
    };
    (speed.sqrt() + terms) * NOISE
}

/// Makes what is negative or NaN 0.
#[inline(always)]
fn positive<S: Simd>(value: f32x8<S>) -> f32x8<S> {
    value
        .simd_gt(0.0)
        .select(value, f32x8::splat(value.simd, 0.0))
}

/// L, M and N at every place of a sample_grid, row after row, as shares of what a cell may have.
struct SecondForms<S: Simd> {
    blocks: SmallVec<[[f32x8<S>; 3]; 32]>,
    /// About the density at which each row would use all of that.
    row_bends: Densities,
}

impl<S: Simd> SecondForms<S> {
    #[inline(always)]
    fn new(sampler: &PatchSampler<S>, sample_grid: &SampleGrid, budget: f32) -> Self {
        let ([us, u_steps], [vs, v_steps]) = (
            nudged(&sample_grid.parameters[0]),
            nudged(&sample_grid.parameters[1]),
        );
        let zero = f32x8::splat(sampler.simd, 0.0);
        let mut forms = Self {
            blocks: SmallVec::with_capacity(us.len() / LANES * vs.len()),
            row_bends: smallvec![],
        };
        for row in 0..vs.len() {
            let (v, v_step, mut bend) = (zero + vs[row], zero + v_steps[row], zero);
            for first in (0..us.len()).step_by(LANES) {
                let u = f32x8::from_slice(sampler.simd, &us[first..][..LANES]);
                let u_step = f32x8::from_slice(sampler.simd, &u_steps[first..][..LANES]);
                let [_, su, sv] = sampler.first_order(u, v);
                let [_, su_right, sv_right] = sampler.first_order(u + u_step, v);
                let [_, _, sv_up] = sampler.first_order(u, v + v_step);
                let (normal, e, g) = (su.cross(sv), su.dot(su), sv.dot(sv));
                let (area, u_noise, v_noise) = (
                    normal.dot(normal).sqrt(),
                    noise(sample_grid, e, u),
                    noise(sample_grid, g, v),
                );
                let has_normal = area.simd_gt((e.sqrt() * v_noise + g.sqrt() * u_noise) * 100.0);
                let changes = [
                    (su_right - su, u_noise, u_step),
                    (sv_right - sv, v_noise, u_step),
                    (sv_up - sv, v_noise, v_step),
                ];
                let mut form = [zero; 3];
                for k in 0..3 {
                    let (change, noise, step) = changes[k];
                    let change = normal.dot(change) / area;
                    form[k] = (has_normal & change.abs().simd_gt(noise))
                        .select(change / (step * budget), zero);
                }
                bend = bend.max(form[1].abs().mul_add(0.25, form[2].abs()));
                forms.blocks.push(form);
            }
            forms.row_bends.push(bend.reduce_max().sqrt());
        }
        forms
    }

    /// The least densities along u that these along v allow.
    #[inline(always)]
    fn columns(&self, simd: S, rows: &[f32], least: &[f32]) -> Densities {
        let (mut columns, width) = (Densities::from_slice(least), least.len() / LANES);
        for block in 0..width {
            let mut most = f32x8::from_slice(simd, &least[block * LANES..][..LANES]);
            for row in 0..rows.len() {
                let [l, m, n] = self.blocks[row * width + block];
                most = most.max(density([l, m, n], f32x8::splat(simd, rows[row])));
            }
            most.store_slice(&mut columns[block * LANES..][..LANES]);
        }
        fill_dips(&mut columns);
        columns
    }

    #[inline(always)]
    fn rows(&self, simd: S, columns: &[f32], least: &[f32]) -> Densities {
        let (mut rows, width) = (Densities::from_slice(least), columns.len() / LANES);
        for row in 0..rows.len() {
            let mut most = f32x8::splat(simd, least[row]);
            for block in 0..width {
                let [l, m, n] = self.blocks[row * width + block];
                most = most.max(density(
                    [n, m, l],
                    f32x8::from_slice(simd, &columns[block * LANES..][..LANES]),
                ));
            }
            rows[row] = most.reduce_max();
        }
        fill_dips(&mut rows);
        rows
    }
}

/// The least density along an axis with the curvature `own`, beside one that has the density `across`.
#[inline(always)]
fn density<S: Simd>([own, mixed, other]: [f32x8<S>; 3], across: f32x8<S>) -> f32x8<S> {
    let (one, step) = (
        f32x8::splat(own.simd, 1.0),
        f32x8::splat(own.simd, 1.0) / across.max(1.0),
    );
    let sign = own.simd_lt(0.0).select(-one, one);
    // The diagonal deviates by l / x² + 2·m / x + n at a density of x, which must lie within ±1.
    let (l, m, n) = (
        own.abs(),
        mixed * sign * step,
        (other * sign * step * step).max(-0.999).min(0.999),
    );
    // Over a bulge, a short diagonal leaves the peak inside the triangle.
    let rising = n.simd_gt(0.0).select(m.max(0.0), m);
    let above = (rising + rising.mul_add(rising, l * (one - n)).sqrt()) / (one - n);
    let below = (-m + (m * m - l * (one + n)).sqrt()) / (one + n);
    l.sqrt().max(positive(above)).max(positive(below))
}
