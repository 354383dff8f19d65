//! Puts finished meshes on their entities, and tells the game.

use std::sync::Arc;

use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::NoAutoAabb;
use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::query::QueryData;
use bevy::ecs::system::SystemParam;
use bevy::ecs::world::DeferredWorld;
use bevy::math::bounding::Aabb3d;
use bevy::prelude::*;

use super::bounds::padded;
use super::builder::{Builder, Built, MeshSummary};
use super::ledger::Ledger;
use super::source::MeshSource;
use super::stock::Stock;
use crate::plugin::components::route::{BezierRoute, RebuildWhenSeen};
use crate::plugin::components::sharing::MeshUsers;
use crate::plugin::components::surface::BezierSurfaceRebuilt;
use crate::plugin::late_commands::LateCommands;
use crate::plugin::warning::Warning;

/// What this stage remembers of a surface.
#[derive(Component, Default)]
#[component(on_remove = take_mesh_away)]
pub(crate) struct MeshState {
    pub(super) source: MeshSource,
    /// The shape has changed since the game was last told of a mesh.
    pub(super) has_new_shape: bool,
    shown: Option<MeshSummary>,
    error: Warning,
    limit: Warning,
}

impl Clone for MeshState {
    /// A clone gets a mesh of its own. It knows only that the `Mesh3d` that it came with is ours.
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

/// Whether a surface with [`RebuildWhenSeen`] was seen in the last frame.
#[derive(Component, Default, PartialEq, Eq)]
#[component(clone_behavior = Ignore)]
pub(super) enum Sighting {
    #[default]
    Seen,
    Unseen,
    /// Unseen, and its mesh has been put off since.
    PutOff,
}

fn take_mesh_away(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    let Some(state) = world.get_mut::<MeshState>(entity) else {
        return;
    };
    let MeshState { source, shown, .. } = std::mem::take(state.into_inner());
    let mut users = world.resource_mut::<MeshUsers>();
    users.stitched.remove(&entity);
    if let MeshSource::Shared(key) = source {
        users.leave(key);
    }
    let mesh = world.get::<Mesh3d>(entity);
    if mesh
        .zip(shown)
        .is_some_and(|(mesh, ours)| mesh.id() == ours.id)
    {
        world
            .commands()
            .entity(entity)
            .try_remove::<(Mesh3d, Aabb)>();
    }
}

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct Shown {
    entity: Entity,
    name: Option<&'static Name>,
    pub state: &'static mut MeshState,
    mesh: Option<&'static mut Mesh3d>,
    aabb: Option<&'static mut Aabb>,
    has_games_aabb: Has<NoAutoAabb>,
    pub sighting: Option<&'static mut Sighting>,
    may_wait: Has<RebuildWhenSeen>,
}

#[derive(SystemParam)]
pub(super) struct Display<'w, 's> {
    pub surfaces: Query<'w, 's, Shown>,
    deferred: ResMut<'w, LateCommands>,
    news: Local<'s, News>,
}

/// What must wait for exclusive access to the world.
#[derive(Default)]
pub(super) struct News {
    first_meshes: Vec<(Entity, Mesh3d)>,
    events: Vec<BezierSurfaceRebuilt>,
}

impl Display<'_, '_> {
    #[inline]
    pub fn state(&mut self, surface: Entity) -> Option<&mut MeshState> {
        Some(self.surfaces.get_mut(surface).ok()?.state.into_inner())
    }

    /// Shows what a job made, and gives the surface its builder back.
    #[inline]
    pub fn show_own(&mut self, surface: Entity, builder: Box<Builder>, ledger: &mut Ledger) {
        if let Ok(mut shown) = self.surfaces.get_mut(surface) {
            ledger.bounds.extend(shown.show(&builder, &mut self.news));
            shown.state.source = MeshSource::Own(builder);
        }
    }

    /// Shows the mesh that a surface has or shares.
    pub fn show_current(&mut self, surface: Entity, stock: &mut Stock) {
        if let Ok(mut shown) = self.surfaces.get_mut(surface) {
            let source = std::mem::take(&mut shown.state.source);
            let builder = match &source {
                MeshSource::Shared(key) => stock.builder(key),
                other => other.own(),
            };
            let bounds = builder.and_then(|builder| shown.show(builder, &mut self.news));
            stock.delivery.ledger.bounds.extend(bounds);
            shown.state.source = source;
        }
    }

    /// Takes any mesh from a surface, and forgets it.
    pub fn take_away(&mut self, surface: Entity, users: &mut MeshUsers) {
        let Some(state) = self.state(surface) else {
            return;
        };
        if let MeshSource::Shared(key) = std::mem::take(&mut state.source) {
            users.leave(key);
        }
        if state.shown.is_some() {
            self.deferred.push(move |world: &mut World| {
                if let Ok(mut surface) = world.get_entity_mut(surface) {
                    surface.remove::<MeshState>().insert(MeshState::default());
                }
            });
        }
    }

    pub fn announce(&mut self) {
        if self.news.first_meshes.is_empty() && self.news.events.is_empty() {
            return;
        }
        let next = News {
            first_meshes: Vec::new(),
            events: Vec::with_capacity(self.news.events.len()),
        };
        let mut news = std::mem::replace(&mut *self.news, next);
        // Threads publish in any order.
        news.first_meshes
            .sort_unstable_by_key(|(entity, _)| entity.index_u32());
        self.deferred.push(move |world: &mut World| {
            // An observer may despawn any of these entities.
            for (entity, mesh) in news.first_meshes {
                if let Ok(mut entity) = world.get_entity_mut(entity) {
                    entity.insert(mesh);
                }
            }
            trigger_in_order(world, news.events);
        });
    }
}

/// `==`, which mostly need not wait for the memory that the handles point to.
#[inline]
fn is_same(a: &Handle<Mesh>, b: &Handle<Mesh>) -> bool {
    matches!((a, b), (Handle::Strong(a), Handle::Strong(b)) if Arc::ptr_eq(a, b)) || a == b
}

fn trigger_in_order(world: &mut World, mut events: Vec<BezierSurfaceRebuilt>) {
    // Bevy would look for observers once for each event.
    let key = world.event_key::<BezierSurfaceRebuilt>();
    if key.is_none_or(|key| world.observers().try_get_observers(key).is_none()) {
        return;
    }
    events.sort_unstable_by_key(|event| event.entity.index_u32());
    for event in events {
        if world.entities().contains_spawned(event.entity) {
            world.trigger(event);
            world.flush();
        }
    }
}

impl ShownItem<'_, '_> {
    /// Whether its mesh may be put off.
    #[inline]
    pub fn is_unseen(&self) -> bool {
        self.may_wait
            && self
                .sighting
                .as_deref()
                .is_some_and(|last| *last != Sighting::Seen)
    }

    /// For a mesh that changes without an asset event, on which Bevy would do this.
    #[inline]
    pub fn set_bounds(&mut self, bounds: Aabb3d) {
        if let Some(aabb) = self.aabb.as_mut().filter(|_| !self.has_games_aabb) {
            **aabb = padded(bounds).into();
        }
    }

    /// Shows a builder's mesh, or warns of its failure. Returns bounds that Bevy may need.
    #[inline]
    fn show(&mut self, builder: &Builder, news: &mut News) -> Option<(AssetId<Mesh>, Aabb3d)> {
        let (entity, state) = (self.entity, &mut *self.state);
        if let Some(error) = &builder.error {
            let problem = format_args!("{error}; any last good mesh stays");
            state.error.give(entity, self.name, problem);
            if let Some(last) = builder.built.filter(|_| builder.is_put_off) {
                self.set_bounds(last.bounds);
            }
            return None;
        }
        let (
            Built {
                summary,
                bounds,
                route,
            },
            handle,
        ) = builder.built.zip(builder.handle.as_ref())?;
        state.error.mended();
        if builder.tessellator.is_limited() {
            let problem = "the mesh is coarser than asked, at the limit of 1,024 segments a side, of 16 million vertices, or of what `f32` can resolve at its size, place and weights";
            state.limit.give(entity, self.name, problem);
        }
        match &mut self.mesh {
            Some(mesh) if is_same(mesh, handle) => {}
            Some(mesh) => mesh.0 = handle.clone(),
            None => news.first_meshes.push((entity, Mesh3d(handle.clone()))),
        }

        let shape_changed = std::mem::take(&mut state.has_new_shape);
        let last = state.shown.replace(summary);
        if last != Some(summary) || shape_changed {
            news.events.push(BezierSurfaceRebuilt {
                entity,
                shape_changed,
                tessellation: builder.tessellator.settings().tessellation,
                triangles: summary.triangles as usize,
            });
        }
        let is_rewrite = last.is_some_and(|last| last.id == summary.id && last != summary);
        if is_rewrite && route != BezierRoute::Asset {
            self.set_bounds(bounds);
            return None;
        }
        Some((summary.id, bounds))
    }
}
