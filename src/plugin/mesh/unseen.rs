//! Writes the deferred meshes that have come into view, once Bevy knows what its views see.
//!
//! The spacings and seams of a deferred mesh were kept up to date, so writing it this late in the
//! frame affects no sibling.

use bevy::prelude::*;

use super::display::{LastVisibility, MeshState};
use super::request::MeshQueue;
use super::write_log::MeshWriteLog;
use crate::plugin::bevy_compat::handles::has_other_users;
use crate::plugin::bevy_compat::mesh_bounds::KnownBounds;
use crate::plugin::components::{OutdatedMesh, RebuildWhenSeen};

pub(super) fn queue_seen_again(
    mut surfaces: Query<
        (
            Entity,
            &ViewVisibility,
            &Mesh3d,
            &MeshState,
            &mut LastVisibility,
        ),
        With<RebuildWhenSeen>,
    >,
    mut queue: ResMut<MeshQueue>,
) {
    for (surface, visibility, mesh, state, mut last) in &mut surfaces {
        let was_deferred = *last == LastVisibility::Deferred;
        // Nothing tells whether another entity that shows the mesh is in view.
        if visibility.get() || (was_deferred && has_other_users(mesh)) {
            *last = LastVisibility::Seen;
            if was_deferred && state.source.own().is_some_and(|own| own.is_deferred) {
                queue.due.push(OutdatedMesh::same_shape(surface));
            }
        } else if !was_deferred {
            *last = LastVisibility::Unseen;
        }
    }
}

/// Bevy has flushed this frame's asset events, and would send those of the late writes only in the
/// next. The renderer needs them now, so they are sent twice.
pub(super) fn announce_late_writes(
    mut events: MessageWriter<AssetEvent<Mesh>>,
    mut log: ResMut<MeshWriteLog>,
    mut known_bounds: ResMut<KnownBounds>,
) {
    events.write_batch(log.own_writes.iter().map(|&id| AssetEvent::Modified { id }));
    log.own_writes.extend_from_within(..);
    // Bevy has already calculated their bounds, from the control points.
    known_bounds.clear();
}
