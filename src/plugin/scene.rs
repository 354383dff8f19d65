//! Keeps what the plugin generates out of saved scenes.

use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::VisibilityClass;
use bevy::prelude::*;
use bevy::world_serialization::DynamicWorld;

use crate::geometry::BezierPatch;
use crate::plugin::components::parts::BezierPart;
use crate::plugin::components::surface::BezierSurface;

/// Prepares a [`DynamicWorld`] for saving as `.scn.ron`. Needs the `scene` feature.
pub trait WithoutBezierMeshes {
    /// Drops the generated mesh and bounds of every surface entity, which are rebuilt on loading.
    /// Other entities keep theirs.
    #[must_use]
    fn without_bezier_meshes(self) -> Self;
}

impl WithoutBezierMeshes for DynamicWorld {
    fn without_bezier_meshes(mut self) -> Self {
        for entity in &mut self.entities {
            let components = &mut entity.components;
            if components
                .iter()
                .any(|c| c.represents::<BezierPatch>() || c.represents::<BezierSurface>())
            {
                components.retain(|c| {
                    !(c.represents::<Mesh3d>()
                        || c.represents::<Aabb>()
                        || c.represents::<VisibilityClass>())
                });
            }
            if components.iter().any(|c| c.represents::<BezierPart>()) {
                // Its asset was made from the model's, and has no path.
                for surface in components
                    .iter_mut()
                    .filter(|c| c.represents::<BezierSurface>())
                {
                    *surface = Box::new(BezierSurface::default());
                }
            }
        }
        self
    }
}
