//! The primitive shapes of the "New" and "Add" menus.

use std::f32::consts::PI;

use bevy::math::Affine3A;
use bevy::prelude::*;

use crate::{BezierPatch, BezierPatchSet, BezierPath, ShapeError};

/// A shape to start from. The variants' names are the menu's labels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Primitive {
    Plane,
    Arch,
    Sphere,
    Cylinder,
    Torus,
    Teapot,
}

impl Primitive {
    pub const ALL: [Self; 6] = [
        Self::Plane,
        Self::Arch,
        Self::Sphere,
        Self::Cylinder,
        Self::Torus,
        Self::Teapot,
    ];

    pub fn set(self) -> Result<BezierPatchSet, ShapeError> {
        match self {
            Self::Plane => Ok(BezierPatch::plane(Vec2::splat(2.0)).into()),
            Self::Arch => {
                BezierPatchSet::extrude(&BezierPath::arc(Vec2::ONE, 0.0..PI)?, Vec3::NEG_Z * 2.0)
            }
            Self::Sphere => Sphere::new(1.0).try_into(),
            Self::Cylinder => Cylinder::new(1.0, 2.0).try_into(),
            Self::Torus => Torus::new(0.5, 1.25).try_into(),
            Self::Teapot => Ok(BezierPatchSet::teapot()),
        }
    }

    /// The primitive, placed next to `set` along +X with their bottoms level.
    pub fn beside(self, set: &BezierPatchSet) -> Result<BezierPatchSet, ShapeError> {
        let added = self.set()?;
        let (Some(old), Some(new)) = (set.bounds(), added.bounds()) else {
            return Ok(added);
        };
        let offset = Vec3::new(old.max.x - new.min.x + 0.25, old.min.y - new.min.y, 0.0);
        // The offset leaves a gap of a quarter, and is rounded up to whole quarters to keep the
        // numbers in the file short. The 1e-3 keeps a small error in the bounds from adding a
        // quarter.
        added.transformed(Affine3A::from_translation(
            (offset * 4.0 - 1e-3).ceil() / 4.0,
        ))
    }
}
