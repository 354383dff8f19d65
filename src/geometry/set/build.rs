//! Building a set from patches, or from points and indices.

use bevy::math::Vec3;

use super::pool::PoolIndex;
use super::topology::IndexedPatch;
use crate::geometry::error::{check_point_index, flatten};
use crate::geometry::{BezierPatch, BezierPatchSet, Layout, Net, ShapeError};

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
