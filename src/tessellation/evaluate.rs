//! Positions, normals and tangents for a plan.
#![expect(
    clippy::needless_range_loop,
    reason = "counted loops unroll, where iterator adapters may not inline into SIMD code"
)]

mod basis;
mod border;
mod input;
mod kernel;
mod lanes;
mod limit_normals;
mod output;
mod packed;
mod prefetch;
#[cfg(test)]
mod tests;
mod vertices;

pub(crate) use basis::LANES;
pub(crate) use packed::PackedNets;
#[cfg(feature = "render")]
pub(crate) use packed::{BorderBasis, PackedPatch};
pub(crate) use vertices::{NO_BOUNDS, PlannedShape, merge_bounds, vertex_slices};
