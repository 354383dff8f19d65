//! B-splines and NURBS, converted exactly into Bézier pieces.

use bevy::math::{DVec4, Vec3};

use super::sheet::Sheet;
use crate::geometry::casteljau::{Row, lift, project};
use crate::geometry::error::{flatten, flatten_weights, require};
use crate::geometry::{
    BezierCurve, BezierPatchSet, BezierPath, HomogeneousNet, MAX_DEGREE, PatchAxis, ShapeError,
    check_points, spacing,
};

impl BezierPath {
    /// A B-spline curve, one piece a knot span.
    ///
    /// The degree is `knots.len() - points.len() - 1`. Knots may be uneven, repeated, clamped or
    /// not; the curve is the part from `knots[degree]` to `knots[points.len()]`.
    ///
    /// # Errors
    /// If the degree is out of range, a point is not finite, or the knots decrease, span nothing
    /// or repeat so often that the curve would break.
    pub fn from_b_spline(points: &[Vec3], knots: &[f32]) -> Result<Self, ShapeError> {
        Self::from_nurbs(points, &vec![1.0; points.len()], knots)
    }

    /// A NURBS curve: [`from_b_spline`](Self::from_b_spline) with a weight for each point. The
    /// points are plain positions, not multiplied by the weights.
    ///
    /// # Errors
    /// As for `from_b_spline`, and if a weight is missing or not finite and above 0.
    pub fn from_nurbs(points: &[Vec3], weights: &[f32], knots: &[f32]) -> Result<Self, ShapeError> {
        let weights = flatten_weights([weights], [1, points.len()])?;
        let knots = Knots::new(knots, points.len())?;
        let line = knots.to_bezier(&weighted(points, &weights)?);
        let pieces = line.windows(knots.degree + 1).step_by(knots.degree);
        Self::try_from_pieces(pieces.map(|piece| BezierCurve::from_row(piece).checked()))
    }
}

impl BezierPatchSet {
    /// A B-spline surface, one patch for each pair of knot spans. `u_knots` go with the points
    /// of a row; degrees and knots are as for [`BezierPath::from_b_spline`].
    ///
    /// # Errors
    /// As for that function, and if the rows are ragged.
    pub fn from_b_spline(
        rows: impl IntoIterator<Item = impl AsRef<[Vec3]>>,
        u_knots: &[f32],
        v_knots: &[f32],
    ) -> Result<Self, ShapeError> {
        let (points, size) = flatten(rows)?;
        spline_surface(&points, &vec![1.0; points.len()], size, [u_knots, v_knots])
    }

    /// A NURBS surface: [`from_b_spline`](Self::from_b_spline) with rows of weights.
    ///
    /// # Errors
    /// As for `from_b_spline`, and if a weight is missing or not finite and above 0.
    pub fn from_nurbs(
        rows: impl IntoIterator<Item = impl AsRef<[Vec3]>>,
        weights: impl IntoIterator<Item = impl AsRef<[f32]>>,
        u_knots: &[f32],
        v_knots: &[f32],
    ) -> Result<Self, ShapeError> {
        let (points, size) = flatten(rows)?;
        spline_surface(
            &points,
            &flatten_weights(weights, size)?,
            size,
            [u_knots, v_knots],
        )
    }
}

fn spline_surface(
    points: &[Vec3],
    weights: &[f32],
    [rows, columns]: [usize; 2],
    [u_knots, v_knots]: [&[f32]; 2],
) -> Result<BezierPatchSet, ShapeError> {
    let (u, v) = (Knots::new(u_knots, columns)?, Knots::new(v_knots, rows)?);
    let grid = HomogeneousNet {
        size: [columns, rows],
        points: weighted(points, weights)?.into(),
    };
    let net = grid
        .map_lines(PatchAxis::U, |row| u.to_bezier(row))
        .map_lines(PatchAxis::V, |column| v.to_bezier(column));
    Sheet::even(net, [u.spans.len(), v.spans.len()]).into_set()
}

fn weighted(points: &[Vec3], weights: &[f32]) -> Result<Vec<DVec4>, ShapeError> {
    check_points(points)?;
    let pairs = points.iter().zip(weights);
    Ok(pairs
        .map(|(point, &weight)| lift(point.as_dvec3(), weight))
        .collect())
}

/// A checked knot vector.
struct Knots {
    values: Vec<f64>,
    degree: usize,
    /// Each k in the domain for which `values[k] < values[k + 1]`.
    spans: Vec<usize>,
}

impl Knots {
    fn new(knots: &[f32], points: usize) -> Result<Self, ShapeError> {
        let degree = knots.len().saturating_sub(points + 1);
        let expected = "as many as the points, plus a degree from 1 to 31, plus 1";
        require((1..=MAX_DEGREE).contains(&degree), "knots", expected)?;
        require(points > degree, "points", "more than the degree")?;
        let rising = knots.is_sorted() && knots.iter().all(|knot| knot.is_finite());
        require(rising, "knots", "finite and never decreasing")?;
        let spans: Vec<usize> = (degree..points)
            .filter(|&k| knots[k] < knots[k + 1])
            .collect();
        require(
            !spans.is_empty(),
            "knots",
            "spread over more than one value",
        )?;
        let connected = spans.windows(2).all(|pair| pair[1] - pair[0] <= degree);
        require(
            connected,
            "knots",
            "repeated at most `degree` times inside the curve",
        )?;
        let values = knots.iter().map(|&knot| knot.into()).collect();
        Ok(Self {
            values,
            degree,
            spans,
        })
    }

    /// The Bézier points of every span, with the joints stated once.
    fn to_bezier(&self, points: &[DVec4]) -> Row {
        let span = |&span: &usize| (1..=self.degree).map(move |k| self.blossom(points, span, k));
        let first = self.blossom(points, self.spans[0], 0);
        let rest = self.spans.iter().flat_map(span);
        let mut line: Row = std::iter::once(first).chain(rest).collect();
        if let Some(last) = line.last_mut().filter(|_| self.is_periodic(points)) {
            *last = first;
        }
        line
    }

    /// Whether the last points and knot spans repeat the first, up to their own rounding. That of
    /// the knots can part the curve's ends by much more than that of its points.
    fn is_periodic(&self, points: &[DVec4]) -> bool {
        let (knots, period) = (&self.values, points.len() - self.degree);
        let knot_rounding = 4.0 * spacing(knots[0].abs().max(knots[knots.len() - 1].abs()));
        let step = |k: usize| knots[k + 1] - knots[k];
        let step_repeats = |k: usize| (step(k) - step(k + period)).abs() <= knot_rounding;
        let reach = || {
            points
                .iter()
                .fold(0.0, |far, &p| project(p).length().max(far))
        };
        let point_repeats = |k: usize| {
            let (a, b) = (points[k], points[k + period]);
            (a.w - b.w).abs() <= 8.0 * spacing(a.w)
                && project(a).distance(project(b)) <= 8.0 * spacing(reach())
        };
        period > 1
            && (1..2 * self.degree - 1).all(step_repeats)
            && (0..self.degree).all(point_repeats)
    }

    /// De Boor's algorithm, taking the span's end at `ends` levels and its start at the rest.
    fn blossom(&self, points: &[DVec4], span: usize, ends: usize) -> DVec4 {
        let first = span - self.degree;
        let mut level = Row::from_slice(&points[first..=span]);
        for depth in 1..=self.degree {
            let t = self.values[span + usize::from(depth <= ends)];
            for k in (depth..=self.degree).rev() {
                let (low, high) = (self.values[first + k], self.values[span + 1 + k - depth]);
                level[k] = level[k - 1].lerp(level[k], (t - low) / (high - low));
            }
        }
        level[self.degree]
    }
}
