//! What is kept of a mesh between frames, so that it can be rewritten in place.

use bevy::math::bounding::Aabb3d;
use bevy::prelude::*;

use crate::geometry::BezierShape;
use crate::plugin::bevy_compat::handles::has_other_users;
use crate::plugin::components::{BezierRoute, MeshKey, MeshUsers};
use crate::tessellation::{BorderConstraint, TessellationError, Tessellator};

/// A mesh asset, with the tessellator that knows its layout.
#[derive(Default)]
pub(super) struct CachedMesh {
    /// `None` until the first request succeeds.
    pub handle: Option<Handle<Mesh>>,
    pub tessellator: Tessellator,
    /// What sibling surfaces need of the mesh's borders.
    pub constraints: Box<[BorderConstraint]>,
    /// The result of the last request that succeeded.
    pub written: Option<WrittenMesh>,
    /// Why the last request failed, if it did.
    pub error: Option<TessellationError>,
    /// Whether a game has ever edited the asset. A rewrite may have left such an edit in it.
    pub was_edited: bool,
    /// Whether the shape has changed since the mesh was written, while nothing saw the surface.
    pub is_deferred: bool,
    /// Whether the tessellator has settings for which no request has been made yet.
    pub has_new_settings: bool,
}

/// A mesh as a request left it.
#[derive(Clone, Copy)]
pub(super) struct WrittenMesh {
    pub version: MeshVersion,
    pub bounds: Aabb3d,
    /// The route that the vertices took, which may be a fallback.
    pub route: BezierRoute,
}

/// Identifies the contents of a mesh asset.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct MeshVersion {
    pub id: AssetId<Mesh>,
    /// How often the asset has been rewritten.
    pub writes: u32,
    pub triangles: u32,
}

impl CachedMesh {
    /// Checks a shape, notes which patches have moved, and finds the spacings that they need.
    pub fn choose_spacings(&mut self, shape: BezierShape) -> Result<(), TessellationError> {
        self.tessellator.track_moved_patches(shape);
        self.tessellator.choose_spacings(shape)
    }

    pub fn id(&self) -> Option<AssetId<Mesh>> {
        let written = self.written.map(|written| written.version.id);
        written.or_else(|| self.handle.as_ref().map(Handle::id))
    }

    pub fn asset<'a>(&self, meshes: &'a Assets<Mesh>) -> Option<&'a Mesh> {
        meshes.get(self.id()?)
    }

    /// Whether a shader wrote the vertices last, so that those in the asset are stale.
    pub fn is_on_gpu(&self) -> bool {
        self.written
            .is_some_and(|last| last.route == BezierRoute::Gpu)
    }

    pub fn has_other_users(&self) -> bool {
        self.handle.as_ref().is_some_and(has_other_users)
    }
}

/// Where a surface's mesh comes from.
#[derive(Default)]
pub(super) enum MeshSource {
    /// The surface has no shape yet, or a request holds its mesh.
    #[default]
    Nothing,
    Own(Box<CachedMesh>),
    /// The surface is an instance at rest, and is counted in [`MeshUsers`].
    Shared(MeshKey),
}

impl MeshSource {
    pub fn own(&self) -> Option<&CachedMesh> {
        match self {
            Self::Own(own) => Some(own),
            _ => None,
        }
    }

    /// Empties the source. Returns the surface's own mesh, if it had one.
    pub fn release(&mut self, users: &mut MeshUsers) -> Option<Box<CachedMesh>> {
        match std::mem::take(self) {
            Self::Own(own) => return Some(own),
            Self::Shared(key) => users.leave(key),
            Self::Nothing => {}
        }
        None
    }
}
