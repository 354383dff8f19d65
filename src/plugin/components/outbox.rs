//! What the `mesh` stage and the renderer tell each other.

use std::ops::Range;

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::route::BezierRoute;
use crate::tessellation::PackedNets;

/// What the renderer offers. Without one, every mesh goes as an asset.
#[derive(Resource, Default, PartialEq)]
pub(crate) struct Routes {
    /// The route of surfaces that ask for none. `None` without a renderer.
    pub default: Option<BezierRoute>,
    /// `None` if the device cannot run the compute shader.
    pub gpu: Option<GpuLimits>,
}

/// The largest meshes that the compute shader can write.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct GpuLimits {
    /// Bevy gives a mesh of this size a buffer that no shader may write.
    pub mesh_bytes: u64,
    /// The most vertex data that one dispatch can bind, and the most vertices that it can write.
    pub patch_bytes: u64,
    pub patch_vertices: usize,
}

impl Routes {
    /// The route of a surface, given its own `BezierRoute` if it has one.
    pub fn choose(&self, own: Option<BezierRoute>) -> BezierRoute {
        let own_or = |default| own.unwrap_or(default);
        self.default.map_or(BezierRoute::Asset, own_or)
    }
}

/// Changes to meshes that no asset event tells of. Extraction empties the lists.
#[derive(Resource, Default)]
pub(crate) struct Outbox {
    /// Ranges of vertices to copy from their asset.
    pub written: Vec<(AssetId<Mesh>, Range<usize>)>,
    /// Ranges of patches to evaluate from `nets`.
    pub packed: Vec<(AssetId<Mesh>, Range<usize>)>,
    /// The new centre of each changed mesh, by which Bevy sorts transparent ones.
    pub centres: Vec<(AssetId<Mesh>, Vec3)>,
    /// The control nets of every mesh whose vertices a shader wrote. They are kept, because if Bevy
    /// uploads the stale asset again, the whole mesh must be evaluated again.
    pub nets: HashMap<AssetId<Mesh>, PackedNets>,
}
