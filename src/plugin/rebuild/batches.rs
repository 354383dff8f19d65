//! Runs jobs on the task pool.

use std::sync::Mutex;

use bevy::tasks::{ComputeTaskPool, TaskPool};

use super::job::Job;
use crate::plugin::state::outbox::GpuLimits;
use crate::tessellation::{prefetch_start, prefetch_value};

/// Below this many vertices' worth of work, threads cost more than they save.
const PARALLEL_WORK: usize = 16_384;

pub(super) fn measure_all(jobs: &mut [Job]) {
    in_batches(jobs, Job::measuring_cost, |batch, _| {
        batch.iter_mut().for_each(Job::measure)
    });
}

pub(super) fn write_all(jobs: &mut [Job], gpu: Option<GpuLimits>) {
    in_batches(jobs, Job::writing_cost, |batch, pool| {
        for at in 0..batch.len() {
            // Meshes lie all over memory. The next ones are fetched while this one is written.
            if let Some(later) = batch.get(at + 2) {
                prefetch_value(&*later.builder);
            }
            if let Some(next) = batch.get(at + 1).filter(|next| !next.builder.is_on_gpu()) {
                prefetch_start(&next.builder.workpiece);
            }
            batch[at].write(gpu, pool);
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
