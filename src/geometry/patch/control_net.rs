//! The borrowed view of a control net that lone patches and sets have in common.
//!
//! A point's *place* is its offset in its own net, row after row. Its *index* is its offset in a
//! set's pool.

use std::sync::Arc;

use bevy::math::{DVec3, Vec2, Vec3};

use super::texture::{Texture, TextureNet};
use crate::geometry::error::{check_order, flatten, flatten_weights};
use crate::geometry::math::casteljau::to_homogeneous;
use crate::geometry::{Border, HomogeneousNet, PatchAxis, ShapeError, aabb_of};

/// Everything about a patch but the positions of its points.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Layout {
    /// Control points along u and along v.
    pub size: [usize; 2],
    pub weights: Option<Vec<f32>>,
    pub texture: Texture,
}

impl Layout {
    /// A polynomial layout with the default texture, if both degrees are in range.
    pub fn new(size: [usize; 2]) -> Result<Self, ShapeError> {
        check_order(size[1])?;
        check_order(size[0])?;
        Ok(Self::unchecked(size))
    }

    pub const fn unchecked(size: [usize; 2]) -> Self {
        Self {
            size,
            weights: None,
            texture: Texture::Rectangle(Texture::DEFAULT),
        }
    }

    pub fn set_weights(
        &mut self,
        rows: impl IntoIterator<Item = impl AsRef<[f32]>>,
    ) -> Result<(), ShapeError> {
        self.weights = Some(flatten_weights(rows, [self.size[1], self.size[0]])?);
        Ok(())
    }

    pub fn set_uvs(
        &mut self,
        rows: impl IntoIterator<Item = impl AsRef<[Vec2]>>,
    ) -> Result<(), ShapeError> {
        let (uvs, found) = flatten(rows)?;
        let expected = [self.size[1], self.size[0]];
        if found != expected {
            return Err(ShapeError::UvLayout { found, expected });
        }
        self.texture = Texture::per_point(uvs)?;
        Ok(())
    }

    /// Reverses an axis, with the `entries` (points or indices) laid out by it. The texture stays.
    pub fn reverse<T>(&mut self, axis: PatchAxis, entries: &mut [T]) {
        fn reverse_grid<T>(entries: &mut [T], columns: usize, axis: PatchAxis) {
            entries.chunks_mut(columns).for_each(<[T]>::reverse);
            // Reversing the whole grid reverses both axes, which turns u back again.
            if axis == PatchAxis::V {
                entries.reverse();
            }
        }
        reverse_grid(entries, self.size[0], axis);
        if let Some(weights) = &mut self.weights {
            reverse_grid(weights, self.size[0], axis);
        }
        match &mut self.texture {
            Texture::Rectangle([start, end]) => {
                std::mem::swap(&mut start[axis as usize], &mut end[axis as usize])
            }
            Texture::PerPoint(uvs) => reverse_grid(Arc::make_mut(uvs), self.size[0], axis),
        }
    }
}

/// One patch's control net, wherever its points are stored.
#[derive(Clone, Copy)]
pub(crate) struct Net<'a> {
    pub layout: &'a Layout,
    pub pool: &'a [Vec3],
    /// Indices into the pool, or `None` if the pool is the net itself.
    pub indices: Option<&'a [u32]>,
}

impl<'a> Net<'a> {
    #[inline(always)]
    pub fn size(self) -> [usize; 2] {
        self.layout.size
    }

    #[inline(always)]
    pub fn point_count(self) -> usize {
        self.layout.size[0] * self.layout.size[1]
    }

    #[inline(always)]
    pub fn pool_index(self, place: usize) -> usize {
        self.indices.map_or(place, |all| all[place] as usize)
    }

    #[inline(always)]
    pub fn point(self, place: usize) -> Vec3 {
        self.pool[self.pool_index(place)]
    }

    #[inline(always)]
    pub fn weight(self, place: usize) -> f32 {
        self.layout.weights.as_ref().map_or(1.0, |all| all[place])
    }

    pub fn points(self) -> impl Iterator<Item = Vec3> + 'a {
        (0..self.point_count()).map(move |place| self.point(place))
    }

    /// The least and greatest corner of the box round the control points, and so round the patch.
    pub fn control_aabb(self) -> [Vec3; 2] {
        aabb_of(self.points())
    }

    /// Whether the line of points `depth` steps in from a border is a single point.
    #[inline(always)]
    pub fn is_collapsed(self, border: Border, depth: usize) -> bool {
        let mut line = border.places(self.size(), depth).map(|at| self.point(at));
        let first = line.next();
        line.all(|point| Some(point) == first)
    }
}

impl HomogeneousNet {
    pub fn new(net: Net) -> Self {
        Self::mapped(net, |point| point)
    }

    /// The net with an affine map applied to its positions.
    pub fn mapped(net: Net, map: impl Fn(DVec3) -> DVec3) -> Self {
        let point = |at| to_homogeneous(map(net.point(at).as_dvec3()), net.weight(at));
        Self {
            size: net.size(),
            points: (0..net.point_count()).map(point).collect(),
        }
    }
}

impl TextureNet {
    pub fn new(net: Net) -> Self {
        match &net.layout.texture {
            Texture::Rectangle(corners) => Self::Rectangle(*corners),
            Texture::PerPoint(uvs) => {
                let point =
                    |at: usize| to_homogeneous(uvs[at].as_dvec2().extend(0.0), net.weight(at));
                Self::PerPoint(Box::new(HomogeneousNet {
                    size: net.size(),
                    points: (0..uvs.len()).map(point).collect(),
                }))
            }
        }
    }
}

/// A hashable form of a point in which 0 and −0 are equal.
pub(crate) fn point_key(point: Vec3) -> [u32; 3] {
    (point + 0.0).to_array().map(f32::to_bits)
}

/// Whether two lists of points are equal bit for bit. Unlike `==`, this finds a NaN unchanged.
#[inline]
pub(crate) fn same_bits(a: &[Vec3], b: &[Vec3]) -> bool {
    let bits = bytemuck::cast_slice::<Vec3, u32>;
    bits(a) == bits(b)
}
