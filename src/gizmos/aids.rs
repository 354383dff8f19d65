//! The components by which a game asks for drawing aids.

use bevy::prelude::*;

use crate::geometry::PatchAxis;

/// Which drawing aids to show on this entity's surface. The default is the control net alone.
#[derive(Clone, Copy, Debug, PartialEq, Component, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
#[non_exhaustive]
pub struct BezierGizmos {
    /// The lines between control points, faint where the surface hides them.
    pub control_net: bool,
    /// The edges of the mesh's triangles.
    pub wireframe: bool,
    /// A short line along the normal at each vertex.
    pub normals: bool,
    /// Curves of constant u and v.
    pub isocurves: bool,
    /// Tints the mesh by mean curvature: red where it bulges, blue where it is hollow. It stands in
    /// for the mesh's vertex colours while it is on, so instances that share the mesh show it too.
    pub curvature: bool,
    /// Free borders in red, creased seams in orange and smooth seams in green.
    pub seams: bool,
    /// De Casteljau's construction of one point.
    pub construction: Option<ConstructionGizmo>,
}

impl BezierGizmos {
    /// Nothing shown.
    pub const NONE: Self = Self {
        control_net: false,
        wireframe: false,
        normals: false,
        isocurves: false,
        curvature: false,
        seams: false,
        construction: None,
    };
}

impl Default for BezierGizmos {
    fn default() -> Self {
        Self {
            control_net: true,
            ..Self::NONE
        }
    }
}

/// The point whose [construction](crate::BezierPatch::construction) is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
#[non_exhaustive]
pub struct ConstructionGizmo {
    /// The index of the patch. The default is 0.
    pub patch: usize,
    /// The parameters. The default is the middle.
    pub uv: Vec2,
    /// [`PatchAxis::U`], the default, for rows first, or [`PatchAxis::V`] for columns first.
    pub first: PatchAxis,
}

impl Default for ConstructionGizmo {
    fn default() -> Self {
        Self {
            patch: 0,
            uv: Vec2::splat(0.5),
            first: PatchAxis::U,
        }
    }
}
