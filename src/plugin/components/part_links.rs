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

/// On the entity that shows a part.
#[derive(Component)]
#[component(clone_behavior = Ignore)]
pub(crate) struct PartOf {
    pub model: Entity,
    pub layout: Arc<PartLayout>,
}

/// How a part lies in its model. All instances of the model share this.
pub(crate) struct PartLayout {
    /// The index in the model of each of the part's points.
    pub points: Vec<u32>,
    pub in_model: Arc<PlaceInModel>,
    /// The borders that two of the part's patches share with a patch of another part, sorted. They are
    /// not on the part's outline, but must be stitched.
    pub junctions: Vec<PatchBorder>,
    /// Whether the model has free borders, at which it can meet other surfaces.
    pub model_has_outline: bool,
}

/// What happens to a material that a part has already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum IfPresent {
    Keep,
    Replace,
}

/// For each type of `PartMaterials` that a game has used, the function that gives a model's parts
/// their materials. The plugin cannot name those types itself.
#[derive(Resource, Default)]
pub(crate) struct MaterialAppliers(pub HashMap<TypeId, fn(&mut World, Entity, IfPresent)>);
