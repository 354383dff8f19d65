//! Triangles without area, which would open the mesh if they were merely left out.
//!
//! Models converted from polygons close T-junctions with patches that are only a straight line, and
//! far from the origin rounding does the same to whatever is thinner than a step of `f32`.

use bevy::math::{DVec3, Vec2, Vec3};
use bevy::mesh::{Indices, Mesh, VertexAttributeValues};
use bevy::platform::collections::HashMap;

use super::pattern::PatchPlan;
use crate::geometry::{BezierShape, Net, point_key};

/// Flips the long edge of each such triangle, which cuts the triangle beyond that edge in two.
/// One with nothing beyond is left out.
/// Returns whether it changed the mesh.
pub(super) fn remove_triangles(shape: BezierShape, plans: &[PatchPlan], mesh: &mut Mesh) -> bool {
    let positions = mesh.attribute(Mesh::ATTRIBUTE_POSITION);
    let (Some(positions), Some(indices)) =
        (positions.and_then(|all| all.as_float3()), mesh.indices())
    else {
        return false;
    };
    let has_lines = (shape.nets().zip(plans)).any(|(net, plan)| !plan.is_empty() && is_line(net));
    let has_flat = match indices {
        Indices::U16(all) => any_is_flat(all, positions),
        Indices::U32(all) => any_is_flat(all, positions),
    };
    if !(has_lines || has_flat) {
        return false;
    }
    let positions: Vec<Vec3> = positions.iter().map(|&at| at.into()).collect();
    let mut corners: Vec<usize> = indices.iter().collect();
    let triangles = corners.as_chunks_mut::<3>().0;
    let lines = Vec::from_iter(shape.nets().map(is_line));
    let patch_of = Vec::from_iter(
        (plans.iter().enumerate())
            .flat_map(|(patch, plan)| std::iter::repeat_n(patch, plan.vertices())),
    );
    let is_solid = |corners: &[usize; 3]| {
        !lines[patch_of[corners[0]]] && !is_flat(corners.map(|at| positions[at]))
    };
    let mut has_area = Vec::from_iter(triangles.iter().map(is_solid));
    let span = |[a, b, _]: [usize; 3]| positions[a].distance(positions[b]);
    let edge = |[a, b, _]: [usize; 3]| {
        let (a, b) = (point_key(positions[a]), point_key(positions[b]));
        [a.min(b), a.max(b)]
    };

    let (mut by_long_edge, mut solid) = (HashMap::new(), Vec::new());
    for (at, &triangle) in triangles.iter().enumerate() {
        if has_area[at] {
            solid.push(at);
            continue;
        }
        let mut turns = rotations(triangle);
        turns.sort_by(|&a, &b| span(a).total_cmp(&span(b)));
        if span(turns[0]) > 0.0 {
            by_long_edge.insert(edge(turns[2]), (at, turns[2][2]));
        }
    }

    while let Some(at) = solid.pop() {
        let meets_sliver = |turn| Some((turn, by_long_edge.remove(&edge(turn))?));
        if let Some(([a, b, c], (sliver, middle))) =
            rotations(triangles[at]).into_iter().find_map(meets_sliver)
        {
            (triangles[at], triangles[sliver]) = ([a, middle, c], [middle, b, c]);
            solid.extend([at, sliver]);
            has_area[sliver] = true;
            if patch_of[middle] != patch_of[c] {
                blend_attributes(mesh, middle, [a, b], span([a, middle, c]) / span([a, b, c]));
            }
        }
    }
    let kept = triangles
        .iter()
        .zip(&has_area)
        .filter(|(_, has_area)| **has_area);
    let corners = kept.flat_map(|(triangle, _)| triangle);
    match mesh.indices_mut() {
        Some(Indices::U16(all)) => *all = corners.map(|&at| at as u16).collect(),
        Some(Indices::U32(all)) => *all = corners.map(|&at| at as u32).collect(),
        None => {}
    }
    true
}

fn any_is_flat<I: Copy + Into<u32>>(indices: &[I], positions: &[[f32; 3]]) -> bool {
    let corners = |triangle: &[I; 3]| triangle.map(|at| Vec3::from(positions[at.into() as usize]));
    indices.as_chunks().0.iter().map(corners).any(is_flat)
}

#[inline]
fn is_flat(corners: [Vec3; 3]) -> bool {
    let [a, b, c] = corners.map(Vec3::as_dvec3);
    let (ab, ac) = (b - a, c - a);
    // Most triangles show their area in the first product.
    ab.x * ac.y == ab.y * ac.x && ab.cross(ac) == DVec3::ZERO
}

pub(super) fn is_line(net: Net) -> bool {
    let start = net.point(0).as_dvec3();
    let mut offsets = net.points().map(|point| point.as_dvec3() - start);
    let along = offsets.find(|offset| offset.length_squared() > 0.0);
    along.is_some_and(|along| offsets.all(|offset| offset.cross(along).length_squared() == 0.0))
}

fn rotations([a, b, c]: [usize; 3]) -> [[usize; 3]; 3] {
    [[a, b, c], [b, c, a], [c, a, b]]
}

/// Shades a vertex like the edge that it now lies on.
fn blend_attributes(mesh: &mut Mesh, vertex: usize, [a, b]: [usize; 2], share: f32) {
    let direction = |from: Vec3, to: Vec3| from.lerp(to, share).normalize_or(from);
    for (attribute, values) in mesh.attributes_mut() {
        match values {
            VertexAttributeValues::Float32x2(uvs) => {
                uvs[vertex] = Vec2::from(uvs[a]).lerp(uvs[b].into(), share).into();
            }
            VertexAttributeValues::Float32x3(normals)
                if attribute.id == Mesh::ATTRIBUTE_NORMAL.id =>
            {
                normals[vertex] = direction(normals[a].into(), normals[b].into()).into();
            }
            VertexAttributeValues::Float32x4(tangents) => {
                let [from, to] = [a, b].map(|at| Vec3::from_slice(&tangents[at]));
                tangents[vertex] = direction(from, to).extend(tangents[a][3]).into();
            }
            _ => {}
        }
    }
}
