//! Groups patches into dispatches that are within the device's limits.

use std::ops::Range;

use bevy::platform::collections::HashMap;
use bevy::render::mesh::allocator::MeshAllocator;
use bevy::render::render_resource::{Buffer, BufferUsages, WgpuLimits};

use super::support::GROUP;
use super::tasks::{PatchJob, PatchJobs};
use crate::tessellation::BorderBasis;

/// The input starts with a zero and the number of entries, which have this many words each.
const HEADER_WORDS: usize = 2;
const ENTRY_WORDS: usize = 9;

/// One dispatch.
pub(super) struct Batch<'a> {
    pub buffer: &'a Buffer,
    /// The bytes of it that are bound.
    pub window: Range<u64>,
    pub groups: u32,
    /// The header, an entry for each patch, and then nets and tables of weights.
    pub input: Vec<u32>,
}

/// A task with the place of its vertices.
struct LocatedJob<'a> {
    task: &'a PatchJob,
    buffer: &'a Buffer,
    bytes: Range<u64>,
}

pub(super) fn batches<'a>(
    tasks: &'a PatchJobs,
    allocator: &'a MeshAllocator,
    limits: &WgpuLimits,
) -> Result<Vec<Batch<'a>>, &'static str> {
    let place = |task: &'a PatchJob| {
        let slice = allocator.mesh_vertex_slice(&task.mesh)?;
        let stride = 4 * u64::from(task.layout.stride);
        let byte = |vertex: usize| (u64::from(slice.range.start) + vertex as u64) * stride;
        let Range { start, end } = task.patch.vertices;
        (end <= slice.range.len()).then(|| LocatedJob {
            task,
            buffer: slice.buffer,
            bytes: byte(start)..byte(end),
        })
    };
    let mut placed: Vec<LocatedJob> = tasks.patches.iter().filter_map(place).collect();
    placed.sort_unstable_by_key(|one| (one.buffer.id(), one.bytes.start));

    let mut batches = Vec::new();
    for mut rest in placed.chunk_by(|a, b| a.buffer.id() == b.buffer.id()) {
        if !rest[0].buffer.usage().contains(BufferUsages::STORAGE) {
            return Err("a mesh is in a vertex buffer that no shader may write");
        }
        while !rest.is_empty() {
            let alignment = u64::from(limits.min_storage_buffer_offset_alignment);
            let start = rest[0].bytes.start / alignment * alignment;
            let patches;
            (patches, rest) = rest.split_at(count_that_fit(rest, start, limits));
            let batch = assemble(patches, start, &tasks.words);
            batches.push(batch.ok_or("a patch is beyond the device's limits")?);
        }
    }
    Ok(batches)
}

fn groups_of(task: &PatchJob) -> u32 {
    task.patch.vertices.len().div_ceil(GROUP) as u32
}

fn count_that_fit(patches: &[LocatedJob], start: u64, limits: &WgpuLimits) -> usize {
    // The shader's indices have 32 bits.
    let most_bytes = limits.max_storage_buffer_binding_size.min(u32::MAX.into());
    let (mut groups, mut words) = (0, HEADER_WORDS);
    let fits = |LocatedJob { task, bytes, .. }: &&LocatedJob| {
        // Tables are mostly shared, so this is more than they will take.
        let tables: usize = task.patch.borders.iter().map(|basis| basis.len()).sum();
        words += ENTRY_WORDS + task.patch.words.len() + tables;
        groups += groups_of(task);
        groups <= limits.max_compute_workgroups_per_dimension
            && (bytes.end - start).max(4 * words as u64) <= most_bytes
    };
    patches.iter().take_while(fits).count()
}

fn assemble<'a>(patches: &[LocatedJob<'a>], start: u64, nets: &[u32]) -> Option<Batch<'a>> {
    let last = patches.last()?;
    let mut input = vec![0; HEADER_WORDS + ENTRY_WORDS * patches.len()];
    input[1] = patches.len() as u32;
    let (mut groups, mut tables) = (0, HashMap::<&BorderBasis, u32>::new());
    for (at, LocatedJob { task, bytes, .. }) in patches.iter().enumerate() {
        let [bottom, right, top, left] = task.patch.borders.each_ref().map(|basis| {
            *tables.entry(basis).or_insert_with(|| {
                basis.append_to(&mut input);
                (input.len() - basis.len()) as u32
            })
        });
        let (net, output) = (input.len() as u32, ((bytes.start - start) / 4) as u32);
        input.extend_from_slice(&nets[task.patch.words.clone()]);
        let (stride, tangent) = (task.layout.stride, task.layout.tangent);
        input[HEADER_WORDS + ENTRY_WORDS * at..][..ENTRY_WORDS].copy_from_slice(&[
            groups, net, output, stride, tangent, bottom, right, top, left,
        ]);
        groups += groups_of(task);
    }
    Some(Batch {
        buffer: last.buffer,
        window: start..last.bytes.end,
        groups,
        input,
    })
}
