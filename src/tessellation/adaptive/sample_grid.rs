//! The parameters at which a patch is looked at before it has a grid.

use std::f32::consts::PI;

use smallvec::SmallVec;

use crate::geometry::Net;
use crate::tessellation::evaluate::LANES;

/// Past this ratio between weights, much of a patch can lie in a sliver of its parameters.
const TAME_RATIO: f32 = 4.0;
/// The narrowest such sliver that breakpoints can follow.
const LEAST_SLIVER: f32 = 1.0 / 4_194_304.0;
const MAX_PARAMETERS: usize = 128;

pub(super) struct SampleGrid {
    /// Along u and v, rising from 0 to 1, in whole blocks.
    pub parameters: [SmallVec<[f32; 2 * LANES]>; 2],
    /// How many times the least weight can be doubled before it is the greatest.
    pub doublings: f32,
    pub is_unresolved: bool,
}

impl SampleGrid {
    pub fn new(net: Net) -> Self {
        let weights = net.layout.weights.iter().flatten();
        let (least, most) = weights.fold((f32::MAX, 0.0), |(least, most), &w| {
            (w.min(least), w.max(most))
        });
        let ratio = (most / least).clamp(1.0, f32::MAX);
        let sliver = |order: usize| 1.0 / ratio / order as f32;
        Self {
            parameters: net.size().map(|order| match (ratio > TAME_RATIO, order) {
                (true, _) => crowded_at_the_ends(order, (sliver(order) / 8.0).max(LEAST_SLIVER)),
                (false, ..=4) => spread(2 * LANES, |share| share),
                (false, _) => spread(3 * order + 4, |share| (1.0 - (PI * share).cos()) / 2.0),
            }),
            doublings: ratio.log2(),
            is_unresolved: net
                .size()
                .into_iter()
                .any(|order| sliver(order) < LEAST_SLIVER),
        }
    }

    /// Whether even steps of the parameters could miss a part of the patch.
    pub fn is_ill_conditioned(&self) -> bool {
        self.doublings > TAME_RATIO.log2()
    }
}

/// Evenly in the logarithm of t / (1 − t), in which a weight only shifts what it pulls on.
fn crowded_at_the_ends(order: usize, first: f32) -> SmallVec<[f32; 2 * LANES]> {
    let reach = -first.ln();
    let count = 3.0 * reach * (order as f32).sqrt();
    spread(count as usize, |share| {
        1.0 / (1.0 + (reach * (1.0 - 2.0 * share)).exp())
    })
}

fn spread(count: usize, place: impl Fn(f32) -> f32) -> SmallVec<[f32; 2 * LANES]> {
    let last = count.next_multiple_of(LANES).min(MAX_PARAMETERS) - 1;
    let inner = (1..last).map(|k| place(k as f32 / last as f32));
    [0.0].into_iter().chain(inner).chain([1.0]).collect()
}
