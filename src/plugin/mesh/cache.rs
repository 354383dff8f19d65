//! The cache of meshes that instances at rest share, and the moves between a shared mesh and a
//! surface's own.
//!
//! A [`CachedMesh`] changes hands where it can, so that an instance which starts or stops deforming
//! rewrites only the patches that moved. Attributes that a game added to a mesh are never lost to
//! such a move.

use bevy::ecs::system::SystemParam;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::cached::{CachedMesh, MeshSource};
use super::write_log::MeshWriteLog;
use crate::geometry::BezierPatchSet;
use crate::plugin::components::{BezierRoute, Change, MeshInputsItem, MeshKey, MeshUsers, Routes};
use crate::tessellation::MeshSettings;

/// The meshes that instances share. A mesh is out of the map while a request holds it.
#[derive(Resource, Default)]
pub(crate) struct SharedMeshes(HashMap<MeshKey, SharedMesh>);

struct SharedMesh {
    /// The set that the mesh was written for. `None` for one taken over from a deformed instance.
    shape: Option<BezierPatchSet>,
    cached: Box<CachedMesh>,
}

impl SharedMeshes {
    pub fn mesh_count(&self) -> usize {
        self.0
            .values()
            .filter(|shared| shared.cached.handle.is_some())
            .count()
    }

    pub(super) fn get(&self, key: &MeshKey) -> Option<&CachedMesh> {
        Some(&self.0.get(key)?.cached)
    }

    pub(super) fn remove(&mut self, key: &MeshKey) -> Option<Box<CachedMesh>> {
        Some(self.0.remove(key)?.cached)
    }

    /// Stores the mesh that a request has written for this shape.
    pub(super) fn insert(
        &mut self,
        key: MeshKey,
        shape: BezierPatchSet,
        mut cached: Box<CachedMesh>,
    ) {
        if cached.error.is_some() {
            // The last good mesh belongs to the entities that still show it, and not to new ones.
            cached.handle = None;
            cached.written = None;
        }
        let shape = Some(shape);
        self.0.insert(key, SharedMesh { shape, cached });
    }
}

/// The shared meshes, with what decides whether a cached mesh can be used.
#[derive(SystemParam)]
pub(super) struct MeshCache<'w> {
    pub shared: ResMut<'w, SharedMeshes>,
    pub users: ResMut<'w, MeshUsers>,
    pub assets: ResMut<'w, Assets<Mesh>>,
    pub routes: Res<'w, Routes>,
    log: Res<'w, MeshWriteLog>,
}

impl MeshCache<'_> {
    /// Whether a request with the same shape and settings as the last would give nothing new.
    pub fn is_up_to_date(&self, cached: &CachedMesh, route: Option<BezierRoute>) -> bool {
        let may_be_on_gpu =
            self.routes.gpu.is_some() && self.routes.choose(route) == BezierRoute::Gpu;
        let is_stale = cached.is_deferred || (cached.is_on_gpu() && !may_be_on_gpu);
        cached.error.is_some() || (cached.asset(&self.assets).is_some() && !is_stale)
    }

    /// Whether a shared mesh exists, and shows this shape.
    pub fn has_shared(&self, key: &MeshKey, shape: &BezierPatchSet) -> bool {
        self.shared.0.get(key).is_some_and(|shared| {
            let has_shape = shared
                .shape
                .as_ref()
                .is_some_and(|last| last.is_identical_to(shape));
            has_shape && self.is_up_to_date(&shared.cached, key.route)
        })
    }

    /// The mesh that a surface can share, if it is at rest and would lose no added attribute by it.
    pub fn shareable(&self, inputs: &MeshInputsItem, source: &MeshSource) -> Option<MeshKey> {
        let key = inputs.shared_mesh(inputs.level())?;
        let present = match source {
            MeshSource::Shared(old) if *old != key && old.has_vertices_of(&key) => {
                self.shared.get(old)
            }
            other => other.own(),
        };
        let would_lose = present.is_some_and(|present| self.has_attributes_beyond(present, &key));
        (!would_lose).then_some(key)
    }

    /// Whether a game has added an attribute to a mesh that the shared one lacks.
    fn has_attributes_beyond(&self, cached: &CachedMesh, key: &MeshKey) -> bool {
        let shared = self
            .shared
            .get(key)
            .and_then(|shared| shared.asset(&self.assets));
        cached.asset(&self.assets).is_some_and(|mesh| {
            let mut added = cached.tessellator.added_attributes(mesh);
            added.any(|(attribute, values)| {
                shared.and_then(|mesh| mesh.try_attribute(attribute.id).ok()) != Some(values)
            })
        })
    }

    /// Makes a surface a user of a shared mesh. If there is none yet, its own mesh becomes that,
    /// unless a game holds it or has edited it.
    pub fn share(&mut self, source: &mut MeshSource, key: MeshKey) {
        self.users.join(key.clone());
        let is_untouched = |own: &CachedMesh| {
            let is_edited = own.was_edited || own.id().is_some_and(|id| self.log.is_edited(id));
            !is_edited && !own.has_other_users()
        };
        if let Some(mut cached) = source
            .release(&mut self.users)
            .filter(|own| is_untouched(own))
        {
            cached.constraints = default();
            let donated = SharedMesh {
                shape: None,
                cached,
            };
            self.shared.0.entry(key.clone()).or_insert(donated);
        }
        *source = MeshSource::Shared(key);
    }

    /// Takes a surface's own mesh out of its source, or finds it one, ready for these settings.
    pub fn take_own(
        &mut self,
        source: &mut MeshSource,
        settings: MeshSettings,
        change: Change,
    ) -> Box<CachedMesh> {
        let was_own = source.own().is_some();
        let mut cached = match std::mem::take(source) {
            MeshSource::Own(own) => own,
            MeshSource::Shared(key) => self.stop_sharing(&key),
            MeshSource::Nothing => default(),
        };
        if !was_own || *cached.tessellator.settings() != settings {
            cached.has_new_settings = true;
            cached.tessellator.configure(settings);
        }
        if change >= Change::Replaced {
            cached.tessellator.forget_history();
        }
        cached
    }

    /// A mesh for an instance that stops sharing: the shared one if nothing else uses it, a copy
    /// if a game added attributes to it, or else a new one.
    fn stop_sharing(&mut self, key: &MeshKey) -> Box<CachedMesh> {
        self.users.leave(key.clone());
        let Some(shared) = self.shared.get(key) else {
            return default();
        };
        let with_additions = shared
            .asset(&self.assets)
            .filter(|mesh| shared.tessellator.added_attributes(mesh).next().is_some());
        if !self.users.is_used(key) && !shared.has_other_users() {
            let mut cached = self.shared.remove(key).unwrap_or_default();
            // Only added attributes are a reason to keep a plan that a new surface would not have.
            if with_additions.is_none() {
                cached.tessellator.forget_history();
            }
            return cached;
        }
        let Some(copy) = with_additions.cloned() else {
            return default();
        };
        let mut tessellator = shared.tessellator.clone();
        tessellator.rewrite_all();
        Box::new(CachedMesh {
            handle: Some(self.assets.add(copy)),
            tessellator,
            ..default()
        })
    }
}
