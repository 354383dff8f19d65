//! Building a set from patches, or from points and indices.

use bevy::math::Vec3;

use super::pool::PoolIndex;
use super::topology::IndexedPatch;
use crate::geometry::error::{check_patch_count, check_point_index, check_points, flatten};
use crate::geometry::{BezierPatch, BezierPatchSet, Layout, Net, ShapeError};

impl BezierPatchSet {
    /// A set from a pool of points and, for each patch, rows of indices into it. The points keep
    /// their order, and equal ones are not pooled.
    ///
    /// The patches are polynomial, in no part, and each shows the whole texture. Change that with
    /// [`scale_weight`](Self::scale_weight), [`set_part`](Self::set_part) and
    /// [`fit_texture`](Self::fit_texture).
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_surface::prelude::*;
    /// let points = [0.0, -1.0].map(|z| [0.0, 1.0, 2.0].map(|x| vec3(x, 0.0, z))).concat();
    /// let floor = BezierPatchSet::from_indices(points, [[[0, 1], [3, 4]], [[1, 2], [4, 5]]])?;
    /// assert_eq!(floor.seams().len(), 1);
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    /// If a point is not finite, or there are over a million patches. If a patch has ragged rows, a
    /// degree out of range or an index past the pool, [`ShapeError::InvalidPatch`] names it.
    pub fn from_indices(
        points: impl Into<Vec<Vec3>>,
        patches: impl IntoIterator<Item = impl IntoIterator<Item = impl AsRef<[u32]>>>,
    ) -> Result<Self, ShapeError> {
        let mut builder = SetBuilder::with_pool(points.into());
        check_points(&builder.points)?;
        let patches = patches.into_iter();
        check_patch_count(patches.size_hint().0)?;
        for (patch, rows) in patches.enumerate() {
            check_patch_count(patch + 1)?;
            if let Err(cause) = builder.push_indexed(rows, None) {
                let cause = Box::new(cause);
                return Err(ShapeError::InvalidPatch { patch, cause });
            }
        }
        Ok(builder.finish())
    }
}

impl FromIterator<BezierPatch> for BezierPatchSet {
    /// Pools equal points.
    fn from_iter<I: IntoIterator<Item = BezierPatch>>(patches: I) -> Self {
        let mut builder = SetBuilder::default();
        for patch in patches {
            builder.push(patch.net(), None);
        }
        builder.finish()
    }
}

impl From<BezierPatch> for BezierPatchSet {
    /// A set of one patch whose pool is that patch's points, in order and without pooling.
    fn from(BezierPatch { layout, points }: BezierPatch) -> Self {
        let patch = IndexedPatch {
            layout,
            indices: (0..points.len() as u32).collect(),
            part: None,
        };
        Self::from_parts(points.into_vec(), vec![patch])
    }
}

/// Assembles a set patch by patch. Each push returns the layout, to set weights and a texture on.
#[derive(Default)]
pub(crate) struct SetBuilder {
    points: Vec<Vec3>,
    patches: Vec<IndexedPatch>,
    index: PoolIndex,
    /// The size of the pool that was given, which indices may refer to.
    indexable: usize,
}

impl SetBuilder {
    pub fn with_pool(points: Vec<Vec3>) -> Self {
        Self {
            indexable: points.len(),
            points,
            ..Self::default()
        }
    }

    /// Adds a patch by value, reusing equal points.
    pub fn push(&mut self, net: Net, part: Option<&str>) -> &mut Layout {
        let indices = self.index.intern(net, &mut self.points);
        &mut IndexedPatch::push(&mut self.patches, net.layout.clone(), indices, part).layout
    }

    /// Adds a patch by rows of indices into the pool that was given.
    pub fn push_indexed(
        &mut self,
        rows: impl IntoIterator<Item = impl AsRef<[u32]>>,
        part: Option<&str>,
    ) -> Result<&mut Layout, ShapeError> {
        let (indices, [rows, columns]) = flatten(rows)?;
        let layout = Layout::new([columns, rows])?;
        for &index in &indices {
            check_point_index(index as usize, self.indexable)?;
        }
        Ok(&mut IndexedPatch::push(&mut self.patches, layout, indices, part).layout)
    }

    pub fn finish(self) -> BezierPatchSet {
        BezierPatchSet::from_parts(self.points, self.patches)
    }
}
