//! Exact quadrics and the torus, as surfaces of revolution of lines and conic arcs.
//!
//! All lie round the Y axis, and are placed as Bevy places its primitives.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use bevy::math::primitives::{Capsule3d, Cone, ConicalFrustum, Cylinder, Sphere, Torus};
use bevy::math::{Affine3A, Vec2, Vec3};

use crate::geometry::error::{require, require_positive};
use crate::geometry::{BezierCurve, BezierPatchSet, BezierPath, ShapeError, ToBezierPath};

impl BezierPatchSet {
    /// An ellipsoid round the origin, in eight patches.
    ///
    /// # Errors
    /// If a semi-axis is not finite and above 0.
    pub fn ellipsoid(semi_axes: Vec3) -> Result<Self, ShapeError> {
        require_positive(semi_axes.min_element(), "semi_axes")?;
        let meridian = BezierPath::arc(Vec2::ONE, -FRAC_PI_2..FRAC_PI_2)?;
        lathe(&meridian)?.transformed(Affine3A::from_scale(semi_axes))
    }

    /// An open bowl with its tip at the origin and a rim of this radius at this height.
    ///
    /// # Errors
    /// If an argument is not finite and above 0.
    pub fn paraboloid(radius: f32, height: f32) -> Result<Self, ShapeError> {
        require_positive(radius, "radius")?;
        require_positive(height, "height")?;
        let rim = Vec3::new(radius, height, 0.0);
        let apex = Vec3::X * radius / 2.0;
        lathe(&BezierCurve::new([Vec3::ZERO, apex, rim])?)
    }

    /// An open hyperboloid of one sheet, like a cooling tower, centred on the origin.
    ///
    /// # Errors
    /// If an argument is not finite and above 0, or the rim is not wider than the waist.
    pub fn hyperboloid(
        waist_radius: f32,
        rim_radius: f32,
        height: f32,
    ) -> Result<Self, ShapeError> {
        require_positive(waist_radius, "waist_radius")?;
        require_positive(height, "height")?;
        require(rim_radius > waist_radius, "rim_radius", "above the waist's")?;
        let top = height / 2.0;
        // This semi-axis makes x²/a² − y²/b² = 1 pass through the rim.
        let b = top / ((rim_radius / waist_radius).powi(2) - 1.0).sqrt();
        let mut profile = BezierCurve::hyperbola(Vec2::new(waist_radius, b), -top..top)?;
        // Rounding the semi-axis must not move the rims.
        profile.points[0].x = rim_radius;
        profile.points[2].x = rim_radius;
        lathe(&profile)
    }
}

/// Revolves a profile by a full turn about the Y axis.
fn lathe(profile: &impl ToBezierPath) -> Result<BezierPatchSet, ShapeError> {
    BezierPatchSet::revolve(profile, Vec3::Y, TAU)
}

/// The pieces of a path, translated.
fn moved(path: &BezierPath, by: Vec3) -> impl Iterator<Item = Result<BezierCurve, ShapeError>> {
    let pieces = path.pieces().iter().cloned();
    pieces.map(move |piece| piece.transformed(Affine3A::from_translation(by)))
}

impl TryFrom<Sphere> for BezierPatchSet {
    type Error = ShapeError;

    fn try_from(sphere: Sphere) -> Result<Self, ShapeError> {
        require_positive(sphere.radius, "radius")?;
        Self::ellipsoid(Vec3::splat(sphere.radius))
    }
}

impl TryFrom<Torus> for BezierPatchSet {
    type Error = ShapeError;

    fn try_from(torus: Torus) -> Result<Self, ShapeError> {
        require_positive(torus.minor_radius, "minor_radius")?;
        require_positive(torus.major_radius, "major_radius")?;
        let ring = BezierPath::arc(Vec2::splat(torus.minor_radius), -PI..PI)?;
        lathe(&ring.transformed(Affine3A::from_translation(Vec3::X * torus.major_radius))?)
    }
}

/// The frustum includes its caps.
impl TryFrom<ConicalFrustum> for BezierPatchSet {
    type Error = ShapeError;

    fn try_from(frustum: ConicalFrustum) -> Result<Self, ShapeError> {
        let radii = Vec2::new(frustum.radius_bottom, frustum.radius_top);
        require_positive(frustum.height, "height")?;
        require_positive(radii.max_element(), "radius")?;
        require(radii.min_element() >= 0.0, "radius", "0 or more")?;
        let top = Vec3::Y * frustum.height / 2.0;
        let corners = [-top, Vec3::X * radii.x - top, Vec3::X * radii.y + top, top];
        lathe(&BezierPath::polyline(&corners)?)
    }
}

/// The cylinder includes its caps.
impl TryFrom<Cylinder> for BezierPatchSet {
    type Error = ShapeError;

    fn try_from(cylinder: Cylinder) -> Result<Self, ShapeError> {
        Self::try_from(ConicalFrustum {
            radius_top: cylinder.radius,
            radius_bottom: cylinder.radius,
            height: 2.0 * cylinder.half_height,
        })
    }
}

/// The cone includes its base.
impl TryFrom<Cone> for BezierPatchSet {
    type Error = ShapeError;

    fn try_from(cone: Cone) -> Result<Self, ShapeError> {
        Self::try_from(ConicalFrustum {
            radius_top: 0.0,
            radius_bottom: cone.radius,
            height: cone.height,
        })
    }
}

impl TryFrom<Capsule3d> for BezierPatchSet {
    type Error = ShapeError;

    fn try_from(capsule: Capsule3d) -> Result<Self, ShapeError> {
        require_positive(capsule.radius, "radius")?;
        let is_valid = capsule.half_length.is_finite() && capsule.half_length >= 0.0;
        require(is_valid, "half_length", "finite and 0 or more")?;
        let top = Vec3::Y * capsule.half_length;
        let side = Vec3::X * capsule.radius;
        let cap = |angles| BezierPath::arc(Vec2::splat(capsule.radius), angles);
        let lower = cap(-FRAC_PI_2..0.0)?;
        let upper = cap(0.0..FRAC_PI_2)?;
        let wall = (top != Vec3::ZERO).then(|| BezierCurve::new([side - top, side + top]));
        let pieces = moved(&lower, -top).chain(wall).chain(moved(&upper, top));
        lathe(&BezierPath::try_from_pieces(pieces)?)
    }
}
