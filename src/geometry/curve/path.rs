//! Chains of curves, and Bevy's splines as such chains.
//!
//! A path has at least one piece, and each piece starts exactly where the one before it ends.

use bevy::math::cubic_splines::{CubicCurve, RationalCurve};
use bevy::math::curve::{Curve, Interval};
use bevy::math::{Affine3A, DVec4, Vec3};

use crate::geometry::error::require;
use crate::geometry::math::casteljau::{self, Row};
use crate::geometry::math::rounding::{FEW_ULPS, SPLINE_ULPS};
use crate::geometry::{BezierCurve, Scale, ShapeError};

/// Ends this close, as a share of the path's size, are meant to meet.
const JOINT_SHARE: f64 = 1e-5;

/// Curves joined end to start: a profile or a path to make a surface from.
///
/// As a Bevy [`Curve`] it runs from 0 to the number of pieces, one unit a piece.
#[derive(Clone, Debug, PartialEq)]
pub struct BezierPath {
    pieces: Vec<BezierCurve>,
}

impl BezierPath {
    /// Joins curves. Ends that differ only by rounding are made equal, the last and the first too.
    ///
    /// # Errors
    /// If there is no curve, or a gap between two.
    pub fn new(pieces: impl IntoIterator<Item = BezierCurve>) -> Result<Self, ShapeError> {
        Self::joined(pieces.into_iter().collect(), FEW_ULPS)
    }

    /// Joins curves, and closes the path if its two ends are within `closing_steps` of `f32`.
    fn joined(mut pieces: Vec<BezierCurve>, closing_steps: f64) -> Result<Self, ShapeError> {
        require(!pieces.is_empty(), "pieces", "at least one curve")?;
        let scale = scale_of(&pieces);
        let meet =
            |a: Vec3, b: Vec3, steps| a.abs_diff_eq(b, scale.slack(JOINT_SHARE, steps) as f32);
        for piece in 1..pieces.len() {
            let end = pieces[piece - 1].ends()[1];
            if !meet(end, pieces[piece].points[0], SPLINE_ULPS) {
                let fault = "has a gap";
                return Err(ShapeError::InvalidPath { piece, fault });
            }
            pieces[piece].move_start(end, 0.0);
        }
        let start = pieces[0].points[0];
        let last = pieces.len() - 1;
        if meet(pieces[last].ends()[1], start, closing_steps) {
            pieces[last].move_end(start, 0.0);
        }
        Ok(Self { pieces })
    }

    /// Straight lines through the points.
    ///
    /// # Errors
    /// If there are fewer than two, or one is not finite.
    pub fn polyline(points: &[Vec3]) -> Result<Self, ShapeError> {
        require(points.len() > 1, "points", "at least two")?;
        Self::try_from_pieces(points.windows(2).map(BezierCurve::new))
    }

    /// The curves, in order.
    pub fn pieces(&self) -> &[BezierCurve] {
        &self.pieces
    }

    /// Whether the path ends where it starts.
    pub fn is_closed(&self) -> bool {
        self.pieces[0].points.first() == self.pieces[self.pieces.len() - 1].points.last()
    }

    /// The length along the path.
    pub fn length(&self) -> f32 {
        let lengths = self.pieces.iter().map(|piece| f64::from(piece.length()));
        lengths.sum::<f64>() as f32
    }

    /// The same path run from its end to its start.
    #[must_use]
    pub fn reversed(self) -> Self {
        let pieces = self.pieces.into_iter().rev().map(BezierCurve::reversed);
        Self {
            pieces: pieces.collect(),
        }
    }

    /// The path under an affine map, for example to put a rail's profile beside a road's.
    ///
    /// # Errors
    /// If a point would not be finite.
    pub fn transformed(self, map: Affine3A) -> Result<Self, ShapeError> {
        let pieces = self.pieces.into_iter().map(|piece| piece.transformed(map));
        Ok(Self {
            pieces: pieces.collect::<Result<_, _>>()?,
        })
    }

    /// Makes each piece that is no longer than `slack` a single point. The path's ends stay, unless
    /// it becomes a point altogether.
    pub(crate) fn collapse_short_pieces(&mut self, slack: f64) {
        let end = self.pieces[self.pieces.len() - 1].ends()[1];
        let mut joint = self.pieces[0].points[0];
        for piece in &mut self.pieces {
            let is_near = |point: &Vec3| point.as_dvec3().distance(joint.as_dvec3()) <= slack;
            if piece.points.iter().all(is_near) {
                piece.points.fill(joint);
            } else {
                piece.move_start(joint, 0.0);
                joint = piece.ends()[1];
            }
        }
        if let Some(last) = self.pieces.iter().rposition(|piece| !piece.is_point()) {
            self.pieces[last].move_end(end, 0.0);
            (self.pieces[last + 1..].iter_mut()).for_each(|piece| piece.points.fill(end));
        }
    }

    /// Removes the pieces that are single points and whose index `may_go`. One piece always stays.
    pub(crate) fn remove_points(&mut self, may_go: impl Fn(usize) -> bool) {
        let first = self.pieces[0].clone();
        let mut indices = 0..;
        (self.pieces).retain(|piece| !(indices.next().is_some_and(&may_go) && piece.is_point()));
        if self.pieces.is_empty() {
            self.pieces.push(first);
        }
    }

    /// The path without the pieces that are no longer than rounding, which would trace slivers.
    pub(crate) fn without_short_pieces(mut self) -> Self {
        self.collapse_short_pieces(self.scale().rounding(FEW_ULPS));
        self.remove_points(|_| true);
        self
    }

    pub(crate) fn scale(&self) -> Scale {
        scale_of(&self.pieces)
    }

    pub(crate) fn try_from_pieces(
        pieces: impl Iterator<Item = Result<BezierCurve, ShapeError>>,
    ) -> Result<Self, ShapeError> {
        Self::new(pieces.collect::<Result<Vec<_>, _>>()?)
    }

    /// A path from cubic segments as Bevy keeps them: the coefficients of 1, t, t² and t³ of the
    /// weighted point and of the weight.
    fn from_monomial_segments(
        segments: impl Iterator<Item = ([Vec3; 4], [f32; 4])>,
    ) -> Result<Self, ShapeError> {
        let piece = |(points, weights): ([Vec3; 4], [f32; 4])| {
            let term = |k: usize| -> DVec4 { points[k].extend(weights[k]).as_dvec4() };
            let terms: Row = (0..4).map(term).collect();
            BezierCurve::from_row(&casteljau::from_monomial(&terms)).checked()
        };
        let pieces: Vec<BezierCurve> = segments.map(piece).collect::<Result<_, _>>()?;
        // Rounding in the coefficients turns a handle of zero length into a tiny one that points
        // anywhere, which would spoil the tangent at that end.
        let slack = scale_of(&pieces).rounding(SPLINE_ULPS);
        let steadied = pieces
            .into_iter()
            .map(|piece| piece.with_steady_ends(slack));
        Self::joined(steadied.collect(), SPLINE_ULPS)
    }
}

fn scale_of(pieces: &[BezierCurve]) -> Scale {
    let points = pieces.iter().flat_map(BezierCurve::points);
    Scale::of(points.map(|point| point.as_dvec3()))
}

impl Curve<Vec3> for BezierPath {
    fn domain(&self) -> Interval {
        Interval::new(0.0, self.pieces.len() as f32).expect("a path has a piece")
    }

    fn sample_unchecked(&self, t: f32) -> Vec3 {
        let piece = (t as usize).min(self.pieces.len() - 1);
        self.pieces[piece].point(t - piece as f32)
    }
}

/// Anything that can serve as a profile or a path: this crate's curves, and Bevy's
/// [`CubicCurve`] and [`RationalCurve`] in three dimensions.
pub trait ToBezierPath {
    /// The same shape as a chain of Bézier curves.
    ///
    /// # Errors
    /// If it has a gap, a point that is not finite, or a weight of 0 or less.
    fn to_bezier_path(&self) -> Result<BezierPath, ShapeError>;
}

impl ToBezierPath for BezierPath {
    fn to_bezier_path(&self) -> Result<BezierPath, ShapeError> {
        Ok(self.clone())
    }
}

impl ToBezierPath for BezierCurve {
    fn to_bezier_path(&self) -> Result<BezierPath, ShapeError> {
        BezierPath::new([self.clone().checked()?])
    }
}

impl ToBezierPath for CubicCurve<Vec3> {
    fn to_bezier_path(&self) -> Result<BezierPath, ShapeError> {
        let segments = self.segments().iter();
        BezierPath::from_monomial_segments(segments.map(|s| (s.coeff, [1.0, 0.0, 0.0, 0.0])))
    }
}

impl ToBezierPath for RationalCurve<Vec3> {
    fn to_bezier_path(&self) -> Result<BezierPath, ShapeError> {
        let segments = self.segments().iter();
        BezierPath::from_monomial_segments(segments.map(|s| (s.coeff, s.weight_coeff)))
    }
}
