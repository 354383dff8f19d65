//! A patch's texture coordinates.

use std::sync::Arc;

use bevy::math::{DVec2, Vec2};

use crate::geometry::error::require;
use crate::geometry::math::casteljau::project;
use crate::geometry::{HomogeneousNet, ShapeError};

/// How a patch's parameters (u, v) map to texture coordinates (s, t).
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Texture {
    /// The coordinates at (0, 0) and (1, 1). s follows u evenly, and t follows v.
    Rectangle([Vec2; 2]),
    /// One for each control point, evaluated like the positions.
    PerPoint(Arc<[Vec2]>),
}

impl Texture {
    /// The rectangle whose coordinates are the parameters themselves.
    pub const DEFAULT: [Vec2; 2] = [Vec2::ZERO, Vec2::ONE];

    pub fn rectangle(corners: [Vec2; 2]) -> Result<Self, ShapeError> {
        require(corners.iter().all(|uv| uv.is_finite()), "uv", "finite")?;
        Ok(Self::Rectangle(corners))
    }

    pub fn per_point(uvs: impl IntoIterator<Item = Vec2>) -> Result<Self, ShapeError> {
        let uvs: Arc<[Vec2]> = uvs.into_iter().collect();
        require(uvs.iter().all(|uv| uv.is_finite()), "uvs", "finite")?;
        Ok(Self::PerPoint(uvs))
    }

    /// The bilinear texture between four corners, which run counter-clockwise from (0, 0), for a net of
    /// this size. It is a rectangle if it can be.
    pub fn between(
        [a, b, c, d]: [Vec2; 4],
        [columns, rows]: [usize; 2],
    ) -> Result<Self, ShapeError> {
        if b == a.with_x(c.x) && d == a.with_y(c.y) {
            return Self::rectangle([a, c]);
        }
        let [a, b, c, d] = [a, b, c, d].map(|corner| corner.as_dvec2());
        Self::per_point((0..columns * rows).map(|at| {
            let u = (at % columns) as f64 / (columns - 1) as f64;
            let v = (at / columns) as f64 / (rows - 1) as f64;
            a.lerp(b, u).lerp(d.lerp(c, u), v).as_vec2()
        }))
    }

    /// The coordinates at (0, 0) and at (1, 1).
    pub fn corners(&self) -> [Vec2; 2] {
        match self {
            Self::Rectangle(corners) => *corners,
            Self::PerPoint(uvs) => [uvs[0], uvs[uvs.len() - 1]],
        }
    }

    #[inline]
    pub fn points(&self) -> Option<&[Vec2]> {
        match self {
            Self::Rectangle(_) => None,
            Self::PerPoint(uvs) => Some(uvs),
        }
    }
}

/// A texture in the form in which it goes through the same changes as its patch's net.
#[derive(Clone)]
pub(crate) enum TextureNet {
    Rectangle([Vec2; 2]),
    /// A net with the weights of the patch, and s and t in place of x and y.
    PerPoint(Box<HomogeneousNet>),
}

impl TextureNet {
    pub fn at(&self, uv: DVec2) -> Vec2 {
        match self {
            Self::Rectangle([start, end]) => start.as_dvec2() * (1.0 - uv) + end.as_dvec2() * uv,
            Self::PerPoint(net) => net.point(uv).truncate(),
        }
        .as_vec2()
    }

    /// The texture of the piece between two corners of the parameters, whose net `cut` takes out.
    pub fn piece(
        &self,
        corners: [DVec2; 2],
        cut: impl Fn(&HomogeneousNet) -> HomogeneousNet,
    ) -> Result<Texture, ShapeError> {
        match self {
            Self::Rectangle(_) => Texture::rectangle(corners.map(|uv| self.at(uv))),
            Self::PerPoint(net) => Texture::per_point(
                cut(net)
                    .points
                    .iter()
                    .map(|&uv| project(uv).truncate().as_vec2()),
            ),
        }
    }
}
