//! The shape that an entity shows, and what the plugin last saw of it.

use std::sync::Arc;

use bevy::ecs::query::QueryData;
use bevy::prelude::*;

use super::outdated::Change;
use crate::geometry::{BezierPatch, BezierPatchSet, BezierShape};
use crate::plugin::components::deformation::BezierDeformation;
use crate::plugin::components::parts::{BezierPart, SpawnParts};
use crate::plugin::components::surface::BezierSurface;
use crate::plugin::warning::Warning;

/// On every surface: where its shape came from when `Bind` last looked.
#[derive(Component, Default, PartialEq, Eq)]
pub(crate) enum ShapeSource {
    #[default]
    Nothing,
    Patch,
    Instance,
}

impl Clone for ShapeSource {
    /// A clone starts afresh.
    fn clone(&self) -> Self {
        Self::Nothing
    }
}

/// The entity's [`BezierPatch`] as it was last seen, to tell what a game has changed in it.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub(crate) struct SeenPatch(pub Option<BezierPatch>);

impl SeenPatch {
    #[inline]
    pub fn compare(&self, patch: &BezierPatch) -> Change {
        match &self.0 {
            Some(seen) if seen.net().layout != patch.net().layout => Change::Replaced,
            Some(seen) if same_bits(seen.points(), patch.points()) => Change::Settings,
            Some(_) => Change::Deformed,
            None => Change::New,
        }
    }
}

/// Unlike `==`, this finds a NaN point unchanged.
#[inline]
pub(crate) fn same_bits(a: &[Vec3], b: &[Vec3]) -> bool {
    let bits = bytemuck::cast_slice::<Vec3, u32>;
    bits(a) == bits(b)
}

/// The live shape of a [`BezierSurface`]. A clone keeps its deformation.
#[derive(Clone, Component, Default)]
pub(crate) struct Instance {
    asset: AssetId<BezierPatchSet>,
    /// The asset as it was last seen.
    rest: Option<Arc<BezierPatchSet>>,
    deformed: Option<Box<BezierPatchSet>>,
    /// The entries of its [`BezierDeformation`] that are in `deformed`, in order of index.
    offsets: Box<[(usize, Vec3)]>,
    /// The asset was taken only so that queries find it before `Bind` has run.
    pub is_preview: bool,
    /// It slept through a change to its asset, which is gone now. Others may hold a later value.
    pub is_left_behind: bool,
    pub stray_offset: Warning,
}

impl Instance {
    pub fn asset(&self) -> AssetId<BezierPatchSet> {
        self.asset
    }

    pub fn rest(&self) -> Option<&Arc<BezierPatchSet>> {
        self.rest.as_ref()
    }

    pub fn live(&self) -> Option<&BezierPatchSet> {
        self.deformed.as_deref().or(self.rest.as_deref())
    }

    /// Whether it has the shape of its asset's other undeformed instances.
    pub fn is_at_rest(&self) -> bool {
        self.deformed.is_none() && !self.is_left_behind
    }

    pub fn is_deformed(&self) -> bool {
        self.deformed.is_some()
    }

    /// Where the offsets would put a point that the asset had at `rest`.
    pub fn with_offset(&self, index: usize, rest: Vec3) -> Vec3 {
        offset_of(&self.offsets, index).map_or(rest, |offset| rest + offset)
    }

    /// Where the asset and the offsets put a point, whatever entities did to it.
    pub fn given(&self, index: usize) -> Option<Vec3> {
        let rest = *self.rest.as_ref()?.points().get(index)?;
        Some(self.with_offset(index, rest))
    }

    /// The points of a shape of its own, or none before the asset is there.
    pub fn deform(&mut self) -> &mut [Vec3] {
        if self.deformed.is_none() {
            self.deformed = self.rest.as_deref().cloned().map(Box::new);
        }
        self.deformed
            .as_mut()
            .map_or(&mut [], |live| live.points_mut())
    }

    /// Drops a deformation that is back at rest, so that a mesh can be shared again. `moved` is a
    /// point that has just moved, which nearly always decides it.
    pub fn settle(&mut self, moved: usize) {
        let rest = self.rest.as_deref().map_or(&[][..], BezierPatchSet::points);
        self.deformed
            .take_if(|live| live.points().get(moved) == rest.get(moved) && live.points() == rest);
    }

    /// What was there for a part of a frame must leave no trace.
    pub fn forget_preview(&mut self) {
        if self.is_preview {
            *self = Self {
                stray_offset: self.stray_offset,
                ..default()
            };
        }
    }

    /// Takes a new rest shape. Points that a reload left alone stay where entities put them.
    pub fn adopt(&mut self, asset: AssetId<BezierPatchSet>, rest: Arc<BezierPatchSet>) -> Change {
        let is_current = |old: &Arc<BezierPatchSet>| Arc::ptr_eq(old, &rest);
        if self.rest.as_ref().is_some_and(is_current) {
            return Change::Settings;
        }
        let old = std::mem::take(self);
        (self.asset, self.rest, self.stray_offset) = (asset, Some(rest.clone()), old.stray_offset);
        self.set_offsets(old.offsets.clone());
        let is_reload = |before: &&BezierPatchSet| {
            old.asset == asset && before.points().len() == rest.points().len()
        };
        if let Some((before, deformed)) =
            (old.rest.as_deref().filter(is_reload)).zip(old.deformed.as_deref())
        {
            for (index, point) in self.deform().iter_mut().enumerate() {
                if before.points()[index] == rest.points()[index] {
                    *point = deformed.points()[index];
                }
            }
            self.settle(0);
        }
        match old.live().zip(self.live()) {
            Some((before, now)) if before.is_identical_to(now) => Change::Settings,
            _ => Change::Replaced,
        }
    }

    /// Moves the points whose offsets differ from those that were applied last.
    pub fn apply(&mut self, deformation: Option<&BezierDeformation>) -> Change {
        self.set_offsets(deformation.iter().flat_map(|all| all.iter()).collect())
    }

    fn set_offsets(&mut self, offsets: Box<[(usize, Vec3)]>) -> Change {
        let Some(rest) = self.rest.clone() else {
            return Change::Settings;
        };
        let moves: Vec<(usize, Vec3)> = changed_offsets(&self.offsets, &offsets)
            .filter_map(|(index, offset)| Some((index, *rest.points().get(index)? + offset)))
            .filter(|&(index, to)| self.live().is_some_and(|live| live.points()[index] != to))
            .collect();
        self.offsets = offsets;
        let Some(&(first, _)) = moves.first() else {
            return Change::Settings;
        };
        let points = self.deform();
        moves.into_iter().for_each(|(index, to)| points[index] = to);
        self.settle(first);
        Change::Deformed
    }
}

fn offset_of(offsets: &[(usize, Vec3)], index: usize) -> Option<Vec3> {
    let at = offsets.binary_search_by_key(&index, |&(index, _)| index);
    Some(offsets[at.ok()?].1)
}

/// The new offset of each point whose offset differs between two sorted lists.
fn changed_offsets<'a>(
    mut old: &'a [(usize, Vec3)],
    mut new: &'a [(usize, Vec3)],
) -> impl Iterator<Item = (usize, Vec3)> {
    let pairs = std::iter::from_fn(move || {
        let heads = old.first().into_iter().chain(new.first());
        let index = heads.map(|&(index, _)| index).min()?;
        let take = |list: &mut &[(usize, Vec3)]| match **list {
            [(first, offset), ..] if first == index => {
                *list = &list[1..];
                offset
            }
            _ => Vec3::ZERO,
        };
        Some((index, take(&mut old), take(&mut new)))
    });
    pairs.filter_map(|(index, old, new)| (!same_bits(&[old], &[new])).then_some((index, new)))
}

/// The shape that an entity shows.
#[derive(QueryData)]
pub(crate) struct LiveShape {
    pub patch: Option<&'static BezierPatch>,
    instance: Option<&'static Instance>,
    /// An [`Instance`] outlives its [`BezierSurface`] until `Bind` runs.
    has_surface: Has<BezierSurface>,
    spawns_parts: Has<SpawnParts>,
    /// A game may give `SpawnParts` to every surface, which must not go on without end.
    is_part: Has<BezierPart>,
}

impl<'w> LiveShapeItem<'w, '_> {
    #[inline]
    pub fn get(&self) -> Option<BezierShape<'w>> {
        let of_instance = || Some(self.instance()?.live()?.into());
        self.patch.map(BezierShape::from).or_else(of_instance)
    }

    /// Whether other entities show it.
    #[inline]
    pub fn is_in_parts(&self) -> bool {
        self.spawns_parts && !self.is_part && self.instance().is_some()
    }

    /// The shape of the entity's own mesh.
    #[inline]
    pub fn drawn(&self) -> Option<BezierShape<'w>> {
        self.get().filter(|_| !self.is_in_parts())
    }

    /// The instance, unless a patch is shown in its place.
    #[inline]
    pub fn instance(&self) -> Option<&'w Instance> {
        self.instance
            .filter(|_| self.has_surface && self.patch.is_none())
    }
}

/// [`LiveShape`], for code that has the whole world.
pub(crate) fn live_shape(entity: EntityRef<'_>) -> Option<BezierShape<'_>> {
    entity.get_components::<LiveShape>().ok()?.get()
}
