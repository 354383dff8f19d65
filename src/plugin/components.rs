//! The components that a game writes, and the data that the stages hand each other. No system is here.

pub(crate) mod control_points;
pub(crate) mod deformation;
pub(crate) mod instance;
pub(crate) mod live_shape;
pub(crate) mod lod;
pub(crate) mod mesh_inputs;
pub(crate) mod outbox;
pub(crate) mod outdated;
pub(crate) mod part_links;
pub(crate) mod parts;
pub(crate) mod rig;
pub(crate) mod route;
pub(crate) mod seams;
pub(crate) mod sharing;
pub(crate) mod surface;

use bevy::prelude::*;

use crate::geometry::BezierPatch;
use crate::tessellation::{BezierMeshOptions, Tessellation};

pub(super) fn plugin(app: &mut App) {
    // Cloning remaps references to children only if `Children` is registered first.
    app.world_mut().register_component::<Children>();
    app.register_type::<BezierPatch>()
        .register_type::<surface::BezierSurface>()
        .register_type::<deformation::BezierDeformation>()
        .register_type::<deformation::BezierPose>()
        .register_type::<parts::SpawnParts>()
        .register_type::<parts::BezierPart>()
        .register_type::<Tessellation>()
        .register_type::<BezierMeshOptions>()
        .register_type::<route::BezierRoute>()
        .register_type::<route::RebuildWhenSeen>()
        .register_type::<lod::BezierLod>()
        .register_type::<lod::BezierLodCamera>()
        .register_type::<lod::BezierLodSettings>()
        .register_type::<control_points::ControlPoints>()
        .register_type::<control_points::ControlPoint>()
        .register_type::<control_points::ControlPointRest>()
        .register_type::<control_points::SpawnControlPoints>()
        // Without it, what a game attaches to a point would not be hidden with the surface.
        .register_required_components::<control_points::ControlPoint, Visibility>();
    #[cfg(feature = "render")]
    app.register_type::<parts::PartMaterials<MeshMaterial3d<StandardMaterial>>>();
    surface::require::<Tessellation>(app);
    surface::require::<Transform>(app);
    surface::require::<Visibility>(app);
}
