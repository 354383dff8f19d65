//! The component with which a game asks for a collider.

use bevy::prelude::*;

/// Gives a surface an Avian `Collider`, which follows its shape and never its level of detail.
/// Needs the `avian` feature.
///
/// Bodies that sleep on the surface wake when it changes, and are lifted where it rises. A closed
/// surface on a dynamic body has the mass of the solid inside. A model
/// [in parts](crate::SpawnParts) gets one collider for all of them.
///
/// ```
/// # use avian3d::prelude::*;
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::prelude::*;
/// fn spawn(mut commands: Commands) {
///     let floor = BezierPatch::plane(Vec2::splat(8.0));
///     commands.spawn((floor, RigidBody::Static, BezierCollider::default()));
/// }
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Component, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
#[non_exhaustive]
pub struct BezierCollider {
    /// How far the collider's triangles may be from the surface, in world units. `None` takes a
    /// thousandth of the surface's size, and at most 0.01.
    pub tolerance: Option<f32>,
    /// What is made of those triangles.
    pub kind: BezierColliderKind,
}

impl BezierCollider {
    /// The same with a [`tolerance`](Self::tolerance).
    #[must_use]
    pub const fn with_tolerance(mut self, tolerance: f32) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// The same with another [`kind`](Self::kind).
    #[must_use]
    pub const fn with_kind(mut self, kind: BezierColliderKind) -> Self {
        self.kind = kind;
        self
    }
}

/// The kind of shape that a [`BezierCollider`] has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Reflect)]
#[reflect(Clone, Debug, Default, PartialEq, Hash)]
#[type_path = "bevy_bezier_surface"]
#[non_exhaustive]
pub enum BezierColliderKind {
    /// A trimesh, except on a dynamic body: there a convex hull if the surface is convex and closed
    /// or is flat, and otherwise a decomposition.
    #[default]
    Auto,
    /// The triangles, solid from both sides, with no inner edge to trip over.
    Trimesh,
    /// The convex hull. That of a flat surface is as thick as the tolerance.
    ConvexHull,
    /// Convex pieces, by V-HACD. It is slow: not for a surface that deforms in every frame.
    ConvexDecomposition,
}
