//! The mesh assets, and those among them that instances share.

use std::sync::Arc;

use bevy::ecs::system::SystemParam;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::builder::Builder;
use crate::geometry::BezierPatchSet;
use crate::plugin::state::shared::{MeshKey, MeshUsers};

#[derive(Resource, Default)]
pub(crate) struct SharedMeshes(HashMap<MeshKey, SharedMesh>);

struct SharedMesh {
    /// The asset as it was for the last job.
    shape: Arc<BezierPatchSet>,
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
    pub meshes: ResMut<'w, Assets<Mesh>>,
    pub users: ResMut<'w, MeshUsers>,
    shared: ResMut<'w, SharedMeshes>,
}

impl Stock<'_> {
    pub fn builder(&self, key: &MeshKey) -> Option<&Builder> {
        self.shared.0.get(key)?.builder.as_deref()
    }

    pub fn is_current(&self, key: &MeshKey, shape: &BezierPatchSet) -> bool {
        self.shared.0.get(key).is_some_and(|shared| {
            let is_done = |builder: &Builder| builder.is_done(&self.meshes);
            shared.builder.as_deref().is_some_and(is_done) && shared.shape.is_identical_to(shape)
        })
    }

    /// Hands over a shared mesh's builder, to write it for this shape.
    pub fn lend(&mut self, key: &MeshKey, shape: &Arc<BezierPatchSet>) -> Box<Builder> {
        let lent = SharedMesh {
            shape: shape.clone(),
            builder: None,
        };
        let old = self.shared.0.insert(key.clone(), lent);
        old.and_then(|old| old.builder).unwrap_or_default()
    }

    pub fn take_back(&mut self, key: &MeshKey, builder: Box<Builder>) {
        if let Some(shared) = self.shared.0.get_mut(key) {
            shared.builder = Some(builder);
        }
    }

    /// For an instance that stops sharing: a copy of the mesh, if a game added attributes to it.
    pub fn copy_with_attributes(&mut self, key: &MeshKey) -> Option<Box<Builder>> {
        let shared = self.builder(key)?;
        let mesh = shared.mesh(&self.meshes)?;
        shared.tessellator.added_attributes(mesh).next()?;
        let (tessellator, mesh) = (shared.tessellator.clone(), mesh.clone());
        Some(Box::new(Builder {
            handle: Some(self.meshes.add(mesh)),
            tessellator,
            ..default()
        }))
    }

    /// Whether sharing would cost an instance attributes that a game added to its present mesh.
    pub fn would_lose_attributes(&self, own: &Builder, key: &MeshKey) -> bool {
        let shared = self.builder(key).and_then(|one| one.mesh(&self.meshes));
        own.mesh(&self.meshes).is_some_and(|mesh| {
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
