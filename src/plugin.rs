//! The components and systems that keep meshes up with their surfaces.
//!
//! Five stages run in each `PostUpdate`: [`bind`], [`deform`], [`lod`], [`stitch`] and [`mesh`]. None
//! imports another. One step of `mesh` runs before `stitch`, to fit tolerances. They hand each other the data in [`components`], chiefly the dirty lists of
//! [`Outdated`](components::Outdated).
//!
//! What a surface shows follows from present values. Change ticks and observers only say where to
//! look, and each stage compares values to decide what to do.

mod assets;
mod bevy_compat;
mod bind;
mod components;
mod deform;
mod diagnostics;
mod hierarchy;
mod late_commands;
mod lod;
mod mesh;
mod queries;
#[cfg(feature = "scene")]
mod scene;
mod stitch;
mod systems;
mod warning;
mod weak_cache;

use bevy::prelude::*;

#[cfg(feature = "editor")]
pub(crate) use assets::with_settings_in_code;
pub use assets::{BezierPatchSetLoader, BezierPatchSetSaver};
#[cfg(feature = "render")]
pub use components::BezierRoute;
pub use components::{
    BezierDeformation, BezierLod, BezierLodCamera, BezierLodSettings, BezierPart, BezierPose,
    BezierSurface, BezierSurfaceRebuilt, ControlPoint, ControlPointRest, ControlPoints,
    DistanceLod, PartMaterials, RebuildWhenSeen, SpawnControlPoints, SpawnParts,
};
pub use diagnostics::BezierDiagnosticsPlugin;
pub use queries::BezierSurfaces;
#[cfg(feature = "scene")]
pub use scene::WithoutBezierMeshes;
pub use systems::BezierSurfaceSystems;

#[cfg(feature = "gizmos")]
pub(crate) use bevy_compat::hidden::Hidden;
#[cfg(feature = "render")]
pub(crate) use components::{GpuLimits, Outbox, Routes};
#[cfg(feature = "avian")]
pub(crate) use {
    bevy_compat::{change_ticks::Changes, disabled::is_disabled},
    components::{LiveShape, Outdated, take_distinct},
    hierarchy::lineage,
    warning::Warning,
    weak_cache::WeakCache,
};

pub(crate) fn plugin(app: &mut App) {
    // Not left to `finish`, which an app that is stepped by `update` alone never calls.
    if !app.world().contains_resource::<Assets<Mesh>>() {
        app.init_asset::<Mesh>();
    }
    app.add_plugins(assets::plugin)
        .init_resource::<components::Outdated>()
        .init_resource::<late_commands::LateCommands>()
        .add_plugins((components::plugin, systems::plugin))
        .add_plugins((bind::plugin, deform::plugin, lod::plugin))
        .add_plugins((stitch::plugin, mesh::plugin));
}
