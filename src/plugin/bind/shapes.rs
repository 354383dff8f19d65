//! Takes in a surface's present shape, and says how it differs from the last.

use bevy::prelude::*;

use super::sources::{self, Sources};
use crate::geometry::BezierPatch;
use crate::plugin::components::{
    BezierDeformation, BezierLod, BezierPose, BezierSurface, Change, ControlPoints, Instance,
    LodLevel, Rig, SeenPatch, ShapeSource,
};

/// The handles of a surface that has drivers, as they were when it and its drivers last agreed.
pub(super) fn handles_last_seen(entity: EntityRef) -> Option<Vec<Vec3>> {
    entity.get::<Rig>()?.point_count?;
    match entity.get::<ShapeSource>()? {
        ShapeSource::Nothing => None,
        ShapeSource::Patch => Some(entity.get::<SeenPatch>()?.0.as_ref()?.points().to_vec()),
        ShapeSource::Instance => Some(entity.get::<Instance>()?.handles().to_vec()),
    }
}

/// Drops private state whose component is gone, and restores any that a game has stripped.
pub(super) fn match_state_to_components(mut entity: EntityWorldMut) {
    match_state::<BezierPatch, SeenPatch>(&mut entity);
    match_state::<BezierSurface, Instance>(&mut entity);
    match_state::<ControlPoints, Rig>(&mut entity);
    match_state::<BezierLod, LodLevel>(&mut entity);
    let has_shape = entity.contains::<BezierPatch>() || entity.contains::<BezierSurface>();
    match (has_shape, entity.contains::<ShapeSource>()) {
        (true, false) => _ = entity.insert(ShapeSource::Nothing),
        (false, true) => _ = entity.remove_with_requires::<ShapeSource>(),
        _ => {}
    }
}

/// Makes `State` present exactly if `Public` is. The later stages register their own components as
/// required by `State`, so those come and go with it.
fn match_state<Public: Component, State: Component + Default>(entity: &mut EntityWorldMut) {
    match (entity.contains::<Public>(), entity.contains::<State>()) {
        (true, false) => _ = entity.insert(State::default()),
        (false, true) => _ = entity.remove_with_requires::<State>(),
        _ => {}
    }
}

/// Records the entity's shapes, and returns the change to the one that it shows. A patch hides an
/// instance on the same entity.
pub(super) fn adopt(world: &mut World, surface: Entity) -> Change {
    let of_instance = adopt_asset(world, surface).map(|change| (ShapeSource::Instance, change));
    let of_patch = adopt_patch(world, surface).map(|change| (ShapeSource::Patch, change));
    let Some(mut source) = world.get_mut::<ShapeSource>(surface) else {
        return Change::SameShape;
    };
    let (now, change) =
        (of_patch.or(of_instance)).unwrap_or((ShapeSource::Nothing, Change::SameShape));
    match std::mem::replace(&mut *source, now) {
        before if before == *source => change,
        ShapeSource::Nothing => Change::New,
        _ => Change::Replaced,
    }
}

fn adopt_patch(world: &mut World, surface: Entity) -> Option<Change> {
    let patch = world.get::<BezierPatch>(surface)?.clone();
    let mut seen = world.get_mut::<SeenPatch>(surface)?;
    let change = seen.compare(&patch);
    seen.0 = Some(patch);
    Some(change)
}

/// Gives an instance that has no shape yet its asset, so that queries find it before `bind` runs.
pub(super) fn preview_asset(world: &mut World, surface: Entity) {
    let has_none = |instance: &Instance| instance.is_preview || instance.rest().is_none();
    if world.get(surface).is_some_and(has_none) && adopt_asset(world, surface).is_some() {
        world
            .entity_mut(surface)
            .modify_component(|one: &mut Instance| one.is_preview = true);
    }
}

/// Applies an instance's asset, pose and offsets, in that order. While the asset that it asks for is
/// missing, it goes on with the one that it has. `None` if it has none.
fn adopt_asset(world: &mut World, surface: Entity) -> Option<Change> {
    let wanted = world.get::<BezierSurface>(surface)?.id();
    let mut instance = world.get_mut::<Instance>(surface)?;
    instance.forget_preview();
    let held = instance.rest().map(|_| instance.asset());
    let found = (std::iter::once(wanted).chain(held))
        .find_map(|asset| Some((asset, sources::snapshot(world, asset)?)));

    let is_left_behind =
        found.is_none() && !world.resource::<Sources>().is_current(world.get(surface)?);

    let mut entity = world.entity_mut(surface);
    let (mut instance, pose, offsets, name) = entity
        .get_components_mut::<(
            &mut Instance,
            Option<&BezierPose>,
            Option<&BezierDeformation>,
            Option<&Name>,
        )>()
        .ok()?;
    let pose = pose.map_or(&[][..], |pose| pose);
    instance.is_left_behind = is_left_behind;
    let changes = [
        found.map_or(Change::SameShape, |(asset, rest)| {
            instance.set_asset(asset, rest)
        }),
        instance.set_pose(pose),
        instance.set_offsets(offsets),
    ];

    instance.rest()?;
    let count = instance.handles().len();
    if pose.is_empty() || pose.len() == count {
        instance.pose_warning.reset();
    } else {
        let found = pose.len();
        let problem = format_args!(
            "`BezierPose` is ignored: it has {found} points, but the shape has {count}"
        );
        instance.pose_warning.give(surface, name, problem);
    }
    let last = offsets.and_then(|all| all.iter().next_back());
    if let Some((index, _)) = last.filter(|&(index, _)| index >= count) {
        let problem = format_args!(
            "`BezierDeformation` moves point {index}, but there are {count} points, counted from 0"
        );
        instance.offset_warning.give(surface, name, problem);
    }
    changes.into_iter().max()
}
