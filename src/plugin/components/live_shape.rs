//! The shape that an entity shows, and what the plugin last saw of it.

use bevy::ecs::query::QueryData;
use bevy::prelude::*;

use super::instance::Instance;
use super::outdated::Change;
use super::parts::{BezierPart, SpawnParts};
use super::surface::BezierSurface;
use crate::geometry::{BezierPatch, BezierShape, same_bits};

/// On every surface: which component its shape came from when `bind` last looked.
#[derive(Component, Default, PartialEq, Eq)]
pub(crate) enum ShapeSource {
    #[default]
    Nothing,
    Patch,
    Instance,
}

impl Clone for ShapeSource {
    /// A clone counts as a new surface, so that every stage looks at it.
    fn clone(&self) -> Self {
        Self::Nothing
    }
}

/// The entity's [`BezierPatch`] as it was last seen, to tell what a game has changed in it.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub(crate) struct SeenPatch(pub Option<BezierPatch>);

impl SeenPatch {
    /// What has happened to the patch since it was last seen.
    #[inline]
    pub fn compare(&self, patch: &BezierPatch) -> Change {
        match &self.0 {
            Some(seen) if seen.net().layout != patch.net().layout => Change::Replaced,
            Some(seen) if same_bits(seen.points(), patch.points()) => Change::SameShape,
            Some(_) => Change::Deformed,
            None => Change::New,
        }
    }
}

/// The shape that an entity shows.
#[derive(QueryData)]
pub(crate) struct LiveShape {
    pub patch: Option<&'static BezierPatch>,
    instance: Option<&'static Instance>,
    /// An [`Instance`] outlives its [`BezierSurface`] until `Bind` runs.
    has_surface: Has<BezierSurface>,
    spawns_parts: Has<SpawnParts>,
    /// A part is never split again, even if a game gives `SpawnParts` to every surface.
    is_part: Has<BezierPart>,
}

impl<'w> LiveShapeItem<'w, '_> {
    /// The patches, once they have loaded. A `BezierPatch` hides an instance on the same entity.
    #[inline]
    pub fn get(&self) -> Option<BezierShape<'w>> {
        let of_instance = || Some(self.instance()?.patches()?.into());
        self.patch.map(BezierShape::from).or_else(of_instance)
    }

    /// What drivers move: a patch's control points, or an instance's handles.
    pub fn handles(&self) -> Option<&'w [Vec3]> {
        let of_instance = || {
            self.instance()
                .filter(|one| one.rest().is_some())
                .map(Instance::handles)
        };
        self.patch.map(BezierPatch::points).or_else(of_instance)
    }

    /// Whether the entity is a model whose parts show it.
    #[inline]
    pub fn is_in_parts(&self) -> bool {
        self.spawns_parts && !self.is_part && self.instance().is_some()
    }

    /// The shape of the entity's own mesh. A model in parts has none.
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
