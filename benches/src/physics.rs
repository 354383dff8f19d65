//! What colliders add to a frame.

use avian3d::prelude::*;
use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use bevy_bezier_surface::prelude::*;

use crate::Ratios;
use crate::frames::{Kind, frame, hills, new_app, warmed_up};
use crate::timing::in_turn;

#[derive(Clone, Copy, PartialEq)]
enum Ground {
    /// Avian's own colliders, with none of ours to watch.
    Frozen,
    Resting,
    OneMoves,
}

/// 1,000 hilly tiles, with one physics step in every frame.
fn field(ground: Ground) -> App {
    let mut app = new_app(Kind::Bezier);
    app.add_plugins(PhysicsPlugins::default())
        .insert_resource(TimeUpdateStrategy::FixedTimesteps(1))
        .finish();
    let tile = |patch| (patch, RigidBody::Static, BezierCollider::default());
    let tiles = Vec::from_iter(
        app.world_mut()
            .spawn_batch(hills(40, 25).patches().map(tile)),
    );
    app.update();
    let collider = |app: &App, tile| app.world().get::<Collider>(tile).unwrap().clone();
    if ground == Ground::Frozen {
        let colliders = Vec::from_iter(tiles.iter().map(|&tile| (tile, collider(&app, tile))));
        for &tile in &tiles {
            app.world_mut().entity_mut(tile).remove::<BezierCollider>();
        }
        app.update();
        app.world_mut().insert_batch(colliders);
    }
    if ground == Ground::OneMoves {
        let tile = tiles[500];
        let sides = collider(&app, tile)
            .shape()
            .as_trimesh()
            .unwrap()
            .num_triangles();
        println!("a tile's collider has {} triangles a side", sides / 2);
        app.add_systems(
            Update,
            move |mut all: Query<&mut BezierPatch>, mut up: Local<bool>| {
                *up = !*up;
                all.get_mut(tile).unwrap().points_mut()[5].y += if *up { 0.1 } else { -0.1 };
            },
        );
    }
    warmed_up(app)
}

pub fn colliders() -> Ratios {
    let [mut frozen, mut resting, mut moving] =
        [Ground::Frozen, Ground::Resting, Ground::OneMoves].map(field);
    let [plain, idle, edit] = in_turn(
        101,
        [
            &mut || frame(&mut frozen),
            &mut || frame(&mut resting),
            &mut || frame(&mut moving),
        ],
    );
    println!(
        "1,000 colliders, ms a frame: plain {:.3}, resting {:.3}, added by one rebuild {:.3}",
        plain * 1e3,
        idle * 1e3,
        (edit - idle) * 1e3
    );
    vec![
        ("idle_colliders_vs_plain", idle / plain),
        ("collider_rebuild_vs_idle", edit / idle),
    ]
}
