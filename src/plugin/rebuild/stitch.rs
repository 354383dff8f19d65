//! Makes lone patches that share a border agree on its rate.

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use crate::geometry::{BezierPatch, BezierShape};
use crate::plugin::components::surface::{OwnMesh, SurfaceState};
use crate::plugin::rebuild::display::Surfaces;
use crate::plugin::rebuild::jobs::Job;
use crate::plugin::rebuild::siblings::{Siblings, Tile};
use crate::plugin::support::changes::Changes;

/// Keeps the record of seams between lone patches up to date.
#[derive(SystemParam)]
pub(crate) struct Seams<'w, 's> {
    siblings: ResMut<'w, Siblings>,
    tiles: Query<
        'w,
        's,
        (
            Entity,
            &'static BezierPatch,
            &'static Transform,
            Option<&'static ChildOf>,
        ),
    >,
    moved: Changes<'w, 's, Transform, With<BezierPatch>>,
    adopted: Changes<'w, 's, ChildOf, With<BezierPatch>>,
    orphaned: RemovedComponents<'w, 's, ChildOf>,
}

impl Seams<'_, '_> {
    /// Gives measured jobs their neighbours' demands. Returns the resting patches whose demands
    /// have changed, which need a job too.
    pub fn stitch(&mut self, jobs: &mut [Job], surfaces: &mut Surfaces) -> Vec<Entity> {
        let mut resting: Vec<Entity> = self.orphaned.read().collect();
        for job in jobs.iter().filter(|job| job.outcome.is_ok()) {
            if let BezierShape::Patch(patch) = job.shape
                && self
                    .siblings
                    .activates(patch, job.own.tessellator.own_rates(0))
            {
                resting.extend(self.tiles.iter().map(|(entity, ..)| entity));
            }
        }
        if !self.siblings.is_active() {
            return Vec::new();
        }
        self.moved.for_each(|entity| resting.push(entity));
        self.adopted.for_each(|entity| resting.push(entity));
        for entity in resting {
            let state = surfaces
                .get(entity)
                .ok()
                .filter(|(state, _)| !state.warned_of_error);
            if let Some(own) = state.and_then(|(state, _)| state.own.as_ref()) {
                self.record(entity, own);
            }
        }
        for job in jobs.iter().filter(|job| job.outcome.is_ok()) {
            self.record(job.entity, &job.own);
        }
        for job in jobs {
            job.own.demands = self.siblings.demands(job.entity);
        }
        let mut disturbed = self.siblings.take_disturbed();
        // A surface that has a job has lent it its `own`.
        disturbed.retain(|&entity| {
            let state = surfaces
                .get_mut(entity)
                .map(|(state, _)| state.into_inner());
            let Ok(SurfaceState { own: Some(own), .. }) = state else {
                return false;
            };
            let demands = self.siblings.demands(entity);
            std::mem::replace(&mut own.demands, demands) != own.demands
        });
        disturbed
    }

    fn record(&mut self, entity: Entity, own: &OwnMesh) {
        if let Ok((_, patch, transform, parent)) = self.tiles.get(entity) {
            self.siblings.update(&Tile {
                entity,
                patch,
                parent: parent.map(ChildOf::parent),
                transform,
                rates: own.tessellator.own_rates(0),
            });
        }
    }
}
