//! The set itself: a shared [`Topology`] and the pool of points that it indexes.
//!
//! Both are copied on write. Every write goes through a method here, which drops the caches that
//! it outdates, so that no cache ever changes a result.

use std::sync::{Arc, OnceLock};

use bevy::asset::Asset;
use bevy::math::Vec3;
use bevy::reflect::{Reflect, std_traits::ReflectDefault};

use super::pool::PoolIndex;
use super::topology::{IndexedPatch, Topology};
use crate::geometry::{BezierPatch, Bvh, Layout, Net, ShapeError, Texture, same_bits};

/// Patches that share a pool of control points, each in an optional named part.
///
/// Moving a pooled point moves it in every patch that uses it, so seams stay closed. Clones share
/// their data until one of them changes. As an asset, a set is shown by
/// [`BezierSurface`](crate::BezierSurface).
///
/// Patches can be joined in two senses. Borders whose points are *equal in value* are a
/// [seam](Self::seams): meshes have no crack there, and cuts run on across it. Patches whose points
/// are *equal in index* are also [connected](Self::connected_to), and stay together when those points
/// move. Collecting patches, [`join`](Self::join) and [`weld`](Self::weld) give equal points one
/// index, and [`detach`](Self::detach) undoes that. All other edits keep apart what was apart.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::prelude::*;
/// let teapot = BezierPatchSet::teapot();
/// assert_eq!(teapot.len(), 32);
/// assert_eq!(teapot.part("lid").map(|lid| lid.len()), Some(8));
///
/// // Collecting patches pools their equal points.
/// let halves = BezierPatch::default().split(PatchAxis::U, 0.5)?;
/// assert_eq!(BezierPatchSet::from_iter(halves).points().len(), 28);
/// # Ok::<(), BevyError>(())
/// ```
#[derive(Asset, Clone, Debug, Default, Reflect)]
#[reflect(opaque)]
#[reflect(Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
pub struct BezierPatchSet {
    points: Arc<Vec<Vec3>>,
    topology: Arc<Topology>,
    /// The patches' boxes. The first query builds it, and a change of shape drops it.
    bvh: OnceLock<Arc<Bvh>>,
    /// One `join` keeps this for the next, so that a loop of them takes linear time.
    pub(super) pool_index: Option<Arc<PoolIndex>>,
}

impl BezierPatchSet {
    /// The number of patches.
    pub fn len(&self) -> usize {
        self.topology.patches().len()
    }

    /// Whether there are no patches.
    pub fn is_empty(&self) -> bool {
        self.topology.patches().is_empty()
    }

    /// The pool of control points. [`ControlPoints`](crate::ControlPoints) counts them in this
    /// order.
    pub fn points(&self) -> &[Vec3] {
        &self.points
    }

    /// The pool, to move points. One that is not finite is reported when the set is meshed or
    /// saved.
    ///
    /// To get the same patches on new points, clone the set and move the clone's. That copies only
    /// the points, and what is known about the patches' neighbours is not found again.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_surface::prelude::*;
    /// let teapot = BezierPatchSet::teapot();
    /// let mut tall = teapot.clone();
    /// tall.points_mut().iter_mut().for_each(|point| point.y *= 2.0);
    /// assert_eq!(tall.point_indices(5), teapot.point_indices(5));
    /// ```
    pub fn points_mut(&mut self) -> &mut [Vec3] {
        self.pool_mut()
    }

    /// A copy of one patch.
    pub fn patch(&self, index: usize) -> Option<BezierPatch> {
        (index < self.len()).then(|| BezierPatch::from_net(self.net(index)))
    }

    /// Copies of all the patches, for example to spawn as terrain tiles.
    pub fn patches(&self) -> impl ExactSizeIterator<Item = BezierPatch> {
        self.nets().map(BezierPatch::from_net)
    }

    /// Where one patch's control points are in the pool, row after row.
    pub fn point_indices(&self, patch: usize) -> Option<&[u32]> {
        Some(&self.topology.patches().get(patch)?.indices)
    }

    /// The name of the part that a patch is in.
    pub fn part_of(&self, patch: usize) -> Option<&str> {
        self.topology.patches().get(patch)?.part.as_deref()
    }

    /// The caller makes sure that every index is within `points`.
    pub(super) fn from_parts(points: Vec<Vec3>, patches: Vec<IndexedPatch>) -> Self {
        Self {
            points: Arc::new(points),
            topology: Arc::new(Topology::new(patches)),
            ..Self::default()
        }
    }

    #[inline]
    pub(crate) fn topology(&self) -> &Topology {
        &self.topology
    }

    /// The pool, to move, add or remove points.
    pub(super) fn pool_mut(&mut self) -> &mut Vec<Vec3> {
        self.bvh.take();
        self.pool_index = None;
        Arc::make_mut(&mut self.points)
    }

    /// The patches, to add or remove some or to change their indices.
    pub(super) fn patches_mut(&mut self) -> &mut Vec<IndexedPatch> {
        self.bvh.take();
        Arc::make_mut(&mut self.topology).patches_mut()
    }

    /// One patch, to change its weights, texture or part. Its size and indices must stay.
    pub(super) fn attributes_mut(&mut self, patch: usize) -> &mut IndexedPatch {
        Arc::make_mut(&mut self.topology).attributes_mut(patch)
    }

    /// Adds a point to the pool, whether or not an equal one is there, and returns its index.
    pub(crate) fn push_point(&mut self, point: Vec3) -> u32 {
        self.pool_mut().push(point);
        self.points.len() as u32 - 1
    }

    /// Adds a patch on points of the pool, and returns its index.
    pub(crate) fn push_patch(
        &mut self,
        layout: Layout,
        indices: Vec<u32>,
        part: Option<&str>,
    ) -> usize {
        IndexedPatch::push(self.patches_mut(), layout, indices, part);
        self.len() - 1
    }

    pub(crate) fn indices(&self, patch: usize) -> &[u32] {
        &self.topology.patches()[patch].indices
    }

    pub(crate) fn indices_mut(&mut self, patch: usize) -> &mut [u32] {
        &mut self.patches_mut()[patch].indices
    }

    pub(crate) fn set_texture(&mut self, patch: usize, texture: Texture) {
        self.attributes_mut(patch).layout.texture = texture;
    }

    pub(crate) fn check_patch(&self, index: usize) -> Result<(), ShapeError> {
        let count = self.len();
        if index >= count {
            return Err(ShapeError::NoSuchPatch { index, count });
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn net(&self, patch: usize) -> Net<'_> {
        let patch = &self.topology.patches()[patch];
        Net {
            layout: &patch.layout,
            pool: &self.points,
            indices: Some(&patch.indices),
        }
    }

    pub(crate) fn nets(&self) -> impl ExactSizeIterator<Item = Net<'_>> {
        (0..self.len()).map(|patch| self.net(patch))
    }

    /// The bounding volume hierarchy over the patches' control points.
    pub(crate) fn bvh(&self) -> &Bvh {
        let build = || Arc::new(Bvh::new(self.nets().map(Net::control_aabb)));
        self.bvh.get_or_init(build)
    }

    /// Like `==`, but by bits, so that a set with a NaN point does not differ from itself.
    pub(crate) fn is_identical_to(&self, other: &Self) -> bool {
        (Arc::ptr_eq(&self.points, &other.points) || same_bits(&self.points, &other.points))
            && self.has_patches_of(other)
    }

    /// Whether the topologies are equal, so that one set is a deformation of the other.
    pub(crate) fn has_patches_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.topology, &other.topology)
            || self.topology.patches() == other.topology.patches()
    }
}

impl PartialEq for BezierPatchSet {
    fn eq(&self, other: &Self) -> bool {
        self.points == other.points && self.has_patches_of(other)
    }
}
