//! The components and systems that keep meshes up with their surfaces.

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
mod support;

use bevy::app::AnimationSystems;
use bevy::asset::AssetEventSystems;
use bevy::camera::CameraUpdateSystems;
use bevy::camera::visibility::VisibilitySystems;
use bevy::mesh::mark_3d_meshes_as_changed_if_their_assets_changed;
use bevy::prelude::*;

pub use assets::{BezierPatchSetLoader, BezierPatchSetSaver};
pub use components::control_points::{ControlPoint, ControlPoints, SpawnControlPoints};
pub use components::surface::{BezierSurface, BezierSurfaceRebuilt};
pub use diagnostics::BezierDiagnosticsPlugin;
pub use lod::{BezierLod, BezierLodCamera, BezierLodSettings, DistanceLod};
pub use queries::BezierSurfaces;
#[cfg(feature = "scene")]
pub use scene::WithoutBezierMeshes;

use bind::{instances, rig};
use components::surface;
use rebuild::siblings;
use support::deferred;

use crate::geometry::{BezierPatch, BezierPatchSet};
use crate::tessellation::{BezierMeshOptions, Tessellation};

/// Gives every entity with a [`BezierPatch`] or a [`BezierSurface`] a mesh, keeps it up to date,
/// and loads [`BezierPatchSet`] assets.
///
/// Add it after `DefaultPlugins`. It needs no renderer: on a server, `MinimalPlugins` with
/// `AssetPlugin` and `TransformPlugin` will do.
#[derive(Clone, Copy, Debug, Default)]
pub struct BezierSurfacePlugin;

/// The plugin's steps, which run in this order in [`PostUpdate`].
///
/// Whatever changes before [`Bind`](Self::Bind) is in the mesh and its `Aabb` in the same frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, SystemSet)]
#[non_exhaustive]
pub enum BezierSurfaceSystems {
    /// Notices changed components and assets, and spawns control points. It runs after Bevy's
    /// animation and before transform propagation.
    Bind,
    /// Copies the positions of control-point entities into their shapes, after propagation.
    Deform,
    /// Chooses levels of detail, after cameras are updated.
    Lod,
    /// Writes meshes, before asset events are sent and bounds are calculated.
    Rebuild,
}

impl Plugin for BezierSurfacePlugin {
    fn build(&self, app: &mut App) {
        use BezierSurfaceSystems::{Bind, Deform, Lod, Rebuild};

        // Cloning remaps references to children only if `Children` is registered first.
        app.world_mut().register_component::<Children>();
        app.init_asset::<BezierPatchSet>()
            .register_asset_reflect::<BezierPatchSet>()
            .init_asset_loader::<BezierPatchSetLoader>()
            .init_resource::<BezierLodSettings>()
            .init_resource::<bind::Pending>()
            .init_resource::<deferred::LateCommands>()
            .init_resource::<instances::Sources>()
            .init_resource::<siblings::Siblings>()
            .init_resource::<diagnostics::RebuildStats>()
            .register_type::<BezierPatch>()
            .register_type::<BezierSurface>()
            .register_type::<Tessellation>()
            .register_type::<BezierMeshOptions>()
            .register_type::<BezierLod>()
            .register_type::<BezierLodCamera>()
            .register_type::<BezierLodSettings>()
            .register_type::<ControlPoints>()
            .register_type::<ControlPoint>()
            .register_type::<SpawnControlPoints>();
        // Private state is required here and not by attribute, which keeps it out of scene assets.
        require_surface_state::<BezierPatch>(app);
        require_surface_state::<BezierSurface>(app);
        app.register_required_components::<BezierSurface, instances::Instance>()
            .register_required_components::<ControlPoints, rig::Rig>()
            .register_required_components::<BezierLod, lod::LodState>();

        let sets = (
            Bind.after(AnimationSystems)
                .before(TransformSystems::Propagate),
            Deform.after(TransformSystems::Propagate),
            Lod.after(CameraUpdateSystems),
            Rebuild
                .before(AssetEventSystems)
                .before(VisibilitySystems::CalculateBounds)
                .before(mark_3d_meshes_as_changed_if_their_assets_changed),
        );
        let systems = (
            (bind::track_changes, deferred::apply())
                .chain()
                .in_set(Bind),
            deform::follow_control_points.in_set(Deform),
            lod::choose_levels
                .run_if(any_with_component::<BezierLod>)
                .in_set(Lod),
            (rebuild::rebuild_meshes, deferred::apply())
                .chain()
                .in_set(Rebuild),
        );
        app.configure_sets(PostUpdate, sets.chain())
            .add_systems(PostUpdate, systems);
    }

    fn finish(&self, app: &mut App) {
        if !app.world().contains_resource::<Assets<Mesh>>() {
            app.init_asset::<Mesh>();
        }
    }
}

fn require_surface_state<Shape: Component>(app: &mut App) {
    app.register_required_components::<Shape, Tessellation>()
        .register_required_components::<Shape, Transform>()
        .register_required_components::<Shape, Visibility>()
        .register_required_components::<Shape, surface::SurfaceState>();
}
