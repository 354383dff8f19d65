//! What `Rebuild` and the renderer tell each other.

use std::ops::Range;

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use crate::plugin::components::route::BezierRoute;
use crate::tessellation::PackedNets;

/// What the renderer offers. Without one, every mesh goes as an asset.
#[derive(Resource, Default, PartialEq)]
pub(crate) struct Routes {
    pub default: Option<BezierRoute>,
    pub gpu: Option<GpuLimits>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct GpuLimits {
    /// Bevy gives a mesh of this size a buffer that no shader may write.
    pub mesh_bytes: u64,
    pub patch_bytes: u64,
    pub patch_vertices: usize,
}

impl Routes {
    #[inline]
    pub fn choose(&self, wish: Option<BezierRoute>) -> BezierRoute {
        let or_wish = |default| wish.unwrap_or(default);
        self.default.map_or(BezierRoute::Asset, or_wish)
    }
}

/// Changes to meshes that no asset event tells of. Extraction empties the lists.
#[derive(Resource, Default)]
pub(crate) struct Outbox {
    /// PatchRuns of vertices to copy from their asset.
    pub written: Vec<(AssetId<Mesh>, Range<usize>)>,
    /// PatchRuns of patches to evaluate from `nets`.
    pub packed: Vec<(AssetId<Mesh>, Range<usize>)>,
    /// The middle of each of those meshes, by which transparent ones are sorted.
    pub centres: Vec<(AssetId<Mesh>, Vec3)>,
    /// The shape of every mesh whose asset is behind a shader. If Bevy uploads that asset again,
    /// all of it must be evaluated again.
    pub nets: HashMap<AssetId<Mesh>, PackedNets>,
}
