//! Chains of curves, and Bevy's splines as such chains.

use bevy::math::cubic_splines::{CubicCurve, RationalCurve};
use bevy::math::curve::{Curve, Interval};
use bevy::math::{DVec4, Vec3};

use super::casteljau::{self, Row};
use super::error::require;
use super::{BezierCurve, ShapeError};

/// Ends this close, relative to the path's distance from the origin, differ only by rounding.
const JOINT_ROUNDING: f32 = 1e-5;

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
        let mut pieces: Vec<BezierCurve> = pieces.into_iter().collect();
        require(!pieces.is_empty(), "pieces", "at least one curve")?;
        let points = pieces.iter().flat_map(BezierCurve::points);
        let slack = JOINT_ROUNDING * points.fold(0.0, |far, p| p.abs().max_element().max(far));
        for piece in 1..pieces.len() {
            let end = pieces[piece - 1].points[pieces[piece - 1].degree()];
            if !end.abs_diff_eq(pieces[piece].points[0], slack) {
                let fault = "has a gap";
                return Err(ShapeError::InvalidPath { piece, fault });
            }
            pieces[piece].points[0] = end;
        }
        let start = pieces[0].points[0];
        let end = pieces.last_mut().and_then(|last| last.points.last_mut());
        if let Some(end) = end.filter(|end| end.abs_diff_eq(start, slack)) {
            *end = start;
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
        self.pieces.iter().map(BezierCurve::length).sum()
    }

    /// The same path run from its end to its start.
    #[must_use]
    pub fn reversed(self) -> Self {
        let pieces = self.pieces.into_iter().rev().map(BezierCurve::reversed);
        Self {
            pieces: pieces.collect(),
        }
    }

    pub(super) fn try_from_pieces(
        pieces: impl Iterator<Item = Result<BezierCurve, ShapeError>>,
    ) -> Result<Self, ShapeError> {
        Self::new(pieces.collect::<Result<Vec<_>, _>>()?)
    }

    fn from_monomial_segments(
        segments: impl Iterator<Item = ([Vec3; 4], [f32; 4])>,
    ) -> Result<Self, ShapeError> {
        Self::try_from_pieces(segments.map(|(points, weights)| {
            let term = |k: usize| -> DVec4 { points[k].extend(weights[k]).as_dvec4() };
            let terms: Row = (0..4).map(term).collect();
            BezierCurve::from_row(&casteljau::from_monomial(&terms)).checked()
        }))
    }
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
