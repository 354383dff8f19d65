//! Transforms composed from present values in `f64`, through disabled entities too.

use bevy::math::DAffine3;
use bevy::prelude::*;
use smallvec::SmallVec;

/// An entity, then its parent, and so on.
pub(crate) type Lineage = SmallVec<[Entity; 8]>;

/// Far deeper than any real hierarchy. It only ends the walk through one that has a cycle.
const MAX_DEPTH: usize = 4096;

pub(crate) fn lineage(world: &World, entity: Option<Entity>) -> Lineage {
    let parent = |&entity: &Entity| world.get::<ChildOf>(entity).map(ChildOf::parent);
    std::iter::successors(entity, parent)
        .take(MAX_DEPTH)
        .collect()
}

/// The map from the first entity's space to that of the last one's parent.
pub(crate) fn placement(world: &World, lineage: &[Entity]) -> DAffine3 {
    let transforms = lineage.iter().filter_map(|&entity| world.get(entity));
    let maps = transforms.filter(|&&one| one != Transform::IDENTITY);
    let composed = maps.map(affine).reduce(|below, above| above * below);
    composed.unwrap_or(DAffine3::IDENTITY)
}

/// A transform as a matrix in `f64`.
pub(crate) fn affine(transform: &Transform) -> DAffine3 {
    DAffine3::from_scale_rotation_translation(
        transform.scale.as_dvec3(),
        transform.rotation.as_dquat(),
        transform.translation.as_dvec3(),
    )
}
