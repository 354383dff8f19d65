//! One mesh's rebuild as a unit of work, and running many on the task pool.

use std::sync::Mutex;

use bevy::math::bounding::{Aabb3d, BoundingVolume};
use bevy::prelude::*;
use bevy::tasks::{ComputeTaskPool, TaskPool};

use crate::geometry::BezierShape;
use crate::plugin::components::surface::{MeshSummary, OwnMesh};
use crate::tessellation::{
    BezierMeshOptions, Tessellation, TessellationError, Tessellator, prefetch_start,
};

/// Below this many vertices' worth of work, threads cost more than they save.
const PARALLEL_WORK: usize = 16_384;

/// Everything but the shape that decides a mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Recipe {
    pub tessellation: Tessellation,
    pub options: BezierMeshOptions,
    /// Whether a level of detail chose the density, so that it may give way at a limit.
    pub by_lod: bool,
}

impl PartialEq for Recipe {
    /// A NaN tolerance equals itself, so that its failure can be looked up and reported.
    fn eq(&self, other: &Self) -> bool {
        let same_density = match (self.tessellation, other.tessellation) {
            (Tessellation::Tolerance(a), Tessellation::Tolerance(b)) => a.to_bits() == b.to_bits(),
            (a, b) => a == b,
        };
        same_density && (self.options, self.by_lod) == (other.options, other.by_lod)
    }
}

pub(crate) struct Job<'a> {
    /// The surface, or for a shared mesh one of its instances.
    pub entity: Entity,
    pub shape: BezierShape<'a>,
    pub shape_changed: bool,
    pub own: Box<OwnMesh>,
    /// Taken out of its asset while the job runs, so that many can be written at once.
    mesh: Mesh,
    pub outcome: Result<(), TessellationError>,
}

impl<'a> Job<'a> {
    pub fn new(
        entity: Entity,
        shape: BezierShape<'a>,
        own: Box<OwnMesh>,
        meshes: &mut Assets<Mesh>,
    ) -> Self {
        let mut mesh = Tessellator::empty_mesh();
        if let Some(asset) = own
            .handle
            .as_ref()
            .and_then(|handle| meshes.get_mut_untracked(handle))
        {
            std::mem::swap(asset, &mut mesh);
        }
        Self {
            entity,
            shape,
            shape_changed: false,
            own,
            mesh,
            outcome: Ok(()),
        }
    }

    pub fn measure(&mut self) {
        self.outcome = self.own.tessellator.measure(self.shape);
    }

    fn write(&mut self, pool: Option<&TaskPool>) {
        if self.outcome.is_ok() {
            let OwnMesh {
                tessellator,
                demands,
                ..
            } = &mut *self.own;
            let bounds = tessellator.write(self.shape, demands.as_deref(), &mut self.mesh, pool);
            // Stored bounds spare Bevy two scans of the vertices.
            self.outcome = bounds.map(|bounds| self.mesh.final_aabb = Some(padded(bounds)));
        }
    }

    /// Puts the mesh back in its asset, or in a new one. A failed job leaves no trace there.
    pub fn publish(
        self,
        meshes: &mut Assets<Mesh>,
    ) -> (Box<OwnMesh>, Result<MeshSummary, TessellationError>) {
        let Self {
            mut own,
            mesh,
            outcome,
            ..
        } = self;
        let triangles = mesh.try_indices().map_or(0, |indices| indices.len() / 3) as u32;
        let existing = own
            .handle
            .as_ref()
            .map(Handle::id)
            .filter(|&id| meshes.contains(id));
        if existing.is_none() && outcome.is_ok() {
            own.handle = Some(meshes.add(mesh));
        } else if let Some(mut asset) = existing.and_then(|id| meshes.get_mut(id)) {
            match outcome {
                Ok(()) => *asset = mesh,
                Err(_) => *asset.bypass_change_detection() = mesh,
            }
        }
        let summary = outcome.map(|()| MeshSummary {
            id: own.handle.as_ref().map(Handle::id).unwrap_or_default(),
            vertices: own.tessellator.vertex_count() as u32,
            triangles,
            limited: own.tessellator.is_limited(),
        });
        (own, summary)
    }

    /// A guess at the cost of writing the mesh, in vertices.
    fn size(&self) -> usize {
        match self.own.tessellator.vertex_count() {
            0 => 1024 * self.shape.patch_count(),
            vertices => vertices,
        }
    }

    /// The same for measuring it.
    fn measuring_cost(&self) -> usize {
        match self.own.tessellator.recipe().tessellation {
            Tessellation::Tolerance(_) => 32 * self.size(),
            _ => 0,
        }
    }
}

/// Bevy turns the box into a centre and a size, which must not round any vertex out of it.
fn padded(bounds: Aabb3d) -> Aabb3d {
    bounds.grow(bounds.min.abs().max(bounds.max.abs()) * 2.0 * f32::EPSILON)
}

pub(crate) fn measure_all(jobs: &mut [Job]) {
    in_batches(jobs, Job::measuring_cost, |batch, _| {
        batch.iter_mut().for_each(Job::measure)
    });
}

pub(crate) fn write_all(jobs: &mut [Job]) {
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
