//! Spreads changes of level over frames, by limiting the vertices that one frame builds for them.

use bevy::ecs::system::SystemParam;
use bevy::platform::collections::HashSet;
use bevy::prelude::*;

use crate::plugin::components::{MeshInputs, MeshUsers, SeamConstraints};
use crate::tessellation::{Tessellation, estimate_vertices};

/// The cost of handing an instance a mesh that exists, in vertices. It is not 0, so that a crowd of
/// many thousands changes over several frames.
const SWAP_COST: usize = 16;
/// The least cost of building a mesh, in vertices. It stands for planning and for Bevy's new asset.
const BUILD_COST: usize = 256;

/// What decides the cost of a change of level.
#[derive(SystemParam)]
pub(super) struct Budget<'w, 's> {
    surfaces: Query<'w, 's, MeshInputs>,
    shared: Res<'w, MeshUsers>,
    seams: Res<'w, SeamConstraints>,
}

impl Budget<'_, '_> {
    /// How many of the changes, from the first on, fit into a `limit` of vertices. The first always
    /// does, or a large mesh would wait for ever. No later one overtakes one that does not fit.
    pub fn count_affordable(
        &self,
        changes: impl Iterator<Item = (Entity, Tessellation)>,
        limit: usize,
    ) -> usize {
        let mut spent = 0usize;
        // A shared mesh is paid for by the first instance that wants it.
        let mut paid = HashSet::new();
        let affordable = changes.take_while(|&(surface, level)| {
            let left = limit.saturating_sub(spent);
            let inputs = self.surfaces.get(surface).ok();
            let key = inputs
                .as_ref()
                .and_then(|inputs| inputs.shared_mesh(Some(level)));
            let key = key.filter(|_| self.seams.of(surface).is_empty());
            let exists = key.is_some_and(|key| self.shared.is_used(&key) || !paid.insert(key));
            let cost = match inputs.and_then(|inputs| inputs.shape.get()) {
                Some(shape) if !exists => estimate_vertices(shape, level, left).max(BUILD_COST),
                _ => SWAP_COST,
            };
            let fits = spent == 0 || cost <= left;
            spent = spent.saturating_add(cost);
            fits
        });
        affordable.count()
    }
}
