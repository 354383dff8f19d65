//! Groups patches into dispatches that are within the device's limits.
//!
//! A dispatch binds one range of one vertex buffer. So the patches are sorted by where their
//! vertices lie, and each batch greedily takes as many as fit. Its input is one array of words:
//!
//! 1. a zero, which the shader uses to keep its arithmetic from being fused, and the number of
//!    patches;
//! 2. an entry for each patch: its first workgroup, the offset of its net, the offset of its
//!    vertices in the bound range, the stride, the offset of the tangent, and those of its four
//!    basis tables;
//! 3. the packed nets and the basis tables.

use std::ops::Range;

use bevy::platform::collections::HashMap;
use bevy::render::mesh::allocator::MeshAllocator;
use bevy::render::render_resource::{Buffer, BufferUsages, WgpuLimits};

use super::jobs::{PatchJob, PatchJobs, VertexLayout};
use super::support::GROUP;
use crate::tessellation::BorderBasis;

/// The lengths of the header and of an entry, as in the shader.
const HEADER_WORDS: usize = 2;
const ENTRY_WORDS: usize = 9;

/// All that one dispatch needs.
pub(super) struct Batch<'a> {
    pub buffer: &'a Buffer,
    /// The bytes of the vertex buffer that are bound.
    pub window: Range<u64>,
    /// The number of workgroups.
    pub groups: u32,
    /// The words that the shader reads.
    pub input: Vec<u32>,
}

/// A job, with the bytes of a vertex buffer that its vertices go to.
struct LocatedJob<'a> {
    job: &'a PatchJob,
    buffer: &'a Buffer,
    bytes: Range<u64>,
}

/// Divides the jobs into batches, or says why the GPU cannot run them.
pub(super) fn batches<'a>(
    jobs: &'a PatchJobs,
    allocator: &'a MeshAllocator,
    limits: &WgpuLimits,
) -> Result<Vec<Batch<'a>>, &'static str> {
    let place = |job: &'a PatchJob| {
        let slice = allocator.mesh_vertex_slice(&job.mesh)?;
        let stride = 4 * u64::from(job.layout.stride);
        let byte = |vertex: usize| (u64::from(slice.range.start) + vertex as u64) * stride;
        let Range { start, end } = job.patch.vertices;
        // A mesh is too short only if a game has edited it. Its patch is then dropped.
        (end <= slice.range.len()).then(|| LocatedJob {
            job,
            buffer: slice.buffer,
            bytes: byte(start)..byte(end),
        })
    };
    let mut placed: Vec<LocatedJob> = jobs.patches.iter().filter_map(place).collect();
    placed.sort_unstable_by_key(|one| (one.buffer.id(), one.bytes.start));

    let mut batches = Vec::new();
    for mut rest in placed.chunk_by(|a, b| a.buffer.id() == b.buffer.id()) {
        if !rest[0].buffer.usage().contains(BufferUsages::STORAGE) {
            return Err("a mesh is in a vertex buffer that no shader may write");
        }
        while !rest.is_empty() {
            // A bound range must start at a multiple of the alignment.
            let alignment = u64::from(limits.min_storage_buffer_offset_alignment);
            let start = rest[0].bytes.start / alignment * alignment;
            let count = count_that_fit(rest, start, limits);
            let batch = assemble(&rest[..count], start, &jobs.words);
            batches.push(batch.ok_or("a patch is beyond the device's limits")?);
            rest = &rest[count..];
        }
    }
    Ok(batches)
}

/// How many workgroups a patch takes. No workgroup serves two patches.
fn groups_of(job: &PatchJob) -> u32 {
    job.patch.vertices.len().div_ceil(GROUP) as u32
}

/// How many of the first `patches` fit in a dispatch whose bound range begins at byte `start`.
fn count_that_fit(patches: &[LocatedJob], start: u64, limits: &WgpuLimits) -> usize {
    // The shader's indices have 32 bits.
    let most_bytes = limits.max_storage_buffer_binding_size.min(u32::MAX.into());
    let mut groups = 0;
    let mut words = HEADER_WORDS;
    let fits = |LocatedJob { job, bytes, .. }: &&LocatedJob| {
        // Tables are mostly shared, so this is more than they will take.
        let tables: usize = job.patch.borders.iter().map(|basis| basis.len()).sum();
        words += ENTRY_WORDS + job.patch.words.len() + tables;
        groups += groups_of(job);
        groups <= limits.max_compute_workgroups_per_dimension
            && (bytes.end - start).max(4 * words as u64) <= most_bytes
    };
    patches.iter().take_while(fits).count()
}

/// Makes the batch of some patches, whose words are in `nets`. `None` if there are no patches.
fn assemble<'a>(patches: &[LocatedJob<'a>], start: u64, nets: &[u32]) -> Option<Batch<'a>> {
    let last = patches.last()?;
    let mut input = vec![0; HEADER_WORDS + ENTRY_WORDS * patches.len()];
    input[1] = patches.len() as u32;
    let mut groups = 0;
    // The offset of each basis table that is in the input already.
    let mut tables = HashMap::<&BorderBasis, u32>::new();
    for (at, LocatedJob { job, bytes, .. }) in patches.iter().enumerate() {
        let [bottom, right, top, left] = job.patch.borders.each_ref().map(|basis| {
            *tables.entry(basis).or_insert_with(|| {
                basis.append_to(&mut input);
                (input.len() - basis.len()) as u32
            })
        });
        let net = input.len() as u32;
        let output = ((bytes.start - start) / 4) as u32;
        input.extend_from_slice(&nets[job.patch.words.clone()]);
        let VertexLayout { stride, tangent } = job.layout;
        input[HEADER_WORDS + ENTRY_WORDS * at..][..ENTRY_WORDS].copy_from_slice(&[
            groups, net, output, stride, tangent, bottom, right, top, left,
        ]);
        groups += groups_of(job);
    }
    Some(Batch {
        buffer: last.buffer,
        window: start..last.bytes.end,
        groups,
        input,
    })
}
