//! Points, derivatives, normals and curvature. Worked values are from Farin and Hansford,
//! *The Essentials of CAGD*, chapter 6.

use bevy::math::{Affine3A, DVec2};
use bevy::prelude::*;
use bevy_bezier_surface::{Border, ShapeError, prelude::*};
use fastrand::Rng;

use crate::support::{assert_close, assert_near, assert_says, grid, random, reference};

#[test]
fn bilinear_patch_has_the_worked_values() {
    let patch = BezierPatch::bilinear([[Vec3::ZERO, Vec3::X], [Vec3::Y, Vec3::ONE]]);
    assert_eq!(patch.point(0.25, 0.5), vec3(0.25, 0.5, 0.125));
    assert!(grid(3).all(|(u, v)| patch.twist(u, v) == Vec3::Z));
    assert_eq!(
        patch.diagonal().unwrap().points(),
        [Vec3::ZERO, vec3(0.5, 0.5, 0.0), Vec3::ONE]
    );
}

#[test]
fn patch_of_degree_two_by_three_has_the_worked_values() {
    let heights = [[6.0, 3.0, 6.0], [0.0; 3], [0.0; 3], [6.0, 0.0, 6.0]];
    let row = |j: usize| [0, 1, 2].map(|i| vec3(3.0 * j as f32, 3.0 * i as f32, heights[j][i]));
    let patch = BezierPatch::new((0..4).map(row)).unwrap();
    let isocurve = [
        vec3(0.0, 3.0, 4.5),
        vec3(3.0, 3.0, 0.0),
        vec3(6.0, 3.0, 0.0),
        vec3(9.0, 3.0, 3.0),
    ];
    assert_eq!(patch.isocurve(PatchAxis::V, 0.5).points(), isocurve);
    assert_eq!(patch.point(0.5, 0.5), vec3(4.5, 3.0, 0.9375));
    assert_eq!(
        patch.partials(0.5, 0.5),
        [vec3(0.0, 6.0, 0.0), vec3(9.0, 0.0, -1.125)]
    );
    assert_near(patch.normal(0.5, 0.5), vec3(-0.1240, 0.0, -0.9922), 1e-4);
}

#[test]
fn evaluation_agrees_with_bernstein_polynomials() {
    let mut rng = Rng::with_seed(2);
    for most_degree in [3, 6, 31].repeat(20) {
        let (patch, u, v) = (random::patch(&mut rng, most_degree), rng.f32(), rng.f32());
        let [s, su, sv] = reference(&patch).evaluate(vec2(u, v).as_dvec2());
        assert_near(patch.point(u, v), s.as_vec3(), 1e-6);
        assert_near(patch.partials(u, v)[0], su.as_vec3(), 1e-5);
        assert_near(patch.partials(u, v)[1], sv.as_vec3(), 1e-5);
        let frame = patch.frame(u, v);
        assert_near(frame.normal, su.cross(sv).normalize().as_vec3(), 1e-6);
        assert_near(frame.tangent, su.normalize().as_vec3(), 1e-6);
        assert_near(frame.tangent.cross(frame.bitangent), frame.normal, 1e-6);
    }
}

#[test]
fn higher_derivatives_agree_with_finite_differences() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..60 {
        let (patch, u, v, h) = (
            random::patch(&mut rng, 5),
            rng.f32(),
            rng.f32(),
            1.0 / 512.0,
        );
        let [r, s] = [rng.u8(..3), rng.u8(..3)];
        let at = |du, dv| patch.derivative([r, s], u + du, v + dv);
        for (order, slope) in [
            ([r + 1, s], at(h, 0.0) - at(-h, 0.0)),
            ([r, s + 1], at(0.0, h) - at(0.0, -h)),
        ] {
            let exact = patch.derivative(order, u, v);
            assert_near(
                slope / (2.0 * h),
                exact,
                1e-2 * (1.0 + exact.length() + at(0.0, 0.0).length()),
            );
        }
        let curve = patch.isocurve(PatchAxis::U, v);
        let exact = patch.derivative([r, 0], u, v);
        assert_near(curve.derivative(r, u), exact, 1e-4 * (1.0 + exact.length()));
    }
}

fn differences(patch: &BezierPatch, [r, s]: [usize; 2]) -> Vec<Vec<Vec3>> {
    let mut rows: Vec<Vec<Vec3>> = patch.rows().map(<[_]>::to_vec).collect();
    for _ in 0..r {
        rows = rows
            .iter()
            .map(|row| row.windows(2).map(|w| w[1] - w[0]).collect())
            .collect();
    }
    for _ in 0..s {
        rows = rows
            .windows(2)
            .map(|w| w[1].iter().zip(&w[0]).map(|(b, a)| b - a).collect())
            .collect();
    }
    rows
}

#[test]
fn partials_and_monomials_are_scaled_differences() {
    let mut rng = Rng::with_seed(4);
    let patch =
        BezierPatch::new([(); 4].map(|()| [(); 5].map(|()| random::point(&mut rng)))).unwrap();
    let hodograph = BezierPatch::new(differences(&patch, [2, 1])).unwrap();
    assert_near(
        patch.derivative([2, 1], 0.3, 0.8),
        hodograph.point(0.3, 0.8) * (4.0 * 3.0 * 3.0),
        1e-4,
    );
    assert_near(
        patch.twist(0.0, 0.0),
        differences(&patch, [1, 1])[0][0] * 12.0,
        1e-5,
    );
    assert_eq!(patch.derivative([5, 0], 0.3, 0.8), Vec3::ZERO);
    let monomial = patch.to_monomial().unwrap();
    for (j, down) in [1.0, 3.0, 3.0, 1.0].into_iter().enumerate() {
        for (i, across) in [1.0, 4.0, 6.0, 4.0, 1.0].into_iter().enumerate() {
            assert_near(
                monomial[j][i],
                differences(&patch, [i, j])[0][0] * across * down,
                2e-4,
            );
        }
    }
    let back = BezierPatch::from_monomial(&monomial).unwrap();
    back.points()
        .iter()
        .zip(patch.points())
        .for_each(|(a, b)| assert_near(*a, *b, 1e-4));
}

#[test]
fn rows_first_and_columns_first_end_at_the_same_point_and_tangents() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..30 {
        let (patch, u, v) = (random::patch(&mut rng, 5), rng.f32(), rng.f32());
        for (first, last) in [(PatchAxis::U, 1), (PatchAxis::V, 0)] {
            let steps = patch.construction(first, u, v);
            assert_near(steps.point, reference(&patch).point(u, v), 1e-6);
            let tips: Vec<Vec3> = steps
                .first_stage
                .iter()
                .map(|levels| levels[patch.degree(first)][0])
                .collect();
            assert_eq!(tips, steps.second_stage[0]);
            // One level early, what is left is the tangent: times the degree, the partial itself.
            let degree = patch.degree(first.other());
            let (edge, partial) = (&steps.second_stage[degree - 1], patch.partials(u, v)[last]);
            assert_near((edge[1] - edge[0]).normalize(), partial.normalize(), 1e-4);
            if patch.weights().is_none() {
                assert_near((edge[1] - edge[0]) * degree as f32, partial, 1e-5);
            }
        }
    }
}

#[test]
fn patches_interpolate_corners_stay_in_their_hull_and_follow_affine_maps() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..30 {
        let (patch, u, v) = (random::patch(&mut rng, 6), rng.f32(), rng.f32());
        for border in Border::ALL {
            let (curve, at, start) = (patch.border(border), border.uv(u), border.uv(0.0));
            assert_eq!(patch.point(start.x, start.y), curve.points()[0]);
            assert_near(curve.sample_clamped(u), patch.point(at.x, at.y), 1e-6);
        }
        assert_near(patch.diagonal().unwrap().point(u), patch.point(u, u), 1e-6);
        let direction = random::point(&mut rng);
        assert!(
            patch
                .points()
                .iter()
                .any(|p| p.dot(direction) >= patch.point(u, v).dot(direction))
        );
        let [x, y, z, t] = [(); 4].map(|()| random::point(&mut rng).into());
        let map = Affine3A::from_cols(x, y, z, t);
        assert_near(
            patch.clone().transformed(map).unwrap().point(u, v),
            map.transform_point3(patch.point(u, v)),
            2e-6,
        );
        assert_near(
            patch.clone().reversed(PatchAxis::V).point(u, 1.0 - v),
            patch.point(u, v),
            1e-6,
        );
        assert_near(
            patch.clone().transposed().point(v, u),
            patch.point(u, v),
            1e-6,
        );
        assert_near(
            patch.clone().flipped().normal(1.0 - u, v),
            -patch.normal(u, v),
            1e-5,
        );
    }
}

#[test]
fn an_even_net_on_a_bilinear_patch_reproduces_it() {
    let bilinear = BezierPatch::bilinear([[Vec3::ZERO, Vec3::X], [Vec3::Y, Vec3::ONE]]);
    let row =
        |j: u8| [0.0, 1.0, 2.0, 3.0, 4.0].map(|i| bilinear.point(i / 4.0, f32::from(j) / 2.0));
    let patch = BezierPatch::new((0..3).map(row)).unwrap();
    grid(5).for_each(|(u, v)| assert_near(patch.point(u, v), bilinear.point(u, v), 1e-6));
}

/// Patches with a vanishing or parallel partial at v = 0 or at (0, 0).
pub fn singular_patches() -> Vec<BezierPatch> {
    let teapot = BezierPatchSet::teapot();
    let mut patches: Vec<BezierPatch> = (20..24)
        .chain(28..32)
        .map(|at| teapot.patch(at).unwrap())
        .collect();
    let tip = vec3(0.3, 2.0, -0.2);
    let cone = BezierPatch::new([[tip; 3], [Vec3::X, vec3(1.0, 0.0, 1.0), Vec3::Z]]).unwrap();
    patches.push(cone.with_weights([[1.0, 0.5f32.sqrt(), 1.0]; 2]).unwrap());
    let pinched = [
        [Vec3::ZERO, vec3(1.0, 0.0, 0.0), vec3(2.0, 0.5, 0.0)],
        [
            vec3(-1.0, 0.0, 0.0),
            vec3(0.0, 1.0, 0.5),
            vec3(2.0, 2.0, 0.0),
        ],
        [
            vec3(-2.0, 0.5, 0.0),
            vec3(-2.0, 2.0, 0.0),
            vec3(0.0, 3.0, 0.0),
        ],
    ];
    patches.push(BezierPatch::new(pinched).unwrap());
    let fan = |r: f32, y: f32| [vec3(r, y, 0.0), vec3(r, y, r), vec3(0.0, y, r)];
    patches.push(
        BezierPatch::new([fan(0.0, 1.0), fan(0.0, 1.0), fan(1.0, 0.5), fan(1.5, -1.0)]).unwrap(),
    );
    patches
}

/// The normal a hair inside the patch.
pub fn limit_normal(patch: &BezierPatch, uv: Vec2) -> Vec3 {
    let inside = uv.as_dvec2().lerp(DVec2::splat(0.5), 2e-5);
    reference(patch).normal(inside.x, inside.y)
}

#[test]
fn normals_at_singular_points_are_the_limits() {
    for patch in singular_patches() {
        for scale in [1e-4, 1.0, 1e4] {
            let scaled = patch
                .clone()
                .transformed(Affine3A::from_scale(Vec3::splat(scale)))
                .unwrap();
            grid(4).for_each(|(u, v)| {
                assert_near(scaled.normal(u, v), limit_normal(&patch, vec2(u, v)), 2e-3)
            });
        }
    }
    let line = BezierPatch::bilinear([[Vec3::ZERO, Vec3::Y], [Vec3::Y, Vec3::Y * 2.0]]);
    assert!(line.normal(0.5, 0.5).is_normalized() && line.normal(0.5, 0.5).y == 0.0);
}

#[test]
fn curvature_is_that_of_the_sphere_the_cylinder_and_the_saddle() {
    for patch in BezierPatchSet::try_from(Sphere::new(2.0))
        .unwrap()
        .patches()
    {
        for curvature in grid(3).map(|(u, v)| patch.curvature(u, v).unwrap()) {
            assert_close(curvature.gaussian, 0.25, 1e-3);
            assert_close(curvature.mean, 0.5, 1e-3);
        }
        assert!(!patch.is_developable(1e-3));
    }
    let wall = BezierPatchSet::extrude(&BezierPath::circle(4.0).unwrap(), Vec3::Z)
        .unwrap()
        .patch(0)
        .unwrap();
    let found = wall.curvature(0.3, 0.6).unwrap();
    assert_close(found.principal[0], 0.0, 1e-6);
    assert_close(found.principal[1], 0.25, 1e-6);
    assert_close(found.directions[0].z.abs(), 1.0, 1e-6);
    assert!(wall.is_developable(1e-3));
    // z = xy is ruled but not developable.
    let saddle = BezierPatch::bilinear([[Vec3::ZERO, Vec3::X], [Vec3::Y, Vec3::ONE]]);
    assert_close(
        saddle.curvature(0.5, 1.0).unwrap().gaussian,
        -1.0 / 2.25f32.powi(2),
        1e-6,
    );
    assert!(!saddle.is_developable(1e-3));
}

#[test]
fn invalid_shapes_cannot_be_built() {
    let pair = [Vec3::ZERO, Vec3::X];
    assert_eq!(BezierPatch::new([pair]), Err(ShapeError::PointCount(1)));
    assert_eq!(
        BezierPatch::new([[Vec3::ZERO; 33]; 2]),
        Err(ShapeError::PointCount(33))
    );
    assert_says(
        BezierPatch::new([&pair[..], &[Vec3::ZERO; 3]]),
        &["row 1 has 3", "expected 2"],
    );
    assert_says(
        BezierPatch::new([pair, [Vec3::Y, Vec3::NAN]]),
        &["point 3", "finite"],
    );
    let patch = BezierPatch::bilinear([pair; 2]);
    for weight in [0.0, -1.0, f32::NAN, f32::INFINITY] {
        assert_says(
            patch.clone().with_weights([[1.0, weight]; 2]),
            &["weight 1", "above 0"],
        );
    }
    assert_says(patch.with_weights([[1.0; 4]]), &["1 × 4", "2 × 2"]);
    assert_eq!(
        BezierCurve::new([Vec3::ZERO]),
        Err(ShapeError::PointCount(1))
    );
    assert!(
        BezierPatch::new([[Vec3::ZERO; 20]; 20])
            .unwrap()
            .diagonal()
            .is_err()
    );
}
