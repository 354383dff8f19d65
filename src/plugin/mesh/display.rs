//! Puts meshes on their entities, keeps their `Aabb`s right, and tells the game.

use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::NoAutoAabb;
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::query::QueryData;
use bevy::ecs::world::DeferredWorld;
use bevy::math::bounding::Aabb3d;
use bevy::prelude::*;

use super::cache::SharedMeshes;
use super::cached::{CachedMesh, MeshSource, MeshVersion};
use super::request::{MeshQueue, Owner};
use super::write_log::MeshWriteLog;
use crate::plugin::bevy_compat::mesh_bounds::{KnownBounds, padded};
use crate::plugin::components::{
    BezierRoute, BezierSurfaceRebuilt, LiveShape, MeshUsers, RebuildWhenSeen, ShapeSource,
};
use crate::plugin::late_commands::LateCommands;
use crate::plugin::warning::Warning;

/// On every surface: where its mesh comes from, and what the game was last told of it.
#[derive(Component, Default)]
#[component(on_remove = remove_mesh)]
pub(crate) struct MeshState {
    pub(super) source: MeshSource,
    /// Whether the shape has changed since the last [`BezierSurfaceRebuilt`].
    pub(super) has_new_shape: bool,
    /// The mesh that the plugin last put in the entity's `Mesh3d`.
    shown: Option<MeshVersion>,
    error_warning: Warning,
    limit_warning: Warning,
}

impl Clone for MeshState {
    /// A clone finds its own source. It keeps only that its copied `Mesh3d` is the plugin's.
    fn clone(&self) -> Self {
        Self {
            shown: self.shown,
            ..default()
        }
    }
}

impl MeshState {
    pub fn triangles(&self) -> usize {
        self.shown.map_or(0, |shown| shown.triangles as usize)
    }

    pub fn has_own_mesh(&self) -> bool {
        self.source.own().is_some_and(|own| own.handle.is_some())
    }
}

/// Removes the `Mesh3d` with the state, unless a game has put a mesh of its own there.
fn remove_mesh(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    let Some(state) = world.get_mut::<MeshState>(entity) else {
        return;
    };
    let mut state = std::mem::take(state.into_inner());
    state.source.release(&mut world.resource_mut::<MeshUsers>());
    if let Some(mesh) = world.get::<Mesh3d>(entity)
        && state.shown.is_some_and(|shown| shown.id == mesh.id())
    {
        world
            .commands()
            .entity(entity)
            .try_remove::<(Mesh3d, Aabb)>();
    }
}

/// Whether a surface with [`RebuildWhenSeen`] was in view in the last frame.
#[derive(Component, Default, PartialEq, Eq)]
#[component(clone_behavior = Ignore)]
pub(super) enum LastVisibility {
    #[default]
    Seen,
    Unseen,
    /// Unseen, and a write of its mesh has been deferred since it was last seen.
    Deferred,
}

/// The components through which a surface is shown.
#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct DisplayedSurface {
    entity: Entity,
    name: Option<&'static Name>,
    pub state: &'static mut MeshState,
    mesh: Option<&'static mut Mesh3d>,
    aabb: Option<&'static mut Aabb>,
    has_games_aabb: Has<NoAutoAabb>,
    pub last_visibility: Option<&'static mut LastVisibility>,
    may_defer: Has<RebuildWhenSeen>,
}

/// What must wait for exclusive access to the world.
#[derive(Default)]
struct PendingEvents {
    first_meshes: Vec<(Entity, Mesh3d)>,
    events: Vec<BezierSurfaceRebuilt>,
}

/// Gives each finished request's mesh back to its owner, and shows it.
pub(super) fn display(
    queue: ResMut<MeshQueue>,
    mut surfaces: Query<DisplayedSurface>,
    shapes: Query<LiveShape>,
    mut shared: ResMut<SharedMeshes>,
    mut users: ResMut<MeshUsers>,
    mut known_bounds: ResMut<KnownBounds>,
    mut commands: ResMut<LateCommands>,
) {
    let queue = queue.into_inner();
    let request_count = queue.requests.len();
    let mut pending = PendingEvents::default();
    pending.events.reserve(request_count);
    for request in queue.requests.drain(..) {
        match request.owner {
            Owner::Shared(key) => {
                shared.insert(*key, request.shape.as_shape().to_set(), request.cached)
            }
            Owner::Surface(surface) => {
                if let Ok(mut surface) = surfaces.get_mut(surface) {
                    surface.show(&request.cached, &mut pending, &mut known_bounds);
                    surface.state.source = MeshSource::Own(request.cached);
                }
            }
        }
    }
    // Requests are large, so the room for a whole level's worth is not kept.
    queue.requests.shrink_to(2 * request_count);

    for entity in queue.without_request.drain(..) {
        let Ok(mut surface) = surfaces.get_mut(entity) else {
            continue;
        };
        if shapes.get(entity).is_ok_and(|shape| shape.is_in_parts()) {
            surface.state.source.release(&mut users);
            if surface.state.shown.is_some() {
                commands.push(move |world: &mut World| reset_state(world, entity));
            }
            continue;
        }
        let source = std::mem::take(&mut surface.state.source);
        let cached = match &source {
            MeshSource::Shared(key) => shared.get(key),
            other => other.own(),
        };
        if let Some(cached) = cached {
            surface.show(cached, &mut pending, &mut known_bounds);
        }
        surface.state.source = source;
    }

    for key in users.take_unused() {
        shared.remove(&key);
    }
    if !pending.first_meshes.is_empty() || !pending.events.is_empty() {
        commands.push(move |world: &mut World| pending.apply(world));
    }
}

/// Takes the mesh from a model whose parts now show it, through the hook on [`MeshState`].
fn reset_state(world: &mut World, model: Entity) {
    if let Ok(mut model) = world.get_entity_mut(model) {
        model.remove::<MeshState>().insert(MeshState::default());
    }
}

impl PendingEvents {
    /// Inserts first meshes and triggers events, in order of entity. An observer may despawn any of
    /// the entities meanwhile.
    fn apply(mut self, world: &mut World) {
        self.first_meshes
            .sort_unstable_by_key(|(entity, _)| entity.index_u32());
        for (entity, mesh) in self.first_meshes {
            if let Ok(mut entity) = world.get_entity_mut(entity) {
                entity.insert(mesh);
            }
        }
        // Bevy would look for observers once for each event.
        let key = world.event_key::<BezierSurfaceRebuilt>();
        if key.is_none_or(|key| world.observers().try_get_observers(key).is_none()) {
            return;
        }
        self.events
            .sort_unstable_by_key(|event| event.entity.index_u32());
        for event in self.events {
            if world.entities().contains_spawned(event.entity) {
                world.trigger(event);
                world.flush();
            }
        }
    }
}

impl DisplayedSurfaceItem<'_, '_> {
    /// Whether writing the surface's mesh may be deferred.
    pub fn is_unseen(&self) -> bool {
        let last = self.last_visibility.as_deref();
        self.may_defer && last.is_some_and(|last| *last != LastVisibility::Seen)
    }

    /// Updates the `Aabb` for a mesh that changes without the asset event on which Bevy would.
    pub fn set_bounds(&mut self, bounds: Aabb3d) {
        if let Some(aabb) = self.aabb.as_mut().filter(|_| !self.has_games_aabb) {
            **aabb = padded(bounds).into();
        }
    }

    /// Shows a cached mesh, or warns that its last request failed.
    fn show(
        &mut self,
        cached: &CachedMesh,
        pending: &mut PendingEvents,
        known_bounds: &mut KnownBounds,
    ) {
        let entity = self.entity;
        let state = &mut *self.state;
        if let Some(error) = &cached.error {
            let problem = format_args!("{error}; any last good mesh stays");
            state.error_warning.give(entity, self.name, problem);
            if let Some(last) = cached.written.filter(|_| cached.is_deferred) {
                self.set_bounds(last.bounds);
            }
            return;
        }
        let Some((written, handle)) = cached.written.zip(cached.handle.as_ref()) else {
            return;
        };
        state.error_warning.reset();
        if cached.tessellator.is_limited() {
            let problem = "the mesh is coarser than asked, at the limit of 1,024 segments a side, of 16 million vertices, or of what `f32` can resolve at its size, place and weights, or because refining it or one of its seams gave up";
            state.limit_warning.give(entity, self.name, problem);
        }
        let version = written.version;
        match &mut self.mesh {
            Some(mesh) if mesh.id() == version.id => {}
            Some(mesh) => mesh.0 = handle.clone(),
            None => pending.first_meshes.push((entity, Mesh3d(handle.clone()))),
        }

        let shape_changed = std::mem::take(&mut state.has_new_shape);
        let last = state.shown.replace(version);
        if last != Some(version) || shape_changed {
            pending.events.push(BezierSurfaceRebuilt {
                entity,
                shape_changed,
                tessellation: cached.tessellator.settings().tessellation,
                triangles: version.triangles as usize,
            });
        }
        let is_rewrite = last.is_some_and(|last| last.id == version.id && last != version);
        if is_rewrite && written.route != BezierRoute::Asset {
            self.set_bounds(written.bounds);
        } else {
            known_bounds.push((version.id, written.bounds));
        }
    }
}

/// Bevy updates an `Aabb` on an asset event. Where there was none, another entity that shows a
/// surface's mesh, such as an outline, would be culled by its old bounds.
pub(super) fn update_bounds_of_other_users(
    mut log: ResMut<MeshWriteLog>,
    mut others: Query<(&Mesh3d, &mut Aabb), (Without<ShapeSource>, Without<NoAutoAabb>)>,
) {
    if log.silent_bounds.is_empty() {
        return;
    }
    for (mesh, mut aabb) in &mut others {
        if let Some(&bounds) = log.silent_bounds.get(&mesh.id()) {
            *aabb = padded(bounds).into();
        }
    }
    log.silent_bounds.clear();
}
