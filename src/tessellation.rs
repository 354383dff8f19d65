//! From a shape to a mesh: rates for each patch, a plan that agrees on the seams, then vertices
//! and indices. Nothing here needs an `App`.

mod adaptive;
mod attributes;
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
