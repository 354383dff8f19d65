//! Bézier patches as ordinary Bevy meshes.
//!
//! Add [`BezierSurfacePlugin`], and spawn a [`BezierPatch`] or a [`BezierSurface`] with any
//! material. The entity gets a `Mesh3d`, which follows its control points in the same frame.
//!
//! ```no_run
//! use bevy::prelude::*;
//! use bevy_bezier_surface::prelude::*;
//!
//! fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
//!     let material = MeshMaterial3d(assets.add(StandardMaterial::default()));
//!     // One patch, with a child entity for each control point. Move one and the mesh follows.
//!     commands.spawn((BezierPatch::plane(Vec2::splat(8.0)), SpawnControlPoints, material.clone()));
//!     // A model from a file, finer when the camera is near.
//!     let teapot = BezierSurface(assets.load("teapot.bezier.ron"));
//!     commands.spawn((teapot, BezierLod::default(), material));
//! }
//!
//! App::new()
//!     .add_plugins((DefaultPlugins, BezierSurfacePlugin))
//!     .add_systems(Startup, spawn)
//!     .run();
//! ```
//!
//! # Where to look
//!
//! The [`guide`] shows how to do each task. Its [reference](guide::reference) has the guarantees, the
//! limits and a [glossary](guide::reference::glossary).
//!
//! | To | See |
//! |---|---|
//! | Deform a surface, or pin it to other entities | [`SpawnControlPoints`], [`ControlPoints`], [`BezierDeformation`], [`BezierPose`] |
//! | Give the parts of a model different materials | [`PartMaterials`], [`SpawnParts`] |
//! | Choose the density | [`Tessellation`], [`BezierLod`], [`BezierLodSettings`], [`RebuildWhenSeen`] |
//! | Get tangents, even textures or vertex data of your own | [`BezierMeshOptions`], [`BezierVertexAttributes`] |
//! | Make and change shapes | [`BezierPatch`], [`BezierPatchSet`], [`BezierCurve`], [`BezierPath`] |
//! | Make roads, rails and pipes, and ride them | [`BezierSweep`], [`PathFrames`] |
//! | Close cracks in a model | [`BezierPatchSet::weld`] |
//! | Read and write files | [`BezierPatchSet::load`], [`BezierPatchSet::save`], [`ImportSettings`] |
//! | Cast rays, find closest points, build colliders for any engine | [`BezierSurfaces`], [`WeldedMesh`] |
//! | React to rebuilds, or order systems | [`BezierSurfaceRebuilt`], [`BezierSurfaceSystems`] |
//! | Mesh without an `App` | [`Tessellator`] |
//!
//! # Conventions
//!
//! A control net is written as rows: u runs along a row and v from row to row. The front is the
//! side that Su × Sv points to, and Y is up. Bad input gives a typed error. A bad value in a
//! component keeps the last good mesh and logs one warning.
//!
//! # Cargo features
//!
//! None is on by default, and none is needed on a server.
//!
//! | Feature | Adds |
//! |---|---|
//! | `render` | `BezierRenderPlugin`, which makes deformation cheap with the renderer on |
//! | `avian` | `BezierCollider`: an Avian collider that follows its surface |
//! | `gizmos` | The module `gizmos`: drawing aids |
//! | `scene` | The trait `WithoutBezierMeshes`, for saving `.scn.ron` files |
//! | `editor` | The module `editor`: an in-game editor on bevy_egui. Includes `gizmos` |

#[cfg(feature = "avian")]
mod avian;
#[cfg(feature = "editor")]
pub mod editor;
mod format;
mod geometry;
#[cfg(feature = "gizmos")]
pub mod gizmos;
pub mod guide;
mod plugin;
#[cfg(feature = "render")]
mod render;
mod surface_plugin;
mod tessellation;

#[cfg(feature = "avian")]
pub use avian::{BezierCollider, BezierColliderKind};
pub use format::{FirstIndex, FormatError, ImportSettings, Winding, map_without_patches};
pub use geometry::{
    BezierCurve, BezierPatch, BezierPatchSet, BezierPath, BezierShape, BezierSweep, Border,
    BridgeShape, Construction, Curvature, MAX_DEGREE, PatchAxis, PatchBorder, PathFrames, Seam,
    ShapeError, SurfaceHit, TangentFrame, ToBezierPath, Unjoined, UnjoinedCause, WeldReport,
};
#[cfg(feature = "render")]
pub use plugin::BezierRoute;
#[cfg(feature = "scene")]
pub use plugin::WithoutBezierMeshes;
pub use plugin::{
    BezierDeformation, BezierDiagnosticsPlugin, BezierLod, BezierLodCamera, BezierLodSettings,
    BezierPart, BezierPatchSetLoader, BezierPatchSetSaver, BezierPose, BezierSurface,
    BezierSurfaceRebuilt, BezierSurfaceSystems, BezierSurfaces, ControlPoint, ControlPointRest,
    ControlPoints, DistanceLod, PartMaterials, RebuildWhenSeen, SpawnControlPoints, SpawnParts,
};
#[cfg(feature = "render")]
pub use render::{BezierRenderPlugin, BezierRenderSettings};
pub use surface_plugin::BezierSurfacePlugin;
pub use tessellation::{
    BezierMeshOptions, BezierVertexAttributes, MAX_SEGMENTS, MAX_VERTICES, SurfaceVertex,
    Tessellation, TessellationError, Tessellator, UvSpacing, WeldedMesh,
};

/// The names that most games use. None clashes with Bevy's prelude.
pub mod prelude {
    #[cfg(feature = "avian")]
    #[doc(no_inline)]
    pub use crate::{BezierCollider, BezierColliderKind};
    #[doc(no_inline)]
    pub use crate::{
        BezierCurve, BezierDeformation, BezierLod, BezierMeshOptions, BezierPart, BezierPatch,
        BezierPatchSet, BezierPath, BezierPose, BezierSurface, BezierSurfacePlugin,
        BezierSurfaceRebuilt, BezierSurfaces, BezierSweep, BezierVertexAttributes, ControlPoint,
        ControlPoints, PartMaterials, PatchAxis, SpawnControlPoints, SpawnParts, Tessellation,
    };
    #[cfg(feature = "render")]
    #[doc(no_inline)]
    pub use crate::{BezierRenderPlugin, BezierRoute};
}

/// Has `cargo test` compile the code in the pages that are not part of [`guide`].
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    mod readme {}
    #[doc = include_str!("../docs/editor.md")]
    mod editor {}
}
