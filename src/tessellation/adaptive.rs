//! Adaptive tessellation: finds spacings at which a patch's triangles keep a tolerance.
//!
//! The method is to estimate, measure and refine. The textbook bound from second derivatives counts
//! motion along the surface, which moves no triangle off it, and costs three times the triangles.
//! Curvature across the surface comes close to the best grid, but is no bound. So [`estimate`] only
//! makes the first guess, and nothing rests on its being right. The [`refiner`] measures the
//! triangles of that guess and adds rows and columns where they fail, and [`fit`] keeps the result
//! up with a deforming shape.
//!
//! # Why a tolerance holds
//!
//! A grid is accepted only after its own triangles have passed, including those that join it to the
//! borders which its seams gave it. The rounding of the vertices is first taken off the tolerance,
//! and what is left is called the *allowed* deviation. There are four checks:
//!
//! 1. **A flat, convex quad is proved** ([`flat`]). A patch lies in the convex hull of its control
//!    points, so if those are near the quad, then so is all of the patch.
//! 2. **A small triangle is measured at its peak** ([`deviation`]). The control net bounds the
//!    third derivatives ([`derivative_bound`]). Where they can add little, the gap between triangle
//!    and surface is nearly a quadratic that is 0 at the corners. The middles of the three edges
//!    determine that quadratic, and so where it is greatest.
//! 3. **Any other triangle is measured on a lattice** ([`deviation`]), which is finer for higher
//!    degrees and more unequal weights. Distances are taken both ways: from the mesh to the
//!    surface, and from the surface to the mesh, so that no fold is left uncovered. A flat patch with no
//!    flipped triangle needs only the second, because its triangles lie in its plane.
//! 4. **Each border is measured against its chords** ([`chords`]), since an outline can be wrong
//!    within the surface's own plane.
//!
//! Each sample's distance is that to a real point of the surface or the mesh ([`distance`]), so it is
//! an upper bound at that sample. Between samples the tolerance is not proved, but kept by margins:
//! samples may use only 90% to 97% of what is allowed. Those margins are reasoned for a quadratic
//! and are otherwise empirical, so only the first check is a proof. The `hard_shapes` test compares
//! the results with independent bounds in `f64`.
//!
//! Where no grid passes within the limits on size, precision and work, the result is marked as
//! *limited*, and the user is told.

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
