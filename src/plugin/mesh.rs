//! The last stage: brings the meshes of outdated surfaces up to date.
//!
//! | Step | Takes | Hands on |
//! |---|---|---|
//! | [`fit`], before `stitch` | Outdated surfaces that have a tolerance | The spacings that their patches need |
//! | [`classify`] | Outdated surfaces, and the constraints from `stitch` | A [`MeshRequest`](request::MeshRequest) for each mesh that must be written |
//! | [`write`](mod@write) | The requests | Mesh assets, and the [`Outbox`] for the renderer |
//! | [`display`] | The finished requests | `Mesh3d`, bounds and events |
//!
//! [`unseen`] runs the last three again after Bevy's visibility checks, for meshes that were
//! deferred and are in view after all.
//!
//! Afterwards every enabled surface shows the mesh of its present shape and settings, unless that
//! mesh is deferred or cannot be made. Then it keeps its last good one.

mod cache;
mod cached;
mod classify;
mod display;
mod fit;
mod parallel;
mod request;
mod unseen;
mod write;
mod write_log;

use bevy::asset::AssetEventSystems;
use bevy::camera::visibility::VisibilitySystems;
use bevy::ecs::schedule::ScheduleConfigs;
use bevy::ecs::system::ScheduleSystem;
use bevy::mesh::mark_3d_meshes_as_changed_if_their_assets_changed;
use bevy::prelude::*;

use super::bevy_compat::mesh_bounds::{self, KnownBounds};
use super::components::{MeshUsers, Outbox, RebuildWhenSeen, Routes, ShapeSource};
use super::late_commands;
use super::systems::RebuildSteps;
use request::MeshQueue;
use write_log::MeshWriteLog;

pub(super) use cache::SharedMeshes;
pub(super) use display::MeshState;
pub(super) use write::WriteCount;

pub(super) fn plugin(app: &mut App) {
    let rebuild = (
        classify::queue_outdated,
        run_queue(),
        late_commands::apply(),
    );
    let bounds = (
        write_log::notice_edits_by_game,
        mesh_bounds::lend,
        display::update_bounds_of_other_users,
    );
    let bounds = bounds
        .chain()
        .after(AssetEventSystems)
        // Any later, and Bevy would calculate the same bounds again in the next frame.
        .after(mark_3d_meshes_as_changed_if_their_assets_changed)
        .before(VisibilitySystems::CalculateBounds);
    let restore = mesh_bounds::take_back.after(VisibilitySystems::CalculateBounds);
    let catch_up = (
        unseen::queue_seen_again,
        run_queue(),
        unseen::announce_late_writes,
        late_commands::apply(),
    );
    let catch_up = catch_up
        .chain()
        .run_if(any_with_component::<RebuildWhenSeen>)
        .after(VisibilitySystems::MarkNewlyHiddenEntitiesInvisible)
        .after(VisibilitySystems::CheckVisibility);

    app.register_required_components::<ShapeSource, MeshState>()
        .register_required_components::<RebuildWhenSeen, display::LastVisibility>()
        .init_resource::<Routes>()
        .init_resource::<Outbox>()
        .init_resource::<MeshUsers>()
        .init_resource::<SharedMeshes>()
        .init_resource::<MeshQueue>()
        .init_resource::<MeshWriteLog>()
        .init_resource::<KnownBounds>()
        .init_resource::<WriteCount>()
        .init_resource::<write::ReportedFallbacks>()
        .add_systems(PostUpdate, fit::fit_tolerances.in_set(RebuildSteps::Fit))
        .add_systems(PostUpdate, rebuild.chain().in_set(RebuildSteps::Mesh))
        .add_systems(PostUpdate, (bounds, restore, catch_up).chain());
}

/// The steps that take the surfaces in the [`MeshQueue`] to their finished meshes.
fn run_queue() -> ScheduleConfigs<ScheduleSystem> {
    (classify::classify, write::write_meshes, display::display).chain()
}
