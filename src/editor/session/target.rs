//! Reads and writes a document's shape in the game's world, where it is an asset or a `BezierPatch`
//! component.

use bevy::prelude::*;

use crate::editor::model::document::ExternalPoint;
use crate::{
    BezierDeformation, BezierPart, BezierPatch, BezierPatchSet, BezierPose, BezierSurface,
    BezierSurfaces, ControlPoint, ControlPoints,
};

/// Where a document's edits are written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    /// An asset. Edits change every instance of it.
    Asset(Handle<BezierPatchSet>),
    /// An entity's [`BezierPatch`]. It is replaced by a [`BezierSurface`] while the document has
    /// several patches.
    Patch(Entity),
}

impl Target {
    pub fn of(world: &World, entity: Entity) -> Option<Self> {
        match world.get::<BezierPatch>(entity) {
            Some(_) => Some(Self::Patch(entity)),
            None => Some(Self::Asset(world.get::<BezierSurface>(entity)?.0.clone())),
        }
    }

    /// Whether the target stores this set as one `BezierPatch`, which cannot share points.
    pub fn is_single_patch(&self, set: &BezierPatchSet) -> bool {
        matches!(self, Self::Patch(_)) && set.len() == 1
    }

    pub fn read(&self, world: &World) -> Option<BezierPatchSet> {
        match *self {
            Self::Asset(ref handle) => world
                .resource::<Assets<BezierPatchSet>>()
                .get(handle)
                .cloned(),
            Self::Patch(entity) => Some(world.get::<BezierPatch>(entity)?.clone().into()),
        }
    }

    pub fn write(&self, world: &mut World, set: &BezierPatchSet) {
        match *self {
            Self::Asset(ref handle) => {
                world
                    .resource_mut::<Assets<BezierPatchSet>>()
                    .insert(handle, set.clone())
                    .ok();
            }
            Self::Patch(entity) if world.get_entity(entity).is_err() => {}
            Self::Patch(entity) => match set.patch(0).filter(|_| set.len() == 1) {
                Some(patch) => {
                    world
                        .entity_mut(entity)
                        .insert(patch)
                        .remove::<BezierSurface>();
                }
                None => {
                    let surface = BezierSurface(world.add_asset(set.clone()));
                    world
                        .entity_mut(entity)
                        .insert(surface)
                        .remove::<BezierPatch>();
                }
            },
        }
    }
}

/// An entity's control points, with any deformation.
pub fn live_points(world: &mut World, entity: Entity) -> Vec<Vec3> {
    let read = |In(entity): In<Entity>, surfaces: BezierSurfaces| {
        surfaces.shape(entity).map(|shape| shape.points().to_vec())
    };
    world
        .run_system_cached_with(read, entity)
        .ok()
        .flatten()
        .unwrap_or_default()
}

/// The positions at which the points of `set` are drawn on an entity. The entity takes in an edit
/// only later in the frame, so its live points are used only if something deforms it.
pub fn drawn_points(world: &mut World, entity: Entity, set: &BezierPatchSet) -> Vec<Vec3> {
    let is_deformed = world.get::<BezierPatch>(entity).is_none()
        && (world.get::<ControlPoints>(entity).is_some()
            || world.get::<BezierPose>(entity).is_some()
            || world.get::<BezierDeformation>(entity).is_some());
    let live = is_deformed.then(|| live_points(world, entity));
    live.filter(|live| live.len() == set.points().len())
        .unwrap_or_else(|| set.points().to_vec())
}

/// Whether the game's own entities drive points of the surface by index, so that edits must not
/// renumber them.
pub fn has_game_drivers(world: &World, surface: Entity) -> bool {
    let is_own = |driver| {
        world
            .get::<ControlPoint>(driver)
            .is_some_and(|point| point.surface == surface)
    };
    let mut drivers = world
        .get::<ControlPoints>(surface)
        .into_iter()
        .flat_map(ControlPoints::iter);
    drivers.any(|(_, driver)| world.get_entity(driver).is_ok() && !is_own(driver))
}

/// Sets an external point's position, and returns the old one.
pub fn swap_position(world: &mut World, link: ExternalPoint, position: Vec3) -> Vec3 {
    let slot = match link {
        ExternalPoint::Driver(entity) => world
            .get_mut::<Transform>(entity)
            .map(|found| &mut found.into_inner().translation),
        ExternalPoint::Sibling(entity, index) => world
            .get_mut::<BezierPatch>(entity)
            .and_then(|found| found.into_inner().points_mut().get_mut(index)),
    };
    slot.map_or(position, |slot| std::mem::replace(slot, position))
}

/// A surface's `Name`, or else its asset path, or else its entity id.
pub fn display_name(world: &World, entity: Entity) -> String {
    let path = || Some(world.get::<BezierSurface>(entity)?.0.path()?.to_string());
    let name = world.get::<Name>(entity).map(Name::to_string).or_else(path);
    name.unwrap_or_else(|| format!("Surface {entity}"))
}

/// The only type of material that the editor can look into.
pub type Material = MeshMaterial3d<StandardMaterial>;

/// A surface, after the entities that it has spawned for its parts.
pub fn with_parts(world: &World, surface: Entity) -> Vec<Entity> {
    let children = world.get::<Children>(surface).into_iter().flatten();
    let parts = children.filter(|&&child| world.get::<BezierPart>(child).is_some());
    parts.copied().chain([surface]).collect()
}
