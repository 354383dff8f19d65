//! Deforming one instance from code.

use std::collections::BTreeMap;

use bevy::prelude::*;

/// Moves control points of this entity's [`BezierSurface`](crate::BezierSurface) away from where
/// its asset has them. The asset and other instances stay as they are.
///
/// Points are counted as in [`BezierPatchSet::points`](crate::BezierPatchSet::points), and offsets
/// are in the surface's own space. They carry over when the asset is reloaded or swapped. To put
/// the instance back at rest, [`clear`](Self::clear) or remove this. A
/// [`BezierPatch`](crate::BezierPatch) needs none: edit its points.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::prelude::*;
/// fn dent(mut deformation: Single<&mut BezierDeformation>) {
///     deformation.offset_mut(40).y -= 0.2;
/// }
/// ```
#[derive(Clone, Debug, Default, PartialEq, Component, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
pub struct BezierDeformation {
    /// The name of this field is stored in scenes.
    offsets: BTreeMap<usize, Vec3>,
}

impl BezierDeformation {
    /// A point's offset, which is zero unless it was given one.
    pub fn offset(&self, index: usize) -> Vec3 {
        self.offsets.get(&index).copied().unwrap_or_default()
    }

    /// A point's offset, to change it.
    pub fn offset_mut(&mut self, index: usize) -> &mut Vec3 {
        self.offsets.entry(index).or_default()
    }

    /// The points that were given an offset, in order of index.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (usize, Vec3)> {
        self.offsets.iter().map(|(&index, &offset)| (index, offset))
    }

    /// Puts every point back at rest.
    pub fn clear(&mut self) {
        self.offsets.clear();
    }
}

impl FromIterator<(usize, Vec3)> for BezierDeformation {
    fn from_iter<I: IntoIterator<Item = (usize, Vec3)>>(offsets: I) -> Self {
        Self {
            offsets: offsets.into_iter().collect(),
        }
    }
}
