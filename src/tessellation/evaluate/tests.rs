//! The kernel on each instruction set, which the public API has no way to choose.

use bevy::math::{DVec2, DVec3, Vec3, vec3};
use bevy::mesh::{Mesh, VertexAttributeValues};
use fastrand::Rng;
use fearless_simd::{Level, Simd};

use crate::{BezierMeshOptions, BezierPatch, Tessellation, Tessellator};

#[expect(dead_code, reason = "the integration tests use the rest")]
#[path = "../../../tests/it/support/reference.rs"]
mod reference;

/// Every instruction set that this processor has.
fn levels() -> Vec<Level> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let lower = [
        best.as_sse4_2().map(Simd::level),
        best.as_avx2().map(Simd::level),
    ];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let lower = [None];
    lower
        .into_iter()
        .flatten()
        .chain([Level::baseline(), best])
        .collect()
}

/// A rough sheet over the unit square, whose normals are nowhere singular.
fn random_patch(rng: &mut Rng, [columns, rows]: [usize; 2], rational: bool) -> BezierPatch {
    let cell = vec3(1.0 / columns as f32, 2.0, 1.0 / rows as f32);
    let mut point = |at: usize| {
        (vec3((at % columns) as f32, 0.0, (at / columns) as f32)
            + vec3(rng.f32(), rng.f32(), rng.f32()) * 0.3)
            * cell
    };
    let points: Vec<Vec3> = (0..columns * rows).map(&mut point).collect();
    let patch = BezierPatch::new(points.chunks(columns)).unwrap();
    let weights: Vec<f32> = points.iter().map(|_| 0.5 + 1.5 * rng.f32()).collect();
    if rational {
        patch.with_weights(weights.chunks(columns)).unwrap()
    } else {
        patch
    }
}

#[test]
fn every_instruction_set_agrees_with_bernstein_polynomials() {
    let mut rng = Rng::with_seed(1);
    for case in 0..120 {
        let size = match case / 2 {
            0..6 => [4, 4],
            6..12 => [3, 3],
            12 => [32, 32],
            13 => [2, 32],
            _ => [rng.usize(2..=10), rng.usize(2..=10)],
        };
        let patch = random_patch(&mut rng, size, case % 2 == 1);
        let exact = reference::Reference::new(patch.points(), patch.weights(), size[0]);
        let density = Tessellation::Segments(rng.u32(1..=27), rng.u32(1..=19));
        let mut borders = Vec::new();
        for level in levels() {
            let mut tessellator = Tessellator::new(density)
                .with_options(BezierMeshOptions::default().with_tangents());
            tessellator.simd_level = level;
            let mesh = tessellator.build(&patch).unwrap();
            let read = |attribute| mesh.attribute(attribute).unwrap();
            let [positions, normals] = [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL]
                .map(|a| read(a).as_float3().unwrap());
            let (VertexAttributeValues::Float32x2(uvs), VertexAttributeValues::Float32x4(tangents)) =
                (read(Mesh::ATTRIBUTE_UV_0), read(Mesh::ATTRIBUTE_TANGENT))
            else {
                panic!("unexpected formats");
            };
            for (at, uv) in uvs.iter().enumerate() {
                let [s, su, sv] = exact.evaluate(DVec2::from(uv.map(f64::from)));
                let miss = |found, due: DVec3| Vec3::from_slice(found).distance(due.as_vec3());
                let context = format!("case {case}, {level:?}, at {uv:?}");
                let normal = su.cross(sv).normalize();
                let tangent = su.normalize();
                assert!(miss(&positions[at], s) < 2e-6, "position: {context}");
                assert!(miss(&normals[at], normal) < 3e-4, "normal: {context}");
                assert!(miss(&tangents[at], tangent) < 3e-4, "tangent: {context}");
            }
            let on_border = |&at: &usize| uvs[at].contains(&0.0) || uvs[at].contains(&1.0);
            let bits = |at: usize| positions[at].map(f32::to_bits);
            borders.push(Vec::from_iter((0..uvs.len()).filter(on_border).map(bits)));
        }
        assert!(
            borders.iter().all(|bits| *bits == borders[0]),
            "borders differ between instruction sets"
        );
    }
}
