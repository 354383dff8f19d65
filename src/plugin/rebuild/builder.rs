//! A mesh with the means to rewrite it.

use bevy::math::bounding::Aabb3d;
use bevy::prelude::*;

use crate::tessellation::{BorderDemand, TessellationError, Tessellator};

#[derive(Default)]
pub(super) struct Builder {
    pub handle: Option<Handle<Mesh>>,
    pub tessellator: Tessellator,
    /// What sibling patches ask of the borders, if anything.
    pub demands: Option<Box<[BorderDemand; 4]>>,
    /// Of the last job, if there was one.
    pub outcome: Option<Result<(MeshSummary, Aabb3d), TessellationError>>,
    pub writes: u32,
}

/// A mesh as it was once written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct MeshSummary {
    pub id: AssetId<Mesh>,
    /// Tells a rewritten mesh from what it was before.
    pub writes: u32,
    pub triangles: u32,
}

impl Builder {
    pub fn mesh_id(&self) -> AssetId<Mesh> {
        self.handle.as_ref().map(Handle::id).unwrap_or_default()
    }

    pub fn mesh<'a>(&self, meshes: &'a Assets<Mesh>) -> Option<&'a Mesh> {
        meshes.get(self.handle.as_ref()?)
    }

    /// Whether another job with the same inputs would give nothing new.
    pub fn is_done(&self, meshes: &Assets<Mesh>) -> bool {
        match self.outcome {
            Some(Ok(_)) => self.mesh(meshes).is_some(),
            Some(Err(_)) => true,
            None => false,
        }
    }

    pub fn has_failed(&self) -> bool {
        matches!(self.outcome, Some(Err(_)))
    }
}
