//! A patch or a set, for code that serves both.

use bevy::math::bounding::Aabb3d;
use bevy::math::{Vec3, Vec3A};

use crate::geometry::{BezierPatch, BezierPatchSet, Border, Net, PatchBorder};

/// A borrowed patch or set. Functions that take `impl Into<BezierShape>` accept `&patch` and
/// `&set` alike.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum BezierShape<'a> {
    /// One patch.
    Patch(&'a BezierPatch),
    /// A set of patches.
    Set(&'a BezierPatchSet),
}

impl<'a> BezierShape<'a> {
    /// The control points: a patch's rows, or a set's pool.
    #[inline]
    pub fn points(self) -> &'a [Vec3] {
        match self {
            Self::Patch(patch) => patch.points(),
            Self::Set(set) => set.points(),
        }
    }

    /// A copy of one patch, as [`SurfaceHit::patch`](crate::SurfaceHit::patch) counts them.
    pub fn patch(self, index: usize) -> Option<BezierPatch> {
        (index < self.patch_count()).then(|| BezierPatch::from_net(self.net(index)))
    }

    /// The shape as a set, with the same order of points.
    pub fn to_set(self) -> BezierPatchSet {
        match self {
            Self::Patch(patch) => patch.clone().into(),
            Self::Set(set) => set.clone(),
        }
    }

    /// The box round the control points, and so round the surface.
    #[inline]
    pub(crate) fn control_aabb(self) -> Aabb3d {
        let grow =
            |[min, max]: [Vec3A; 2], &point: &Vec3| [min.min(point.into()), max.max(point.into())];
        let [min, max] = self.points().iter().fold([Vec3A::MAX, Vec3A::MIN], grow);
        Aabb3d { min, max }
    }

    #[inline]
    pub(crate) fn patch_count(self) -> usize {
        match self {
            Self::Patch(_) => 1,
            Self::Set(set) => set.len(),
        }
    }

    #[inline]
    pub(crate) fn net(self, index: usize) -> Net<'a> {
        match self {
            Self::Patch(patch) => patch.net(),
            Self::Set(set) => set.net(index),
        }
    }

    /// The borders that share their point indices with no other, sorted. A lone patch has all four.
    pub(crate) fn unshared_borders(self) -> &'a [PatchBorder] {
        const fn lone(border: Border) -> PatchBorder {
            PatchBorder { patch: 0, border }
        }
        const ALL: [PatchBorder; 4] = [
            lone(Border::MinV),
            lone(Border::MaxU),
            lone(Border::MaxV),
            lone(Border::MinU),
        ];
        match self {
            Self::Patch(_) => &ALL,
            Self::Set(set) => set.topology().unshared_borders(),
        }
    }

    pub(crate) fn nets(self) -> impl ExactSizeIterator<Item = Net<'a>> {
        (0..self.patch_count()).map(move |index| self.net(index))
    }
}

impl<'a> From<&'a BezierPatch> for BezierShape<'a> {
    fn from(patch: &'a BezierPatch) -> Self {
        Self::Patch(patch)
    }
}

impl<'a> From<&'a BezierPatchSet> for BezierShape<'a> {
    fn from(set: &'a BezierPatchSet) -> Self {
        Self::Set(set)
    }
}

/// A [`BezierShape`] that borrows nothing. Making one is cheap, because a set shares its data with
/// its clones.
#[expect(
    clippy::large_enum_variant,
    reason = "boxing a patch would allocate in every frame"
)]
pub(crate) enum OwnedShape {
    Patch(BezierPatch),
    Set(BezierPatchSet),
}

impl OwnedShape {
    pub fn as_shape(&self) -> BezierShape<'_> {
        match self {
            Self::Patch(patch) => BezierShape::Patch(patch),
            Self::Set(set) => BezierShape::Set(set),
        }
    }
}

impl From<BezierShape<'_>> for OwnedShape {
    fn from(shape: BezierShape) -> Self {
        match shape {
            BezierShape::Patch(patch) => Self::Patch(patch.clone()),
            BezierShape::Set(set) => Self::Set(set.clone()),
        }
    }
}
