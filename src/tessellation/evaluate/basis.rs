//! Tables of the Bernstein polynomials at the vertices of a line, laid out for vector loads.
//!
//! A table covers the end of each segment, and so t = 1 but not t = 0. It has a block for each
//! [`LANES`] vertices, and spare lanes repeat the last vertex. A block holds `order` polynomials
//! for the control points, then `order - 1` of one degree less for their differences.
//!
//! Seams rely on the values at 1 − t being those at t in reverse order, bit for bit.

use std::sync::OnceLock;

use crate::geometry::MAX_ORDER;
use crate::tessellation::bernstein;
use crate::tessellation::limits::MAX_SEGMENTS;
use crate::tessellation::pattern::Breakpoints;

/// How many vertices are evaluated at a time: the `f32`s in an AVX register.
pub(crate) const LANES: usize = 8;
/// Smaller values become 0. They are too small to matter, and their products could be denormal
/// numbers, which are slow.
const MIN_VALUE: f64 = 1e-24;

/// One number for each of eight vertices, aligned for a vector load.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Lanes(pub [f32; LANES]);

/// The lane of the k-th vertex of a block. In this order, x, y and z interleave into
/// `[[f32; 3]; 8]` with two rotations and six blends.
#[inline(always)]
pub(super) const fn lane_of(k: usize) -> usize {
    3 * k % LANES
}

/// One block of a table: the polynomials for points, and those for their differences.
#[inline(always)]
pub(super) fn block(table: &[Lanes], order: usize, index: usize) -> [&[Lanes]; 2] {
    let block = &table[index * (2 * order - 1)..][..2 * order - 1];
    [&block[..order], &block[order..]]
}

/// The table for `order` control points and even segments. It is made in `f64` on first use, and
/// kept for the life of the process.
#[inline]
pub(super) fn even_table(order: usize, segments: u16) -> &'static [Lanes] {
    type ByRate = Box<[OnceLock<Box<[Lanes]>>]>;
    static TABLES: [OnceLock<ByRate>; MAX_ORDER + 1] = [const { OnceLock::new() }; MAX_ORDER + 1];
    let by_rate =
        TABLES[order].get_or_init(|| (0..=MAX_SEGMENTS).map(|_| OnceLock::new()).collect());
    by_rate[usize::from(segments)].get_or_init(|| build_even_table(order, segments.into()))
}

fn build_even_table(order: usize, segments: usize) -> Box<[Lanes]> {
    let width = 2 * order - 1;
    let mut table = vec![Lanes::default(); segments.div_ceil(LANES) * width];
    let mut entries = vec![0.0; width];
    for vertex in 0..segments.next_multiple_of(LANES) {
        let step = (vertex + 1).min(segments);
        // `1.0 - t` would round differently from the t of the mirrored vertex.
        let [t, s] = [step, segments - step].map(|steps| steps as f64 / segments as f64);
        let (values, lower) = entries.split_at_mut(order);
        bernstein::fill(values, lower, [0.0, 1.0], |a, b| a * s + b * t);
        for (slot, &value) in table[vertex / LANES * width..].iter_mut().zip(&entries) {
            slot.0[lane_of(vertex)] = if value < MIN_VALUE { 0.0 } else { value as f32 };
        }
    }
    table.into()
}

/// The table for uneven segments, made in `room`. There is no end to the possible breakpoints, so
/// no such table is kept, and they are made in `f32` for speed.
#[inline(never)]
pub(super) fn uneven_table<'a>(
    order: usize,
    ends: &Breakpoints,
    room: &'a mut Vec<Lanes>,
) -> &'a [Lanes] {
    let width = 2 * order - 1;
    room.resize(ends.segments().div_ceil(LANES) * width, Lanes::default());
    for (first, block) in (1..).step_by(LANES).zip(room.chunks_exact_mut(width)) {
        let mut t = [0.0; LANES];
        for k in 0..LANES {
            t[lane_of(k)] = ends.at(ends.segments().min(first + k));
        }
        let lerp = |own: Lanes, before: Lanes| {
            Lanes(std::array::from_fn(|lane| {
                let value = own.0[lane] * (1.0 - t[lane]) + before.0[lane] * t[lane];
                if value < MIN_VALUE as f32 { 0.0 } else { value }
            }))
        };
        let (values, lower) = block.split_at_mut(order);
        bernstein::fill(values, lower, [Lanes::default(), Lanes([1.0; LANES])], lerp);
    }
    room
}
