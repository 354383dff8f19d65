//! What a vertex has beside its position and normal: texture coordinates, tangents that follow
//! them, and attributes that a game derives.
//!
//! Texture coordinates depend on the plan, so they are written only when it changes. Tangents and
//! derived attributes depend on the points, so they are written whenever the positions are.

mod derived;
mod texture;
mod uv;

pub(crate) use derived::PlaceInModel;
pub use derived::{BezierVertexAttributes, SurfaceVertex};
pub(crate) use texture::{align_tangents, in_unit_square};
pub use uv::UvSpacing;
pub(crate) use uv::mesh_uvs;
