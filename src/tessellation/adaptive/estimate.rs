//! A first guess at a patch's spacings, from its curvature across the surface.
//!
//! With parameter steps a and b, the edges of a cell are L·a² / 8 and N·b² / 8 off the surface, and
//! its diagonal (L·a² + 2·M·a·b + N·b²) / 8, where L, M and N are the second fundamental form
//! (after Filip, Magedson and Markot, 1986). Each column is as wide as all its cells allow.
//!
//! The work is done in *densities*: segments for each unit of a parameter, at each place of the
//! sample grid. The guess is measured afterwards, so the constants here are all empirical, and
//! affect only the number of triangles and of passes.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};
use smallvec::SmallVec;

use super::sample_grid::AxisSamples;
use super::sampler::{PatchSampler, UnitPatch};
use super::vector::Vec3x8;
use crate::tessellation::evaluate::LANES;
use crate::tessellation::pattern::Spacing;

/// The rounding error of a partial, as a share of its size: about four steps of `f32`.
const NOISE: f32 = 5e-7;
/// The density where nothing bends. It is not 0, so that every stretch of a line has some need.
const MIN_DENSITY: f32 = 1.0 / 16.0;
/// Rows and columns share what a cell may deviate. These are the square roots of the shares that
/// are tried for the rows.
const BALANCES: [f32; 6] = [0.3, 0.45, 0.6, 0.72, 0.85, 1.0];
/// A border's chord may cut this share of the way to the middle of a thin patch. Any deeper, it
/// would cross the next row and flip triangles.
const MAX_CUT: f32 = 0.4;
/// However thin the patch is, a chord may deviate by this share of its target.
const FINEST_CUT: f32 = 1.0 / 256.0;
/// The least step for a finite difference: 2⁻²¹, or eight steps of `f32` just below 1.
const MIN_STEP: f32 = 1.0 / 2_097_152.0;

/// What the estimate aims at.
#[derive(Clone, Copy)]
pub(super) struct Targets {
    /// The deviation of the triangles from the surface. `None` for a flat patch, which has none.
    pub surface: Option<f32>,
    /// The deviation of the chords from the borders.
    pub border: f32,
    /// The fewest segments along u and v.
    pub min_segments: [u16; 2],
}

/// The densities that a patch needs along u and v.
pub(super) fn densities(patch: &UnitPatch, targets: Targets) -> [AxisSamples; 2] {
    dispatch!(Level::new(), simd => cheapest_densities(&patch.sampler(simd), targets))
}

/// How many segments the `densities` at the parameters `at` come to, and no fewer than `least`.
pub(super) fn segments(at: &[f32], densities: &[f32], least: u16) -> f32 {
    // A sum that is whole but for rounding gets no further segment.
    let sum = needs(at, densities).sum::<f32>() - 1e-3;
    sum.ceil().max(least.into())
}

/// Some `segments` that are spread as the `densities` at the parameters `at` are.
pub(super) fn to_spacing(at: &[f32], densities: &[f32], segments: u16) -> Spacing {
    let knots = Vec::from_iter(at.iter().map(|&t| f64::from(t)));
    let needs = Vec::from_iter(needs(at, densities).map(f64::from));
    Spacing::equidistributed(&knots, &needs, segments.into())
}

/// The segments between each two parameters, by the trapezoidal rule. None is 0, since they divide.
fn needs(at: &[f32], densities: &[f32]) -> impl Iterator<Item = f32> {
    let spans = at.windows(2).zip(densities.windows(2));
    spans.map(|(at, ends)| ((at[1] - at[0]) * (ends[0] + ends[1]) / 2.0).max(1e-12))
}

/// Scales densities up to a whole number of segments, and returns that number.
fn round_up(at: &[f32], densities: &mut [f32], least: u16) -> f32 {
    let segments = segments(at, densities, least);
    let scale = segments / needs(at, densities).sum::<f32>();
    densities.iter_mut().for_each(|density| *density *= scale);
    segments
}

/// Raises each density to 80% of the mean of its neighbours. The square root of a curvature has a
/// sharp dip at an inflection, which is too narrow for a segment to profit from.
fn fill_dips(mut densities: AxisSamples) -> AxisSamples {
    let old = densities.clone();
    for k in 1..old.len() - 1 {
        densities[k] = old[k].max(0.4 * (old[k - 1] + old[k + 1]));
    }
    densities
}

/// Tries each balance between rows and columns, and keeps that with the fewest vertices.
#[inline(always)]
fn cheapest_densities<S: Simd>(sampler: &PatchSampler<S>, targets: Targets) -> [AxisSamples; 2] {
    let [us, vs] = &sampler.patch.sample_grid.parameters;
    let [min_columns, min_rows] = targets.min_segments;
    let least_u = border_densities(sampler, 0, targets.border);
    let least_v = border_densities(sampler, 1, targets.border);
    let mut best = [least_u.clone(), least_v.clone()];
    let Some(target) = targets.surface else {
        return best;
    };
    let forms = SecondForms::new(sampler, 8.0 * target);
    let mut best_cost = f32::MAX;
    let mut last_count = 0.0;
    for balance in BALANCES {
        let density = |row: usize| least_v[row].max(forms.row_densities[row] / balance);
        let mut rows = fill_dips((0..vs.len()).map(density).collect());
        let count = round_up(vs, &mut rows, min_rows);
        if std::mem::replace(&mut last_count, count) != count {
            let columns = forms.columns(sampler, &rows, &least_u);
            // Counting vertices and not cells keeps the grid from becoming a long strip.
            let cost = (needs(us, &columns).sum::<f32>().max(1.0) + 1.0) * (count + 1.0);
            if cost < best_cost {
                best = [columns, rows];
                best_cost = cost;
            }
        }
    }
    // Rounding the columns up leaves room to thin the rows, and then the other way round.
    let [mut columns, mut rows] = best;
    round_up(us, &mut columns, min_columns);
    thin(&mut rows, &forms.rows(sampler, &columns, &least_v));
    round_up(vs, &mut rows, min_rows);
    thin(&mut columns, &forms.columns(sampler, &rows, &least_u));
    [columns, rows]
}

/// Lowers densities to what is `needed`, and never raises one. A cell that one axis has nearly used
/// up asks for any density along the other, though that which it has will do.
fn thin(densities: &mut [f32], needed: &[f32]) {
    for (density, needed) in densities.iter_mut().zip(needed) {
        *density = density.min(*needed);
    }
}

/// The places and the steps for finite differences at the parameters `at`. The steps point to the
/// middle. The first and last places are one step inside, since a border may be a pole.
#[inline(always)]
fn difference_steps(at: &[f32]) -> [AxisSamples; 2] {
    let last = at.len() - 1;
    let mut places = AxisSamples::from_slice(at);
    let mut steps = places.clone();
    for k in 0..at.len() {
        let length = ((at[last.min(k + 1)] - at[k.saturating_sub(1)]) / 16.0).max(MIN_STEP);
        let step = if at[k] < 0.5 { length } else { -length };
        if k == 0 || k == last {
            places[k] += step;
        }
        // This is the step that is really taken, after rounding.
        steps[k] = places[k] + step - places[k];
    }
    [places, steps]
}

/// The densities at which the chords of both borders along an axis deviate by `target`.
#[inline(always)]
fn border_densities<S: Simd>(sampler: &PatchSampler<S>, axis: usize, target: f32) -> AxisSamples {
    let [places, steps] = difference_steps(&sampler.patch.sample_grid.parameters[axis]);
    let zero = sampler.splat(0.0);
    let mut densities = AxisSamples::new();
    for first in (0..places.len()).step_by(LANES) {
        let t = sampler.load(&places, first);
        let step = sampler.load(&steps, first);
        let [middle, _] = isocurve(sampler, axis, t, 0.5);
        // The greatest curvature over its allowed deviation, which is 8 times the squared density.
        let mut most = zero;
        for side in [0.0, 1.0] {
            let [point, slope] = isocurve(sampler, axis, t, side);
            let [_, next_slope] = isocurve(sampler, axis, t + step, side);
            let squared_speed = slope.length_squared();
            let bend = (next_slope - slope).reject_from(slope, squared_speed);
            let inward = (middle - point).reject_from(slope, squared_speed);
            let noise = noise(sampler, squared_speed, t);
            let width = inward.length_squared().sqrt();
            let for_target = (bend.length_squared().sqrt() - noise) / target;
            let allowed_cut = (width * MAX_CUT).max(target * FINEST_CUT);
            let for_cut = (bend.dot(inward).abs() / width - noise) / allowed_cut;
            let need = positive(for_target).max(positive(for_cut));
            // A border that stands still, as at a pole, needs nothing.
            most = most.max(squared_speed.simd_gt(1e-10).select(need, zero) / step.abs());
        }
        densities.extend_from_slice((most / 8.0).sqrt().max(MIN_DENSITY).as_slice());
    }
    fill_dips(densities)
}

/// The point and the derivative at `t` of the curve along `axis` on which the other parameter is
/// `at`.
#[inline(always)]
fn isocurve<S: Simd>(
    sampler: &PatchSampler<S>,
    axis: usize,
    t: f32x8<S>,
    at: f32,
) -> [Vec3x8<S>; 2] {
    let mut uv = [sampler.splat(at); 2];
    uv[axis] = t;
    let found = sampler.first_order(uv);
    [found[0], found[1 + axis]]
}

/// The rounding error of a partial at `t` that has this squared length.
#[inline(always)]
fn noise<S: Simd>(sampler: &PatchSampler<S>, squared: f32x8<S>, t: f32x8<S>) -> f32x8<S> {
    let mut terms = sampler.splat(1.0);
    if sampler.patch.sample_grid.is_ill_conditioned() {
        // The quotient rule subtracts terms that grow toward the ends.
        terms /= t - t * t;
    }
    (squared.sqrt() + terms) * NOISE
}

/// Makes what is negative or NaN 0.
#[inline(always)]
fn positive<S: Simd>(x: f32x8<S>) -> f32x8<S> {
    x.simd_gt(0.0).select(x, f32x8::splat(x.simd, 0.0))
}

/// The second fundamental form of a patch, over 8 times the deviation that a cell may have.
struct SecondForms<S: Simd> {
    /// L, M and N at every place of the sample grid, row after row.
    blocks: SmallVec<[[f32x8<S>; 3]; 32]>,
    /// For each row, about the density along v that would use all of that deviation.
    row_densities: AxisSamples,
}

impl<S: Simd> SecondForms<S> {
    /// Finds the forms by finite differences of the partials, and divides them by `unit`.
    #[inline(always)]
    fn new(sampler: &PatchSampler<S>, unit: f32) -> Self {
        let [us, u_steps] = difference_steps(&sampler.patch.sample_grid.parameters[0]);
        let [vs, v_steps] = difference_steps(&sampler.patch.sample_grid.parameters[1]);
        let zero = sampler.splat(0.0);
        let mut forms = Self {
            blocks: SmallVec::with_capacity(us.len() / LANES * vs.len()),
            row_densities: AxisSamples::new(),
        };
        for row in 0..vs.len() {
            let v = sampler.splat(vs[row]);
            let v_step = sampler.splat(v_steps[row]);
            let mut bend = zero;
            for first in (0..us.len()).step_by(LANES) {
                let u = sampler.load(&us, first);
                let u_step = sampler.load(&u_steps, first);
                let [_, su, sv] = sampler.first_order([u, v]);
                let [_, su_right, sv_right] = sampler.first_order([u + u_step, v]);
                let [_, _, sv_up] = sampler.first_order([u, v + v_step]);
                let normal = su.cross(sv);
                let area = normal.length_squared().sqrt();
                let [e, g] = [su.length_squared(), sv.length_squared()];
                let u_noise = noise(sampler, e, u);
                let v_noise = noise(sampler, g, v);
                // The normal must be good to 1%, and a change must stand out from rounding.
                let has_normal = area.simd_gt((e.sqrt() * v_noise + g.sqrt() * u_noise) * 100.0);
                let differences = [
                    (su_right - su, u_noise, u_step),
                    (sv_right - sv, v_noise, u_step),
                    (sv_up - sv, v_noise, v_step),
                ];
                let mut form = [zero; 3];
                for k in 0..3 {
                    let (difference, noise, step) = differences[k];
                    let change = normal.dot(difference) / area;
                    let is_real = has_normal & change.abs().simd_gt(noise);
                    form[k] = is_real.select(change / (step * unit), zero);
                }
                // A share of the twist counts too, or a pure saddle would ask for no rows.
                bend = bend.max(form[1].abs().mul_add(0.25, form[2].abs()));
                forms.blocks.push(form);
            }
            forms.row_densities.push(bend.reduce_max().sqrt());
        }
        forms
    }

    /// The densities along u that those of the `rows` allow, and no lower than `least`.
    #[inline(always)]
    fn columns(&self, sampler: &PatchSampler<S>, rows: &[f32], least: &[f32]) -> AxisSamples {
        let width = least.len() / LANES;
        let mut columns = AxisSamples::new();
        for block in 0..width {
            let mut most = sampler.load(least, block * LANES);
            for row in 0..rows.len() {
                let form = self.blocks[row * width + block];
                most = most.max(least_density(form, sampler.splat(rows[row])));
            }
            columns.extend_from_slice(most.as_slice());
        }
        fill_dips(columns)
    }

    /// The densities along v that those of the `columns` allow, and no lower than `least`.
    #[inline(always)]
    fn rows(&self, sampler: &PatchSampler<S>, columns: &[f32], least: &[f32]) -> AxisSamples {
        let width = columns.len() / LANES;
        let mut rows = AxisSamples::new();
        for row in 0..least.len() {
            let mut most = sampler.splat(least[row]);
            for block in 0..width {
                let [l, m, n] = self.blocks[row * width + block];
                let across = sampler.load(columns, block * LANES);
                most = most.max(least_density([n, m, l], across));
            }
            rows.push(most.reduce_max());
        }
        fill_dips(rows)
    }
}

/// The least density along the axis whose curvature is `own`, if the other has the density
/// `across`.
#[inline(always)]
fn least_density<S: Simd>([own, mixed, other]: [f32x8<S>; 3], across: f32x8<S>) -> f32x8<S> {
    let one = f32x8::splat(own.simd, 1.0);
    let step = one / across.max(1.0);
    let sign = own.simd_lt(0.0).select(-one, one);
    // At a density of x, the diagonal deviates by l / x² + 2·m / x + n, which must lie within ±1.
    // `above` and `below` solve that for each bound, and n is kept off the poles of the solutions.
    let l = own.abs();
    let m = mixed * sign * step;
    let n = (other * sign * step * step).max(-0.999).min(0.999);
    // Over a bulge, a short diagonal leaves the peak inside the triangle, so the twist cannot help.
    let rising = n.simd_gt(0.0).select(m.max(0.0), m);
    let above = (rising + rising.mul_add(rising, l * (one - n)).sqrt()) / (one - n);
    let below = (-m + (m * m - l * (one + n)).sqrt()) / (one + n);
    l.sqrt().max(positive(above)).max(positive(below))
}
