//! What the stages `mesh` and `stitch` hand each other.

use bevy::ecs::entity::EntityHashMap;
use bevy::prelude::*;

use crate::tessellation::{BorderConstraint, Spacing};

/// From `mesh` to `stitch`: the spacings that each patch needs along u and v, for the surfaces that
/// have a tolerance and cannot share a mesh.
#[derive(Resource, Default, Deref, DerefMut)]
pub(crate) struct FittedSpacings(EntityHashMap<Vec<[Spacing; 2]>>);

/// From `stitch` to `mesh`: the borders that must have another spacing or other weights than their
/// own, to match a sibling's. Surfaces without any are left out.
#[derive(Resource, Default, Deref, DerefMut)]
pub(crate) struct SeamConstraints(EntityHashMap<Box<[BorderConstraint]>>);

impl SeamConstraints {
    /// One surface's constraints, in order of patch and border.
    pub fn of(&self, surface: Entity) -> &[BorderConstraint] {
        self.get(&surface).map_or(&[], |constraints| constraints)
    }

    pub fn set(&mut self, surface: Entity, constraints: Box<[BorderConstraint]>) {
        if constraints.is_empty() {
            self.remove(&surface);
        } else {
            self.insert(surface, constraints);
        }
    }
}
