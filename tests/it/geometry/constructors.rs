//! Constructors, against the equations of their shapes.

use std::f32::consts::{PI, TAU};

use bevy::math::DVec4;
use bevy::prelude::*;
use bevy_bezier_surface::{ToBezierPath, prelude::*};
use fastrand::Rng;

use crate::support::{assert_close, assert_near, assert_says, grid, mesh, random};

fn samples(set: &BezierPatchSet) -> Vec<(Vec3, Vec3)> {
    set.patches()
        .flat_map(|patch| grid(6).map(move |(u, v)| (patch.point(u, v), patch.normal(u, v))))
        .collect()
}

#[test]
fn quadrics_and_the_torus_satisfy_their_equations_and_face_outward() {
    let cases: [(_, fn(Vec3) -> f32); 5] = [
        (Sphere::new(2.0).try_into(), |p| p.length() - 2.0),
        (Torus::new(1.0, 2.0).try_into(), |p| {
            vec2(p.xz().length() - 1.5, p.y).length() - 0.5
        }),
        (BezierPatchSet::ellipsoid(vec3(1.0, 2.0, 3.0)), |p| {
            (p / vec3(1.0, 2.0, 3.0)).length() - 1.0
        }),
        (BezierPatchSet::paraboloid(2.0, 1.0), |p| {
            p.xz().length_squared() / 4.0 - p.y
        }),
        (BezierPatchSet::hyperboloid(1.0, 2.0, 2.0), |p| {
            p.xz().length_squared() - 3.0 * p.y * p.y - 1.0
        }),
    ];
    for (set, field) in cases {
        let set = set.unwrap();
        for (point, normal) in samples(&set) {
            assert_close(field(point), 0.0, 1e-5);
            assert!(field(point + normal * 0.01) > 1e-3);
        }
        assert!(set.seams().iter().all(|seam| seam.is_smooth()));
    }
}

#[test]
fn solids_tessellate_closed_at_every_depth_with_the_right_volume_and_area() {
    let solids: [(Result<BezierPatchSet, _>, f32, f32); 5] = [
        (Sphere::new(2.0).try_into(), 32.0 / 3.0 * PI, 16.0 * PI),
        (
            Torus::new(1.0, 2.0).try_into(),
            0.75 * PI * PI,
            3.0 * PI * PI,
        ),
        (Cylinder::new(1.0, 3.0).try_into(), 3.0 * PI, 8.0 * PI),
        (Cone::new(3.0, 4.0).try_into(), 12.0 * PI, 24.0 * PI),
        (
            Capsule3d::new(1.0, 2.0).try_into(),
            10.0 / 3.0 * PI,
            8.0 * PI,
        ),
    ];
    for (set, volume, area) in solids {
        let set = set.unwrap();
        assert_close(set.area(), area, 1e-5 * area);
        for density in (1..6)
            .map(Tessellation::Depth)
            .chain([0.3, 0.02, 1e-3].map(Tessellation::Tolerance))
        {
            let mesh = set.tessellate(density).unwrap();
            let edges = mesh::edges(&mesh::triangles(&mesh));
            assert_eq!((edges.open.len(), edges.miswound), (0, 0), "{density:?}");
            mesh::assert_well_shaded(&mesh);
        }
        assert_close(
            mesh::volume(&mesh::triangles(
                &set.tessellate(Tessellation::Depth(5)).unwrap(),
            )),
            volume,
            2e-3 * volume,
        );
    }
}

#[test]
fn conic_arcs_satisfy_their_equations() {
    let ellipse = BezierPath::arc(vec2(3.0, 2.0), 0.4..-4.0).unwrap();
    ellipse
        .samples(50)
        .unwrap()
        .for_each(|p| assert_close((p.xy() / vec2(3.0, 2.0)).length(), 1.0, 1e-6));
    assert_near(
        ellipse.sample_clamped(9.0),
        vec3(3.0 * 4f32.cos(), -2.0 * 4f32.sin(), 0.0),
        1e-6,
    );
    BezierCurve::parabola(0.5, -1.0..3.0)
        .unwrap()
        .samples(9)
        .unwrap()
        .for_each(|p| assert_close(p.y, p.x * p.x / 2.0, 1e-5));
    let hyperbola = BezierCurve::hyperbola(vec2(2.0, 1.0), -1.0..2.0).unwrap();
    hyperbola
        .samples(9)
        .unwrap()
        .for_each(|p| assert_close(p.x * p.x / 4.0 - p.y * p.y, 1.0, 1e-5));
    assert_close(BezierPath::circle(2.0).unwrap().length(), 2.0 * TAU, 1e-5);
    assert!(
        BezierPath::arc(Vec2::ONE, 1.0..1.0 + TAU)
            .unwrap()
            .is_closed()
    );
}

#[test]
fn heights_lie_over_their_rectangle_and_fields_pass_through_them() {
    let patch =
        BezierPatch::from_heights(Rect::new(1.0, -2.0, 5.0, 4.0), [[7.0, 0.0, 1.0], [0.0; 3]])
            .unwrap();
    grid(4).for_each(|(u, v)| {
        assert_near(
            patch.point(u, v).with_y(0.0),
            vec3(1.0 + 4.0 * u, 0.0, 4.0 - 6.0 * v),
            1e-6,
        )
    });
    assert!(patch.point(0.0, 1.0) == vec3(1.0, 7.0, -2.0) && patch.normal(0.5, 0.5).y > 0.0);
    let heights = [
        [0.0, 1.0, 0.5, 0.0],
        [2.0, -1.0, 0.0, 1.0],
        [0.0, 0.3, 1.0, 0.0],
    ];
    let field = BezierPatchSet::height_field(Rect::new(0.0, 0.0, 3.0, 2.0), heights).unwrap();
    for (x, z) in (0..4).flat_map(|x| (0..3).map(move |z| (x, z))) {
        let hit = field
            .ray_cast(Ray3d::new(vec3(x as f32, 9.0, z as f32), Dir3::NEG_Y), 20.0)
            .unwrap();
        assert!((hit.position.y - heights[z][x]).abs() < 1e-5 && hit.normal.y > 0.0);
    }
    assert_eq!(
        field.seams().iter().filter(|seam| seam.is_smooth()).count(),
        7
    );
}

#[test]
fn ruled_extruded_and_revolved_surfaces_follow_their_profiles() {
    let arc = BezierPath::circle(1.0).unwrap().pieces()[0].clone();
    let wave =
        BezierCurve::new([0.0, 1.0, 2.0, 3.0, 4.0].map(|x: f32| vec3(x, x.sin(), 2.0))).unwrap();
    let ruled = BezierPatch::ruled(&arc, &wave).unwrap();
    for (u, v) in grid(4) {
        assert_near(
            Segment3d::new(arc.point(u), wave.point(u)).closest_point(ruled.point(u, v)),
            ruled.point(u, v),
            1e-5,
        );
    }
    let tip = BezierCurve::new([Vec3::Z; 2]).unwrap();
    assert!(
        !ruled.is_developable(1e-3) && BezierPatch::ruled(&arc, &tip).unwrap().is_developable(1e-3)
    );

    let circle = BezierPath::circle(1.0).unwrap();
    for (profile, offset) in [
        (circle.clone(), Vec3::Z),
        (circle.clone().reversed(), Vec3::Z),
        (circle, Vec3::NEG_Z),
    ] {
        samples(&BezierPatchSet::extrude(&profile, offset).unwrap())
            .iter()
            .for_each(|&(p, n)| assert_near(n, p.with_z(0.0), 1e-5));
    }
    let axis = vec3(1.0, 2.0, 2.0) / 3.0;
    let wall =
        BezierCurve::new([0.0, 1.0].map(|h| axis * h + axis.any_orthonormal_vector())).unwrap();
    for (profile, angle) in [
        (wall.clone(), 2.0),
        (wall.clone().reversed(), -4.0),
        (wall, TAU),
    ] {
        let set = BezierPatchSet::revolve(&profile, axis * 5.0, angle).unwrap();
        samples(&set)
            .iter()
            .for_each(|&(p, n)| assert_near(n, p.reject_from(axis), 1e-5));
        assert_close(set.area(), angle.abs(), 1e-4);
        assert!(
            set.closest_point(
                Quat::from_axis_angle(axis, angle) * profile.point(0.5),
                1e-5
            )
            .is_some()
        );
    }
}

#[test]
fn a_sweep_round_a_knot_closes_and_keeps_its_tolerance() {
    let stop = |t: f32| {
        vec3(
            t.sin() + 2.0 * (2.0 * t).sin(),
            t.cos() - 2.0 * (2.0 * t).cos(),
            -(3.0 * t).sin(),
        )
    };
    let knot = CubicBSpline::new((0..12).map(|k| stop(k as f32 / 12.0 * TAU)))
        .to_curve_cyclic()
        .unwrap();
    let spine: Vec<Vec3> = knot.iter_positions(1500).collect();
    for tolerance in [1e-2, 5e-4] {
        let pipe =
            BezierPatchSet::sweep(&BezierPath::circle(0.3).unwrap(), &knot, tolerance).unwrap();
        assert!(pipe.free_borders().is_empty());
        for (point, normal) in samples(&pipe).into_iter().step_by(5) {
            let feet = spine
                .windows(2)
                .map(|w| Segment3d::new(w[0], w[1]).closest_point(point));
            let foot = feet
                .min_by(|a, b| a.distance(point).total_cmp(&b.distance(point)))
                .unwrap();
            assert_close(foot.distance(point), 0.3, tolerance);
            assert!(normal.dot(point - foot) > 0.29);
        }
    }
}

#[test]
fn a_swept_road_faces_up_does_not_twist_and_is_textured_by_length() {
    let across = BezierCurve::new([Vec3::NEG_X, Vec3::X]).unwrap();
    let bend = BezierCurve::conic(
        vec3(0.0, 0.0, -1.0),
        vec3(0.0, 0.0, -9.0),
        vec3(8.0, 0.0, -9.0),
        0.5f32.sqrt(),
    )
    .unwrap();
    let pause = BezierCurve::new([Vec3::ZERO, Vec3::ZERO, Vec3::NEG_Z, Vec3::NEG_Z]).unwrap();
    let path = BezierPath::new([pause, bend]).unwrap();
    let road = BezierPatchSet::sweep(&across, &path, 1e-3).unwrap();
    samples(&road)
        .iter()
        .for_each(|&(_, normal)| assert_near(normal, Vec3::Y, 1e-4));
    let mut reached = 1.0;
    for patch in road.patches() {
        let [start, end] = patch.uv();
        assert_eq!((start.x, start.y, end.x), (0.0, reached, 1.0));
        assert_close(
            (start.y - end.y) * path.length(),
            patch.isocurve(PatchAxis::V, 0.5).length(),
            1e-2,
        );
        reached = end.y;
    }
    // On a helix, a frame that does not twist turns against the Frenet frame by the torsion.
    let helix = CubicCardinalSpline::new_catmull_rom(
        (-2..=66)
            .map(|k| k as f32 * TAU / 64.0)
            .map(|t| vec3(3.0 * t.cos(), t, 3.0 * t.sin())),
    );
    let pieces = helix.to_curve().unwrap().to_bezier_path().unwrap().pieces()[2..66].to_vec();
    let ramp = BezierPatchSet::sweep(&across, &BezierPath::new(pieces).unwrap(), 1e-3).unwrap();
    let [first, last] = [(0, 0.0), (ramp.len() - 1, 1.0)]
        .map(|(at, v)| ramp.patch(at).unwrap().frame(0.5, v).tangent);
    assert_close(first.angle_between(last), TAU / 10f32.sqrt(), 5e-3);
}

/// The Cox–de Boor recursion.
fn basis(knots: &[f32], index: usize, degree: usize, t: f64) -> f64 {
    let knot = |k: usize| f64::from(knots[index + k]);
    if degree == 0 {
        return f64::from(knot(0) <= t && t < knot(1));
    }
    let share = |top: f64, bottom: f64| if bottom == 0.0 { 0.0 } else { top / bottom };
    share(t - knot(0), knot(degree) - knot(0)) * basis(knots, index, degree - 1, t)
        + share(knot(degree + 1) - t, knot(degree + 1) - knot(1))
            * basis(knots, index + 1, degree - 1, t)
}

/// A degree, a number of points, their knots, and the spans of the domain.
fn random_knots(rng: &mut Rng) -> (usize, usize, Vec<f32>, Vec<[f32; 2]>) {
    let degree = rng.usize(1..6);
    let (count, clamped) = (degree + 1 + rng.usize(..5), rng.bool());
    let (mut knots, mut repeats) = (vec![0.0], 1);
    for k in 1..=count + degree {
        let inside = k > degree + 1 && k < count;
        let repeat = if inside {
            repeats < degree && rng.u8(..3) == 0
        } else {
            clamped && (k <= degree || k > count)
        };
        repeats = if repeat { repeats + 1 } else { 1 };
        knots.push(knots[k - 1] + if repeat { 0.0 } else { 0.1 + rng.f32() });
    }
    let spans = knots[degree..=count]
        .windows(2)
        .filter(|w| w[0] < w[1])
        .map(|w| [w[0], w[1]])
        .collect();
    (degree, count, knots, spans)
}

#[test]
fn nurbs_agree_with_cox_de_boor() {
    let mut rng = Rng::with_seed(19);
    for _ in 0..60 {
        let ((p, columns, us, u_spans), (q, rows, vs, v_spans)) =
            (random_knots(&mut rng), random_knots(&mut rng));
        let points: Vec<Vec3> = (0..rows * columns)
            .map(|_| random::point(&mut rng))
            .collect();
        let weights: Vec<f32> = points.iter().map(|_| 0.3 + 2.0 * rng.f32()).collect();
        let set =
            BezierPatchSet::from_nurbs(points.chunks(columns), weights.chunks(columns), &us, &vs)
                .unwrap();
        let curve = BezierPath::from_nurbs(&points[..columns], &weights[..columns], &us).unwrap();
        assert_eq!(
            (set.len(), set.free_borders().len()),
            (
                u_spans.len() * v_spans.len(),
                2 * (u_spans.len() + v_spans.len())
            )
        );
        for (at, patch) in set.patches().enumerate() {
            let (s, t, i) = (rng.f32(), rng.f32(), at % u_spans.len());
            let within = |[a, b]: [f32; 2], t: f32| f64::from(a) + f64::from(b - a) * f64::from(t);
            let (u, v) = (
                within(u_spans[i], s),
                within(v_spans[at / u_spans.len()], t),
            );
            let term = |k: usize| {
                points[k].as_dvec3().extend(1.0)
                    * f64::from(weights[k])
                    * basis(&us, k % columns, p, u)
            };
            let project = |sum: DVec4| (sum.truncate() / sum.w).as_vec3();
            assert_near(
                patch.point(s, t),
                project(
                    (0..points.len())
                        .map(|k| term(k) * basis(&vs, k / columns, q, v))
                        .sum(),
                ),
                1e-5,
            );
            assert_near(
                curve.pieces()[i].point(s),
                project((0..columns).map(term).sum()),
                1e-5,
            );
        }
    }
}

#[test]
fn bevys_rational_curves_and_periodic_splines_convert_exactly() {
    let corners = [
        Vec3::X,
        vec3(1.0, 1.0, 0.0),
        vec3(-1.0, 2.0, 1.0),
        Vec3::NEG_X,
        Vec3::Z,
    ];
    let nurbs = CubicNurbs::new(corners, Some([1.0, 2.0, 0.5, 1.0, 3.0]), None::<[f32; 0]>)
        .unwrap()
        .to_curve()
        .unwrap();
    let path = nurbs.to_bezier_path().unwrap();
    for t in [0.0, 0.3, 1.0, 1.7] {
        assert_near(
            path.sample_clamped(t),
            nurbs.position(t / 2.0 * nurbs.length()),
            1e-5,
        );
    }
    let ring = |z: f32| [0, 1, 2, 3, 4, 0, 1, 2].map(|k| corners[k] + Vec3::Z * z);
    let knots: Vec<f32> = (0..12u8).map(|k| f32::from(k) / 7.0).collect();
    let tube = BezierPatchSet::from_b_spline([ring(0.0), ring(5.0)], &knots, &[0.0, 0.0, 1.0, 1.0])
        .unwrap();
    assert_eq!(tube.seams().len(), 5);
}

#[test]
fn bad_arguments_are_typed_errors() {
    let (circle, line) = (
        BezierPath::circle(0.1).unwrap(),
        BezierCurve::new([Vec3::ZERO, Vec3::Y]).unwrap(),
    );
    let four = [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::Z];
    assert_says(
        BezierPath::from_b_spline(&four, &[0.0, 0.0, 2.0, 1.0, 3.0, 3.0]),
        &["knots", "decreasing"],
    );
    assert_says(
        BezierPath::from_b_spline(&four, &[0.0, 0.0, 1.0, 1.0, 2.0, 2.0]),
        &["knots", "repeated"],
    );
    assert_says(BezierPath::from_b_spline(&four, &[0.0; 3]), &["knots"]);
    assert_says(
        BezierPath::from_b_spline(&four[..2], &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0]),
        &["points"],
    );
    assert_says(
        BezierPath::new([line.clone(), line.clone()]),
        &["gap", "piece 1"],
    );
    assert_says(BezierPatchSet::through_points([four]), &["2 × 2"]);
    assert_says(BezierPatchSet::revolve(&circle, Vec3::ZERO, 1.0), &["axis"]);
    assert_says(BezierPatchSet::revolve(&line, Vec3::Y, 1.0), &["profile"]);
    for angle in [0.0, 7.0, f32::NAN] {
        assert_says(BezierPatchSet::revolve(&circle, Vec3::Y, angle), &["angle"]);
    }
    assert_says(BezierPatchSet::extrude(&circle, Vec3::ZERO), &["offset"]);
    assert_says(BezierPatchSet::try_from(Sphere::new(-1.0)), &["radius"]);
    let sweep =
        |points: &[Vec3]| BezierPatchSet::sweep(&circle, &BezierCurve::new(points).unwrap(), 1e-3);
    assert_says(sweep(&[Vec3::ONE; 3]), &["no length"]);
    assert_says(sweep(&[Vec3::ZERO, Vec3::X, Vec3::ZERO]), &["doubles back"]);
    assert_says(
        BezierPatchSet::sweep(
            &circle,
            &BezierPath::polyline(&[Vec3::ZERO, Vec3::X, vec3(2.0, 0.5, 0.0)]).unwrap(),
            1e-3,
        ),
        &["corner", "piece 1"],
    );
    assert_says(BezierPatchSet::sweep(&circle, &line, 0.0), &["tolerance"]);
    assert_close(
        sweep(&[Vec3::ZERO, Vec3::Y, Vec3::ZERO, Vec3::Y])
            .unwrap()
            .area(),
        0.1 * TAU,
        1e-3,
    );
}
