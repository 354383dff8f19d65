//! Lays out vertices as Bevy does in its buffers: attribute after attribute, in order of id.

use std::ops::Range;

use bevy::mesh::Mesh;
use smallvec::SmallVec;
use wgpu::WriteOnly;

/// Vertices of other layouts are assembled in this much memory, which stays in the cache.
const BLOCK_BYTES: usize = 8192;

/// One attribute's values.
struct AttributeBytes<'a> {
    bytes: &'a [u8],
    size: usize,
}

/// Fills `out`, which has room for exactly these vertices, from front to back: it may be memory
/// that is slow to write in any other order.
pub(super) fn interleave(mesh: &Mesh, vertices: Range<usize>, mut out: WriteOnly<[u8]>) {
    let columns = mesh.attributes().map(|(attribute, values)| {
        let size = attribute.format.size() as usize;
        let bytes = &values.get_bytes()[vertices.start * size..vertices.end * size];
        AttributeBytes { bytes, size }
    });
    let columns: SmallVec<[AttributeBytes; 8]> = columns.collect();
    if let [
        AttributeBytes {
            bytes: positions,
            size: 12,
        },
        AttributeBytes {
            bytes: normals,
            size: 12,
        },
        AttributeBytes {
            bytes: uvs,
            size: 8,
        },
    ] = columns[..]
    {
        return interleave_usual(positions, normals, uvs, out);
    }
    let stride: usize = columns.iter().map(|column| column.size).sum();
    let mut block = SmallVec::<[u8; BLOCK_BYTES]>::from_elem(0, BLOCK_BYTES.max(stride));
    let per_block = block.len() / stride;
    for first in (0..vertices.len()).step_by(per_block) {
        let (count, mut offset) = (per_block.min(vertices.len() - first), 0);
        let block = &mut block[..count * stride];
        for &AttributeBytes { bytes, size } in &columns {
            let (values, slots) = (&bytes[first * size..], &mut block[offset..]);
            // A constant size makes each copy a move or two, in place of a call.
            match size {
                4 => spread(values, 4, slots, stride),
                8 => spread(values, 8, slots, stride),
                12 => spread(values, 12, slots, stride),
                16 => spread(values, 16, slots, stride),
                _ => spread(values, size, slots, stride),
            }
            offset += size;
        }
        out.slice(first * stride..(first + count) * stride)
            .copy_from_slice(block);
    }
}

fn interleave_usual(positions: &[u8], normals: &[u8], uvs: &[u8], out: WriteOnly<[u8]>) {
    // In whole words, a vertex is put together in registers.
    let [positions, normals] = [positions, normals].map(bytemuck::cast_slice::<u8, [[u8; 4]; 3]>);
    let uvs = bytemuck::cast_slice::<u8, [[u8; 4]; 2]>(uvs);
    let slots = out.into_chunks::<4>().0.into_chunks::<8>().0;
    for (slot, ((&[x, y, z], &[nx, ny, nz]), &[u, v])) in slots
        .into_iter()
        .zip(positions.iter().zip(normals).zip(uvs))
    {
        let words = [x, y, z, nx, ny, nz, u, v].map(u32::from_ne_bytes);
        slot.write(bytemuck::cast(words));
    }
}

#[inline(always)]
fn spread(values: &[u8], size: usize, slots: &mut [u8], stride: usize) {
    for (slot, value) in slots.chunks_mut(stride).zip(values.chunks_exact(size)) {
        slot[..size].copy_from_slice(value);
    }
}
