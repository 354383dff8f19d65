//! Ray casts, closest points and bounds, against brute force and closed forms.

use bevy::ecs::system::RunSystemOnce;
use bevy::prelude::*;
use bevy_bezier_surface::{Border, prelude::*};
use fastrand::Rng;

use crate::support::app::{Probe, app};
use crate::support::{assert_close, assert_near, grid, mesh, random, reference};

/// Möller and Trumbore's test.
fn hit_distance(ray: Ray3d, [a, b, c]: [Vec3; 3]) -> Option<f32> {
    let (across, offset) = (ray.direction.cross(c - a), ray.origin - a);
    let (scale, normal) = (1.0 / (b - a).dot(across), offset.cross(b - a));
    let (s, t, distance) = (
        offset.dot(across) * scale,
        ray.direction.dot(normal) * scale,
        (c - a).dot(normal) * scale,
    );
    (s >= 0.0 && t >= 0.0 && s + t <= 1.0 && distance >= 0.0).then_some(distance)
}

fn random_sets(rng: &mut Rng) -> Vec<BezierPatchSet> {
    let mut sets = vec![
        BezierPatchSet::teapot(),
        Torus::new(0.5, 2.0).try_into().unwrap(),
    ];
    sets.extend([false, true].map(|rational| {
        random::sheet(rng, 2, 5, 0.8, rational)
            .into_iter()
            .collect()
    }));
    sets
}

#[test]
fn ray_casts_agree_with_a_dense_mesh() {
    let mut rng = Rng::with_seed(20);
    for set in random_sets(&mut rng) {
        let triangles = mesh::triangles(&set.tessellate(Tessellation::Tolerance(1e-3)).unwrap());
        let (mut hits, mut disputed) = (0, 0);
        for _ in 0..100 {
            let (origin, target) = (
                random::point(&mut rng) * 5.0,
                rng.choice(set.points()).unwrap() + random::point(&mut rng) * 0.3,
            );
            let ray = Ray3d::new(origin, Dir3::new(target - origin).unwrap());
            let expected = triangles
                .iter()
                .filter_map(|&t| hit_distance(ray, t))
                .fold(1e3, f32::min);
            let found = set.ray_cast(ray, f32::INFINITY).inspect(|hit| {
                assert_near(
                    reference(&set.patch(hit.patch).unwrap()).point(hit.uv.x, hit.uv.y),
                    ray.get_point(hit.distance),
                    1e-5,
                );
                assert_eq!(set.ray_cast(ray, hit.distance * 0.999), None);
                hits += 1;
            });
            // Only a ray that grazes the surface within the mesh's tolerance may disagree.
            disputed +=
                usize::from((found.map_or(1e3, |hit| hit.distance) - expected).abs() > 0.03);
        }
        assert!(
            hits > 30 && disputed <= 1,
            "{hits} hits, {disputed} disputed"
        );
    }
}

#[test]
fn no_ray_slips_through_a_seam_or_a_pole() {
    let mut rng = Rng::with_seed(21);
    let ball = BezierPatchSet::try_from(Sphere::new(2.0)).unwrap();
    for (patch, border) in ball
        .patches()
        .flat_map(|patch| Border::ALL.map(|border| (patch.clone(), border)))
    {
        for t in [0.0, 0.5, rng.f32()] {
            let target = patch.border(border).point(t);
            for origin in [Vec3::ZERO, random::point(&mut rng), target * 3.0] {
                let hit = ball
                    .ray_cast(
                        Ray3d::new(origin, Dir3::new(target - origin).unwrap()),
                        99.0,
                    )
                    .unwrap();
                assert_near(hit.position, target, 1e-5);
                assert_near(hit.normal, target / 2.0, 1e-4);
            }
        }
    }
}

#[test]
fn grazing_rays_hit_just_inside_and_miss_just_outside() {
    let mut rng = Rng::with_seed(22);
    let ball = BezierPatchSet::try_from(Sphere::new(1.0)).unwrap();
    for out in (0..40)
        .map(|_| random::point(&mut rng).normalize())
        .chain([Vec3::Y, Vec3::X])
    {
        let along = Dir3::new(out.any_orthonormal_vector()).unwrap();
        let cast = |height: f32| ball.ray_cast(Ray3d::new(out * height - along * 2.0, along), 9.0);
        assert_close(cast(0.9999).unwrap().distance, 2.0 - 2e-4f32.sqrt(), 1e-4);
        assert_eq!(cast(1.00001), None);
    }
    let in_plane = Ray3d::new(vec3(-2.0, 0.0, 0.1), Dir3::X);
    assert_close(
        BezierPatch::default()
            .ray_cast(in_plane, 9.0)
            .unwrap()
            .distance,
        1.5,
        1e-5,
    );
}

#[test]
fn closest_points_and_bounds_agree_with_dense_sampling() {
    let mut rng = Rng::with_seed(23);
    for set in random_sets(&mut rng) {
        let sample = |patch: BezierPatch| {
            grid(48).scan(reference(&patch), |exact, (u, v)| Some(exact.point(u, v)))
        };
        let cloud: Vec<Vec3> = set.patches().flat_map(sample).collect();
        let special = [Vec3::ZERO, Vec3::Y * 5.0, cloud[100], Vec3::splat(300.0)];
        for point in (0..40)
            .map(|_| random::point(&mut rng) * 3.0)
            .chain(special)
        {
            let nearest = cloud
                .iter()
                .map(|p| p.distance(point))
                .fold(f32::MAX, f32::min);
            let hit = set.closest_point(point, f32::INFINITY).unwrap();
            assert!(
                hit.distance <= nearest * 1.000_001 + 1e-5,
                "{} > {nearest} from {point}",
                hit.distance
            );
            assert_close(
                reference(&set.patch(hit.patch).unwrap())
                    .point(hit.uv.x, hit.uv.y)
                    .distance(point),
                hit.distance,
                1e-4,
            );
            assert_eq!(set.closest_point(point, hit.distance - 1e-3), None);
        }
        let bounds = set.bounds().unwrap();
        let (min, max) = cloud.iter().fold((Vec3::MAX, Vec3::MIN), |(min, max), &p| {
            (min.min(p), max.max(p))
        });
        let spare = [min - Vec3::from(bounds.min), Vec3::from(bounds.max) - max];
        assert!(
            spare
                .iter()
                .all(|gap| gap.min_element() > -1e-6 && gap.max_element() < 5e-3),
            "{spare:?}"
        );
    }
    let ball = BezierPatchSet::try_from(Sphere::new(1.0)).unwrap();
    for point in (0..30).map(|_| random::point(&mut rng) * 2.0) {
        assert_near(
            ball.closest_point(point, 9.0).unwrap().position,
            point.normalize(),
            1e-5,
        );
    }
    assert_close(
        ball.closest_point(Vec3::ZERO, 9.0).unwrap().distance,
        1.0,
        1e-6,
    );
}

#[test]
fn queries_on_bad_input_find_nothing() {
    let mut set = BezierPatchSet::from(BezierPatch::default());
    let down = Ray3d::new(Vec3::Y, Dir3::NEG_Y);
    assert!(
        set.closest_point(Vec3::NAN, 9.0).is_none()
            && set.ray_cast(Ray3d::new(Vec3::NAN, Dir3::X), 9.0).is_none()
    );
    assert!(set.ray_cast(down, 9.0).is_some() && set.ray_cast(down, f32::NAN).is_none());
    set.points_mut()[5] = Vec3::NAN;
    assert!(
        set.ray_cast(down, 9.0).is_none()
            && BezierPatchSet::default().ray_cast(down, 9.0).is_none()
    );
}

#[test]
fn world_queries_see_transforms_and_live_deformation() {
    let mut app = app();
    let ball = app.add(Sphere::new(1.0).try_into().unwrap());
    let place = Transform::from_xyz(10.0, 0.0, 0.0)
        .with_rotation(Quat::from_rotation_z(1.0))
        .with_scale(vec3(3.0, -1.0, 2.0));
    let (ball, sheet) = (
        app.spawn((ball, place)),
        app.spawn((BezierPatch::default(), SpawnControlPoints)),
    );
    app.update();
    let point = app.driver(sheet, 5);
    app.transform(point).translation.y = 6.4;
    app.update();
    let ask = move |surfaces: BezierSurfaces| {
        let (entity, hit) = surfaces
            .ray_cast(Ray3d::new(Vec3::Y * 5.0, Dir3::NEG_Y), 9.0)
            .unwrap();
        assert_eq!(entity, sheet);
        assert_close(hit.distance, 5.0 - 6.4 * 9.0 / 64.0, 1e-5);
        let outside = vec3(12.0, 5.0, 1.0);
        let (entity, hit) = surfaces.closest_point(outside, 99.0).unwrap();
        assert_eq!(
            (entity, surfaces.closest_point_on(ball, outside, 99.0)),
            (ball, Some(hit))
        );
        assert_close(
            place
                .compute_affine()
                .inverse()
                .transform_point3(hit.position)
                .length(),
            1.0,
            1e-5,
        );
        assert_near(hit.position + hit.normal * hit.distance, outside, 1e-4);
        let back = Ray3d::new(outside, Dir3::new(-hit.normal).unwrap());
        assert_close(
            surfaces.ray_cast_on(ball, back, 99.0).unwrap().distance,
            hit.distance,
            1e-4,
        );
    };
    app.world_mut().run_system_once(ask).unwrap();
}
