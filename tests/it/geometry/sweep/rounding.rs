//! Knots, points, profiles and keys that differ only by rounding.

use super::*;

fn wall(points: &[Vec3], knots: &[f32]) -> BezierPatchSet {
    let rows = [0.0, 1.0].map(|z| Vec::from_iter(points.iter().map(|&point| point + Vec3::Z * z)));
    BezierPatchSet::from_b_spline(rows, knots, &[0.0, 0.0, 1.0, 1.0]).unwrap()
}

#[test]
fn knots_that_differ_by_rounding_are_equal() {
    let wave = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(|x: f32| vec3(x, x.sin(), 0.0));
    let knots = |[a, b]: [f32; 2]| [0.0, 0.0, 0.0, 0.0, a, b, 1.0, 1.0, 1.0, 1.0];
    for (near, equal) in [
        ([0.3, 0.3f32.next_up()], [0.3, 0.3]),
        ([0.3, 0.3f32.next_down()], [0.3, 0.3]),
    ] {
        assert_eq!(wall(&wave, &knots(near)), wall(&wave, &knots(equal)));
        let [near, equal] =
            [near, equal].map(|inner| BezierPath::from_b_spline(&wave, &knots(inner)));
        assert_eq!(near.unwrap(), equal.unwrap());
    }
    assert_eq!(wall(&wave, &knots([0.5, 1f32.next_down()])).len(), 2);

    // This span is far shorter than the others, but its piece is not.
    let hasty = BezierPath::from_b_spline(&wave, &knots([1e-8, 0.5])).unwrap();
    assert_eq!(hasty.pieces().len(), 3);

    let close = knots([0.3, 0.30005]);
    let far = wave.map(|point| point + Vec3::X * 5000.0);
    assert_eq!(
        [wall(&wave, &close).len(), wall(&far, &close).len()],
        [3, 2]
    );
    // These are one step of `f32` apart, and all the spline has.
    let coarse = Vec::from_iter((0..10u8).map(|k| 1e7 + f32::from(k)));
    assert_eq!(wall(&wave, &coarse).len(), 3);
}

#[test]
fn a_smooth_spline_has_no_crease_however_near_two_knots_are() {
    let wave = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(|x: f32| vec3(x, x.sin(), 0.0));
    for [start, knot, end] in [[0.0, 0.3, 1.0], [-1.0, 0.0, 1.0], [100.0, 130.0, 200.0]] {
        for power in 8..40 {
            let next = knot + (end - start) * 0.5f32.powi(power);
            let knots = [[start; 4].as_slice(), &[knot, next], &[end; 4]].concat();
            let seams = wall(&wave, &knots).seams();
            assert!(seams.iter().all(Seam::is_smooth), "{next}: {seams:?}");
        }
    }
}

#[test]
fn joints_that_profiles_have_in_common_are_matched() {
    let rib = |sides: u16, z: f32| {
        let corner = |k: u16| Vec2::from_angle(TAU * f32::from(k) / f32::from(sides)).extend(z);
        line(&Vec::from_iter((0..=sides).map(corner)))
    };
    for [few, many] in [[4, 8], [200, 400], [300, 900]] {
        let tube = BezierPatchSet::loft(&[rib(few, 0.0), rib(many, 1.0)]).unwrap();
        assert_eq!(tube.len(), usize::from(many));
        let side = rib(many, 0.0).pieces()[0].length();
        for patch in tube.patches() {
            let width = patch.point(0.0, 0.0).distance(patch.point(1.0, 0.0));
            assert_close(width, side, 0.1 * side);
        }
    }
}

#[test]
fn a_point_that_is_given_twice_in_a_profile_traces_no_patch() {
    let corners =
        [(1.0, 1.0), (2.0, 1.0), (2.0, 2.0), (1.0, 2.0), (1.0, 1.0)].map(|(x, y)| vec3(x, y, 0.0));
    let lifted = |path: &BezierPath| {
        path.clone()
            .transformed(Affine3A::from_translation(Vec3::Z))
            .unwrap()
    };
    let shapes = |profile: BezierPath| {
        [
            BezierPatchSet::extrude(&profile, Vec3::Z),
            BezierPatchSet::revolve(&profile, Vec3::Y, TAU),
            BezierPatchSet::loft(&[profile.clone(), lifted(&profile)]),
            BezierPatchSet::loft(&[profile.clone(), lifted(&circle(1.0))]),
            ahead(1.0).capped().surface(&profile),
        ]
        .map(Result::unwrap)
    };
    for at in 0..4 {
        for x in [corners[at].x, corners[at].x.next_up()] {
            let mut untidy = corners.to_vec();
            untidy.insert(at + 1, corners[at].with_x(x));
            assert_eq!(shapes(line(&untidy)), shapes(line(&corners)));
        }
    }
    let mut untidy = corners.to_vec();
    untidy.insert(4, corners[4].with_x(1f32.next_up()));
    assert_eq!(shapes(line(&untidy)), shapes(line(&corners)));

    // Here it stands for a side of the square.
    let triangle = line(&[0, 1, 2, 2, 4].map(|at| corners[at]));
    let wedge = BezierPatchSet::loft(&[line(&corners), lifted(&triangle)]).unwrap();
    assert_eq!((wedge.len(), wedge.free_borders().len()), (4, 7));
}

#[test]
fn a_tip_of_radius_sin_pi_is_closed() {
    let angles = || (0..=8u8).map(|k| f32::from(k) / 8.0 * PI);
    let place = |t: f32| {
        Affine3A::from_translation(Vec3::Z * t.cos()) * Affine3A::from_scale(Vec3::splat(t.sin()))
    };
    let ribs = Vec::from_iter(angles().map(|t| circle(1.0).transformed(place(t)).unwrap()));
    let ring = |t: f32| {
        Vec::from_iter(
            angles().map(|a| place(t).transform_point3(Vec2::from_angle(2.0 * a).extend(0.0))),
        )
    };
    let keys = angles().map(|t| (t / PI, Vec2::splat(t.sin())));
    for ball in [
        BezierPatchSet::loft(&ribs),
        BezierPatchSet::through_points(angles().map(ring)),
        ahead(2.0).scale(keys).surface(&circle(1.0)),
    ] {
        assert_eq!(ball.unwrap().free_borders(), []);
    }
}

#[test]
fn ribs_that_differ_by_rounding_are_not_apart() {
    let rib = |z: f32| {
        circle(1.0)
            .transformed(Affine3A::from_translation(Vec3::Z * z))
            .unwrap()
    };
    assert_says(
        BezierPatchSet::loft(&[0.0, 1.0, 1f32.next_up(), 2.0].map(rib)),
        &["apart"],
    );
}

#[test]
fn shares_that_differ_by_rounding_are_equal() {
    let lap = BezierSweep::along(&circle(5.0));
    let banked = |keys: &[(f32, f32)]| lap.clone().bank(keys.to_vec()).surface(&road());
    let next = 0.5f32.next_up();
    assert_says(banked(&[(0.5, 0.0), (next, 1.0)]), &["bank", "rising"]);
    let tidy = banked(&[(0.0, 0.0), (0.5, 1.0), (1.0, 0.3)]).unwrap();
    for end in [1f32.next_down(), 1f32.next_up()] {
        let untidy = banked(&[(-1e-8, 0.0), (0.5, 1.0), (next, 1.0), (end, 0.3)]);
        assert_eq!(untidy.unwrap(), tidy);
        let whole = lap.clone().between(0.0..end).capped().surface(&square());
        assert_eq!(whole.unwrap(), lap.surface(&square()).unwrap());
    }
    let [thin, thick] = [1.0, 2.0].map(circle);
    let twice = lap.blend([(0.0, &thin), (0.5, &thick), (next, &thick)]);
    assert_eq!(
        twice.unwrap(),
        lap.blend([(0.0, &thin), (0.5, &thick)]).unwrap()
    );
    assert_says(lap.between(0.5..next).surface(&road()), &["shares"]);
}
