//! A first guess at a patch's rates, from its curvature across the surface.
//!
//! With parameter steps a and b, a triangle is about (L·a² + 2·M·a·b + N·b²) / 8 off the surface,
//! where L, M and N are the second partials along the normal (after Filip, Magedson and Markot,
//! 1986).

use fearless_simd::{dispatch, f32x8, prelude::*};

use super::MAX_RATE;
use super::sampler::{Probe, Sampler, counting};

const SAMPLE_ROWS: usize = 8;
/// The parameter step for differencing the partials, and the rounding that leaves.
const STEP: f32 = 1.0 / 64.0;
const NOISE: f32 = 5e-5;

/// The cheapest rates from `least` upward whose estimated deviation is `allowed`.
pub(super) fn grid(sampler: &Sampler, allowed: f32, least: [u16; 2]) -> [u16; 2] {
    dispatch!(sampler.level, simd => cheapest(&mut sampler.on(simd), 8.0 * allowed, least))
}

#[inline(always)]
fn cheapest<S: Simd>(probe: &mut Probe<S>, budget: f32, least: [u16; 2]) -> [u16; 2] {
    let zero = f32x8::splat(probe.simd, 0.0);
    let mut forms = [[zero; 3]; SAMPLE_ROWS];
    for row in 0..SAMPLE_ROWS {
        forms[row] = second_form(probe, row);
    }
    // Border vertices count extra, which keeps the grid from becoming a long strip.
    let cost = |[u, v]: [u16; 2]| (u32::from(u) + 1) * (u32::from(v) + 1);
    let (mut best, mut v) = ([MAX_RATE; 2], least[1]);
    while v <= MAX_RATE && cost([least[0], v]) < cost(best) {
        let (b, mut rate) = (1.0 / f32::from(v), zero);
        for [l, m, n] in forms {
            let spare = n.mul_add(-b * b, budget);
            let needed = (m * b + (m * m).mul_add(b * b, l * spare).sqrt()) / spare;
            rate = rate.max(spare.simd_gt(0.0).select(needed, zero + f32::INFINITY));
        }
        let u = (rate.reduce_max().ceil() as u16).max(least[0]);
        if u <= MAX_RATE && cost([u, v]) < cost(best) {
            best = [u, v];
        }
        v += 1 + v / 24;
    }
    best
}

/// |L|, |M| and |N| at eight points of a row, and 0 where there is no normal.
#[inline(always)]
fn second_form<S: Simd>(probe: &mut Probe<S>, row: usize) -> [f32x8<S>; 3] {
    let spacing = (1.0 - STEP) / 7.0;
    let u = counting(probe.simd) * spacing;
    let v = f32x8::splat(probe.simd, row as f32 * spacing);
    let [_, su, sv] = probe.first_order(u, v);
    let [_, su_right, sv_right] = probe.first_order(u + STEP, v);
    let [_, _, sv_up] = probe.first_order(u, v + STEP);
    let normal = su.cross(sv);
    let area = normal.dot(normal).sqrt();
    let regular = area.simd_gt((su.dot(su) + sv.dot(sv)) * 1e-5 + 1e-12);
    let mut form = [
        normal.dot(su_right - su),
        normal.dot(sv_right - sv),
        normal.dot(sv_up - sv),
    ];
    for k in 0..3 {
        let value = form[k].abs() / (area * STEP) - NOISE;
        form[k] = (regular & value.simd_gt(0.0)).select(value, f32x8::splat(probe.simd, 0.0));
    }
    form
}
