//! The tessellator on one thread, beside Embree, curvo, truck and a plain copy.

use std::hint::black_box;

use bevy::mesh::VertexAttributeValues;
use bevy::prelude::*;
use bevy_bezier_surface::{Tessellator, prelude::*};

use crate::Ratios;
use crate::embree::Embree;
use crate::peers::{Curvo, Truck, Vertex};
use crate::timing::{in_turn, time, warm};

pub fn teapot() -> Ratios {
    let [fine, fine_peer, copy] = compare("teapot", BezierPatchSet::teapot(), 5);
    let [coarse, coarse_peer, _] = compare("teapot", BezierPatchSet::teapot(), 3);
    vec![
        ("kernel_vs_peer_depth5", fine_peer / fine),
        ("kernel_vs_peer_depth3", coarse_peer / coarse),
        ("kernel_vs_copy", fine / copy),
    ]
}

pub fn embree() -> Ratios {
    let (set, mut ratios) = (with_plain_uvs(&BezierPatchSet::teapot()), Vec::new());
    for (name, depth) in [
        ("kernel_vs_embree_depth3", 3),
        ("kernel_vs_embree_depth5", 5),
    ] {
        let mut embree = match Embree::new(&set, 1 << depth) {
            Ok(embree) => embree,
            Err(cause) => {
                println!(
                    "Embree 3 is not installed (on Debian: libembree-dev), so it is left out: {cause}"
                );
                break;
            }
        };
        let mut tessellator = Tessellator::new(Tessellation::Depth(depth));
        let mut mesh = tessellator.build(&set).unwrap();
        let mut rebuild = || _ = tessellator.rebuild(black_box(&set), &mut mesh).unwrap();
        let times = in_turn(
            101,
            [&mut || warm(40, &mut rebuild), &mut || {
                warm(5, || embree.sample())
            }],
        );
        // It works in `f32`, on B-spline points that lie much farther out.
        check(&mesh, 1 << depth, &embree.vertices(), 1e-4);
        let [ours, theirs] = times.map(|seconds| seconds * 1e9 / mesh.count_vertices() as f64);
        println!("teapot at depth {depth}, ns a vertex: ours {ours:.2}, Embree {theirs:.1}");
        ratios.push((name, theirs / ours));
    }
    ratios
}

/// With these texture coordinates, each vertex says where it is.
fn with_plain_uvs(set: &BezierPatchSet) -> BezierPatchSet {
    set.patches()
        .map(|patch| patch.with_uv(Vec2::ZERO, Vec2::ONE).unwrap())
        .collect()
}

pub fn other_degrees() -> Ratios {
    let raise = |patch: BezierPatch, axis| patch.raised_degree(axis).unwrap();
    let to_degree_7 = |patch| {
        [PatchAxis::U, PatchAxis::V]
            .repeat(4)
            .into_iter()
            .fold(patch, raise)
    };
    let [torus, torus_peer, _] = compare("torus", Torus::default().try_into().unwrap(), 5);
    let [high, high_peer, _] = compare(
        "degree 7",
        BezierPatchSet::teapot()
            .patches()
            .map(to_degree_7)
            .collect(),
        5,
    );
    vec![
        ("rational_vs_peer", torus_peer / torus),
        ("degree7_vs_peer", high_peer / high),
    ]
}

pub fn tolerance() -> Ratios {
    let teapot = BezierPatchSet::teapot();
    let truck = Truck::new(&teapot);
    let (mut our_count, mut their_count) = (0, 0);
    let mesh = || teapot.tessellate(Tessellation::Tolerance(0.001)).unwrap();
    let [ours, theirs] = in_turn(
        9,
        [
            &mut || warm(5, || our_count = mesh().indices().unwrap().len() / 3),
            &mut || time(|| their_count = truck.mesh(0.001)),
        ],
    );
    for triangle in mesh().triangles().unwrap().step_by(50) {
        assert!(
            teapot.closest_point(triangle.centroid(), 0.001).is_some(),
            "a triangle is out of tolerance"
        );
    }
    println!(
        "teapot at 0.001: ours {:.2} ms for {our_count} triangles, truck {:.0} ms for {their_count}",
        ours * 1e3,
        theirs * 1e3
    );
    vec![("tolerance_vs_truck", theirs / ours)]
}

/// Seconds for our rebuild, for the faster peer, and for copying the output.
fn compare(name: &str, set: BezierPatchSet, depth: u8) -> [f64; 3] {
    let set = with_plain_uvs(&set);
    let (segments, curvo, truck) = (1 << depth, Curvo::new(&set), Truck::new(&set));
    let mut tessellator = Tessellator::new(Tessellation::Depth(depth));
    let mut mesh = tessellator.build(&set).unwrap();
    let source = vec![1u8; 24 * mesh.count_vertices()];
    let (mut destination, mut from_curvo, mut from_truck) =
        (source.clone(), Vec::new(), Vec::new());
    let times = in_turn(
        21,
        [
            &mut || {
                warm(40, || {
                    _ = tessellator.rebuild(black_box(&set), &mut mesh).unwrap()
                })
            },
            &mut || warm(1, || curvo.sample(segments, &mut from_curvo)),
            &mut || warm(1, || truck.sample(segments, &mut from_truck)),
            &mut || {
                warm(40, || {
                    black_box(&mut destination).copy_from_slice(black_box(&source))
                })
            },
        ],
    );
    check(&mesh, segments, &from_curvo, 1e-5);
    check(&mesh, segments, &from_truck, 1e-5);
    let [ours, curvo, truck, copy] =
        times.map(|seconds| seconds * 1e9 / mesh.count_vertices() as f64);
    println!(
        "{name} at depth {depth}, ns a vertex: ours {ours:.2}, curvo {curvo:.0}, truck {truck:.0}, copy {copy:.2}"
    );
    [ours, curvo.min(truck), copy]
}

/// Compares every vertex with a peer's. The peers have no normals at poles, which lie on borders.
fn check(mesh: &Mesh, segments: usize, peer: &[Vertex], rounding: f32) {
    let [positions, normals] = [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL]
        .map(|attribute| mesh.attribute(attribute).unwrap().as_float3().unwrap());
    let Some(VertexAttributeValues::Float32x2(uvs)) = mesh.attribute(Mesh::ATTRIBUTE_UV_0) else {
        panic!("no UVs")
    };
    assert_eq!(positions.len(), peer.len());
    let side = segments + 1;
    for (at, uv) in uvs.iter().enumerate() {
        let [i, j] = uv.map(|t| (t * segments as f32).round() as usize);
        let [position, normal] = peer[at - at % (side * side) + i * side + j].map(|v| v.as_vec3());
        assert!(position.distance(positions[at].into()) < rounding);
        assert!(Vec3::from(normals[at]).is_normalized());
        assert!(j == 0 || normal.distance(normals[at].into()) < 100.0 * rounding);
    }
}
