//! Rebuilds the meshes that are out of date.

pub(crate) mod display;
pub(crate) mod jobs;
pub(crate) mod siblings;
pub(crate) mod stitch;

use bevy::ecs::query::QueryData;
use bevy::platform::time::Instant;
use bevy::prelude::*;

use crate::geometry::{BezierPatch, BezierPatchSet};
use crate::plugin::bind::instances::{Instance, Sources, live_shape};
use crate::plugin::bind::{Pending, merge_duplicates};
use crate::plugin::components::surface::OwnMesh;
use crate::plugin::diagnostics::RebuildStats;
use crate::plugin::lod::LodState;
use crate::plugin::rebuild::display::Display;
use crate::plugin::rebuild::jobs::{Job, Recipe, measure_all, write_all};
use crate::plugin::rebuild::stitch::Seams;
use crate::tessellation::{BezierMeshOptions, Tessellation};

/// What a game has said about a surface.
#[derive(QueryData)]
pub(crate) struct Inputs {
    pub patch: Option<&'static BezierPatch>,
    pub instance: Option<&'static Instance>,
    tessellation: Option<&'static Tessellation>,
    options: Option<&'static BezierMeshOptions>,
}

impl InputsItem<'_, '_> {
    pub fn recipe(&self, level: Option<Tessellation>) -> Recipe {
        Recipe {
            tessellation: level.or(self.tessellation.copied()).unwrap_or_default(),
            options: self.options.copied().unwrap_or_default(),
            by_lod: level.is_some(),
        }
    }

    /// The asset whose meshes the surface can share.
    pub fn shared_asset(&self) -> Option<AssetId<BezierPatchSet>> {
        let instance = self.instance.filter(|_| self.patch.is_none())?;
        instance.deformed.is_none().then_some(instance.asset)
    }
}

/// An instance that shows a shared mesh.
struct Sharer {
    entity: Entity,
    asset: AssetId<BezierPatchSet>,
    recipe: Recipe,
    shape_changed: bool,
}

pub(crate) fn rebuild_meshes(
    mut pending: ResMut<Pending>,
    mut sources: ResMut<Sources>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut stats: ResMut<RebuildStats>,
    mut seams: Seams,
    mut display: Display,
    inputs: Query<(Inputs, Option<&LodState>)>,
) {
    let start = Instant::now();
    merge_duplicates(&mut pending.rebuild);
    let (mut jobs, mut sharers) = (Vec::with_capacity(pending.rebuild.len()), Vec::new());
    for (entity, shape_changed) in pending.rebuild.drain(..) {
        let (Ok((input, lod)), Ok((mut state, _))) =
            (inputs.get(entity), display.surfaces.get_mut(entity))
        else {
            continue;
        };
        let Some(shape) = live_shape(input.patch, input.instance) else {
            continue;
        };
        let recipe = input.recipe(lod.and_then(LodState::tessellation));
        let mut own = if let Some(asset) = input.shared_asset() {
            state.own = None;
            sharers.push(Sharer {
                entity,
                asset,
                recipe,
                shape_changed,
            });
            let shared = sources.mesh_mut(asset, recipe);
            let Some(shared) = shared.filter(|mesh| mesh.built.is_none() && !mesh.claimed) else {
                continue;
            };
            shared.claimed = true;
            Box::new(OwnMesh {
                handle: shared.handle.take(),
                ..default()
            })
        } else {
            let is_current = |own: &OwnMesh| {
                let last = own.tessellator.recipe();
                (last.tessellation, last.options) == (recipe.tessellation, recipe.options)
            };
            if !shape_changed && state.own.as_deref().is_some_and(is_current) {
                continue;
            }
            state.own.take().unwrap_or_default()
        };
        own.tessellator.configure(crate::tessellation::Recipe {
            tessellation: recipe.tessellation,
            options: recipe.options,
            may_coarsen: recipe.by_lod,
            ..default()
        });
        jobs.push_mut(Job::new(entity, shape, own, &mut meshes))
            .shape_changed = shape_changed;
    }

    measure_all(&mut jobs);
    for entity in seams.stitch(&mut jobs, &mut display.surfaces) {
        let patch = inputs.get(entity).ok().and_then(|(input, _)| input.patch);
        let own = display
            .surfaces
            .get_mut(entity)
            .ok()
            .and_then(|(mut state, _)| state.own.take());
        if let (Some(patch), Some(own)) = (patch, own) {
            jobs.push_mut(Job::new(entity, patch.into(), own, &mut meshes))
                .measure();
        }
    }
    write_all(&mut jobs);

    stats.rebuilds = jobs.len();
    let mut builders = sharers.iter().peekable();
    for job in jobs {
        let (entity, shape_changed) = (job.entity, job.shape_changed);
        let (own, built) = job.publish(&mut meshes);
        // Jobs and sharers are both in order of entity.
        while builders
            .next_if(|sharer| sharer.entity.index_u32() < entity.index_u32())
            .is_some()
        {}
        if let Some(sharer) = builders.next_if(|sharer| sharer.entity == entity) {
            if let Some(shared) = sources.mesh_mut(sharer.asset, sharer.recipe) {
                (shared.handle, shared.built, shared.claimed) = (own.handle, Some(built), false);
            }
        } else if let Some(mut state) = display.show(
            entity,
            own.handle.as_ref(),
            &built,
            own.tessellator.recipe().tessellation,
            shape_changed,
            true,
        ) {
            state.own = Some(own);
        }
    }
    for Sharer {
        entity,
        asset,
        recipe,
        shape_changed,
    } in sharers
    {
        if let Some(shared) = sources.mesh_mut(asset, recipe)
            && let Some(built) = &shared.built
        {
            display.show(
                entity,
                shared.handle.as_ref(),
                built,
                recipe.tessellation,
                shape_changed,
                false,
            );
        }
    }
    display.flush();
    sources.free_unused();
    stats.time = start.elapsed();
}
