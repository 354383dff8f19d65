//! Triangles that share their vertices, for physics.
//!
//! A drawn mesh repeats each seam's vertices for each patch, with that patch's normals. Their
//! positions are equal bit for bit, so a hash map welds them, and no distance has to be chosen.

use bevy::log::warn_once;
use bevy::math::Vec3;
use bevy::mesh::Mesh;
use bevy::platform::collections::HashMap;

use super::error::TessellationError;
use super::settings::Tessellation;
use super::tessellator::Tessellator;
use crate::geometry::{BezierShape, point_key};

/// Triangles with one vertex for each position, as the trimesh constructors of Avian and Rapier
/// take them: `Collider::trimesh(mesh.vertices, mesh.indices)`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WeldedMesh {
    /// Distinct positions, in the shape's own space.
    pub vertices: Vec<Vec3>,
    /// Triangles that have area, counter-clockwise from the front.
    pub indices: Vec<[u32; 3]>,
    /// As [`Tessellator::is_limited`]. The first such mesh logs a warning.
    pub is_limited: bool,
}

impl WeldedMesh {
    /// Meshes a shape to a [tolerance](Tessellation::Tolerance), whatever is drawn of it.
    ///
    /// # Errors
    /// As for [`Tessellator::build`].
    pub fn new<'a>(
        shape: impl Into<BezierShape<'a>>,
        tolerance: f32,
    ) -> Result<Self, TessellationError> {
        Ok(Self::with_normals(shape.into(), tolerance)?.0)
    }

    /// As [`new`](Self::new), and also gives the sum of the patches' normals at each vertex.
    pub(crate) fn with_normals(
        shape: BezierShape,
        tolerance: f32,
    ) -> Result<(Self, Vec<Vec3>), TessellationError> {
        let mut tessellator = Tessellator::new(Tessellation::Tolerance(tolerance));
        let mesh = tessellator.build(shape)?;
        let is_limited = tessellator.is_limited();
        if is_limited {
            warn_once!("a `WeldedMesh` may be coarser than its tolerance of {tolerance}");
        }
        let values = |attribute| mesh.attribute(attribute).and_then(|all| all.as_float3());
        let positions = values(Mesh::ATTRIBUTE_POSITION).unwrap_or_default();
        let normals = values(Mesh::ATTRIBUTE_NORMAL).unwrap_or_default();
        let mut vertices = Vec::new();
        let mut normal_sums = Vec::new();
        let mut index_of = HashMap::new();
        let mut welded_indices = Vec::with_capacity(positions.len());
        for (&position, &normal) in positions.iter().zip(normals) {
            let position = Vec3::from(position);
            let index = *index_of.entry(point_key(position)).or_insert_with(|| {
                vertices.push(position);
                normal_sums.push(Vec3::ZERO);
                vertices.len() - 1
            });
            normal_sums[index] += Vec3::from(normal);
            welded_indices.push(index as u32);
        }
        let corners = mesh.indices().filter(|all| !all.is_empty());
        let corners = corners.ok_or(TessellationError::Empty)?;
        let corners = Vec::from_iter(corners.iter().map(|at| welded_indices[at]));
        let welded = Self {
            vertices,
            indices: corners.as_chunks().0.to_vec(),
            is_limited,
        };
        Ok((welded, normal_sums))
    }
}
