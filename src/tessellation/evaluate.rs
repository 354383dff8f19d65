//! Evaluates planned patches: the position, normal and tangent of each vertex, eight at a time.
//!
//! [`vertices`] runs the [`kernel`] over the patches of a mesh. The kernel blends control points
//! with Bernstein polynomials that [`basis`] has tabulated for each degree and spacing. Everything
//! below `dispatch!` is `#[inline(always)]`, so that it is compiled once for each instruction set.
//! [`packed`] prepares the same work for the compute shader.
//!
//! # Why both sides of a seam get the same bits
//!
//! Each patch evaluates its own borders and never looks at a neighbour, which may be in another
//! mesh, on another thread or on the GPU. The two may also run along their seam in opposite
//! directions. Floating-point sums depend on their order, so [`border`] makes each step symmetric:
//!
//! 1. **The inputs are equal.** A position on a border depends only on that border's control
//!    points, weights and spacing. The points are equal by the definition of a seam, and the plan
//!    gives both sides one spacing and one set of weights. Siblings with different transforms have
//!    different points, so theirs agree only to rounding.
//! 2. **The origin is equal.** Points are taken relative to the midpoint of the border's two ends,
//!    and a + b equals b + a in floating point.
//! 3. **The tables are mirror images.** Polynomial k at t has the bits of polynomial n − k at
//!    1 − t, because t and 1 − t are found alike, and the recurrence only adds two products.
//! 4. **The sum reads the same from either end.** It adds the terms k and n − k to each other
//!    first, and then adds those pairs from the ends to the middle.
//! 5. **Nothing is fused.** A fused multiply-add rounds one of two products and not the other, and
//!    some processors have none.
//! 6. **Corners are copied** from the control points, and −0 is made 0.
//!
//! Inner vertices, normals and tangents belong to one patch alone. They use fused multiply-adds, so
//! their last bits may differ between instruction sets.

mod basis;
mod border;
mod input;
mod kernel;
mod lanes;
mod limit_normals;
mod output;
mod packed;
#[cfg(test)]
mod tests;
mod vertices;

pub(crate) use basis::LANES;
pub(crate) use input::scaled_weights;
pub(crate) use output::{NO_BOUNDS, VertexSlices};
pub(crate) use packed::PackedNets;
#[cfg(feature = "render")]
pub(crate) use packed::{BorderBasis, PackedPatch};
pub(crate) use vertices::{PlannedShape, merge_bounds};
