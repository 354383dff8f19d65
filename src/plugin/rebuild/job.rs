//! One mesh's rebuild as a unit of work.

use bevy::math::bounding::Aabb3d;
use bevy::prelude::*;

use super::builder::Builder;
use crate::geometry::BezierShape;
use crate::plugin::components::outbox::GpuLimits;
use crate::plugin::components::route::BezierRoute;
use crate::plugin::components::sharing::MeshKey;
use crate::tessellation::{
    Aids, Footprint, MAX_VERTICES, MeshLayout, PatchRuns, TessellationError, Tessellator,
    even_rates, prefetch_value,
};

/// Whose mesh a job writes.
pub(super) enum Owner {
    Surface(Entity),
    Shared(Box<MeshKey>),
}

pub(super) struct Job<'a> {
    pub owner: Owner,
    pub shape: BezierShape<'a>,
    pub builder: Box<Builder>,
    /// The route that is asked for, and once the job is written, the one to take.
    pub route: BezierRoute,
    /// Whether the asset is there, and as the plugin left it.
    pub is_intact: bool,
    /// Why that is not the GPU's, though it was asked for.
    pub refusal: Option<Refusal>,
}

/// The bulky part of a job, which stays in one place while the rest is handed about. It is empty
/// between jobs.
pub(super) struct Slot {
    /// Out of its asset while the job runs, so that many can be written at once.
    pub mesh: Mesh,
    /// `None` until it is written, and if that fails.
    pub bounds: Option<Aabb3d>,
    /// What was written, if there are bounds.
    pub runs: PatchRuns,
}

impl Default for Slot {
    fn default() -> Self {
        Self {
            mesh: Tessellator::empty_mesh(),
            bounds: None,
            runs: PatchRuns::new(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Refusal {
    NoCompute,
    Attributes,
    TooLarge,
}

impl Refusal {
    pub fn reason(self) -> &'static str {
        match self {
            Self::NoCompute => "this device cannot run the compute shader",
            Self::Attributes => "`BezierVertexAttributes` needs the vertices on the CPU",
            Self::TooLarge => "the mesh is larger than a shader may write on this device",
        }
    }
}

impl Job<'_> {
    /// Asks for what the job reads first, and returns where it writes vertices, if it does.
    #[inline]
    pub fn prefetch(&self) -> Option<&Footprint> {
        if let BezierShape::Patch(patch) = self.shape {
            prefetch_value(patch);
        }
        let footprint = (!self.builder.is_on_gpu()).then_some(&self.builder.footprint)?;
        footprint.prefetch_entries();
        Some(footprint)
    }

    pub fn write(&mut self, slot: &mut Slot, gpu: Option<GpuLimits>, aids: Aids) {
        self.builder.error = self.try_write(slot, gpu, aids).err();
    }

    fn try_write(
        &mut self,
        Slot { mesh, bounds, runs }: &mut Slot,
        gpu: Option<GpuLimits>,
        aids: Aids,
    ) -> Result<(), TessellationError> {
        let builder = &mut *self.builder;
        builder.measure(self.shape)?;
        let layout = (builder.tessellator).plan(self.shape, &builder.constraints)?;
        if self.route == BezierRoute::Gpu && layout == MeshLayout::Kept && self.is_intact {
            self.refusal = self.check_gpu(mesh, gpu).err();
            if self.refusal.is_none() {
                *bounds = Some(self.shape.hull());
                return Ok(());
            }
        }
        let builder = &mut *self.builder;
        if builder.is_on_gpu() {
            builder.tessellator.rewrite_all();
        }
        let written = builder.tessellator.write(self.shape, mesh, runs, aids);
        if written.layout == MeshLayout::New || !self.is_intact {
            builder.footprint = Footprint::of(mesh);
        }
        self.route = match (written.layout, self.route) {
            (MeshLayout::New, _) | (_, BezierRoute::Asset) => BezierRoute::Asset,
            _ => BezierRoute::Direct,
        };
        *bounds = Some(written.bounds);
        Ok(())
    }

    fn check_gpu(&self, mesh: &Mesh, limits: Option<GpuLimits>) -> Result<(), Refusal> {
        let (limits, tessellator) = (limits.ok_or(Refusal::NoCompute)?, &self.builder.tessellator);
        if self.builder.is_on_gpu() {
            // Nothing below can change while the layout is kept.
            return Ok(());
        }
        if !tessellator.settings().attributes.is_empty() {
            return Err(Refusal::Attributes);
        }
        let (stride, patch) = (
            mesh.get_vertex_size(),
            tessellator.most_vertices_of_a_patch(),
        );
        let fits = tessellator.vertex_count() as u64 * stride < limits.mesh_bytes
            && patch as u64 * stride <= limits.patch_bytes
            && patch <= limits.patch_vertices;
        fits.then_some(()).ok_or(Refusal::TooLarge)
    }

    /// A guess at the cost of writing the mesh, in vertices.
    pub fn cost(&self) -> usize {
        match self.builder.tessellator.vertex_count() {
            0 => self.first_cost(),
            _ if self.builder.is_on_gpu() => self.shape.points().len(),
            vertices => vertices,
        }
    }

    /// Too high a guess would make small batches of new surfaces. Their builders and handles would
    /// then be allocated between their meshes, and be slower to walk in every later frame.
    fn first_cost(&self) -> usize {
        const AT_A_TOLERANCE: usize = 1024;
        let rates = even_rates(self.shape, self.builder.tessellator.settings().tessellation);
        let each = rates.map_or(AT_A_TOLERANCE, |[u, v]| {
            (usize::from(u) + 1) * (usize::from(v) + 1)
        });
        each.saturating_mul(self.shape.patch_count())
            .min(MAX_VERTICES)
    }
}
