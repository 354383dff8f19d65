//! Whether the device can evaluate patches, and how large they may be.
//!
//! Support is found once, from the device's limits. The first error withdraws it for good.

use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bevy::prelude::*;
use bevy::render::mesh::allocator::MeshAllocatorSettings;
use bevy::render::render_resource::DownlevelFlags;
use bevy::render::renderer::{RenderAdapter, RenderDevice};
use bevy::tasks::AsyncComputeTaskPool;
use bevy::tasks::futures::check_ready;

use crate::plugin::GpuLimits;

/// The vertices of a workgroup, as in the shader. It is a multiple of the common wave sizes.
pub(super) const GROUP: usize = 64;

/// What the GPU can evaluate. The main world and the render world each have a clone.
#[derive(Clone, Default, Resource)]
pub(in crate::render) struct GpuSupport {
    /// `None` if the device cannot run the shader.
    limits: Option<GpuLimits>,
    /// Whether evaluation has failed. The clones share it, so the main world learns of it.
    has_failed: Arc<AtomicBool>,
}

impl GpuSupport {
    pub(super) fn of(
        device: &RenderDevice,
        adapter: &RenderAdapter,
        slabs: &MeshAllocatorSettings,
    ) -> Self {
        // Without a base vertex, every mesh has a buffer of its own, which no shader may write.
        let needs = DownlevelFlags::COMPUTE_SHADERS | DownlevelFlags::BASE_VERTEX;
        let limits = device.limits();
        let is_able = adapter.get_downlevel_capabilities().flags.contains(needs)
            && limits.max_storage_buffers_per_shader_stage >= 2
            && limits.max_compute_workgroup_size_x as usize >= GROUP
            && limits.max_compute_invocations_per_workgroup as usize >= GROUP;
        // A bound range may have to start up to one alignment before a patch's vertices.
        let alignment = u64::from(limits.min_storage_buffer_offset_alignment);
        let binding_bytes = limits.max_storage_buffer_binding_size;
        let groups = limits.max_compute_workgroups_per_dimension as usize;
        Self {
            limits: is_able.then(|| GpuLimits {
                // A larger mesh gets a buffer of its own, which no shader may write.
                mesh_bytes: slabs.large_threshold.min(slabs.max_slab_size),
                patch_bytes: binding_bytes.saturating_sub(alignment),
                patch_vertices: groups.saturating_mul(GROUP),
            }),
            has_failed: default(),
        }
    }

    /// `None` if the device cannot run the shader, or has failed to.
    pub fn limits(&self) -> Option<GpuLimits> {
        self.limits
            .filter(|_| !self.has_failed.load(Ordering::Relaxed))
    }

    /// Sends every surface back to the CPU, from the main world's next frame on.
    pub(super) fn give_up(&self, cause: impl Display) {
        if !self.has_failed.swap(true, Ordering::Relaxed) {
            warn!("Bézier surfaces could not be evaluated on the GPU: {cause}");
        }
    }

    /// Gives up on any error that `work` causes, for which Bevy would quit the game.
    pub(super) fn catching_errors(&self, device: &RenderDevice, work: impl FnOnce()) {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes = [Internal, OutOfMemory, Validation]
            .map(|kind| device.wgpu_device().push_error_scope(kind));
        work();
        // Error scopes are a stack.
        for scope in scopes.into_iter().rev() {
            let support = self.clone();
            let error = scope.pop();
            let mut report = Box::pin(async move {
                if let Some(cause) = error.await {
                    support.give_up(cause);
                }
            });
            // Native backends answer at once, and only a browser answers later.
            if check_ready(&mut report).is_none() {
                AsyncComputeTaskPool::get().spawn(report).detach();
            }
        }
    }
}
