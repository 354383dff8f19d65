//! Seams between siblings that are placed by their transforms, and between sets.

use std::f32::consts::FRAC_PI_2;

use bevy::ecs::entity_disabling::Disabled;
use bevy::prelude::*;
use bevy_bezier_surface::{BezierLodSettings, DistanceLod, prelude::*};
use fastrand::Rng;

use crate::plugin::game::tile;
use crate::support::app::{Probe, app};
use crate::support::random;

fn at(x: f32) -> Transform {
    Transform::from_xyz(x, 0.0, 0.0)
}

#[test]
fn a_tile_is_stitched_to_one_that_is_placed_beside_it() {
    let mut app = app();
    let coarse = app.spawn((tile(0.0), Tessellation::Depth(1)));
    let fine = app.spawn((tile(0.0), Tessellation::Depth(4), at(3.0)));
    for (x, vertices) in [
        (3.0, 23),
        (3.001, 9),
        (3.0f32.next_up(), 23),
        (9.0, 9),
        (-3.0, 23),
    ] {
        *app.transform(fine) = at(x);
        app.update();
        assert_eq!(app.mesh(coarse).count_vertices(), vertices, "at {x}");
        assert!(vertices == 9 || app.outlines(&[coarse, fine], 1e-6) == 1);
    }
}

#[test]
fn patches_and_sets_meet_however_they_are_moved_turned_mirrored_or_scaled() {
    for seed in 0..30 {
        let (mut app, mut rng) = (app(), Rng::with_seed(seed));
        let sheet = random::sheet(&mut rng, 3, 4, 0.3, seed % 2 == 0);
        let far = random::point(&mut rng) * [0.0, 30.0, 1000.0][seed as usize % 3];
        let mut tiles = Vec::new();
        for patch in random::shuffled(&mut rng, sheet).patches() {
            let scale = random::point(&mut rng).map(|x| x.exp2().copysign(x));
            let place = Transform::from_translation(random::point(&mut rng) * 3.0)
                .with_rotation(Quat::from_scaled_axis(random::point(&mut rng) * 3.0))
                .with_scale(scale);
            let local = patch
                .transformed(place.compute_affine().as_daffine3().inverse().as_affine3a())
                .unwrap();
            let densities = [
                Tessellation::Depth(rng.u8(..4)),
                Tessellation::Segments(2, 5),
                Tessellation::Tolerance(0.02),
            ];
            let tile = app.spawn((
                place.with_translation(place.translation + far),
                densities[rng.usize(..3)],
            ));
            let set = app.add(local.clone().into());
            match rng.bool() {
                true => app.entity(tile).insert(local),
                false => app.entity(tile).insert(set),
            };
            tiles.push(tile);
        }
        app.update();
        assert_eq!(
            app.outlines(&tiles, 1e-5 + 5e-7 * far.length()),
            1,
            "seed {seed}"
        );
    }
}

#[test]
fn quarters_of_a_tower_that_are_turned_into_place_close() {
    let mut app = app();
    let wall = BezierCurve::new([
        vec3(2.0, 0.0, 0.0),
        vec3(0.5, 2.0, 0.0),
        vec3(2.0, 4.0, 0.0),
    ]);
    let quarter = app.add(BezierPatchSet::revolve(&wall.unwrap(), Vec3::Y, FRAC_PI_2).unwrap());
    let quarters = [0, 1, 2, 3].map(|k: u8| {
        let turn = Transform::from_rotation(Quat::from_rotation_y(f32::from(k) * FRAC_PI_2));
        app.spawn((quarter.clone(), turn, Tessellation::Depth(k + 1)))
    });
    app.update();
    assert_eq!(app.outlines(&quarters, 1e-5), 2);
}

#[test]
fn chunks_stay_closed_while_they_stream_and_deform_under_any_budget() {
    let chunk = |at: IVec2| {
        let height =
            |x: i32, z: i32| ((2 * at.x + x) as f32 * 1.3).sin() * ((2 * at.y + z) as f32).cos();
        let heights = [0, 1, 2].map(|z| [0, 1, 2].map(|x| height(x, z)));
        BezierPatchSet::height_field(Rect::new(0.0, 0.0, 12.3, 12.3), heights).unwrap()
    };
    let by_distance = BezierLod::Distance(DistanceLod::new(4.0..40.0, 0..=4));
    for (lod, budget) in [
        (BezierLod::Pixels(4.0), 1 << 20),
        (BezierLod::Pixels(4.0), 0),
        (by_distance, 600),
    ] {
        let mut app = app();
        app.world_mut()
            .resource_mut::<BezierLodSettings>()
            .vertices_per_frame = budget;
        let (camera, mut chunks) = (app.spawn(Camera3d::default()), Vec::new());
        for frame in 0..36 {
            if frame % 3 == 0 {
                for at in (0..3).map(|z| ivec2(frame / 3, z)) {
                    let place =
                        Transform::from_translation((at.as_vec2() * 12.3).extend(0.0).xzy());
                    let surface = app.add(chunk(at));
                    chunks.push(app.spawn((surface, place, lod)));
                }
                chunks
                    .drain(..chunks.len().saturating_sub(12))
                    .for_each(|old| app.entity(old).despawn());
            }
            app.transform(camera).translation = vec3(4.0 * frame as f32 - 10.0, 3.0, 0.0);
            // An inner point of the first patch, which changes the rates along its borders.
            let dent = BezierDeformation::from_iter([(5, Vec3::Y * (frame % 2 * 4) as f32)]);
            app.entity(chunks[1]).insert(dent);
            app.update();
            assert_eq!(app.outlines(&chunks, 1e-4), 1, "frame {frame}");
        }
    }
}

#[test]
fn surfaces_that_come_together_from_afar_are_stitched_in_that_frame() {
    for step in [0.01, 0.3, 7.0] {
        let mut app = app();
        let arch = app.add(tile(0.0).into());
        let pair = [1, 3].map(|depth| app.spawn((arch.clone(), Tessellation::Depth(depth))));
        for k in (0..=200u8).rev().chain(1..3) {
            let apart = f32::from(k) * step;
            *app.transform(pair[0]) = at(-apart);
            *app.transform(pair[1]) = at(3.0 + apart).with_rotation(Quat::from_rotation_y(apart));
            app.update();
            assert_eq!(
                app.mesh(pair[0]).count_vertices(),
                if k == 0 { 15 } else { 9 }
            );
        }
    }
}

#[test]
fn instances_share_their_mesh_unless_a_neighbour_needs_more() {
    let mut app = app();
    let arch = app.add(tile(0.0).into());
    let row =
        [0.0, 3.0, 6.0, 20.0].map(|x| app.spawn((arch.clone(), Tessellation::Depth(1), at(x))));
    let fine = app.spawn((tile(9.0), Tessellation::Depth(3)));
    // One on top of another has no crack to close.
    app.spawn((arch, Tessellation::Depth(3), at(20.0)));
    let shares = |app: &mut App| {
        app.update();
        row.map(|one| app.get::<Mesh3d>(one) == app.get::<Mesh3d>(row[0]))
    };
    assert_eq!(shares(&mut app), [true, true, false, true]);
    app.entity(fine).insert(Disabled);
    assert_eq!(shares(&mut app), [true; 4]);
    app.entity(fine).remove::<Disabled>();
    assert_eq!(shares(&mut app), [true, true, false, true]);
    assert_eq!(app.outlines(&[row[0], row[1], row[2], fine], 1e-6), 1);
}

#[test]
fn placements_that_are_not_finite_or_have_no_size_harm_no_neighbour() {
    let mut app = app();
    let coarse = app.spawn((tile(0.0), Tessellation::Depth(1)));
    let fine = app.spawn((tile(0.0), Tessellation::Depth(3)));
    let scaled = |by: f32| at(3.0).with_scale(Vec3::splat(by));
    for odd in [
        at(f32::NAN),
        at(f32::MAX),
        scaled(0.0),
        scaled(1e-40),
        scaled(f32::MAX),
    ] {
        for (place, vertices) in [(odd, 9), (at(3.0), 15)] {
            *app.transform(fine) = place;
            app.update();
            assert_eq!(app.mesh(coarse).count_vertices(), vertices, "{place:?}");
        }
    }
}
