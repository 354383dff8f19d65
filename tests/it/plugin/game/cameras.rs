//! Which cameras count, what they see, and what a frame may spend.

use bevy::camera::{ScalingMode, SubCameraView, Viewport};
use bevy::math::Affine3A;
use bevy::prelude::*;
use bevy_bezier_surface::{BezierLodSettings, DistanceLod, prelude::*};

use super::{plane, steps, tile};
use crate::support::app::{Probe, app};
use crate::support::mesh;

fn camera_at(z: f32) -> impl Bundle {
    (Camera3d::default(), Transform::from_xyz(0.0, 0.0, z))
}

fn tolerance_after_a_frame(app: &mut App) -> f32 {
    match app.step().rebuilt[..] {
        [
            BezierSurfaceRebuilt {
                tessellation: Tessellation::Tolerance(tolerance),
                ..
            },
        ] => tolerance,
        ref events => panic!("{events:?}"),
    }
}

fn vertices_built_in_a_frame(app: &mut App) -> usize {
    let rebuilt = app.step().rebuilt.clone();
    rebuilt
        .iter()
        .map(|event| app.mesh(event.entity).count_vertices())
        .sum()
}

#[test]
fn cameras_that_do_not_draw_the_surface_do_not_count() {
    let mut app = app();
    app.spawn(camera_at(1000.0));
    app.spawn(Camera2d);
    app.spawn((Camera::default(), Projection::default()));
    let viewport = Some(Viewport {
        physical_size: UVec2::ZERO,
        ..default()
    });
    app.spawn((
        camera_at(1.0),
        Camera {
            viewport,
            ..default()
        },
    ));
    app.spawn((plane(1.0), BezierLod::Distance(default())));
    assert_eq!(app.step().rebuilt[0].tessellation, Tessellation::Depth(1));
}

#[test]
fn a_hidden_surface_changes_level_only_when_it_is_shown() {
    let mut app = app();
    let camera = app.spawn(camera_at(1000.0));
    let parent = app.spawn((Transform::default(), Visibility::Inherited));
    app.spawn((plane(1.0), BezierLod::Distance(default()), ChildOf(parent)));
    app.update();
    app.entity(parent).insert(Visibility::Hidden);
    app.transform(camera).translation.z = 1.0;
    assert!((0..3).all(|_| app.step().written == 0));
    app.entity(parent).insert(Visibility::Inherited);
    assert_eq!(app.step().rebuilt[0].tessellation, Tessellation::Depth(5));
}

#[test]
fn pixel_error_holds_along_both_axes_of_any_orthographic_view() {
    let fixed = |width, height| OrthographicProjection {
        scaling_mode: ScalingMode::Fixed { width, height },
        ..OrthographicProjection::default_3d()
    };
    let tenth = SubCameraView {
        full_size: uvec2(1920, 1080),
        offset: Vec2::ZERO,
        size: uvec2(192, 108),
    };
    for (projection, scale, sub_camera_view, pixel) in [
        (
            OrthographicProjection::default_3d(),
            Vec3::splat(0.01),
            None,
            0.01,
        ),
        (
            OrthographicProjection::default_3d(),
            vec3(0.01, 1.0, 1.0),
            None,
            0.01,
        ),
        (fixed(19.2, 1080.0), Vec3::ONE, None, 0.01),
        (fixed(192.0, 108.0), Vec3::ONE, Some(tenth), 0.01),
    ] {
        let mut app = app();
        let camera = Camera {
            sub_camera_view,
            ..default()
        };
        let place = Transform::from_xyz(0.0, 0.0, 5.0).with_scale(scale);
        app.spawn((
            Camera3d::default(),
            camera,
            Projection::from(projection),
            place,
        ));
        app.spawn((tile(0.0), BezierLod::Pixels(1.0)));
        let pixels = tolerance_after_a_frame(&mut app) / pixel;
        assert!((0.5..=1.0).contains(&pixels), "{pixels} pixels");
    }
}

#[test]
fn pixel_error_holds_under_shear() {
    for (turn, z) in (0..8).map(|k| (0.4 * k as f32, 30.0 * 1.3f32.powi(k))) {
        let mut app = app();
        let eye = vec3(z, 0.0, 0.3 * z);
        app.spawn((Camera3d::default(), Transform::from_translation(eye)));
        let parent = app.spawn((
            Transform::from_scale(vec3(10.0, 1.0, 1.0)),
            Visibility::default(),
        ));
        let turned = Transform::from_rotation(Quat::from_rotation_y(turn));
        let sheet = app.spawn((plane(3.0), BezierLod::Pixels(1.0), turned, ChildOf(parent)));
        let tolerance = tolerance_after_a_frame(&mut app);
        let place = *app.get::<GlobalTransform>(sheet);
        let nearest = crate::support::grid(30)
            .map(|(u, v)| eye.distance(place * plane(3.0).point(u, v)))
            .fold(f32::MAX, f32::min);
        let pixel = 2.0 * nearest * std::f32::consts::FRAC_PI_8.tan() / 1080.0;
        let pixels = 10.0 * tolerance / pixel;
        assert!(
            (0.3..=1.0).contains(&pixels),
            "{pixels} pixels, turned by {turn}"
        );
    }
}

#[test]
fn the_budget_holds_when_the_first_camera_arrives_or_the_mode_changes() {
    let by_distance = BezierLod::Distance(DistanceLod::new(1e4..1e5, 0..=7));
    let mut app = app();
    let spawn = |k| app.spawn((tile(4.0 * k as f32), Tessellation::Depth(0), by_distance));
    let tiles: Vec<Entity> = (0..200).map(spawn).collect();
    app.update();
    app.spawn(camera_at(1.0));
    for _ in 0..3 {
        assert_eq!(vertices_built_in_a_frame(&mut app), 129 * 129);
    }
    app.world_mut()
        .resource_mut::<BezierLodSettings>()
        .vertices_per_frame = 2000;
    let ball = BezierPatchSet::try_from(Sphere::new(1.0))
        .unwrap()
        .patch(0)
        .unwrap();
    for (tile, k) in tiles.into_iter().zip(0u8..) {
        app.entity(tile).insert((
            ball.clone(),
            Transform::from_xyz(0.01 * f32::from(k), 0.0, -3.0),
            BezierLod::Distance(DistanceLod::new(0.1..0.2, 0..=0)),
        ));
    }
    app.run_until("coarse tiles", |app| app.step().rebuilt.is_empty());
    let mut lods = app.world_mut().query::<&mut BezierLod>();
    lods.iter_mut(app.world_mut())
        .for_each(|mut lod| *lod = BezierLod::Pixels(1.0));
    let built = vertices_built_in_a_frame(&mut app);
    assert!((500..3000).contains(&built), "{built} vertices");
}

#[test]
fn a_much_larger_model_is_not_built_at_the_old_tolerance() {
    for keeps_camera in [true, false] {
        let mut app = app();
        app.world_mut()
            .resource_mut::<BezierLodSettings>()
            .vertices_per_frame = 0;
        let camera = app.spawn(camera_at(6.0));
        let large = BezierPatchSet::teapot().transformed(Affine3A::from_scale(Vec3::splat(50.0)));
        let [small, large] = [BezierPatchSet::teapot(), large.unwrap()].map(|set| app.add(set));
        let model = app.spawn((small, BezierLod::default()));
        let rival = app.spawn((
            tile(0.0),
            BezierLod::default(),
            Transform::from_xyz(0.0, 0.0, 900.0),
        ));
        steps(&mut app, 2);
        let before = app.mesh(model).count_vertices();
        app.transform(camera).translation.z = 901.0;
        if !keeps_camera {
            app.entity(camera).despawn();
        }
        app.entity(model).insert(large);
        let rebuilt = &app.step().rebuilt;
        assert_eq!(
            rebuilt.iter().any(|event| event.entity == rival),
            keeps_camera
        );
        assert!(app.mesh(model).count_vertices() < 2 * before);
    }
}

#[test]
fn a_swapped_model_round_the_camera_gets_the_level_of_a_new_one() {
    let mut app = app();
    app.spawn(camera_at(0.0));
    let large = || (plane(400.0), BezierLod::Pixels(0.01));
    let swapped = app.spawn((plane(2.0), BezierLod::Pixels(0.01)));
    app.update();
    app.entity(swapped).insert(large());
    let after_swap = tolerance_after_a_frame(&mut app);
    app.spawn(large());
    assert_eq!(tolerance_after_a_frame(&mut app), after_swap);
}

#[test]
fn the_coarsest_level_of_any_surface_with_area_has_a_mesh() {
    let [a, b, c, d] = [
        Vec3::ZERO,
        vec3(-1.0, 1.0, 1.0),
        vec3(1.0, 1.0, 1.0),
        Vec3::Z * 2.0,
    ];
    let lens = BezierPatch::new([[a, a], [b, c], [d, d]]).unwrap();
    let petal = BezierPatch::new([[a, a, a], [a, b, c], [a, b * 2.0, d]]).unwrap();
    let tube = BezierPatch::new([[a, b, c, a], [a, b, c, a].map(|point| point + Vec3::Z)]).unwrap();
    let e = Vec3::Y * 3.0;
    let drop = BezierPatch::bicubic([
        [a; 4],
        [a, b * 4.0, c * 4.0, a],
        [a, d * 4.0, e * 4.0, a],
        [a; 4],
    ]);
    for patch in [lens, petal, tube, drop] {
        let mut app = app();
        app.spawn(camera_at(1000.0));
        let lod = BezierLod::Distance(DistanceLod::new(10.0..300.0, 0..=4));
        let asset = app.add(patch.clone().into());
        let surfaces = [app.spawn((patch, lod)), app.spawn((asset, lod))];
        app.update();
        for surface in surfaces {
            let triangles = mesh::triangles(app.mesh(surface));
            assert!(
                triangles
                    .iter()
                    .any(|&one| mesh::facing(one).length() > 0.01)
            );
        }
    }
}
