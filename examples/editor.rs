//! The editor on a file, or on the teapot. The right button orbits, the middle one pans, the
//! wheel zooms, and F1 hides the editor.

mod common;

use std::path::PathBuf;

use bevy::camera::primitives::Aabb;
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
        .add_systems(Update, (toggle, frame_surface))
        .add_systems(EguiPrimaryContextPass, camera_hint);
    let mut editor = app.world_mut().resource_mut::<BezierEditor>();
    match options.file {
        Some(file) => editor.open(file, settings),
        None => editor.open_set(BezierPatchSet::teapot()),
    }
    app.run()
}

fn toggle(keys: Res<ButtonInput<KeyCode>>, mut editor: ResMut<BezierEditor>) {
    editor.enabled ^= keys.just_pressed(KeyCode::F1);
}

/// Brings a surface into view when it is opened, and on F.
fn frame_surface(
    keys: Res<ButtonInput<KeyCode>>,
    bounds: Single<Ref<Aabb>, With<BezierSurface>>,
    camera: Single<(&mut PanOrbitCamera, &mut Projection)>,
) {
    let (mut orbit, mut projection) = camera.into_inner();
    (orbit.button_orbit, orbit.button_pan) = (MouseButton::Right, MouseButton::Middle);
    if bounds.is_added() || keys.just_pressed(KeyCode::KeyF) {
        let distance = 2.45 * bounds.half_extents.length();
        (orbit.target_focus, orbit.target_radius) = (bounds.center.into(), distance);
        (orbit.focus, orbit.radius, orbit.force_update) =
            (bounds.center.into(), Some(distance), true);
        orbit.zoom_lower_limit = distance / 100.0;
        *projection = PerspectiveProjection {
            near: distance / 200.0,
            far: distance * 200.0,
            ..default()
        }
        .into();
    }
}

fn camera_hint(mut contexts: EguiContexts) -> Result {
    let hint = egui::Area::new("hint".into()).anchor(egui::Align2::CENTER_TOP, [0.0, 10.0]);
    hint.interactable(false).show(contexts.ctx_mut()?, |ui| {
        let keys = "Right drag: orbit    Middle drag: pan    Wheel: zoom    F: frame    F1: editor";
        egui::Frame::popup(ui.style()).show(ui, |ui| ui.add(egui::Label::new(keys).extend()));
    });
    Ok(())
}
