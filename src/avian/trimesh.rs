//! A trimesh that bodies neither trip over nor fall through.
//!
//! Parry's `FIX_INTERNAL_EDGES` removes ghost collisions by pseudo-normals: it allows a triangle only the
//! contact normals between its own and its neighbours', and only on its front. So the back needs
//! triangles of its own. And a ball would find no contact above a bulging pole or border, so those get
//! small extra triangles in the true tangent plane: a cap on a vertex, or a flange along an edge.

use std::f32::consts::TAU;

use avian3d::parry::shape::{SharedShape, TriMeshFlags};
use bevy::platform::collections::HashSet;
use bevy::prelude::*;

use crate::tessellation::{TessellationError, WeldedMesh};

/// Pseudo-normals cover the tip of a fan of up to this many triangles. In a fan of more, neighbours'
/// normals differ by less from each other than from the normal at the tip.
const WIDEST_COVERED_FAN: u32 = 6;
/// A corner of a triangle in such a fan is narrower than this angle.
const NARROW_CORNER: f32 = TAU / WIDEST_COVERED_FAN as f32;
/// A triangle counts as lying in the tangent plane if the sine of the angle between them is below this.
/// It is about a tenth of a degree.
const FLAT: f32 = 2e-3;
/// Parry divides by the distances between triangles' centres, and panics if that overflows. No
/// coordinate is nearer to 0 than this, so that none of those distances is subnormal.
const LEAST_COORDINATE: f32 = 1e-25;

/// Makes the trimesh. `normals` are the true surface's at each vertex, toward either side.
pub(super) fn solid_on_both_sides(
    mut mesh: WeldedMesh,
    normals: &[Vec3],
    tolerance: f32,
) -> Result<SharedShape, TessellationError> {
    let free = free_edges(&mesh);
    let caps = caps(&mesh, normals, &free, tolerance);
    for edge in free {
        add_flange(&mut mesh, normals, edge, tolerance);
    }
    for corners in caps {
        let first = mesh.vertices.len() as u32;
        mesh.vertices.extend(corners);
        mesh.indices.push([first, first + 1, first + 2]);
    }
    let flushed = |x: f32| if x.abs() < LEAST_COORDINATE { 0.0 } else { x };
    (mesh.vertices.iter_mut()).for_each(|vertex| *vertex = vertex.map(flushed));
    add_back(&mut mesh);
    SharedShape::trimesh_with_flags(
        mesh.vertices,
        mesh.indices,
        TriMeshFlags::FIX_INTERNAL_EDGES,
    )
    .map_err(|_| TessellationError::Empty)
}

/// Each triangle three times, starting at each of its corners.
fn turns(mesh: &WeldedMesh) -> impl Iterator<Item = [u32; 3]> {
    (mesh.indices.iter()).flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]])
}

/// The edges that have a triangle on only one side. Each is given as that triangle, starting with it.
fn free_edges(mesh: &WeldedMesh) -> Vec<[u32; 3]> {
    let edges = HashSet::<[u32; 2]>::from_iter(turns(mesh).map(|[a, b, _]| [a, b]));
    turns(mesh)
        .filter(|&[a, b, _]| !edges.contains(&[b, a]))
        .collect()
}

fn face_normal(mesh: &WeldedMesh, triangle: [u32; 3]) -> Vec3 {
    let [a, b, c] = triangle.map(|index| mesh.vertices[index as usize]);
    (b - a).cross(c - a).normalize_or_zero()
}

/// Adds a narrow triangle along a free edge, in the true tangent plane. The edge then allows all normals
/// up to the true one, where those of the next tile take over.
fn add_flange(
    mesh: &mut WeldedMesh,
    normals: &[Vec3],
    triangle @ [a, b, _]: [u32; 3],
    tolerance: f32,
) {
    let [from, to] = [a, b].map(|index| mesh.vertices[index as usize]);
    let face = face_normal(mesh, triangle);
    let normal = normals[a as usize] + normals[b as usize];
    let outward = (to - from)
        .cross(normal * normal.dot(face).signum())
        .normalize_or_zero();
    if outward.dot(face).abs() > FLAT {
        mesh.indices.push([b, a, mesh.vertices.len() as u32]);
        mesh.vertices
            .push(from.midpoint(to) + outward * tolerance / 2.0);
    }
}

/// The triangles round a vertex.
#[derive(Clone, Copy, Default)]
struct VertexFan {
    triangles: u32,
    /// The sine of their greatest angle to the tangent plane.
    slope: f32,
    is_on_border: bool,
}

impl VertexFan {
    /// Whether pseudo-normals leave a gap above the vertex.
    fn needs_cap(&self) -> bool {
        self.slope > FLAT && (self.is_on_border || self.triangles > WIDEST_COVERED_FAN)
    }
}

/// Small triangles in the tangent planes of poles and of the vertices of borders: one round the
/// vertex itself, and one above each narrow corner, as far as the tolerance allows.
fn caps(mesh: &WeldedMesh, normals: &[Vec3], free: &[[u32; 3]], tolerance: f32) -> Vec<[Vec3; 3]> {
    let mut fans = vec![VertexFan::default(); mesh.vertices.len()];
    for &triangle in &mesh.indices {
        let face = face_normal(mesh, triangle);
        for at in triangle.map(|at| at as usize) {
            fans[at].triangles += 1;
            fans[at].slope = fans[at].slope.max(face.cross(normals[at]).length());
        }
    }
    free.iter()
        .for_each(|&[at, ..]| fans[at as usize].is_on_border = true);

    let round_vertex = |at: usize| {
        let (x, y) = normals[at].any_orthonormal_pair();
        let arms = [0.0, 1.0, 2.0].map(|third| Vec2::from_angle(third * TAU / 3.0));
        arms.map(|arm| mesh.vertices[at] + (x * arm.x + y * arm.y) * tolerance / 2.0)
    };
    let above_corner = |[at, b, c]: [usize; 3]| {
        let apex = mesh.vertices[at];
        let reach = tolerance / fans[at].slope;
        let arm = |to: usize| (mesh.vertices[to] - apex).reject_from_normalized(normals[at]) / 2.0;
        let [b, c] = [b, c].map(|to| arm(to).clamp_length_max(reach));
        (b.angle_between(c) < NARROW_CORNER).then_some([apex, apex + b, apex + c])
    };
    let corners = turns(mesh).map(|turn| turn.map(|at| at as usize));
    let capped_corners = corners.filter(|&[at, ..]| fans[at].needs_cap());
    let capped_vertices = (0..fans.len()).filter(|&at| fans[at].needs_cap());
    (capped_vertices.map(round_vertex))
        .chain(capped_corners.filter_map(above_corner))
        .collect()
}

/// Adds a reversed copy of every triangle. Its vertices are one ulp aside, or Parry would merge them with
/// those of the front.
fn add_back(mesh: &mut WeldedMesh) {
    let WeldedMesh {
        vertices, indices, ..
    } = mesh;
    let count = vertices.len();
    let triangles = indices.len();
    vertices.extend_from_within(..);
    indices.extend_from_within(..);
    for vertex in &mut vertices[count..] {
        *vertex = vertex.map(|x| x.next_up().max(x + LEAST_COORDINATE));
    }
    for [a, b, c] in &mut indices[triangles..] {
        [*a, *b, *c] = [*a, *c, *b].map(|index| index + count as u32);
    }
}
