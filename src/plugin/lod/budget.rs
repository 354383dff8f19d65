//! Spreads changes of level over frames.

use bevy::platform::collections::HashSet;
use bevy::prelude::*;

use crate::plugin::components::mesh_inputs::MeshInputsItem;
use crate::plugin::components::seams::SeamConstraints;
use crate::plugin::components::sharing::{MeshKey, MeshUsers};
use crate::tessellation::{Tessellation, estimate_vertices};

/// What handing an instance a mesh that exists costs, and the least that building one does, in
/// vertices of the budget.
const SWAP_COST: usize = 16;
const BUILD_COST: usize = 256;

/// A request for another level.
pub(super) struct LevelChange {
    pub surface: Entity,
    pub level: Tessellation,
    pub urgency: f32,
}

pub(super) struct Budget<'a> {
    limit: usize,
    /// `None` once a request has been refused. Less urgent ones must not overtake it.
    spent: Option<usize>,
    shared: &'a MeshUsers,
    seams: &'a SeamConstraints,
    /// Shared meshes that have been paid for in this frame.
    promised: HashSet<MeshKey>,
}

impl<'a> Budget<'a> {
    pub fn new(limit: usize, shared: &'a MeshUsers, seams: &'a SeamConstraints) -> Self {
        Self {
            limit,
            spent: Some(0),
            shared,
            seams,
            promised: HashSet::new(),
        }
    }

    /// Spends what a level costs, if that is left. The first request always goes ahead, or a large
    /// mesh would wait for ever.
    pub fn pays_for(
        &mut self,
        inputs: &MeshInputsItem,
        &LevelChange { surface, level, .. }: &LevelChange,
    ) -> bool {
        let Some(spent) = self.spent else {
            return false;
        };
        let left = self.limit.saturating_sub(spent);
        let key = inputs
            .shared_mesh(Some(level))
            .filter(|_| self.seams.of(surface).is_empty());
        let exists = |key: &MeshKey| self.shared.is_used(key) || self.promised.contains(key);
        let cost = match inputs.shape.get() {
            Some(shape) if !key.as_ref().is_some_and(exists) => {
                self.promised.extend(key);
                estimate_vertices(shape, level, left).max(BUILD_COST)
            }
            _ => SWAP_COST,
        };
        self.spent = (spent == 0 || cost <= left).then(|| spent.saturating_add(cost));
        self.spent.is_some()
    }
}
