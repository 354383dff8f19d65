//! Shares work among the threads of Bevy's compute pool, if there is enough to pay for waking them.

use bevy::tasks::{ComputeTaskPool, ParallelSliceMut, TaskPool};

/// Waking a thread takes about 0.1 ms, which is as long as writing this many vertices.
const TASK_COST: usize = 16_384;
/// Items differ in cost, so each thread gets several chunks, and the threads end closer together.
const CHUNKS_PER_THREAD: usize = 4;

/// The compute pool, if it has more than one thread.
pub(super) fn pool() -> Option<&'static TaskPool> {
    ComputeTaskPool::try_get()
        .filter(|pool| pool.thread_num() > 1)
        .map(|pool| &**pool)
}

/// Calls `work` on every item. `cost` is that of all of them, in vertices.
pub(super) fn for_each<T: Send>(
    mut items: &mut [T],
    cost: usize,
    work: impl Fn(&mut T) + Send + Sync,
) {
    let tasks = items.len().min(cost / TASK_COST);
    let Some(pool) = pool().filter(|_| tasks > 1) else {
        return items.iter_mut().for_each(work);
    };
    let chunk_size = items
        .len()
        .div_ceil(tasks.min(CHUNKS_PER_THREAD * pool.thread_num()));
    items.par_chunk_map_mut(pool, chunk_size, |_, chunk| {
        chunk.iter_mut().for_each(&work)
    });
}
