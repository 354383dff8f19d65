//! Deforming one instance from code.

use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;

use super::{plane, replace_asset, steps};
use crate::support::app::{Probe, app};
use crate::support::{logs, mesh};

#[test]
fn offsets_deform_one_instance_until_they_are_cleared_or_removed() {
    let mut app = app();
    let (rest, teapot) = (BezierPatchSet::teapot(), app.add(BezierPatchSet::teapot()));
    let [bent, whole] = [(); 2].map(|()| app.spawn(teapot.clone()));
    let resets: [fn(EntityWorldMut); 3] = [
        |mut entity| entity.get_mut::<BezierDeformation>().unwrap().clear(),
        |mut entity| {
            *entity
                .get_mut::<BezierDeformation>()
                .unwrap()
                .offset_mut(40) = Vec3::ZERO
        },
        |mut entity| _ = entity.remove::<BezierDeformation>(),
    ];
    for reset in resets {
        app.entity(bent)
            .insert(BezierDeformation::from_iter([(40, Vec3::Y)]));
        assert!(app.step().rebuilt.iter().all(|event| event.shape_changed));
        assert_eq!(app.live_points(bent)[40], rest.points()[40] + Vec3::Y);
        assert_eq!(app.live_points(whole), rest.points());
        assert_eq!(
            mesh::outlines(&mesh::triangles(app.mesh(bent))),
            mesh::TEAPOT_OUTLINES
        );
        app.assert_current(bent);
        reset(app.entity(bent));
        app.update();
        assert!(app.get::<Mesh3d>(bent) == app.get::<Mesh3d>(whole));
    }
}

#[test]
fn offsets_carry_over_to_a_reloaded_model_and_move_spawned_points() {
    let mut app = app();
    let asset = app.add(plane(2.0).into());
    let surface = app.spawn((asset.clone(), SpawnControlPoints));
    app.update();
    app.entity(surface)
        .insert(BezierDeformation::from_iter([(0, Vec3::Y)]));
    for width in [2.0, 6.0] {
        replace_asset(&mut app, &asset, plane(width));
        app.update();
        let expected = plane(width).points()[0] + Vec3::Y;
        assert_eq!(app.live_points(surface)[0], expected);
        assert_eq!(
            app.get::<Transform>(app.driver(surface, 0)).translation,
            expected
        );
    }
}

#[test]
fn bad_offsets_warn_once_and_can_be_mended() {
    let mut app = app();
    let asset = app.add(plane(2.0).into());
    let [stray, lost] =
        ["stray offset", "NaN offset"].map(|name| app.spawn((asset.clone(), Name::new(name))));
    for _ in 0..3 {
        app.entity(stray).insert(BezierDeformation::from_iter([
            (0, Vec3::Y),
            (usize::MAX, Vec3::Y),
        ]));
        app.entity(lost)
            .insert(BezierDeformation::from_iter([(3, Vec3::NAN)]));
        app.update();
    }
    logs::assert_one_warning("stray offset", "there are 16 points");
    logs::assert_one_warning("NaN offset", "control point 3");
    app.entity(lost).remove::<BezierDeformation>();
    steps(&mut app, 1);
    assert_eq!(app.live_points(stray)[0].y, 1.0);
    assert_eq!(app.live_points(lost), plane(2.0).points());
}

#[test]
fn spawned_points_go_and_leave_the_games_children_in_order() {
    let mut app = app();
    let heights = vec![vec![0.0; 41]; 41];
    let ground =
        app.add(BezierPatchSet::height_field(Rect::new(0.0, 0.0, 9.0, 9.0), heights).unwrap());
    let surface = app.spawn((ground, Tessellation::Depth(0), SpawnControlPoints));
    let before = app.spawn((Transform::default(), ChildOf(surface)));
    app.update();
    let after = app.spawn((Transform::default(), ChildOf(surface)));
    assert_eq!(app.count::<ControlPoint>(), 14_641);
    app.entity(surface).remove::<SpawnControlPoints>();
    app.update();
    assert_eq!(app.get::<Children>(surface)[..], [before, after]);
}
