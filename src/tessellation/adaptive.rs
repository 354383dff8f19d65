//! Spacings for a tolerance: estimated from curvature, then checked on the triangles themselves.
//!
//! The textbook bound counts motion along the surface, which moves no triangle off it, and costs
//! three times the triangles. Curvature across the surface alone is close but no bound, so every
//! plan is measured, and refined until it passes.
#![expect(
    clippy::needless_range_loop,
    reason = "counted loops unroll, where iterator adapters may not inline into SIMD code"
)]

mod chords;
mod derivative_bound;
mod deviation;
mod distance;
mod estimate;
mod fit;
mod flat;
mod measurement;
mod refiner;
mod sample_grid;
mod sampler;
mod vector;

pub(crate) use fit::{ToleranceFit, estimate_rates, fresh_spacings};
