//! Exact arcs of the conic sections in the XY plane, as rational quadratic Bézier curves.
//!
//! The middle control point is where the end tangents meet. Its weight is cos(θ / 2) for an
//! elliptic arc over the angle θ, 1 for a parabola, and cosh(θ / 2) for a hyperbola. An arc that
//! ends at a quarter turn ends exactly on an axis, so a full circle closes bit for bit.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::Range;

use bevy::math::{DVec2, Vec2, Vec3};

use crate::geometry::error::{require, require_positive};
use crate::geometry::{BezierCurve, BezierPath, ShapeError, ulp};

/// An angle this close to a quarter turn is that quarter turn, rounded to `f32`. It is about two
/// steps of `f32` at 2π.
const ANGLE_ROUNDING: f64 = 1e-6;

impl BezierCurve {
    /// The conic arc from `start` to `end` whose end tangents meet at `apex`. A `weight` below 1
    /// gives an ellipse, 1 a parabola, and above 1 a hyperbola.
    ///
    /// # Errors
    /// If a point is not finite, or the weight is not finite and above 0.
    pub fn conic(start: Vec3, apex: Vec3, end: Vec3, weight: f32) -> Result<Self, ShapeError> {
        Self::new([start, apex, end])?.with_weights([1.0, weight, 1.0])
    }

    /// The parabola y = x² / (4 · `focal_length`) over a range of x.
    ///
    /// # Errors
    /// If the focal length is not finite and above 0, or the range is not finite.
    pub fn parabola(focal_length: f32, x: Range<f32>) -> Result<Self, ShapeError> {
        require_positive(focal_length, "focal_length")?;
        // The control points of a quadratic are the values of its blossom at the range's ends.
        let blossom = |a: f32, b: f32| Vec3::new((a + b) / 2.0, a * b / (4.0 * focal_length), 0.0);
        Self::new([
            blossom(x.start, x.start),
            blossom(x.start, x.end),
            blossom(x.end, x.end),
        ])
    }

    /// The branch x > 0 of the hyperbola x²/a² − y²/b² = 1 over a range of y, where `semi_axes`
    /// is (a, b).
    ///
    /// # Errors
    /// If a semi-axis is not finite and above 0, or the range is not finite.
    pub fn hyperbola(semi_axes: Vec2, y: Range<f32>) -> Result<Self, ShapeError> {
        require_semi_axes(semi_axes)?;
        let [start, end] =
            [y.start, y.end].map(|y| (f64::from(y) / f64::from(semi_axes.y)).asinh());
        let point = |t: f64, weight: f64| {
            let point = DVec2::new(t.cosh(), t.sinh()) * semi_axes.as_dvec2() / weight;
            point.as_vec2().extend(0.0)
        };
        let weight = ((end - start) / 2.0).cosh();
        let apex = point((start + end) / 2.0, weight);
        Self::conic(point(start, 1.0), apex, point(end, 1.0), weight as f32)
    }
}

impl BezierPath {
    /// A circle round the origin, counter-clockwise from +X.
    ///
    /// # Errors
    /// If the radius is not finite and above 0.
    pub fn circle(radius: f32) -> Result<Self, ShapeError> {
        require_positive(radius, "radius")?;
        Self::arc(Vec2::splat(radius), 0.0..std::f32::consts::TAU)
    }

    /// An arc of a circle or an ellipse round the origin, between angles in radians from +X
    /// toward +Y, in pieces of at most a quarter turn. The angles may run backward.
    ///
    /// # Errors
    /// If a semi-axis is not finite and above 0, or the angles span nothing or more than a turn.
    pub fn arc(semi_axes: Vec2, angles: Range<f32>) -> Result<Self, ShapeError> {
        require_semi_axes(semi_axes)?;
        let place = |point: DVec2| (point * semi_axes.as_dvec2()).as_vec2().extend(0.0);
        let pieces = unit_arc(angles)?.map(|([start, apex, end], weight)| {
            BezierCurve::conic(place(start), place(apex), place(end), weight)
        });
        Self::try_from_pieces(pieces)
    }
}

fn require_semi_axes(semi_axes: Vec2) -> Result<(), ShapeError> {
    require_positive(semi_axes.x, "semi_axes")?;
    require_positive(semi_axes.y, "semi_axes")
}

/// The control points and middle weight of each piece of an arc of the unit circle.
pub(super) fn unit_arc(
    angles: Range<f32>,
) -> Result<impl Iterator<Item = ([DVec2; 3], f32)>, ShapeError> {
    let [start, end] = [angles.start, angles.end].map(f64::from);
    let rounding = ANGLE_ROUNDING.max(ulp(start.abs().max(end.abs())));
    let sweep = snap(end - start, rounding);
    let [start, end] = [start, end].map(|angle| snap(angle, ANGLE_ROUNDING));
    let valid = sweep != 0.0 && sweep.abs() <= TAU;
    require(valid, "angle", "more than nothing and at most a full turn")?;
    let count = (sweep.abs() / FRAC_PI_2).ceil();
    let direction = move |k: f64| {
        let angle = if k != count {
            start + sweep * k / count
        } else if sweep.abs() == TAU {
            start
        } else {
            // An arc that goes on from this one starts at exactly this angle.
            end
        };
        // The sine and cosine of a quarter turn miss 0 by the rounding of `f64`.
        let exact = |x: f64| if x.abs() < 1e-12 { 0.0 } else { x };
        DVec2::from_angle(angle).map(exact)
    };
    let weight = (sweep / count / 2.0).cos();
    Ok((0..count as u8).map(f64::from).map(move |k| {
        let [from, to] = [k, k + 1.0].map(direction);
        let apex = (from + to) / (1.0 + from.dot(to));
        ([from, apex, to], weight as f32)
    }))
}

/// Puts an angle on a multiple of a quarter turn if it is within `rounding` of one.
fn snap(angle: f64, rounding: f64) -> f64 {
    let nearest = (angle / FRAC_PI_2).round() * FRAC_PI_2;
    let is_near = (angle - nearest).abs() < rounding;
    if is_near { nearest } else { angle }
}
