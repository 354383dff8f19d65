//! `BezierPose`, and the order in which an asset, a pose, offsets and drivers apply.

use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;

use crate::plugin::game::replace_asset;
use crate::support::app::{Probe, app};
use crate::support::{allocations, logs};

fn ground(side: usize) -> BezierPatchSet {
    let area = Rect::new(0.0, 0.0, side as f32, side as f32);
    BezierPatchSet::height_field(area, vec![vec![0.0; side + 1]; side + 1]).unwrap()
}

fn lifted(set: &BezierPatchSet, height: f32) -> BezierPose {
    BezierPose(
        set.points()
            .iter()
            .map(|&point| point + Vec3::Y * height)
            .collect(),
    )
}

#[test]
fn a_pose_shows_in_its_frame_and_removing_it_shares_the_mesh_again() {
    let mut app = app();
    let set = ground(3);
    let asset = app.add(set.clone());
    let plain = app.spawn(asset.clone());
    let posed = app.spawn((asset, lifted(&set, 1.0)));
    for height in [1.0, 2.0, -3.0] {
        app.entity(posed).insert(lifted(&set, height));
        assert!(app.step().rebuilt.iter().any(|event| event.entity == posed));
        assert_eq!(app.live_points(posed), lifted(&set, height).0);
        assert_eq!(app.live_points(plain), set.points());
        app.assert_current(posed);
    }
    app.entity(posed)
        .get_mut::<BezierPose>()
        .unwrap()
        .set_changed();
    assert!(
        app.step().rebuilt.is_empty(),
        "an equal pose rebuilt the mesh"
    );

    app.entity(posed).remove::<BezierPose>();
    app.update();
    assert_eq!(app.get::<Mesh3d>(posed), app.get::<Mesh3d>(plain));
}

#[test]
fn the_order_in_which_layers_are_written_makes_no_difference() {
    let set = ground(2);
    let pin = vec3(7.0, 8.0, 9.0);
    let mut expected = lifted(&set, 2.0).0;
    expected[1] += Vec3::X;
    expected[2] = pin;
    for order in [
        [0, 1, 2],
        [0, 2, 1],
        [1, 0, 2],
        [1, 2, 0],
        [2, 0, 1],
        [2, 1, 0],
    ] {
        let mut app = app();
        let asset = app.add(set.clone());
        let surface = app.spawn(asset);
        let driver = app.spawn(Transform::from_translation(pin));
        for layer in order {
            let mut entity = app.entity(surface);
            match layer {
                0 => entity.insert(lifted(&set, 2.0)),
                1 => entity.insert(BezierDeformation::from_iter([(1, Vec3::X), (2, Vec3::X)])),
                _ => entity.insert(ControlPoints::from_iter([(2, driver)])),
            };
            app.update();
        }
        assert_eq!(app.live_points(surface), expected, "{order:?}");
        app.assert_current(surface);
    }
}

#[test]
fn spawned_points_follow_a_pose() {
    let mut app = app();
    let set = ground(1);
    let asset = app.add(set.clone());
    let surface = app.spawn((asset, SpawnControlPoints));
    app.update();
    app.entity(surface).insert(lifted(&set, 2.0));
    app.update();
    assert_eq!(app.live_points(surface), lifted(&set, 2.0).0);
    assert_eq!(
        app.get::<Transform>(app.driver(surface, 5)).translation.y,
        2.0
    );
}

#[test]
fn a_pose_of_the_wrong_length_warns_once_and_counts_when_the_asset_fits() {
    let mut app = app();
    let asset = app.add(ground(1));
    let pose = lifted(&ground(2), 1.0);
    let surface = app.spawn((asset.clone(), pose.clone(), Name::new("misfit pose")));
    for _ in 0..3 {
        app.entity(surface).insert(pose.clone());
        app.update();
    }
    logs::assert_one_warning("misfit pose", "it has 49 points, but the shape has 16");
    assert_eq!(app.live_points(surface), ground(1).points());

    replace_asset(&mut app, &asset, ground(2));
    app.update();
    assert_eq!(app.live_points(surface), pose.0);
}

#[test]
fn parts_follow_their_models_pose_under_their_own_offsets_and_drivers() {
    let mut app = app();
    let mut set = ground(1);
    set.set_part(0, Some("top")).unwrap();
    let asset = app.add(set.clone());
    let model = app.spawn((asset, SpawnParts));
    app.update();
    let part = app.get::<Children>(model)[0];
    let driver = app.spawn(Transform::from_xyz(7.0, 8.0, 9.0));
    let offsets = BezierDeformation::from_iter([(1, Vec3::X)]);
    app.entity(part)
        .insert((offsets, ControlPoints::from_iter([(2, driver)])));
    for height in [1.0, 2.0, 0.0] {
        app.entity(model).insert(lifted(&set, height));
        app.update();
        let mut expected = lifted(&set, height).0;
        expected[1] += Vec3::X;
        expected[2] = vec3(7.0, 8.0, 9.0);
        assert_eq!(app.live_points(part), expected);
        app.assert_current(part);
    }
}

#[test]
fn more_posed_instances_take_no_more_allocations() {
    let allocations_for = |instances: usize| {
        let mut app = app();
        // Allocations are counted on this thread alone.
        app.edit_schedule(PostUpdate, |schedule| {
            _ = schedule.set_executor(SingleThreadedExecutor::new())
        });
        let set = ground(2);
        let asset = app.add(set.clone());
        for _ in 0..instances {
            app.spawn((asset.clone(), lifted(&set, 1.0), Tessellation::Depth(1)));
        }
        let mut poses = app.world_mut().query::<&mut BezierPose>();
        let mut frame = || {
            for mut pose in poses.iter_mut(app.world_mut()) {
                pose.iter_mut().for_each(|point| point.y += 1.0);
            }
            allocations::during(|| assert_eq!(app.step().rebuilt.len(), instances))
        };
        (0..8).map(|_| frame()).min().unwrap()
    };
    let few = allocations_for(10);
    let many = allocations_for(110);
    // A list that doubles as it grows may take a few more.
    assert!(
        many < few + 25,
        "{few} allocations for 10, and {many} for 110"
    );
}

#[test]
fn an_edit_of_a_models_asset_rebuilds_only_the_parts_that_it_touches() {
    let mut app = app();
    let mut teapot = BezierPatchSet::teapot();
    let asset = app.add(teapot.clone());
    app.spawn((asset.clone(), SpawnParts));
    app.update();
    let lid = (0..teapot.len()).find(|&patch| teapot.part_of(patch) == Some("lid"));
    let inner = teapot.point_indices(lid.unwrap()).unwrap()[5] as usize;
    teapot.points_mut()[inner].y += 0.5;
    replace_asset(&mut app, &asset, teapot);
    let [event] = app.step().rebuilt[..] else {
        panic!("not one part was rebuilt");
    };
    assert_eq!(
        app.get::<BezierPart>(event.entity).name.as_deref(),
        Some("lid")
    );
    app.assert_current(event.entity);
}
