//! Bézier surfaces for Bevy.

#[cfg(feature = "editor")]
pub mod editor;
mod format;
mod geometry;
#[cfg(feature = "gizmos")]
pub mod gizmos;
mod plugin;
mod tessellation;

pub use format::{FormatError, ImportSettings, Winding};
pub use geometry::{
    BezierCurve, BezierPatch, BezierPatchSet, BezierPath, BezierShape, Border, Construction,
    Curvature, MAX_DEGREE, PatchAxis, PatchBorder, Seam, ShapeError, SurfaceHit, TangentFrame,
    ToBezierPath,
};
#[cfg(feature = "scene")]
pub use plugin::WithoutBezierMeshes;
pub use plugin::{
    BezierDiagnosticsPlugin, BezierLod, BezierLodCamera, BezierLodSettings, BezierPatchSetLoader,
    BezierPatchSetSaver, BezierSurface, BezierSurfacePlugin, BezierSurfaceRebuilt,
    BezierSurfaceSystems, BezierSurfaces, ControlPoint, ControlPoints, DistanceLod,
    SpawnControlPoints,
};
pub use tessellation::{
    BezierMeshOptions, MAX_SEGMENTS, MAX_VERTICES, Tessellation, TessellationError, Tessellator,
    UvSpacing, WeldedMesh,
};

/// The names that most games use. None clashes with Bevy's prelude.
pub mod prelude {
    #[doc(no_inline)]
    pub use crate::{
        BezierCurve, BezierLod, BezierMeshOptions, BezierPatch, BezierPatchSet, BezierPath,
        BezierSurface, BezierSurfacePlugin, BezierSurfaceRebuilt, BezierSurfaces, ControlPoint,
        ControlPoints, PatchAxis, SpawnControlPoints, Tessellation,
    };
}
