//! Bodies that cross inner edges and seams, and meet a surface from either side.

use std::f32::consts::PI;

use bevy::math::Affine3A;
use bevy_bezier_surface::SpawnParts;

use super::*;
use crate::support::assert_close;

const SPEED: f32 = 10.0;
const SLIPPERY: Friction = Friction::ZERO;

fn tile_places() -> impl Iterator<Item = Vec3> {
    (0..20).map(|k| Vec3::X * 2.0 * k as f32)
}

fn tiles_as_set() -> BezierPatchSet {
    let tile = |at| floor(2.0).transformed(Affine3A::from_translation(at));
    tile_places().map(|at| tile(at).unwrap()).collect()
}

#[derive(Clone, Copy, Debug)]
enum Paving {
    OneSet,
    Tiles,
    Parts,
    FaceDown,
    Stretched,
}

fn pave(app: &mut App, paving: Paving, site: Vec3) {
    let mut set = tiles_as_set();
    let mut place = Transform::from_translation(site);
    match paving {
        Paving::Tiles => {
            for at in tile_places() {
                let place = Transform::from_translation(site + at);
                app.spawn((floor(2.0), ground(), SLIPPERY, place));
            }
            return;
        }
        Paving::Parts => (0..set.len()).for_each(|patch| {
            set.set_part(patch, Some(["odd", "even"][patch % 2]))
                .unwrap();
        }),
        Paving::FaceDown => set = set.flipped(),
        // Sloping in its own space, and level once it is stretched and turned.
        Paving::Stretched => {
            place = place.with_scale(vec3(3.0, 0.5, 1.0));
            place.rotate_z(0.6);
            let undo = place
                .with_translation(Vec3::ZERO)
                .compute_affine()
                .inverse();
            set = set.transformed(undo).unwrap();
        }
        Paving::OneSet => {}
    }
    let surface = app.add(set);
    let model = app.spawn((surface, ground(), SLIPPERY, place));
    if let Paving::Parts = paving {
        app.entity(model).insert(SpawnParts);
    }
}

#[test]
fn bodies_slide_over_edges_and_seams_without_a_hop() {
    use Paving::*;
    for paving in [OneSet, Tiles, Parts, FaceDown, Stretched] {
        for site in [Vec3::ZERO, vec3(800.0, 40.0, -600.0)] {
            for collider in [Collider::cuboid(0.5, 0.5, 0.5), Collider::sphere(0.25)] {
                let mut app = game();
                pave(&mut app, paving, site);
                let start = site + vec3(0.0, 0.25, 0.1);
                let place = Transform::from_translation(start);
                let speed = LinearVelocity(Vec3::X * SPEED);
                let case = format!("{paving:?} at {site}, {:?}", collider.shape().shape_type());
                let body = app.spawn((RigidBody::Dynamic, collider, SLIPPERY, place, speed));
                let mut hop = 0.0f32;
                for _ in 0..3 * STEPS_A_SECOND {
                    app.update();
                    hop = hop.max((position(&app, body).y - start.y).abs());
                }
                let gone = position(&app, body).x - start.x;
                println!("{case}: strayed by {hop}, went {gone}");
                assert!(hop < 0.005, "{case}: hopped {hop}");
                assert!((gone - 3.0 * SPEED).abs() < 0.2, "{case}: went {gone}");
            }
        }
    }
}

#[test]
fn bodies_stay_on_a_curved_gutter_and_keep_their_energy() {
    // Its front is outside, so they run on its back.
    let profile = BezierPath::arc(Vec2::splat(4.0), PI..2.0 * PI).unwrap();
    let gutter = BezierPatchSet::extrude(&profile, Vec3::Z * 60.0).unwrap();
    for collider in [Collider::sphere(0.25), Collider::cuboid(0.5, 0.5, 0.5)] {
        let mut app = game();
        let surface = app.add(gutter.clone());
        app.spawn((surface, ground(), SLIPPERY));
        let (place, velocity) = (Transform::from_xyz(0.0, -3.73, 1.0), vec3(4.0, 0.0, SPEED));
        let speed = LinearVelocity(velocity);
        let body = app.spawn((RigidBody::Dynamic, collider, SLIPPERY, place, speed));
        for _ in 0..4 * STEPS_A_SECOND {
            app.update();
            assert_close(position(&app, body).truncate().length(), 3.74, 0.03);
        }
        assert_close(app.get::<LinearVelocity>(body).z, SPEED, 0.2);
    }
}

#[test]
fn a_ball_rolls_over_hilly_tiles_as_over_one_surface() {
    let heights =
        Vec::from_iter((0..2).map(|_| {
            Vec::from_iter((0..21).map(|k| 0.15 * (k as f32 * 0.9).cos() - 0.1 * k as f32))
        }));
    let hills = BezierPatchSet::height_field(Rect::new(-20.0, -2.0, 20.0, 2.0), &heights).unwrap();
    let path = |pieces: Vec<BezierPatchSet>| {
        let mut app = game();
        for piece in pieces {
            let surface = app.add(piece);
            app.spawn((
                surface,
                RigidBody::Static,
                BezierCollider::default().with_tolerance(0.002),
            ));
        }
        let body = app.spawn((ball(0.25, vec3(-19.0, 0.4, 0.0)), LinearVelocity(Vec3::X)));
        for step in 0..8 * STEPS_A_SECOND {
            app.update();
            let gap = hills
                .closest_point(position(&app, body), 9.0)
                .unwrap()
                .distance;
            assert!(step < 32 || (gap - 0.25).abs() < 0.015, "{gap} at {step}");
        }
        position(&app, body).x
    };
    let tiles = (0..hills.len()).map(|patch| hills.patch(patch).unwrap().into());
    let (whole, tiled) = (path(vec![hills.clone()]), path(tiles.collect()));
    assert!(whole > -8.0, "it stopped at {whole}");
    assert_close(tiled, whole, 0.3);
}

#[test]
fn a_ball_is_caught_right_above_a_pole_or_a_bulging_seam() {
    let globe = BezierPatchSet::try_from(Sphere::new(2.0)).unwrap();
    let on_its_side = Affine3A::from_rotation_x(PI / 2.0);
    for set in [globe.clone(), globe.transformed(on_its_side).unwrap()] {
        for is_in_tiles in [false, true] {
            for aside in [Vec3::ZERO, Vec3::X * 0.004, vec3(0.002, 0.0, 0.003)] {
                let mut app = game();
                match is_in_tiles {
                    true => set
                        .patches()
                        .for_each(|tile| _ = app.spawn((tile, ground()))),
                    false => {
                        let surface = app.add(set.clone());
                        app.spawn((surface, ground()));
                    }
                }
                let body = app.spawn(ball(0.25, Vec3::Y * 2.3 + aside));
                for _ in 0..STEPS_A_SECOND / 2 {
                    app.update();
                    let gap = position(&app, body).length() - 2.25;
                    assert!(gap > -0.02, "{gap}, {aside} aside, in tiles: {is_in_tiles}");
                }
            }
        }
    }
}
