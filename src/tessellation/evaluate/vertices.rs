//! Runs the kernel over the patches of a mesh, on one thread or several.
//!
//! Each patch has vertices of its own, in the order of the patches. So tasks write disjoint slices,
//! and the result does not depend on how the patches are divided among them.

use std::cell::RefCell;
use std::ops::Range;

use bevy::math::bounding::{Aabb3d, BoundingVolume};
use bevy::tasks::TaskPool;
use fearless_simd::{Level, Simd, dispatch};

use super::input::PlannedPatch;
use super::kernel::{self, KernelScratch};
use super::output::{LaneBounds, NO_BOUNDS, VertexSlices};
use crate::geometry::BezierShape;
use crate::tessellation::pattern::{PatchPlan, WeightOverrides};

/// Below this many vertices, a task costs more than it saves. The number is empirical.
const MIN_TASK_VERTICES: usize = 32_768;
/// Several tasks for each thread even out the load if a thread starts late.
const TASKS_PER_THREAD: usize = 4;

thread_local! {
    static SCRATCH: RefCell<Box<KernelScratch>> = RefCell::default();
}

/// A shape with the plans of its patches, ready to be written.
#[derive(Clone, Copy)]
pub(crate) struct PlannedShape<'a> {
    pub shape: BezierShape<'a>,
    pub plans: &'a [PatchPlan],
    /// The overrides are sorted by place. Of two for one border, the later counts.
    pub weight_overrides: &'a WeightOverrides,
    /// The instruction set that the kernel runs on.
    pub simd_level: Level,
}

impl PlannedShape<'_> {
    /// Fills `out` with the vertices of some `patches`, and returns their bounds. `patch_bounds` is
    /// empty, or has an entry for every patch of the shape, and gets those of the written ones.
    pub fn write(
        &self,
        patches: Range<usize>,
        mut out: VertexSlices,
        patch_bounds: &mut [Aabb3d],
        pool: Option<&TaskPool>,
    ) -> Aabb3d {
        let total = out.positions.len();
        let mut patch_bounds = patch_bounds.get_mut(patches.clone()).unwrap_or_default();
        let Some(pool) = pool.filter(|_| total >= 2 * MIN_TASK_VERTICES) else {
            return self.write_run(patches.start, out, patch_bounds);
        };
        let tasks = TASKS_PER_THREAD * pool.thread_num();
        let task_vertices = total.div_ceil(tasks).max(MIN_TASK_VERTICES);
        merge_bounds(&pool.scope(|scope| {
            let mut first = patches.start;
            let mut count = 0;
            for patch in patches {
                count += self.plans[patch].vertices();
                // The last task takes whatever is left.
                if count >= task_vertices || (count > 0 && count == out.positions.len()) {
                    let out = out.take(std::mem::take(&mut count));
                    let own = patch_bounds.split_off_mut(..patch + 1 - first);
                    scope.spawn(async move { self.write_run(first, out, own.unwrap_or_default()) });
                    first = patch + 1;
                }
            }
        }))
    }

    /// Writes patches from `first` on until `out` is full. `patch_bounds` starts at that patch too.
    fn write_run(&self, first: usize, out: VertexSlices, patch_bounds: &mut [Aabb3d]) -> Aabb3d {
        SCRATCH.with_borrow_mut(|scratch| {
            dispatch!(self.simd_level, simd => {
                self.write_on(simd, first, scratch, out, patch_bounds)
            })
        })
    }

    /// [`write_run`](Self::write_run) on one instruction set.
    #[inline(always)]
    fn write_on<S: Simd>(
        &self,
        simd: S,
        first: usize,
        scratch: &mut KernelScratch,
        mut out: VertexSlices,
        patch_bounds: &mut [Aabb3d],
    ) -> Aabb3d {
        let mut index = first;
        let mut bounds = LaneBounds::new(simd);
        while !out.positions.is_empty() {
            let patch = self.patch(index);
            if !patch.plan.is_empty() {
                let own = out.take(patch.plan.vertices());
                kernel::write(&patch, scratch, own, &mut bounds);
                if let Some(own) = patch_bounds.get_mut(index - first) {
                    *own = std::mem::replace(&mut bounds, LaneBounds::new(simd)).finish();
                }
            }
            index += 1;
        }
        bounds.finish().merge(&merge_bounds(patch_bounds))
    }

    #[inline(always)]
    pub(super) fn patch(&self, index: usize) -> PlannedPatch<'_> {
        let all = self.weight_overrides;
        let from_patch = &all[all.partition_point(|(place, _)| place.patch < index)..];
        let mut border_weights = [None; 4];
        for (place, weights) in from_patch.iter().take_while(|(at, _)| at.patch == index) {
            border_weights[place.border as usize] = Some(&weights[..]);
        }
        PlannedPatch {
            net: self.shape.net(index),
            plan: &self.plans[index],
            border_weights,
        }
    }
}

/// The box round some boxes.
#[inline]
pub(crate) fn merge_bounds(all: &[Aabb3d]) -> Aabb3d {
    all.iter().fold(NO_BOUNDS, |all, one| all.merge(one))
}
