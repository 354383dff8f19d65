//! How, and when, a deformed mesh reaches the screen.

use bevy::ecs::VariantDefaults;
use bevy::prelude::*;

/// How this surface's vertices reach the GPU when it deforms, in place of
/// `BezierRenderSettings::route`. Without `BezierRenderPlugin` it is always [`Asset`](Self::Asset).
///
/// A first mesh, or one whose triangles change, goes as an asset on every route.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Component, Reflect, VariantDefaults)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
#[non_exhaustive]
pub enum BezierRoute {
    /// Bevy copies and uploads the whole mesh, and sends `AssetEvent::Modified`. Ray tracing and
    /// caches that wait for that event need this route.
    Asset,
    /// The vertices that changed are written straight into Bevy's vertex buffer. The `Mesh` asset
    /// is current, but no asset event is sent.
    #[default]
    Direct,
    /// Only control points are uploaded, and a compute shader writes the vertices. Positions on
    /// borders have the same bits as on the other routes.
    ///
    /// The positions, normals and tangents of the `Mesh` asset go stale, and with them mesh
    /// picking and the gizmos that show the mesh. [`BezierSurfaces`](crate::BezierSurfaces) stays
    /// exact, and the `Aabb` is that of the control points.
    ///
    /// It falls back to [`Direct`](Self::Direct), with one warning, where there are no compute
    /// shaders, past the device's limits, and for a surface with
    /// [`BezierVertexAttributes`](crate::BezierVertexAttributes).
    Gpu,
}

/// Puts off rewriting this surface's mesh while no camera or shadow map sees it. The mesh is
/// current again in the very frame in which one does.
///
/// Meanwhile its `Aabb` is that of the control points and [`BezierSurfaces`](crate::BezierSurfaces)
/// stays exact, but the `Mesh` asset is stale and
/// [`BezierSurfaceRebuilt`](crate::BezierSurfaceRebuilt) waits. So leave this off a surface whose
/// collider follows that event. A first mesh, a shared mesh, a change of density and the
/// stitching to a neighbour never wait.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Component, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
pub struct RebuildWhenSeen;
