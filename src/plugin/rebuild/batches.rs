//! PatchRuns jobs on the task pool, a few at a time.
//!
//! A batch is triaged, written and published while its state is still in the cache. Only one thread
//! can triage or publish at a time, but the others write meanwhile.

use std::ops::RangeInclusive;
use std::sync::{Mutex, MutexGuard, PoisonError};

use bevy::tasks::{ComputeTaskPool, TaskPool};

use super::job::{Job, Slot};
use super::triage::Work;
use crate::plugin::components::outbox::GpuLimits;
use crate::tessellation::{Aids, Whereabouts};

/// Below this many vertices' worth of work, a thread costs more than it saves.
pub(super) const THREAD_WORK: usize = 16_384;
/// A batch ends at this many vertices' worth of work, or this many jobs. Long ones cost less for each
/// job, but the last must be short for threads to end together.
const BATCH_WORK: RangeInclusive<usize> = 8192..=32_768;
const BATCH_JOBS: usize = 128;
/// A builder takes about as long to fetch as this many jobs take to triage.
const FOLLOWER_DISTANCE: usize = 3;
/// A turn at the lock is mostly over in this many tries, which is sooner than a thread wakes.
const SPINS: usize = 2048;

pub(super) fn pool() -> Option<&'static TaskPool> {
    let pool = ComputeTaskPool::try_get()?;
    (pool.thread_num() > 1).then_some(pool)
}

/// Does all the work, and returns the number of jobs that it took.
pub(super) fn run(mut work: Work) -> usize {
    let (gpu, mut batch) = (work.gpu_limits(), Batch::default());
    batch.exchange(&mut work);
    let work = Mutex::new(work);
    let step = |batch: &mut _| Batch::step(batch, &work, gpu);
    match pool().filter(|_| batch.work_behind > 0) {
        None => while step(&mut batch) {},
        Some(pool) => drop(pool.scope(|scope| {
            let mut threads = 1;
            loop {
                while threads < pool.thread_num() && batch.work_behind >= threads * THREAD_WORK {
                    threads += 1;
                    scope.spawn(async {
                        let mut batch = Batch::default();
                        batch.exchange(&mut lock(&work));
                        while step(&mut batch) {}
                    });
                }
                if !step(&mut batch) {
                    break;
                }
            }
        })),
    }
    let work = work.into_inner();
    work.unwrap_or_else(PoisonError::into_inner).finish()
}

#[derive(Default)]
struct Batch<'a> {
    jobs: Vec<Job<'a>>,
    /// One for each job, and then empty ones.
    slots: Vec<Slot>,
    /// What is left after it, in vertices, if the other surfaces are like these.
    work_behind: usize,
}

impl<'a> Batch<'a> {
    /// Writes the jobs and takes new ones. Returns whether there were any to write.
    fn step(&mut self, work: &Mutex<Work<'a, '_, '_>>, gpu: Option<GpuLimits>) -> bool {
        if self.jobs.is_empty() {
            return false;
        }
        let on_cpu = self.jobs.iter().filter(|job| !job.builder.is_on_gpu());
        on_cpu.for_each(|job| job.builder.footprint.prefetch_pages());
        let mut jobs = &mut self.jobs[..];
        for slot in &mut self.slots {
            let Some(job) = jobs.split_off_first_mut() else {
                break;
            };
            if let Some(later) = jobs.get(FOLLOWER_DISTANCE) {
                job.builder.follower = Whereabouts::of(&*later.builder);
            }
            // Meshes lie all over memory. The next one is fetched while this one is written.
            let next_mesh = jobs.first().and_then(Job::prefetch);
            job.write(
                slot,
                gpu,
                Aids {
                    pool: pool(),
                    next_mesh,
                },
            );
        }
        self.exchange(&mut lock(work));
        true
    }

    /// Publishes the jobs, and takes new ones in their place.
    fn exchange(&mut self, work: &mut Work<'a, '_, '_>) {
        for (job, slot) in self.jobs.drain(..).zip(&mut self.slots) {
            work.publish(job, slot);
        }
        let share = self.work_behind / (2 * pool().map_or(1, TaskPool::thread_num));
        let (mut cost, enough) = (0, share.clamp(*BATCH_WORK.start(), *BATCH_WORK.end()));
        while cost < enough
            && self.jobs.len() < BATCH_JOBS
            && let Some(job) = work.next_job(self.next_slot())
        {
            cost += self.jobs.push_mut(job).cost();
        }
        self.work_behind = (cost / self.jobs.len().max(1)).saturating_mul(work.remaining());
    }

    fn next_slot(&mut self) -> &mut Slot {
        if self.slots.len() == self.jobs.len() {
            self.slots.push(Slot::default());
        }
        &mut self.slots[self.jobs.len()]
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    for _ in 0..SPINS {
        if let Ok(guard) = mutex.try_lock() {
            return guard;
        }
        std::hint::spin_loop();
    }
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
