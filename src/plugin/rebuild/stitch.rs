//! Makes lone patches that share a border agree on its rate.

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use super::builder::Builder;
use super::display::{Display, MeshSource};
use super::job::{Job, Owner};
use super::seams::{Seams, Tile};
use super::triage::Work;
use crate::geometry::{BezierPatch, BezierShape};
use crate::plugin::state::outdated::take_distinct;
use crate::plugin::support::changes::Changes;

type TileData = (
    Entity,
    &'static BezierPatch,
    &'static Transform,
    Option<&'static ChildOf>,
);

/// Keeps the record of seams between lone patches up to date.
#[derive(SystemParam)]
pub(super) struct Stitcher<'w, 's> {
    seams: ResMut<'w, Seams>,
    tiles: Query<'w, 's, TileData>,
    moved: Changes<'w, 's, Transform, With<BezierPatch>>,
    adopted: Changes<'w, 's, ChildOf, With<BezierPatch>>,
}

impl Stitcher<'_, '_> {
    /// Gives measured jobs their neighbours' demands. Returns the resting patches whose demands
    /// have changed, which need a job too.
    pub fn stitch(&mut self, work: &mut Work, display: &mut Display) -> Vec<Entity> {
        let mut resting = Vec::new();
        let mut put_off = work.put_off.iter();
        if work.jobs.iter().any(|job| self.is_first_to_differ(job))
            || put_off.any(|&tile| self.differs_unseen(tile, display))
        {
            resting.extend(self.tiles.iter().map(|(entity, ..)| entity));
        }
        if !self.seams.is_active() {
            return Vec::new();
        }
        resting.extend(work.without_job.iter().chain(&work.put_off));
        self.moved.list_in(&mut resting);
        self.adopted.list_in(&mut resting);
        for &entity in &resting {
            match display.state(entity).map(|state| &state.source) {
                // A patch that cannot be meshed still shows its old borders.
                Some(MeshSource::Own(own))
                    if own.error.is_some() && self.tiles.contains(entity) => {}
                Some(MeshSource::Own(own)) => self.record(entity, own),
                Some(MeshSource::Nothing) => {}
                Some(MeshSource::Shared(_)) | None => self.seams.remove(entity),
            }
        }
        for job in work.jobs.iter().filter(|job| !job.has_failed()) {
            if let Owner::Surface(entity) = job.owner {
                self.record(entity, &job.builder);
            }
        }

        for job in &mut work.jobs {
            if let Owner::Surface(entity) = job.owner {
                job.builder.demands = self.seams.demands(entity);
            }
        }
        resting.extend(self.seams.take_disturbed());
        let mut restitched = take_distinct(&mut resting);
        restitched.retain(
            |&entity| match display.state(entity).map(|state| &mut state.source) {
                Some(MeshSource::Own(own)) => {
                    std::mem::replace(&mut own.demands, self.seams.demands(entity)) != own.demands
                }
                _ => false,
            },
        );
        restitched
    }

    #[inline]
    fn is_first_to_differ(&mut self, job: &Job) -> bool {
        match job.shape {
            BezierShape::Patch(patch) if !job.has_failed() => {
                let rates = job.builder.tessellator.own_rates(0);
                self.seams.activates(patch, rates)
            }
            _ => false,
        }
    }

    fn differs_unseen(&mut self, entity: Entity, display: &mut Display) -> bool {
        let own = display.state(entity).and_then(|state| state.source.own());
        own.zip(self.tiles.get(entity).ok())
            .is_some_and(|(own, (_, patch, ..))| {
                self.seams.activates(patch, own.tessellator.own_rates(0))
            })
    }

    fn record(&mut self, entity: Entity, builder: &Builder) {
        match self.tiles.get(entity) {
            Ok((_, patch, transform, parent)) => self.seams.update(&Tile {
                entity,
                patch,
                parent: parent.map(ChildOf::parent),
                transform,
                rates: builder.tessellator.own_rates(0),
            }),
            Err(_) => self.seams.remove(entity),
        }
    }
}
