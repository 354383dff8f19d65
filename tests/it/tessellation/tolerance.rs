//! Meshing to a tolerance, measured against an independent evaluation.

use bevy::math::{Affine3A, DMat2, DVec2};
use bevy::prelude::*;
use bevy_bezier_surface::{Border, MAX_VERTICES, Tessellator, prelude::*};
use fastrand::Rng;

use crate::support::mesh::*;
use crate::support::reference::Reference;
use crate::support::{assert_says, random, reference};

/// An upper bound on the distance from a point to a patch, by descent from a nearby (u, v).
fn distance(surface: &Reference, point: Vec3, start: Vec2, enough: f64) -> f64 {
    let gap = |uv: DVec2| surface.evaluate(uv)[0].distance(point.as_dvec3());
    let (mut uv, mut best) = (start.as_dvec2(), gap(start.as_dvec2()));
    for _ in 0..40 {
        if best <= enough {
            break;
        }
        let [s, su, sv] = surface.evaluate(uv);
        let pull = DVec2::new(su.dot(point.as_dvec3() - s), sv.dot(point.as_dvec3() - s));
        let metric = DVec2::new(su.dot(su), sv.dot(sv)) + 1e-12;
        let newton =
            DMat2::from_cols_array(&[metric.x, su.dot(sv), su.dot(sv), metric.y]).inverse() * pull;
        let steps = [newton, pull / metric * DVec2::X, pull / metric * DVec2::Y];
        let trials = steps.into_iter().flat_map(|step| {
            [1.0, 0.3, 0.03].map(|share| (uv + step * share).clamp(DVec2::ZERO, DVec2::ONE))
        });
        match trials
            .map(|uv| (uv, gap(uv)))
            .find(|trial| trial.1 < best * 0.9999)
        {
            Some(better) => (uv, best) = better,
            None => break,
        }
    }
    best
}

/// The same patches, with texture coordinates that say which patch a vertex is on, and where.
pub fn labelled(set: &BezierPatchSet) -> BezierPatchSet {
    let label = |(at, patch): (usize, BezierPatch)| {
        patch
            .with_uv(vec2(2.0 * at as f32, 0.0), vec2(2.0 * at as f32 + 1.0, 1.0))
            .unwrap()
    };
    set.patches().enumerate().map(label).collect()
}

#[track_caller]
fn assert_within(set: &BezierPatchSet, mesh: &Mesh, tolerance: f32, samples: usize) {
    let surfaces: Vec<Reference> = set.patches().map(|patch| reference(&patch)).collect();
    let (positions, uvs, mut rng) = (positions(mesh), uvs(mesh), Rng::with_seed(0));
    for face in faces(mesh) {
        let patch = (uvs[face[0]].x / 2.0) as usize;
        let (corners, at) = (
            face.map(|k| positions[k]),
            face.map(|k| uvs[k] - vec2(2.0 * patch as f32, 0.0)),
        );
        for sample in 0..samples {
            let mut share = vec3(rng.f32(), rng.f32(), rng.f32()) + 0.2;
            if sample % 2 == 0 {
                share[rng.usize(..3)] = 0.0;
            }
            let [a, b, c] = (share / share.element_sum()).to_array();
            let (point, uv) = (
                corners[0] * a + corners[1] * b + corners[2] * c,
                at[0] * a + at[1] * b + at[2] * c,
            );
            let found = distance(&surfaces[patch], point, uv, tolerance.into());
            assert!(
                found <= tolerance.into(),
                "patch {patch} at {uv} is {found} away, over {tolerance}"
            );
        }
        // The true border, between the ends of an edge that lies on it.
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            let on = |border: &Border| {
                [from, to].iter().all(|&k| {
                    at[k][border.axis().other() as usize]
                        == border.uv(0.0)[border.axis().other() as usize]
                })
            };
            if Border::ALL.iter().any(on) {
                let uv = at[from].lerp(at[to], 0.2 + 0.6 * rng.f32());
                let point = surfaces[patch].point(uv.x, uv.y);
                assert!(
                    Segment3d::new(corners[from], corners[to])
                        .closest_point(point)
                        .distance(point)
                        <= tolerance
                );
            }
        }
    }
}

#[test]
fn teapot_meets_its_tolerance_within_the_triangle_budget() {
    let teapot = labelled(&BezierPatchSet::teapot());
    for (tolerance, budget, samples) in [(0.3, 700, 30), (0.01, 4_300, 10), (0.001, 40_000, 2)] {
        let mesh = teapot
            .tessellate(Tessellation::Tolerance(tolerance))
            .unwrap();
        assert!(
            faces(&mesh).len() <= budget,
            "{} triangles at {tolerance}",
            faces(&mesh).len()
        );
        assert_eq!(outlines(&triangles(&mesh)), TEAPOT_OUTLINES);
        assert_within(&teapot, &mesh, tolerance, samples);
    }
}

#[test]
fn random_sets_have_no_crack_and_no_error_above_the_tolerance() {
    let mut rng = Rng::with_seed(8);
    for case in 0..150 {
        let bump = [0.0, 1e-3, 0.05, 0.4, 1.5][case % 5];
        let sheet = random::sheet(&mut rng, 2, [1, 3, 6][case % 3], bump, case % 2 == 0);
        let set = labelled(&random::shuffled(&mut rng, sheet));
        let tolerance = 0.1 * 0.04f32.powf(rng.f32());
        let mesh = set.tessellate(Tessellation::Tolerance(tolerance)).unwrap();
        assert_eq!(outlines(&triangles(&mesh)), 1, "case {case}");
        assert_within(
            &set,
            &mesh,
            tolerance,
            (6000 / faces(&mesh).len()).clamp(2, 40),
        );
    }
}

#[test]
fn a_flat_quad_is_two_triangles_and_a_flat_disc_keeps_its_outline() {
    let tilt = Affine3A::from_rotation_translation(
        Quat::from_euler(EulerRot::XYZ, 0.3, 1.0, 2.0),
        Vec3::ONE,
    );
    let uneven =
        BezierPatch::new([0.0, 1.0].map(|z| [0.0, 0.01, 0.02, 1.0].map(|x| vec3(x, 0.0, z))))
            .unwrap();
    for quad in [
        BezierPatch::default(),
        BezierPatch::default().transformed(tilt).unwrap(),
        uneven,
    ] {
        assert_eq!(
            faces(&quad.tessellate(Tessellation::Tolerance(1e-4)).unwrap()).len(),
            2
        );
    }
    let radius = BezierCurve::new([Vec3::X, Vec3::ZERO]).unwrap();
    let disc = BezierPatchSet::revolve(&radius, Vec3::Y, std::f32::consts::TAU).unwrap();
    let rim = edges(&triangles(
        &disc.tessellate(Tessellation::Tolerance(1e-3)).unwrap(),
    ))
    .open;
    assert!(rim.len() < 100 && rim.iter().all(|[a, b]| a.midpoint(*b).length() >= 0.999));
}

#[test]
fn a_deforming_patch_stays_within_tolerance_and_seldom_changes_its_plan() {
    let mut set = BezierPatchSet::from(
        BezierPatch::default()
            .with_uv(Vec2::ZERO, Vec2::ONE)
            .unwrap(),
    );
    let mut tessellator = Tessellator::new(Tessellation::Tolerance(0.004));
    let (mut mesh, mut plans) = (tessellator.build(&set).unwrap(), 0);
    for frame in 0..120 {
        set.points_mut()[5].y = 0.8 + 0.25 * (frame as f32 / 6.0).sin();
        let before = faces(&mesh);
        tessellator.rebuild(&set, &mut mesh).unwrap();
        plans += usize::from(faces(&mesh) != before);
        assert_within(&set, &mesh, 0.004, 2);
    }
    assert!((1..=3).contains(&plans), "{plans} plans");
}

#[test]
fn bad_tolerances_give_an_error_or_a_bounded_mesh() {
    let patch = BezierPatchSet::teapot().patch(20).unwrap();
    for tolerance in [0.0, -1.0, f32::NAN, f32::INFINITY] {
        assert_says(
            patch.tessellate(Tessellation::Tolerance(tolerance)),
            &["tolerance", "above 0"],
        );
    }
    for tolerance in [1e-30, 1e30] {
        let mesh = patch
            .tessellate(Tessellation::Tolerance(tolerance))
            .unwrap();
        assert!(
            mesh.count_vertices() < MAX_VERTICES / 16
                && normals(&mesh).iter().all(|n| n.is_normalized())
        );
    }
}

#[test]
fn a_patch_that_is_only_a_line_leaves_neither_a_crack_nor_a_triangle_without_area() {
    let triangle = |[a, b, c]: [Vec3; 3]| BezierPatch::bilinear([[a, b], [c, c]]);
    let (left, right, top, bottom) = (Vec3::NEG_X, Vec3::X, Vec3::Y, Vec3::NEG_Y);
    let junction = Vec3::X * 0.25;
    // One triangle above the x axis and two below it, with the line between them.
    let mut set = BezierPatchSet::from_iter(
        [
            [left, right, top],
            [junction, left, bottom],
            [right, junction, bottom],
            [left, junction, right],
        ]
        .map(triangle),
    );
    let mut tessellator = Tessellator::new(Tessellation::Tolerance(0.01));
    let mut mesh = tessellator.build(&set).unwrap();
    assert_well_shaded(&mesh);
    assert_eq!((faces(&mesh).len(), outlines(&triangles(&mesh))), (4, 1));
    let shaded_flat = |&at: &usize| normals(&mesh)[at].abs_diff_eq(Vec3::Z, 1e-6);
    assert!(faces(&mesh).as_flattened().iter().all(shaded_flat));

    let points = set.points_mut();
    *points.iter_mut().find(|at| **at == junction).unwrap() -= Vec3::Y * 0.2;
    tessellator.rebuild(&set, &mut mesh).unwrap();
    let fresh = set.tessellate(Tessellation::Tolerance(0.01)).unwrap();
    assert_eq!(triangles(&mesh), triangles(&fresh));
}
