//! Puts finished meshes on their entities, and tells the game.

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use crate::plugin::BezierSurfaceRebuilt;
use crate::plugin::components::surface::{MeshSummary, SurfaceState, warn_once};
use crate::plugin::support::deferred::LateCommands;
use crate::tessellation::{Tessellation, TessellationError};

pub(crate) type Surfaces<'w, 's> =
    Query<'w, 's, (&'static mut SurfaceState, Option<&'static mut Mesh3d>)>;

#[derive(SystemParam)]
pub(crate) struct Display<'w, 's> {
    deferred: ResMut<'w, LateCommands>,
    pub surfaces: Surfaces<'w, 's>,
    names: Query<'w, 's, &'static Name>,
    events: Local<'s, Vec<BezierSurfaceRebuilt>>,
}

impl Display<'_, '_> {
    /// Shows a mesh, or warns of its failure. `rewritten` says that its vertices are new.
    pub fn show(
        &mut self,
        entity: Entity,
        handle: Option<&Handle<Mesh>>,
        built: &Result<MeshSummary, TessellationError>,
        tessellation: Tessellation,
        shape_changed: bool,
        rewritten: bool,
    ) -> Option<Mut<'_, SurfaceState>> {
        let (mut state, mesh) = self.surfaces.get_mut(entity).ok()?;
        let name = || self.names.get(entity).ok();
        let (summary, handle) = match built {
            Ok(summary) => (*summary, handle?),
            Err(error) => {
                let problem = format_args!("{error}; any last good mesh stays");
                warn_once(&mut state.warned_of_error, entity, name(), problem);
                return Some(state);
            }
        };
        if summary.limited {
            let problem = "the mesh is coarser than asked, at the limit of 1,024 segments a side or 16 million vertices";
            warn_once(&mut state.warned_of_limit, entity, name(), problem);
        }
        match mesh {
            Some(mesh) if mesh.id() == summary.id => {}
            Some(mut mesh) => mesh.0 = handle.clone(),
            None => {
                let mesh = Mesh3d(handle.clone());
                self.deferred.push(move |world: &mut World| {
                    _ = world
                        .get_entity_mut(entity)
                        .map(|mut entity| _ = entity.insert(mesh))
                });
            }
        }
        let before = state.shown.replace(summary);
        state.warned_of_error = false;
        if rewritten || shape_changed || before.is_none_or(|before| before.id != summary.id) {
            self.events.push(BezierSurfaceRebuilt {
                entity,
                shape_changed: shape_changed || before.is_none(),
                tessellation,
                triangles: summary.triangles as usize,
            });
        }
        Some(state)
    }

    pub fn flush(&mut self) {
        if !self.events.is_empty() {
            let next = Vec::with_capacity(self.events.len());
            let events = std::mem::replace(&mut *self.events, next);
            self.deferred.push(move |world: &mut World| {
                events.into_iter().for_each(|event| world.trigger(event));
            });
        }
    }
}
