//! The links between a model and the entities that show its parts.

use std::any::TypeId;
use std::sync::Arc;

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use crate::geometry::PatchBorder;
use crate::tessellation::PlaceInModel;

/// On a model that is shown in parts: an entity for each, which a game may have despawned since.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub(crate) struct Parts(pub Vec<PartEntity>);

impl Parts {
    pub fn entities(&self) -> impl Iterator<Item = Entity> + Clone {
        self.0.iter().map(|part| part.entity)
    }
}

/// The entity that shows one part. The name is `None` for the patches that are in no part.
#[derive(Clone)]
pub(crate) struct PartEntity {
    pub name: Option<String>,
    pub entity: Entity,
}

/// On one of those.
#[derive(Component)]
#[component(clone_behavior = Ignore)]
pub(crate) struct PartOf {
    pub model: Entity,
    /// Where its points are in the model's pool.
    pub points: Arc<[u32]>,
    pub in_model: Arc<PlaceInModel>,
    /// Borders at which it meets other parts, though they may be inner seams of its own. Sorted.
    pub junctions: Arc<[PatchBorder]>,
    /// Whether the model can meet other surfaces.
    pub model_has_outline: bool,
}

/// What becomes of a component that a part has already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum IfPresent {
    Keep,
    Replace,
}

/// For each type of `PartMaterials` that a game has used, what gives a model's parts theirs.
#[derive(Resource, Default)]
pub(crate) struct MaterialAppliers(pub HashMap<TypeId, fn(&mut World, Entity, IfPresent)>);
