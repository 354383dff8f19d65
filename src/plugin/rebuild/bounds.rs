//! Spares Bevy a scan of the vertices for each entity's `Aabb`.
//!
//! Bevy trusts `Mesh::final_aabb`, and no edit of a mesh clears it. So it is set only while Bevy
//! calculates bounds, and a game never finds it in a mesh that it changes or copies. Only a mesh whose
//! vertices are stale keeps it.

use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::NoAutoAabb;
use bevy::math::bounding::{Aabb3d, BoundingVolume};
use bevy::prelude::*;

use super::ledger::Ledger;
use crate::plugin::components::live_shape::ShapeSource;

pub(super) fn lend(mut ledger: ResMut<Ledger>, mut meshes: ResMut<Assets<Mesh>>) {
    let mut all = std::mem::take(&mut ledger.bounds);
    all.retain(|&(id, bounds)| {
        let mesh = meshes.get_mut_untracked(id);
        let mesh = mesh.filter(|mesh| mesh.final_aabb.is_none() && !ledger.is_edited(id));
        mesh.map(|mesh| mesh.final_aabb = Some(padded(bounds)))
            .is_some()
    });
    ledger.bounds = all;
}

pub(super) fn take_back(mut ledger: ResMut<Ledger>, mut meshes: ResMut<Assets<Mesh>>) {
    for (id, _) in ledger.bounds.drain(..) {
        if let Some(mesh) = meshes.get_mut_untracked(id) {
            mesh.final_aabb = None;
        }
    }
}

/// Bevy updates an `Aabb` on an asset event. Where there was none, an entity that a game gave a
/// surface's mesh, such as an outline, would be culled by its old bounds.
pub(super) fn update_other_users(
    mut ledger: ResMut<Ledger>,
    mut others: Query<(&Mesh3d, &mut Aabb), (Without<ShapeSource>, Without<NoAutoAabb>)>,
) {
    for (mesh, mut aabb) in &mut others {
        if let Some(&bounds) = ledger.shown_elsewhere.get(&mesh.id()) {
            *aabb = padded(bounds).into();
        }
    }
    ledger.shown_elsewhere.clear();
}

/// Bevy turns the box into a centre and a size, which must not round any vertex out of it.
#[inline]
pub(super) fn padded(bounds: Aabb3d) -> Aabb3d {
    bounds.grow(bounds.min.abs().max(bounds.max.abs()) * 2.0 * f32::EPSILON)
}
