//! Mean curvature as vertex colours.

use bevy::platform::collections::HashSet;
use bevy::prelude::*;

use super::lines::positions_and_normals;
use super::{BezierGizmos, Cache};

const FLAT: Vec4 = Vec4::ONE;
const BULGING: Vec4 = Vec4::new(1.0, 0.05, 0.02, 1.0);
const HOLLOW: Vec4 = Vec4::new(0.02, 0.15, 1.0, 1.0);

pub(super) fn tint_meshes(
    entities: Query<(&BezierGizmos, &Cache, &Mesh3d)>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut tinted: Local<HashSet<AssetId<Mesh>>>,
) {
    let mut wanted = HashSet::new();
    for (_, cache, handle) in entities.iter().filter(|(aids, ..)| aids.curvature) {
        let outdated = cache.0.is_none() || !tinted.contains(&handle.id());
        if wanted.insert(handle.id())
            && outdated
            && let Some(mut mesh) = meshes.get_mut(handle)
            && let Some(colours) = colours(&mesh)
        {
            mesh.insert_attribute(Mesh::ATTRIBUTE_COLOR, colours);
        }
    }
    for &id in tinted.difference(&wanted) {
        if let Some(mut mesh) = meshes.get_mut(id) {
            mesh.try_remove_attribute(Mesh::ATTRIBUTE_COLOR).ok();
        }
    }
    *tinted = wanted;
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
    let size = mesh
        .final_aabb
        .map_or(1.0, |bounds| bounds.min.distance(bounds.max));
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
