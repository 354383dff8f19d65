//! The surface component, and the event that a rebuild sends.

use bevy::prelude::*;

use crate::geometry::{BezierPatch, BezierPatchSet};
use crate::tessellation::Tessellation;

/// Shows a [`BezierPatchSet`] asset. The path `file#lid` names the part `lid`.
///
/// The entity gets a [`Mesh3d`]; add any material. Instances of one asset at one density share a
/// mesh until [`ControlPoints`](crate::ControlPoints) or a
/// [`BezierDeformation`](crate::BezierDeformation) deform one, which changes neither the asset nor
/// the others. On an entity that also has a [`BezierPatch`], the patch is shown instead.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::prelude::*;
/// fn spawn_lid(mut commands: Commands, assets: Res<AssetServer>) {
///     commands.spawn(BezierSurface(assets.load("teapot.bezier.ron#lid")));
/// }
/// ```
#[derive(
    Clone, Debug, Default, PartialEq, Eq, Component, FromTemplate, Deref, DerefMut, Reflect,
)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
pub struct BezierSurface(pub Handle<BezierPatchSet>);

/// Triggered on a surface entity when it gets a new or rewritten mesh.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::prelude::*;
/// App::new().add_observer(|rebuilt: On<BezierSurfaceRebuilt>| {
///     info!("{} has {} triangles", rebuilt.entity, rebuilt.triangles);
/// });
/// ```
#[derive(Clone, Copy, Debug, PartialEq, EntityEvent)]
#[non_exhaustive]
pub struct BezierSurfaceRebuilt {
    /// The surface.
    pub entity: Entity,
    /// Whether the shape is new or has moved, so that a collider needs rebuilding too. It is
    /// false when only the density changed.
    pub shape_changed: bool,
    /// The density in use: the entity's own, or the one that its level of detail chose.
    pub tessellation: Tessellation,
    /// The number of triangles.
    pub triangles: usize,
}

/// Makes both shape components require `C`. Unlike the attribute, this keeps private state out of
/// scene assets.
pub(crate) fn require<C: Component + Default>(app: &mut App) {
    app.register_required_components::<BezierPatch, C>()
        .register_required_components::<BezierSurface, C>();
}
