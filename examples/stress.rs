//! Deforming patches, a crowd with levels of detail, and constant spawning and despawning, with
//! the frame time on screen. Build it with `--release` to time it.

mod common;

use std::collections::VecDeque;
use std::time::Instant;

use bevy::color::palettes::tailwind::*;
use bevy::diagnostic::{DiagnosticsStore, FrameCount, FrameTimeDiagnosticsPlugin};
use bevy::prelude::*;
use bevy_bezier_surface::{BezierDiagnosticsPlugin, BezierRenderSettings, prelude::*};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass};
use clap::{Parser, ValueEnum};
use common::stage::{Stage, glaze};

/// Loads the plugin as heavily as asked.
#[derive(Clone, Parser, Resource)]
struct Options {
    /// Patches that deform in every frame, each by 16 entities
    #[arg(long, default_value_t = 400)]
    patches: u32,
    /// Their subdivision depth
    #[arg(long, default_value_t = 4)]
    depth: u8,
    /// How their vertices reach the GPU
    #[arg(long, value_enum, default_value_t = Route::Direct)]
    route: Route,
    /// Teapots with levels of detail
    #[arg(long, default_value_t = 400)]
    teapots: u32,
    /// Patches to despawn and spawn again in every frame
    #[arg(long, default_value_t = 1)]
    churn: usize,
    /// Print the frame time, asset count and resident memory every this many frames
    #[arg(long, value_name = "FRAMES")]
    report: Option<std::num::NonZeroU32>,
    #[command(flatten)]
    common: common::Options,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Route {
    /// Bevy uploads each changed mesh whole
    Asset,
    /// Straight into Bevy's vertex buffers
    Direct,
    /// Evaluated there by a compute shader
    Gpu,
}

fn main() -> AppExit {
    let options = Options::parse();
    let stage = Stage {
        orbit: false,
        shadows: false,
        floor: None,
        horizon: 220.0,
        ..Stage::new(Vec3::ONE, Vec3::ZERO)
    };
    common::app("stress", options.common.clone())
        .add_plugins((stage, common::panels, FrameTimeDiagnosticsPlugin::default()))
        .insert_resource(options)
        .add_systems(Startup, (spawn_teapots, draw_cheaply))
        .add_systems(Update, (take_route, replace_patches, ripple, fly, report))
        .add_systems(EguiPrimaryContextPass, panel)
        .run()
}

/// Multisampling so many small triangles would hide the plugin's share of the frame.
fn draw_cheaply(mut msaa: Single<&mut Msaa>) {
    **msaa = Msaa::Off;
}

fn take_route(options: Res<Options>, mut settings: ResMut<BezierRenderSettings>) {
    settings.route = match options.route {
        Route::Asset => BezierRoute::Asset,
        Route::Direct => BezierRoute::Direct,
        Route::Gpu => BezierRoute::Gpu,
    };
}

/// The k-th place of a sunflower spiral.
fn spiral(k: u32, spacing: f32) -> Vec3 {
    Quat::from_rotation_y(k as f32 * 2.399_963) * Vec3::X * spacing * (k as f32).sqrt()
}

fn spawn_teapots(mut commands: Commands, options: Res<Options>, assets: Res<AssetServer>) {
    let look = (
        BezierSurface(assets.load("teapot.bezier.ron")),
        MeshMaterial3d(assets.add(glaze(STONE_200))),
    );
    for k in 0..options.teapots {
        let place = Transform::from_translation(spiral(k + options.patches / 9 + 2, 4.2));
        commands.spawn((look.clone(), BezierLod::default(), place));
    }
}

fn replace_patches(
    mut commands: Commands,
    mut alive: Local<VecDeque<Entity>>,
    mut spawned: Local<u32>,
    mut cloth: Local<Option<Handle<StandardMaterial>>>,
    options: Res<Options>,
    assets: Res<AssetServer>,
) {
    let cloth = cloth.get_or_insert_with(|| assets.add(glaze(ROSE_500)));
    let leaving = options.churn.min(alive.len());
    alive
        .drain(..leaving)
        .for_each(|patch| commands.entity(patch).despawn());
    while alive.len() < options.patches as usize {
        let patch = commands.spawn((
            BezierPatch::plane(Vec2::splat(1.8)),
            SpawnControlPoints,
            Tessellation::Depth(options.depth),
            MeshMaterial3d(cloth.clone()),
            Transform::from_translation(spiral(*spawned % options.patches, 1.35) + Vec3::Y),
        ));
        alive.push_back(patch.id());
        *spawned += 1;
    }
}

fn ripple(
    time: Res<Time>,
    mut points: Query<(&mut Transform, &GlobalTransform), With<ControlPoint>>,
) {
    for (mut point, world) in &mut points {
        point.translation.y =
            0.6 * (1.4 * world.translation().xz().length() - 3.0 * time.elapsed_secs()).sin();
    }
}

fn fly(time: Res<Time>, mut camera: Single<&mut Transform, With<Camera3d>>) {
    let angle = 0.2 * time.elapsed_secs();
    let eye = Quat::from_rotation_y(angle) * vec3(0.0, 15.0, 42.0 + 18.0 * (3.0 * angle).sin());
    **camera = Transform::from_translation(eye).looking_at(Vec3::ZERO, Vec3::Y);
}

fn report(
    mut last: Local<Option<Instant>>,
    frame: Res<FrameCount>,
    options: Res<Options>,
    meshes: Res<Assets<Mesh>>,
    diagnostics: Res<DiagnosticsStore>,
    entities: Query<()>,
) {
    let Some(period) = options.report.filter(|period| frame.0 % *period == 0) else {
        return;
    };
    let Some(since) = last.replace(Instant::now()) else {
        return;
    };
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let resident = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))
        .unwrap_or("unknown");
    let rebuilding = diagnostics
        .get(&BezierDiagnosticsPlugin::REBUILD_TIME)
        .and_then(|time| time.average());
    println!(
        "frame {} meshes {} entities {} resident {} frame_ms {:.2} rebuild_ms {:.3}",
        frame.0,
        meshes.len(),
        entities.iter().len(),
        resident.trim(),
        since.elapsed().as_secs_f64() * 1e3 / f64::from(period.get()),
        rebuilding.unwrap_or(0.0),
    );
}

fn panel(
    mut contexts: EguiContexts,
    mut options: ResMut<Options>,
    diagnostics: Res<DiagnosticsStore>,
) -> Result {
    let frame_time = diagnostics
        .get(&FrameTimeDiagnosticsPlugin::FRAME_TIME)
        .and_then(|time| time.smoothed());
    common::panel("Stress").show(contexts.ctx_mut()?, |ui| {
        ui.heading(format!("{:.1} ms a frame", frame_time.unwrap_or(0.0)));
        ui.horizontal(|ui| {
            for (route, name) in [
                (Route::Asset, "asset"),
                (Route::Direct, "direct"),
                (Route::Gpu, "GPU"),
            ] {
                ui.radio_value(&mut options.route, route, name);
            }
        });
        common::show_counts(ui, &diagnostics);
    });
    Ok(())
}
