//! The shader, and the commands that run it.

use std::num::NonZeroU64;

use bevy::prelude::*;
use bevy::render::render_resource::{
    BindGroupEntries, BindGroupLayout, BufferBinding, BufferDescriptor, BufferUsages,
    ComputePipeline, RawComputePipelineDescriptor, ShaderModuleDescriptor, ShaderSource,
};
use bevy::render::renderer::{RenderDevice, RenderQueue};

use super::batch::Batch;

const LABEL: Option<&str> = Some("bezier_surface_evaluation");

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

    /// Submits its own commands, so that an error in them cannot spoil the frame's.
    pub fn run(&self, batches: &[Batch], device: &RenderDevice, queue: &RenderQueue) {
        let mut encoder = device.create_command_encoder(&default());
        let mut pass = encoder.begin_compute_pass(&default());
        pass.set_pipeline(&self.pipeline);
        for batch in batches {
            let bytes: &[u8] = bytemuck::cast_slice(&batch.input);
            // Not mapped at creation, which panics once the device is lost.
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
            pass.set_bind_group(
                0,
                &*device.create_bind_group(LABEL, &self.layout, &entries),
                &[],
            );
            pass.dispatch_workgroups(batch.groups, 1, 1);
        }
        drop(pass);
        queue.submit([encoder.finish()]);
    }
}
