//! Maps a control-point entity's position into its surface's space.

use bevy::ecs::system::SystemParam;
use bevy::math::{DAffine3, DVec3};
use bevy::prelude::*;
use smallvec::SmallVec;

/// How a point's parent's space maps to a surface's.
pub(crate) enum Space {
    Same,
    Other {
        to_surface: DAffine3,
        /// If the surface has just moved, how far rounding alone can shift a point near it.
        rounding: f32,
    },
}

impl Space {
    #[inline]
    pub fn locate(&self, translation: Vec3, old: Vec3) -> Vec3 {
        let Self::Other {
            to_surface,
            rounding,
        } = self
        else {
            return translation;
        };
        let new = to_surface
            .transform_point3(translation.as_dvec3())
            .as_vec3();
        let slack = rounding + 4.0 * f32::EPSILON * new.length();
        if *rounding > 0.0 && new.distance(old) <= slack && new.is_finite() {
            old
        } else {
            new
        }
    }
}

/// Relates spaces through their nearest common ancestor. `GlobalTransform` would lose the
/// digits that matter far from the origin.
#[derive(SystemParam)]
pub(crate) struct Hierarchy<'w, 's> {
    pub nodes: Query<'w, 's, (Ref<'static, Transform>, Option<&'static ChildOf>)>,
}

impl Hierarchy<'_, '_> {
    pub fn space(&self, surface: Entity, parent: Option<Entity>) -> Space {
        let Ok((own, own_parent)) = self.nodes.get(surface) else {
            return Space::Same;
        };
        let (surface_side, moved, point_side) = if own_parent.map(ChildOf::parent) == parent {
            if *own == Transform::IDENTITY {
                return Space::Same;
            }
            (affine(&own), own.is_changed(), DAffine3::IDENTITY)
        } else {
            let (mut above_surface, mut above_point) =
                (self.lineage(Some(surface)), self.lineage(parent));
            while above_surface.last().is_some() && above_surface.last() == above_point.last() {
                above_surface.pop();
                above_point.pop();
            }
            let (surface_side, moved) = self.compose(&above_surface);
            (surface_side, moved, self.compose(&above_point).0)
        };
        if surface_side == point_side {
            return Space::Same;
        }
        let inverse = surface_side.inverse();
        let far = surface_side
            .translation
            .abs()
            .max(point_side.translation.abs())
            .max_element();
        let rounding = (inverse.matrix3.abs() * DVec3::splat(far)).length() as f32 * f32::EPSILON;
        Space::Other {
            to_surface: inverse * point_side,
            rounding: if moved {
                rounding.max(f32::MIN_POSITIVE)
            } else {
                0.0
            },
        }
    }

    /// An entity and its ancestors, up to the root.
    fn lineage(&self, entity: Option<Entity>) -> SmallVec<[Entity; 8]> {
        let parent = |&entity: &Entity| Some(self.nodes.get(entity).ok()?.1?.parent());
        // The bound only stops a hierarchy that loops.
        std::iter::successors(entity, parent).take(4096).collect()
    }

    /// The combined transform of a lineage, and whether any of it has just changed.
    fn compose(&self, lineage: &[Entity]) -> (DAffine3, bool) {
        let nodes = self.nodes.iter_many(lineage);
        nodes.fold(
            (DAffine3::IDENTITY, false),
            |(below, moved), (transform, _)| {
                (affine(&transform) * below, moved || transform.is_changed())
            },
        )
    }
}

fn affine(transform: &Transform) -> DAffine3 {
    DAffine3::from_scale_rotation_translation(
        transform.scale.as_dvec3(),
        transform.rotation.as_dquat(),
        transform.translation.as_dvec3(),
    )
}
