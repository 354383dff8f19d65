//! One control net and its accessors.

use bevy::ecs::{component::Component, reflect::ReflectComponent};
use bevy::math::{Vec2, Vec3};
use bevy::reflect::{Reflect, ReflectDeserialize, ReflectSerialize, std_traits::ReflectDefault};
use smallvec::SmallVec;

use super::control_net::{Layout, Net};
use super::texture::{Texture, TextureNet};
use crate::geometry::error::{check_weights, flatten};
use crate::geometry::math::homogeneous::at;
use crate::geometry::{HomogeneousNet, PatchAxis, ShapeError, check_points, math::casteljau};

/// A Bézier patch of any degree up to [`MAX_DEGREE`](crate::MAX_DEGREE), polynomial or rational.
///
/// The net is written as rows: u runs along a row and v from row to row, both from 0 to 1. The
/// front is the side that Su × Sv points to: seen from it, u runs right and v runs up.
///
/// As a component it gives its entity a mesh, and always holds the live shape in the entity's
/// local space. The default is a flat bicubic unit square that faces +Y.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::prelude::*;
/// let saddle = BezierPatch::new([
///     [vec3(0.0, 0.0, 0.0), vec3(1.0, 0.0, 0.0)],
///     [vec3(0.0, 1.0, 0.0), vec3(1.0, 1.0, 1.0)],
/// ])?;
/// assert_eq!(saddle.point(0.25, 0.5), vec3(0.25, 0.5, 0.125));
/// # Ok::<(), BevyError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Component, Reflect)]
#[reflect(opaque)]
#[reflect(Component, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[type_path = "bevy_bezier_surface"]
pub struct BezierPatch {
    pub(crate) layout: Layout,
    /// A bicubic net lies in the component, which saves each rebuild a cache miss.
    pub(crate) points: SmallVec<[Vec3; 16]>,
}

impl BezierPatch {
    /// A patch from rows of control points. The degrees follow from the rows.
    ///
    /// # Errors
    /// If the rows are ragged, a degree is out of range or a point is not finite.
    pub fn new(rows: impl IntoIterator<Item = impl AsRef<[Vec3]>>) -> Result<Self, ShapeError> {
        let (points, [rows, columns]) = flatten(rows)?;
        let layout = Layout::new([columns, rows])?;
        check_points(&points)?;
        Ok(Self {
            layout,
            points: points.into(),
        })
    }

    /// A patch of degree 3 × 3. As with [`points_mut`](Self::points_mut), a point that is not
    /// finite is reported when the patch is meshed or saved.
    pub fn bicubic(rows: [[Vec3; 4]; 4]) -> Self {
        Self::from_array(rows)
    }

    /// A patch of degree 1 × 1: the surface of straight lines between four corners.
    pub fn bilinear(rows: [[Vec3; 2]; 2]) -> Self {
        Self::from_array(rows)
    }

    fn from_array<const N: usize>(rows: [[Vec3; N]; N]) -> Self {
        Self {
            layout: Layout::unchecked([N, N]),
            points: rows.as_flattened().into(),
        }
    }

    /// Makes the patch rational. The points stay plain positions, not multiplied by the weights.
    ///
    /// # Errors
    /// If the rows do not match the points, or a weight is not finite and above 0.
    pub fn with_weights(
        mut self,
        rows: impl IntoIterator<Item = impl AsRef<[f32]>>,
    ) -> Result<Self, ShapeError> {
        self.layout.set_weights(rows)?;
        Ok(self)
    }

    /// Stretches a rectangle of the texture over the patch, by its coordinates at (0, 0) and at (1, 1).
    /// They default to (u, v).
    ///
    /// # Errors
    /// If a coordinate is not finite.
    pub fn with_uv(mut self, start: Vec2, end: Vec2) -> Result<Self, ShapeError> {
        self.layout.texture = Texture::rectangle([start, end])?;
        Ok(self)
    }

    /// Gives each control point texture coordinates of its own, in place of a rectangle. They are
    /// evaluated like the positions, with the same weights.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_surface::prelude::*;
    /// let quad = BezierPatch::bilinear([[Vec3::ZERO, Vec3::X], [Vec3::Y, Vec3::ONE]]);
    /// let turned = quad.with_uvs([[vec2(0.0, 1.0), vec2(1.0, 2.0)], [vec2(1.0, 0.0), vec2(2.0, 1.0)]])?;
    /// assert_eq!(turned.texture_coordinates(0.5, 0.0), vec2(0.5, 1.5));
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    /// If the rows do not match the points, or a coordinate is not finite.
    pub fn with_uvs(
        mut self,
        rows: impl IntoIterator<Item = impl AsRef<[Vec2]>>,
    ) -> Result<Self, ShapeError> {
        self.layout.set_uvs(rows)?;
        Ok(self)
    }

    /// The degree along an axis: one less than the number of control points.
    pub fn degree(&self, axis: PatchAxis) -> usize {
        self.layout.size[axis as usize] - 1
    }

    /// The control points, row after row. [`ControlPoints`](crate::ControlPoints) counts them in
    /// this order.
    pub fn points(&self) -> &[Vec3] {
        &self.points
    }

    /// The control points, to move them. One that is not finite is reported when the patch is
    /// meshed or saved.
    pub fn points_mut(&mut self) -> &mut [Vec3] {
        &mut self.points
    }

    /// The rows of control points.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[Vec3]> {
        self.points.chunks_exact(self.layout.size[0])
    }

    /// The weights, in the order of the points, if the patch has any.
    pub fn weights(&self) -> Option<&[f32]> {
        self.layout.weights.as_deref()
    }

    /// The texture coordinates at (0, 0) and at (1, 1).
    pub fn uv(&self) -> [Vec2; 2] {
        self.layout.texture.corners()
    }

    /// The texture coordinates of the control points, in their order, if they have [their own](Self::with_uvs).
    pub fn uvs(&self) -> Option<&[Vec2]> {
        self.layout.texture.points()
    }

    /// The texture coordinates at (u, v), for example where a ray hits.
    pub fn texture_coordinates(&self, u: f32, v: f32) -> Vec2 {
        TextureNet::new(self.net()).at(at(u, v))
    }

    /// A copy of a borrowed net.
    pub(crate) fn from_net(net: Net) -> Self {
        Self {
            layout: net.layout.clone(),
            points: net.points().collect(),
        }
    }

    #[inline]
    pub(crate) fn net(&self) -> Net<'_> {
        Net {
            layout: &self.layout,
            pool: &self.points,
            indices: None,
        }
    }

    pub(crate) fn homogeneous(&self) -> HomogeneousNet {
        HomogeneousNet::new(self.net())
    }
}

impl Default for BezierPatch {
    fn default() -> Self {
        Self::plane(Vec2::ONE)
    }
}

impl HomogeneousNet {
    /// The net as a patch in `f32`, if its degrees, points and weights are valid.
    pub fn to_patch(&self, texture: Texture) -> Result<BezierPatch, ShapeError> {
        let size = Layout::new(self.size)?.size;
        let (points, weights) = casteljau::from_homogeneous(&self.points);
        // Equal weights are dropped, but must still have been valid.
        check_weights(weights.as_deref().unwrap_or(&[self.points[0].w as f32]))?;
        check_points(&points)?;
        let layout = Layout {
            size,
            weights,
            texture,
        };
        Ok(BezierPatch {
            layout,
            points: points.into(),
        })
    }
}
