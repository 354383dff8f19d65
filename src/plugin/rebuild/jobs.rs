//! One mesh's rebuild as a unit of work, and running many on the task pool.

use std::sync::Mutex;

use bevy::math::bounding::Aabb3d;
use bevy::prelude::*;
use bevy::tasks::{ComputeTaskPool, TaskPool};

use super::builder::{Builder, MeshSummary};
use super::ledger::Ledger;
use crate::geometry::BezierShape;
use crate::plugin::state::shared::MeshKey;
use crate::tessellation::{Tessellation, TessellationError, Tessellator, prefetch_start};

/// Below this many vertices' worth of work, threads cost more than they save.
const PARALLEL_WORK: usize = 16_384;

/// Whose mesh a job writes.
pub(super) enum Owner {
    Surface(Entity),
    Shared(Box<MeshKey>),
}

pub(super) struct Job<'a> {
    pub owner: Owner,
    pub shape: BezierShape<'a>,
    pub builder: Box<Builder>,
    /// Taken out of its asset while the job runs, so that many can be written at once.
    mesh: Mesh,
    /// The bounds are those of the mesh once it is written.
    outcome: Result<Aabb3d, TessellationError>,
}

impl<'a> Job<'a> {
    pub fn new(
        owner: Owner,
        shape: BezierShape<'a>,
        builder: Box<Builder>,
        meshes: &mut Assets<Mesh>,
    ) -> Self {
        let mut mesh = Tessellator::empty_mesh();
        let handle = builder.handle.as_ref();
        if let Some(asset) = handle.and_then(|handle| meshes.get_mut_untracked(handle)) {
            std::mem::swap(asset, &mut mesh);
        }
        Self {
            owner,
            shape,
            builder,
            mesh,
            outcome: Ok(Aabb3d::new(Vec3A::ZERO, Vec3A::ZERO)),
        }
    }

    pub fn has_failed(&self) -> bool {
        self.outcome.is_err()
    }

    pub fn measure(&mut self) {
        if let Err(error) = self.builder.tessellator.measure(self.shape) {
            self.outcome = Err(error);
        }
    }

    fn write(&mut self, pool: Option<&TaskPool>) {
        if self.outcome.is_ok() {
            let Builder {
                tessellator,
                demands,
                ..
            } = &mut *self.builder;
            self.outcome = tessellator.write(self.shape, demands.as_deref(), &mut self.mesh, pool);
        }
    }

    /// Puts the mesh back in its asset, or in a new one. A failed job leaves no trace there.
    pub fn publish(self, meshes: &mut Assets<Mesh>, ledger: &mut Ledger) -> (Owner, Box<Builder>) {
        let (mut builder, mesh) = (self.builder, self.mesh);
        let triangles = mesh.try_indices().map_or(0, |indices| indices.len() / 3) as u32;
        let existing = builder.handle.as_ref().filter(|&own| meshes.contains(own));
        match (existing.map(Handle::id), &self.outcome) {
            (Some(id), Ok(_)) => {
                meshes.insert(id, mesh).ok();
                ledger.note_rewrite(id);
            }
            (Some(id), Err(_)) => _ = meshes.get_mut_untracked(id).map(|asset| *asset = mesh),
            (None, Ok(_)) => builder.handle = Some(meshes.add(mesh)),
            (None, Err(_)) => {}
        }
        builder.writes = builder.writes.wrapping_add(1);
        let summary = MeshSummary {
            id: builder.mesh_id(),
            writes: builder.writes,
            triangles,
        };
        builder.outcome = Some(self.outcome.map(|bounds| (summary, bounds)));
        (self.owner, builder)
    }

    /// A guess at the cost of writing the mesh, in vertices.
    fn size(&self) -> usize {
        match self.builder.tessellator.vertex_count() {
            0 => 1024 * self.shape.patch_count(),
            vertices => vertices,
        }
    }

    /// The same for measuring it.
    fn measuring_cost(&self) -> usize {
        match self.builder.tessellator.recipe().tessellation {
            Tessellation::Tolerance(_) => 32 * self.size(),
            _ => 0,
        }
    }
}

pub(super) fn measure_all(jobs: &mut [Job]) {
    in_batches(jobs, Job::measuring_cost, |batch, _| {
        batch.iter_mut().for_each(Job::measure)
    });
}

pub(super) fn write_all(jobs: &mut [Job]) {
    in_batches(jobs, Job::size, |batch, pool| {
        for group in batch.chunks_mut(16) {
            // Meshes lie all over memory. Looked at in a tight loop, their cache misses overlap.
            group.iter().for_each(|job| prefetch_start(&job.mesh));
            group.iter_mut().for_each(|job| job.write(pool));
        }
    });
}

/// Runs `work` on all the jobs, in parallel if their `cost` is worth it.
fn in_batches<'a>(
    jobs: &mut [Job<'a>],
    cost: impl Fn(&Job<'a>) -> usize + Sync,
    work: impl Fn(&mut [Job<'a>], Option<&TaskPool>) + Sync,
) {
    let pool = ComputeTaskPool::try_get().filter(|pool| pool.thread_num() > 1);
    let total: usize = pool.map_or(0, |_| jobs.iter().map(&cost).sum());
    let Some(pool) = pool.filter(|_| total >= PARALLEL_WORK) else {
        return work(jobs, None);
    };
    let share = (total / (16 * pool.thread_num())).max(PARALLEL_WORK / 4);
    let mut load = 0;
    let batches = Mutex::new(jobs.split_inclusive_mut(|job| {
        load = if load >= share { 0 } else { load } + cost(job);
        load >= share
    }));
    // Waking a thread is dear, so there is one task for each, and they share the batches.
    let next = || batches.lock().ok()?.next();
    let work_through = || std::iter::from_fn(next).for_each(|batch| work(batch, Some(pool)));
    pool.scope(|scope| {
        for _ in 1..pool.thread_num().min(total.div_ceil(share)) {
            scope.spawn(async { work_through() });
        }
        work_through();
    });
}
