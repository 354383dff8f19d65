//! An app with the pipelined renderer, which records what each frame drew and from what.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use bevy::camera::RenderTarget;
use bevy::log::LogPlugin;
use bevy::prelude::*;
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::{
    PipelineCache, PollType, TexelCopyBufferInfo, TexelCopyBufferLayout, TextureFormat,
    TextureUsages,
};
use bevy::render::renderer::RenderDevice;
use bevy::render::settings::WgpuSettings;
use bevy::render::texture::GpuImage;
use bevy::render::{Extract, Render, RenderApp, RenderPlugin, RenderSystems};
use bevy::window::ExitCondition;
use bevy::winit::WinitPlugin;
use bevy_bezier_surface::{BezierRenderSettings, prelude::*};

use super::readback;
use crate::support::app::{Probe, empty_app};
use crate::support::logs;

pub const SIZE: UVec2 = uvec2(256, 144);

pub struct Shot {
    pub pixels: Vec<u8>,
    /// Of each named surface that is seen.
    pub vertices: BTreeMap<String, Vec<Vec<f32>>>,
    pub waiting_pipelines: usize,
}

pub struct Studio {
    pub app: App,
    shots: Receiver<Shot>,
}

#[derive(Resource, Default)]
struct Wanted(Vec<(String, AssetId<Mesh>)>);

/// What the render world does at the end of a frame.
#[derive(Clone, Copy, Resource)]
pub enum AfterFrame {
    Shoot,
    LoseDevice,
    Nothing,
}

impl Studio {
    /// `set_up` gets the render world before the plugins are finished.
    pub fn new(
        route: BezierRoute,
        settings: WgpuSettings,
        set_up: impl FnOnce(&mut SubApp),
    ) -> Self {
        logs::start();
        let plugins = DefaultPlugins
            .set(WindowPlugin {
                primary_window: None,
                exit_condition: ExitCondition::DontExit,
                ..default()
            })
            .set(RenderPlugin {
                render_creation: settings.into(),
                synchronous_pipeline_compilation: true,
                ..default()
            })
            .disable::<WinitPlugin>()
            .disable::<LogPlugin>();
        let mut app = empty_app();
        app.add_plugins((plugins, BezierSurfacePlugin, BezierRenderPlugin));
        assert!(app.is_plugin_added::<PipelinedRenderingPlugin>());
        app.insert_resource(AfterFrame::Shoot)
            .world_mut()
            .resource_mut::<BezierRenderSettings>()
            .route = route;

        let mut image =
            Image::new_target_texture(SIZE.x, SIZE.y, TextureFormat::Rgba8UnormSrgb, None);
        image.texture_descriptor.usage |= TextureUsages::COPY_SRC;
        let image = app.world_mut().add_asset(image);
        let view = Transform::from_xyz(0.0, 9.0, 16.0).looking_at(Vec3::ZERO, Vec3::Y);
        app.spawn((
            Camera3d::default(),
            RenderTarget::from(image.clone()),
            Msaa::Off,
            view,
        ));

        let (sender, shots) = channel();
        let sender = Mutex::new(sender);
        let record = move |world: &mut World| match world.resource() {
            AfterFrame::Shoot => _ = sender.lock().unwrap().send(shoot(world, &image)),
            AfterFrame::LoseDevice => {
                let device = world.resource::<RenderDevice>().wgpu_device();
                // Bevy panics if a readback of its own is still under way.
                device.poll(PollType::wait_indefinitely()).unwrap();
                device.destroy();
                device.poll(PollType::wait_indefinitely()).ok();
            }
            AfterFrame::Nothing => {}
        };
        let render_app = app.sub_app_mut(RenderApp);
        render_app
            .init_resource::<Wanted>()
            .insert_resource(AfterFrame::Shoot)
            .add_systems(ExtractSchedule, list_surfaces)
            .add_systems(Render, record.after(RenderSystems::PostCleanup));
        set_up(render_app);
        app.finish();
        app.cleanup();
        Self { app, shots }
    }

    pub fn next_shot(&self) -> Shot {
        for _ in 0..1200 {
            let errors = logs::mentioning("Caught rendering error");
            assert!(errors.is_empty(), "{errors:#?}");
            if let Ok(shot) = self.shots.recv_timeout(Duration::from_millis(100)) {
                return shot;
            }
        }
        panic!("no frame was rendered");
    }

    /// Runs until the shaders have loaded and the picture has settled.
    pub fn warm_up(&mut self) -> Shot {
        let (mut calm, mut waiting) = (0, 0);
        loop {
            self.app.update();
            let shot = self.next_shot();
            calm = if shot.waiting_pipelines == waiting {
                calm + 1
            } else {
                0
            };
            waiting = shot.waiting_pipelines;
            // Within low limits, some of Bevy's pipelines wait for ever.
            if calm == if waiting == 0 { 8 } else { 60 } {
                return shot;
            }
        }
    }
}

fn list_surfaces(
    mut wanted: ResMut<Wanted>,
    mut after: ResMut<AfterFrame>,
    asked: Extract<Res<AfterFrame>>,
    surfaces: Extract<Query<(&Name, &Mesh3d, &ViewVisibility)>>,
) {
    let seen = surfaces.iter().filter(|(.., visibility)| visibility.get());
    wanted.0 = seen
        .map(|(name, mesh, _)| (name.to_string(), mesh.id()))
        .collect();
    *after = **asked;
}

fn shoot(world: &World, target: &Handle<Image>) -> Shot {
    let image = world
        .resource::<RenderAssets<GpuImage>>()
        .get(target)
        .unwrap();
    let pixels = readback::read(
        world,
        4 * u64::from(SIZE.element_product()),
        |encoder, buffer| {
            let layout = TexelCopyBufferLayout {
                bytes_per_row: Some(4 * SIZE.x),
                ..default()
            };
            let (from, to) = (
                image.texture.as_image_copy(),
                TexelCopyBufferInfo { buffer, layout },
            );
            encoder.copy_texture_to_buffer(from, to, image.texture_descriptor.size);
        },
    );
    let read = |(name, mesh): &(String, _)| Some((name.clone(), readback::vertices(world, *mesh)?));
    Shot {
        pixels,
        vertices: world
            .resource::<Wanted>()
            .0
            .iter()
            .filter_map(read)
            .collect(),
        waiting_pipelines: world
            .resource::<PipelineCache>()
            .waiting_pipelines()
            .count(),
    }
}
