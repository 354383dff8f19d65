//! Entities that drive control points.

use bevy::animation::{AnimatedBy, AnimationTargetId, animated_field};
use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;

use crate::support::app::{Probe, app};
use crate::support::{assert_near, logs};

fn skewed(at: Vec3) -> Transform {
    Transform::from_translation(at)
        .with_rotation(Quat::from_euler(EulerRot::XYZ, 0.4, 1.3, -0.7))
        .with_scale(vec3(2.0, 0.5, 3.0))
}

fn pinned(pin: Entity) -> impl Bundle {
    (BezierPatch::default(), ControlPoints::from_iter([(0, pin)]))
}

#[test]
fn points_moved_in_update_or_fixed_update_show_in_that_frame() {
    for fixed in [false, true] {
        let mut app = app();
        let lift = |mut points: Query<&mut Transform, With<ControlPoint>>| {
            points
                .iter_mut()
                .for_each(|mut point| point.translation.y += 1.0)
        };
        if fixed {
            app.add_systems(FixedUpdate, lift)
        } else {
            app.add_systems(Update, lift)
        };
        let surface = app.spawn((BezierPatch::default(), SpawnControlPoints));
        for _ in 0..4 {
            app.update();
            assert_eq!(
                app.get::<BezierPatch>(surface).points()[7],
                app.get::<Transform>(app.driver(surface, 7)).translation
            );
            app.assert_current(surface);
        }
        assert!(app.get::<BezierPatch>(surface).point(0.5, 0.5).y >= 3.0);
    }
}

#[test]
fn animated_points_show_in_that_frame() {
    let mut app = app();
    app.add_plugins(AnimationPlugin);
    let target = AnimationTargetId::from_name(&Name::new("pin"));
    let mut clip = AnimationClip::default();
    let path = EasingCurve::new(Vec3::ZERO, Vec3::Y * 50.0, EaseFunction::Linear);
    clip.add_curve_to_target(
        target,
        AnimatableCurve::new(animated_field!(Transform::translation), path),
    );
    let (graph, node) = AnimationGraph::from_clip(app.world_mut().add_asset(clip));
    let mut player = AnimationPlayer::default();
    player.play(node);
    let graph = AnimationGraphHandle(app.world_mut().add_asset(graph));
    let pin = app.spawn((Transform::default(), player, graph, target));
    app.entity(pin).insert(AnimatedBy(pin));
    let surface = app.spawn(pinned(pin));
    for _ in 0..6 {
        app.update();
        assert_eq!(
            app.live_points(surface)[0],
            app.get::<Transform>(pin).translation
        );
        app.assert_current(surface);
    }
    assert!(app.live_points(surface)[0].y > 3.0);
}

#[test]
fn a_pin_in_another_hierarchy_holds_from_the_spawn_frame_whichever_side_moves() {
    let mut app = app();
    let [character, stand] = [Vec3::X, Vec3::NEG_Z].map(|at| app.spawn(skewed(at * 4.0)));
    let shoulder = app.spawn((skewed(Vec3::Y), ChildOf(character)));
    let capes = [
        app.spawn((pinned(shoulder), skewed(Vec3::ONE), ChildOf(stand))),
        app.spawn(pinned(shoulder)),
    ];
    for mover in [shoulder, character, stand, capes[0], capes[1], shoulder] {
        app.update();
        for cape in capes {
            let corner =
                *app.get::<GlobalTransform>(cape) * app.get::<BezierPatch>(cape).point(0.0, 0.0);
            assert_near(
                corner,
                app.get::<GlobalTransform>(shoulder).translation(),
                1e-4,
            );
            assert_eq!(
                app.live_points(cape)[1..],
                BezierPatch::default().points()[1..]
            );
            app.assert_current(cape);
        }
        app.transform(mover).translation += vec3(0.5, 1.0, -2.0);
        app.transform(mover).rotate_x(0.3);
    }
}

#[test]
fn a_despawned_or_unbound_entity_leaves_its_point_where_it_was() {
    let mut app = app();
    let teapot = app.add(BezierPatchSet::teapot());
    let pin = app.spawn(Transform::from_xyz(0.0, 7.0, 0.0));
    let (patch, instance) = (
        app.spawn(pinned(pin)),
        app.spawn((teapot, SpawnControlPoints)),
    );
    app.update();
    let child = app.driver(instance, 0);
    app.transform(child).translation = Vec3::Y * 7.0;
    app.update();
    app.entity(child).despawn();
    app.entity(patch)
        .get_mut::<ControlPoints>()
        .unwrap()
        .unbind(0);
    app.transform(pin).translation.y = 0.0;
    assert!((0..2).all(|_| app.step().written == 0));
    assert_eq!(
        [patch, instance].map(|surface| app.live_points(surface)[0].y),
        [7.0; 2]
    );
    assert_eq!(app.count::<ControlPoint>(), 289);
}

#[test]
fn moving_a_surface_with_its_points_rebuilds_nothing_far_from_the_origin() {
    let mut app = app();
    let far = vec3(100_000.0, -40_000.0, 70_000.0);
    let parent = app.spawn(skewed(far));
    let sibling = app.spawn((Transform::from_xyz(0.1, 0.2, 0.3), ChildOf(parent)));
    app.spawn((pinned(sibling), skewed(Vec3::X), ChildOf(parent)));
    let with_children = app.spawn((BezierPatch::default(), SpawnControlPoints, skewed(far)));
    let loose_pin = app.spawn(Transform::from_translation(far + 0.7));
    let loose = app.spawn((pinned(loose_pin), Transform::from_translation(far)));
    app.update();
    for _ in 0..20 {
        for mover in [parent, with_children, loose] {
            app.transform(mover).translation += vec3(1234.567, 0.01, -3.3);
            app.transform(mover).rotate_y(0.1);
        }
        let offset = app.live_points(loose)[0];
        app.transform(loose_pin).translation = *app.get::<Transform>(loose) * offset;
        assert_eq!(app.step().written, 0);
    }
    let point = app.driver(with_children, 5);
    app.transform(point).translation.y = 1e-5;
    assert_eq!(app.step().written, 1);
    assert_eq!(app.live_points(with_children)[5].y, 1e-5);
}

#[test]
fn a_nan_point_or_a_zero_scale_keeps_the_mesh_and_warns_once() {
    let mut app = app();
    let [lost, steady] = [(); 2].map(|()| app.spawn(Transform::from_xyz(0.0, 1.0, 0.0)));
    let with_nan = app.spawn((pinned(lost), Name::new("has a NaN pin")));
    let flattened = app.spawn((pinned(steady), Name::new("has no scale")));
    app.update();
    for _ in 0..3 {
        app.transform(lost).translation.x = f32::NAN;
        app.transform(flattened).scale.y = 0.0;
        assert_eq!(app.step().written, 0);
    }
    logs::assert_one_warning("has a NaN pin", "not finite");
    logs::assert_one_warning("has no scale", "scale of zero");
    app.transform(lost).translation.x = 2.0;
    app.update();
    assert_eq!(app.live_points(with_nan)[0], vec3(2.0, 1.0, 0.0));
}

#[test]
fn a_binding_past_the_last_point_warns_once() {
    let mut app = app();
    let pin = app.spawn(Transform::default());
    let surface = app.spawn((
        BezierPatch::default(),
        ControlPoints::from_iter([(16, pin)]),
        Name::new("overbound"),
    ));
    (0..3).for_each(|_| app.update());
    app.assert_current(surface);
    logs::assert_one_warning("overbound", "point 16");
}

#[test]
fn a_clone_starts_deformed_and_then_deforms_on_its_own() {
    for (linked, as_set) in [(false, false), (true, false), (false, true), (true, true)] {
        let mut app = app();
        let (patch, set) = (
            BezierPatch::default(),
            app.add(BezierPatch::default().into()),
        );
        let original = if as_set {
            app.spawn((set, SpawnControlPoints))
        } else {
            app.spawn((patch, SpawnControlPoints))
        };
        app.update();
        let point = app.driver(original, 5);
        app.transform(point).translation.y = 1.0;
        app.update();
        let clone = app
            .entity(original)
            .clone_and_spawn_with_opt_out(move |how| _ = how.linked_cloning(linked));
        app.update();
        assert_eq!(
            (app.count::<ControlPoint>(), app.live_points(clone)[5].y),
            (32, 1.0)
        );
        let point = app.driver(clone, 5);
        app.transform(point).translation.y = 2.0;
        app.update();
        assert_eq!(
            [original, clone].map(|surface| app.live_points(surface)[5].y),
            [1.0, 2.0]
        );
        [original, clone]
            .into_iter()
            .for_each(|surface| app.assert_current(surface));
    }
}

#[test]
fn a_linked_clone_follows_its_own_copies_of_the_games_children() {
    let mut app = app();
    let pin = app.spawn(Transform::default());
    let original = app.spawn(pinned(pin));
    app.entity(pin).insert(ChildOf(original));
    app.update();
    let clone = app
        .entity(original)
        .clone_and_spawn_with_opt_out(|how| _ = how.linked_cloning(true));
    let copy = app.get::<Children>(clone)[0];
    app.transform(copy).translation.y = 2.0;
    app.update();
    assert_eq!(
        [original, clone].map(|surface| app.live_points(surface)[0].y),
        [0.0, 2.0]
    );
}

#[test]
fn deforming_one_instance_changes_neither_the_asset_nor_the_others() {
    let mut app = app();
    let teapot = app.add(BezierPatchSet::teapot());
    let [bent, whole] = [(); 2].map(|()| app.spawn((teapot.clone(), SpawnControlPoints)));
    app.update();
    let point = app.driver(bent, 40);
    let rest = *app.get::<Transform>(point);
    for (transform, shares) in [(rest.with_translation(Vec3::Y * 9.0), false), (rest, true)] {
        *app.transform(point) = transform;
        app.update();
        assert_eq!(app.get::<Mesh3d>(bent) == app.get::<Mesh3d>(whole), shares);
        assert_eq!(
            app.world()
                .resource::<Assets<BezierPatchSet>>()
                .get(&teapot.0),
            Some(&BezierPatchSet::teapot())
        );
        [bent, whole]
            .into_iter()
            .for_each(|surface| app.assert_current(surface));
    }
}

#[test]
fn spawned_points_follow_an_edited_or_replaced_patch() {
    let mut app = app();
    let pin = app.spawn(Transform::from_xyz(0.0, 5.0, 0.0));
    let surface = app.spawn((pinned(pin), SpawnControlPoints));
    app.update();
    let small = BezierPatch::bilinear([[Vec3::ZERO, Vec3::X], [Vec3::Y, Vec3::ONE]]);
    for patch in [
        BezierPatch::plane(Vec2::splat(2.0)),
        BezierPatch::plane(Vec2::splat(3.0)),
        small,
    ] {
        app.entity(surface).insert(patch.clone());
        app.update();
        assert_eq!(
            app.live_points(surface),
            [&[Vec3::Y * 5.0], &patch.points()[1..]].concat()
        );
        assert_eq!(app.count::<ControlPoint>(), patch.points().len() - 1);
        assert_eq!(
            app.get::<GlobalTransform>(app.driver(surface, 3))
                .translation(),
            patch.points()[3]
        );
    }
    assert_eq!(
        app.get::<Name>(app.driver(surface, 3)).as_str(),
        "ControlPoint 3"
    );
    app.entity(surface).remove::<SpawnControlPoints>();
    app.update();
    assert_eq!(
        (app.count::<ControlPoint>(), app.driver(surface, 0)),
        (0, pin)
    );
}
