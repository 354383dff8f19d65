//! Patches that index a pool of shared points.

use std::sync::{Arc, OnceLock, Weak};

use bevy::asset::Asset;
use bevy::math::Vec3;
use bevy::platform::collections::{HashMap, HashSet};
use bevy::reflect::{Reflect, std_traits::ReflectDefault};

use crate::geometry::Hierarchy;
use crate::geometry::error::{check_weights, flatten};
use crate::geometry::weld::LastWeld;
use crate::geometry::{
    BezierPatch, BezierShape, Layout, Net, PatchAxis, PatchBorder, SeamFinder, ShapeError, Texture,
    point_key,
};

/// Patches that share a pool of control points, each in an optional named part.
///
/// Moving a pooled point moves it in every patch that uses it, so seams stay closed. Clones share
/// their data until one of them changes. As an asset, a set is shown by
/// [`BezierSurface`](crate::BezierSurface).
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
    members: Arc<Vec<Member>>,
    /// Built by the first query, and dropped when a point moves.
    hierarchy: OnceLock<Arc<Hierarchy>>,
    /// Kept from one `join` for the next, and dropped likewise.
    pool_index: Option<Arc<PoolIndex>>,
    pub(crate) last_weld: Option<Arc<LastWeld>>,
}

#[derive(Clone, Debug, PartialEq)]
struct Member {
    layout: Layout,
    indices: Vec<u32>,
    part: Option<Arc<str>>,
}

/// Stands for a set until it changes: data with a weak pointer to it is moved before it is written.
#[derive(Debug)]
pub(crate) struct Revision(Weak<Vec<Vec3>>, Weak<Vec<Member>>);

impl Revision {
    pub fn is_of(&self, set: &BezierPatchSet) -> bool {
        self.0.as_ptr() == Arc::as_ptr(&set.points) && self.1.as_ptr() == Arc::as_ptr(&set.members)
    }
}

pub(crate) struct Part<'a> {
    pub name: Option<&'a str>,
    pub set: BezierPatchSet,
    /// Which of the whole set's patches it has.
    pub patches: Vec<usize>,
    /// Where its points are in the whole set's pool.
    pub points: Vec<u32>,
    /// Its borders in seams of three or more sides that another part is in too, sorted.
    pub junctions: Vec<PatchBorder>,
}

impl BezierPatchSet {
    /// The number of patches.
    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// Whether there are no patches.
    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    /// The pool of control points. [`ControlPoints`](crate::ControlPoints) counts them in this
    /// order.
    pub fn points(&self) -> &[Vec3] {
        &self.points
    }

    /// The pool, to move points. One that is not finite is reported when the set is meshed or
    /// saved.
    pub fn points_mut(&mut self) -> &mut [Vec3] {
        (self.hierarchy, self.pool_index) = Default::default();
        Arc::make_mut(&mut self.points).as_mut_slice()
    }

    /// A copy of one patch.
    pub fn patch(&self, index: usize) -> Option<BezierPatch> {
        BezierShape::Set(self).patch(index)
    }

    /// Copies of all the patches, for example to spawn as terrain tiles.
    pub fn patches(&self) -> impl ExactSizeIterator<Item = BezierPatch> {
        self.nets().map(BezierPatch::from_net)
    }

    /// Where one patch's control points are in the pool, row after row.
    pub fn point_indices(&self, patch: usize) -> Option<&[u32]> {
        Some(&self.members.get(patch)?.indices)
    }

    /// The name of the part that a patch is in.
    pub fn part_of(&self, patch: usize) -> Option<&str> {
        self.members.get(patch)?.part.as_deref()
    }

    /// The names of the parts, in order of first use.
    pub fn part_names(&self) -> impl Iterator<Item = &str> {
        let mut seen = HashSet::new();
        let names = self.members.iter().filter_map(|m| m.part.as_deref());
        names.filter(move |name| seen.insert(*name))
    }

    /// The patches of one part, as a set with a pool of its own.
    pub fn part(&self, name: &str) -> Option<Self> {
        let in_part = |&patch: &usize| self.part_of(patch) == Some(name);
        let (part, _) = self.subset((0..self.len()).filter(in_part));
        (!part.is_empty()).then_some(part)
    }

    /// Puts a patch in a part, or in none.
    ///
    /// # Errors
    /// If there is no such patch.
    pub fn set_part(&mut self, patch: usize, name: Option<&str>) -> Result<(), ShapeError> {
        self.member_mut(patch)?.part = name.map(Arc::from);
        Ok(())
    }

    /// Turns a patch's front to the other side, as [`BezierPatch::flipped`] does.
    ///
    /// # Errors
    /// If there is no such patch.
    pub fn flip_patch(&mut self, patch: usize) -> Result<(), ShapeError> {
        let member = self.member_mut(patch)?;
        member.layout.reverse(PatchAxis::U, &mut member.indices);
        Ok(())
    }

    /// Removes a patch, and the points that no patch uses. Later patches and points move down.
    ///
    /// # Errors
    /// If there is no such patch.
    pub fn remove_patch(&mut self, patch: usize) -> Result<(), ShapeError> {
        self.check_patch(patch)?;
        (self.hierarchy, self.pool_index) = Default::default();
        let members = Arc::make_mut(&mut self.members);
        members.remove(patch);
        let mut is_used = vec![false; self.points.len()];
        for &index in members.iter().flat_map(|member| &member.indices) {
            is_used[index as usize] = true;
        }
        let mut points = Vec::with_capacity(is_used.len());
        let mut renumbered = Vec::with_capacity(is_used.len());
        for (&point, is_used) in self.points.iter().zip(is_used) {
            renumbered.push(points.len() as u32);
            points.extend(is_used.then_some(point));
        }
        for index in members.iter_mut().flat_map(|member| &mut member.indices) {
            *index = renumbered[*index as usize];
        }
        self.points = Arc::new(points);
        Ok(())
    }

    /// Multiplies a point's weight in every patch that uses it, which keeps seams closed.
    ///
    /// # Errors
    /// If there is no such point, or a weight would not be finite and above 0.
    pub fn scale_weight(&mut self, point: usize, factor: f32) -> Result<(), ShapeError> {
        check_point_index(point, self.points.len())?;
        let mut scaled = Vec::new();
        for (patch, net) in self.nets().enumerate() {
            let uses_point = |place: usize| net.pool_index(place) == point;
            let places = 0..net.point_count();
            if places.clone().any(uses_point) {
                let weight =
                    |place| net.weight(place) * if uses_point(place) { factor } else { 1.0 };
                let weights = Vec::from_iter(places.map(weight));
                check_weights(&weights)?;
                scaled.push((patch, weights));
            }
        }
        for (patch, weights) in scaled {
            self.member_mut(patch)?.layout.weights = Some(weights);
        }
        Ok(())
    }

    /// Appends the patches of another set, with their parts. Points equal to ones already here
    /// are pooled, and existing indices stay valid. It sets no limit, but a set of over a million
    /// patches gives an error when it is saved.
    pub fn join(&mut self, other: &Self) {
        let old = std::mem::take(self);
        let mut builder = SetBuilder {
            members: Arc::unwrap_or_clone(old.members),
            index: old.pool_index.map(Arc::unwrap_or_clone).unwrap_or_default(),
            ..SetBuilder::with_pool(Arc::unwrap_or_clone(old.points))
        };
        for (patch, net) in other.nets().enumerate() {
            builder.push(net, other.part_of(patch));
        }
        let index = std::mem::take(&mut builder.index);
        *self = builder.finish();
        self.pool_index = Some(Arc::new(index));
    }

    /// Every part as a set, in one pass over the patches. Those that are in no part form one too.
    pub(crate) fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        let (mut slots, mut parts, mut places) = (HashMap::new(), Vec::new(), Vec::new());
        for patch in 0..self.len() {
            let name = self.part_of(patch);
            let slot = *slots.entry(name).or_insert_with(|| {
                parts.push((name, Vec::new(), Vec::new()));
                parts.len() - 1
            });
            places.push((slot, parts[slot].1.len()));
            parts[slot].1.push(patch);
        }
        for seam in SeamFinder::default()
            .find(self.into())
            .filter(|seam| seam.len() > 2)
        {
            let sides = seam
                .iter()
                .map(|side| (places[side.patch as usize], side.border));
            if sides
                .clone()
                .any(|((slot, _), _)| slot != places[seam[0].patch as usize].0)
            {
                sides.for_each(|((slot, patch), border)| {
                    parts[slot].2.push(PatchBorder { patch, border })
                });
            }
        }
        parts.into_iter().map(|(name, patches, mut junctions)| {
            let (set, points) = self.subset(patches.iter().copied());
            junctions.sort_unstable();
            Part {
                name,
                set,
                patches,
                points,
                junctions,
            }
        })
    }

    /// Some of the patches with the points that they use, and the old indices of those, rising.
    pub(crate) fn subset(&self, patches: impl Iterator<Item = usize>) -> (Self, Vec<u32>) {
        let mut members: Vec<Member> = patches.map(|at| self.members[at].clone()).collect();
        let mut used: Vec<u32> = members.iter().flat_map(|m| &m.indices).copied().collect();
        used.sort_unstable();
        used.dedup();
        for index in members.iter_mut().flat_map(|member| &mut member.indices) {
            *index = used.partition_point(|other| other < index) as u32;
        }
        let points = used.iter().map(|&at| self.points[at as usize]).collect();
        (Self::from_parts(points, members), used)
    }

    /// Adds a point to the pool, whether or not an equal one is there.
    pub(crate) fn push_point(&mut self, point: Vec3) -> u32 {
        (self.hierarchy, self.pool_index) = Default::default();
        Arc::make_mut(&mut self.points).push(point);
        self.points.len() as u32 - 1
    }

    /// Adds a patch on points of the pool, and returns its index.
    pub(crate) fn push_patch(
        &mut self,
        layout: Layout,
        indices: Vec<u32>,
        part: Option<&str>,
    ) -> usize {
        self.hierarchy.take();
        Arc::make_mut(&mut self.members).push(Member {
            layout,
            indices,
            part: part.map(Arc::from),
        });
        self.len() - 1
    }

    pub(crate) fn indices(&self, patch: usize) -> &[u32] {
        &self.members[patch].indices
    }

    pub(crate) fn indices_mut(&mut self, patch: usize) -> &mut [u32] {
        self.hierarchy.take();
        &mut Arc::make_mut(&mut self.members)[patch].indices
    }

    pub(crate) fn set_texture(&mut self, patch: usize, texture: Texture) {
        Arc::make_mut(&mut self.members)[patch].layout.texture = texture;
    }

    fn from_parts(points: Vec<Vec3>, members: Vec<Member>) -> Self {
        Self {
            points: Arc::new(points),
            members: Arc::new(members),
            hierarchy: OnceLock::new(),
            pool_index: None,
            last_weld: None,
        }
    }

    pub(crate) fn check_patch(&self, index: usize) -> Result<(), ShapeError> {
        let count = self.len();
        (index < count)
            .then_some(())
            .ok_or(ShapeError::NoSuchPatch { index, count })
    }

    fn member_mut(&mut self, patch: usize) -> Result<&mut Member, ShapeError> {
        self.check_patch(patch)?;
        Ok(&mut Arc::make_mut(&mut self.members)[patch])
    }

    #[inline]
    pub(crate) fn net(&self, patch: usize) -> Net<'_> {
        let member = &self.members[patch];
        Net {
            layout: &member.layout,
            pool: &self.points,
            indices: Some(&member.indices),
        }
    }

    pub(crate) fn nets(&self) -> impl ExactSizeIterator<Item = Net<'_>> {
        (0..self.len()).map(|patch| self.net(patch))
    }

    pub(crate) fn hierarchy(&self) -> &Hierarchy {
        let build = || Arc::new(Hierarchy::new(self.nets().map(Net::hull)));
        self.hierarchy.get_or_init(build)
    }

    pub(crate) fn revision(&self) -> Revision {
        Revision(Arc::downgrade(&self.points), Arc::downgrade(&self.members))
    }

    /// Like `==`, but by bits, so that a set with a NaN point does not differ from itself.
    pub(crate) fn is_identical_to(&self, other: &Self) -> bool {
        let bits = bytemuck::cast_slice::<Vec3, u32>;
        (Arc::ptr_eq(&self.points, &other.points) || bits(&self.points) == bits(&other.points))
            && self.has_patches_of(other)
    }

    pub(crate) fn has_patches_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.members, &other.members) || self.members == other.members
    }
}

impl PartialEq for BezierPatchSet {
    fn eq(&self, other: &Self) -> bool {
        self.points == other.points && self.has_patches_of(other)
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
        let member = Member {
            layout,
            indices: (0..points.len() as u32).collect(),
            part: None,
        };
        Self::from_parts(points.into_vec(), vec![member])
    }
}

fn check_point_index(index: usize, count: usize) -> Result<(), ShapeError> {
    (index < count)
        .then_some(())
        .ok_or(ShapeError::NoSuchPoint { index, count })
}

/// Finds points in a pool by value. It is filled only once it is needed.
#[derive(Clone, Debug, Default)]
struct PoolIndex {
    /// The first index of each value among the first `hashed` points.
    first: HashMap<[u32; 3], u32>,
    hashed: usize,
}

impl PoolIndex {
    /// The index of a point, which is added to the pool if it is new.
    fn intern(&mut self, point: Vec3, pool: &mut Vec<Vec3>) -> u32 {
        for (index, &old) in (self.hashed as u32..).zip(&pool[self.hashed..]) {
            self.first.entry(point_key(old)).or_insert(index);
        }
        let index = *self.first.entry(point_key(point)).or_insert_with(|| {
            pool.push(point);
            pool.len() as u32 - 1
        });
        self.hashed = pool.len();
        index
    }
}

/// Assembles a set patch by patch.
#[derive(Default)]
pub(crate) struct SetBuilder {
    points: Vec<Vec3>,
    members: Vec<Member>,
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
        let intern = |point| self.index.intern(point, &mut self.points);
        let indices = net.points().map(intern).collect();
        self.push_member(net.layout.clone(), indices, part)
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
        Ok(self.push_member(layout, indices, part))
    }

    fn push_member(
        &mut self,
        layout: Layout,
        indices: Vec<u32>,
        part: Option<&str>,
    ) -> &mut Layout {
        let previous = self.members.last().and_then(|member| member.part.clone());
        let part = previous
            .filter(|name| Some(&**name) == part)
            .or_else(|| part.map(Arc::from));
        let member = Member {
            layout,
            indices,
            part,
        };
        &mut self.members.push_mut(member).layout
    }

    pub fn finish(self) -> BezierPatchSet {
        BezierPatchSet::from_parts(self.points, self.members)
    }
}
