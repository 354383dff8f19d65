//! The surface component, the event that a rebuild sends, and what the plugin keeps per entity.

use bevy::prelude::*;

use crate::geometry::BezierPatchSet;
use crate::tessellation::{BorderDemand, Tessellation, Tessellator};

/// Shows a [`BezierPatchSet`] asset. The path `file#lid` names the part `lid`.
///
/// The entity gets a [`Mesh3d`]; add any material. Instances of one asset at one density share a
/// mesh until [`ControlPoints`](crate::ControlPoints) deform one, which changes neither the asset
/// nor the others. On an entity that also has a [`BezierPatch`](crate::BezierPatch), the patch
/// is shown instead.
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

/// What the plugin remembers of a surface. A clone starts afresh, and so gets its own mesh.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub(crate) struct SurfaceState {
    /// The mesh that the plugin put on the entity.
    pub shown: Option<MeshSummary>,
    /// Absent while the mesh is shared with other instances.
    pub own: Option<Box<OwnMesh>>,
    pub warned_of_error: bool,
    pub warned_of_limit: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct MeshSummary {
    pub id: AssetId<Mesh>,
    pub vertices: u32,
    pub triangles: u32,
    /// Whether a limit made it coarser than was asked.
    pub limited: bool,
}

/// A mesh with the means to rewrite it.
#[derive(Default)]
pub(crate) struct OwnMesh {
    pub handle: Option<Handle<Mesh>>,
    pub tessellator: Tessellator,
    /// What sibling patches ask of the borders, if anything.
    pub demands: Option<Box<[BorderDemand; 4]>>,
}

/// Logs a warning that names the entity, unless this one has been given already.
pub(crate) fn warn_once(
    warned: &mut bool,
    entity: Entity,
    name: Option<&Name>,
    problem: impl std::fmt::Display,
) {
    if !std::mem::replace(warned, true) {
        let name = name.map(|name| format!(" \"{name}\"")).unwrap_or_default();
        warn!("Bézier surface {entity}{name}: {problem}");
    }
}
