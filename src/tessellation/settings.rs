//! How dense a mesh is, and which attributes it has.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use bevy::ecs::{VariantDefaults, component::Component, reflect::ReflectComponent};
use bevy::mesh::{Mesh, MeshVertexAttributeId};
use bevy::reflect::{Reflect, std_traits::ReflectDefault};

use super::attributes::{BezierVertexAttributes, PlaceInModel, UvSpacing};
use super::error::TessellationError;
use super::limits::{MAX_DEPTH, MAX_SEGMENTS};

/// How finely a surface is meshed. The default is `Depth(4)`.
///
/// A seam takes the finer rate of its sides, and the coarser side is stitched to it.
#[derive(Clone, Copy, Debug, PartialEq, Component, Reflect, VariantDefaults)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
#[non_exhaustive]
pub enum Tessellation {
    /// 2ᵈ segments along each side of each patch, for d from 0 to 10.
    Depth(u8),
    /// This many segments along u and along v, each from 1 to [`MAX_SEGMENTS`].
    Segments(u32, u32),
    /// As few triangles as keep every point of the mesh within this distance of the surface, every
    /// point of the surface within it of the mesh, and every outline within it of the true border.
    /// The distance is in the shape's own units. Rows and columns lie where the surface bends.
    ///
    /// Flat quads are proved, and other triangles measured. Where the promise cannot be kept,
    /// [`Tessellator::is_limited`](crate::Tessellator::is_limited) says so.
    Tolerance(f32),
}

impl Default for Tessellation {
    fn default() -> Self {
        Self::Depth(4)
    }
}

/// A [`Tessellation`] whose numbers are in range.
#[derive(Clone, Copy)]
pub(super) enum Density {
    /// This many segments along u and along v.
    Fixed([u16; 2]),
    /// As many segments as this tolerance needs.
    Within(f32),
}

impl Tessellation {
    #[inline]
    pub(crate) fn is_valid(self) -> bool {
        self.density().is_ok()
    }

    #[inline]
    pub(super) fn density(self) -> Result<Density, TessellationError> {
        let checked = |count: u32| match count {
            1..=MAX_SEGMENTS => Ok(count as u16),
            _ => Err(TessellationError::Segments(count)),
        };
        match self {
            Self::Depth(depth @ 0..=MAX_DEPTH) => Ok(Density::Fixed([1 << depth; 2])),
            Self::Depth(depth) => Err(TessellationError::Depth(depth)),
            Self::Segments(u, v) => Ok(Density::Fixed([checked(u)?, checked(v)?])),
            Self::Tolerance(t) if t.is_finite() && t > 0.0 => Ok(Density::Within(t)),
            Self::Tolerance(t) => Err(TessellationError::Tolerance(t)),
        }
    }
}

/// What a surface's mesh holds beside positions and normals.
///
/// ```
/// # use bevy_bezier_surface::prelude::*;
/// let for_normal_maps = BezierMeshOptions::default().with_tangents();
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Component, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
#[non_exhaustive]
pub struct BezierMeshOptions {
    /// Whether to add analytic tangents, which normal maps need. Off by default.
    pub tangents: bool,
    /// How texture coordinates are spread within each patch.
    pub uv_spacing: UvSpacing,
}

impl BezierMeshOptions {
    /// Adds tangents.
    #[must_use]
    pub const fn with_tangents(mut self) -> Self {
        self.tangents = true;
        self
    }

    /// Sets how texture coordinates are spread.
    #[must_use]
    pub const fn with_uv_spacing(mut self, spacing: UvSpacing) -> Self {
        self.uv_spacing = spacing;
        self
    }
}

/// Everything but the shape that decides a mesh.
#[derive(Clone, Debug, Default)]
pub(crate) struct MeshSettings {
    pub tessellation: Tessellation,
    pub options: BezierMeshOptions,
    pub attributes: BezierVertexAttributes,
    /// If the shape is one part of a model, how `attributes` are to number its patches.
    pub in_model: Option<Arc<PlaceInModel>>,
    /// Whether fixed rates give way at the vertex limit, as a tolerance always does.
    pub may_coarsen: bool,
}

impl MeshSettings {
    /// The attributes that these settings add to positions, normals and UVs.
    pub(super) fn optional_attributes(&self) -> impl Iterator<Item = MeshVertexAttributeId> {
        let tangents = self.options.tangents.then_some(Mesh::ATTRIBUTE_TANGENT.id);
        tangents.into_iter().chain(self.attributes.ids())
    }

    /// What equality and hashing compare. A tolerance is compared by its bits, so that NaN equals
    /// itself and its failure can be looked up.
    #[inline]
    fn key(&self) -> ([u32; 3], [bool; 2], u8, &BezierVertexAttributes) {
        let density = match self.tessellation {
            Tessellation::Depth(depth) => [0, depth.into(), 0],
            Tessellation::Segments(u, v) => [1, u, v],
            Tessellation::Tolerance(tolerance) => [2, tolerance.to_bits(), 0],
        };
        let flags = [self.options.tangents, self.may_coarsen];
        let uv_spacing = self.options.uv_spacing as u8;
        (density, flags, uv_spacing, &self.attributes)
    }
}

impl PartialEq for MeshSettings {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key() && self.in_model == other.in_model
    }
}

impl Eq for MeshSettings {}

impl Hash for MeshSettings {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}
