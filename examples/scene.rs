//! Loads a tea table from `assets/tea_table.scn.ron`: patch sets, parts and lone patches, one of
//! them deformed by a control-point entity.

mod common;

use bevy::prelude::*;
use common::stage::{Stage, glaze};

fn main() -> AppExit {
    common::plain_app("scene")
        .add_plugins(Stage {
            floor: Some(-6.0),
            ..Stage::new(vec3(0.0, 6.0, 9.8), vec3(0.0, 0.3, 0.0))
        })
        .register_type::<Glaze>()
        .add_systems(
            Startup,
            |mut commands: Commands, assets: Res<AssetServer>| {
                commands.spawn(DynamicWorldRoot(assets.load("tea_table.scn.ron")));
            },
        )
        .add_systems(PostUpdate, apply_glaze.before(TransformSystems::Propagate))
        .run()
}

/// A material as scene data. Bevy has no material files for a scene to refer to.
#[derive(Component, Reflect)]
#[reflect(Component)]
#[type_path = "tea_table"]
struct Glaze {
    colour: Srgba,
    roughness: f32,
}

fn apply_glaze(
    mut commands: Commands,
    mut materials: ResMut<Assets<StandardMaterial>>,
    glazed: Query<(Entity, &Glaze), Changed<Glaze>>,
) {
    for (entity, look) in &glazed {
        let material = StandardMaterial {
            perceptual_roughness: look.roughness,
            ..glaze(look.colour)
        };
        commands
            .entity(entity)
            .insert(MeshMaterial3d(materials.add(material)));
    }
}
