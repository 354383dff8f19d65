//! The components that a game writes, and the data that the stages hand each other. No system is here.

mod control_points;
mod deformation;
mod instance;
mod live_shape;
mod lod;
mod mesh_inputs;
mod outbox;
mod outdated;
mod part_links;
mod parts;
mod rig;
mod route;
mod seams;
mod sharing;
mod surface;

use bevy::prelude::*;

pub use {control_points::*, deformation::*, lod::*, parts::*, route::*, surface::*};
pub(crate) use {instance::*, live_shape::*, mesh_inputs::*, outbox::*, outdated::*};
pub(crate) use {part_links::*, rig::*, seams::*, sharing::*};

use crate::geometry::BezierPatch;
use crate::tessellation::{BezierMeshOptions, Tessellation};

pub(super) fn plugin(app: &mut App) {
    // Cloning remaps references to children only if `Children` is registered first.
    app.world_mut().register_component::<Children>();
    app.register_type::<BezierPatch>()
        .register_type::<BezierSurface>()
        .register_type::<BezierDeformation>()
        .register_type::<BezierPose>()
        .register_type::<SpawnParts>()
        .register_type::<BezierPart>()
        .register_type::<Tessellation>()
        .register_type::<BezierMeshOptions>()
        .register_type::<BezierRoute>()
        .register_type::<RebuildWhenSeen>()
        .register_type::<BezierLod>()
        .register_type::<BezierLodCamera>()
        .register_type::<BezierLodSettings>()
        .register_type::<ControlPoints>()
        .register_type::<ControlPoint>()
        .register_type::<ControlPointRest>()
        .register_type::<SpawnControlPoints>()
        // Without it, what a game attaches to a point would not be hidden with the surface.
        .register_required_components::<ControlPoint, Visibility>();
    #[cfg(feature = "render")]
    app.register_type::<PartMaterials<MeshMaterial3d<StandardMaterial>>>();
    require::<Tessellation>(app);
    require::<Transform>(app);
    require::<Visibility>(app);
}
