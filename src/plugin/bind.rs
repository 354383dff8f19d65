//! The first stage: brings the plugin's private state into line with what a game has written.
//!
//! Change ticks and observers only list the entities to look at. Each then goes through the same
//! [`reconcile`], whether it is new, edited, stripped of a component or enabled again:
//!
//! 1. [`shapes`] takes in its patch, or its asset with its pose and offsets.
//! 2. [`points`] links its drivers, and spawns or moves its own control-point entities.
//! 3. [`parts`] gives a model an entity for each part, which is reconciled in its turn.
//!
//! That needs the whole world, so it runs only in a frame that has work for it. An animated patch or
//! pose without drivers needs none of it, and [`notice`] deals with those directly.

mod links;
mod newcomers;
mod notice;
mod parts;
mod points;
mod shapes;
mod sources;
mod waking;

use std::collections::VecDeque;

use bevy::prelude::*;

use super::bevy_compat::disabled::is_disabled;
use super::components::{
    BezierSurface, Change, ControlPoints, Instance, MaterialAppliers, Outdated, Rig, SeenPatch,
    ShapeSource, require, surfaces_moved_by, take_distinct,
};
use super::systems::BezierSurfaceSystems;
use crate::geometry::BezierPatch;

pub(super) fn plugin(app: &mut App) {
    require::<ShapeSource>(app);
    // A new surface's components are fetched before any system has registered `Name`, and Bevy fails
    // such a fetch even for an optional component.
    app.world_mut().register_component::<Name>();
    app.world_mut()
        .register_component_hooks::<Rig>()
        .on_remove(points::release);
    let has_work = |outdated: Res<Outdated>| outdated.entities.len() + outdated.woken.len() > 0;
    let systems = (
        notice::apply_poses,
        notice::apply_patch_edits,
        notice::notice_assets,
        notice::notice_components,
        reconcile_all.run_if(has_work.or_else(waking::has_unwatched)),
    );
    app.register_required_components::<BezierPatch, SeenPatch>()
        .register_required_components::<BezierSurface, Instance>()
        .register_required_components::<ControlPoints, Rig>()
        .init_resource::<sources::Sources>()
        .init_resource::<parts::PartSplits>()
        .init_resource::<MaterialAppliers>()
        .init_resource::<links::Relinks>()
        .init_resource::<waking::WatchedComponents>()
        .add_observer(notice::notice_removal)
        .add_observer(waking::notice_escape)
        .add_observer(newcomers::place)
        .add_systems(
            PostUpdate,
            systems.chain().in_set(BezierSurfaceSystems::Bind),
        );
}

fn reconcile_all(world: &mut World) {
    waking::watch_disabling_components(world);
    waking::wake(world);
    let listed = take_distinct(&mut world.resource_mut::<Outdated>().entities);
    let mut pending = VecDeque::from(listed);
    while let Some(entity) = pending.pop_front() {
        let change = reconcile(world, entity, &mut pending);
        world.resource_mut::<Outdated>().mesh(entity, change);
    }
    // Parts that were despawned just now must give up their seams in this frame.
    let mut outdated = world.resource_mut::<Outdated>();
    for entity in outdated.entities.clone() {
        outdated.mesh(entity, Change::SameShape);
    }
    links::apply(world);
}

/// Returns what has happened to the entity's shape, and adds a model's parts to `pending`. A disabled
/// entity is left alone, because it is listed again when it is enabled.
fn reconcile(world: &mut World, entity: Entity, pending: &mut VecDeque<Entity>) -> Change {
    let Ok(found) = world.get_entity(entity) else {
        world.resource_mut::<Outdated>().missed.remove(&entity);
        return Change::SameShape;
    };
    if is_disabled(world, found) {
        return Change::SameShape;
    }
    let moved: Vec<Entity> = surfaces_moved_by(found).collect();
    let mut outdated = world.resource_mut::<Outdated>();
    outdated.rigs.extend(moved);
    let missed = outdated.missed.remove(&entity).unwrap_or(Change::SameShape);

    let before = shapes::handles_last_seen(world.entity(entity));
    shapes::match_state_to_components(world.entity_mut(entity));
    let change = shapes::adopt(world, entity);
    points::rebind(world, entity, before.as_deref());
    pending.extend(parts::follow_model(world, entity).unwrap_or_default());
    change.max(missed)
}
