//! Triangles that share their vertices, for physics.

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

    /// With the sum of the surface's normals at each vertex.
    pub(crate) fn with_normals(
        shape: BezierShape,
        tolerance: f32,
    ) -> Result<(Self, Vec<Vec3>), TessellationError> {
        let mut tessellator = Tessellator::new(Tessellation::Tolerance(tolerance));
        let (mesh, is_limited) = (tessellator.build(shape)?, tessellator.is_limited());
        if is_limited {
            warn_once!("a `WeldedMesh` may be coarser than its tolerance of {tolerance}");
        }
        let values = |attribute| mesh.attribute(attribute).and_then(|all| all.as_float3());
        let (positions, corners) = values(Mesh::ATTRIBUTE_POSITION)
            .zip(mesh.indices())
            .ok_or(TessellationError::Empty)?;
        let (mut vertices, mut index_of) = (Vec::new(), HashMap::new());
        let mut weld = |&position: &[f32; 3]| {
            *index_of
                .entry(point_key(position.into()))
                .or_insert_with(|| {
                    vertices.push(Vec3::from(position));
                    vertices.len() as u32 - 1
                })
        };
        let welded: Vec<u32> = positions.iter().map(&mut weld).collect();
        let mut normals = vec![Vec3::ZERO; vertices.len()];
        for (&at, &normal) in welded
            .iter()
            .zip(values(Mesh::ATTRIBUTE_NORMAL).unwrap_or_default())
        {
            normals[at as usize] += Vec3::from(normal);
        }
        let corners: Vec<u32> = corners.iter().map(|index| welded[index]).collect();

        let indices: Vec<[u32; 3]> = corners.as_chunks().0.to_vec();
        match indices.is_empty() {
            true => Err(TessellationError::Empty),
            false => Ok((
                Self {
                    vertices,
                    indices,
                    is_limited,
                },
                normals,
            )),
        }
    }
}
