//! Gets deformed vertices to the GPU without Bevy's copy and reallocation of the whole mesh.
//!
//! Bevy uploads a mesh once, when its layout is new. After that the plugin changes the asset
//! without telling Bevy, and lists what it changed in an outbox. During extraction, [`inbox`] takes
//! that list over. [`direct`] then copies vertices from the assets into Bevy's vertex buffers, and
//! [`compute`] evaluates patches straight into them. [`sorting`] updates what Bevy would have noted
//! on an upload.
//!
//! A mesh that Bevy extracts in the same frame is left to Bevy, since its layout may be about to
//! change.

mod compute;
mod direct;
mod inbox;
mod interleave;
mod sorting;

use bevy::prelude::*;
use bevy::render::render_asset::AssetExtractionSystems;
use bevy::render::{ExtractSchedule, Render, RenderApp, RenderSystems};

use crate::plugin::{BezierRoute, BezierSurfaceSystems, Routes};

/// Makes deformation cheap with the renderer on: vertices go straight into Bevy's vertex buffers,
/// or are evaluated there, as [`BezierRoute`] says. Needs the `render` feature.
///
/// Surfaces stay ordinary `Mesh3d`s, but deforming one no longer sends `AssetEvent::Modified`.
/// Add this after `DefaultPlugins`. Without a renderer it does nothing.
///
/// ```no_run
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::prelude::*;
/// App::new().add_plugins((DefaultPlugins, BezierSurfacePlugin, BezierRenderPlugin)).run();
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct BezierRenderPlugin;

/// Settings for [`BezierRenderPlugin`], which may change at any time.
#[derive(Clone, Debug, Default, PartialEq, Resource, Reflect)]
#[reflect(Resource, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
#[non_exhaustive]
pub struct BezierRenderSettings {
    /// The route of surfaces without a [`BezierRoute`] of their own. The default is
    /// [`BezierRoute::Direct`].
    pub route: BezierRoute,
}

impl Plugin for BezierRenderPlugin {
    fn build(&self, app: &mut App) {
        app.register_type::<BezierRenderSettings>()
            .init_resource::<BezierRenderSettings>();
        let Some(render_app) = app.get_sub_app_mut(RenderApp) else {
            return;
        };
        // Bevy must have extracted its own meshes first, so that those can be left to it.
        let extraction = (
            inbox::collect,
            direct::write_vertices,
            compute::extract_jobs,
            sorting::move_centres,
        );
        render_app
            .init_resource::<inbox::Inbox>()
            .add_systems(
                ExtractSchedule,
                extraction.chain().after(AssetExtractionSystems),
            )
            .add_systems(Render, inbox::note_frame.in_set(RenderSystems::Cleanup));
        let offer_routes = offer_routes.run_if(resource_exists::<Routes>);
        app.add_plugins(compute::ComputePlugin)
            .add_systems(PostUpdate, offer_routes.before(BezierSurfaceSystems::Bind));
    }
}

/// Tells the main plugin which route is the default, and what the GPU can take in this frame.
fn offer_routes(
    mut routes: ResMut<Routes>,
    settings: Res<BezierRenderSettings>,
    support: Res<compute::GpuSupport>,
) {
    routes.set_if_neq(Routes {
        default: Some(settings.route),
        gpu: support.limits(),
    });
}
