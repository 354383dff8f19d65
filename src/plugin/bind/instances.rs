//! Ties `BezierSurface` entities to their assets, and holds the meshes that they share.

use std::sync::Arc;

use bevy::ecs::entity::EntityHashSet;
use bevy::ecs::system::SystemParam;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use crate::geometry::{BezierPatch, BezierPatchSet, BezierShape};
use crate::plugin::BezierSurface;
use crate::plugin::components::surface::MeshSummary;
use crate::plugin::rebuild::jobs::Recipe;
use crate::plugin::support::changes::Changes;
use crate::tessellation::TessellationError;

/// The live shape of a [`BezierSurface`]. A clone keeps its deformation.
#[derive(Clone, Component, Default)]
pub(crate) struct Instance {
    pub asset: AssetId<BezierPatchSet>,
    /// The asset as it was last seen. Holding it keeps its [`Source`] alive.
    pub rest: Option<Arc<BezierPatchSet>>,
    pub deformed: Option<Box<BezierPatchSet>>,
}

impl Instance {
    pub fn live(&self) -> Option<&BezierPatchSet> {
        self.deformed.as_deref().or(self.rest.as_deref())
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

    /// Takes a new rest shape. Points that a reload left alone stay deformed.
    fn adopt(&mut self, asset: AssetId<BezierPatchSet>, rest: &Arc<BezierPatchSet>) {
        let same_points = |old: &Arc<BezierPatchSet>| {
            asset == self.asset && old.points().len() == rest.points().len()
        };
        let before = self.rest.replace(rest.clone()).filter(same_points);
        self.deformed = before.zip(self.deformed.take()).map(|(before, deformed)| {
            let mut live = BezierPatchSet::clone(rest);
            let history = before.points().iter().zip(deformed.points());
            for (point, (old_rest, old_live)) in live.points_mut().iter_mut().zip(history) {
                if point == old_rest {
                    *point = *old_live;
                }
            }
            Box::new(live)
        });
        self.asset = asset;
    }
}

/// The shape that an entity shows.
#[inline]
pub(crate) fn live_shape<'a>(
    patch: Option<&'a BezierPatch>,
    instance: Option<&'a Instance>,
) -> Option<BezierShape<'a>> {
    patch
        .map(BezierShape::from)
        .or_else(|| Some(instance?.live()?.into()))
}

/// The assets that are in use.
#[derive(Resource, Default)]
pub(crate) struct Sources(HashMap<AssetId<BezierPatchSet>, Source>);

struct Source {
    rest: Arc<BezierPatchSet>,
    meshes: Vec<SharedMesh>,
}

/// The mesh of every undeformed instance with this recipe.
pub(crate) struct SharedMesh {
    recipe: Recipe,
    pub handle: Option<Handle<Mesh>>,
    /// The outcome of the last build, or `None` if the asset has changed since.
    pub built: Option<Result<MeshSummary, TessellationError>>,
    /// Whether a job is building it in this frame.
    pub claimed: bool,
}

impl Sources {
    pub fn mesh_mut(
        &mut self,
        asset: AssetId<BezierPatchSet>,
        recipe: Recipe,
    ) -> Option<&mut SharedMesh> {
        let meshes = &mut self.0.get_mut(&asset)?.meshes;
        let found = meshes.iter().position(|mesh| mesh.recipe == recipe);
        let at = found.unwrap_or(meshes.len());
        if found.is_none() {
            meshes.push(SharedMesh {
                recipe,
                handle: None,
                built: None,
                claimed: false,
            });
        }
        Some(&mut meshes[at])
    }

    pub fn has_mesh(&self, asset: AssetId<BezierPatchSet>, recipe: Recipe) -> bool {
        let is_ready = |mesh: &SharedMesh| mesh.recipe == recipe && mesh.built.is_some();
        self.0
            .get(&asset)
            .is_some_and(|source| source.meshes.iter().any(is_ready))
    }

    pub fn mesh_count(&self) -> usize {
        self.0.values().map(|source| source.meshes.len()).sum()
    }

    /// Lets go of the meshes and shapes that only this cache still holds.
    pub fn free_unused(&mut self) {
        let is_used = |mesh: &SharedMesh| matches!(&mesh.handle, Some(Handle::Strong(all)) if Arc::strong_count(all) > 1);
        self.0.retain(|_, source| {
            source.meshes.retain(is_used);
            Arc::strong_count(&source.rest) > 1
        });
    }

    /// Compares the assets with their last copies, which is sooner than asset events and ignores
    /// reloads that change nothing. Returns those that changed.
    fn refresh(&mut self, sets: &Assets<BezierPatchSet>) -> Vec<AssetId<BezierPatchSet>> {
        let mut changed = Vec::new();
        for (&asset, source) in &mut self.0 {
            if let Some(set) = sets
                .get(asset)
                .filter(|set| !set.is_identical_to(&source.rest))
            {
                source.rest = Arc::new(set.clone());
                source.meshes.iter_mut().for_each(|mesh| mesh.built = None);
                changed.push(asset);
            }
        }
        changed
    }

    fn rest(
        &mut self,
        asset: AssetId<BezierPatchSet>,
        sets: &Assets<BezierPatchSet>,
    ) -> Option<&Arc<BezierPatchSet>> {
        let set = sets.get(asset)?;
        let source = self.0.entry(asset).or_insert_with(|| Source {
            rest: Arc::new(set.clone()),
            meshes: Vec::new(),
        });
        Some(&source.rest)
    }
}

#[derive(SystemParam)]
pub(crate) struct InstanceTracker<'w, 's> {
    sets: Res<'w, Assets<BezierPatchSet>>,
    sources: ResMut<'w, Sources>,
    changed: Changes<'w, 's, BezierSurface>,
    instances: Query<'w, 's, (Entity, &'static BezierSurface, &'static mut Instance)>,
    /// Entities whose asset is not there yet. Until it is, they keep what they show.
    waiting: Local<'s, EntityHashSet>,
}

impl InstanceTracker<'_, '_> {
    /// Reports each instance that needs a look, and whether its shape changed.
    pub fn update(&mut self, also: &[Entity], mut report: impl FnMut(Entity, bool)) {
        let mut entities = also.to_vec();
        self.changed.for_each(|entity| entities.push(entity));
        if self.sets.is_changed() {
            entities.extend(self.waiting.drain());
            let changed = self.sources.refresh(&self.sets);
            if !changed.is_empty() {
                let users = self
                    .instances
                    .iter()
                    .filter(|(_, surface, _)| changed.contains(&surface.id()));
                entities.extend(users.map(|(entity, ..)| entity));
            }
        }
        for entity in entities {
            let Ok((_, surface, mut instance)) = self.instances.get_mut(entity) else {
                continue;
            };
            let Some(rest) = self.sources.rest(surface.id(), &self.sets) else {
                self.waiting.insert(entity);
                continue;
            };
            let reshaped = !instance
                .rest
                .as_ref()
                .is_some_and(|old| Arc::ptr_eq(old, rest));
            if reshaped {
                instance.adopt(surface.id(), rest);
            }
            report(entity, reshaped);
        }
    }
}
