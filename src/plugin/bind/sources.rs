//! The snapshots of assets that instances hold.
//!
//! An instance holds an `Arc` of its asset's value, so that later stages and queries need no access to
//! `Assets`, and so that it keeps its shape if the asset is removed.

use std::sync::Arc;

use bevy::prelude::*;

use crate::geometry::BezierPatchSet;
use crate::plugin::components::Instance;
use crate::plugin::weak_cache::WeakCache;

/// The one snapshot of each asset's present value, for as long as an instance holds it.
#[derive(Resource, Default)]
pub(super) struct Sources(WeakCache<AssetId<BezierPatchSet>, BezierPatchSet>);

impl Sources {
    /// Drops the snapshots that differ from their assets. Comparing finds an edit a frame sooner than
    /// asset events do, and ignores reloads that change nothing.
    pub fn forget_changed(&mut self, sets: &Assets<BezierPatchSet>) {
        self.0.retain(|&asset, snapshot| {
            sets.get(asset)
                .is_none_or(|set| set.is_identical_to(snapshot))
        });
    }

    /// Whether an instance holds the present value of its asset.
    pub fn is_current(&self, instance: &Instance) -> bool {
        instance
            .rest()
            .is_some_and(|held| self.0.holds(&instance.asset(), held))
    }
}

/// The shared snapshot of an asset, if that is loaded.
pub(super) fn snapshot(
    world: &mut World,
    asset: AssetId<BezierPatchSet>,
) -> Option<Arc<BezierPatchSet>> {
    let set = world.resource::<Assets<BezierPatchSet>>().get(asset)?;
    if let Some(known) = world.resource::<Sources>().0.get(&asset) {
        return Some(known);
    }
    let set = set.clone();
    Some(world.resource_mut::<Sources>().0.insert(asset, set))
}
