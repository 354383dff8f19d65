//! Spares Bevy a scan of a mesh's vertices for each entity's `Aabb`.
//!
//! Bevy trusts `Mesh::final_aabb` in place of the scan, and no edit of a mesh clears it. So it is
//! set only while Bevy calculates bounds, and a game never finds it in a mesh that it changes or
//! copies. Only a mesh whose vertices are stale keeps it.
//!
//! `an_unseen_surface_waits_and_is_current_in_the_frame_in_which_it_is_seen` fails if Bevy stops
//! trusting the field.

use bevy::math::bounding::{Aabb3d, BoundingVolume};
use bevy::prelude::*;

/// The bounds of the meshes that were shown in this frame, as the kernel found them.
#[derive(Resource, Default, Deref, DerefMut)]
pub(crate) struct KnownBounds(Vec<(AssetId<Mesh>, Aabb3d)>);

/// Sets `final_aabb` where it is not set, and keeps only those meshes in the list.
pub(crate) fn lend(mut known: ResMut<KnownBounds>, mut meshes: ResMut<Assets<Mesh>>) {
    known.retain(|&(id, bounds)| {
        let mesh = meshes
            .get_mut_untracked(id)
            .filter(|mesh| mesh.final_aabb.is_none());
        mesh.map(|mesh| mesh.final_aabb = Some(padded(bounds)))
            .is_some()
    });
}

/// Clears what [`lend`] has set.
pub(crate) fn take_back(mut known: ResMut<KnownBounds>, mut meshes: ResMut<Assets<Mesh>>) {
    for (id, _) in known.drain(..) {
        if let Some(mesh) = meshes.get_mut_untracked(id) {
            mesh.final_aabb = None;
        }
    }
}

/// Bounds that still hold every vertex once Bevy has turned them into a centre and a half size,
/// each of which rounds by up to `f32::EPSILON`.
pub(crate) fn padded(bounds: Aabb3d) -> Aabb3d {
    bounds.grow(bounds.min.abs().max(bounds.max.abs()) * 2.0 * f32::EPSILON)
}
