//! Everything on an entity that decides its mesh.

use bevy::ecs::query::QueryData;
use bevy::prelude::*;

use super::live_shape::LiveShape;
use super::part_links::PartOf;
use super::route::BezierRoute;
use super::sharing::MeshKey;
use crate::tessellation::{BezierMeshOptions, BezierVertexAttributes, MeshSettings, Tessellation};

/// The density that `lod` chose for a surface with a [`BezierLod`](crate::BezierLod). `None` until
/// a camera has seen it.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub(crate) struct LodLevel(pub Option<Tessellation>);

/// A surface's shape and settings. A setting that a game has removed counts as its default.
#[derive(QueryData)]
pub(crate) struct MeshInputs {
    pub shape: LiveShape,
    level: Option<&'static LodLevel>,
    tessellation: Option<&'static Tessellation>,
    options: Option<&'static BezierMeshOptions>,
    attributes: Option<&'static BezierVertexAttributes>,
    route: Option<&'static BezierRoute>,
    part: Option<&'static PartOf>,
}

impl MeshInputsItem<'_, '_> {
    pub fn level(&self) -> Option<Tessellation> {
        self.level?.0
    }

    /// The density in use: the level of detail, or else the entity's own.
    pub fn tessellation(&self) -> Tessellation {
        self.level()
            .or(self.tessellation.copied())
            .unwrap_or_default()
    }

    pub fn settings(&self) -> MeshSettings {
        self.settings_at(self.level())
    }

    fn settings_at(&self, level: Option<Tessellation>) -> MeshSettings {
        MeshSettings {
            tessellation: level.or(self.tessellation.copied()).unwrap_or_default(),
            options: self.options.copied().unwrap_or_default(),
            attributes: self.attributes.cloned().unwrap_or_default(),
            in_model: self
                .attributes
                .and(self.part)
                .map(|part| part.layout.in_model.clone()),
            may_coarsen: level.is_some(),
        }
    }

    pub fn route(&self) -> Option<BezierRoute> {
        self.route.copied()
    }

    /// The mesh that the surface could share at a level of detail, if it is an instance at rest.
    pub fn shared_mesh(&self, level: Option<Tessellation>) -> Option<MeshKey> {
        let instance = self.shape.instance().filter(|one| one.is_at_rest())?;
        Some(MeshKey {
            asset: instance.asset(),
            settings: self.settings_at(level),
            route: self.route(),
        })
    }
}
