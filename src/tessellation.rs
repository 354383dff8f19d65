//! From a shape to a mesh: rates for each patch, a plan that agrees on the seams, then vertices
//! and indices. Nothing here needs an `App`.

mod attributes;
mod basis;
mod error;
mod kernel;
mod moves;
mod packed;
mod plan;
mod planner;
mod prefetch;
mod settings;
mod slivers;
mod spacing;
mod tessellator;
mod texture;
mod tolerance;
mod triangles;
mod uv;
mod vertices;
mod weld;

pub(crate) use attributes::PlaceInModel;
pub use attributes::{BezierVertexAttributes, SurfaceVertex};
pub use error::TessellationError;
pub use settings::{BezierMeshOptions, Tessellation, UvSpacing};
pub use tessellator::Tessellator;
pub use weld::WeldedMesh;

pub(crate) use packed::PackedNets;
#[cfg(feature = "render")]
pub(crate) use packed::{BorderBasis, PackedPatch};
pub(crate) use plan::{BorderConstraint, BorderWeights};
pub(crate) use planner::{estimate_vertices, even_rates};
pub(crate) use settings::MeshSettings;
pub(crate) use spacing::Spacing;
pub(crate) use tessellator::{MeshLayout, PatchRuns};
pub(crate) use tolerance::fresh_spacings;

/// The most segments along one side of a patch.
pub const MAX_SEGMENTS: u32 = 1 << MAX_DEPTH;

/// The most vertices in one mesh.
pub const MAX_VERTICES: usize = 16_000_000;

pub(crate) const MAX_DEPTH: u8 = 10;
