//! Sweeps and lofts that are meant to close or to meet.

use super::*;

/// Closed paths: flat, knotted, with corners, and far from the origin.
fn laps() -> [BezierSweep; 4] {
    let stops = (0..7u8).map(|k| f32::from(k) / 7.0 * TAU);
    let wavy = stops.map(|t| vec3(9.0 * t.cos(), 2.0 * (3.0 * t).sin(), 9.0 * t.sin()));
    let far = Affine3A::from_translation(vec3(900.0, 0.0, -300.0));
    [
        BezierSweep::along(&circle(5.0)),
        BezierSweep::along(&CubicBSpline::new(wavy).to_curve_cyclic().unwrap()).upright(Dir3::Y),
        BezierSweep::along(&polygon(&[(9.0, 9.0), (-9.0, 9.0), (0.0, -9.0)])),
        BezierSweep::along(&circle(5.0).transformed(far).unwrap()),
    ]
}

#[track_caller]
fn assert_watertight(set: &BezierPatchSet) {
    assert_eq!(set.free_borders(), []);
    for density in [
        Tessellation::Depth(1),
        Tessellation::Segments(3, 5),
        Tessellation::Tolerance(0.02),
    ] {
        let edges = mesh::edges(&mesh::triangles(&set.tessellate(density).unwrap()));
        assert_eq!((edges.open.len(), edges.miswound), (0, 0));
    }
}

#[test]
fn a_circle_closes_at_any_twist() {
    let arcs = [0.0..1.0, 1.0..TAU].map(|angles| BezierPath::arc(Vec2::ONE, angles).unwrap());
    let uneven = BezierPath::new([arcs[0].pieces(), arcs[1].pieces()].concat()).unwrap();
    let quarter = |k: u8| {
        let points = [(1.0, 0.0), (1.0, 0.5523), (0.5523, 1.0), (0.0, 1.0)];
        let turn = Quat::from_rotation_z(f32::from(k) * FRAC_PI_2);
        BezierCurve::new(points.map(|(x, y)| turn * vec3(x, y, 0.0))).unwrap()
    };
    let cubics = BezierPath::new((0..4).map(quarter)).unwrap();
    for lap in laps() {
        for profile in [&circle(1.0), &uneven, &cubics] {
            for twist in [1.0, -0.3, 9.0] {
                assert_watertight(&lap.clone().twist(twist).surface(profile).unwrap());
            }
        }
        let banked = lap.bank([(0.0, 0.2), (1.0, 1.3)]).capped();
        let ring = banked.surface(&circle(1.0)).unwrap();
        assert_watertight(&ring);
        assert!(ring.part("caps").is_none());
    }
    let lap = BezierSweep::along(&circle(3.0)).twist(1.0).tolerance(1e-4);
    let torus = lap.surface(&circle(1.0)).unwrap();
    samples(&torus)
        .for_each(|p| assert_close(vec2(p.xy().length() - 3.0, p.z).length(), 1.0, 1e-4));
    assert!(torus.seams().iter().all(Seam::is_smooth));
}

#[test]
fn a_twisted_blend_closes_on_a_circle_and_keeps_its_other_profiles() {
    let diamond = polygon(&[(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)]);
    let lap = BezierSweep::along(&circle(5.0)).twist(1.0);
    let ring = lap.blend([(0.0, &circle(0.5)), (0.5, &diamond)]).unwrap();
    assert_watertight(&ring);
    let corner = lap
        .frames()
        .unwrap()
        .frame(5.0 * PI)
        .transform_point(Vec3::X);
    assert!(ring.closest_point(corner.into(), 1e-4).is_some());
}

#[test]
fn a_symmetric_profile_closes_wherever_its_joints_are() {
    let corners = [
        (1.0, 0.3),
        (1.0, 1.0),
        (-1.0, 1.0),
        (-1.0, -1.0),
        (1.0, -1.0),
    ];
    let mut sides = square().pieces().to_vec();
    sides[1] = sides[1].raised_degree().unwrap();
    let oval = BezierPath::arc(vec2(1.0, 0.5), 0.0..TAU).unwrap();
    let halves = oval.pieces()[0].split(0.3).unwrap();
    for (profile, twist) in [
        (polygon(&corners), FRAC_PI_2),
        (BezierPath::new(sides).unwrap(), -FRAC_PI_2),
        (
            BezierPath::new([&halves, &oval.pieces()[1..]].concat()).unwrap(),
            PI,
        ),
    ] {
        for lap in laps() {
            assert_watertight(&lap.twist(twist).surface(&profile).unwrap());
        }
    }
    let lap = BezierSweep::along(&circle(5.0));
    let ring = lap.clone().twist(FRAC_PI_2).surface(&polygon(&corners));
    assert_close(volume(&ring.unwrap()), 40.0 * PI, 0.2);

    let lanes = line(&[Vec3::NEG_X, Vec3::X * 0.4, Vec3::X]);
    let band = lap.twist(PI).surface(&lanes).unwrap();
    assert_eq!(band.free_borders().len(), 2 * band.len() / 3);
}

#[test]
fn ends_that_are_different_curves_stay_open() {
    let lap = BezierSweep::along(&circle(5.0)).twist(1.0);
    let beside = circle(1.0).transformed(Affine3A::from_translation(Vec3::X * 0.1));
    for ring in [
        lap.surface(&square()),
        lap.surface(&beside.unwrap()),
        lap.scale([(0.0, vec2(1.0, 0.5))]).surface(&circle(1.0)),
    ] {
        assert_eq!(ring.unwrap().free_borders().len(), 8);
    }
}

#[test]
fn the_stretches_of_a_lap_meet() {
    for lap in laps() {
        let mut ring = BezierPatchSet::default();
        for shares in [0.0..0.25, 0.25..0.5, 0.5..0.6, 0.6..1.0] {
            let stretch = lap.clone().twist(1.0).between(shares);
            ring.join(&stretch.surface(&circle(1.0)).unwrap());
        }
        assert_watertight(&ring);
    }
}

#[test]
fn a_twisted_loft_closes_smoothly() {
    let rib = |k: u8| {
        let share = f32::from(k) / 12.0;
        let place = Affine3A::from_rotation_y(share * TAU)
            * Affine3A::from_translation(Vec3::X * 5.0)
            * Affine3A::from_rotation_z(share * FRAC_PI_2);
        circle(1.0).transformed(place).unwrap()
    };
    let ring = BezierPatchSet::loft(&Vec::from_iter((0..=12).map(rib))).unwrap();
    assert_watertight(&ring);
    assert!(ring.seams().iter().all(Seam::is_smooth));
}
