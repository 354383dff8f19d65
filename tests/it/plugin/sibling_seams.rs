//! Seams between sibling patch entities.

use bevy::prelude::*;
use bevy_bezier_surface::{BezierLodSettings, DistanceLod, prelude::*};
use fastrand::Rng;

use crate::support::app::{Probe, app};
use crate::support::{mesh, random};

/// Tiles of 4 × 4 units under a turned parent, with an entity for each point.
fn spawn_terrain(app: &mut App, side: usize, lod: BezierLod) -> (Vec<Entity>, Vec<Entity>) {
    let mut rng = Rng::with_seed(9);
    let heights: Vec<Vec<f32>> = (0..=side)
        .map(|_| (0..=side).map(|_| rng.f32()).collect())
        .collect();
    let ground = BezierPatchSet::height_field(
        Rect::new(0.0, 0.0, 4.0 * side as f32, 4.0 * side as f32),
        heights,
    )
    .unwrap();
    let root = ChildOf(app.spawn(Transform::from_rotation(Quat::from_rotation_y(0.1))));
    let points: Vec<Entity> = ground
        .points()
        .iter()
        .map(|&at| app.spawn((Transform::from_translation(at), root.clone())))
        .collect();
    let tile = |(at, patch): (usize, BezierPatch)| {
        let pins = ground
            .point_indices(at)
            .unwrap()
            .iter()
            .map(|&index| points[index as usize])
            .enumerate();
        app.spawn((patch, lod, ControlPoints::from_iter(pins), root.clone()))
    };
    (ground.patches().enumerate().map(tile).collect(), points)
}

#[track_caller]
fn outlines(app: &App, tiles: &[Entity]) -> usize {
    mesh::outlines(&Vec::from_iter(
        tiles
            .iter()
            .flat_map(|&tile| mesh::triangles(app.mesh(tile))),
    ))
}

#[test]
fn a_flight_over_moving_ground_opens_no_crack_whatever_the_budget() {
    let by_distance = BezierLod::Distance(DistanceLod::new(2.0..24.0, 0..=4));
    for (lod, budget) in [
        (BezierLod::Pixels(6.0), 1 << 20),
        (BezierLod::Pixels(6.0), 0),
        (by_distance, 600),
    ] {
        let mut app = app();
        app.world_mut()
            .resource_mut::<BezierLodSettings>()
            .vertices_per_frame = budget;
        let (tiles, points) = spawn_terrain(&mut app, 8, lod);
        let camera = app.spawn(Camera3d::default());
        let mut level_changes = 0;
        for frame in 0..40 {
            app.transform(camera).translation =
                vec3(frame as f32, 3.0, if frame < 30 { 10.0 } else { 60.0 });
            app.transform(points[frame * 13]).translation.y += 1.5;
            level_changes += app
                .step()
                .rebuilt
                .iter()
                .filter(|event| !event.shape_changed)
                .count();
            assert_eq!(outlines(&app, &tiles), 1, "frame {frame}");
        }
        assert!(level_changes > 30);
    }
}

#[test]
fn siblings_in_any_orientation_and_at_any_rates_are_stitched() {
    let mut rng = Rng::with_seed(10);
    for case in 0..24 {
        let mut app = app();
        let sheet = random::sheet(&mut rng, 3, 4, 0.3, case % 2 == 0);
        let place = Transform::from_xyz(5.0, 0.0, 1.0).with_scale(Vec3::splat(2.0));
        let spawn = |patch| {
            let densities = [
                Tessellation::Depth(rng.u8(..4)),
                Tessellation::Segments(rng.u32(1..9), rng.u32(1..9)),
                Tessellation::Tolerance(0.02),
            ];
            app.spawn((patch, place, densities[rng.usize(..3)]))
        };
        let tiles: Vec<Entity> = random::shuffled(&mut Rng::with_seed(case), sheet)
            .patches()
            .map(spawn)
            .collect();
        app.update();
        assert_eq!(outlines(&app, &tiles), 1, "case {case}");
    }
}

#[test]
fn stitching_follows_tiles_that_come_move_and_go() {
    let mut app = app();
    let [left, right] = BezierPatchSet::teapot()
        .patch(5)
        .unwrap()
        .split(PatchAxis::U, 0.5)
        .unwrap();
    let coarse = app.spawn((left, Tessellation::Depth(1)));
    app.update();
    let fine = app.spawn((right, Tessellation::Depth(3)));
    let elsewhere = app.spawn(Transform::default());
    let changes: [(&dyn Fn(EntityWorldMut), bool); 6] = [
        (&|_| {}, true),
        (
            &|mut tile| _ = tile.insert(Transform::from_xyz(1.0, 0.0, 0.0)),
            false,
        ),
        (&|mut tile| _ = tile.insert(Transform::IDENTITY), true),
        (&|mut tile| _ = tile.insert(ChildOf(elsewhere)), false),
        (&|mut tile| _ = tile.remove::<ChildOf>(), true),
        (&|tile| tile.despawn(), false),
    ];
    for (change, stitched) in changes {
        change(app.entity(fine));
        app.update();
        assert_eq!(
            app.mesh(coarse).count_vertices(),
            if stitched { 15 } else { 9 }
        );
        assert!(!stitched || outlines(&app, &[coarse, fine]) == 1);
    }
}

#[test]
fn in_a_large_field_detail_follows_the_camera_and_an_edit_stays_local() {
    let mut app = app();
    let (tiles, _) = spawn_terrain(&mut app, 64, BezierLod::Pixels(2.0));
    app.spawn((Camera3d::default(), Transform::from_xyz(25.0, 4.0, 255.0)));
    assert_eq!(app.step().written, 4096);
    assert!(app.mesh(tiles[0]).count_vertices() > 10 * app.mesh(tiles[4095]).count_vertices());
    assert_eq!(app.step().written, 0);
    let (column, row) = (5, 7);
    let corner = app.driver(tiles[64 * row + column], 15);
    for (lift, most) in [(1e-6, 4), (5.0, 12)] {
        app.transform(corner).translation.y += lift;
        let rebuilt = &app.step().rebuilt;
        assert_eq!(
            rebuilt.iter().filter(|event| event.shape_changed).count(),
            4
        );
        assert!(rebuilt.len() <= most, "{} tiles", rebuilt.len());
    }
    let around: Vec<Entity> = (row - 3..row + 4)
        .flat_map(|j| tiles[64 * j + column - 3..][..7].to_vec())
        .collect();
    assert_eq!(outlines(&app, &around), 1);
}
