//! Which meshes instances share. `mesh` keeps the count, and `lod` reads it to price a level.

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::route::BezierRoute;
use crate::geometry::BezierPatchSet;
use crate::tessellation::MeshSettings;

/// Names the mesh of every undeformed instance of one asset with the same settings.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct MeshKey {
    pub asset: AssetId<BezierPatchSet>,
    pub settings: MeshSettings,
    pub route: Option<BezierRoute>,
}

impl MeshKey {
    /// Whether the two meshes differ at most in their attributes and routes.
    pub fn has_vertices_of(&self, other: &Self) -> bool {
        self.asset == other.asset && self.settings.tessellation == other.settings.tessellation
    }
}

/// Reference counts for the shared meshes.
#[derive(Resource, Default)]
pub(crate) struct MeshUsers {
    counts: HashMap<MeshKey, usize>,
    /// Meshes that have lost their last user, and may have found another since.
    abandoned: Vec<MeshKey>,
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
