//! A new shape against spawned points that hold the old one.

use std::fs;

use bevy::math::Affine3A;
use bevy::prelude::*;
use bevy::world_serialization::WorldSerializationPlugin;
use bevy_bezier_surface::{WithoutBezierMeshes, prelude::*};

use super::{plane, replace_asset, span, steps, width};
use crate::support::app::{Probe, app, app_in};

fn ripple(time: Res<Time>, mut points: Query<&mut Transform, With<ControlPoint>>) {
    for mut point in &mut points {
        point.translation.y = 1.5 * (point.translation.x + 2.0 * time.elapsed_secs()).sin();
    }
}

/// A lone patch and an instance with spawned points, and what gives both another shape.
fn both_kinds(app: &mut App) -> ([Entity; 2], impl Fn(&mut App, BezierPatch) + use<>) {
    let asset = app.add(plane(8.0).into());
    let patch = app.spawn((plane(8.0), SpawnControlPoints));
    let instance = app.spawn((asset.clone(), SpawnControlPoints));
    let reshape = move |app: &mut App, shape: BezierPatch| {
        app.entity(patch).insert(shape.clone());
        replace_asset(app, &asset, shape);
    };
    ([patch, instance], reshape)
}

#[test]
fn a_new_shape_wins_under_a_ripple_which_goes_on_in_that_frame() {
    let mut app = app();
    let (surfaces, reshape) = both_kinds(app.add_systems(Update, ripple));
    steps(&mut app, 4);
    reshape(&mut app, plane(16.0));
    for _ in 0..3 {
        app.update();
        for surface in surfaces {
            assert_eq!(width(&app, surface), 16.0);
            assert!(span(&app, surface)[1].y > 0.3);
            app.assert_current(surface);
        }
    }
}

#[test]
fn a_new_shape_wins_over_an_animation_that_adds_to_every_coordinate() {
    let mut app = app();
    let drift = |mut points: Query<&mut Transform, With<ControlPoint>>| {
        points
            .iter_mut()
            .for_each(|mut point| point.translation += 0.125);
    };
    let (surfaces, reshape) = both_kinds(app.add_systems(Update, drift));
    steps(&mut app, 4);
    let raised = plane(16.0)
        .transformed(Affine3A::from_translation(Vec3::Y * 10.0))
        .unwrap();
    reshape(&mut app, raised.clone());
    steps(&mut app, 3);
    for surface in surfaces {
        assert_eq!(app.live_points(surface)[0], raised.points()[0] + 0.25);
    }
}

#[test]
fn a_point_that_is_only_touched_or_turned_has_not_moved() {
    let mut app = app();
    let turn = |mut points: Query<&mut Transform, With<ControlPoint>>| {
        points.iter_mut().for_each(|mut point| point.rotate_y(0.1));
    };
    let (surfaces, reshape) = both_kinds(app.add_systems(Update, turn));
    steps(&mut app, 2);
    assert_eq!(app.step().written, 0);
    reshape(&mut app, plane(16.0));
    app.update();
    for surface in surfaces {
        assert_eq!(app.live_points(surface), plane(16.0).points());
    }
}

#[test]
fn a_point_that_is_put_somewhere_in_the_frame_of_a_new_shape_stays_there() {
    let mut app = app();
    let (surfaces, reshape) = both_kinds(&mut app);
    app.update();
    reshape(&mut app, plane(16.0));
    for surface in surfaces {
        let point = app.driver(surface, 0);
        app.transform(point).translation = vec3(1.0, 2.0, 3.0);
    }
    app.update();
    for surface in surfaces {
        let expected = [&[vec3(1.0, 2.0, 3.0)], &plane(16.0).points()[1..]].concat();
        assert_eq!(app.live_points(surface), expected);
    }
}

#[test]
fn inserting_the_first_shape_again_undoes_a_deformation() {
    let mut app = app();
    let surface = app.spawn((plane(8.0), SpawnControlPoints));
    app.update();
    let point = app.driver(surface, 5);
    app.transform(point).translation.y = 3.0;
    app.update();
    app.entity(surface).insert(plane(8.0));
    app.update();
    assert_eq!(app.live_points(surface), plane(8.0).points());
}

/// Every entity with a `Transform`, as a scene.
pub fn scene_text(app: &mut App) -> String {
    let mut placed = app.world_mut().query_filtered::<Entity, With<Transform>>();
    let registry = app.world().resource::<AppTypeRegistry>().read();
    let scene = DynamicWorldBuilder::from_world(app.world(), &registry)
        .extract_entities(placed.iter(app.world()))
        .build();
    scene.without_bezier_meshes().serialize(&registry).unwrap()
}

#[test]
fn a_saved_scene_opens_on_a_changed_model_with_only_what_the_game_moved() {
    let finer = plane(16.0).raised_degree(PatchAxis::U).unwrap();
    for (model, lifts) in [(plane(16.0), [3.0, 1.0]), (finer, [0.0, 1.0])] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("model.bezier.ron");
        BezierPatchSet::from(plane(8.0)).save(&path).unwrap();
        let mut app = app_in(folder.path(), false);
        let dent = BezierDeformation::from_iter([(6, Vec3::Y)]);
        let surface = app.spawn((app.load("model.bezier.ron"), SpawnControlPoints, dent));
        app.run_until("a mesh", |app| app.count::<Mesh3d>() == 1);
        let point = app.driver(surface, 5);
        app.transform(point).translation.y = 3.0;
        app.update();
        fs::write(folder.path().join("saved.scn.ron"), scene_text(&mut app)).unwrap();

        BezierPatchSet::from(model.clone()).save(&path).unwrap();
        let mut app = app_in(folder.path(), false);
        app.add_plugins(WorldSerializationPlugin);
        app.spawn(DynamicWorldRoot(app.world().load_asset("saved.scn.ron")));
        app.run_until("a mesh", |app| app.count::<Mesh3d>() == 1);
        let mut surfaces = app.world_mut().query_filtered::<Entity, With<Mesh3d>>();
        let surface = surfaces.single(app.world()).unwrap();
        let mut expected = model.points().to_vec();
        [expected[5].y, expected[6].y] = lifts;
        assert_eq!(app.live_points(surface), expected);
        assert_eq!(app.count::<ControlPoint>(), expected.len());
    }
}
