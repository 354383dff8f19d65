//! Writes vertices from their assets into Bevy's vertex buffers.
//!
//! This happens during extraction, the one time that both are at hand, so each vertex is copied
//! once: into wgpu's staging memory. If Bevy grows a buffer later in the frame, its copy of the old
//! one is queued behind these writes.

use std::num::NonZeroU64;
use std::ops::Range;

use bevy::prelude::*;
use bevy::render::Extract;
use bevy::render::mesh::RenderMesh;
use bevy::render::mesh::allocator::MeshAllocator;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::{Buffer, COPY_BUFFER_ALIGNMENT};
use bevy::render::renderer::RenderQueue;

use super::inbox::Inbox;
use super::interleave::interleave;

/// A run of a mesh's vertices, and the bytes of a vertex buffer that they go to.
struct BufferWrite<'a> {
    mesh: &'a Mesh,
    vertices: Range<usize>,
    buffer: &'a Buffer,
    bytes: Range<u64>,
}

/// Copies the runs of vertices that the inbox lists.
pub(super) fn write_vertices(
    inbox: Res<Inbox>,
    meshes: Extract<Res<Assets<Mesh>>>,
    resident: Res<RenderAssets<RenderMesh>>,
    allocator: If<Res<MeshAllocator>>,
    queue: If<Res<RenderQueue>>,
) {
    let locate = |(id, vertices): &(AssetId<Mesh>, Range<usize>)| {
        let mesh = meshes.get(*id)?;
        let slice = allocator.mesh_vertex_slice(id)?;
        let mut stride = 0;
        for (attribute, values) in mesh.try_attributes().ok()? {
            if values.len() != slice.range.len() {
                return None;
            }
            stride += attribute.format.size();
        }
        // A mesh fails to fit its place only if a game has edited it without telling Bevy. Such a
        // write is dropped, because wgpu's error would end the game.
        let has_layout = |old: &RenderMesh| old.layout.0.layout().array_stride == stride;
        let byte = |vertex: usize| (u64::from(slice.range.start) + vertex as u64) * stride;
        let fits = resident.get(*id).is_none_or(has_layout)
            && stride % COPY_BUFFER_ALIGNMENT == 0
            && vertices.end <= slice.range.len()
            && byte(vertices.end) <= slice.buffer.size();
        fits.then(|| BufferWrite {
            mesh,
            vertices: vertices.clone(),
            buffer: slice.buffer,
            bytes: byte(vertices.start)..byte(vertices.end),
        })
    };
    let mut writes: Vec<BufferWrite> = inbox.written.iter().filter_map(locate).collect();
    writes.sort_unstable_by_key(|write| (write.buffer.id(), write.bytes.start));

    // A call to wgpu costs as much as copying hundreds of vertices, so neighbours share one.
    let adjoins = |a: &BufferWrite, b: &BufferWrite| {
        a.buffer.id() == b.buffer.id() && a.bytes.end == b.bytes.start
    };
    for run in writes.chunk_by(adjoins) {
        let start = run[0].bytes.start;
        let size = NonZeroU64::new(run[run.len() - 1].bytes.end - start);
        let stage = |size| queue.write_buffer_with(run[0].buffer, start, size);
        let Some(mut staging) = size.and_then(stage) else {
            continue;
        };
        for write in run {
            let bytes = (write.bytes.start - start) as usize..(write.bytes.end - start) as usize;
            interleave(write.mesh, write.vertices.clone(), staging.slice(bytes));
        }
    }
}
