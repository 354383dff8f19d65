//! Evaluates patches in a compute shader, which writes into Bevy's vertex buffers.
//!
//! [`jobs`] copies the moved patches out of the main world, [`batch`] groups them into dispatches,
//! and [`pipeline`] runs those. [`support`] says whether the device can do all this. Any error
//! sends every surface back to the CPU, and never reaches Bevy's handler, which would end the game.

mod batch;
mod jobs;
mod pipeline;
mod support;

use bevy::prelude::*;
use bevy::render::mesh::allocator::{
    MeshAllocator, MeshAllocatorSettings, allocate_and_free_meshes,
};
use bevy::render::render_resource::BufferUsages;
use bevy::render::renderer::{RenderAdapter, RenderDevice, RenderQueue};
use bevy::render::{Render, RenderApp, RenderStartup, RenderSystems};

use jobs::PatchJobs;
use pipeline::Pipeline;

pub(super) use jobs::extract_jobs;
pub(super) use support::GpuSupport;

pub(super) struct ComputePlugin;

impl Plugin for ComputePlugin {
    fn build(&self, app: &mut App) {
        // Meshes have their final places in the vertex buffers only after this system of Bevy's.
        let evaluate = evaluate
            .in_set(RenderSystems::PrepareAssets)
            .after(allocate_and_free_meshes);
        // `RenderStartup` runs again for each new device, on which the old pipeline is useless.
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

    /// The device exists only now, and no vertex buffer has been allocated yet.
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
            // A shader can write only to buffers that were made for it.
            let mut slabs = world.resource_mut::<MeshAllocatorSettings>();
            slabs.extra_buffer_usages |= BufferUsages::STORAGE;
        }
        world.insert_resource(support.clone());
        app.insert_resource(support);
    }
}

/// The pipeline is compiled when it is first needed on a device. Bevy's `PipelineCache` would take
/// some frames over that, in which meshes would be out of date.
#[derive(Resource, Default)]
struct CompiledPipeline(Option<Pipeline>);

/// Evaluates this frame's patches.
fn evaluate(
    mut compiled: ResMut<CompiledPipeline>,
    jobs: Res<PatchJobs>,
    support: Res<GpuSupport>,
    allocator: Res<MeshAllocator>,
    device: Res<RenderDevice>,
    queue: Res<RenderQueue>,
) {
    if jobs.patches.is_empty() || support.limits().is_none() {
        return;
    }
    match batch::batches(&jobs, &allocator, &device.limits()) {
        Ok(batches) => support.catching_errors(&device, || {
            let pipeline = compiled.0.get_or_insert_with(|| Pipeline::new(&device));
            pipeline.run(&batches, &device, &queue);
        }),
        Err(cause) => support.give_up(cause),
    }
}
