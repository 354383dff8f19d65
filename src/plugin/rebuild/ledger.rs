//! Tells the plugin's writes to meshes from a game's.

use bevy::math::bounding::Aabb3d;
use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;

use crate::plugin::components::live_shape::ShapeSource;
use crate::plugin::components::outbox::Outbox;
use crate::plugin::components::outdated::{Change, Outdated};

#[derive(Resource, Default)]
pub(super) struct Ledger {
    /// The `Modified` events that the plugin caused in this frame, in order.
    pub rewritten: Vec<AssetId<Mesh>>,
    /// Meshes that something else has changed since the plugin last wrote them.
    edited: HashSet<AssetId<Mesh>>,
    /// The bounds of the meshes that were shown in this frame, as the plugin wrote them.
    pub bounds: Vec<(AssetId<Mesh>, Aabb3d)>,
    /// Those of meshes that changed without an event, and that other entities may show too.
    pub shown_elsewhere: HashMap<AssetId<Mesh>, Aabb3d>,
}

impl Ledger {
    #[inline]
    pub fn forget_edits(&mut self, mesh: AssetId<Mesh>) {
        if !self.edited.is_empty() {
            self.edited.remove(&mesh);
        }
    }

    #[inline]
    pub fn is_edited(&self, mesh: AssetId<Mesh>) -> bool {
        !self.edited.is_empty() && self.edited.contains(&mesh)
    }
}

pub(super) fn notice_edits_by_game(
    mut events: MessageReader<AssetEvent<Mesh>>,
    mut outdated: ResMut<Outdated>,
    mut outbox: ResMut<Outbox>,
    ledger: ResMut<Ledger>,
    surfaces: Query<(Entity, &Mesh3d), With<ShapeSource>>,
) {
    let Ledger {
        rewritten, edited, ..
    } = ledger.into_inner();
    let mut ours = rewritten.drain(..).peekable();
    let (mut last_unused, mut taken) = (None, HashSet::new());
    for event in events.read() {
        match *event {
            AssetEvent::Modified { id } if ours.next_if_eq(&id).is_none() => _ = edited.insert(id),
            AssetEvent::Unused { id } => last_unused = Some(id),
            AssetEvent::Removed { id } => {
                edited.remove(&id);
                outbox.nets.remove(&id);
                taken.extend((last_unused != Some(id)).then_some(id));
            }
            _ => {}
        }
    }
    if !taken.is_empty() {
        // These were removed while handles to them remain.
        for (surface, _) in surfaces
            .iter()
            .filter(|(_, mesh)| taken.contains(&mesh.id()))
        {
            outdated.mesh(surface, Change::Settings);
        }
    }
}
