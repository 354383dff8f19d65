//! Knot vectors, and the exact conversion of a line of B-spline points to Bézier points.

use bevy::math::DVec4;

use crate::geometry::casteljau::{Row, project};
use crate::geometry::error::require;
use crate::geometry::rounding::FEW_STEPS;
use crate::geometry::{MAX_DEGREE, Scale, ShapeError, spacing};

/// A checked knot vector.
pub(super) struct Knots {
    values: Vec<f64>,
    pub degree: usize,
    /// Each k in the domain for which `values[k] < values[k + 1]`.
    spans: Vec<usize>,
}

impl Knots {
    /// The degree is the one that the textbook's count gives.
    pub fn new(knots: &[f32], points: usize) -> Result<Self, ShapeError> {
        let degree = knots.len().saturating_sub(points + 1);
        let expected = "as many as the points, plus a degree from 1 to 31, plus 1";
        require((1..=MAX_DEGREE).contains(&degree), "knots", expected)?;
        Self::of_degree(degree, knots, points)
    }

    pub fn of_degree(degree: usize, knots: &[f32], points: usize) -> Result<Self, ShapeError> {
        require((1..=MAX_DEGREE).contains(&degree), "degree", "from 1 to 31")?;
        require(points > degree, "points", "more than the degree")?;
        let found = knots.len();
        let knots = match found.checked_sub(points + degree - 1) {
            // The two that Rhino leaves out have no effect on the curve.
            Some(0) => [&knots[..1], knots, &knots[found - 1..]].concat(),
            Some(2) => knots.to_vec(),
            _ => {
                return Err(ShapeError::KnotCount {
                    found,
                    points,
                    degree,
                });
            }
        };
        let rising = knots.is_sorted() && knots.iter().all(|knot| knot.is_finite());
        require(rising, "knots", "finite and never decreasing")?;
        let spans = Vec::from_iter((degree..points).filter(|&k| knots[k] < knots[k + 1]));
        require(
            !spans.is_empty(),
            "knots",
            "spread over more than one value",
        )?;
        let values = knots.iter().map(|&knot| knot.into()).collect();
        Ok(Self {
            values,
            degree,
            spans,
        })
    }

    /// The spans in order, with `None` wherever a knot is repeated so often that the spline may jump.
    pub fn stretches(&self) -> impl Iterator<Item = Option<usize>> {
        let step = |pair: &[usize]| {
            let jump = (pair[1] - pair[0] > self.degree).then_some(None);
            jump.into_iter().chain([Some(pair[1])])
        };
        std::iter::once(Some(self.spans[0])).chain(self.spans.windows(2).flat_map(step))
    }

    /// For each jump, the indices of the points at which the spline stops and goes on.
    pub fn jumps(&self) -> impl Iterator<Item = [usize; 2]> {
        let jumps = self
            .spans
            .windows(2)
            .filter(|pair| pair[1] - pair[0] > self.degree);
        jumps.map(|pair| [pair[0], pair[1] - self.degree])
    }

    /// The Bézier points of all the [`stretches`](Self::stretches), with the joints stated once.
    pub fn to_bezier(&self, points: &[DVec4]) -> Row {
        let first = self.blossom(points, self.spans[0], 0);
        let (mut line, mut jumps) = (Row::from_slice(&[first]), self.jumps());
        for stretch in self.stretches() {
            match stretch {
                Some(span) => line.extend((1..=self.degree).map(|k| self.blossom(points, span, k))),
                None => {
                    let [stop, start] = jumps.next().expect("each is listed");
                    line.pop();
                    line.extend(std::iter::repeat_n(points[stop], self.degree));
                    line.push(points[start]);
                }
            }
        }
        if let Some(last) = line.last_mut().filter(|_| self.is_periodic(points)) {
            *last = first;
        }
        line
    }

    /// Whether the last points and knot spans repeat the first, up to their own rounding. That of
    /// the knots can part the curve's ends by much more than that of its points.
    fn is_periodic(&self, points: &[DVec4]) -> bool {
        let (knots, period) = (&self.values, points.len() - self.degree);
        let knot_rounding = FEW_STEPS * spacing(knots[0].abs().max(knots[knots.len() - 1].abs()));
        let step = |k: usize| knots[k + 1] - knots[k];
        let step_repeats = |k: usize| (step(k) - step(k + period)).abs() <= knot_rounding;
        let noise = Scale::of(points.iter().copied().map(project)).noise();
        let point_repeats = |k: usize| {
            let (a, b) = (points[k], points[k + period]);
            (a.w - b.w).abs() <= 2.0 * FEW_STEPS * spacing(a.w)
                && project(a).distance(project(b)) <= noise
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
