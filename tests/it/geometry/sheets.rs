//! Sheets that close, chunks of ground, lofts, and splines as CAD programs write them.

use std::f32::consts::{PI, TAU};

use bevy::math::Affine3A;
use bevy::prelude::*;
use bevy_bezier_surface::{Seam, prelude::*};
use fastrand::Rng;

use crate::support::{assert_close, assert_near, assert_says, grid, mesh, random};

fn sharpest(set: &BezierPatchSet) -> f32 {
    set.seams()
        .iter()
        .map(|seam| seam.crease_angle)
        .fold(0.0, f32::max)
}

#[test]
fn a_sheet_through_points_closes_as_smoothly_as_it_runs() {
    let on_torus = |i: u8, j: u8| {
        let (around, across) = (f32::from(i) / 8.0 * TAU, f32::from(j) / 6.0 * TAU);
        Quat::from_rotation_y(around) * vec3(3.0 + across.cos(), across.sin(), 0.0)
    };
    for (columns, rows, free) in [(8, 3, 16), (4, 6, 12), (8, 6, 0), (7, 5, 24)] {
        let row = |j| Vec::from_iter((0..=columns).map(|i| on_torus(i, j)));
        let set = BezierPatchSet::through_points((0..=rows).map(row)).unwrap();
        assert_eq!(set.free_borders().len(), free);
        assert!(sharpest(&set) < 1e-4);
        if columns == 8 {
            let turned =
                Quat::from_rotation_y(3.0 / 8.0 * TAU) * set.patch(0).unwrap().point(0.3, 0.4);
            assert_near(set.patch(3).unwrap().point(0.3, 0.4), turned, 1e-5);
        }
    }
}

#[test]
fn chunks_with_a_margin_meet_with_equal_borders_and_normals() {
    for first in [-3, 800] {
        let chunk = |(i, j): (i16, i16)| {
            let height =
                |x: i16, z: i16| 3.0 * (f32::from(x) * 0.9).sin() * (f32::from(z) * 0.7).cos();
            let row = |z| Vec::from_iter((4 * i - 1..=4 * i + 5).map(|x| height(x, z)));
            let corner = |k: i16| vec2((i + k).into(), (j + k).into()) * 12.3;
            let set = BezierPatchSet::height_field_with_margin(
                Rect::from_corners(corner(0), corner(1)),
                (4 * j - 1..=4 * j + 5).map(row),
            )
            .unwrap();
            assert_eq!(
                set.patch(12).unwrap().point(0.0, 1.0),
                corner(0).extend(height(4 * i, 4 * j)).xzy()
            );
            set
        };
        let chunks = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(i, j)| chunk((first + i, j)));
        let ground: BezierPatchSet = chunks.iter().flat_map(BezierPatchSet::patches).collect();
        assert_eq!((ground.len(), ground.free_borders().len()), (64, 32));
        assert!(sharpest(&ground) < if first < 0 { 1e-5 } else { 2e-3 });
    }
    let area = Rect::new(0.0, 0.0, 1.0, 1.0);
    assert_says(
        BezierPatchSet::height_field_with_margin(area, [[0.0; 3]; 4]),
        &["4 × 4"],
    );
    assert_says(
        BezierPatchSet::height_field_with_margin(area, [[f32::NAN; 4]; 4]),
        &["finite"],
    );
}

fn ring(radius: f32, z: f32) -> BezierPath {
    let place = Affine3A::from_translation(Vec3::Z * z) * Affine3A::from_scale(Vec3::splat(radius));
    BezierPath::circle(1.0).unwrap().transformed(place).unwrap()
}

#[test]
fn a_loft_passes_through_its_profiles_and_faces_outward() {
    for way in [1.0, -1.0] {
        let cone = BezierPatchSet::loft(
            &[(3.0, 0.0), (2.5, 1.0), (0.0, 6.0)].map(|(r, z)| ring(r, way * z)),
        )
        .unwrap();
        assert_close(cone.area(), PI * 3.0 * 45f32.sqrt(), 1e-3);
        for (patch, (u, v)) in cone
            .patches()
            .flat_map(|patch| grid(4).map(move |uv| (patch.clone(), uv)))
        {
            let point = patch.point(u, v);
            assert_close(point.xy().length(), 3.0 - way * point.z / 2.0, 1e-5);
            assert!(patch.normal(u, v).z * way > 0.44);
        }
    }

    let corners = [(1.0, 0.0), (0.0, 2.0), (-1.0, 0.0), (1.0, 0.0)].map(|(x, y)| vec3(x, y, 2.0));
    let tip = BezierPath::polyline(&[Vec3::Z * 5.0; 2]).unwrap();
    let profiles = [
        ring(0.0, -1.0),
        ring(1.0, 0.0),
        BezierPath::polyline(&corners).unwrap(),
        tip,
    ];
    let pod = BezierPatchSet::loft(&profiles).unwrap();
    assert_eq!(pod.free_borders(), []);
    assert!(mesh::volume(&mesh::triangles(&pod.tessellate(default()).unwrap())) > 3.0);
    for point in profiles
        .iter()
        .flat_map(|profile| profile.samples(23).unwrap())
    {
        assert!(pod.closest_point(point, 1e-5).is_some());
    }
    assert_says(BezierPatchSet::loft(&profiles[..1]), &["at least two"]);
    assert_says(
        BezierPatchSet::loft(&[ring(1.0, 0.0), ring(1.0, 0.0)]),
        &["apart"],
    );
}

#[test]
fn a_loft_that_comes_back_to_its_first_profile_closes_smoothly() {
    let rib = |k: u8| {
        let place = Affine3A::from_rotation_y(f32::from(k) / 7.0 * TAU)
            * Affine3A::from_translation(Vec3::X * 3.0);
        ring(1.0, 0.0).transformed(place).unwrap()
    };
    let torus = BezierPatchSet::loft(&Vec::from_iter((0..=7).map(rib))).unwrap();
    assert_eq!(torus.free_borders(), []);
    assert!(torus.seams().iter().all(Seam::is_smooth));
}

const TWO_CUBICS: [f32; 12] = [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 2.0, 2.0, 2.0, 2.0];

#[test]
fn knots_of_full_multiplicity_give_one_shape_where_the_pieces_join() {
    let mut rng = Rng::with_seed(3);
    let mut points = [(); 8].map(|()| random::point(&mut rng));
    let cubics = |points: [Vec3; 8]| {
        [&points[..4], &points[4..]].map(|half| BezierCurve::new(half).unwrap())
    };
    let wall = |points: [Vec3; 8]| {
        let rows = [points, points.map(|point| point + Vec3::Z)];
        BezierPatchSet::from_b_spline(rows, &TWO_CUBICS, &[0.0, 0.0, 1.0, 1.0]).unwrap()
    };
    let apart = BezierPath::from_b_spline_of_degree(3, &points, &TWO_CUBICS).unwrap();
    assert_eq!(
        apart,
        cubics(points).map(|cubic| BezierPath::new([cubic]).unwrap())
    );
    assert_says(
        BezierPath::from_b_spline(&points, &TWO_CUBICS),
        &["do not join"],
    );
    assert_eq!((wall(points).len(), wall(points).seams().len()), (2, 0));
    assert_eq!(wall(points).patch(1).unwrap().points()[..4], points[4..]);

    points[4] = points[3];
    let joined = BezierPath::from_b_spline(&points, &TWO_CUBICS).unwrap();
    assert_eq!(joined.pieces(), cubics(points));
    points[4].x = points[4].x.next_up();
    assert_eq!((wall(points).len(), wall(points).seams().len()), (2, 1));

    let weights = [1.0, 2.0, 1.0, 1.0, 5.0, 5.0, 10.0, 5.0];
    let rational = BezierPath::from_nurbs(&points, &weights, &TWO_CUBICS).unwrap();
    for (k, cubic) in cubics(points).into_iter().enumerate() {
        let expected = cubic.with_weights(&weights[4 * k..][..4]).unwrap();
        assert_near(rational.pieces()[k].point(0.3), expected.point(0.3), 1e-6);
    }
}

#[test]
fn a_stated_degree_takes_the_textbooks_knots_or_rhinos() {
    let mut rng = Rng::with_seed(4);
    let rows = [[(); 7]; 4].map(|row| row.map(|()| random::point(&mut rng)));
    let u = [0.0, 0.0, 0.0, 0.0, 1.0, 2.5, 3.0, 4.0, 4.0, 4.0, 4.0];
    let v = [-3.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0, 4.0];
    let expected = BezierPatchSet::from_b_spline(rows, &u, &v).unwrap();
    for (u, v) in [(&u[..], &v[..]), (&u[1..10], &v[1..7]), (&u[1..10], &v[..])] {
        assert_eq!(
            BezierPatchSet::from_b_spline_of_degree([3, 3], rows, u, v).unwrap(),
            expected
        );
        assert_eq!(
            BezierPatchSet::from_nurbs_of_degree([3, 3], rows, [[1.0; 7]; 4], u, v).unwrap(),
            expected
        );
    }
    let as_released = BezierPatchSet::from_b_spline(rows, &u[1..10], &v[1..7]).unwrap();
    assert_eq!(as_released.patch(0).unwrap().degree(PatchAxis::U), 1);
    for count in [0, 8, 10] {
        let found = BezierPatchSet::from_b_spline_of_degree([3, 3], rows, &u[..count], &v);
        assert_says(
            found,
            &[&format!("found {count} knots"), "expected 11, or 9"],
        );
    }
    assert_says(
        BezierPath::from_b_spline_of_degree(0, &rows[0], &u),
        &["degree"],
    );
}
