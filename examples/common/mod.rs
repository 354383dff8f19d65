//! What the graphical examples share: options, start-up with or without a window, and a stage.
#![allow(dead_code, reason = "each example uses a part")]

mod capture;
mod machine;
pub mod stage;

use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;

use bevy::app::ScheduleRunnerPlugin;
use bevy::diagnostic::{DiagnosticPath, DiagnosticsStore};
use bevy::log::LogPlugin;
use bevy::prelude::*;
use bevy::render::{RenderPlugin, settings::WgpuSettings};
use bevy::window::ExitCondition;
use bevy::winit::WinitPlugin;
use bevy_bezier_surface::{BezierDiagnosticsPlugin, BezierRenderPlugin, BezierSurfacePlugin};
use bevy_egui::{EguiGlobalSettings, EguiPlugin, egui};
use bevy_panorbit_camera::PanOrbitCameraPlugin;

/// An example of bevy_bezier_surface.
#[derive(Clone, Debug, clap::Parser, Resource)]
#[group(skip)]
pub struct Options {
    /// Save the last frame to this PNG file and exit. Needs a graphics driver, but no display
    #[arg(long, value_name = "FILE")]
    screenshot: Option<PathBuf>,
    /// Run this many frames of 1/60 s each and exit [default with no window or a screenshot: 60]
    #[arg(long, value_name = "N")]
    frames: Option<u32>,
    /// With --screenshot, also save every K-th frame, with its number in the file's name
    #[arg(long, value_name = "K", requires = "screenshot")]
    every: Option<NonZeroU32>,
    /// The width in pixels of the window or picture, which is 16:9
    #[arg(long, default_value_t = 1280, value_parser = clap::value_parser!(u32).range(16..=7680))]
    width: u32,
}

impl Options {
    fn size(&self) -> UVec2 {
        uvec2(self.width, self.width * 9 / 16)
    }
}

/// An app with Bevy's default plugins and this crate's, set up for what the machine has.
pub fn app(title: &str, options: Options) -> App {
    let (no_display, no_driver) = (machine::display_problem(), machine::driver_problem());
    let windowed = no_display.is_none() && no_driver.is_none();
    let renders = windowed || (no_driver.is_none() && options.screenshot.is_some());
    let mut settings = WgpuSettings::default();
    settings.backends.take_if(|_| !renders);
    let window = Window {
        title: title.into(),
        resolution: options.size().into(),
        ..default()
    };
    let mut log = LogPlugin::default();
    if !renders {
        // These complain of the renderer's absence, which the example explains itself.
        log.filter += ",bevy_render=off,bevy_gizmos_render=off,bevy_pbr=off";
    }
    let plugins = DefaultPlugins
        .set(log)
        .set(WindowPlugin {
            primary_window: windowed.then_some(window),
            exit_condition: if windowed {
                ExitCondition::OnAllClosed
            } else {
                ExitCondition::DontExit
            },
            ..default()
        })
        .set(RenderPlugin {
            render_creation: settings.into(),
            synchronous_pipeline_compilation: options.screenshot.is_some(),
            ..default()
        });

    let mut app = App::new();
    match windowed {
        true => app.add_plugins((plugins, PanOrbitCameraPlugin)),
        false => app.add_plugins((
            plugins.disable::<WinitPlugin>(),
            ScheduleRunnerPlugin::run_loop(Duration::ZERO),
        )),
    };
    app.add_plugins((
        BezierSurfacePlugin,
        BezierRenderPlugin,
        BezierDiagnosticsPlugin,
    ));
    if !windowed || options.screenshot.is_some() || options.frames.is_some() {
        let missing = no_display.into_iter().chain(no_driver).collect();
        app.add_plugins(capture::FixedRun {
            options,
            windowed,
            renders,
            missing,
        });
    }
    app
}

/// [`app`] for an example with no options of its own.
pub fn plain_app(title: &str) -> App {
    app(title, clap::Parser::parse())
}

/// Adds egui, if there is a window for it.
pub fn panels(app: &mut App) {
    if app.is_plugin_added::<WinitPlugin>() {
        app.add_plugins(EguiPlugin::default());
        // Keeps drags and scrolls on a panel from the camera.
        let mut egui = app.world_mut().resource_mut::<EguiGlobalSettings>();
        egui.enable_absorb_bevy_input_system = true;
    }
}

/// A small fixed panel in the top left corner.
pub fn panel(title: &str) -> egui::Window<'_> {
    egui::Window::new(title)
        .default_pos([12.0, 12.0])
        .resizable(false)
        .fade_in(false)
}

/// The latest value of a diagnostic.
pub fn reading(store: &DiagnosticsStore, path: &DiagnosticPath) -> f64 {
    store
        .get(path)
        .and_then(|diagnostic| diagnostic.value())
        .unwrap_or(0.0)
}

/// Shows the plugin's diagnostics.
pub fn show_counts(ui: &mut egui::Ui, store: &DiagnosticsStore) {
    use BezierDiagnosticsPlugin as Paths;
    let time = store
        .get(&Paths::REBUILD_TIME)
        .and_then(|time| time.average());
    let (triangles, meshes) = (
        reading(store, &Paths::TRIANGLES),
        reading(store, &Paths::MESHES),
    );
    ui.separator();
    ui.label(format!("Triangles: {triangles}    Meshes: {meshes}"));
    ui.label(format!(
        "Rebuilds: {}    Time: {:.3} ms",
        reading(store, &Paths::REBUILDS),
        time.unwrap_or(0.0)
    ));
}
