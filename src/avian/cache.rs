//! A collider with the shape and settings that it was made from, and the cache that instances share.

use std::sync::Arc;

use avian3d::parry::shape::SharedShape;
use avian3d::prelude::Collider;
use bevy::prelude::*;

use super::settings::ColliderSettings;
use super::shapes::{self, MassSource};
use crate::geometry::{BezierPatchSet, BezierShape, Net, OwnedShape};
use crate::plugin::WeakCache;
use crate::tessellation::TessellationError;

/// One of Parry's shapes, with all that it was made from.
pub(super) struct CachedCollider {
    pub source: OwnedShape,
    settings: ColliderSettings,
    pub shape: SharedShape,
    pub mass: MassSource,
}

impl CachedCollider {
    pub fn new(source: BezierShape, settings: ColliderSettings) -> Result<Self, TessellationError> {
        let (shape, mass) = shapes::make(source, &settings)?;
        Ok(Self {
            source: source.into(),
            settings,
            shape,
            mass,
        })
    }

    /// Whether a new collider for this shape and these settings would be the same.
    pub fn is_for(&self, shape: BezierShape, settings: ColliderSettings) -> bool {
        settings == self.settings && are_congruent(self.source.as_shape(), shape)
    }

    /// Whether a `Collider` holds this very shape.
    pub fn is_in(&self, collider: &Collider) -> bool {
        Arc::ptr_eq(&collider.shape().0, &self.shape.0)
    }
}

/// Whether two shapes have the same control nets, whatever their textures and parts.
fn are_congruent(a: BezierShape, b: BezierShape) -> bool {
    let are_alike = |(a, b): (Net, Net)| {
        a.size() == b.size() && a.layout.weights == b.layout.weights && a.points().eq(b.points())
    };
    matches!((a, b), (BezierShape::Set(a), BezierShape::Set(b)) if a.is_identical_to(b))
        || a.patch_count() == b.patch_count() && a.nets().zip(b.nets()).all(are_alike)
}

/// On an entity whose `Collider` the plugin has made.
#[derive(Component)]
#[component(clone_behavior = Ignore)]
pub(super) struct AppliedCollider {
    pub cached: Arc<CachedCollider>,
    /// Where the surface was when the bodies on it were last woken.
    pub transform: Transform,
    pub global_transform: GlobalTransform,
}

/// The colliders of undeformed instances, for as long as one is in use.
#[derive(Resource, Default)]
pub(super) struct SharedColliders(
    WeakCache<(AssetId<BezierPatchSet>, ColliderSettings), CachedCollider>,
);

impl SharedColliders {
    pub fn find_or_make(
        &mut self,
        asset: AssetId<BezierPatchSet>,
        shape: BezierShape,
        settings: ColliderSettings,
    ) -> Result<Arc<CachedCollider>, TessellationError> {
        let key = (asset, settings);
        match self.0.get(&key) {
            Some(cached) if cached.is_for(shape, settings) => Ok(cached),
            _ => Ok(self.0.insert(key, CachedCollider::new(shape, settings)?)),
        }
    }
}
