//! Colliders that come, change and go with their surfaces.

use std::sync::Arc;

use bevy::ecs::entity_disabling::Disabled;
use bevy::math::Affine3A;
use bevy_bezier_surface::SpawnControlPoints;

use super::*;
use crate::support::app::app_in;
use crate::support::{assert_close, logs};

fn sleeper(app: &mut App, radius: f32) -> Entity {
    let body = app.spawn(ball(radius, vec3(0.3, radius, 0.2)));
    run(app, 2);
    assert!(app.entity(body).contains::<Sleeping>());
    body
}

fn raised(height: f32) -> BezierPatch {
    let lift = Affine3A::from_translation(Vec3::Y * height);
    floor(4.0).transformed(lift).unwrap()
}

fn shape_of(app: &App, surface: Entity) -> Arc<dyn avian3d::parry::shape::Shape> {
    app.get::<Collider>(surface).shape().0.clone()
}

#[test]
fn ground_at_a_height_of_zero_or_next_to_it_holds_a_ball() {
    let mut hall = BezierPatchSet::load("assets/hall.map", &default()).unwrap();
    hall.weld(0.001).unwrap();
    let sheets = [0.0, 1e-45, -1e-42, 1e-39, 1e-25].map(|height| {
        let both = [raised(0.0), raised(height)];
        (BezierPatchSet::from_iter(both), 1.0)
    });
    let halls = [14.0 / 1280.0, 0.0254].map(|scale| (hall.clone(), scale));
    for (set, scale) in sheets.into_iter().chain(halls) {
        let mut app = game();
        let surface = BezierSurface(app.world_mut().add_asset(set));
        app.spawn((surface, Transform::from_scale(Vec3::splat(scale)), ground()));
        let body = sleeper(&mut app, 0.2);
        assert!((position(&app, body).y - 0.2).abs() < 0.005);
    }
}

#[test]
fn it_is_there_for_the_first_step_in_any_schedule() {
    for physics in [PhysicsPlugins::default, || PhysicsPlugins::new(PostUpdate)] {
        for arrives_late in [false, true] {
            let mut app = with_physics(app(), physics());
            let handle = app
                .world()
                .resource::<Assets<BezierPatchSet>>()
                .reserve_handle();
            app.spawn((BezierSurface(handle.clone()), ground()));
            if arrives_late {
                app.update();
            }
            let mut sets = app.world_mut().resource_mut::<Assets<BezierPatchSet>>();
            sets.insert(&handle, floor(4.0).into()).unwrap();
            // It would be through in one step.
            let body = app.spawn((ball(0.1, Vec3::Y * 0.1), LinearVelocity(Vec3::NEG_Y * 30.0)));
            run(&mut app, 1);
            assert_close(position(&app, body).y, 0.1, 0.01);
        }
    }
}

#[test]
fn a_sleeping_ball_rides_a_sheet_up_and_down() {
    for (radius, speed) in [(0.25, 1.0), (0.25, -1.0), (0.03, 3.0), (0.25, -0.05)] {
        let mut app = game();
        let sheet = app.spawn((floor(4.0), SpawnControlPoints, ground()));
        let body = sleeper(&mut app, radius);
        for step in 1..=STEPS_A_SECOND {
            let height = speed * step as f32 / STEPS_A_SECOND as f32;
            for point in 0..16 {
                let driver = app.driver(sheet, point);
                app.transform(driver).translation.y = height;
            }
            app.update();
            let gap = position(&app, body).y - radius - height;
            assert!((-0.005..0.08).contains(&gap), "{gap} at a speed of {speed}");
        }
        run(&mut app, 2);
        assert_close(position(&app, body).y, speed + radius, 0.005);
        assert!(app.entity(body).contains::<Sleeping>());
    }
}

#[test]
fn it_follows_a_reload_from_disk() {
    let folder = tempfile::tempdir().unwrap();
    let save = |height| {
        let file = folder.path().join("floor.bezier.ron");
        BezierPatchSet::from(raised(height)).save(file).unwrap();
    };
    save(0.0);
    let mut app = with_physics(app_in(folder.path(), true), PhysicsPlugins::default());
    let surface = app.spawn((app.load("floor.bezier.ron"), ground()));
    app.run_until("the floor", |app| {
        app.entity(surface).contains::<Collider>()
    });
    let body = sleeper(&mut app, 0.25);
    for height in [1.0, -1.0] {
        save(height);
        app.run_until("the reload", |app| app.live_points(surface)[0].y == height);
        run(&mut app, 2);
        assert_close(position(&app, body).y, height + 0.25, 0.005);
    }
}

#[test]
fn a_shape_that_is_elsewhere_does_not_lift_a_body() {
    let mut app = game();
    let surface = app.spawn((floor(4.0), ground()));
    let body = sleeper(&mut app, 0.25);
    let away = Affine3A::from_translation(vec3(50.0, 5.0, 0.0));
    app.entity(surface)
        .insert(floor(4.0).transformed(away).unwrap());
    app.update();
    assert!(position(&app, body).y < 0.25);
}

#[test]
fn bodies_fall_when_any_part_of_it_goes() {
    let removals: [fn(EntityWorldMut); _] = [
        |mut surface| _ = surface.remove::<BezierCollider>(),
        |mut surface| _ = surface.remove::<BezierPatch>(),
        |mut surface| _ = surface.insert(BezierPatch::plane(Vec2::ZERO)),
        |mut surface| _ = surface.insert(Disabled),
        |mut surface| _ = surface.insert(Transform::from_xyz(0.0, -9.0, 0.0)),
        |mut surface| _ = surface.insert(Transform::from_scale(Vec3::splat(0.001))),
        |surface| surface.despawn(),
    ];
    for (case, remove) in removals.into_iter().enumerate() {
        let mut app = game();
        let surface = app.spawn((floor(4.0), ground()));
        let body = sleeper(&mut app, 0.25);
        remove(app.entity(surface));
        run(&mut app, 1);
        assert!(position(&app, body).y < -3.0, "case {case}");
    }
}

#[test]
fn it_catches_up_with_what_happened_while_it_was_disabled() {
    let mut app = game();
    let surface = app.spawn((floor(4.0), ground()));
    app.update();
    app.entity(surface).insert((Disabled, raised(2.0)));
    run(&mut app, 1);
    app.entity(surface).remove::<Disabled>();
    let body = app.spawn(ball(0.25, Vec3::Y * 3.0));
    run(&mut app, 2);
    assert_close(position(&app, body).y, 2.25, 0.005);
}

#[test]
fn the_tolerance_is_in_world_units_at_any_scale() {
    for scale in [
        Vec3::splat(50.0),
        vec3(-50.0, 50.0, 50.0),
        vec3(20.0, 50.0, 30.0),
    ] {
        let mut app = game();
        let surface = app.add(BezierPatchSet::try_from(Sphere::new(1.0)).unwrap());
        let globe = app.spawn((surface, ground()));
        app.update();
        app.transform(globe).scale = scale;
        (0..2).for_each(|_| app.update());
        for k in 0..200 {
            let on_sphere =
                Quat::from_euler(EulerRot::YXZ, k as f32, k as f32 * 0.37, 0.0) * Vec3::Z;
            let point = on_sphere * scale;
            let collider = app.get::<Collider>(globe);
            let gap = collider.distance_to_point(Vec3::ZERO, Quat::IDENTITY, point, false);
            assert!(gap.abs() <= 0.0101, "{gap} at a scale of {scale}");
        }
        let body = app.spawn(ball(0.25, Vec3::Y * 51.0));
        run(&mut app, 1);
        assert_close(position(&app, body).y, 50.25, 0.02);
    }
}

#[test]
fn undeformed_instances_share_one_that_ignores_their_detail() {
    let mut app = game();
    let teapot = app.add(BezierPatchSet::teapot());
    let [a, b] = [0.0, 9.0].map(|x| {
        let place = Transform::from_xyz(x, 0.0, 0.0).with_rotation(Quat::from_rotation_y(x));
        app.spawn((teapot.clone(), ground(), place))
    });
    app.update();
    let first = shape_of(&app, a);
    let written = app.entity(a).get_ref::<Collider>().unwrap().last_changed();
    assert!(Arc::ptr_eq(&first, &shape_of(&app, b)));

    let mut dent = BezierDeformation::default();
    dent.offset_mut(0).y = 0.5;
    app.entity(a).insert(Tessellation::Depth(1));
    app.entity(b).insert(dent);
    app.update();
    assert!(!Arc::ptr_eq(&first, &shape_of(&app, b)));
    app.entity(b).remove::<BezierDeformation>();
    app.update();
    assert!(Arc::ptr_eq(&first, &shape_of(&app, b)));
    assert_eq!(
        app.entity(a).get_ref::<Collider>().unwrap().last_changed(),
        written
    );
}

#[test]
fn a_bad_value_keeps_the_last_collider_and_warns_once() {
    let mut app = game();
    let surface = app.spawn((floor(4.0), ground(), Name::new("bad collider")));
    let body = sleeper(&mut app, 0.25);
    for _ in 0..3 {
        let bad = BezierCollider::default().with_tolerance(f32::NAN);
        app.entity(surface).insert(bad);
        run(&mut app, 1);
    }
    assert_close(position(&app, body).y, 0.25, 0.005);
    logs::assert_one_warning("bad collider", "the tolerance is NaN");
}

#[test]
fn it_does_nothing_without_physics() {
    let mut app = app();
    let surface = app.spawn((floor(4.0), BezierCollider::default()));
    app.update();
    app.assert_current(surface);
    assert_eq!(app.count::<Collider>(), 0);
}

#[test]
fn a_body_does_not_climb_while_physics_is_paused() {
    let mut app = game();
    let surface = app.spawn((floor(4.0), ground()));
    let body = sleeper(&mut app, 0.25);
    app.world_mut().resource_mut::<Time<Physics>>().pause();
    for step in 0..20 {
        app.entity(surface).insert(raised([0.2, -0.1][step % 2]));
        app.update();
    }
    assert_close(position(&app, body).y, 0.45, 0.005);
}

#[test]
fn a_games_own_collider_stays_only_in_place_of_the_component() {
    let mut app = game();
    let surface = app.spawn((floor(4.0), ground()));
    app.update();
    app.entity(surface).insert(Collider::sphere(1.0));
    app.update();
    assert!(shape_of(&app, surface).as_trimesh().is_some());
    app.entity(surface)
        .remove::<BezierCollider>()
        .insert(Collider::sphere(1.0));
    app.update();
    assert!(shape_of(&app, surface).as_ball().is_some());
}

#[test]
fn a_scrolling_texture_wakes_nothing() {
    let mut app = game();
    let surface = app.spawn((floor(4.0), ground()));
    let body = sleeper(&mut app, 0.25);
    let scrolled = floor(4.0).with_uv(Vec2::X, Vec2::splat(2.0)).unwrap();
    app.entity(surface).insert(scrolled);
    app.update();
    assert!(app.entity(body).contains::<Sleeping>());
}
