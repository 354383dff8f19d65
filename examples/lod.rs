//! A field of teapots under a moving camera. Each takes the level that its distance needs, and
//! those at one level share a mesh.

mod common;

use bevy::diagnostic::DiagnosticsStore;
use bevy::pbr::wireframe::{WireframeConfig, WireframePlugin};
use bevy::prelude::*;
use bevy_bezier_surface::{BezierLodSettings, DistanceLod, prelude::*};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass, egui};
use clap::Parser;
use common::stage::{Stage, glaze};

/// A field of teapots with levels of detail.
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
    let stage = Stage {
        orbit: false,
        horizon: 190.0,
        ..Stage::new(Vec3::ONE, Vec3::ZERO)
    };
    common::app("lod", options.common)
        .add_plugins((stage, common::panels, WireframePlugin::default()))
        .insert_resource(WireframeConfig {
            global: options.wireframe,
            default_color: Color::BLACK,
            ..default()
        })
        .insert_resource(Controls {
            lod: BezierLod::default(),
            tint: true,
            flying: true,
        })
        .add_systems(Startup, spawn_field)
        .add_systems(
            Update,
            (fly, apply_controls.run_if(resource_changed::<Controls>)),
        )
        .add_systems(EguiPrimaryContextPass, panel)
        .add_observer(tint_by_level)
        .run()
}

#[derive(Clone, PartialEq, Resource)]
struct Controls {
    lod: BezierLod,
    tint: bool,
    flying: bool,
}

/// One material for each level.
#[derive(Resource)]
struct Tints([Handle<StandardMaterial>; 8]);

fn spawn_field(mut commands: Commands, assets: Res<AssetServer>) {
    let teapot = BezierSurface(assets.load("teapot.bezier.ron"));
    for at in 0..24 * 24 {
        let place = (vec3((at % 24) as f32, 0.0, (at / 24) as f32) - vec3(11.5, 0.0, 11.5)) * 9.0;
        let transform =
            Transform::from_translation(place).with_rotation(Quat::from_rotation_y(at as f32));
        commands.spawn((teapot.clone(), BezierLod::default(), transform));
    }
    commands.insert_resource(Tints([(); 8].map(|()| assets.add(glaze(Color::WHITE)))));
}

fn tint_by_level(rebuilt: On<BezierSurfaceRebuilt>, mut commands: Commands, tints: Res<Tints>) {
    let level = match rebuilt.tessellation {
        Tessellation::Depth(depth) => usize::from(depth),
        Tessellation::Tolerance(distance) => -distance.log2() as usize,
        _ => 0,
    };
    commands
        .entity(rebuilt.entity)
        .insert(MeshMaterial3d(tints.0[level % 8].clone()));
}

fn fly(
    time: Res<Time>,
    controls: Res<Controls>,
    mut angle: Local<f32>,
    mut camera: Single<&mut Transform, With<Camera3d>>,
) {
    if controls.flying {
        *angle += 0.08 * time.delta_secs();
    }
    let on_circle = |angle: f32, radius: f32| Quat::from_rotation_y(angle) * Vec3::Z * radius;
    let eye = on_circle(*angle, 70.0) + Vec3::Y * 8.0;
    **camera = Transform::from_translation(eye).looking_at(on_circle(*angle + 0.25, 48.0), Vec3::Y);
}

fn apply_controls(
    controls: Res<Controls>,
    tints: Res<Tints>,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut teapots: Query<&mut BezierLod>,
) {
    teapots.iter_mut().for_each(|mut lod| *lod = controls.lod);
    for (level, handle) in tints.0.iter().enumerate() {
        if let Some(mut material) = materials.get_mut(handle) {
            let chroma = if controls.tint { 0.14 } else { 0.0 };
            material.base_color = Color::oklch(0.78, chroma, 360.0 - 47.0 * level as f32);
        }
    }
}

fn panel(
    mut contexts: EguiContexts,
    mut controls: ResMut<Controls>,
    mut settings: ResMut<BezierLodSettings>,
    mut wireframe: ResMut<WireframeConfig>,
    diagnostics: Res<DiagnosticsStore>,
) -> Result {
    let mut edited = controls.clone();
    common::panel("Level of detail").show(contexts.ctx_mut()?, |ui| {
        ui.horizontal(|ui| {
            ui.radio_value(&mut edited.lod, BezierLod::default(), "by pixels");
            ui.radio_value(
                &mut edited.lod,
                BezierLod::Distance(DistanceLod::default()),
                "by distance",
            );
        });
        ui.add(
            egui::Slider::new(&mut settings.quality, 0.1..=4.0)
                .logarithmic(true)
                .text("quality"),
        );
        ui.horizontal(|ui| {
            ui.checkbox(&mut edited.tint, "tint by level");
            ui.checkbox(&mut wireframe.global, "wireframe");
            ui.checkbox(&mut edited.flying, "fly");
        });
        common::show_counts(ui, &diagnostics);
    });
    controls.set_if_neq(edited);
    Ok(())
}
