//! The Utah Teapot from an asset: whole, and in parts with a lid of another material.
//!
//! Edit `assets/teapot.bezier.ron` while it runs, and both follow.

mod common;

use bevy::color::palettes::tailwind::*;
use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;
use common::stage::{Stage, glaze};

fn main() -> AppExit {
    common::plain_app("teapot")
        .add_plugins(Stage::new(vec3(0.5, 5.4, 10.4), vec3(0.2, 1.7, 0.0)))
        .add_systems(Startup, spawn_teapots)
        .add_observer(lift_lid)
        .run()
}

fn spawn_teapots(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn((
        BezierSurface(assets.load("teapot.bezier.ron")),
        BezierLod::Pixels(0.25),
        MeshMaterial3d(assets.add(glaze(STONE_100))),
        Transform::from_xyz(-3.4, 0.0, 0.0).with_rotation(Quat::from_rotation_y(-0.5)),
    ));

    let enamel = MeshMaterial3d(assets.add(glaze(TEAL_700)));
    let brass = MeshMaterial3d(assets.add(StandardMaterial {
        metallic: 0.5,
        ..glaze(AMBER_400)
    }));
    commands.spawn((
        BezierSurface(assets.load("teapot.bezier.ron")),
        BezierLod::Pixels(0.25),
        PartMaterials::new(enamel).with("lid", brass),
        Transform::from_xyz(3.3, 0.0, 0.0).with_rotation(Quat::from_rotation_y(0.4)),
    ));
}

/// Each part is a child entity, which a game can move, hide or despawn.
fn lift_lid(
    added: On<Add, BezierPart>,
    mut commands: Commands,
    parts: Query<&BezierPart>,
) -> Result {
    if parts.get(added.entity)?.name.as_deref() == Some("lid") {
        let lifted = Transform::from_xyz(0.9, 1.1, 0.0).with_rotation(Quat::from_rotation_z(0.3));
        commands.entity(added.entity).insert(lifted);
    }
    Ok(())
}
