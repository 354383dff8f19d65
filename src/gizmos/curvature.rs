//! Shows mean curvature as vertex colours.
//!
//! Mean curvature is half the divergence of the unit normal. That is computed on each triangle from
//! its vertices' normals, and averaged by area at each vertex. The tint is in a mesh only from the
//! end of one frame to the start of the next, so the game never sees it in place of its own
//! colours.

use bevy::asset::AssetMut;
use bevy::mesh::{MeshVertexAttribute, VertexAttributeValues};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::lines::{LineCache, positions_and_normals, size_of_mesh};
use super::request::GizmoRequest;
use crate::plugin::Hidden;

// The tints, in linear RGBA: white, red and blue.
const FLAT: Vec4 = Vec4::ONE;
const BULGING: Vec4 = Vec4::new(1.0, 0.05, 0.02, 1.0);
const HOLLOW: Vec4 = Vec4::new(0.02, 0.15, 1.0, 1.0);

/// The curvature, times the mesh's size, at which a tint has three quarters of its strength. It only
/// sets the look.
const STRONG_CURVATURE: f32 = 8.0;

/// The meshes that are tinted.
#[derive(Resource, Default)]
pub(super) struct Tints(HashMap<AssetId<Mesh>, Tint>);

/// The colours that show the curvature of one mesh.
struct Tint {
    colours: VertexAttributeValues,
    /// The game's own colours, while the tint stands in for them.
    covered: Option<(MeshVertexAttribute, VertexAttributeValues)>,
}

/// Gives meshes their own colours back at the start of a frame, so that neither the game nor the
/// plugin mistakes a tint for those. This sends no asset event, so the renderer keeps the tint.
pub(super) fn remove_tints(mut tints: ResMut<Tints>, mut meshes: ResMut<Assets<Mesh>>) {
    for (&id, tint) in &mut tints.0 {
        let covered = tint.covered.take();
        let is_tinted = |mesh: &&mut Mesh| {
            mesh.try_attribute(Mesh::ATTRIBUTE_COLOR).ok() == Some(&tint.colours)
        };
        if let Some(mesh) = meshes.get_mut_untracked(id).filter(is_tinted) {
            match covered {
                Some((attribute, colours)) => mesh.insert_attribute(attribute, colours),
                None => _ = mesh.remove_attribute(Mesh::ATTRIBUTE_COLOR),
            }
        }
    }
}

/// Puts the tints into the meshes after the rebuild. Only a new tint causes an upload.
pub(super) fn tint_meshes(
    entities: Query<(Entity, GizmoRequest, &LineCache)>,
    hidden: Hidden,
    mut tints: ResMut<Tints>,
    mut meshes: ResMut<Assets<Mesh>>,
) {
    let mut old = std::mem::take(&mut tints.0);
    for (entity, request, cache) in &entities {
        let Some((aids, handle)) = request.aids().zip(request.mesh()) else {
            continue;
        };
        if !aids.curvature || hidden.contains(entity) || tints.0.contains_key(&handle.id()) {
            continue;
        }
        let Some(mut mesh) = meshes.get_mut(handle) else {
            continue;
        };
        // The lines are dropped at each rebuild, so while they are cached the old tint still fits.
        let kept = old.remove(&handle.id()).filter(|_| cache.0.is_some());
        let (mesh, colours) = match kept {
            Some(tint) => (mesh.bypass_change_detection(), tint.colours),
            None => match colours(&mesh) {
                Some(colours) => (&mut *mesh, colours.into()),
                None => continue,
            },
        };
        let own = (mesh.try_attributes().into_iter().flatten())
            .find_map(|(own, _)| (own.id == Mesh::ATTRIBUTE_COLOR.id).then_some(*own));
        let covered = own.zip(mesh.try_remove_attribute(Mesh::ATTRIBUTE_COLOR).ok());
        let inserted = mesh.try_insert_attribute(Mesh::ATTRIBUTE_COLOR, colours.clone());
        if inserted.is_ok() {
            tints.0.insert(handle.id(), Tint { colours, covered });
        }
    }
    // These meshes are no longer tinted. Marking them as changed uploads their own colours again.
    for id in old.into_keys() {
        meshes.get_mut(id).map(AssetMut::into_inner);
    }
}

/// The tint of each vertex. `None` if the mesh has no indices.
fn colours(mesh: &Mesh) -> Option<Vec<[f32; 4]>> {
    let [positions, normals] = positions_and_normals(mesh);
    let corners: Vec<usize> = mesh.try_indices().ok()?.iter().collect();
    // For each vertex, the sums of divergence times area and of area. Both are doubled.
    let mut sums = vec![Vec2::ZERO; positions.len()];
    for &[a, b, c] in corners.as_chunks::<3>().0 {
        let facing = (positions[b] - positions[a]).cross(positions[c] - positions[a]);
        let unit = facing.normalize_or_zero();
        let term = |at: usize, from: usize, to: usize| {
            normals[at].dot(unit.cross(positions[to] - positions[from]))
        };
        let divergence = term(a, b, c) + term(b, c, a) + term(c, a, b);
        for vertex in [a, b, c] {
            sums[vertex] += Vec2::new(divergence, facing.length());
        }
    }
    let size = size_of_mesh(mesh);
    let colour = |sum: &Vec2| {
        let curvature = sum.x / sum.y.max(f32::MIN_POSITIVE) / 2.0;
        let strength = (curvature * size / STRONG_CURVATURE).tanh();
        let tint = if strength > 0.0 { BULGING } else { HOLLOW };
        FLAT.lerp(tint, strength.abs()).to_array()
    };
    Some(sums.iter().map(colour).collect())
}
