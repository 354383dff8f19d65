//! The copies of assets that instances hold.

use std::sync::{Arc, Weak};

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use crate::geometry::BezierPatchSet;
use crate::plugin::components::live_shape::Instance;

/// The one copy of each asset's present value, for as long as an instance holds it.
#[derive(Resource, Default)]
pub(super) struct Sources(HashMap<AssetId<BezierPatchSet>, Weak<BezierPatchSet>>);

impl Sources {
    /// Compares the assets with their copies, which is sooner than asset events and ignores
    /// reloads that change nothing.
    pub fn forget_changed(&mut self, sets: &Assets<BezierPatchSet>) {
        self.0.retain(|&asset, copy| {
            let set = sets.get(asset);
            (copy.upgrade()).is_some_and(|copy| set.is_none_or(|set| set.is_identical_to(&copy)))
        });
    }

    /// Whether an instance holds the present value of its asset.
    pub fn is_current(&self, instance: &Instance) -> bool {
        let copies = self.0.get(&instance.asset()).zip(instance.rest());
        copies.is_some_and(|(current, held)| current.as_ptr() == Arc::as_ptr(held))
    }
}

/// The shared copy of an asset, if that is loaded.
pub(super) fn copy_of(
    world: &mut World,
    asset: AssetId<BezierPatchSet>,
) -> Option<Arc<BezierPatchSet>> {
    let set = world.resource::<Assets<BezierPatchSet>>().get(asset)?;
    let known = world.resource::<Sources>().0.get(&asset);
    if let Some(copy) = known.and_then(Weak::upgrade) {
        return Some(copy);
    }
    let copy = Arc::new(set.clone());
    let mut sources = world.resource_mut::<Sources>();
    sources.0.insert(asset, Arc::downgrade(&copy));
    Some(copy)
}
