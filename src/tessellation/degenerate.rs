//! Removes degenerate triangles, which have no area, without opening the mesh.
//!
//! Models converted from polygons close T-junctions with patches that are only a straight line. Far
//! from the origin, rounding does the same to whatever is thinner than a step of `f32`. Merely
//! leaving such a triangle out would leave its middle corner as a T-junction on its longest edge.
//! So that edge is flipped, which cuts the triangle beyond it in two at the middle corner.

use bevy::math::{DVec3, Vec2, Vec3};
use bevy::mesh::{Indices, Mesh, VertexAttributeValues};
use bevy::platform::collections::HashMap;

use super::pattern::PatchPlan;
use crate::geometry::{BezierShape, Net, point_key};

/// Flips the longest edge of each degenerate triangle, or leaves the triangle out if nothing lies
/// beyond that edge. Returns whether it changed the mesh.
pub(super) fn remove_triangles(shape: BezierShape, plans: &[PatchPlan], mesh: &mut Mesh) -> bool {
    let positions = mesh.attribute(Mesh::ATTRIBUTE_POSITION);
    let positions = positions.and_then(|all| all.as_float3());
    let Some((positions, indices)) = positions.zip(mesh.indices()) else {
        return false;
    };
    // Most meshes have none, which this finds out without allocating.
    let has_lines = (shape.nets().zip(plans)).any(|(net, plan)| !plan.is_empty() && is_line(net));
    let has_degenerate = match indices {
        Indices::U16(all) => any_is_degenerate(all, positions),
        Indices::U32(all) => any_is_degenerate(all, positions),
    };
    if !(has_lines || has_degenerate) {
        return false;
    }
    let positions: Vec<Vec3> = positions.iter().map(|&at| at.into()).collect();
    let mut corners: Vec<usize> = indices.iter().collect();
    let triangles = corners.as_chunks_mut::<3>().0;
    let lines = Vec::from_iter(shape.nets().map(is_line));
    let vertices_of = |patch: usize| std::iter::repeat_n(patch, plans[patch].vertices());
    let patch_of = Vec::from_iter((0..plans.len()).flat_map(vertices_of));
    // Rounding may give the triangles of a line some area, but they stand for none.
    let mut has_area = Vec::from_iter(triangles.iter().map(|corners| {
        !lines[patch_of[corners[0]]] && !is_degenerate(corners.map(|at| positions[at]))
    }));
    // Both are of a triangle's first edge. Patches share no indices, so an edge is known by value.
    let length = |[a, b, _]: [usize; 3]| positions[a].distance(positions[b]);
    let edge = |[a, b, _]: [usize; 3]| {
        let [a, b] = [a, b].map(|at| point_key(positions[at]));
        [a.min(b), a.max(b)]
    };

    // Each degenerate triangle and its middle corner, by its longest edge.
    let mut by_longest_edge = HashMap::new();
    for at in (0..triangles.len()).filter(|&at| !has_area[at]) {
        let mut by_length = rotations(triangles[at]);
        by_length.sort_by(|&a, &b| length(a).total_cmp(&length(b)));
        let [shortest, _, longest] = by_length;
        // A triangle with two corners in one place leaves no gap.
        if length(shortest) > 0.0 {
            by_longest_edge.insert(edge(longest), (at, longest[2]));
        }
    }

    let mut to_visit = Vec::from_iter((0..triangles.len()).filter(|&at| has_area[at]));
    while let Some(at) = to_visit.pop() {
        let beyond = |rotated| Some((rotated, by_longest_edge.remove(&edge(rotated))?));
        let found = rotations(triangles[at]).into_iter().find_map(beyond);
        if let Some(([a, b, c], (flipped, middle))) = found {
            triangles[at] = [a, middle, c];
            triangles[flipped] = [middle, b, c];
            has_area[flipped] = true;
            // Either half may lie against another degenerate triangle.
            to_visit.extend([at, flipped]);
            if patch_of[middle] != patch_of[c] {
                let share = length([a, middle, c]) / length([a, b, c]);
                blend_attributes(mesh, middle, [a, b], share);
            }
        }
    }
    let kept = (0..triangles.len()).filter(|&at| has_area[at]);
    let corners = kept.flat_map(|at| triangles[at]);
    match mesh.indices_mut() {
        Some(Indices::U16(all)) => *all = corners.map(|at| at as u16).collect(),
        Some(Indices::U32(all)) => *all = corners.map(|at| at as u32).collect(),
        None => {}
    }
    true
}

fn any_is_degenerate<I: Copy + Into<u32>>(indices: &[I], positions: &[[f32; 3]]) -> bool {
    let corners = |triangle: &[I; 3]| triangle.map(|at| Vec3::from(positions[at.into() as usize]));
    indices.as_chunks().0.iter().map(corners).any(is_degenerate)
}

#[inline]
fn is_degenerate(corners: [Vec3; 3]) -> bool {
    let [a, b, c] = corners.map(Vec3::as_dvec3);
    let ab = b - a;
    let ac = c - a;
    // Most triangles show their area in the first product.
    ab.x * ac.y == ab.y * ac.x && ab.cross(ac) == DVec3::ZERO
}

/// Whether all control points lie exactly on one straight line, and not all in one place.
pub(super) fn is_line(net: Net) -> bool {
    let start = net.point(0).as_dvec3();
    let mut offsets = net.points().map(|point| point.as_dvec3() - start);
    let along = offsets.find(|offset| offset.length_squared() > 0.0);
    along.is_some_and(|along| offsets.all(|offset| offset.cross(along).length_squared() == 0.0))
}

/// A triangle, starting from each of its corners in turn.
fn rotations([a, b, c]: [usize; 3]) -> [[usize; 3]; 3] {
    [[a, b, c], [b, c, a], [c, a, b]]
}

/// Gives a vertex the UV, normal and tangent of the place `share` of the way from vertex `a` to
/// `b`. It has joined their patch, and must be shaded like it.
fn blend_attributes(mesh: &mut Mesh, vertex: usize, [a, b]: [usize; 2], share: f32) {
    let direction = |from: Vec3, to: Vec3| from.lerp(to, share).normalize_or(from);
    for (attribute, values) in mesh.attributes_mut() {
        let is_normal = attribute.id == Mesh::ATTRIBUTE_NORMAL.id;
        match values {
            VertexAttributeValues::Float32x2(uvs) => {
                uvs[vertex] = Vec2::from(uvs[a]).lerp(uvs[b].into(), share).into();
            }
            VertexAttributeValues::Float32x3(normals) if is_normal => {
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
