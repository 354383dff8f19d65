//! Reads meshes back and checks their topology, welding only vertices that are equal bit for bit.

use std::collections::HashMap;

use bevy::mesh::{MeshVertexAttribute, VertexAttributeValues};
use bevy::prelude::*;

fn vectors(mesh: &Mesh, attribute: MeshVertexAttribute) -> Vec<Vec3> {
    let values = mesh.attribute(attribute).unwrap().as_float3().unwrap();
    values.iter().map(|&value| value.into()).collect()
}

pub fn positions(mesh: &Mesh) -> Vec<Vec3> {
    vectors(mesh, Mesh::ATTRIBUTE_POSITION)
}

pub fn normals(mesh: &Mesh) -> Vec<Vec3> {
    vectors(mesh, Mesh::ATTRIBUTE_NORMAL)
}

pub fn uvs(mesh: &Mesh) -> Vec<Vec2> {
    match mesh.attribute(Mesh::ATTRIBUTE_UV_0) {
        Some(VertexAttributeValues::Float32x2(values)) => {
            values.iter().map(|&uv| uv.into()).collect()
        }
        other => panic!("no UVs: {other:?}"),
    }
}

pub fn tangents(mesh: &Mesh) -> Vec<Vec4> {
    match mesh.attribute(Mesh::ATTRIBUTE_TANGENT) {
        Some(VertexAttributeValues::Float32x4(values)) => {
            values.iter().map(|&t| t.into()).collect()
        }
        other => panic!("no tangents: {other:?}"),
    }
}

pub fn faces(mesh: &Mesh) -> Vec<[usize; 3]> {
    let corners: Vec<usize> = mesh.indices().unwrap().iter().collect();
    corners.as_chunks().0.to_vec()
}

pub fn triangles(mesh: &Mesh) -> Vec<[Vec3; 3]> {
    let positions = positions(mesh);
    faces(mesh)
        .iter()
        .map(|face| face.map(|at| positions[at]))
        .collect()
}

/// The triangles, with each vertex moved onto the first that is within `slack` of it.
pub fn snapped(mut triangles: Vec<[Vec3; 3]>, slack: f32) -> Vec<[Vec3; 3]> {
    let mut cells = HashMap::<[i64; 3], Vec3>::new();
    for vertex in triangles.as_flattened_mut() {
        let cell = (*vertex / slack).floor().as_i64vec3().to_array();
        let near = |k: i64| {
            [
                cell[0] + k % 3 - 1,
                cell[1] + k / 3 % 3 - 1,
                cell[2] + k / 9 - 1,
            ]
        };
        let found = (0..27).find_map(|k| {
            cells
                .get(&near(k))
                .filter(|at| at.distance(*vertex) <= slack)
        });
        *vertex = found
            .copied()
            .unwrap_or_else(|| *cells.entry(cell).or_insert(*vertex));
    }
    triangles
}

pub fn facing([a, b, c]: [Vec3; 3]) -> Vec3 {
    (b - a).cross(c - a)
}

pub fn volume(triangles: &[[Vec3; 3]]) -> f32 {
    triangles
        .iter()
        .map(|&triangle| triangle[0].dot(facing(triangle)) / 6.0)
        .sum()
}

pub struct Edges {
    /// Edges that only one triangle has.
    pub open: Vec<[Vec3; 2]>,
    /// Edges that two triangles run along in the same direction.
    pub miswound: usize,
}

pub fn edges(triangles: &[[Vec3; 3]]) -> Edges {
    let mut uses = HashMap::<[[u32; 3]; 2], [u32; 2]>::new();
    for triangle in triangles {
        let [a, b, c] = triangle.map(|point| point.to_array().map(f32::to_bits));
        for (from, to) in [(a, b), (b, c), (c, a)] {
            uses.entry([from.min(to), from.max(to)]).or_default()[usize::from(from < to)] += 1;
        }
    }
    let open = uses.iter().filter(|(_, [a, b])| a + b == 1);
    Edges {
        open: open
            .map(|(ends, _)| ends.map(|bits| bits.map(f32::from_bits).into()))
            .collect(),
        miswound: uses
            .values()
            .filter(|&&uses| uses == [2, 0] || uses == [0, 2])
            .count(),
    }
}

/// How many closed outlines the open edges form. A crack or a T-junction adds one, or makes an
/// outline touch itself, which fails here.
#[track_caller]
pub fn outlines(triangles: &[[Vec3; 3]]) -> usize {
    let mut neighbours = HashMap::<[u32; 3], Vec<[u32; 3]>>::new();
    for edge in edges(triangles).open {
        let [a, b] = edge.map(|point| point.to_array().map(f32::to_bits));
        neighbours.entry(a).or_default().push(b);
        neighbours.entry(b).or_default().push(a);
    }
    let forks = neighbours.values().filter(|next| next.len() != 2).count();
    assert_eq!(forks, 0, "open edges meet, as at the end of a crack");
    let mut count = 0;
    while let Some(&start) = neighbours.keys().next() {
        let mut pending = vec![start];
        while let Some(vertex) = pending.pop() {
            pending.extend(neighbours.remove(&vertex).unwrap_or_default());
        }
        count += 1;
    }
    count
}

/// The teapot's rim, its lid's edge, and both ends of its handle and its spout.
pub const TEAPOT_OUTLINES: usize = 6;

/// Asserts unit normals that agree with the winding, and no triangle without area.
#[track_caller]
pub fn assert_well_shaded(mesh: &Mesh) {
    let (positions, normals) = (positions(mesh), normals(mesh));
    assert!(
        normals
            .iter()
            .all(|normal| (normal.length() - 1.0).abs() < 1e-4)
    );
    let (mut area, mut lit_wrong) = (0.0, 0.0);
    for face in faces(mesh) {
        let [a, b, c] = face.map(|at| positions[at].as_dvec3());
        let facing = (b - a).cross(c - a);
        assert!(facing.length() > 0.0, "no area between {a}, {b} and {c}");
        area += facing.length();
        if facing.dot(face.iter().map(|&at| normals[at].as_dvec3()).sum()) < 0.0 {
            lit_wrong += facing.length();
        }
    }
    assert!(
        lit_wrong <= 1e-3 * area,
        "{lit_wrong} of {area} is wound against its normals"
    );
}
