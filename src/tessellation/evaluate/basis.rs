//! Tables of de Casteljau's weights for each degree and rate, laid out for vector loads.

use std::sync::OnceLock;

use crate::geometry::MAX_ORDER;
use crate::tessellation::limits::MAX_SEGMENTS;
use crate::tessellation::pattern::{Breakpoints, FIXED_ONE};

/// How many vertices are evaluated at a time.
pub(crate) const LANES: usize = 8;
/// Denormal numbers are slow, and too small to matter.
const LEAST_WEIGHT: f64 = 1e-24;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Lanes(pub [f32; LANES]);

/// The lane of the k-th vertex of a block. In this order, x, y and z interleave into
/// `[[f32; 3]; 8]` with two rotations and six blends.
#[inline(always)]
pub(super) const fn lane_of(k: usize) -> usize {
    3 * k % LANES
}

/// The weights at t = 1/n, 2/n, …, 1 for `order` control points, in blocks of [`LANES`] values
/// of t. A block holds `order` weights for the points, then `order - 1` for their differences.
///
/// The weights at 1 − t mirror those at t bit for bit, which seams rely on. Tables are made on
/// first use and kept.
#[inline]
pub(super) fn table(order: usize, segments: u16) -> &'static [Lanes] {
    type ByRate = Box<[OnceLock<Box<[Lanes]>>]>;
    static TABLES: [OnceLock<ByRate>; MAX_ORDER + 1] = [const { OnceLock::new() }; MAX_ORDER + 1];
    let by_rate =
        TABLES[order].get_or_init(|| (0..=MAX_SEGMENTS).map(|_| OnceLock::new()).collect());
    by_rate[usize::from(segments)].get_or_init(|| build(order, segments.into()))
}

fn build(order: usize, segments: usize) -> Box<[Lanes]> {
    let width = 2 * order - 1;
    let mut table = vec![Lanes::default(); segments.div_ceil(LANES) * width];
    for vertex in 0..segments.next_multiple_of(LANES) {
        let step = (vertex + 1).min(segments);
        let [t, s] = [step, segments - step].map(|steps| steps as f64 / segments as f64);
        let block = &mut table[vertex / LANES * width..][..width];
        let mut record = |weights: &[f64], first: usize| {
            for (slot, &weight) in block[first..].iter_mut().zip(weights) {
                slot.0[lane_of(vertex)] = if weight < LEAST_WEIGHT {
                    0.0
                } else {
                    weight as f32
                };
            }
        };
        let mut weights = [0.0; MAX_ORDER];
        weights[0] = 1.0;
        for level in 1..order {
            if level == order - 1 {
                record(&weights[..level], order);
            }
            for k in (1..=level).rev() {
                weights[k] = weights[k] * s + weights[k - 1] * t;
            }
            weights[0] *= s;
        }
        record(&weights[..order], 0);
    }
    table.into()
}

/// Makes `table` the like of [`table`] for uneven breakpoints, with the same symmetry. There is no end to
/// those, so none is kept.
#[inline(never)]
pub(super) fn fill(table: &mut Vec<Lanes>, order: usize, breakpoints: &Breakpoints) {
    let (segments, width) = (breakpoints.segments(), 2 * order - 1);
    table.resize(segments.div_ceil(LANES) * width, Lanes::default());
    for (first, block) in (1..).step_by(LANES).zip(table.chunks_exact_mut(width)) {
        let (mut t, mut s) = ([0.0; LANES], [0.0; LANES]);
        for k in 0..LANES {
            let stop = breakpoints.get(segments.min(first + k));
            (t[lane_of(k)], s[lane_of(k)]) = (
                stop as f32 / FIXED_ONE as f32,
                (FIXED_ONE - stop) as f32 / FIXED_ONE as f32,
            );
        }
        block[0] = Lanes([1.0; LANES]);
        for level in 1..order {
            if level == order - 1 {
                block.copy_within(..level, order);
            }
            block[level] = Lanes::default();
            for k in (0..=level).rev() {
                let (own, before) = (
                    block[k].0,
                    if k > 0 { block[k - 1].0 } else { [0.0; LANES] },
                );
                block[k].0 = std::array::from_fn(|lane| {
                    let weight = own[lane] * s[lane] + before[lane] * t[lane];
                    if weight < LEAST_WEIGHT as f32 {
                        0.0
                    } else {
                        weight
                    }
                });
            }
        }
    }
}
