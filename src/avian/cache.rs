//! A collider with what it was made from, and the sharing of those between instances.

use std::sync::{Arc, Weak};

use avian3d::parry::shape::SharedShape;
use avian3d::prelude::Collider;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::settings::ColliderSettings;
use super::shapes::{self, MassSource};
use crate::geometry::{BezierPatch, BezierPatchSet, BezierShape, Net};
use crate::tessellation::TessellationError;

pub(super) struct CachedCollider {
    source: Source,
    settings: ColliderSettings,
    pub shape: SharedShape,
    pub mass: MassSource,
}

enum Source {
    Patch(Box<BezierPatch>),
    Set(BezierPatchSet),
}

impl CachedCollider {
    pub fn new(
        source: BezierShape,
        settings: ColliderSettings,
    ) -> Result<Arc<Self>, TessellationError> {
        let (shape, mass) = shapes::make(source, &settings)?;
        let source = match source {
            BezierShape::Patch(patch) => Source::Patch(Box::new(patch.clone())),
            BezierShape::Set(set) => Source::Set(set.clone()),
        };
        Ok(Arc::new(Self {
            source,
            settings,
            shape,
            mass,
        }))
    }

    pub fn source(&self) -> BezierShape<'_> {
        match &self.source {
            Source::Patch(patch) => BezierShape::Patch(patch),
            Source::Set(set) => set.into(),
        }
    }

    pub fn is_for(&self, shape: BezierShape, settings: ColliderSettings) -> bool {
        settings == self.settings && are_congruent(self.source(), shape)
    }

    pub fn is_in(&self, collider: &Collider) -> bool {
        Arc::ptr_eq(&collider.shape().0, &self.shape.0)
    }
}

/// Textures and parts make no difference.
fn are_congruent(a: BezierShape, b: BezierShape) -> bool {
    let are_alike = |(a, b): (Net, Net)| {
        a.size() == b.size() && a.layout.weights == b.layout.weights && a.points().eq(b.points())
    };
    matches!((a, b), (BezierShape::Set(a), BezierShape::Set(b)) if a.is_identical_to(b))
        || a.patch_count() == b.patch_count() && a.nets().zip(b.nets()).all(are_alike)
}

/// On an entity whose `Collider` is ours.
#[derive(Component)]
#[component(clone_behavior = Ignore)]
pub(super) struct AppliedCollider {
    pub cached: Arc<CachedCollider>,
    /// Where it was when the bodies on it were last woken.
    pub transform: Transform,
    pub global_transform: GlobalTransform,
}

/// The colliders of undeformed instances, for as long as one is in use.
#[derive(Resource, Default)]
pub(super) struct SharedColliders {
    by_asset: HashMap<AssetId<BezierPatchSet>, Vec<Weak<CachedCollider>>>,
    /// The number of assets at which those that are out of use are next dropped.
    sweep_at: usize,
}

impl SharedColliders {
    pub fn find_or_make(
        &mut self,
        asset: AssetId<BezierPatchSet>,
        shape: BezierShape,
        settings: ColliderSettings,
    ) -> Result<Arc<CachedCollider>, TessellationError> {
        let is_in_use = |cached: &Weak<CachedCollider>| cached.strong_count() > 0;
        if self.by_asset.len() >= self.sweep_at {
            self.by_asset.retain(|_, all| all.iter().any(is_in_use));
            self.sweep_at = 2 * self.by_asset.len() + 1;
        }
        let known = self.by_asset.entry(asset).or_default();
        let mut live = known.iter().filter_map(Weak::upgrade);
        if let Some(cached) = live.find(|cached| cached.is_for(shape, settings)) {
            return Ok(cached);
        }
        let cached = CachedCollider::new(shape, settings)?;
        known.retain(is_in_use);
        known.push(Arc::downgrade(&cached));
        Ok(cached)
    }
}
