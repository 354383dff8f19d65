//! Reads the GPU's memory back. The benchmarks use this too.

use bevy::prelude::*;
use bevy::render::mesh::RenderMesh;
use bevy::render::mesh::allocator::MeshAllocator;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::{
    Buffer, BufferDescriptor, BufferUsages, CommandEncoder, MapMode, PollType,
};
use bevy::render::renderer::{RenderDevice, RenderQueue};

/// The bytes that `copy` puts in a buffer of this size.
pub fn read(
    render_world: &World,
    size: u64,
    copy: impl FnOnce(&mut CommandEncoder, &Buffer),
) -> Vec<u8> {
    let device = render_world.resource::<RenderDevice>();
    let buffer = device.create_buffer(&BufferDescriptor {
        label: None,
        size,
        usage: BufferUsages::COPY_DST | BufferUsages::MAP_READ,
        mapped_at_creation: false,
    });
    let mut encoder = device.create_command_encoder(&default());
    copy(&mut encoder, &buffer);
    render_world
        .resource::<RenderQueue>()
        .submit([encoder.finish()]);
    buffer.slice(..).map_async(MapMode::Read, Result::unwrap);
    device.poll(PollType::wait_indefinitely()).unwrap();
    buffer.slice(..).get_mapped_range().to_vec()
}

/// Each vertex of a mesh as numbers, unless it is in a buffer that cannot be read.
pub fn vertices(render_world: &World, mesh: AssetId<Mesh>) -> Option<Vec<Vec<f32>>> {
    let slice = render_world
        .resource::<MeshAllocator>()
        .mesh_vertex_slice(&mesh)?;
    let resident = render_world
        .resource::<RenderAssets<RenderMesh>>()
        .get(mesh)?;
    let stride = resident.layout.0.layout().array_stride;
    let (start, size) = (
        u64::from(slice.range.start) * stride,
        slice.range.len() as u64 * stride,
    );
    slice
        .buffer
        .usage()
        .contains(BufferUsages::COPY_SRC)
        .then_some(())?;
    let bytes = read(render_world, size, |encoder, buffer| {
        encoder.copy_buffer_to_buffer(slice.buffer, start, buffer, 0, size);
    });
    let numbers =
        |vertex: &[u8]| Vec::from_iter(vertex.as_chunks().0.iter().map(|&x| f32::from_le_bytes(x)));
    Some(bytes.chunks(stride as usize).map(numbers).collect())
}
