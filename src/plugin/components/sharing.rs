//! Which meshes instances share.

use bevy::ecs::entity::EntityHashSet;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use crate::geometry::BezierPatchSet;
use crate::plugin::components::route::BezierRoute;
use crate::tessellation::MeshSettings;

/// Names the mesh of every undeformed instance of an asset with one settings.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct MeshKey {
    pub asset: AssetId<BezierPatchSet>,
    pub settings: MeshSettings,
    pub route: Option<BezierRoute>,
}

impl MeshKey {
    pub fn has_vertices_of(&self, other: &Self) -> bool {
        (self.asset, self.settings.tessellation) == (other.asset, other.settings.tessellation)
    }
}

/// How many instances show each shared mesh.
#[derive(Resource, Default)]
pub(crate) struct MeshUsers {
    counts: HashMap<MeshKey, usize>,
    /// Meshes that have lost their last user, and may have found another since.
    abandoned: Vec<MeshKey>,
    /// Surfaces that a sibling needs finer borders of, and that so share no mesh.
    pub stitched: EntityHashSet,
}

impl MeshUsers {
    pub fn is_used(&self, key: &MeshKey) -> bool {
        self.counts.contains_key(key)
    }

    pub fn join(&mut self, key: MeshKey) {
        *self.counts.entry(key).or_default() += 1;
    }

    pub fn leave(&mut self, key: MeshKey) {
        match self.counts.get_mut(&key) {
            Some(count @ 2..) => *count -= 1,
            _ => {
                self.counts.remove(&key);
                self.abandoned.push(key);
            }
        }
    }

    /// The meshes that have fallen out of use since this was last called.
    pub fn take_unused(&mut self) -> impl Iterator<Item = MeshKey> {
        let abandoned = self.abandoned.drain(..);
        abandoned.filter(|key| !self.counts.contains_key(key))
    }
}
