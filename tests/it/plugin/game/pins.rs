//! A point is where its entity is now, however that came about.

use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;

use super::{plane, steps, tile};
use crate::support::app::{Probe, app};
use crate::support::{assert_near, mesh, reweighted};

#[test]
fn tiles_that_share_a_pin_get_the_same_bits_whichever_is_edited() {
    let mut app = app();
    let place = Transform::from_xyz(10.3, 0.7, -4.1).with_rotation(Quat::from_rotation_y(0.6));
    let parent = ChildOf(app.spawn(place));
    let pin = app.spawn(Transform::from_translation(place * tile(0.0).points()[7]));
    let tiles = [(0.0, 1, 7), (3.0, 4, 4)].map(|(x, depth, index)| {
        let pins = ControlPoints::from_iter([(index, pin)]);
        app.spawn((tile(x), Tessellation::Depth(depth), pins, parent.clone()))
    });
    for lift in [0.0, 1.0, 0.0] {
        app.entity(tiles[0])
            .get_mut::<BezierPatch>()
            .unwrap()
            .points_mut()[5]
            .y += lift;
        app.update();
        assert_eq!(app.live_points(tiles[0])[7], app.live_points(tiles[1])[4]);
        let triangles = tiles.map(|tile| mesh::triangles(app.mesh(tile))).concat();
        assert_eq!(mesh::outlines(&triangles), 1);
    }
}

#[test]
fn a_surface_that_was_carried_about_has_the_bits_of_a_new_one() {
    for start in [Vec3::ONE, Vec3::splat(30_000.0)] {
        let mut app = app();
        let pin = app.spawn(Transform::from_translation(start + 0.7));
        let parts = (plane(2.0), ControlPoints::from_iter([(0, pin)]));
        let old = app.spawn((parts.clone(), Transform::from_translation(start)));
        for _ in 0..20 {
            app.transform(old).translation.x += 12.3;
            app.transform(old).rotate_y(1e-4);
            app.transform(pin).translation.x += 12.3;
            let place = *app.transform(old);
            let new = app.spawn((parts.clone(), place));
            app.update();
            assert_eq!(app.live_points(old), app.live_points(new));
            let found = place * app.live_points(old)[0];
            let rounding = 4.0 * f32::EPSILON * found.length();
            assert_near(found, app.transform(pin).translation, rounding);
        }
    }
}

#[test]
fn weighted_tiles_get_the_same_bits_in_either_order_of_spawning() {
    let weights = [
        [1.0, 2.0, 2.0, 1.0],
        [0.7; 4],
        [1.3; 4],
        [1.0, 2.0, 2.0, 1.0],
    ];
    let weighted = |x| tile(x).with_weights(weights).unwrap();
    let tiles = [weighted(0.0), reweighted(weighted(3.0), 0.37)];
    let [forward, backward] = [[0, 1], [1, 0]].map(|order| {
        let (mut app, mut spawned) = (app(), [Entity::PLACEHOLDER; 2]);
        for at in order {
            spawned[at] = app.spawn(tiles[at].clone());
            app.update();
        }
        spawned.map(|tile| mesh::positions(app.mesh(tile)))
    });
    assert!(forward == backward);
}

#[test]
fn a_point_follows_a_new_parent_that_changes_no_global_transform() {
    for moves_its_parent in [false, true] {
        let mut app = app();
        let surface = app.spawn((plane(2.0), SpawnControlPoints));
        let [holder, elsewhere] =
            [(); 2].map(|()| app.spawn((Transform::default(), Visibility::default())));
        app.entity(holder).insert(ChildOf(surface));
        app.update();
        let point = app.driver(surface, 0);
        app.entity(point).insert(ChildOf(holder));
        app.update();
        app.entity(if moves_its_parent { holder } else { point })
            .insert(ChildOf(elsewhere));
        steps(&mut app, 2);
        app.transform(surface).translation.x = 10.0;
        app.update();
        assert_eq!(
            app.live_points(surface)[0],
            plane(2.0).points()[0] - Vec3::X * 10.0
        );
    }
}

#[test]
fn a_move_too_small_for_global_transform_is_followed() {
    let mut app = app();
    let far = ChildOf(app.spawn(Transform::from_xyz(1e6, 1e6, 1e6)));
    let arm = app.spawn((Transform::default(), far.clone()));
    let pin = app.spawn((Transform::default(), ChildOf(arm)));
    let surface = app.spawn((plane(2.0), ControlPoints::from_iter([(0, pin)]), far));
    app.update();
    app.transform(arm).translation.y = 1e-3;
    app.update();
    assert_eq!(app.live_points(surface)[0].y, 1e-3);
}

#[test]
fn a_pin_that_is_stripped_for_reuse_still_drives_its_point() {
    let mut app = app();
    let pin = app.spawn(Transform::default());
    let surface = app.spawn((plane(2.0), ControlPoints::from_iter([(0, pin)])));
    app.update();
    app.entity(pin).clear();
    app.update();
    app.entity(pin).insert(Transform::from_xyz(0.0, 4.0, 0.0));
    app.update();
    assert_eq!(app.live_points(surface)[0].y, 4.0);
    app.transform(surface).translation.y = 1.0;
    app.update();
    assert_eq!(app.live_points(surface)[0].y, 3.0);
}
