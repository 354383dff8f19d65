//! The components and systems that keep meshes up with their surfaces.
//!
//! The ground floor is `components`, which a game writes, `state`, which the stages hand each
//! other, and `support`. On it stand `bind`, `deform`, `lod` and `rebuild`. None of those imports
//! another.

mod assets;
mod bind;
mod components;
mod deform;
mod diagnostics;
mod lod;
mod queries;
mod rebuild;
#[cfg(feature = "scene")]
mod scene;
mod state;
mod support;
mod systems;

use bevy::prelude::*;

#[cfg(feature = "editor")]
pub(crate) use assets::with_settings_in_code;
pub use assets::{BezierPatchSetLoader, BezierPatchSetSaver};
pub use components::control_points::{
    ControlPoint, ControlPointRest, ControlPoints, SpawnControlPoints,
};
pub use components::deformation::BezierDeformation;
pub use components::lod::{BezierLod, BezierLodCamera, BezierLodSettings, DistanceLod};
pub use components::parts::{BezierPart, PartMaterials, SpawnParts};
#[cfg(feature = "render")]
pub use components::route::BezierRoute;
pub use components::route::RebuildWhenSeen;
pub use components::surface::{BezierSurface, BezierSurfaceRebuilt};
pub use diagnostics::BezierDiagnosticsPlugin;
pub use queries::BezierSurfaces;
#[cfg(feature = "scene")]
pub use scene::WithoutBezierMeshes;
pub use systems::BezierSurfaceSystems;

#[cfg(feature = "render")]
pub(crate) use state::outbox::{GpuLimits, Outbox, Routes};
#[cfg(feature = "gizmos")]
pub(crate) use support::hidden::Hidden;
#[cfg(feature = "avian")]
pub(crate) use {
    state::outdated::{Outdated, take_distinct},
    state::shape::LiveShape,
    support::{changes::Changes, disabled::is_disabled, hierarchy::lineage, warning::Warning},
};

pub(crate) fn plugin(app: &mut App) {
    // Not left to `finish`, which an app that is stepped by `update` alone never calls.
    if !app.world().contains_resource::<Assets<Mesh>>() {
        app.init_asset::<Mesh>();
    }
    app.add_plugins(assets::plugin)
        .init_resource::<state::outdated::Outdated>()
        .init_resource::<support::deferred::LateCommands>()
        .add_plugins((components::plugin, systems::plugin))
        .add_plugins((bind::plugin, deform::plugin, lod::plugin, rebuild::plugin));
}
