//! PatchRuns the kernel over the patches of a mesh, on one thread or several.

use std::cell::RefCell;
use std::ops::Range;

use bevy::math::Vec3A;
use bevy::math::bounding::{Aabb3d, BoundingVolume};
use bevy::mesh::{Mesh, VertexAttributeValues};
use bevy::tasks::TaskPool;
use fearless_simd::{Level, Simd, dispatch};

use super::input::PlannedPatch;
use super::kernel::{self, KernelScratch};
use super::output::{LaneBounds, VertexSlices};
use crate::geometry::{BezierShape, PatchBorder};
use crate::tessellation::pattern::{BorderWeights, PatchPlan};

/// Below this many vertices, a task costs more than it saves.
const TASK_VERTICES: usize = 32_768;

/// Holds nothing, and adds nothing to a box that it is merge_bounds with.
pub(crate) const NO_BOUNDS: Aabb3d = Aabb3d {
    min: Vec3A::MAX,
    max: Vec3A::MIN,
};

thread_local! {
    static SCRATCH: RefCell<Box<KernelScratch>> = RefCell::new(KernelScratch::new());
}

/// The attributes that deformation changes, if the mesh has them at this length.
pub(crate) fn vertex_slices(
    mesh: &mut Mesh,
    count: usize,
    with_tangents: bool,
) -> Option<VertexSlices<'_>> {
    use VertexAttributeValues::{Float32x3, Float32x4};
    let (mut positions, mut normals, mut tangents) = (None, None, None);
    for (attribute, values) in mesh.try_attributes_mut().ok()? {
        match values {
            Float32x3(values) if values.len() == count => match attribute.id {
                id if id == Mesh::ATTRIBUTE_POSITION.id => positions = Some(&mut values[..]),
                id if id == Mesh::ATTRIBUTE_NORMAL.id => normals = Some(&mut values[..]),
                _ => {}
            },
            Float32x4(values) if attribute.id == Mesh::ATTRIBUTE_TANGENT.id => {
                tangents = Some(&mut values[..]).filter(|values| values.len() == count)
            }
            _ => {}
        }
    }
    (tangents.is_some() || !with_tangents).then_some(VertexSlices {
        positions: positions?,
        normals: normals?,
        tangents,
    })
}

/// A shape with its plan, ready to be written.
#[derive(Clone, Copy)]
pub(crate) struct PlannedShape<'a> {
    pub shape: BezierShape<'a>,
    pub plans: &'a [PatchPlan],
    /// Sorted by place.
    pub border_weights: &'a [(PatchBorder, BorderWeights)],
    pub level: Level,
}

impl PlannedShape<'_> {
    /// Fills `out` with the vertices of some patches, and returns their bounds. `each` is empty, or has a
    /// place for the bounds of every patch.
    pub fn write(
        &self,
        patches: Range<usize>,
        mut out: VertexSlices,
        each: &mut [Aabb3d],
        pool: Option<&TaskPool>,
    ) -> Aabb3d {
        let total = out.positions.len();
        let mut each = each.get_mut(patches.clone()).unwrap_or_default();
        let Some(pool) = pool.filter(|_| total >= 2 * TASK_VERTICES) else {
            return self.write_run(patches.start, out, each);
        };
        let share = total.div_ceil(4 * pool.thread_num()).max(TASK_VERTICES);
        let runs = pool.scope(|scope| {
            let (mut first, mut count) = (patches.start, 0);
            for patch in patches.clone() {
                count += self.plans[patch].vertices();
                if count >= share || (count > 0 && count == out.positions.len()) {
                    let (out, each) = (out.take(count), each.split_off_mut(..patch + 1 - first));
                    scope
                        .spawn(async move { self.write_run(first, out, each.unwrap_or_default()) });
                    (first, count) = (patch + 1, 0);
                }
            }
        });
        merge_bounds(&runs)
    }

    /// Writes patches from `first` on until `out` is full.
    fn write_run(&self, first: usize, out: VertexSlices, each: &mut [Aabb3d]) -> Aabb3d {
        SCRATCH.with_borrow_mut(|scratch| {
            dispatch!(self.level, simd => {
                self.write_patches(simd, first, scratch, out, each)
            })
        })
    }

    #[inline(always)]
    fn write_patches<S: Simd>(
        &self,
        simd: S,
        first: usize,
        scratch: &mut KernelScratch,
        mut out: VertexSlices,
        each: &mut [Aabb3d],
    ) -> Aabb3d {
        let (mut index, mut bounds) = (first, LaneBounds::new(simd));
        while !out.positions.is_empty() {
            let patch = self.patch(index);
            if !patch.plan.is_empty() {
                let own = out.take(patch.plan.vertices());
                kernel::write(simd, &patch, scratch, own, &mut bounds);
                if let Some(own) = each.get_mut(index - first) {
                    *own = std::mem::replace(&mut bounds, LaneBounds::new(simd)).finish();
                }
            }
            index += 1;
        }
        bounds.finish().merge(&merge_bounds(each))
    }

    #[inline(always)]
    pub fn patch(&self, index: usize) -> PlannedPatch<'_> {
        PlannedPatch {
            net: self.shape.net(index),
            plan: &self.plans[index],
            border_weights: self.weights_of(index),
        }
    }

    #[inline]
    fn weights_of(&self, patch: usize) -> [Option<&[f32]>; 4] {
        let first = self
            .border_weights
            .partition_point(|(at, _)| at.patch < patch);
        let own = self.border_weights[first..]
            .iter()
            .take_while(|(at, _)| at.patch == patch);
        let mut weights = [None; 4];
        for (at, borrowed) in own {
            weights[at.border as usize] = Some(&borrowed[..]);
        }
        weights
    }
}

#[inline]
pub(crate) fn merge_bounds(all: &[Aabb3d]) -> Aabb3d {
    all.iter().fold(NO_BOUNDS, |all, one| all.merge(one))
}
