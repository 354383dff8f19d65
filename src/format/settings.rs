//! How a file's patches are turned and scaled as they are read.

use bevy::log::warn;
use bevy::math::{Affine3A, Vec3};
use serde::{Deserialize, Serialize};

use super::error::FormatError;
use crate::geometry::{BezierPatchSet, ShapeError};

/// Settings for [`BezierPatchSet::from_bytes`] and the asset loader.
///
/// Bevy forgets settings given in code when it loads a part, such as `teacup.bpt#handle`. A `.meta`
/// file holds for every load: see the [reference](crate::guide::reference::formats).
///
/// ```no_run
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::{ImportSettings, prelude::*};
/// # fn load(assets: Res<AssetServer>) {
/// let teacup: Handle<BezierPatchSet> = assets
///     .load_builder()
///     .with_settings(|settings: &mut ImportSettings| settings.z_up = true)
///     .load("teacup.bpt");
/// # }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ImportSettings {
    /// Which way the patches face.
    pub winding: Winding,
    /// Whether Z is up in the file, so that (x, y, z) becomes (x, z, −y). Off by default. A
    /// `.map` is always turned so.
    pub z_up: bool,
    /// A factor above 0 for every coordinate. The default is 1.
    pub scale: f32,
    /// The distance within which borders are [welded](BezierPatchSet::weld), in the units that
    /// `scale` gives. The default, 0, leaves them as they are.
    pub weld: f32,
    /// What the indices in a Newell or an indexed `.bez` file count from.
    pub first_index: FirstIndex,
    /// Whether a `.map` keeps the patches that its game neither draws nor collides with: those of
    /// decals, triggers, hint materials and layers that are omitted from export. Off by default.
    pub keep_undrawn: bool,
}

impl Default for ImportSettings {
    fn default() -> Self {
        Self {
            winding: Winding::default(),
            z_up: false,
            scale: 1.0,
            weld: 0.0,
            first_index: FirstIndex::default(),
            keep_undrawn: false,
        }
    }
}

/// Which way the patches of a file face once read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Winding {
    /// `.bezier.ron` and `.map` stay as written, and other formats are
    /// [turned outward](BezierPatchSet::oriented_outward).
    #[default]
    Auto,
    /// As written.
    Keep,
    /// The opposite of what is written.
    Flip,
}

/// The index of the first point in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FirstIndex {
    /// 1, unless a Newell file has an index of 0. If it has neither 0 nor the number of points, the
    /// one that gives the better shape, with a warning.
    #[default]
    Auto,
    /// 0.
    Zero,
    /// 1.
    One,
}

/// What a format specifies about its axes and its winding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Conventions {
    /// `.bezier.ron` specifies which side is the front.
    Native,
    /// The older patch formats specify neither.
    Unspecified,
    /// A map has Z up, and specifies which side is the front.
    Map,
}

impl ImportSettings {
    /// What a `.bezier.ron` file that holds `set` loads as.
    #[cfg(feature = "editor")]
    pub(crate) fn apply_to_native(
        &self,
        set: BezierPatchSet,
    ) -> Result<BezierPatchSet, FormatError> {
        self.apply(set, Conventions::Native)
    }

    /// Turns, scales, welds and orients a set that has just been read, in that order.
    pub(super) fn apply(
        &self,
        mut set: BezierPatchSet,
        conventions: Conventions,
    ) -> Result<BezierPatchSet, FormatError> {
        if !(self.scale.is_finite() && self.scale > 0.0) {
            let name = "scale";
            let expected = "finite and above 0";
            return Err(ShapeError::InvalidArgument { name, expected }.into());
        }
        if self.z_up || conventions == Conventions::Map {
            for point in set.points_mut() {
                // Subtracting from 0 gives 0 where negating would give −0.
                *point = Vec3::new(point.x, point.z, 0.0 - point.y);
            }
        }
        if self.scale != 1.0 {
            set = set.transformed(Affine3A::from_scale(Vec3::splat(self.scale)))?;
        }
        // Patches are wound alike across seams, so those must be there first.
        if self.weld != 0.0 {
            let unjoined = set.weld(self.weld)?.unjoined;
            if let Some(first) = unjoined.first() {
                let count = unjoined.len();
                warn!("the weld left {count} pairs of borders apart. The first: {first}");
            }
        }
        Ok(match self.winding {
            Winding::Auto if conventions == Conventions::Unspecified => set.oriented_outward(),
            Winding::Auto | Winding::Keep => set,
            Winding::Flip => set.flipped(),
        })
    }
}
