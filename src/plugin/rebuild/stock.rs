//! The mesh assets, and those among them that instances share.

use std::sync::Arc;

use bevy::ecs::system::SystemParam;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::builder::Builder;
use super::delivery::Delivery;
use super::source::MeshSource;
use crate::geometry::BezierPatchSet;
use crate::plugin::components::outdated::Change;
use crate::plugin::components::route::BezierRoute;
use crate::plugin::components::sharing::{MeshKey, MeshUsers};
use crate::tessellation::MeshSettings;

#[derive(Resource, Default)]
pub(crate) struct SharedMeshes(HashMap<MeshKey, SharedMesh>);

struct SharedMesh {
    /// The asset as it was for the last job, if that was one for instances at rest.
    shape: Option<Arc<BezierPatchSet>>,
    /// Absent while a job has it.
    builder: Option<Box<Builder>>,
}

impl SharedMeshes {
    pub fn mesh_count(&self) -> usize {
        let builders = self.0.values().flat_map(|shared| &shared.builder);
        builders.filter(|builder| builder.handle.is_some()).count()
    }
}

#[derive(SystemParam)]
pub(super) struct Stock<'w> {
    pub delivery: Delivery<'w>,
    pub users: ResMut<'w, MeshUsers>,
    shared: ResMut<'w, SharedMeshes>,
}

impl Stock<'_> {
    #[inline]
    pub fn is_done(&self, builder: &Builder, route: Option<BezierRoute>) -> bool {
        builder.is_done(&self.delivery.meshes, &self.delivery.routes, route)
    }

    pub fn builder(&self, key: &MeshKey) -> Option<&Builder> {
        self.shared.0.get(key)?.builder.as_deref()
    }

    pub fn is_current(&self, key: &MeshKey, shape: &BezierPatchSet) -> bool {
        self.shared.0.get(key).is_some_and(|shared| {
            let is_done = |builder: &Builder| self.is_done(builder, key.route);
            shared.builder.as_deref().is_some_and(is_done)
                && shared
                    .shape
                    .as_ref()
                    .is_some_and(|last| last.is_identical_to(shape))
        })
    }

    /// Hands over a shared mesh's builder, to write it for this shape.
    pub fn lend(&mut self, key: &MeshKey, shape: &Arc<BezierPatchSet>) -> Box<Builder> {
        let lent = SharedMesh {
            shape: Some(shape.clone()),
            builder: None,
        };
        let old = self.shared.0.insert(key.clone(), lent);
        old.and_then(|old| old.builder).unwrap_or_default()
    }

    pub fn take_back(&mut self, key: &MeshKey, mut builder: Box<Builder>) {
        if builder.error.is_some() {
            // The last good mesh belongs to the entities that still show it.
            (builder.handle, builder.built) = (None, None);
        }
        if let Some(shared) = self.shared.0.get_mut(key) {
            shared.builder = Some(builder);
        }
    }

    /// Offers the mesh of an instance that is back at rest, so that only what moved is rewritten.
    pub fn offer(&mut self, key: &MeshKey, mut builder: Box<Builder>) {
        let is_edited = |mesh: &Handle<Mesh>| self.delivery.ledger.is_edited(mesh.id());
        if !(builder.has_other_users()
            || builder.was_edited
            || builder.handle.iter().any(is_edited))
        {
            builder.constraints = default();
            let offered = SharedMesh {
                shape: None,
                builder: Some(builder),
            };
            self.shared.0.entry(key.clone()).or_insert(offered);
        }
    }

    /// Takes a surface's builder out of it, or finds it one, ready for this settings.
    #[inline(always)]
    pub fn own_builder(
        &mut self,
        source: &mut MeshSource,
        settings: &MeshSettings,
        change: Change,
    ) -> Box<Builder> {
        let was_own = source.own().is_some();
        let mut builder = match std::mem::take(source) {
            MeshSource::Own(builder) => builder,
            MeshSource::Shared(key) => self.leave(key),
            MeshSource::Nothing => default(),
        };
        if !was_own || builder.tessellator.settings() != settings {
            builder.has_new_settings = true;
            builder.tessellator.configure(settings.clone());
        }
        if change >= Change::Replaced {
            builder.tessellator.forget_history();
        }
        builder
    }

    /// For an instance that stops sharing: the mesh itself if nothing else uses it, a copy if a game
    /// added attributes to it, or else a new one.
    fn leave(&mut self, key: MeshKey) -> Box<Builder> {
        self.users.leave(key.clone());
        let is_free = !self.users.is_used(&key)
            && self.builder(&key).is_some_and(|one| !one.has_other_users());
        let builder = match is_free {
            true => self.shared.0.remove(&key).and_then(|shared| shared.builder),
            false => self.copy_with_attributes(&key),
        };
        let mut builder = builder.unwrap_or_default();
        let mesh = builder.mesh(&self.delivery.meshes);
        // Only added attributes are a reason to keep a plan that a new surface would not have.
        if mesh.is_none_or(|mesh| builder.tessellator.added_attributes(mesh).next().is_none()) {
            builder.tessellator.forget_history();
        }
        builder
    }

    fn copy_with_attributes(&mut self, key: &MeshKey) -> Option<Box<Builder>> {
        let shared = self.builder(key)?;
        let mesh = shared.mesh(&self.delivery.meshes)?;
        shared.tessellator.added_attributes(mesh).next()?;
        let (mut tessellator, mesh) = (shared.tessellator.clone(), mesh.clone());
        tessellator.rewrite_all();
        Some(Box::new(Builder {
            handle: Some(self.delivery.meshes.add(mesh)),
            tessellator,
            ..default()
        }))
    }

    /// Sharing must not cost an instance attributes that a game added to its present mesh.
    pub fn can_share(&self, source: &MeshSource, key: &MeshKey) -> bool {
        let present = match source {
            MeshSource::Shared(old) if old != key && old.has_vertices_of(key) => self.builder(old),
            other => other.own(),
        };
        present.is_none_or(|builder| !self.would_lose_attributes(builder, key))
    }

    fn would_lose_attributes(&self, own: &Builder, key: &MeshKey) -> bool {
        let shared = self
            .builder(key)
            .and_then(|one| one.mesh(&self.delivery.meshes));
        own.mesh(&self.delivery.meshes).is_some_and(|mesh| {
            own.tessellator
                .added_attributes(mesh)
                .any(|(attribute, values)| {
                    shared.and_then(|mesh| mesh.try_attribute(attribute.id).ok()) != Some(values)
                })
        })
    }

    pub fn free_unused(&mut self) {
        for key in self.users.take_unused() {
            self.shared.0.remove(&key);
        }
    }
}
