//! Operations that turn one patch into another.

use std::ops::Range;
use std::sync::Arc;

use bevy::math::{Affine3A, DVec2, DVec4, Vec2, Vec3};

use super::texture::{Texture, TextureNet};
use crate::geometry::error::{check_cut, check_range, require, transform_points};
use crate::geometry::math::homogeneous::sampled_distance;
use crate::geometry::{BezierPatch, HomogeneousNet, PatchAxis, ShapeError, math::casteljau};

/// The corners of a patch's parameters.
const WHOLE: [DVec2; 2] = [DVec2::ZERO, DVec2::ONE];

impl BezierPatch {
    /// The parts before and after `t` along an axis. They share a seam and keep the texture.
    ///
    /// # Errors
    /// If `t` is not strictly between 0 and 1.
    pub fn split(&self, axis: PatchAxis, t: f32) -> Result<[Self; 2], ShapeError> {
        check_cut(t)?;
        let part = |range| match axis {
            PatchAxis::U => self.section(range, 0.0..1.0),
            PatchAxis::V => self.section(0.0..1.0, range),
        };
        Ok([part(0.0..t)?, part(t..1.0)?])
    }

    /// The part over a range of u and of v, with its part of the texture.
    ///
    /// # Errors
    /// If a range is empty or not within 0 to 1.
    pub fn section(&self, u: Range<f32>, v: Range<f32>) -> Result<Self, ShapeError> {
        let [u0, u1] = check_range(u)?;
        let [v0, v1] = check_range(v)?;
        self.changed([DVec2::new(u0, v0), DVec2::new(u1, v1)], |net| {
            net.map_lines(PatchAxis::U, |row| casteljau::section(row, u0, u1))
                .map_lines(PatchAxis::V, |column| casteljau::section(column, v0, v1))
        })
    }

    /// The same surface with one more control point along an axis.
    ///
    /// # Errors
    /// At [`MAX_DEGREE`](crate::MAX_DEGREE).
    pub fn raised_degree(&self, axis: PatchAxis) -> Result<Self, ShapeError> {
        self.changed(WHOLE, |net| net.map_lines(axis, casteljau::raise_degree))
    }

    /// A close patch with one control point fewer along an axis and the same corners, and the
    /// greatest distance, densely sampled, between points of the two with the same (u, v).
    ///
    /// # Errors
    /// At degree 1, or if the result would need a weight of 0 or less.
    pub fn lowered_degree(&self, axis: PatchAxis) -> Result<(Self, f32), ShapeError> {
        require(self.degree(axis) > 1, "degree", "above 1 to be lowered")?;
        let lower = |net: &HomogeneousNet| net.map_lines(axis, casteljau::lower_degree);
        let net = self.homogeneous();
        Ok((
            self.changed(WHOLE, lower)?,
            sampled_distance(&net, &lower(&net)),
        ))
    }

    /// The same surface and texture with one parameter running backward, which swaps front and
    /// back.
    #[must_use]
    pub fn reversed(mut self, axis: PatchAxis) -> Self {
        self.layout.reverse(axis, &mut self.points);
        self
    }

    /// The same surface and texture, facing the other way. It reverses u.
    #[must_use]
    pub fn flipped(self) -> Self {
        self.reversed(PatchAxis::U)
    }

    /// The same surface with u and v swapped, which swaps front and back. A
    /// [rectangle](Self::with_uv) of texture is transposed with them, and [`uvs`](Self::uvs) stay with their points.
    #[must_use]
    pub fn transposed(mut self) -> Self {
        fn transpose<T: Copy>(entries: &mut [T], [columns, rows]: [usize; 2]) {
            let entry = |at: usize| entries[at % rows * columns + at / rows];
            let turned: Vec<T> = (0..columns * rows).map(entry).collect();
            entries.copy_from_slice(&turned);
        }
        transpose(&mut self.points, self.layout.size);
        if let Some(weights) = &mut self.layout.weights {
            transpose(weights, self.layout.size);
        }
        match &mut self.layout.texture {
            Texture::Rectangle(corners) => {
                *corners = corners.map(|corner| Vec2::new(corner.y, corner.x))
            }
            Texture::PerPoint(uvs) => transpose(Arc::make_mut(uvs), self.layout.size),
        }
        self.layout.size.reverse();
        self
    }

    /// The patch under an affine map. A mirror turns it inside out: follow one with
    /// [`flipped`](Self::flipped).
    ///
    /// # Errors
    /// If a point would not be finite.
    pub fn transformed(mut self, map: Affine3A) -> Result<Self, ShapeError> {
        transform_points(&mut self.points, map)?;
        Ok(self)
    }

    /// The coefficients of the patch as a polynomial: entry `[j][i]` multiplies uⁱ vʲ.
    ///
    /// # Errors
    /// If the weights are not all equal.
    pub fn to_monomial(&self) -> Result<Vec<Vec<Vec3>>, ShapeError> {
        let net = self.homogeneous();
        let weight = net.points[0].w;
        if net.points.iter().any(|point| point.w != weight) {
            return Err(ShapeError::Rational);
        }
        let coefficient = |term: DVec4| (term.truncate() / weight).as_vec3();
        let series = net.taylor(DVec2::ZERO, net.size);
        let rows = series.lines(PatchAxis::U);
        Ok(rows
            .map(|row| row.into_iter().map(coefficient).collect())
            .collect())
    }

    /// The patch whose coefficient of uⁱ vʲ is entry `[j][i]`.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn from_monomial(
        rows: impl IntoIterator<Item = impl AsRef<[Vec3]>>,
    ) -> Result<Self, ShapeError> {
        let coefficients = Self::new(rows)?;
        let mut net = coefficients.homogeneous();
        // The weight polynomial is the constant 1, so all its coefficients but the first are 0.
        net.points.iter_mut().skip(1).for_each(|term| term.w = 0.0);
        net.map_lines(PatchAxis::U, casteljau::from_monomial)
            .map_lines(PatchAxis::V, casteljau::from_monomial)
            .to_patch(coefficients.layout.texture)
    }

    /// Changes the net and the texture alike. The result is the part between two `corners` of (u, v).
    fn changed(
        &self,
        corners: [DVec2; 2],
        change: impl Fn(&HomogeneousNet) -> HomogeneousNet,
    ) -> Result<Self, ShapeError> {
        let mut patch =
            change(&self.homogeneous()).to_patch(Texture::Rectangle(Texture::DEFAULT))?;
        patch.layout.texture = TextureNet::new(self.net()).piece(corners, change)?;
        Ok(patch)
    }
}
