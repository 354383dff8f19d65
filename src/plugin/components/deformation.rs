//! The components that deform one instance from code: a few offsets, or a whole pose.

use std::collections::BTreeMap;

use bevy::prelude::*;

/// Moves control points of this entity's [`BezierSurface`](crate::BezierSurface) away from where
/// its asset or its [`BezierPose`] has them. The asset and other instances stay as they are.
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

/// Gives every control point of this entity's [`BezierSurface`](crate::BezierSurface) a position, in
/// place of its asset's. The asset and other instances stay as they are.
///
/// Use it to move most of a surface in every frame. Writing it takes no map and no allocation.
/// A [`BezierDeformation`] is added on top, and [`ControlPoints`](crate::ControlPoints) win over both.
///
/// It holds one position for each of [`BezierPatchSet::points`](crate::BezierPatchSet::points), in the
/// surface's own space. An empty pose does nothing. One of any other length is ignored, with a warning.
/// A [`BezierPatch`](crate::BezierPatch) needs none: edit its points.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::prelude::*;
/// fn spawn(mut commands: Commands, mut sets: ResMut<Assets<BezierPatchSet>>) {
///     let teapot = BezierPatchSet::teapot();
///     commands.spawn((BezierPose(teapot.points().to_vec()), BezierSurface(sets.add(teapot))));
/// }
///
/// fn melt(mut pose: Single<&mut BezierPose>, time: Res<Time>) {
///     for point in pose.iter_mut() {
///         point.y *= 1.0 - 0.1 * time.delta_secs();
///     }
/// }
/// ```
#[derive(Clone, Debug, Default, PartialEq, Component, Deref, DerefMut, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
pub struct BezierPose(pub Vec<Vec3>);
