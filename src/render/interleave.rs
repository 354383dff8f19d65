//! Interleaves a mesh's attributes as Bevy does in its buffers: vertex after vertex, and within a
//! vertex in the order of the attributes' ids.
//!
//! The output may be write-combined memory, which is slow unless it is written once, from front to
//! back.

use std::ops::Range;

use bevy::mesh::Mesh;
use smallvec::SmallVec;
use wgpu::WriteOnly;

/// Vertices are assembled in a block of this size, which fits in the first-level cache.
const BLOCK_BYTES: usize = 8192;

/// Fills `out`, which has room for exactly these vertices.
pub(super) fn interleave(mesh: &Mesh, vertices: Range<usize>, mut out: WriteOnly<[u8]>) {
    // For each attribute: the size of one value, and the bytes of the values to write.
    let attributes = mesh.attributes().map(|(attribute, values)| {
        let size = attribute.format.size() as usize;
        let bytes = &values.get_bytes()[vertices.start * size..vertices.end * size];
        (size, bytes)
    });
    let attributes: SmallVec<[(usize, &[u8]); 8]> = attributes.collect();
    if let [(12, positions), (12, normals), (8, uvs)] = attributes[..] {
        return interleave_default(positions, normals, uvs, out);
    }
    let stride: usize = attributes.iter().map(|(size, _)| size).sum();
    let mut block = SmallVec::<[u8; BLOCK_BYTES]>::from_elem(0, BLOCK_BYTES.max(stride));
    let per_block = block.len() / stride;
    for first in (0..vertices.len()).step_by(per_block) {
        let count = per_block.min(vertices.len() - first);
        let block = &mut block[..count * stride];
        let mut offset = 0;
        for &(size, bytes) in &attributes {
            let values = &bytes[first * size..];
            let slots = &mut block[offset..];
            // A constant size makes each copy a move or two, in place of a call.
            match size {
                4 => scatter(values, 4, slots, stride),
                8 => scatter(values, 8, slots, stride),
                12 => scatter(values, 12, slots, stride),
                16 => scatter(values, 16, slots, stride),
                _ => scatter(values, size, slots, stride),
            }
            offset += size;
        }
        out.slice(first * stride..(first + count) * stride)
            .copy_from_slice(block);
    }
}

/// Interleaves the attributes that a surface has by default, with no block in between.
fn interleave_default(positions: &[u8], normals: &[u8], uvs: &[u8], out: WriteOnly<[u8]>) {
    // In whole words, a vertex is put together in registers.
    let [positions, normals] = [positions, normals].map(bytemuck::cast_slice::<u8, [[u8; 4]; 3]>);
    let uvs = bytemuck::cast_slice::<u8, [[u8; 4]; 2]>(uvs);
    let slots = out.into_chunks::<4>().0.into_chunks::<8>().0;
    let vertices = positions.iter().zip(normals).zip(uvs);
    for (slot, ((&[x, y, z], &[nx, ny, nz]), &[u, v])) in slots.into_iter().zip(vertices) {
        let words = [x, y, z, nx, ny, nz, u, v].map(u32::from_ne_bytes);
        slot.write(bytemuck::cast(words));
    }
}

/// Copies values of `size` bytes to the start of every `stride` bytes of `slots`.
#[inline(always)]
fn scatter(values: &[u8], size: usize, slots: &mut [u8], stride: usize) {
    for (slot, value) in slots.chunks_mut(stride).zip(values.chunks_exact(size)) {
        slot[..size].copy_from_slice(value);
    }
}
