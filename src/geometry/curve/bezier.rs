//! One Bézier curve. It is stored in `f32`, and every operation runs in homogeneous `f64`
//! coordinates.

use std::ops::Range;

use bevy::math::curve::{Curve, Interval};
use bevy::math::{Affine3A, DVec2, DVec3, DVec4, Vec3};
use bevy::reflect::Reflect;
use smallvec::SmallVec;

use super::measured::MeasuredCurve;
use crate::geometry::error::{
    check_cut, check_order, check_range, check_weights, flatten_weights, require, require_positive,
    transform_points,
};
use crate::geometry::math::casteljau::{self, Row, project, to_homogeneous};
use crate::geometry::math::homogeneous::sampled_distance;
use crate::geometry::{HomogeneousNet, ShapeError, check_points};

/// Midpoint subdivision stops here, at 65,536 segments.
const MAX_POLYLINE_DEPTH: u32 = 16;

/// A Bézier curve of any degree up to [`MAX_DEGREE`](crate::MAX_DEGREE), polynomial or rational,
/// over t from 0 to 1. It implements Bevy's [`Curve`].
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_bezier_surface::prelude::*;
/// let quarter_circle = BezierCurve::new([Vec3::X, vec3(1.0, 1.0, 0.0), Vec3::Y])?
///     .with_weights([1.0, 0.5f32.sqrt(), 1.0])?;
/// assert!((quarter_circle.point(0.3).length() - 1.0).abs() < 1e-6);
/// # Ok::<(), BevyError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Reflect)]
#[reflect(opaque)]
#[reflect(Clone, Debug, PartialEq)]
#[type_path = "bevy_bezier_surface"]
pub struct BezierCurve {
    pub(crate) points: Vec<Vec3>,
    pub(crate) weights: Option<Vec<f32>>,
}

impl BezierCurve {
    /// A curve from its control points.
    ///
    /// # Errors
    /// If the degree is out of range or a point is not finite.
    pub fn new(points: impl Into<Vec<Vec3>>) -> Result<Self, ShapeError> {
        let points = points.into();
        check_order(points.len())?;
        Self {
            points,
            weights: None,
        }
        .checked()
    }

    /// Makes the curve rational. The points stay plain positions, not multiplied by the weights.
    ///
    /// # Errors
    /// If there is not one weight a point, or one is not finite and above 0.
    pub fn with_weights(mut self, weights: impl AsRef<[f32]>) -> Result<Self, ShapeError> {
        self.weights = Some(flatten_weights([weights], [1, self.points.len()])?);
        Ok(self)
    }

    /// The curve with these coefficients of 1, t, t², ….
    ///
    /// # Errors
    /// If the degree is out of range or a coefficient is not finite.
    pub fn from_monomial(coefficients: &[Vec3]) -> Result<Self, ShapeError> {
        check_order(coefficients.len())?;
        let terms: Row = coefficients
            .iter()
            .map(|c| c.as_dvec3().extend(0.0))
            .collect();
        let points = casteljau::from_monomial(&terms);
        Self::new(Vec::from_iter(
            points.iter().map(|p| p.truncate().as_vec3()),
        ))
    }

    /// The coefficients of 1, t, t², ….
    ///
    /// # Errors
    /// If the weights are not all equal.
    pub fn to_monomial(&self) -> Result<Vec<Vec3>, ShapeError> {
        let row = self.row();
        if row.iter().any(|point| point.w != row[0].w) {
            return Err(ShapeError::Rational);
        }
        let terms = casteljau::taylor(&row, 0.0, row.len());
        let coefficient = |term: &DVec4| (term.truncate() / row[0].w).as_vec3();
        Ok(terms.iter().map(coefficient).collect())
    }

    /// One less than the number of control points.
    pub fn degree(&self) -> usize {
        self.points.len() - 1
    }

    /// The control points.
    pub fn points(&self) -> &[Vec3] {
        &self.points
    }

    /// The weights, if the curve has any.
    pub fn weights(&self) -> Option<&[f32]> {
        self.weights.as_deref()
    }

    /// The point at `t`, by de Casteljau's algorithm. Outside 0 to 1 it extrapolates.
    pub fn point(&self, t: f32) -> Vec3 {
        project(casteljau::evaluate(&self.row(), f64::from(t))).as_vec3()
    }

    /// The derivative of this order at `t`.
    pub fn derivative(&self, order: u8, t: f32) -> Vec3 {
        let series = self.series(f64::from(t), usize::from(order) + 1);
        let scale = |term: DVec3, factor: u8| term * f64::from(factor);
        (1..=order)
            .fold(series[usize::from(order)], scale)
            .as_vec3()
    }

    /// The length along the curve.
    pub fn length(&self) -> f32 {
        MeasuredCurve::new(&self.row()).length() as f32
    }

    /// The parts before and after `t`.
    ///
    /// # Errors
    /// If `t` is not strictly between 0 and 1.
    pub fn split(&self, t: f32) -> Result<[Self; 2], ShapeError> {
        let halves = casteljau::split(&self.row(), check_cut(t)?);
        Ok(halves.map(|half| Self::from_row(&half)))
    }

    /// The part over a range of t.
    ///
    /// # Errors
    /// If the range is empty or not within 0 to 1.
    pub fn section(&self, range: Range<f32>) -> Result<Self, ShapeError> {
        let [start, end] = check_range(range)?;
        Ok(Self::from_row(&casteljau::section(&self.row(), start, end)))
    }

    /// Points on the curve, found by halving it until no segment is farther from it than
    /// `tolerance`, or until there are 65,536.
    ///
    /// # Errors
    /// If `tolerance` is not finite and above 0.
    pub fn to_polyline(&self, tolerance: f32) -> Result<Vec<Vec3>, ShapeError> {
        require_positive(tolerance, "tolerance")?;
        let mut polyline = vec![self.points[0]];
        let mut pending = vec![(self.row(), 0)];
        while let Some((row, depth)) = pending.pop() {
            // The curve lies in the convex hull of its control points, so it is no farther from its chord.
            let start = project(row[0]);
            let end = project(row[row.len() - 1]);
            let is_too_far =
                |&p: &DVec4| segment_distance(project(p), start, end) > tolerance.into();
            if depth < MAX_POLYLINE_DEPTH && row.iter().any(is_too_far) {
                let [before, after] = casteljau::split(&row, 0.5);
                pending.extend([(after, depth + 1), (before, depth + 1)]);
            } else {
                polyline.push(end.as_vec3());
            }
        }
        Ok(polyline)
    }

    /// The same curve with one more control point.
    ///
    /// # Errors
    /// At [`MAX_DEGREE`](crate::MAX_DEGREE).
    pub fn raised_degree(&self) -> Result<Self, ShapeError> {
        check_order(self.points.len() + 1)?;
        Ok(Self::from_row(&casteljau::raise_degree(&self.row())))
    }

    /// A close curve with one control point fewer and the same ends, and the greatest distance,
    /// densely sampled, between points of the two with the same t.
    ///
    /// # Errors
    /// At degree 1, or if the result would need a weight of 0 or less.
    pub fn lowered_degree(&self) -> Result<(Self, f32), ShapeError> {
        require(self.degree() > 1, "degree", "above 1 to be lowered")?;
        let lowered = Self::from_row(&casteljau::lower_degree(&self.row())).checked()?;
        let error = sampled_distance(&self.as_net(), &lowered.as_net());
        Ok((lowered, error))
    }

    /// The same curve run from its end to its start.
    #[must_use]
    pub fn reversed(mut self) -> Self {
        self.points.reverse();
        self.weights.iter_mut().for_each(|all| all.reverse());
        self
    }

    /// The curve under an affine map.
    ///
    /// # Errors
    /// If a point would not be finite.
    pub fn transformed(mut self, map: Affine3A) -> Result<Self, ShapeError> {
        transform_points(&mut self.points, map)?;
        Ok(self)
    }

    pub(crate) fn weight(&self, index: usize) -> f32 {
        self.weights.as_ref().map_or(1.0, |all| all[index])
    }

    /// The control points in homogeneous coordinates.
    pub(crate) fn row(&self) -> Row {
        let point =
            |(index, point): (usize, &Vec3)| to_homogeneous(point.as_dvec3(), self.weight(index));
        self.points.iter().enumerate().map(point).collect()
    }

    /// Moves the start, and with it the points next to it that are within `slack` of where it was.
    pub(crate) fn move_start(&mut self, to: Vec3, slack: f64) {
        move_leading_points(self.points.iter_mut(), to, slack);
    }

    /// Moves the end, and with it the points next to it that are within `slack` of where it was.
    pub(crate) fn move_end(&mut self, to: Vec3, slack: f64) {
        move_leading_points(self.points.iter_mut().rev(), to, slack);
    }

    pub(crate) fn ends(&self) -> [Vec3; 2] {
        [self.points[0], self.points[self.degree()]]
    }

    /// Whether all the control points are equal.
    pub(crate) fn is_point(&self) -> bool {
        self.points.iter().all(|&point| point == self.points[0])
    }

    /// Merges handles into an end that they miss only by `slack`, so that its tangent is sound.
    pub(crate) fn with_steady_ends(mut self, slack: f64) -> Self {
        let [start, end] = self.ends();
        self.move_start(start, slack);
        self.move_end(end, slack);
        self
    }

    /// The curve with these homogeneous control points, which are not [checked](Self::checked).
    pub(crate) fn from_row(row: &[DVec4]) -> Self {
        let (points, weights) = casteljau::from_homogeneous(row);
        Self { points, weights }
    }

    /// The curve, if its points and weights are valid.
    pub(crate) fn checked(self) -> Result<Self, ShapeError> {
        check_weights(self.weights().unwrap_or_default())?;
        check_points(&self.points)?;
        Ok(self)
    }

    /// The first `count` Taylor coefficients of the curve at `t`.
    fn series(&self, t: f64, count: usize) -> SmallVec<[DVec3; 9]> {
        self.as_net().surface_taylor(DVec2::new(t, 0.0), [count, 1])
    }

    fn as_net(&self) -> HomogeneousNet {
        HomogeneousNet {
            size: [self.points.len(), 1],
            points: self.row().into_iter().collect(),
        }
    }
}

impl Curve<Vec3> for BezierCurve {
    fn domain(&self) -> Interval {
        Interval::UNIT
    }

    fn sample_unchecked(&self, t: f32) -> Vec3 {
        self.point(t)
    }
}

/// Moves the first point, and the run of points after it that are within `slack` of it. The last point
/// stays, since it is the curve's other end.
fn move_leading_points<'a>(
    points: impl ExactSizeIterator<Item = &'a mut Vec3>,
    to: Vec3,
    slack: f64,
) {
    let movable = points.len() - 1;
    let mut first = None;
    for point in points.take(movable) {
        let position = point.as_dvec3();
        let is_near = first.get_or_insert(position).distance(position) <= slack;
        if !is_near {
            break;
        }
        *point = to;
    }
}

/// The distance from a point to a line segment, which may have no length.
pub(crate) fn segment_distance(point: DVec3, start: DVec3, end: DVec3) -> f64 {
    let along =
        (point - start).dot(end - start) / start.distance_squared(end).max(f64::MIN_POSITIVE);
    point.distance(start.lerp(end, along.clamp(0.0, 1.0)))
}
