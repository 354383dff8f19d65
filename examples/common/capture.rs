//! Runs a fixed number of fixed steps, saves the last frame if asked, and says what was done.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use bevy::camera::RenderTarget;
use bevy::diagnostic::DiagnosticsStore;
use bevy::prelude::*;
use bevy::render::render_resource::{PipelineCache, TextureFormat};
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured, save_to_disk};
use bevy::render::{Render, RenderApp, RenderSystems};
use bevy::time::TimeUpdateStrategy;
use bevy_bezier_surface::{BezierDiagnosticsPlugin, BezierSurface, SpawnParts};

use super::{Options, reading};

/// Frames with nothing left to load before time starts.
const CALM_FRAMES: u32 = 6;
const LOADING_TIMEOUT: Duration = Duration::from_secs(120);

#[derive(Clone, Resource)]
pub struct FixedRun {
    pub options: Options,
    pub windowed: bool,
    pub renders: bool,
    /// What the machine lacks.
    pub missing: Vec<String>,
}

#[derive(Clone, Default, Resource)]
struct ShadersPending(Arc<AtomicBool>);

/// Whether to draw. A software renderer takes seconds over frames that a screenshot never shows.
#[derive(Clone, Resource)]
struct Drawing(Arc<AtomicBool>);

impl Plugin for FixedRun {
    fn build(&self, app: &mut App) {
        let pending = ShadersPending::default();
        let draws_all = self.options.screenshot.is_none() || self.options.every.is_some();
        let drawing = Drawing(Arc::new(draws_all.into()));
        app.insert_resource(self.clone())
            .insert_resource(drawing.clone())
            .insert_resource(pending.clone())
            .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::ZERO))
            .add_systems(Last, advance);
        if self.renders && !self.windowed {
            app.add_systems(PostStartup, render_to_image);
        }
        if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
            let watch = move |mut cache: ResMut<PipelineCache>| {
                // Bevy compiles shaders only in the frames that it draws.
                cache.process_queue();
                pending.0.store(
                    cache.waiting_pipelines().next().is_some(),
                    Ordering::Relaxed,
                );
            };
            let draws = move || drawing.0.load(Ordering::Relaxed);
            render_app
                .configure_sets(Render, RenderSystems::Render.run_if(draws))
                .add_systems(Render, watch.in_set(RenderSystems::Cleanup));
        }
    }
}

fn render_to_image(
    mut target: Single<&mut RenderTarget, With<Camera3d>>,
    mut images: ResMut<Assets<Image>>,
    run: Res<FixedRun>,
) {
    let size = run.options.size();
    let image = Image::new_target_texture(size.x, size.y, TextureFormat::Rgba8UnormSrgb, None);
    **target = RenderTarget::from(images.add(image));
}

#[derive(Default)]
struct Progress {
    began: Option<Instant>,
    calm: u32,
    frame: u32,
}

fn advance(
    mut commands: Commands,
    mut progress: Local<Progress>,
    mut clock: ResMut<TimeUpdateStrategy>,
    mut exit: MessageWriter<AppExit>,
    run: Res<FixedRun>,
    shaders: Res<ShadersPending>,
    drawing: Res<Drawing>,
    store: Res<DiagnosticsStore>,
    target: Single<&RenderTarget, With<Camera3d>>,
    loading: Query<
        (),
        Or<(
            (With<BezierSurface>, Without<Mesh3d>, Without<SpawnParts>),
            (With<SpawnParts>, Without<Children>),
            (With<DynamicWorldRoot>, Without<Children>),
        )>,
    >,
) {
    if progress.calm < CALM_FRAMES {
        let busy = !loading.is_empty() || shaders.0.load(Ordering::Relaxed);
        progress.calm = if busy { 0 } else { progress.calm + 1 };
        if progress.calm == CALM_FRAMES {
            *clock = TimeUpdateStrategy::ManualDuration(Duration::from_secs_f64(1.0 / 60.0));
        } else if progress.began.get_or_insert_with(Instant::now).elapsed() > LOADING_TIMEOUT {
            error!("the assets did not load");
            exit.write(AppExit::error());
        }
        return;
    }
    progress.frame += 1;
    let last = run.options.frames.unwrap_or(60).max(1);
    if let (Some(path), Some(step)) = (&run.options.screenshot, run.options.every)
        && run.renders
        && progress.frame < last
        && progress.frame % step == 0
    {
        let stem = path.file_stem().unwrap_or_default().display();
        let numbered = path.with_file_name(format!("{stem}-{:05}.png", progress.frame));
        commands
            .spawn(Screenshot(target.clone()))
            .observe(save_to_disk(numbered));
    }
    if progress.frame != last {
        return;
    }
    *clock = TimeUpdateStrategy::ManualDuration(Duration::ZERO);
    drawing.0.store(true, Ordering::Relaxed);
    println!(
        "Ran {} frames{}, ending with {} triangles in {} meshes.",
        progress.frame,
        if run.windowed {
            ""
        } else {
            " without a window"
        },
        reading(&store, &BezierDiagnosticsPlugin::TRIANGLES),
        reading(&store, &BezierDiagnosticsPlugin::MESHES),
    );
    run.missing
        .iter()
        .for_each(|what| println!("To see it in a window, this machine needs {what}."));
    match run.options.screenshot {
        Some(_) if run.renders => drop(commands.spawn(Screenshot(target.clone())).observe(save)),
        Some(_) => {
            eprintln!("No screenshot was saved, because there is no graphics driver.");
            exit.write(AppExit::error());
        }
        None => drop(exit.write(AppExit::Success)),
    }
}

fn save(captured: On<ScreenshotCaptured>, run: Res<FixedRun>, mut exit: MessageWriter<AppExit>) {
    let Some(path) = &run.options.screenshot else {
        return;
    };
    let write = || -> Result {
        Ok(captured
            .image
            .clone()
            .try_into_dynamic()?
            .to_rgb8()
            .save(path)?)
    };
    exit.write(match write() {
        Ok(()) => {
            println!("Saved {}.", path.display());
            AppExit::Success
        }
        Err(cause) => {
            eprintln!("Could not save {}: {cause}", path.display());
            AppExit::error()
        }
    });
}
