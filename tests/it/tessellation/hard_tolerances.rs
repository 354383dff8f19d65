//! A tolerance holds both ways, on the shapes that make it hard.
//!
//! `BEZIER_MESHES=0..20000 cargo test hard_shapes` checks those seeds.

use std::f32::consts::FRAC_PI_2;

use bevy::math::{Affine3A, DVec2};
use bevy::prelude::*;
use bevy_bezier_surface::{Tessellator, WeldedMesh, prelude::*};
use fastrand::Rng;

use crate::support::app::{Probe, app};
use crate::support::hausdorff::{Piece, Triangle};
use crate::support::{allocations, assert_says, logs, mesh, orient, random, reference};
use crate::tessellation::tolerance::labelled;

/// A flat net of these degrees over the unit square.
fn graph(m: usize, n: usize) -> BezierPatch {
    let row =
        |j| Vec::from_iter((0..=m).map(|i| vec3(i as f32 / m as f32, j as f32 / n as f32, 0.0)));
    BezierPatch::new((0..=n).map(row)).unwrap()
}

fn lifted(mut patch: BezierPatch, index: usize, height: f32) -> BezierPatch {
    patch.points_mut()[index].z = height;
    patch
}

fn weighted(patch: BezierPatch, mut weight: impl FnMut(usize) -> f32) -> BezierPatch {
    let old = |at: usize| patch.weights().map_or(1.0, |all| all[at]);
    let weights = Vec::from_iter((0..patch.points().len()).map(|at| old(at) * weight(at)));
    let columns = patch.degree(PatchAxis::U) + 1;
    patch.with_weights(weights.chunks(columns)).unwrap()
}

fn with_weight(patch: BezierPatch, index: usize, weight: f32) -> BezierPatch {
    weighted(patch, |at| if at == index { weight } else { 1.0 })
}

/// Meshes patches as one set. Unless the mesh says that it is limited, asserts that each patch is
/// within the tolerance of its triangles, and samples of those within it of the patch.
#[track_caller]
fn checked(patches: &[BezierPatch], tolerance: f32) -> Option<Mesh> {
    let set = labelled(&patches.iter().cloned().collect());
    let mut tessellator = Tessellator::new(Tessellation::Tolerance(tolerance));
    let built = tessellator.build(&set).unwrap();
    (!tessellator.is_limited()).then_some(())?;
    let (positions, uvs, mut rng) = (
        mesh::positions(&built),
        mesh::uvs(&built),
        Rng::with_seed(0),
    );
    for (number, patch) in patches.iter().enumerate() {
        let own = mesh::faces(&built)
            .into_iter()
            .filter(|face| (uvs[face[0]].x / 2.0) as usize == number);
        let triangles: Vec<Triangle> = own
            .map(|face| face.map(|at| positions[at].as_dvec3()))
            .collect();
        let (surface, mut samples) = (Piece::of(patch), Vec::new());
        for &[a, b, c] in &triangles {
            for _ in 0..(300 / triangles.len()).clamp(1, 20) {
                let [s, t] = [rng.f64(), rng.f64()].map(|share| 0.2 + 0.6 * share);
                samples.extend([
                    a.lerp(b, s),
                    b.lerp(c, s),
                    c.lerp(a, t),
                    a.lerp(b.lerp(c, s), t.sqrt()),
                ]);
            }
        }
        assert_eq!(
            surface.misses(&samples, tolerance.into()),
            None,
            "the mesh strays from patch {number}"
        );
        assert_eq!(
            surface.point_beyond(&triangles, tolerance.into()),
            None,
            "the mesh misses patch {number}"
        );
    }
    Some(built)
}

/// Triangles that have no area, or face against a surface with a labelled texture at their middles.
fn turned(patches: &[BezierPatch], built: &Mesh) -> usize {
    let (positions, uvs) = (mesh::positions(built), mesh::uvs(built));
    let surfaces = Vec::from_iter(patches.iter().map(reference));
    let is_turned = |face: &[usize; 3]| {
        let uv = face.iter().map(|&at| uvs[at].as_dvec2()).sum::<DVec2>() / 3.0;
        let normal = surfaces[(uv.x / 2.0) as usize].normal(uv.x % 2.0, uv.y);
        mesh::facing(face.map(|at| positions[at])).dot(normal) <= 0.0
    };
    mesh::faces(built)
        .iter()
        .filter(|face| is_turned(face))
        .count()
}

#[test]
fn a_light_corner_keeps_the_tolerance() {
    checked(&[with_weight(lifted(graph(2, 2), 4, 1.0), 0, 0.001)], 0.01).unwrap();
}

#[test]
fn a_narrow_spike_is_neither_cut_nor_missed() {
    checked(&[lifted(graph(15, 12), 11 * 16 + 1, 3.0)], 0.02).unwrap();
    let built = checked(&[lifted(graph(20, 20), 19 * 21 + 1, 10.0)], 0.2).unwrap();
    assert!(
        mesh::positions(&built)
            .iter()
            .any(|vertex| vertex.z > 1.42 - 0.2)
    );
}

#[test]
fn a_flat_patch_takes_a_handful_of_triangles_whatever_its_weights() {
    for (index, weight) in [(4, 1e3), (4, 1e4), (4, 1e20), (0, 1e-9), (1, 1e6)] {
        let built =
            with_weight(graph(2, 2), index, weight).tessellate(Tessellation::Tolerance(0.1));
        assert_eq!(mesh::faces(&built.unwrap()).len(), 2);
    }
    let mut bulging = graph(2, 2);
    bulging.points_mut()[1].y = -0.6;
    for weight in [1e-4, 1e3, 1e4] {
        let built = checked(&[with_weight(bulging.clone(), 4, weight)], 0.1).unwrap();
        assert!(
            mesh::faces(&built).len() <= 12,
            "{} at {weight}",
            mesh::faces(&built).len()
        );
    }
}

#[test]
#[cfg_attr(target_family = "wasm", ignore = "an `App` needs a browser's clock")]
fn what_cannot_be_resolved_gives_a_small_mesh_and_says_so() {
    let ring = BezierPatchSet::try_from(Torus::default())
        .unwrap()
        .patch(0)
        .unwrap();
    let far = Affine3A::from_translation(Vec3::splat(1e4));
    for (patch, tolerance) in [
        (with_weight(ring.clone(), 4, 4e9), 0.01),
        (ring.transformed(far).unwrap(), 1e-4),
    ] {
        let mut tessellator = Tessellator::new(Tessellation::Tolerance(tolerance));
        assert!(
            tessellator.build(&patch).unwrap().count_vertices() < 20_000
                && tessellator.is_limited()
        );
        assert!(WeldedMesh::new(&patch, tolerance).unwrap().is_limited);
        let (mut app, name) = (app(), format!("unresolved at {tolerance}"));
        app.spawn((
            patch,
            Tessellation::Tolerance(tolerance),
            Name::new(name.clone()),
        ));
        (0..3).for_each(|_| app.update());
        logs::assert_one_warning(&name, "coarser than asked");
    }
}

/// A flat rim of this width round a quarter of a ball, which needs many more segments.
fn rim_and_dome(width: f32, height: f32) -> [BezierPatch; 2] {
    let lathe = |points: &[Vec3]| {
        let profile = BezierCurve::new(points).unwrap();
        BezierPatchSet::revolve(&profile, Vec3::Y, FRAC_PI_2)
            .unwrap()
            .patch(0)
            .unwrap()
    };
    [
        lathe(&[Vec3::X * (1.0 + width), Vec3::X]),
        lathe(&[
            Vec3::X,
            vec3(30.0, height, 0.0),
            vec3(0.5, 2.0 * height, 0.0),
        ]),
    ]
}

#[test]
fn a_thin_rim_beside_a_finer_patch_has_no_triangle_turned_over() {
    for width in [0.02, 0.005, 0.001] {
        let patches = rim_and_dome(width, 3.0);
        let built = checked(&patches, 0.03).unwrap();
        assert_eq!(
            (
                turned(&patches, &built),
                mesh::outlines(&mesh::triangles(&built))
            ),
            (0, 1)
        );
    }
}

#[test]
fn a_patch_on_one_line_gives_no_triangles_without_area() {
    let line =
        BezierPatch::bilinear([[0.0, 1.0], [3.0, 7.0]].map(|row| row.map(|x| vec3(x, x, 0.0))));
    assert_says(WeldedMesh::new(&line, 0.01), &["no area"]);
    let beside = BezierPatchSet::from_iter([line, BezierPatch::default()]);
    assert_eq!(WeldedMesh::new(&beside, 0.01).unwrap().indices.len(), 2);
    mesh::assert_well_shaded(&beside.tessellate(Tessellation::Tolerance(0.01)).unwrap());
}

#[test]
fn patches_without_area_limit_nothing() {
    let point = BezierPatch::bilinear([[vec3(1.0, 2.0, 3.0); 2]; 2]);
    let curve = with_weight(
        BezierPatch::new([[Vec3::X, Vec3::Y, Vec3::Z]; 2]).unwrap(),
        1,
        9.0,
    );
    let mut tessellator = Tessellator::new(Tessellation::Tolerance(0.01));
    let built = tessellator
        .build(&BezierPatchSet::from_iter([point, curve, graph(1, 1)]))
        .unwrap();
    assert_eq!(
        (mesh::faces(&built).len(), tessellator.is_limited()),
        (2, false)
    );
}

#[test]
fn a_patch_that_its_estimate_misjudges_does_not_shimmer() {
    let (mut patch, mut tessellator) =
        (graph(2, 2), Tessellator::new(Tessellation::Tolerance(0.01)));
    let (mut built, mut plans) = (tessellator.build(&patch).unwrap(), 0);
    for frame in 0..60u8 {
        // It overhangs its own border.
        patch.points_mut()[4].y = 4.0 + 0.01 * f32::from(frame).sin();
        let before = mesh::uvs(&built);
        tessellator.rebuild(&patch, &mut built).unwrap();
        plans += usize::from(mesh::uvs(&built) != before);
    }
    assert!((1..=4).contains(&plans), "{plans} plans");
}

#[test]
fn the_check_finds_a_mesh_that_is_a_little_too_coarse() {
    let patch = lifted(graph(3, 3), 5, 2.0);
    let built = patch.tessellate(Tessellation::Tolerance(0.01)).unwrap();
    let triangles = Vec::from_iter(
        mesh::triangles(&built)
            .iter()
            .map(|corners| corners.map(|at| at.as_dvec3())),
    );
    let middles = Vec::from_iter(
        triangles
            .iter()
            .flat_map(|&[a, b, c]| [a.midpoint(b), b.midpoint(c)]),
    );
    assert!(Piece::of(&patch).point_beyond(&triangles, 0.007).is_some());
    assert!(Piece::of(&patch).misses(&middles, 0.007).is_some());
}

#[test]
fn rows_lie_where_the_surface_bends() {
    let row = |y: f32| {
        [
            (0.0, 0.0),
            (1.0, 0.0),
            (2.0, 0.0),
            (3.0, 0.0),
            (4.0, 0.0),
            (4.0, 1.0),
        ]
        .map(|(x, z)| vec3(x, y, z))
    };
    let built = checked(&[BezierPatch::new([row(0.0), row(1.0)]).unwrap()], 1e-3).unwrap();
    let in_bend = mesh::uvs(&built).iter().filter(|uv| uv.x > 0.5).count();
    assert!(in_bend > 2 * (built.count_vertices() - in_bend));
}

#[test]
fn a_travelling_wave_leaves_no_memory_behind() {
    let (mut patch, mut tessellator) = (
        graph(4, 3),
        Tessellator::new(Tessellation::Tolerance(0.004)),
    );
    let mut built = tessellator.build(&patch).unwrap();
    let mut play = |frames: std::ops::Range<u16>| {
        for time in frames.map(|frame| f32::from(frame) / 20.0) {
            let swell = (time / 7.1).sin().powi(2);
            patch
                .points_mut()
                .iter_mut()
                .for_each(|point| point.z = swell * (6.0 * point.x + point.y + time).sin());
            tessellator.rebuild(&patch, &mut built).unwrap();
        }
    };
    // Working memory grows to fit the largest patch so far.
    lifted(graph(4, 3), 6, 9.0)
        .tessellate(Tessellation::Tolerance(3e-4))
        .unwrap();
    play(0..500);
    let kept = allocations::bytes_kept(|| play(500..5000));
    assert!(kept < 64 << 10, "{kept} bytes");
}

fn hard_shape(rng: &mut Rng) -> (Vec<BezierPatch>, f32) {
    let tolerance = 0.2 * 0.03f32.powf(rng.f32());
    let patches = match rng.u8(..5) {
        0 => {
            let spiky = graph(rng.usize(1..14), rng.usize(1..14));
            let index = rng.usize(..spiky.points().len());
            vec![lifted(spiky, index, 6.0 * rng.f32())]
        }
        1 => {
            let degree = [9, 9, 9, 24][rng.usize(..4)];
            random::sheet(rng, 1, degree, 0.3, false)
        }
        2 => {
            let (patch, orders) = (
                random::sheet(rng, 1, 3, 0.5, false).remove(0),
                4.0 * rng.f32(),
            );
            let share = [0.2, 1.0][rng.usize(..2)];
            vec![weighted(patch, |_| {
                if rng.f32() < share {
                    10f32.powf(orders * (rng.f32() - 0.5))
                } else {
                    1.0
                }
            })]
        }
        3 => rim_and_dome(tolerance * 0.03f32.powf(rng.f32()), 3.0 * rng.f32())
            .map(|patch| {
                patch
                    .transformed(Affine3A::from_scale(Vec3::splat(0.2)))
                    .unwrap()
            })
            .to_vec(),
        _ => {
            let (bump, is_rational) = (rng.f32(), rng.bool());
            random::sheet(rng, 2, 4, bump, is_rational)
        }
    };
    let offset = random::point(rng) * [0.0, 0.0, 1000.0][rng.usize(..3)];
    let place = Affine3A::from_rotation_translation(
        Quat::from_scaled_axis(random::point(rng) * 3.0),
        offset,
    );
    let place = |patch| orient(patch, rng.u8(..8)).transformed(place).unwrap();
    (patches.into_iter().map(place).collect(), tolerance)
}

#[test]
fn a_deviation_that_peaks_off_the_middle_of_an_edge_is_allowed_for() {
    let (patches, tolerance) = hard_shape(&mut Rng::with_seed(5690));
    checked(&patches, tolerance).unwrap();
}

fn has_area(triangle: &[Vec3; 3]) -> bool {
    let [a, b, c] = triangle.map(Vec3::as_dvec3);
    (b - a).cross(c - a).length() > 0.0
}

#[test]
fn a_rim_that_is_thinner_than_a_float_step_has_no_triangles_without_area() {
    for seed in [9145, 9307, 9562] {
        let (patches, tolerance) = hard_shape(&mut Rng::with_seed(seed));
        let triangles = mesh::triangles(&checked(&patches, tolerance).unwrap());
        assert!(triangles.iter().all(has_area));
        assert_eq!(mesh::outlines(&triangles), 1);
    }
}

#[test]
fn hard_shapes_keep_the_tolerance_both_ways() {
    let (seeds, mut limited) = (random::seeds("BEZIER_MESHES", 0..60), 0);
    for seed in seeds.clone() {
        println!("seed {seed}");
        let (patches, tolerance) = hard_shape(&mut Rng::with_seed(seed));
        match checked(&patches, tolerance) {
            Some(built) => {
                let triangles = mesh::triangles(&built);
                assert!(triangles.iter().all(has_area));
                // Far out, rounding can turn over what is thinner than a step of `f32`.
                let is_far = patches[0].points()[0].length() > 100.0;
                assert!(is_far || turned(&patches, &built) == 0);
                assert_eq!(mesh::outlines(&triangles), 1);
            }
            None => limited += 1,
        }
    }
    println!("{limited} were limited");
    assert!(100 * limited <= seeds.count());
}

/// The flat caps that Quake 3's editors put on bevels, end caps and cylinders, each with the walls
/// that it closes. The plan is `size` wide and deep, and the walls bulge by `bulge` at their feet.
fn capped_walls(size: Vec2, bulge: f32) -> [Vec<BezierPatch>; 5] {
    let at = |x: f32, z: f32| vec3(x * size.x, 0.0, -z * size.y);
    let [a, c, b] = [at(0.0, 0.0), at(1.0, 0.0), at(1.0, 1.0)];
    let [d, e, f] = [at(1.0, 2.0), at(0.0, 2.0), at(0.0, 1.0)];
    let wall = |rim: [Vec3; 3]| {
        let foot = rim.map(|point| point + bulge * (point - f) - 64.0 * Vec3::Y);
        [rim, foot].to_vec()
    };
    let bevel = wall([a, c, b]);
    let other_half = wall([b, d, e]);
    [
        vec![vec![[c; 3], [c; 3], [a, c, b]], bevel.clone()],
        vec![vec![[f; 3], [f; 3], [a, c, b]], bevel.clone()],
        vec![
            vec![[a, f, e], [c, b, d], [b; 3]],
            bevel.clone(),
            other_half.clone(),
        ],
        vec![vec![[a, c, b], [c, c, b], [c, c, b]], bevel.clone()],
        vec![vec![[a, c, b], [f, f, b], [e, d, b]], bevel, other_half],
    ]
    .map(|nets| Vec::from_iter(nets.into_iter().map(|rows| BezierPatch::new(rows).unwrap())))
}

#[test]
fn an_inverted_bevel_cap_keeps_the_tolerance_with_no_triangle_facing_down() {
    let [patches, ..] = capped_walls(Vec2::splat(48.0), 0.0);
    assert_eq!(turned(&patches, &checked(&patches, 1.0).unwrap()), 0);
}

#[test]
fn the_caps_of_bevels_have_no_triangle_turned_over_beside_their_walls() {
    let mut rng = Rng::with_seed(0);
    let sizes = [vec2(48.0, 48.0), vec2(16.0, 128.0), vec2(256.0, 64.0)];
    let mut failures = Vec::new();
    for case in 0..600 {
        let size = sizes[rng.usize(..3)];
        let bulge = [0.0, 2.0][rng.usize(..2)];
        let tolerance = [4.0, 1.0, 0.25, 0.03][rng.usize(..4)];
        let kind = case % 5;
        let mut patches = capped_walls(size, bulge)[kind].clone();
        for patch in &mut patches[..2] {
            *patch = orient(patch.clone(), rng.u8(..8));
        }
        let set = labelled(&patches.iter().cloned().collect());
        let built = set.tessellate(Tessellation::Tolerance(tolerance)).unwrap();
        let turned = turned(&patches, &built);
        if turned > 0 {
            failures.push(format!(
                "{turned} in cap {kind}, {size}, {bulge}, {tolerance}"
            ));
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn an_inverted_bevel_cap_faces_one_way_whatever_density_its_sibling_wall_has() {
    let [patches, ..] = capped_walls(Vec2::splat(48.0), 0.0);
    let mut app = app();
    let cap = app.spawn((patches[0].clone(), Tessellation::Tolerance(1.0)));
    let wall = app.spawn(patches[1].clone());
    let up = patches[0].normal(0.5, 0.5);
    let even = (1..=24).map(|segments| Tessellation::Segments(segments, 1));
    let fitted = [1.0, 0.7, 0.5, 0.1].map(Tessellation::Tolerance);
    let mut failures = Vec::new();
    for density in even.chain(fitted) {
        app.entity(wall).insert(density);
        app.update();
        let triangles = mesh::triangles(app.mesh(cap));
        let is_turned = |&&corners: &&[Vec3; 3]| mesh::facing(corners).dot(up) <= 0.0;
        let turned = triangles.iter().filter(is_turned).count();
        if turned > 0 {
            failures.push(format!("{turned} of {} at {density:?}", triangles.len()));
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}
