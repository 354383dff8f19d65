//! Why a shape cannot be meshed.

use bevy::mesh::VertexFormat;
use thiserror::Error;

use super::limits::{MAX_DEPTH, MAX_SEGMENTS, MAX_VERTICES};
use crate::geometry::ShapeError;

/// Why a shape could not be turned into a mesh.
#[derive(Clone, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum TessellationError {
    /// The depth is above 10.
    #[error("depth {0} is out of range, expected 0 to {MAX_DEPTH}")]
    Depth(u8),
    /// A segment count is 0 or above [`MAX_SEGMENTS`].
    #[error("{0} segments is out of range, expected 1 to {MAX_SEGMENTS}")]
    Segments(u32),
    /// The tolerance is not finite and above 0.
    #[error("the tolerance is {0}, expected a finite distance above 0")]
    Tolerance(f32),
    /// The mesh would have more than [`MAX_VERTICES`].
    #[error("the mesh would have {0} vertices, more than the limit of {MAX_VERTICES}")]
    TooManyVertices(u64),
    /// There are no patches, or they are all collapsed to points and curves.
    #[error("the shape has no area, so there are no triangles")]
    Empty,
    /// A function in [`BezierVertexAttributes`](crate::BezierVertexAttributes) gives values that
    /// are not of its attribute's format.
    #[error("the attribute `{name}` has the format {expected:?}, but its function gives {found:?}")]
    AttributeFormat {
        /// The attribute's name.
        name: &'static str,
        /// Its format.
        expected: VertexFormat,
        /// The format of the values.
        found: VertexFormat,
    },
    /// [`BezierVertexAttributes`](crate::BezierVertexAttributes) has the position or the normal.
    #[error("the attribute `{0}` comes from the surface itself, and cannot be derived")]
    ReservedAttribute(&'static str),
    /// A control point is not finite.
    #[error(transparent)]
    Shape(#[from] ShapeError),
}
