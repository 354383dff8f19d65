//! Work is left out where nothing changed or nothing looks, and the results are the same.

use std::sync::{Arc, Mutex};

use bevy::camera::primitives::Aabb;
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::system::SystemState;
use bevy::prelude::*;
use bevy_bezier_surface::{RebuildWhenSeen, prelude::*};
use fastrand::Rng;

use crate::plugin::game::tile;
use crate::support::app::{Probe, app};
use crate::support::{mesh, random};

fn hills(side: usize) -> BezierPatchSet {
    let mut rng = Rng::with_seed(3);
    let heights = Vec::from_iter((0..=side).map(|_| Vec::from_iter((0..=side).map(|_| rng.f32()))));
    BezierPatchSet::height_field(Rect::new(0.0, 0.0, side as f32, side as f32), heights).unwrap()
}

#[test]
fn moving_a_point_rewrites_only_the_patches_that_have_it() {
    let (mut app, set) = (app(), hills(8));
    let written = Arc::new(Mutex::new(Vec::new()));
    let log = written.clone();
    let heights = BezierVertexAttributes::default().with(Mesh::ATTRIBUTE_UV_1, move |vertex| {
        log.lock().unwrap().push(vertex.patch);
        vertex.position.xy()
    });
    let corner = set.point_indices(19).unwrap()[15] as usize;
    let has_corner = |&patch: &usize| set.point_indices(patch).unwrap().contains(&(corner as u32));
    let expected = Vec::from_iter((0..64).filter(has_corner));
    let asset = app.add(set.clone());
    let surface = app.spawn((asset.clone(), heights, Tessellation::Segments(3, 5)));
    let lift = |app: &mut App, y| {
        _ = app
            .entity(surface)
            .insert(BezierDeformation::from_iter([(corner, Vec3::Y * y)]))
    };
    let edits: [(&dyn Fn(&mut App), bool); 5] = [
        (&|_| {}, false),
        (
            &|app| {
                app.world_mut()
                    .resource_mut::<Assets<BezierPatchSet>>()
                    .get_mut(&asset.0)
                    .unwrap()
                    .points_mut()[corner]
                    .y += 1.0
            },
            true,
        ),
        (&|app| lift(app, 1.0), false),
        (&|app| lift(app, 9.0), true),
        (&|app| lift(app, 0.1), true),
    ];
    for (edit, is_local) in edits {
        edit(&mut app);
        app.update();
        let mut patches = std::mem::take(&mut *written.lock().unwrap());
        patches.dedup();
        assert!(!is_local || patches == expected, "{patches:?}");
        app.assert_current(surface);
        let derived = Vec::from_iter(mesh::positions(app.mesh(surface)).iter().map(|at| at.xy()));
        assert!(app.mesh(surface).attribute(Mesh::ATTRIBUTE_UV_1) == Some(&derived.into()));
    }
    assert!(
        app.get::<Aabb>(surface).max().y < 3.0,
        "the bounds have not shrunk"
    );
}

#[test]
fn local_edits_give_the_mesh_of_a_whole_rebuild() {
    for seed in 0..24 {
        let (mut app, mut rng) = (app(), Rng::with_seed(seed));
        let sheet = random::sheet(&mut rng, 5, 3, 0.3, seed % 2 == 0);
        let mut set = random::shuffled(&mut rng, sheet);
        let density = [
            Tessellation::Depth(2),
            Tessellation::Segments(1, 3),
            Tessellation::Tolerance(0.05),
        ][seed as usize % 3];
        let asset = app.add(set.clone());
        let surface = app.spawn((asset.clone(), density));
        for _ in 0..12 {
            let (own, points) = (
                set.point_indices(rng.usize(..25)).unwrap().to_vec(),
                set.points_mut(),
            );
            let (at, before) = (*rng.choice(&own).unwrap() as usize, points[own[0] as usize]);
            match rng.u8(..5) {
                0 => own[..own.len() / 2]
                    .iter()
                    .for_each(|&at| points[at as usize] = before),
                1 => {
                    let good = std::mem::replace(&mut points[at], Vec3::NAN);
                    crate::plugin::game::replace_asset(&mut app, &asset, set.clone());
                    assert!(app.step().rebuilt.is_empty());
                    set.points_mut()[at] = good + Vec3::Y;
                }
                _ => points[at] += random::point(&mut rng) * 0.2,
            }
            crate::plugin::game::replace_asset(&mut app, &asset, set.clone());
            app.update();
            assert!(
                *app.mesh(surface) == set.tessellate(density).unwrap(),
                "seed {seed}"
            );
            app.assert_current(surface);
        }
    }
}

#[test]
fn an_edit_to_the_mesh_is_overwritten_everywhere_by_a_local_move() {
    let mut app = app();
    let asset = app.add(hills(8));
    let surface = app.spawn((asset, BezierDeformation::from_iter([(0, Vec3::Y)])));
    app.update();
    let id = app.get::<Mesh3d>(surface).id();
    app.world_mut()
        .resource_mut::<Assets<Mesh>>()
        .get_mut(id)
        .unwrap()
        .translate_by(Vec3::Y);
    app.update();
    app.entity(surface)
        .insert(BezierDeformation::from_iter([(1, Vec3::Y)]));
    app.update();
    app.assert_current(surface);
}

fn lift(app: &mut App, surface: Entity, by: Vec3) {
    let mut entity = app.entity(surface);
    let mut patch = entity.get_mut::<BezierPatch>().unwrap();
    patch.points_mut().iter_mut().for_each(|point| *point += by);
}

#[test]
fn an_unseen_surface_waits_and_is_current_in_the_frame_in_which_it_is_seen() {
    for density in [Tessellation::Depth(3), Tessellation::Tolerance(0.01)] {
        let mut app = app();
        let camera = app.spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, 10.0)));
        let surface = app.spawn((tile(100.0), density, RebuildWhenSeen));
        app.update();
        app.assert_current(surface);
        let reveals: [&dyn Fn(&mut App); 3] = [
            &|app| lift(app, surface, vec3(-100.0, -3.0, 0.0)),
            &|app| app.transform(camera).translation.x = 0.0,
            &|app| _ = app.entity(surface).remove::<RebuildWhenSeen>(),
        ];
        for reveal in reveals {
            for _ in 0..3 {
                lift(&mut app, surface, Vec3::Y * 0.5);
                let frame = app.step();
                assert_eq!((frame.written, frame.rebuilt.len()), (0, 0));
                let top = app.live_points(surface)[5].y;
                assert!(app.get::<Aabb>(surface).max().y >= top);
                // Bevy calculates the bounds again for this.
                app.entity(surface)
                    .get_mut::<Mesh3d>()
                    .unwrap()
                    .set_changed();
                app.update();
                assert!(app.get::<Aabb>(surface).max().y >= top);
            }
            reveal(&mut app);
            let frame = app.step();
            assert!(frame.written == 1 && frame.rebuilt[0].shape_changed);
            app.assert_current(surface);
            app.transform(camera).translation.x = -100.0;
            assert!(app.step().rebuilt.is_empty());
        }
    }
}

#[test]
fn a_tile_that_was_put_off_comes_back_stitched() {
    let mut app = app();
    app.spawn((Camera3d::default(), Transform::from_xyz(3.0, 0.0, 20.0)));
    let coarse = app.spawn((tile(0.0), Tessellation::Depth(1)));
    let fine = app.spawn((
        tile(3.0),
        Tessellation::Tolerance(0.01),
        RebuildWhenSeen,
        Visibility::Hidden,
    ));
    for frame in 0..4 {
        for (tile, point) in [(coarse, 7), (fine, 4)] {
            app.entity(tile)
                .get_mut::<BezierPatch>()
                .unwrap()
                .points_mut()[point]
                .y += 3.0;
        }
        if frame == 3 {
            app.entity(fine).insert(Visibility::Visible);
        }
        app.update();
    }
    let triangles = [coarse, fine]
        .map(|tile| mesh::triangles(app.mesh(tile)))
        .concat();
    assert_eq!(mesh::outlines(&triangles), 1);
}

#[test]
fn tiles_that_first_differ_while_put_off_come_back_stitched() {
    let mut app = app();
    app.spawn((Camera3d::default(), Transform::from_xyz(3.0, 0.0, 20.0)));
    let flat =
        |x| BezierPatch::from_heights(Rect::new(x, 0.0, x + 3.0, 3.0), [[0.0; 4]; 4]).unwrap();
    let tiles = [0.0, 3.0].map(|x| {
        app.spawn((
            flat(x),
            Tessellation::Tolerance(0.01),
            RebuildWhenSeen,
            Visibility::Hidden,
        ))
    });
    app.update();
    for (tile, point, y) in [(0, 7, 1.0), (1, 4, 1.0), (1, 6, 20.0)] {
        app.entity(tiles[tile])
            .get_mut::<BezierPatch>()
            .unwrap()
            .points_mut()[point]
            .y = y;
    }
    // The coarser one takes the finer rate of their seam at once.
    assert_eq!(app.step().written, 1);
    tiles
        .iter()
        .for_each(|&tile| _ = app.entity(tile).insert(Visibility::Visible));
    app.update();
    let triangles = tiles.map(|tile| mesh::triangles(app.mesh(tile))).concat();
    assert!(triangles.len() > 100 && mesh::outlines(&triangles) == 1);
}

#[test]
fn a_mesh_that_was_put_off_is_right_when_it_is_lent_out_or_cannot_be_written() {
    let mut app = app();
    let [lent, spoilt] = [(); 2].map(|()| app.spawn((tile(0.0), RebuildWhenSeen)));
    app.update();
    [lent, spoilt]
        .into_iter()
        .for_each(|surface| lift(&mut app, surface, Vec3::X * 100.0));
    assert_eq!(app.step().written, 0);
    app.spawn(app.get::<Mesh3d>(lent).clone());
    lift(&mut app, spoilt, Vec3::NAN);
    app.update();
    app.assert_current(lent);
    assert!(app.get::<Aabb>(spoilt).center.x < 3.0);
}

#[test]
fn an_instance_back_at_rest_does_not_pass_its_edited_mesh_on() {
    let mut app = app();
    let asset = app.add(hills(2));
    let edited = app.spawn((asset.clone(), BezierDeformation::from_iter([(0, Vec3::Y)])));
    app.update();
    let id = app.get::<Mesh3d>(edited).id();
    app.world_mut()
        .resource_mut::<Assets<Mesh>>()
        .get_mut(id)
        .unwrap()
        .invert_winding()
        .unwrap();
    app.update();
    app.entity(edited).remove::<BezierDeformation>();
    let other = app.spawn(asset);
    app.update();
    assert!(*app.mesh(other) == hills(2).tessellate(default()).unwrap());
}

#[derive(Component)]
struct Ground;

#[test]
fn world_queries_agree_with_asking_every_entity_whatever_has_changed() {
    let (mut app, mut rng) = (app(), Rng::with_seed(5));
    let asset = app.add(hills(2));
    let mut all = Vec::from_iter(
        hills(6)
            .patches()
            .map(|patch| app.spawn((patch, asset.clone(), Ground))),
    );
    let mut state = SystemState::<BezierSurfaces<With<Ground>>>::new(app.world_mut());
    let mut hits = 0;
    for _ in 0..150 {
        let (entity, shift) = (*rng.choice(&all).unwrap(), random::point(&mut rng) * 3.0);
        match rng.u8(..10) {
            0 => all.push(app.spawn((asset.clone(), Ground, Transform::from_translation(shift)))),
            1 => _ = app.entity(entity).remove::<BezierPatch>(),
            2 => _ = app.entity(entity).remove::<Ground>(),
            3 => _ = app.entity(entity).insert(Disabled),
            4 => _ = app.entity(entity).remove::<Disabled>().insert(Ground),
            5 => _ = app.entity(entity).insert(tile(shift.x)),
            6 => {
                _ = app
                    .entity(entity)
                    .insert(BezierDeformation::from_iter([(8, shift)]))
            }
            7 => app.transform(entity).translation += shift,
            _ => app.update(),
        }
        let surfaces = state.get(app.world()).unwrap();
        for _ in 0..12 {
            let point = random::point(&mut rng) * 4.0 + vec3(3.0, 0.0, 2.0);
            let ray = Ray3d::new(
                point,
                Dir3::new(random::point(&mut rng) - Vec3::Y * point.y).unwrap(),
            );
            let least = |ask: &dyn Fn(Entity) -> Option<f32>| {
                all.iter().filter_map(|&one| ask(one)).reduce(f32::min)
            };
            let along = least(&|one| Some(surfaces.ray_cast_on(one, ray, 9.0)?.distance));
            let nearest = least(&|one| Some(surfaces.closest_point_on(one, point, 0.5)?.distance));
            let found = [
                surfaces.ray_cast(ray, 9.0),
                surfaces.closest_point(point, 0.5),
            ];
            for (found, expected) in found.into_iter().zip([along, nearest]) {
                let [found, expected] =
                    [found.map(|(_, hit)| hit.distance), expected].map(|d| d.unwrap_or(99.0));
                assert!((found - expected).abs() < 1e-4, "{found} for {expected}");
                hits += usize::from(found < 99.0);
            }
        }
    }
    assert!(hits > 500, "{hits} hits");
}
