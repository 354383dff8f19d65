//! Tells the plugin's writes to mesh assets from a game's.
//!
//! Bevy sends `AssetEvent::Modified` in the order of the writes. So an event is the plugin's if it
//! is the next one in its own list, and a game's otherwise.

use bevy::math::bounding::Aabb3d;
use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;

use crate::plugin::bevy_compat::mesh_bounds::KnownBounds;
use crate::plugin::components::{Change, Outbox, Outdated, ShapeSource};

/// Who has written which mesh assets.
#[derive(Resource, Default)]
pub(super) struct MeshWriteLog {
    /// The `Modified` events that the plugin has caused and not yet read, in order.
    pub own_writes: Vec<AssetId<Mesh>>,
    /// The new bounds of meshes that changed without an event, and that other entities may show.
    pub silent_bounds: HashMap<AssetId<Mesh>, Aabb3d>,
    /// The meshes that a game has changed since the plugin last wrote them.
    edited: HashSet<AssetId<Mesh>>,
}

impl MeshWriteLog {
    pub fn forget_edits(&mut self, mesh: AssetId<Mesh>) {
        // Removing from an empty set would still hash the id.
        if self.is_edited(mesh) {
            self.edited.remove(&mesh);
        }
    }

    pub fn is_edited(&self, mesh: AssetId<Mesh>) -> bool {
        self.edited.contains(&mesh)
    }
}

pub(super) fn notice_edits_by_game(
    mut events: MessageReader<AssetEvent<Mesh>>,
    mut outdated: ResMut<Outdated>,
    mut outbox: ResMut<Outbox>,
    mut known_bounds: ResMut<KnownBounds>,
    log: ResMut<MeshWriteLog>,
    surfaces: Query<(Entity, &Mesh3d), With<ShapeSource>>,
) {
    let log = log.into_inner();
    let mut own_writes = log.own_writes.drain(..).peekable();
    let mut last_unused = None;
    let mut removed_by_game = HashSet::new();
    for event in events.read() {
        match *event {
            AssetEvent::Modified { id } if own_writes.next_if_eq(&id).is_none() => {
                log.edited.insert(id);
            }
            AssetEvent::Unused { id } => last_unused = Some(id),
            AssetEvent::Removed { id } => {
                log.edited.remove(&id);
                outbox.nets.remove(&id);
                // `Unused` comes first for a mesh that is freed because its last handle went.
                if last_unused != Some(id) {
                    removed_by_game.insert(id);
                }
            }
            _ => {}
        }
    }
    // A game may have moved the vertices, so Bevy must scan them.
    known_bounds.retain(|(id, _)| !log.edited.contains(id));
    if !removed_by_game.is_empty() {
        for (surface, mesh) in &surfaces {
            if removed_by_game.contains(&mesh.id()) {
                outdated.mesh(surface, Change::SameShape);
            }
        }
    }
}
