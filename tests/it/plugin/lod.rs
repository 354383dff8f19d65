//! Levels of detail and crowds.

use bevy::camera::{ScalingMode, Viewport, visibility::RenderLayers};
use bevy::prelude::*;
use bevy_bezier_surface::{BezierLodCamera, BezierLodSettings, DistanceLod, prelude::*};

use crate::support::app::{Probe, app};
use crate::support::{logs, mesh};

fn camera_at(distance: f32) -> impl Bundle {
    (Camera3d::default(), Transform::from_xyz(0.0, 1.0, distance))
}

/// A teapot, whose bounds end at z = 2, and a camera.
fn stage(lod: BezierLod, distance: f32) -> (App, Entity, Entity) {
    let mut app = app();
    let teapot = app.add(BezierPatchSet::teapot());
    let (teapot, camera) = (app.spawn((teapot, lod)), app.spawn(camera_at(distance)));
    (app, teapot, camera)
}

fn triangles_after_a_frame(app: &mut App, surface: Entity) -> usize {
    app.update();
    app.mesh(surface).indices().unwrap().len() / 3
}

#[test]
fn depth_falls_with_distance_between_its_limits() {
    let (mut app, _, camera) = stage(
        BezierLod::Distance(DistanceLod::new(10.0..80.0, 1..=4)),
        0.0,
    );
    for (distance, depth) in [
        (-2.0, 4),
        (26.0, 3),
        (50.0, 2),
        (1e9, 1),
        (79.0, 2),
        (39.0, 3),
        (19.0, 4),
    ] {
        app.transform(camera).translation.z = 2.0 + distance;
        assert_eq!(
            app.step().rebuilt[0].tessellation,
            Tessellation::Depth(depth),
            "at {distance}"
        );
    }
}

#[test]
fn the_tolerance_is_within_the_pixel_error_and_not_wastefully_so() {
    let (mut app, _, camera) = stage(BezierLod::Pixels(2.0), 0.0);
    for distance in [300.0, 3.0, 40.0, 9.0] {
        app.transform(camera).translation.z = 2.0 + distance;
        let Tessellation::Tolerance(tolerance) = app.step().rebuilt[0].tessellation else {
            panic!("not a tolerance")
        };
        let pixels = tolerance / (2.0 * distance * (std::f32::consts::FRAC_PI_8).tan() / 1080.0);
        assert!(
            pixels <= 2.0 && pixels > 0.8,
            "{pixels} pixels at {distance}"
        );
    }
}

#[test]
fn pixel_error_follows_zoom_viewport_scale_and_quality() {
    let (mut app, teapot, camera) = stage(BezierLod::default(), 200.0);
    let mut last = triangles_after_a_frame(&mut app, teapot);
    let mut assert_finer = |app: &mut App| {
        let now = triangles_after_a_frame(app, teapot);
        assert!(now > last * 3 / 2, "{now} after {last}");
        last = now;
    };
    app.entity(camera)
        .insert(Projection::from(PerspectiveProjection {
            fov: 0.3,
            ..default()
        }));
    assert_finer(&mut app);
    app.entity(camera).get_mut::<Camera>().unwrap().viewport = Some(Viewport {
        physical_size: uvec2(4000, 2400),
        ..default()
    });
    assert_finer(&mut app);
    app.transform(teapot).scale = Vec3::splat(2.2);
    assert_finer(&mut app);
    app.world_mut().resource_mut::<BezierLodSettings>().quality = 2.0;
    assert_finer(&mut app);
}

#[test]
fn an_orthographic_camera_counts_by_its_scale_and_not_its_distance() {
    let (mut app, teapot, camera) = stage(BezierLod::default(), 10.0);
    let scaling_mode = ScalingMode::FixedVertical {
        viewport_height: 100.0,
    };
    let lens = |scale| {
        Projection::from(OrthographicProjection {
            scale,
            scaling_mode,
            ..OrthographicProjection::default_3d()
        })
    };
    app.entity(camera).insert(lens(1.0));
    let wide = triangles_after_a_frame(&mut app, teapot);
    app.transform(camera).translation.z = 500.0;
    assert_eq!(triangles_after_a_frame(&mut app, teapot), wide);
    app.entity(camera).insert(lens(0.1));
    assert!(triangles_after_a_frame(&mut app, teapot) > 4 * wide);
}

#[test]
fn the_finest_camera_that_counts_wins() {
    let (mut app, teapot, far) = stage(BezierLod::Distance(default()), 1000.0);
    let (coarse, near) = (
        triangles_after_a_frame(&mut app, teapot),
        app.spawn(camera_at(3.0)),
    );
    let fine = triangles_after_a_frame(&mut app, teapot);
    assert_eq!((coarse, fine), (240, 65_280));
    app.entity(near).get_mut::<Camera>().unwrap().is_active = false;
    assert_eq!(triangles_after_a_frame(&mut app, teapot), coarse);
    app.entity(near)
        .insert((Camera::default(), RenderLayers::layer(3)));
    assert_eq!(triangles_after_a_frame(&mut app, teapot), coarse);
    app.entity(teapot)
        .insert(RenderLayers::from_layers(&[0, 3]));
    assert_eq!(triangles_after_a_frame(&mut app, teapot), fine);
    app.entity(far).insert(BezierLodCamera);
    assert_eq!(triangles_after_a_frame(&mut app, teapot), coarse);
    app.entity(teapot).remove::<BezierLod>();
    assert_eq!(triangles_after_a_frame(&mut app, teapot), 16_256);
}

#[test]
fn without_a_camera_the_tessellation_holds() {
    let (mut app, teapot, camera) = stage(BezierLod::default(), 0.0);
    app.entity(camera).despawn();
    app.update();
    app.assert_current(teapot);
}

#[test]
fn hovering_at_a_threshold_rebuilds_at_most_once() {
    for lod in [BezierLod::default(), BezierLod::Distance(default())] {
        let (mut app, _, camera) = stage(lod, 100.0);
        app.update();
        while app.step().rebuilt.is_empty() {
            app.transform(camera).translation.z *= 0.995;
        }
        let threshold = app.transform(camera).translation.z / 0.995;
        let hover = |frame: usize| {
            app.transform(camera).translation.z = threshold * [1.01, 0.99][frame % 2];
            app.step().rebuilt.len()
        };
        assert!((0..100).map(hover).sum::<usize>() <= 1);
    }
}

#[test]
fn the_teapot_has_no_crack_on_any_frame_of_a_fly_past() {
    let (mut app, teapot, camera) = stage(BezierLod::Pixels(4.0), 6.0);
    let mut levels = 0;
    for frame in -60..60 {
        app.transform(camera).translation.x = frame as f32 * 3.0;
        if !app.step().rebuilt.is_empty() {
            assert_eq!(
                mesh::outlines(&mesh::triangles(app.mesh(teapot))),
                mesh::TEAPOT_OUTLINES
            );
            levels += 1;
        }
    }
    assert!(levels >= 8);
}

#[test]
fn bad_settings_and_a_camera_on_the_surface_give_a_bounded_mesh() {
    let mut app = app();
    let patch = BezierPatchSet::teapot().patch(5).unwrap();
    app.spawn((
        Camera3d::default(),
        Transform::from_translation(patch.point(0.5, 0.5)),
    ));
    let lods = [0.0, -1.0, f32::NAN, 1e-30, 1.0]
        .map(BezierLod::Pixels)
        .into_iter()
        .chain([BezierLod::Distance(DistanceLod::new(0.0..f32::NAN, 0..=99))]);
    let surfaces: Vec<Entity> = lods
        .enumerate()
        .map(|(at, lod)| app.spawn((patch.clone(), lod, Name::new(format!("odd lod {at}")))))
        .collect();
    (0..3).for_each(|_| app.update());
    assert!(
        surfaces
            .iter()
            .all(|&surface| (4..100_000).contains(&app.mesh(surface).count_vertices()))
    );
    (0..3).for_each(|at| logs::assert_one_warning(&format!("odd lod {at}"), "pixel error"));
    logs::assert_one_warning("odd lod 5", "near < far");
}

#[test]
fn ten_thousand_teapots_share_few_meshes_and_free_them() {
    let (mut app, first, camera) = stage(BezierLod::Pixels(4.0), 3.0);
    let teapot = app.get::<BezierSurface>(first).clone();
    let place = |k: u16| {
        (
            teapot.clone(),
            BezierLod::Pixels(4.0),
            Transform::from_xyz(0.0, 0.0, -1.001f32.powi(k.into())),
        )
    };
    app.world_mut().spawn_batch((1..10_000).map(place));
    assert_eq!(app.step().rebuilt.len(), 10_000);
    assert!(
        (6..=32).contains(&app.mesh_count()),
        "{} meshes",
        app.mesh_count()
    );
    app.transform(camera).translation.z = 1e5;
    app.run_until("unused levels to be freed", |app| app.mesh_count() == 1);
}

#[test]
fn the_budget_serves_the_worst_error_first_and_never_delays_deformation() {
    let mut app = app();
    app.world_mut()
        .resource_mut::<BezierLodSettings>()
        .vertices_per_frame = 0;
    let camera = app.spawn(camera_at(1000.0));
    let lod = BezierLod::Distance(default());
    let tiles = [30.0, 2.0, 12.0].map(|z| {
        app.spawn((
            BezierPatch::default(),
            lod,
            Transform::from_xyz(0.0, 0.0, -z),
        ))
    });
    assert_eq!(app.step().rebuilt.len(), 3);
    app.transform(camera).translation.z = 0.0;
    app.entity(tiles[0])
        .insert(BezierPatch::plane(Vec2::splat(1.5)));
    let mut rebuilt = || Vec::from_iter(app.step().rebuilt.iter().map(|event| event.entity));
    assert_eq!(
        [rebuilt(), rebuilt(), rebuilt(), rebuilt()],
        [&tiles[..2], &tiles[2..], &tiles[..1], &[]]
    );
}
