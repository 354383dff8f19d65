//! The compute pipeline, and the commands that run it.
//!
//! It is made on the device directly, and not through Bevy's shader assets, so it is ready at once.

use std::num::NonZeroU64;

use bevy::prelude::*;
use bevy::render::render_resource::{
    BindGroupEntries, BindGroupLayout, BufferBinding, BufferDescriptor, BufferUsages,
    ComputePipeline, RawComputePipelineDescriptor, ShaderModuleDescriptor, ShaderSource,
};
use bevy::render::renderer::{RenderDevice, RenderQueue};

use super::batch::Batch;

/// The name that graphics debuggers and error messages show.
const LABEL: Option<&str> = Some("bezier_surface_evaluation");

/// The compiled shader, with the layout that wgpu has derived for its two bindings.
pub(super) struct Pipeline {
    pipeline: ComputePipeline,
    layout: BindGroupLayout,
}

impl Pipeline {
    pub fn new(device: &RenderDevice) -> Self {
        let module = device.create_and_validate_shader_module(ShaderModuleDescriptor {
            label: LABEL,
            source: ShaderSource::Wgsl(include_str!("evaluate.wgsl").into()),
        });
        let pipeline = device.create_compute_pipeline(&RawComputePipelineDescriptor {
            label: LABEL,
            layout: None,
            module: &module,
            entry_point: None,
            compilation_options: default(),
            cache: None,
        });
        let layout = pipeline.get_bind_group_layout(0).into();
        Self { pipeline, layout }
    }

    /// Dispatches each batch. The commands are submitted on their own, so that an error in them
    /// cannot spoil those of the frame.
    pub fn run(&self, batches: &[Batch], device: &RenderDevice, queue: &RenderQueue) {
        let mut encoder = device.create_command_encoder(&default());
        let mut pass = encoder.begin_compute_pass(&default());
        pass.set_pipeline(&self.pipeline);
        for batch in batches {
            let bytes: &[u8] = bytemuck::cast_slice(&batch.input);
            // The buffer is not mapped at creation, because that panics once the device is lost.
            let input = device.create_buffer(&BufferDescriptor {
                label: LABEL,
                size: bytes.len() as u64,
                usage: BufferUsages::STORAGE | BufferUsages::COPY_DST,
                mapped_at_creation: false,
            });
            queue.write_buffer(&input, 0, bytes);
            let output = BufferBinding {
                buffer: batch.buffer,
                offset: batch.window.start,
                size: NonZeroU64::new(batch.window.end - batch.window.start),
            };
            let entries = BindGroupEntries::sequential((input.as_entire_binding(), output));
            let bind_group = device.create_bind_group(LABEL, &self.layout, &entries);
            pass.set_bind_group(0, &*bind_group, &[]);
            pass.dispatch_workgroups(batch.groups, 1, 1);
        }
        drop(pass);
        queue.submit([encoder.finish()]);
    }
}
