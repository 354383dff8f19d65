//! The live shape of a [`BezierSurface`](crate::BezierSurface), and the one order in which it deforms.
//!
//! A game moves *handles*, and the patches' control points follow from those. Each layer of the
//! deformation is applied to the result of the one before:
//!
//! 1. The asset has every handle at rest.
//! 2. A [`BezierPose`](crate::BezierPose) replaces them all. Without one, a part takes its model's.
//! 3. The offsets of a [`BezierDeformation`] are added.
//! 4. Driver entities put the handles that they are bound to in their own places.
//! 5. The patches follow from the handles. A set's handles are simply its control points, so today this
//!    step does nothing. It is the place for a generator, such as one that makes patches of a cage.
//!
//! When one of the first three layers changes, the handles that this affects are computed again, and
//! the `deform` stage then reads the surface's drivers again. So a driver always wins, and a handle
//! that has lost its driver stays where it is until a layer below moves it.

use std::sync::Arc;

use bevy::prelude::*;

use super::deformation::BezierDeformation;
use super::outdated::Change;
use crate::geometry::{BezierPatchSet, same_bits};
use crate::plugin::warning::Warning;

/// On a `BezierSurface`: its asset as it was last seen, and its deformation. A clone keeps both.
#[derive(Clone, Component, Default)]
pub(crate) struct Instance {
    asset: AssetId<BezierPatchSet>,
    shape: DeformableShape,
    /// Boxed, because most instances never deform.
    layers: Option<Box<Layers>>,
    /// Whether the asset was taken only so that queries find it before `bind` has run.
    pub is_preview: bool,
    /// Whether the instance was disabled while its asset changed, and that asset is gone now. Other
    /// instances may hold a later value of it.
    pub is_left_behind: bool,
    pub offset_warning: Warning,
    pub pose_warning: Warning,
}

/// Layers 2 and 3 as they were last applied.
#[derive(Clone, Default)]
struct Layers {
    /// The handles of the pose or of the model. Empty if they are the asset's.
    base: Vec<Vec3>,
    /// Whether `base` is a pose.
    is_posed: bool,
    /// In order of index.
    offsets: Vec<(usize, Vec3)>,
}

/// The end of the pipeline: handles, and the patches that follow from them. The stages before `lod`
/// see only the handles, and the others only the patches, so a generator needs no change outside this.
#[derive(Clone, Default)]
struct DeformableShape {
    rest: Option<Arc<BezierPatchSet>>,
    /// `None` while every handle is at rest, so that the instance can share a mesh.
    deformed: Option<Box<BezierPatchSet>>,
}

impl DeformableShape {
    fn patches(&self) -> Option<&BezierPatchSet> {
        self.deformed.as_deref().or(self.rest.as_deref())
    }

    fn handles(&self) -> &[Vec3] {
        self.patches().map_or(&[], BezierPatchSet::points)
    }

    fn rest_handles(&self) -> &[Vec3] {
        self.rest.as_deref().map_or(&[], BezierPatchSet::points)
    }

    /// Gives handles new positions, and brings the patches up to date. Nothing else writes either.
    #[inline]
    fn move_handles(&mut self, mut moves: impl Iterator<Item = (usize, Vec3)>) -> Change {
        let (Some((index, to)), Some(rest)) = (first_move(&mut moves, self.handles()), &self.rest)
        else {
            return Change::SameShape;
        };
        let deformed = self
            .deformed
            .get_or_insert_with(|| Box::new((**rest).clone()));
        let handles = deformed.points_mut();
        handles[index] = to;
        apply_moves(moves, handles);
        // One moved handle nearly always shows that the shape is not at rest, and spares the rest.
        if to == rest.points()[index] && handles == rest.points() {
            self.deformed = None;
        }
        Change::Deformed
    }
}

/// Takes moves up to the first that changes its point, and returns that one.
#[inline(always)]
pub(crate) fn first_move(
    moves: &mut impl Iterator<Item = (usize, Vec3)>,
    points: &[Vec3],
) -> Option<(usize, Vec3)> {
    moves.find(|&(index, to)| points.get(index).is_some_and(|&point| point != to))
}

/// Writes moves without comparing them, and ignores those whose index is out of range.
#[inline(always)]
pub(crate) fn apply_moves(moves: impl Iterator<Item = (usize, Vec3)>, points: &mut [Vec3]) {
    for (index, to) in moves {
        if let Some(point) = points.get_mut(index) {
            *point = to;
        }
    }
}

impl Instance {
    pub fn asset(&self) -> AssetId<BezierPatchSet> {
        self.asset
    }

    /// The value of the asset that the instance holds, once that has loaded.
    pub fn rest(&self) -> Option<&Arc<BezierPatchSet>> {
        self.shape.rest.as_ref()
    }

    /// The deformed patches, once the asset has loaded.
    pub fn patches(&self) -> Option<&BezierPatchSet> {
        self.shape.patches()
    }

    /// The deformed handles. There are none until the asset has loaded.
    pub fn handles(&self) -> &[Vec3] {
        self.shape.handles()
    }

    pub fn is_deformed(&self) -> bool {
        self.shape.deformed.is_some()
    }

    /// Whether the instance has the same shape as every other undeformed instance of its asset.
    pub fn is_at_rest(&self) -> bool {
        !self.is_deformed() && !self.is_left_behind
    }

    /// Where layers 1 to 3 put a handle, whatever a driver has done to it.
    pub fn undriven(&self, index: usize) -> Option<Vec3> {
        let rest = self.shape.rest_handles().get(index).copied()?;
        Some(
            self.layers
                .as_ref()
                .map_or(rest, |layers| layers.apply(index, rest)),
        )
    }

    /// Drops an asset that was held only for queries, so that it leaves no trace.
    pub fn forget_preview(&mut self) {
        if std::mem::take(&mut self.is_preview) {
            self.asset = default();
            self.shape = default();
            self.layers = None;
        }
    }

    /// Layer 1. Handles that an edit of the same asset has left alone stay where drivers put them.
    pub fn set_asset(
        &mut self,
        asset: AssetId<BezierPatchSet>,
        rest: Arc<BezierPatchSet>,
    ) -> Change {
        if self.rest().is_some_and(|old| Arc::ptr_eq(old, &rest)) {
            return Change::SameShape;
        }
        let old = self.clone();
        self.asset = asset;
        self.shape = DeformableShape {
            rest: Some(rest),
            deformed: None,
        };
        let count = self.handles().len();
        if let Some(layers) = &mut self.layers
            && !(layers.is_posed && layers.base.len() == count)
        {
            layers.base.clear();
            layers.is_posed = false;
        }
        let is_edit = old.asset == asset && old.handles().len() == count;
        if self.layers.is_some() || (is_edit && old.is_deformed()) {
            let place = |index| {
                let undriven = self.undriven(index)?;
                let is_left_alone = is_edit && old.undriven(index) == Some(undriven);
                Some((
                    index,
                    if is_left_alone {
                        old.handles()[index]
                    } else {
                        undriven
                    },
                ))
            };
            let moves = Vec::from_iter((0..count).filter_map(place));
            self.shape.move_handles(moves.into_iter());
        }
        match old.patches().zip(self.patches()) {
            Some((before, now)) if before.is_identical_to(now) => Change::SameShape,
            Some((before, now)) if is_edit && before.has_patches_of(now) => Change::Deformed,
            _ => Change::Replaced,
        }
    }

    /// Layer 2. A pose counts only if it has one position for each handle.
    pub fn set_pose(&mut self, pose: &[Vec3]) -> Change {
        let was_posed = self.layers.as_ref().is_some_and(|layers| layers.is_posed);
        let is_posed = !pose.is_empty() && pose.len() == self.handles().len();
        let Some(rest) = self.rest().filter(|_| is_posed || was_posed).cloned() else {
            return Change::SameShape;
        };
        let base = if is_posed { pose } else { rest.points() };
        self.layers.get_or_insert_default().is_posed = is_posed;
        self.set_base(base.iter().copied())
    }

    /// Layer 2 of a part. `indices` says which of the model's handles the part's own are.
    pub fn follow_model(&mut self, model: &Self, indices: &[u32]) -> Change {
        let layers = self.layers.as_deref();
        let is_posed = layers.is_some_and(|layers| layers.is_posed);
        let has_work = model.is_deformed() || layers.is_some_and(|layers| !layers.base.is_empty());
        // A game may have given the part another asset.
        let fits = indices.len() == self.handles().len();
        if is_posed || !has_work || !fits {
            return Change::SameShape;
        }
        let handles = model.handles();
        self.set_base(
            indices
                .iter()
                .map_while(|&index| handles.get(index as usize).copied()),
        )
    }

    fn set_base(&mut self, new: impl Iterator<Item = Vec3>) -> Change {
        let Layers { base, offsets, .. } = &mut **self.layers.get_or_insert_default();
        if base.is_empty() {
            base.extend_from_slice(self.shape.rest_handles());
        }
        let moves = base
            .iter_mut()
            .zip(new)
            .enumerate()
            .filter_map(|(index, (old, new))| {
                let has_moved = !same_bits(&[std::mem::replace(old, new)], &[new]);
                has_moved.then(|| (index, with_offset(offsets, index, new)))
            });
        self.shape.move_handles(moves)
    }

    /// Layer 3. It takes time for the offsets alone, however many handles there are.
    pub fn set_offsets(&mut self, deformation: Option<&BezierDeformation>) -> Change {
        let new = Vec::from_iter(deformation.into_iter().flat_map(BezierDeformation::iter));
        if self.rest().is_none() || (new.is_empty() && self.layers.is_none()) {
            return Change::SameShape;
        }
        let old = std::mem::replace(
            &mut self.layers.get_or_insert_default().offsets,
            new.clone(),
        );
        let changed = changed_offsets([&old, &new]);
        let moves =
            Vec::from_iter(changed.filter_map(|index| Some((index, self.undriven(index)?))));
        self.shape.move_handles(moves.into_iter())
    }

    /// Layer 4: the positions of drivers, by the index of their handle.
    #[inline]
    pub fn drive(&mut self, moves: impl Iterator<Item = (usize, Vec3)>) -> Change {
        self.shape.move_handles(moves)
    }
}

impl Layers {
    fn apply(&self, index: usize, rest: Vec3) -> Vec3 {
        with_offset(
            &self.offsets,
            index,
            self.base.get(index).copied().unwrap_or(rest),
        )
    }
}

#[inline]
fn with_offset(offsets: &[(usize, Vec3)], index: usize, point: Vec3) -> Vec3 {
    let found = offsets.binary_search_by_key(&index, |&(index, _)| index);
    found.map_or(point, |at| point + offsets[at].1)
}

/// The indices whose offset differs between two sorted lists, found by merging the lists.
fn changed_offsets(lists: [&[(usize, Vec3)]; 2]) -> impl Iterator<Item = usize> {
    let mut lists = lists.map(|list| list.iter().copied().peekable());
    std::iter::from_fn(move || {
        loop {
            let index = lists
                .iter_mut()
                .filter_map(|list| Some(list.peek()?.0))
                .min()?;
            let entries = lists
                .each_mut()
                .map(|list| list.next_if(|entry| entry.0 == index));
            let [old, new] = entries.map(|entry| entry.map_or(Vec3::ZERO, |(_, offset)| offset));
            if !same_bits(&[old], &[new]) {
                return Some(index);
            }
        }
    })
}
