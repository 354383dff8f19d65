//! The last stage: writes the meshes that are out of date, and puts them on their entities.

mod batches;
mod bounds;
mod builder;
mod delivery;
mod display;
mod fitting;
mod job;
mod ledger;
mod places;
mod seams;
mod source;
mod stitch;
mod stock;
mod triage;
mod unseen;

use std::time::Duration;

use bevy::asset::AssetEventSystems;
use bevy::camera::visibility::VisibilitySystems;
use bevy::mesh::mark_3d_meshes_as_changed_if_their_assets_changed;
use bevy::platform::time::Instant;
use bevy::prelude::*;

use super::components::live_shape::ShapeSource;
use super::components::outbox::{Outbox, Routes};
use super::components::outdated::Outdated;
use super::components::part_links::PartOf;
use super::components::route::RebuildWhenSeen;
use super::components::sharing::MeshUsers;
use super::late_commands;
use super::systems::BezierSurfaceSystems;

use display::Sighting;
use ledger::Ledger;
use stitch::Stitcher;

use triage::{Work, Workshop};

pub(crate) use display::MeshState;
pub(crate) use stock::SharedMeshes;

/// The last frame's rebuilds.
#[derive(Resource, Default)]
pub(crate) struct RebuildStats {
    pub rebuilds: usize,
    pub time: Duration,
}

pub(super) fn plugin(app: &mut App) {
    let rebuild = (rebuild_meshes, late_commands::apply()).chain();
    let bounds = (
        (
            ledger::notice_edits_by_game,
            bounds::lend,
            bounds::update_other_users
                .run_if(|ledger: Res<Ledger>| !ledger.shown_elsewhere.is_empty()),
        )
            .chain()
            .after(AssetEventSystems)
            // PatchRun later, it would have Bevy calculate the same bounds again in the next frame.
            .after(mark_3d_meshes_as_changed_if_their_assets_changed)
            .before(VisibilitySystems::CalculateBounds),
        bounds::take_back.after(VisibilitySystems::CalculateBounds),
    );
    let is_due = |seen: Res<unseen::SeenAgain>| !seen.0.is_empty();
    let catch_up = (
        unseen::note_sightings.run_if(any_with_component::<RebuildWhenSeen>),
        unseen::catch_up.run_if(is_due),
        late_commands::apply(),
    )
        .chain()
        .after(VisibilitySystems::MarkNewlyHiddenEntitiesInvisible)
        .after(VisibilitySystems::CheckVisibility);
    app.register_required_components::<ShapeSource, MeshState>()
        .register_required_components::<ShapeSource, seams::Berth>()
        .register_required_components::<PartOf, places::ModelPlace>()
        .register_required_components::<RebuildWhenSeen, Sighting>()
        .init_resource::<Routes>()
        .init_resource::<delivery::Refusals>()
        .init_resource::<Outbox>()
        .init_resource::<unseen::SeenAgain>()
        .init_resource::<MeshUsers>()
        .init_resource::<SharedMeshes>()
        .init_resource::<Ledger>()
        .init_resource::<seams::Seams>()
        .init_resource::<RebuildStats>()
        .add_systems(PostUpdate, rebuild.in_set(BezierSurfaceSystems::Rebuild))
        .add_systems(PostUpdate, (bounds.chain(), catch_up).chain());
}

fn rebuild_meshes(
    outdated: ResMut<Outdated>,
    mut stats: ResMut<RebuildStats>,
    mut stitcher: Stitcher,
    mut workshop: Workshop,
) {
    let (start, outdated) = (Instant::now(), outdated.into_inner());
    outdated.merge_meshes();
    stitcher.stitch(outdated, &mut workshop);
    let work = Work::new(
        &mut workshop,
        &stitcher.seams,
        &outdated.meshes,
        &mut outdated.missed,
    );
    stats.rebuilds = batches::run(work);
    outdated.meshes.clear();
    outdated.has_more_than_moves = false;
    workshop.stock.free_unused();
    stats.time = start.elapsed();
}
