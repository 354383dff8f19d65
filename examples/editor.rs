//! The editor on a file, or on the teapot. The right button orbits, the middle one pans, the
//! wheel zooms, F frames the selection, the number pad's 1, 3, 7 and 5 choose a view, and F1 hides the editor.

mod common;

use std::f32::consts::FRAC_PI_2;
use std::path::PathBuf;

use bevy::camera::ScalingMode;
use bevy::math::bounding::BoundingVolume;
use bevy::prelude::*;
use bevy_bezier_surface::editor::{BezierEditor, BezierEditorPlugin};
use bevy_bezier_surface::{ImportSettings, prelude::*};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass, egui};
use bevy_panorbit_camera::PanOrbitCamera;
use clap::Parser;
use common::stage::Stage;

/// Edits Bézier patches.
#[derive(Parser)]
struct Options {
    /// A .bezier.ron, .map, Newell, .bpt, .bez or Geomview file [default: the Utah Teapot]
    file: Option<PathBuf>,
    /// Z is up in the file: turn it to Y up
    #[arg(long)]
    z_up: bool,
    /// Start from an empty document
    #[arg(long, conflicts_with = "file")]
    new: bool,
    #[command(flatten)]
    common: common::Options,
}

fn main() -> AppExit {
    let options = Options::parse();
    let mut settings = ImportSettings::default();
    settings.z_up = options.z_up;
    if let Some(Err(cause)) = options
        .file
        .as_ref()
        .map(|file| BezierPatchSet::load(file, &settings))
    {
        eprintln!("error: {cause}");
        return AppExit::error();
    }

    let stage = Stage {
        floor: None,
        shadows: false,
        horizon: 1e9,
        ..Stage::new(vec3(3.0, 6.5, 12.0), Vec3::Y * 1.5)
    };
    let mut app = common::app("editor", options.common);
    app.add_plugins((stage, BezierEditorPlugin))
        .add_message::<Look>()
        .add_systems(Update, (toggle, steer_camera, draw_grid))
        .add_systems(EguiPrimaryContextPass, camera_bar);
    let mut editor = app.world_mut().resource_mut::<BezierEditor>();
    match options.file {
        Some(file) => editor.open(file, settings),
        None if options.new => editor.open_set(default()),
        None => editor.open_set(BezierPatchSet::teapot()),
    }
    app.run()
}

fn toggle(keys: Res<ButtonInput<KeyCode>>, mut editor: ResMut<BezierEditor>) {
    editor.enabled ^= keys.just_pressed(KeyCode::F1);
}

#[derive(Clone, Copy, Debug, PartialEq, Message)]
enum Look {
    Front,
    Side,
    Top,
    Free,
    Frame,
}

const LOOKS: [(Look, KeyCode); 5] = [
    (Look::Front, KeyCode::Numpad1),
    (Look::Side, KeyCode::Numpad3),
    (Look::Top, KeyCode::Numpad7),
    (Look::Free, KeyCode::Numpad5),
    (Look::Frame, KeyCode::KeyF),
];

/// A surface is framed when it is opened.
fn steer_camera(
    keys: Res<ButtonInput<KeyCode>>,
    mut clicked: MessageReader<Look>,
    editor: Res<BezierEditor>,
    mut framed: Local<Option<Entity>>,
    camera: Single<(&mut PanOrbitCamera, &mut Projection)>,
) {
    let (mut orbit, mut projection) = camera.into_inner();
    (orbit.button_orbit, orbit.button_pan, orbit.orbit_smoothness) =
        (MouseButton::Right, MouseButton::Middle, 0.0);
    let is_new = editor.selection_bounds().is_some()
        && std::mem::replace(&mut *framed, editor.selected) != editor.selected;
    let pressed = LOOKS
        .into_iter()
        .filter(|(_, key)| keys.just_pressed(*key))
        .map(|(look, _)| look);
    for look in pressed
        .chain(clicked.read().copied())
        .chain(is_new.then_some(Look::Frame))
    {
        let mut is_flat = matches!(*projection, Projection::Orthographic(_));
        match (look, editor.selection_bounds()) {
            (Look::Frame, None) => continue,
            (Look::Frame, Some(bounds)) => {
                let size = bounds.half_size().length();
                (orbit.target_focus, orbit.focus) =
                    (bounds.center().into(), bounds.center().into());
                orbit.target_radius = if size > 0.0 {
                    2.9 * size
                } else {
                    orbit.target_radius
                };
            }
            (Look::Front, _) => (orbit.target_yaw, orbit.target_pitch, is_flat) = (0.0, 0.0, true),
            (Look::Side, _) => {
                (orbit.target_yaw, orbit.target_pitch, is_flat) = (FRAC_PI_2, 0.0, true)
            }
            (Look::Top, _) => {
                (orbit.target_yaw, orbit.target_pitch, is_flat) = (0.0, FRAC_PI_2, true)
            }
            (Look::Free, _) => (orbit.target_yaw, orbit.target_pitch, is_flat) = (0.7, 0.5, false),
        }
        let distance = orbit.target_radius;
        (orbit.yaw, orbit.pitch, orbit.radius) = (
            Some(orbit.target_yaw),
            Some(orbit.target_pitch),
            Some(distance),
        );
        (orbit.zoom_lower_limit, orbit.force_update) = (distance / 100.0, true);
        *projection = lens(is_flat, distance);
    }
}

/// Both kinds show the same height at the camera's focus.
fn lens(is_flat: bool, distance: f32) -> Projection {
    let perspective = PerspectiveProjection {
        near: distance / 200.0,
        far: distance * 200.0,
        ..default()
    };
    let scaling_mode = ScalingMode::FixedVertical {
        viewport_height: 2.0 * (perspective.fov / 2.0).tan(),
    };
    match is_flat {
        true => OrthographicProjection {
            scaling_mode,
            scale: distance,
            far: distance * 100.0,
            ..OrthographicProjection::default_3d()
        }
        .into(),
        false => perspective.into(),
    }
}

/// The grid is the ground, or faces the camera in the front and side views. Its cells are the power of
/// ten that suits the zoom, since a level in inches is a thousand times the size of a teapot.
fn draw_grid(mut gizmos: Gizmos, camera: Single<(&PanOrbitCamera, &Projection, &Transform)>) {
    let (orbit, projection, eye) = *camera;
    let normal = match projection {
        Projection::Orthographic(_) => Vec3::AXES[eye.forward().abs().max_position()],
        _ => Vec3::Y,
    };
    let cell = 10f32.powf((orbit.target_radius / 3.0).log10().floor());
    let centre = (orbit.focus.reject_from(normal) / cell).round() * cell;
    let cells = 2 * (0.7 * orbit.target_radius / cell).ceil() as u32;
    gizmos.grid(
        Isometry3d::new(centre, Quat::from_rotation_arc(Vec3::Z, normal)),
        UVec2::splat(cells),
        Vec2::splat(cell),
        Color::srgba(1.0, 1.0, 1.0, 0.02),
    );
}

fn camera_bar(mut contexts: EguiContexts, mut looks: MessageWriter<Look>) -> Result {
    egui::Area::new("camera".into())
        .anchor(egui::Align2::CENTER_TOP, [0.0, 8.0])
        .show(contexts.ctx_mut()?, |ui| {
            egui::Frame::popup(ui.style()).show(ui, |ui| {
                ui.horizontal(|ui| {
                    for (look, key) in LOOKS {
                        if ui
                            .button(format!("{look:?}"))
                            .on_hover_text(format!("{key:?}"))
                            .clicked()
                        {
                            looks.write(look);
                        }
                    }
                    ui.add(
                        egui::Label::new(
                            "Right drag: orbit    Middle: pan    Wheel: zoom    F1: hide",
                        )
                        .extend(),
                    );
                })
            });
        });
    Ok(())
}
