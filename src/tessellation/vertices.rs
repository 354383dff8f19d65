//! Runs the kernel over the patches of a mesh, on one thread or several.

use std::cell::RefCell;

use bevy::math::bounding::{Aabb3d, BoundingVolume};
use bevy::mesh::{Mesh, VertexAttributeValues};
use bevy::tasks::TaskPool;
use fearless_simd::{Level, Simd, dispatch};

use super::BorderWeights;
use super::kernel::{self, Bounds, Patch, Scratch, Vertices};
use super::plan::PatchPlan;
use crate::geometry::{BezierShape, PatchBorder};

/// Below this many vertices, a task costs more than it saves.
const TASK_VERTICES: usize = 32_768;

thread_local! {
    static SCRATCH: RefCell<Box<Scratch>> = RefCell::new(Scratch::new());
}

/// The attributes that deformation changes, if the mesh has them at this length.
pub(super) fn of_mesh(mesh: &mut Mesh, count: usize, with_tangents: bool) -> Option<Vertices<'_>> {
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
    (tangents.is_some() || !with_tangents).then_some(Vertices {
        positions: positions?,
        normals: normals?,
        tangents,
    })
}

/// A shape with its plan, ready to be written.
#[derive(Clone, Copy)]
pub(super) struct Planned<'a> {
    pub shape: BezierShape<'a>,
    pub plans: &'a [PatchPlan],
    /// Sorted by place.
    pub border_weights: &'a [(PatchBorder, BorderWeights)],
    pub level: Level,
}

impl Planned<'_> {
    /// Fills `out` and returns its bounds. A large mesh is shared out over `pool`.
    pub fn write(&self, mut out: Vertices, pool: Option<&TaskPool>) -> Aabb3d {
        let total = out.positions.len();
        let Some(pool) = pool.filter(|_| total >= 2 * TASK_VERTICES) else {
            return self.write_run(0, out);
        };
        let share = total.div_ceil(4 * pool.thread_num()).max(TASK_VERTICES);
        let runs = pool.scope(|scope| {
            let (mut first, mut count) = (0, 0);
            for (patch, plan) in self.plans.iter().enumerate() {
                count += plan.vertices();
                if count >= share || (count > 0 && count == out.positions.len()) {
                    let run = out.take(count);
                    scope.spawn(async move { self.write_run(first, run) });
                    (first, count) = (patch + 1, 0);
                }
            }
        });
        runs.iter().fold(runs[0], |all, run| all.merge(run))
    }

    /// Writes patches from `first` on until `out` is full.
    fn write_run(&self, first: usize, out: Vertices) -> Aabb3d {
        SCRATCH.with_borrow_mut(
            |scratch| dispatch!(self.level, simd => self.write_patches(simd, first, scratch, out)),
        )
    }

    #[inline(always)]
    fn write_patches<S: Simd>(
        &self,
        simd: S,
        mut index: usize,
        scratch: &mut Scratch,
        mut out: Vertices,
    ) -> Aabb3d {
        let mut bounds = Bounds::new(simd);
        while !out.positions.is_empty() {
            let plan = &self.plans[index];
            if !plan.is_empty() {
                let patch = Patch {
                    net: self.shape.net(index),
                    plan,
                    border_weights: self.weights_of(index),
                };
                kernel::write(
                    simd,
                    &patch,
                    scratch,
                    out.take(plan.vertices()),
                    &mut bounds,
                );
            }
            index += 1;
        }
        bounds.finish()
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
