//! Everything that decides a surface's mesh.

use bevy::ecs::query::QueryData;
use bevy::prelude::*;

use super::live_shape::LiveShape;
use super::part_links::PartOf;
use super::sharing::MeshKey;
use crate::plugin::components::route::BezierRoute;
use crate::tessellation::{BezierMeshOptions, BezierVertexAttributes, MeshSettings, Tessellation};

/// The density that cameras chose for a surface with a [`BezierLod`](crate::BezierLod).
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub(crate) struct LodLevel(pub Option<Tessellation>);

/// What a game has said about a surface.
#[derive(QueryData)]
pub(crate) struct MeshInputs {
    pub shape: LiveShape,
    tessellation: Option<&'static Tessellation>,
    options: Option<&'static BezierMeshOptions>,
    attributes: Option<&'static BezierVertexAttributes>,
    route: Option<&'static BezierRoute>,
    part: Option<&'static PartOf>,
}

impl MeshInputsItem<'_, '_> {
    #[inline]
    pub fn tessellation(&self, level: Option<Tessellation>) -> Tessellation {
        level.or(self.tessellation.copied()).unwrap_or_default()
    }

    #[inline]
    pub fn settings(&self, level: Option<Tessellation>) -> MeshSettings {
        MeshSettings {
            tessellation: self.tessellation(level),
            options: self.options.copied().unwrap_or_default(),
            attributes: self.attributes.cloned().unwrap_or_default(),
            in_model: self
                .attributes
                .and(self.part)
                .map(|part| part.in_model.clone()),
            may_coarsen: level.is_some(),
        }
    }

    #[inline]
    pub fn route(&self) -> Option<BezierRoute> {
        self.route.copied()
    }

    /// The mesh that the surface can share, if it is an instance at rest.
    #[inline]
    pub fn shared_mesh(&self, level: Option<Tessellation>) -> Option<MeshKey> {
        let instance = self.shape.instance().filter(|one| one.is_like_others())?;
        Some(MeshKey {
            asset: instance.asset(),
            settings: self.settings(level),
            route: self.route(),
        })
    }
}
