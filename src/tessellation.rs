//! Turns a shape into a mesh. Nothing here needs an `App`.
//!
//! [`Tessellator`] runs three steps, and skips what a deformation has left valid:
//!
//! 1. **Choose spacings.** Each patch gets its own spacings along u and v: fixed rates, or those that
//!    [`adaptive`] finds for a tolerance.
//! 2. **Plan.** The [`planner`] makes the sides of each seam agree, which gives each patch its
//!    [`pattern`]: the (u, v) of its vertices, and its triangles.
//! 3. **Write.** [`evaluate`] computes positions, normals and tangents at those parameters, and
//!    [`attributes`] adds UVs and a game's own data.
#![expect(
    clippy::needless_range_loop,
    reason = "counted loops unroll, where iterator adapters may not inline into SIMD code"
)]

mod adaptive;
mod attributes;
mod bernstein;
mod degenerate;
mod error;
mod evaluate;
mod limits;
mod moved_patches;
mod pattern;
mod planner;
mod settings;
mod tessellator;
mod welded_mesh;

pub use attributes::{BezierVertexAttributes, SurfaceVertex, UvSpacing};
pub use error::TessellationError;
pub use limits::{MAX_SEGMENTS, MAX_VERTICES};
pub use settings::{BezierMeshOptions, Tessellation};
pub use tessellator::Tessellator;
pub use welded_mesh::WeldedMesh;

pub(crate) use adaptive::fresh_spacings;
pub(crate) use attributes::PlaceInModel;
pub(crate) use evaluate::PackedNets;
#[cfg(feature = "render")]
pub(crate) use evaluate::{BorderBasis, PackedPatch};
pub(crate) use limits::MAX_DEPTH;
pub(crate) use pattern::{BorderConstraint, BorderWeights, Spacing};
pub(crate) use planner::{estimate_vertices, even_rates};
pub(crate) use settings::MeshSettings;
pub(crate) use tessellator::{MeshLayout, PatchRuns};
