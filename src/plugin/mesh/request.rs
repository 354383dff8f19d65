//! A mesh request: all that it takes to write one mesh, as a value that borrows nothing.
//!
//! A request can therefore run on any thread, and in any frame. Given the vertices of the last mesh,
//! it rewrites those that moved. Given none, it builds a whole mesh and touches no asset.

use bevy::math::bounding::Aabb3d;
use bevy::prelude::*;

use super::cached::CachedMesh;
use super::parallel;
use crate::geometry::OwnedShape;
use crate::plugin::components::{BezierRoute, GpuLimits, MeshKey, OutdatedMesh};
use crate::tessellation::{MeshLayout, PatchRuns, TessellationError, Tessellator};

/// The cost of a patch that has no mesh yet, in vertices: those of the default density, about four
/// times over for planning and indices.
const NEW_PATCH_COST: usize = 1024;

/// What the steps of this stage hand each other. It is empty between passes.
#[derive(Resource, Default)]
pub(super) struct MeshQueue {
    /// The surfaces to classify.
    pub due: Vec<OutdatedMesh>,
    /// The requests to run, and then to display.
    pub requests: Vec<MeshRequest>,
    /// The surfaces that need no request of their own: they share a mesh, or theirs is up to date.
    pub without_request: Vec<Entity>,
}

/// Whose mesh a request writes.
pub(super) enum Owner {
    Surface(Entity),
    Shared(Box<MeshKey>),
}

pub(super) struct MeshRequest {
    pub owner: Owner,
    pub shape: OwnedShape,
    pub cached: Box<CachedMesh>,
    /// The route that is asked for. Running the request sets it to the route to take.
    pub route: BezierRoute,
    /// The mesh to write into. It starts empty, and may be swapped for the last one.
    pub mesh: Mesh,
    /// Whether `mesh` is as the last request left it, so that unmoved patches can stay.
    pub is_incremental: bool,
    /// The bounds of the new mesh. `None` until the request has run, and if it fails.
    pub bounds: Option<Aabb3d>,
    /// The patches whose vertices were written on the CPU.
    pub runs: PatchRuns,
    /// Why the request could not take [`BezierRoute::Gpu`], if it asked for that.
    pub fallback: Option<GpuFallback>,
}

/// A reason to write vertices on the CPU, though the GPU was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum GpuFallback {
    #[error("this device cannot run the compute shader")]
    NoCompute,
    #[error("`BezierVertexAttributes` needs the vertices on the CPU")]
    Attributes,
    #[error("the mesh is larger than a shader may write on this device")]
    TooLarge,
}

impl MeshRequest {
    pub fn new(
        owner: Owner,
        shape: OwnedShape,
        mut cached: Box<CachedMesh>,
        route: BezierRoute,
    ) -> Self {
        cached.has_new_settings = false;
        Self {
            owner,
            shape,
            cached,
            route,
            mesh: Tessellator::empty_mesh(),
            is_incremental: false,
            bounds: None,
            runs: PatchRuns::new(),
            fallback: None,
        }
    }

    /// An estimate of the work, in vertices.
    pub fn cost(&self) -> usize {
        match self.cached.tessellator.vertex_count() {
            0 => NEW_PATCH_COST * self.shape.as_shape().patch_count(),
            _ if self.cached.is_on_gpu() => self.shape.as_shape().points().len(),
            vertices => vertices,
        }
    }

    /// Plans and writes the mesh. A failure is stored with the cached mesh, and leaves `mesh` alone.
    pub fn run(&mut self, gpu: Option<GpuLimits>) {
        let result = self.try_run(gpu);
        self.bounds = result.as_ref().ok().copied();
        self.cached.error = result.err();
    }

    fn try_run(&mut self, gpu: Option<GpuLimits>) -> Result<Aabb3d, TessellationError> {
        let shape = self.shape.as_shape();
        if !self.is_incremental {
            self.cached.tessellator.rewrite_all();
        }
        self.cached.choose_spacings(shape)?;
        let layout = self
            .cached
            .tessellator
            .plan(shape, &self.cached.constraints)?;
        if self.route == BezierRoute::Gpu && layout == MeshLayout::Kept && self.is_incremental {
            self.fallback = self.gpu_fallback(gpu);
            if self.fallback.is_none() {
                return Ok(shape.control_aabb());
            }
        }
        if self.cached.is_on_gpu() {
            // The asset has missed every move since the shader took over.
            self.cached.tessellator.rewrite_all();
        }
        let tessellator = &mut self.cached.tessellator;
        let written = tessellator.write(shape, &mut self.mesh, &mut self.runs, parallel::pool());
        // Only Bevy can allocate buffers for a new layout.
        self.route = match (written.layout, self.route) {
            (MeshLayout::New, _) | (_, BezierRoute::Asset) => BezierRoute::Asset,
            _ => BezierRoute::Direct,
        };
        Ok(written.bounds)
    }

    fn gpu_fallback(&self, limits: Option<GpuLimits>) -> Option<GpuFallback> {
        let Some(limits) = limits else {
            return Some(GpuFallback::NoCompute);
        };
        if self.cached.is_on_gpu() {
            // The checks below have passed before, and depend on the layout alone.
            return None;
        }
        let tessellator = &self.cached.tessellator;
        if !tessellator.settings().attributes.is_empty() {
            return Some(GpuFallback::Attributes);
        }
        let stride = self.mesh.get_vertex_size();
        let largest_patch = tessellator.most_vertices_of_a_patch();
        let fits = tessellator.vertex_count() as u64 * stride < limits.mesh_bytes
            && largest_patch as u64 * stride <= limits.patch_bytes
            && largest_patch <= limits.patch_vertices;
        (!fits).then_some(GpuFallback::TooLarge)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{BezierPatchSet, BezierShape};

    #[test]
    fn a_request_runs_on_another_thread_after_its_source_has_changed() {
        let mut teapot = BezierPatchSet::teapot();
        let expected = teapot.tessellate(default()).unwrap();
        let owner = Owner::Surface(Entity::PLACEHOLDER);
        let shape = BezierShape::Set(&teapot).into();
        let mut request = MeshRequest::new(owner, shape, default(), BezierRoute::Asset);
        teapot.points_mut().fill(Vec3::NAN);
        let run = move || {
            request.run(None);
            request.mesh
        };
        assert!(std::thread::spawn(run).join().unwrap() == expected);
    }
}
