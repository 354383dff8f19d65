//! The CPU time that deformation adds to a frame of both worlds, on each route.
//!
//! Both run on this thread, whose own clock is read. The target is tiny and nothing is drawn, so a
//! software driver's drawing and its running of the compute shader stay out of it.

#[path = "../../tests/it/render/routes/readback.rs"]
mod readback;

use bevy::camera::RenderTarget;
use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::ecs::system::SystemState;
use bevy::log::LogPlugin;
use bevy::prelude::*;
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::render::render_resource::{PollType, TextureFormat};
use bevy::render::renderer::{RenderDevice, RenderGraph, RenderGraphSystems};
use bevy::render::{RenderApp, RenderPlugin};
use bevy::window::ExitCondition;
use bevy_bezier_surface::prelude::*;
use cpu_time::ThreadTime;

use crate::Ratios;
use crate::frames::{Kind, add_sheets, hills, warmed_up};
use crate::scenes::{Moving, add_rigged_set, look_down};
use crate::timing::{in_turn, median};

const ROUTES: [Option<BezierRoute>; 4] = [
    None,
    Some(BezierRoute::Asset),
    Some(BezierRoute::Direct),
    Some(BezierRoute::Gpu),
];

pub fn routes() -> Ratios {
    let [many, many_direct, many_gpu] =
        added("1,000 patches", |app, kind| _ = add_sheets(app, kind));
    let [large, large_direct, _] = added("one set of 1,024", |app, kind| {
        for point in add_rigged_set(app, kind, hills(32, 32)) {
            app.world_mut().entity_mut(point).insert(Moving);
        }
    });
    vec![
        ("rendered_gain_many", many / many_direct),
        ("rendered_gain_large", large / large_direct),
        ("gpu_gain", many / many_gpu),
    ]
}

/// Seconds beyond plain meshes, on the asset route, the direct one and the GPU's.
fn added(name: &str, fill: impl Fn(&mut App, Kind)) -> [f64; 3] {
    let mut apps = ROUTES.map(|route| rendered_app(route, &fill));
    let [a, b, c, d] = &mut apps.each_mut().map(|app| move || frame(app));
    let [plain, times @ ..] = in_turn(21, [a, b, c, d]);
    apps[1..].iter_mut().for_each(check_buffers);
    let [asset, direct, gpu] = times.map(|time| (time - plain) * 1e3);
    println!(
        "{name}, CPU ms added to {:.2}: asset {asset:.2}, direct {direct:.2}, GPU {gpu:.2}",
        plain * 1e3
    );
    times.map(|time| time - plain)
}

/// With plain meshes if there is no route.
fn rendered_app(route: Option<BezierRoute>, fill: impl Fn(&mut App, Kind)) -> App {
    let plugins = DefaultPlugins
        .set(WindowPlugin {
            primary_window: None,
            exit_condition: ExitCondition::DontExit,
            ..default()
        })
        .set(RenderPlugin {
            synchronous_pipeline_compilation: true,
            ..default()
        })
        .disable::<PipelinedRenderingPlugin>()
        .disable::<LogPlugin>();
    let mut app = App::new();
    app.add_plugins(plugins);
    if route.is_some() {
        app.add_plugins((BezierSurfacePlugin, BezierRenderPlugin));
    }
    app.finish();
    app.cleanup();
    let render_app = app.sub_app_mut(RenderApp);
    render_app.configure_sets(RenderGraph, RenderGraphSystems::Render.run_if(|| false));
    for (_, schedule) in render_app
        .world_mut()
        .resource_mut::<Schedules>()
        .iter_mut()
    {
        schedule.set_executor(SingleThreadedExecutor::new());
    }

    let target = Image::new_target_texture(64, 36, TextureFormat::Rgba8UnormSrgb, None);
    let target = RenderTarget::from(app.world_mut().add_asset(target));
    app.world_mut().spawn((Camera3d::default(), target));
    look_down(&mut app, 300.0);
    fill(&mut app, route.map_or(Kind::Plain, |_| Kind::Bezier));
    let world = app.world_mut();
    let material = MeshMaterial3d(world.add_asset::<StandardMaterial>(StandardMaterial::default()));
    let mut surfaces = world.query_filtered::<Entity, Or<(With<Mesh3d>, With<ControlPoints>)>>();
    for surface in Vec::from_iter(surfaces.iter(world)) {
        world
            .entity_mut(surface)
            .insert((material.clone(), route.unwrap_or_default()));
    }
    warmed_up(app)
}

fn frame(app: &mut App) -> f64 {
    let mut timed = || {
        let device = app.world().resource::<RenderDevice>();
        device.poll(PollType::wait_indefinitely()).unwrap();
        let start = ThreadTime::now();
        app.update();
        start.elapsed().as_secs_f64()
    };
    timed();
    median(vec![timed(), timed(), timed()])
}

/// Asserts that the GPU holds the present shape of surfaces that are seen.
fn check_buffers(app: &mut App) {
    type Surfaces<'w, 's> = Query<'w, 's, (Entity, &'static Mesh3d, &'static ViewVisibility)>;
    let mut state = SystemState::<(Surfaces, BezierSurfaces)>::new(app.world_mut());
    let (surfaces, shapes) = state.get(app.world()).unwrap();
    assert!(!surfaces.is_empty() && surfaces.iter().all(|(.., seen)| seen.get()));
    for (surface, mesh, _) in surfaces.iter().step_by(37) {
        let expected = shapes
            .shape(surface)
            .unwrap()
            .to_set()
            .tessellate(default())
            .unwrap();
        let expected = expected
            .attribute(Mesh::ATTRIBUTE_POSITION)
            .unwrap()
            .as_float3()
            .unwrap();
        let found = readback::vertices(app.sub_app(RenderApp).world(), mesh.id()).unwrap();
        assert_eq!(found.len(), expected.len());
        assert!(
            found
                .iter()
                .zip(expected)
                .all(|(a, &b)| Vec3::from_slice(a).distance(b.into()) < 1e-4)
        );
    }
}
