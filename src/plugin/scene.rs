//! Keeps what the plugin generates out of saved scenes.

use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::VisibilityClass;
use bevy::prelude::*;
use bevy::world_serialization::DynamicWorld;

use crate::geometry::BezierPatch;
use crate::plugin::components::{BezierPart, BezierSurface};

/// Prepares a [`DynamicWorld`] for saving as `.scn.ron`. Needs the `scene` feature.
pub trait WithoutBezierMeshes {
    /// Drops the generated mesh and bounds of every surface entity, which are rebuilt on loading.
    /// Other entities keep theirs.
    #[must_use]
    fn without_bezier_meshes(self) -> Self;
}

impl WithoutBezierMeshes for DynamicWorld {
    fn without_bezier_meshes(mut self) -> Self {
        for components in self
            .entities
            .iter_mut()
            .map(|entity| &mut entity.components)
        {
            let is_part = components.iter().any(|c| c.represents::<BezierPart>());
            if components.iter().any(|c| is_shape(&**c)) {
                components.retain(|c| !is_generated(&**c));
            }
            // A part's asset was made from its model's, so it has no path to save.
            for component in components {
                if is_part && component.represents::<BezierSurface>() {
                    *component = Box::new(BezierSurface::default());
                }
            }
        }
        self
    }
}

fn is_shape(component: &dyn PartialReflect) -> bool {
    component.represents::<BezierPatch>() || component.represents::<BezierSurface>()
}

fn is_generated(component: &dyn PartialReflect) -> bool {
    component.represents::<Mesh3d>()
        || component.represents::<Aabb>()
        || component.represents::<VisibilityClass>()
}
