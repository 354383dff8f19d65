//! A flight over 64 × 64 sibling tiles. Each has its own level of detail, seams are stitched, and
//! a hill that rises and falls rebuilds only the tiles that it touches.

mod common;

use bevy::color::palettes::tailwind::*;
use bevy::diagnostic::DiagnosticsStore;
use bevy::pbr::wireframe::{WireframeConfig, WireframePlugin};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy_bezier_surface::{BezierLodSettings, prelude::*};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass, egui};
use clap::Parser;
use common::stage::{Stage, painted};

const TILES: usize = 64;
const SIZE: f32 = 384.0;
const HILL_RADIUS: f32 = 16.0;

/// Terrain tiles with levels of detail.
#[derive(Parser)]
struct Options {
    /// Start with the wireframe shown
    #[arg(long)]
    wireframe: bool,
    #[command(flatten)]
    common: common::Options,
}

fn main() -> AppExit {
    let options = Options::parse();
    let sky = Color::srgb(0.66, 0.78, 0.9);
    let stage = Stage {
        orbit: false,
        floor: None,
        sky,
        horizon: 230.0,
        ..Stage::new(Vec3::ONE, Vec3::ZERO)
    };
    common::app("terrain", options.common)
        .add_plugins((stage, common::panels, WireframePlugin::default()))
        .insert_resource(WireframeConfig {
            global: options.wireframe,
            default_color: Color::BLACK,
            ..default()
        })
        .add_systems(Startup, spawn_tiles)
        .add_systems(Update, (fly, raise_hill))
        .add_systems(EguiPrimaryContextPass, panel)
        .run()
}

/// A control point that the hill lifts.
#[derive(Component)]
struct HillPoint {
    rest: Vec3,
}

fn ground_height(at: Vec2) -> f32 {
    let octave = |k: f32| {
        let turned = Vec2::from_angle(1.1 * k).rotate(at) * 0.03 * 1.9f32.powf(k);
        8.0 * 0.48f32.powf(k) * (turned.x + k).sin() * (turned.y - 2.0 * k).sin()
    };
    (0..5).map(|k| octave(k as f32)).sum()
}

fn spawn_tiles(mut commands: Commands, assets: Res<AssetServer>) -> Result {
    let height =
        |x: usize, z: usize| ground_height((vec2(x as f32, z as f32) / TILES as f32 - 0.5) * SIZE);
    let heights = (0..=TILES).map(|z| Vec::from_iter((0..=TILES).map(|x| height(x, z))));
    let ground = BezierPatchSet::height_field(
        Rect::from_center_size(Vec2::ZERO, Vec2::splat(SIZE)),
        heights,
    )?;
    let colour = |uv: Vec2| {
        let height = ground_height((uv - 0.5) * SIZE);
        EMERALD_800
            .mix(&LIME_600, (height / 9.0 + 0.8).clamp(0.0, 1.0))
            .mix(&AMBER_100, (height / 9.0 - 0.35).clamp(0.0, 1.0))
    };
    let grass = MeshMaterial3d(assets.add(StandardMaterial {
        base_color_texture: Some(assets.add(painted(512, colour))),
        perceptual_roughness: 1.0,
        reflectance: 0.1,
        ..default()
    }));

    // Only the hill's points get entities. Tiles that share a point share its entity.
    let mut hill = HashMap::new();
    for (index, &rest) in (0u32..)
        .zip(ground.points())
        .filter(|(_, rest)| rest.xz().length() < HILL_RADIUS)
    {
        hill.insert(
            index,
            commands
                .spawn((HillPoint { rest }, Transform::from_translation(rest)))
                .id(),
        );
    }
    for (tile, patch) in ground.patches().enumerate() {
        let indices = ground
            .point_indices(tile)
            .unwrap_or_default()
            .iter()
            .enumerate();
        let pins = ControlPoints::from_iter(
            indices.filter_map(|(at, index)| Some((at, *hill.get(index)?))),
        );
        commands.spawn((patch, pins, BezierLod::Pixels(0.5), grass.clone()));
    }
    Ok(())
}

fn raise_hill(time: Res<Time>, mut points: Query<(&HillPoint, &mut Transform)>) {
    let peak = 7.0 * (1.0 + (0.9 * time.elapsed_secs()).sin());
    for (&HillPoint { rest }, mut transform) in &mut points {
        let share = SmootherStepCurve.sample_clamped(1.0 - rest.xz().length() / HILL_RADIUS);
        transform.translation = rest + Vec3::Y * peak * share;
    }
}

fn fly(time: Res<Time>, mut camera: Single<&mut Transform, With<Camera3d>>) {
    let angle = 0.1 * time.elapsed_secs();
    let at = Vec2::from_angle(angle + 0.8) * (58.0 + 16.0 * (2.3 * angle).sin());
    **camera = Transform::from_xyz(at.x, 21.0, at.y).looking_at(Vec3::Y * 3.0, Vec3::Y);
}

fn panel(
    mut contexts: EguiContexts,
    mut settings: ResMut<BezierLodSettings>,
    mut wireframe: ResMut<WireframeConfig>,
    diagnostics: Res<DiagnosticsStore>,
) -> Result {
    common::panel("Terrain").show(contexts.ctx_mut()?, |ui| {
        ui.add(
            egui::Slider::new(&mut settings.quality, 0.1..=4.0)
                .logarithmic(true)
                .text("quality"),
        );
        ui.add(
            egui::Slider::new(&mut settings.vertices_per_frame, 256..=262_144)
                .logarithmic(true)
                .text("budget"),
        );
        ui.checkbox(&mut wireframe.global, "wireframe");
        common::show_counts(ui, &diagnostics);
    });
    Ok(())
}
