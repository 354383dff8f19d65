//! The parameters at which a patch is sampled before it has a mesh.
//!
//! Low degrees are sampled evenly, and high ones at Chebyshev points, since their polynomials vary
//! fastest near the ends. Very unequal weights make a patch *ill-conditioned*: much of its surface
//! lies in a thin strip of parameters along a border. Its samples crowd toward the borders.

use std::f32::consts::PI;

use smallvec::SmallVec;

use crate::geometry::Net;
use crate::tessellation::evaluate::LANES;

/// A patch whose weights differ by more than this factor is ill-conditioned. It is empirical.
const MAX_CONDITIONED_RATIO: f32 = 4.0;
/// The thinnest strip of parameters that breakpoints can follow: 2⁻²², or four of their steps.
const MIN_STRIP: f32 = 1.0 / 4_194_304.0;
/// The most samples along an axis, which bounds the work.
const MAX_SAMPLES: usize = 128;

/// A number for each sample along one axis. Those of a bicubic need no allocation.
pub(super) type AxisSamples = SmallVec<[f32; 2 * LANES]>;

/// The places at which a patch's curvature is estimated, and how well conditioned the patch is.
pub(super) struct SampleGrid {
    /// The parameters along u and v. They rise from 0 to 1, and their number is a multiple of
    /// [`LANES`].
    pub parameters: [AxisSamples; 2],
    /// The base-2 logarithm of the greatest weight over the least.
    pub log_weight_ratio: f32,
    /// Whether the weights are too unequal for any breakpoints to follow the surface.
    pub is_unresolved: bool,
}

impl SampleGrid {
    pub fn new(net: Net) -> Self {
        let weights = net.layout.weights.iter().flatten().copied();
        let least = weights.clone().fold(f32::MAX, f32::min);
        let ratio = (weights.fold(0.0, f32::max) / least).clamp(1.0, f32::MAX);
        // A heavy point next to a border outweighs the border's own from about this parameter on.
        let strip = |order: usize| 1.0 / ratio / order as f32;
        // The numbers of samples are empirical.
        let parameters = |order: usize| match order {
            _ if ratio > MAX_CONDITIONED_RATIO => logistic(order, strip(order) / 8.0),
            ..=4 => samples(2 * LANES, |share| share),
            _ => samples(3 * order + 4, |share| (1.0 - (PI * share).cos()) / 2.0),
        };
        Self {
            parameters: net.size().map(parameters),
            log_weight_ratio: ratio.log2(),
            is_unresolved: net.size().iter().any(|&order| strip(order) < MIN_STRIP),
        }
    }

    /// Whether even steps of the parameters could miss a part of the patch.
    pub fn is_ill_conditioned(&self) -> bool {
        self.log_weight_ratio > MAX_CONDITIONED_RATIO.log2()
    }
}

/// Parameters from about `first` to 1 − `first` that are even in the logarithm of t / (1 − t). On
/// that scale, a weight shifts a feature of the surface and does not narrow it.
fn logistic(order: usize, first: f32) -> AxisSamples {
    let reach = -first.max(MIN_STRIP).ln();
    let count = 3.0 * reach * (order as f32).sqrt();
    let place = |share: f32| 1.0 / (1.0 + (reach * (1.0 - 2.0 * share)).exp());
    samples(count as usize, place)
}

/// About `count` parameters: 0, then `place` at even shares, then 1.
fn samples(count: usize, place: impl Fn(f32) -> f32) -> AxisSamples {
    let last = count.next_multiple_of(LANES).min(MAX_SAMPLES) - 1;
    let inner = (1..last).map(|k| place(k as f32 / last as f32));
    [0.0].into_iter().chain(inner).chain([1.0]).collect()
}
