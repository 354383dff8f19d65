//! Makes lone patches that share a border agree on its rate.

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use super::fitting;
use super::seams::{Seams, Tile};
use super::triage::Workshop;
use crate::geometry::{BezierPatch, check_points};
use crate::plugin::state::outdated::{Change, Outdated, OutdatedMesh};
use crate::plugin::support::changes::Changes;
use crate::tessellation::even_rates;

type TileData = (
    Entity,
    &'static BezierPatch,
    &'static Transform,
    Option<&'static ChildOf>,
);

/// Keeps the record of seams between lone patches up to date.
#[derive(SystemParam)]
pub(super) struct Stitcher<'w, 's> {
    pub seams: ResMut<'w, Seams>,
    tiles: Query<'w, 's, TileData>,
    moved: Changes<'w, 's, Transform, With<BezierPatch>>,
    adopted: Changes<'w, 's, ChildOf, With<BezierPatch>>,
}

impl Stitcher<'_, '_> {
    /// Records what has changed, and marks the patches whose seams that disturbs as outdated.
    pub fn stitch(&mut self, outdated: &mut Outdated, workshop: &mut Workshop) {
        let mut changed = Vec::new();
        if !self.seams.is_active() {
            if !(outdated.meshes.iter()).any(|&mesh| self.activates(mesh, workshop)) {
                return;
            }
            changed.extend(self.tiles.iter().map(|(entity, ..)| entity));
        }
        fitting::measure(&outdated.meshes, workshop);
        self.moved.list_in(&mut changed);
        self.adopted.list_in(&mut changed);
        changed.extend(outdated.meshes.iter().map(|mesh| mesh.surface));
        for &entity in &changed {
            self.record(entity, workshop);
        }
        changed.extend(self.seams.take_disturbed());
        for entity in changed {
            outdated.mesh(entity, Change::Settings);
        }
        outdated.merge_meshes();
    }

    #[inline]
    fn activates(&mut self, mesh: OutdatedMesh, workshop: &Workshop) -> bool {
        let Ok((inputs, level)) = workshop.sources.get(mesh.surface) else {
            return false;
        };
        let tessellation = inputs.tessellation(level.and_then(|level| level.0));
        inputs.shape.patch.is_some_and(|patch| {
            let rates = even_rates(patch.into(), tessellation);
            self.seams.activates(patch, rates.unwrap_or([0, 1]))
        })
    }

    fn record(&mut self, entity: Entity, workshop: &mut Workshop) {
        let found = self
            .tiles
            .get(entity)
            .ok()
            .zip(workshop.sources.get(entity).ok());
        let Some(((_, patch, transform, parent), (inputs, level))) = found else {
            return self.seams.remove(entity);
        };
        let tessellation = inputs.tessellation(level.and_then(|level| level.0));
        let own = workshop
            .display
            .state(entity)
            .and_then(|state| state.source.own());
        let fitted = || Some(own?.tessellator.own_rates(0));
        // A patch that cannot be meshed still shows its old borders.
        if check_points(patch.points()).is_ok()
            && tessellation.is_valid()
            && let Some(rates) = even_rates(patch.into(), tessellation).or_else(fitted)
        {
            self.seams.update(&Tile {
                entity,
                patch,
                parent: parent.map(ChildOf::parent),
                transform,
                rates,
            });
        }
    }
}
