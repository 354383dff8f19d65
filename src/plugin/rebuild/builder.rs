//! A mesh with the means to rewrite it.

use std::sync::Arc;

use bevy::math::bounding::Aabb3d;
use bevy::prelude::*;

use crate::geometry::BezierShape;
use crate::plugin::components::outbox::Routes;
use crate::plugin::components::route::BezierRoute;
use crate::tessellation::{
    BorderConstraint, Footprint, TessellationError, Tessellator, Whereabouts,
};

#[derive(Default)]
pub(super) struct Builder {
    pub handle: Option<Handle<Mesh>>,
    pub tessellator: Tessellator,
    pub footprint: Footprint,
    /// The builder whose job came a little after this one's last time, and likely will again.
    pub follower: Whereabouts<Self>,
    /// What siblings ask of the borders.
    pub constraints: Box<[BorderConstraint]>,
    /// The mesh as it was last written.
    pub built: Option<Built>,
    /// Why the last job could not write it.
    pub error: Option<TessellationError>,
    /// A game has changed the mesh at some time, perhaps in ways that a rewrite leaves alone.
    pub was_edited: bool,
    /// The shape has moved on unseen.
    pub is_put_off: bool,
    /// No job has used the settings for this surface yet.
    pub has_new_settings: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Built {
    pub summary: MeshSummary,
    pub bounds: Aabb3d,
    /// The route that it took in the end.
    pub route: BezierRoute,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct MeshSummary {
    pub id: AssetId<Mesh>,
    /// Tells a rewritten mesh from what it was before.
    pub writes: u32,
    pub triangles: u32,
}

impl Builder {
    #[inline]
    pub fn measure(&mut self, shape: BezierShape) -> Result<(), TessellationError> {
        self.tessellator.track_moved_patches(shape);
        self.tessellator.measure(shape)
    }

    /// The handle has it too, but behind a pointer.
    #[inline]
    pub fn mesh_id(&self) -> Option<AssetId<Mesh>> {
        let built = self.built.as_ref().map(|built| built.summary.id);
        built.or_else(|| self.handle.as_ref().map(Handle::id))
    }

    pub fn mesh<'a>(&self, meshes: &'a Assets<Mesh>) -> Option<&'a Mesh> {
        meshes.get(self.handle.as_ref()?)
    }

    /// Whether the vertices on the GPU are later than the asset's.
    #[inline]
    pub fn is_on_gpu(&self) -> bool {
        self.built
            .is_some_and(|built| built.route == BezierRoute::Gpu)
    }

    /// Whether another job with the same inputs would give nothing new.
    pub fn is_done(
        &self,
        meshes: &Assets<Mesh>,
        routes: &Routes,
        wish: Option<BezierRoute>,
    ) -> bool {
        let may_be_on_gpu = routes.gpu.is_some() && routes.choose(wish) == BezierRoute::Gpu;
        let is_behind = self.is_put_off || (self.is_on_gpu() && !may_be_on_gpu);
        self.error.is_some() || (self.mesh(meshes).is_some() && !is_behind)
    }

    #[inline]
    pub fn has_other_users(&self) -> bool {
        self.handle.as_ref().is_some_and(has_other_users)
    }
}

/// Whether anything holds a mesh beside its builder and one entity.
#[inline]
pub(super) fn has_other_users(mesh: &Handle<Mesh>) -> bool {
    matches!(mesh, Handle::Strong(all) if Arc::strong_count(all) > 2)
}
