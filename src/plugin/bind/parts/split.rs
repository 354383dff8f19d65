//! Splits one value of a model's asset into an asset for each part.

use std::sync::Arc;

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use crate::geometry::BezierPatchSet;
use crate::plugin::components::PartLayout;
use crate::plugin::weak_cache::WeakCache;
use crate::tessellation::PlaceInModel;

/// The parts of one value of an asset. All its instances share these, and so their meshes.
pub(in crate::plugin::bind) struct PartSplit {
    pub(super) whole: Arc<BezierPatchSet>,
    pub(super) parts: Vec<PartAsset>,
}

pub(super) struct PartAsset {
    /// `None` for the patches that are in no part.
    pub name: Option<String>,
    pub asset: Handle<BezierPatchSet>,
    pub layout: Arc<PartLayout>,
}

/// The splits that are in use, by the address of [`PartSplit::whole`].
#[derive(Resource, Default)]
pub(in crate::plugin::bind) struct PartSplits(WeakCache<usize, PartSplit>);

impl PartSplit {
    /// Finds or makes the split of a set. A part that is the same as in the model's `last` split keeps
    /// its asset, so that an edit rebuilds only the parts that it touches.
    pub(super) fn of(
        world: &mut World,
        whole: Arc<BezierPatchSet>,
        last: Option<&Self>,
    ) -> Arc<Self> {
        let address = Arc::as_ptr(&whole).addr();
        if let Some(known) = world.resource::<PartSplits>().0.get(&address) {
            return known;
        }
        let mut sets = world.resource_mut::<Assets<BezierPatchSet>>();
        let last_parts = last.into_iter().flat_map(|last| &last.parts);
        let last_assets: HashMap<_, _> = last_parts
            .map(|part| (part.name.as_deref(), &part.asset))
            .collect();
        let model_has_outline = !whole.free_borders().is_empty();
        // Parts come in the order of `part_names`, with the unnamed one anywhere among them.
        let mut part_numbers = 0..;
        let mut parts = Vec::new();
        for part in whole.parts() {
            let is_same = |asset: &&Handle<_>| {
                sets.get(*asset)
                    .is_some_and(|set| part.set.is_identical_to(set))
            };
            let kept = last_assets
                .get(&part.name)
                .copied()
                .filter(is_same)
                .cloned();
            let in_model = PlaceInModel {
                part: part.name.and_then(|_| part_numbers.next()),
                patches: part.patches,
            };
            parts.push(PartAsset {
                name: part.name.map(String::from),
                asset: kept.unwrap_or_else(|| sets.add(part.set)),
                layout: Arc::new(PartLayout {
                    points: part.points,
                    in_model: Arc::new(in_model),
                    junctions: part.junctions,
                    model_has_outline,
                }),
            });
        }
        let mut splits = world.resource_mut::<PartSplits>();
        splits.0.insert(address, Self { whole, parts })
    }
}
