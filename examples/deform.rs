//! A sheet that ripples because its control points are entities, and a system moves them.

mod common;

use bevy::color::palettes::tailwind::*;
use bevy::diagnostic::DiagnosticsStore;
use bevy::light::NotShadowCaster;
use bevy::prelude::*;
use bevy_bezier_surface::gizmos::{BezierGizmos, BezierGizmosPlugin};
use bevy_bezier_surface::prelude::*;
use bevy_egui::{EguiContexts, EguiPrimaryContextPass, egui};
use common::stage::{Stage, glaze, painted};

fn main() -> AppExit {
    common::plain_app("deform")
        .add_plugins((
            BezierGizmosPlugin,
            common::panels,
            Stage::new(vec3(5.4, 5.0, 7.2), vec3(0.0, 1.25, 0.0)),
        ))
        .insert_resource(Ripple {
            amplitude: 1.0,
            speed: std::f32::consts::FRAC_PI_2,
            paused: false,
            phase: 0.0,
        })
        .add_systems(Startup, spawn_sheet)
        .add_systems(Update, ripple)
        .add_systems(EguiPrimaryContextPass, panel)
        .run()
}

#[derive(Resource)]
struct Ripple {
    amplitude: f32,
    speed: f32,
    paused: bool,
    phase: f32,
}

fn spawn_sheet(
    mut commands: Commands,
    mut images: ResMut<Assets<Image>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) -> Result {
    // A flat patch of degree 7 × 7. Each of its 64 control points becomes a child entity.
    commands.spawn((
        BezierPatch::from_heights(Rect::new(-3.0, -3.0, 3.0, 3.0), [[0.0; 8]; 8])?,
        SpawnControlPoints,
        Tessellation::Depth(6),
        BezierGizmos::default(),
        MeshMaterial3d(materials.add(StandardMaterial {
            base_color_texture: Some(images.add(painted(1024, silk))),
            perceptual_roughness: 0.38,
            ..glaze(Color::WHITE)
        })),
        Transform::from_xyz(0.0, 1.7, 0.0),
    ));
    let bead = (
        Mesh3d(meshes.add(Sphere::new(0.045))),
        MeshMaterial3d(materials.add(glaze(AMBER_300))),
        NotShadowCaster,
    );
    commands.add_observer(
        move |point: On<Add, ControlPoint>, mut commands: Commands| {
            commands.entity(point.entity).insert(bead.clone());
        },
    );
    Ok(())
}

/// All that deformation takes: move the transforms.
fn ripple(
    time: Res<Time>,
    mut wave: ResMut<Ripple>,
    mut points: Query<&mut Transform, With<ControlPoint>>,
) {
    if !wave.paused {
        wave.phase += wave.speed * time.delta_secs();
    }
    for mut point in &mut points {
        let Vec3 { x, z, .. } = point.translation;
        let swell =
            (1.35 * x + 0.45 * z - wave.phase).sin() + 0.5 * (1.3 * z - 0.4 * x + wave.phase).sin();
        point.translation.y = wave.amplitude * swell;
    }
}

/// A sunset gradient under a fine gold lattice.
fn silk(uv: Vec2) -> Srgba {
    let across = (uv.x + 1.0 - uv.y) / 2.0;
    let dye = Oklcha::from(BLUE_700).mix(&ROSE_600.into(), (1.7 * across - 0.1).clamp(0.0, 1.0));
    let dye = Srgba::from(dye).mix(&ORANGE_400, (2.6 * across - 1.6).clamp(0.0, 1.0));
    let rings = [0.0, 0.5].map(|shift| (((uv * 8.0 + shift).fract() - 0.5).length() - 0.5).abs());
    let hem = uv.min(1.0 - uv).min_element() < 0.012;
    let thread = if hem {
        1.0
    } else {
        0.55 * (1.5 - 80.0 * rings[0].min(rings[1])).clamp(0.0, 1.0)
    };
    dye.mix(&AMBER_100, thread)
}

fn panel(
    mut contexts: EguiContexts,
    mut wave: ResMut<Ripple>,
    sheet: Single<(&mut Tessellation, &mut BezierGizmos)>,
    diagnostics: Res<DiagnosticsStore>,
) -> Result {
    let (mut tessellation, mut gizmos) = sheet.into_inner();
    common::panel("Deform").show(contexts.ctx_mut()?, |ui| {
        if let Tessellation::Depth(depth) = &mut *tessellation {
            ui.add(egui::Slider::new(depth, 0..=8).text("depth"));
        }
        ui.add(egui::Slider::new(&mut wave.amplitude, 0.0..=2.0).text("amplitude"));
        ui.add(egui::Slider::new(&mut wave.speed, 0.0..=5.0).text("speed"));
        ui.horizontal(|ui| {
            ui.checkbox(&mut wave.paused, "pause");
            ui.checkbox(&mut gizmos.wireframe, "wireframe");
            ui.checkbox(&mut gizmos.control_net, "net");
        });
        common::show_counts(ui, &diagnostics);
    });
    Ok(())
}
