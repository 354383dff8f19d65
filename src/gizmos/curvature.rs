//! Mean curvature as vertex colours.

use bevy::asset::AssetMut;
use bevy::mesh::{MeshVertexAttribute, VertexAttributeValues};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::lines::{LineCache, positions_and_normals, size_of_mesh};
use super::request::GizmoRequest;
use crate::plugin::Hidden;

const FLAT: Vec4 = Vec4::ONE;
const BULGING: Vec4 = Vec4::new(1.0, 0.05, 0.02, 1.0);
const HOLLOW: Vec4 = Vec4::new(0.02, 0.15, 1.0, 1.0);

/// The meshes that are tinted.
#[derive(Resource, Default)]
pub(super) struct Tints(HashMap<AssetId<Mesh>, Tint>);

struct Tint {
    colours: VertexAttributeValues,
    /// The game's own colours, while the tint stands in for them.
    covered: Option<(MeshVertexAttribute, VertexAttributeValues)>,
}

/// Gives meshes their own colours back until they are rebuilt, so that neither the game nor the
/// plugin takes a tint for those. The renderer is not told.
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
        let is_wanted =
            aids.curvature && !hidden.contains(entity) && !tints.0.contains_key(&handle.id());
        let Some(mut mesh) = is_wanted.then(|| meshes.get_mut(handle)).flatten() else {
            continue;
        };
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
        if mesh
            .try_insert_attribute(Mesh::ATTRIBUTE_COLOR, colours.clone())
            .is_ok()
        {
            tints.0.insert(handle.id(), Tint { colours, covered });
        }
    }
    // These already have their own colours back, which the renderer must now hear of.
    for id in old.into_keys() {
        meshes.get_mut(id).map(AssetMut::into_inner);
    }
}

/// The mean curvature at a vertex is half the divergence of the normal over its triangles.
fn colours(mesh: &Mesh) -> Option<Vec<[f32; 4]>> {
    let [positions, normals] = positions_and_normals(mesh);
    let corners: Vec<usize> = mesh.try_indices().ok()?.iter().collect();
    // Divergence times area, and area.
    let mut sums = vec![Vec2::ZERO; positions.len()];
    for &[a, b, c] in corners.as_chunks::<3>().0 {
        let facing = (positions[b] - positions[a]).cross(positions[c] - positions[a]);
        let term = |[at, from, to]: [usize; 3]| {
            normals[at].dot(
                facing
                    .normalize_or_zero()
                    .cross(positions[to] - positions[from]),
            )
        };
        let share = Vec2::new(
            [[a, b, c], [b, c, a], [c, a, b]].map(term).iter().sum(),
            facing.length(),
        );
        [a, b, c]
            .into_iter()
            .for_each(|vertex| sums[vertex] += share);
    }
    let size = size_of_mesh(mesh);
    let colour = |sum: &Vec2| {
        let strength = (sum.x / sum.y.max(f32::MIN_POSITIVE) / 2.0 * size / 8.0).tanh();
        FLAT.lerp(
            if strength > 0.0 { BULGING } else { HOLLOW },
            strength.abs(),
        )
        .to_array()
    };
    Some(sums.iter().map(colour).collect())
}
