//! Lets queries find a newly spawned surface, before any `PostUpdate` has run for it.
//!
//! An observer gives the surface its `GlobalTransform` and its asset at once. `BezierSurfaces` cannot
//! look those up itself: reading `Transform` or the assets would conflict with games' systems that
//! write them.

use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;

use super::shapes::preview_asset;
use crate::plugin::components::{
    BezierDeformation, BezierPose, BezierSurface, Outdated, ShapeSource,
};
use crate::plugin::hierarchy::{lineage, placement};

/// What decides the shape of a new surface, and where it is.
type NewcomerInputs = (
    ShapeSource,
    BezierSurface,
    BezierDeformation,
    BezierPose,
    Transform,
    ChildOf,
);

pub(super) fn place(insertion: On<Insert, NewcomerInputs>, mut world: DeferredWorld) {
    let entity = insertion.entity;
    // A parent spawned in this frame may have got its transform after its children were added.
    let is_new_parent = |found: EntityRef| {
        let is_new = |global: Ref<GlobalTransform>| global.is_added();
        found.contains::<Children>() && found.get_ref().is_some_and(is_new)
    };
    let matters = |found| is_newcomer(found) || is_new_parent(found);
    if world.get_entity(entity).is_ok_and(matters) {
        let place = move |world: &mut World| place_newcomers_from(world, entity);
        world.commands().queue(place);
    }
}

/// Whether an entity is a surface in which `bind` has not found a shape yet.
fn is_newcomer(entity: EntityRef) -> bool {
    entity.get() == Some(&ShapeSource::Nothing)
}

fn place_newcomers_from(world: &mut World, root: Entity) {
    let mut pending = vec![root];
    while let Some(entity) = pending.pop() {
        let Ok(found) = world.get_entity(entity) else {
            continue;
        };
        // Only the root can be its own descendant, in a hierarchy that loops.
        let children = found.get::<Children>().into_iter().flatten();
        pending.extend(children.filter(|&&child| child != root));
        if is_newcomer(found) {
            let placed = placement(world, &lineage(world, Some(entity))).as_affine3a();
            let mut found = world.entity_mut(entity);
            let transforms = found.get_components_mut::<(&mut Transform, &mut GlobalTransform)>();
            if let Ok((mut local, mut global)) = transforms {
                *global = placed.into();
                // Bevy's propagation must still compute the final value.
                local.set_changed();
            }
            preview_asset(world, entity);
            world.resource_mut::<Outdated>().entities.push(entity);
        }
    }
}
