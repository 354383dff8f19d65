//! Evaluates patches in a compute shader, which writes into Bevy's vertex buffers.

mod batch;
mod pipeline;
mod support;
mod tasks;

use bevy::prelude::*;
use bevy::render::mesh::allocator::{
    MeshAllocator, MeshAllocatorSettings, allocate_and_free_meshes,
};
use bevy::render::render_resource::BufferUsages;
use bevy::render::renderer::{RenderAdapter, RenderDevice, RenderQueue};
use bevy::render::{Render, RenderApp, RenderStartup, RenderSystems};

use pipeline::Pipeline;
use tasks::PatchJobs;

pub(super) use support::GpuSupport;
pub(super) use tasks::extract_tasks;

pub(super) struct ComputePlugin;

impl Plugin for ComputePlugin {
    fn build(&self, app: &mut App) {
        let evaluate = evaluate
            .in_set(RenderSystems::PrepareAssets)
            .after(allocate_and_free_meshes);
        app.init_resource::<GpuSupport>()
            .sub_app_mut(RenderApp)
            .init_resource::<GpuSupport>()
            .init_resource::<PatchJobs>()
            .init_resource::<CompiledPipeline>()
            .add_systems(RenderStartup, |mut compiled: ResMut<CompiledPipeline>| {
                compiled.0 = None
            })
            .add_systems(Render, evaluate);
    }

    fn finish(&self, app: &mut App) {
        let world = app.sub_app_mut(RenderApp).world_mut();
        let (Some(device), Some(adapter), Some(slabs)) = (
            world.get_resource::<RenderDevice>(),
            world.get_resource::<RenderAdapter>(),
            world.get_resource::<MeshAllocatorSettings>(),
        ) else {
            return;
        };
        let support = GpuSupport::of(device, adapter, slabs);
        if support.limits().is_some() {
            let mut slabs = world.resource_mut::<MeshAllocatorSettings>();
            slabs.extra_buffer_usages |= BufferUsages::STORAGE;
        }
        world.insert_resource(support.clone());
        app.insert_resource(support);
    }
}

/// Compiled when it is first needed on a device, and at once, so that no frame shows a stale mesh.
#[derive(Resource, Default)]
struct CompiledPipeline(Option<Pipeline>);

fn evaluate(
    mut compiled: ResMut<CompiledPipeline>,
    tasks: Res<PatchJobs>,
    support: Res<GpuSupport>,
    allocator: Res<MeshAllocator>,
    device: Res<RenderDevice>,
    queue: Res<RenderQueue>,
) {
    if tasks.patches.is_empty() || support.limits().is_none() {
        return;
    }
    match batch::batches(&tasks, &allocator, &device.limits()) {
        Ok(batches) => support.catching_errors(&device, || {
            let pipeline = compiled.0.get_or_insert_with(|| Pipeline::new(&device));
            pipeline.run(&batches, &device, &queue);
        }),
        Err(cause) => support.give_up(cause),
    }
}
