//! What a vertex has beside its position and normal.

mod derived;
mod texture;
mod uv;

pub(crate) use derived::PlaceInModel;
pub use derived::{BezierVertexAttributes, SurfaceVertex};
pub(crate) use texture::{align_tangents, in_unit_square};
pub use uv::UvSpacing;
pub(crate) use uv::mesh_uvs;
