//! Spares Bevy a scan of the vertices for each entity's `Aabb`.
//!
//! Bevy trusts `Mesh::final_aabb`, and no edit of a mesh clears it. So it is set only while Bevy
//! calculates bounds, and a game never finds it in a mesh that it changes or copies.

use bevy::math::bounding::{Aabb3d, BoundingVolume};
use bevy::prelude::*;

use super::ledger::Ledger;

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

/// Bevy turns the box into a centre and a size, which must not round any vertex out of it.
fn padded(bounds: Aabb3d) -> Aabb3d {
    bounds.grow(bounds.min.abs().max(bounds.max.abs()) * 2.0 * f32::EPSILON)
}
