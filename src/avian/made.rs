//! A collider with what it was made from, and the sharing of those between instances.

use std::sync::{Arc, Weak};

use avian3d::parry::shape::SharedShape;
use avian3d::prelude::Collider;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::recipe::Recipe;
use super::shapes::{self, Weight};
use crate::geometry::{BezierPatch, BezierPatchSet, BezierShape, Net};
use crate::tessellation::TessellationError;

pub(super) struct Made {
    source: Source,
    recipe: Recipe,
    pub shape: SharedShape,
    pub weight: Weight,
}

enum Source {
    Patch(Box<BezierPatch>),
    Set(BezierPatchSet),
}

impl Made {
    pub fn new(source: BezierShape, recipe: Recipe) -> Result<Arc<Self>, TessellationError> {
        let (shape, weight) = shapes::make(source, &recipe)?;
        let source = match source {
            BezierShape::Patch(patch) => Source::Patch(Box::new(patch.clone())),
            BezierShape::Set(set) => Source::Set(set.clone()),
        };
        Ok(Arc::new(Self {
            source,
            recipe,
            shape,
            weight,
        }))
    }

    pub fn source(&self) -> BezierShape<'_> {
        match &self.source {
            Source::Patch(patch) => BezierShape::Patch(patch),
            Source::Set(set) => set.into(),
        }
    }

    pub fn is_for(&self, shape: BezierShape, recipe: Recipe) -> bool {
        recipe == self.recipe && are_congruent(self.source(), shape)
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
pub(super) struct Fitted {
    pub made: Arc<Made>,
    /// Where it was when the bodies on it were last woken.
    pub place: Transform,
    pub global_place: GlobalTransform,
}

/// The colliders of undeformed instances, for as long as one is in use.
#[derive(Resource, Default)]
pub(super) struct Shared {
    by_asset: HashMap<AssetId<BezierPatchSet>, Vec<Weak<Made>>>,
    /// The number of assets at which those that are out of use are next dropped.
    sweep_at: usize,
}

impl Shared {
    pub fn find_or_make(
        &mut self,
        asset: AssetId<BezierPatchSet>,
        shape: BezierShape,
        recipe: Recipe,
    ) -> Result<Arc<Made>, TessellationError> {
        let is_in_use = |made: &Weak<Made>| made.strong_count() > 0;
        if self.by_asset.len() >= self.sweep_at {
            self.by_asset.retain(|_, all| all.iter().any(is_in_use));
            self.sweep_at = 2 * self.by_asset.len() + 1;
        }
        let known = self.by_asset.entry(asset).or_default();
        let mut live = known.iter().filter_map(Weak::upgrade);
        if let Some(made) = live.find(|made| made.is_for(shape, recipe)) {
            return Ok(made);
        }
        let made = Made::new(shape, recipe)?;
        known.retain(is_in_use);
        known.push(Arc::downgrade(&made));
        Ok(made)
    }
}
