//! What constructors mean to meet or to close does so bit for bit.

use std::f32::consts::{FRAC_PI_2, TAU};

use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;
use fastrand::Rng;

use crate::support::random;
use crate::support::tile;

#[test]
fn a_height_field_ends_on_its_rectangle() {
    for (chunk, columns) in (-40..40i8).flat_map(|chunk| (2..9).map(move |n| (chunk, n))) {
        let field = |chunk: i8| {
            let [from, to] = [chunk, chunk + 1].map(|k| f32::from(k) * 12.3);
            let heights = vec![vec![1.0; columns]; 3];
            BezierPatchSet::height_field(Rect::new(from, -0.7, to, 3.1), heights).unwrap()
        };
        let mut both = field(chunk);
        let end = both.points().iter().copied().fold(Vec3::MIN, Vec3::max);
        assert_eq!(end, vec3(f32::from(chunk + 1) * 12.3, 1.0, 3.1));
        both.join(&field(chunk + 1));
        assert_eq!(both.free_borders().len(), 4 * (columns - 1) + 4);
    }
}

#[test]
fn a_periodic_spline_closes_for_any_knots() {
    let mut rng = Rng::with_seed(1);
    for case in 0..300 {
        let (degree, period) = (rng.usize(1..6), rng.usize(3..12));
        let ring = Vec::from_iter((0..period).map(|_| (random::point(&mut rng), 0.5 + rng.f32())));
        let (points, weights): (Vec<Vec3>, Vec<f32>) =
            ring.iter().cycle().take(period + degree).copied().unzip();
        let steps = Vec::from_iter((0..period).map(|_| 0.05 + rng.f32()));
        let mut knot = [0.0, -3.7, 1000.1][case % 3];
        let knots = Vec::from_iter((0..period + 2 * degree + 1).map(|k| {
            knot += steps[k % period];
            knot
        }));
        let path = BezierPath::from_nurbs(&points, &weights, &knots).unwrap();
        assert!(path.is_closed(), "case {case}");

        let rows = [0.0, 5.0].map(|y| Vec::from_iter(points.iter().map(|&p| p + Vec3::Y * y)));
        let tube = BezierPatchSet::from_nurbs(rows, [&weights; 2], &knots, &[0.0, 0.0, 1.0, 1.0]);
        assert_eq!(
            tube.unwrap().free_borders().len(),
            2 * period,
            "case {case}"
        );
    }
}

#[test]
fn a_spline_whose_knots_do_not_repeat_stays_open() {
    let points = [Vec3::X, Vec3::Y, Vec3::Z, Vec3::X, Vec3::Y];
    let knots = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.1, 7.0];
    assert!(
        !BezierPath::from_b_spline(&points, &knots)
            .unwrap()
            .is_closed()
    );
}

#[test]
fn arcs_meet_where_their_angles_do() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..300 {
        let arc = |angles| BezierPath::arc(vec2(2.0, 3.0), angles).unwrap();
        let start = 200.0 * rng.f32() * rng.f32() - 3.0;
        let joint = start + [FRAC_PI_2, 0.1 + rng.f32()][rng.usize(..2)];
        let (before, after) = (arc(start..joint), arc(joint..joint + 1.0));
        let end = before.pieces().last().unwrap().points()[2];
        assert_eq!(end, after.pieces()[0].points()[0]);
        assert!(arc(start..start + TAU).is_closed());
    }
}

#[test]
fn rims_lie_where_they_were_asked_for() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..100 {
        let (radius, height) = (1.0 + 9.0 * rng.f32(), 0.1 + 9.0 * rng.f32());
        let bowl = BezierPatchSet::paraboloid(radius, height).unwrap();
        assert!(bowl.points().contains(&vec3(radius, height, 0.0)));
        let tower = BezierPatchSet::hyperboloid(0.7, radius, height).unwrap();
        assert!(tower.points().contains(&vec3(radius, height / 2.0, 0.0)));

        let profile = BezierCurve::new([Vec3::X * radius, Vec3::Y * height]).unwrap();
        let wedge = BezierPatchSet::revolve(&profile, random::point(&mut rng), 1.0).unwrap();
        assert!(
            profile
                .points()
                .iter()
                .all(|point| wedge.points().contains(point))
        );
    }
}

#[test]
fn joining_pools_points_where_they_are_now() {
    let tile = |x| BezierPatchSet::from(tile(x));
    let mut row = tile(0.0);
    row.join(&tile(3.0));
    let copy = row.clone();
    row.points_mut()
        .iter_mut()
        .for_each(|point| point.x += 30.0);
    for x in [6.0, 36.0, 39.0] {
        row.join(&tile(x));
    }
    assert_eq!((row.points().len(), row.seams().len()), (16 + 52, 3));
    assert_eq!((copy.len(), copy.points().len()), (2, 28));
}
