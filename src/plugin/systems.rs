//! The stages' system sets, and their places in Bevy's frame.

use bevy::app::AnimationSystems;
use bevy::asset::AssetEventSystems;
use bevy::camera::CameraUpdateSystems;
use bevy::camera::visibility::VisibilitySystems;
use bevy::mesh::mark_3d_meshes_as_changed_if_their_assets_changed;
use bevy::prelude::*;

/// The plugin's steps, which run in this order in [`PostUpdate`].
///
/// Whatever changes before [`Bind`](Self::Bind) is in the mesh and its `Aabb` in the same frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, SystemSet)]
#[non_exhaustive]
pub enum BezierSurfaceSystems {
    /// Notices changed components and assets, and spawns control points and parts. It runs after
    /// Bevy's animation, and before transforms and visibility are propagated.
    Bind,
    /// Copies the positions of control-point entities into their shapes, after propagation.
    Deform,
    /// Chooses levels of detail, after cameras are updated and visibility is inherited.
    Lod,
    /// Writes meshes, before asset events are sent and bounds are calculated.
    Rebuild,
}

/// The steps of [`BezierSurfaceSystems::Rebuild`], in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, SystemSet)]
pub(super) enum RebuildSteps {
    /// `mesh` finds the spacings that surfaces need for their tolerances.
    Fit,
    /// `stitch` agrees on the seams between siblings.
    Stitch,
    /// `mesh` writes the meshes and shows them.
    Mesh,
}

pub(super) fn plugin(app: &mut App) {
    use BezierSurfaceSystems::{Bind, Deform, Lod, Rebuild};
    let sets = (
        Bind.after(AnimationSystems)
            .before(TransformSystems::Propagate)
            .before(VisibilitySystems::VisibilityPropagate),
        Deform.after(TransformSystems::Propagate),
        Lod.after(CameraUpdateSystems)
            .after(VisibilitySystems::VisibilityPropagate),
        Rebuild
            .before(AssetEventSystems)
            .before(VisibilitySystems::CalculateBounds)
            .before(mark_3d_meshes_as_changed_if_their_assets_changed),
    );
    let steps = (RebuildSteps::Fit, RebuildSteps::Stitch, RebuildSteps::Mesh);
    app.configure_sets(PostUpdate, sets.chain())
        .configure_sets(PostUpdate, steps.chain().in_set(Rebuild));
}
