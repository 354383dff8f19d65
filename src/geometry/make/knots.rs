//! Knot vectors, and the exact conversion of a line of B-spline points to Bézier points.
//!
//! The Bézier points of a span [a, b] are the blossom values at (a, …, a, b, …, b), which de Boor's
//! algorithm gives. The result is that of inserting each knot up to the degree's multiplicity.
//! Knots that differ only by rounding are merged first, so that no span becomes a sliver.

use bevy::math::DVec4;

use crate::geometry::error::require;
use crate::geometry::math::casteljau::{Row, project};
use crate::geometry::math::rounding::FEW_ULPS;
use crate::geometry::{HomogeneousNet, MAX_DEGREE, PatchAxis, Scale, ShapeError, ulp};

/// Knots are merged only if they are nearer than this share of the mean span, however coarse `f32` is.
const MAX_MERGED_SHARE: f64 = 1.0 / 64.0;
/// A piece that is shorter than this many steps of `f32` is a sliver: the rounding of its points
/// turns its normals by more than a smooth seam allows for.
const SLIVER_STEPS: f64 = 32.0;

/// A knot vector that is finite, never decreases and has at least one span.
pub(super) struct KnotVector {
    /// The knots, as many as the points plus the degree plus 1.
    values: Vec<f64>,
    pub degree: usize,
    /// Each k in the domain for which `values[k] < values[k + 1]`.
    spans: Vec<usize>,
    /// Whether the last spans repeat the first, as a periodic spline's do. It is judged before any
    /// knots are merged.
    spans_repeat: bool,
}

impl KnotVector {
    /// Checks knots whose count implies the degree: that of the points, plus the degree, plus 1.
    pub fn new(knots: &[f32], points: usize) -> Result<Self, ShapeError> {
        let degree = knots.len().saturating_sub(points + 1);
        let expected = "as many as the points, plus a degree from 1 to 31, plus 1";
        require((1..=MAX_DEGREE).contains(&degree), "knots", expected)?;
        Self::of_degree(degree, knots, points)
    }

    /// Checks knots for a stated degree, with or without the two outermost ones.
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
        let mut values = Vec::from_iter(knots.iter().copied().map(f64::from));
        let rounding = FEW_ULPS * ulp(values[0].abs().max(values[values.len() - 1].abs()));
        let period = points - degree;
        let step = |k: usize| values[k + 1] - values[k];
        let spans_repeat = period > 1
            && (1..2 * degree - 1).all(|k| (step(k) - step(k + period)).abs() <= rounding);
        let are_finite = values.iter().all(|knot| knot.is_finite());
        // Each knot goes by its own rounding: `f32` is fine near 0, where a short span can be meant.
        let own_rounding = |span: usize| FEW_ULPS * ulp(knots[span].into());
        merge(&mut values, degree, own_rounding);
        let are_valid = are_finite && values.is_sorted();
        require(are_valid, "knots", "finite and never decreasing")?;
        let spans = spans(&values, degree);
        let has_spans = !spans.is_empty();
        require(has_spans, "knots", "spread over more than one value")?;
        Ok(Self {
            values,
            degree,
            spans,
            spans_repeat,
        })
    }

    /// Merges the ends of each short span whose piece of a net's surface would be a sliver. Far from
    /// the origin, that takes much more than the rounding of the knots.
    pub fn without_slivers(mut self, net: &HomogeneousNet, axis: PatchAxis) -> Self {
        // The greatest control points of the derivative along `axis`, which bound the speed.
        let mut speeds = vec![0.0; net.size[axis as usize]];
        for line in net.lines(axis) {
            for k in 1..line.len() {
                let step = project(line[k]).distance(project(line[k - 1]));
                let width = self.values[k + self.degree] - self.values[k];
                speeds[k] = (self.degree as f64 * step / width).max(speeds[k]);
            }
        }
        // Weights can raise the speed by the square of their ratio.
        let shortest = net.scale().rounding(SLIVER_STEPS) / net.weight_ratio().powi(2);
        let degree = self.degree;
        merge(&mut self.values, degree, |span| {
            if !(degree..speeds.len()).contains(&span) {
                return 0.0;
            }
            // The speeds over this span, and over the next, which the moved knot changes too.
            let near = &speeds[span + 1 - degree..speeds.len().min(span + 2)];
            shortest / near.iter().copied().fold(0.0, f64::max)
        });
        self.spans = spans(&self.values, degree);
        self
    }

    /// The spans in order, with `None` wherever a knot is repeated so often that the spline may jump.
    pub fn spans_and_jumps(&self) -> impl Iterator<Item = Option<usize>> {
        let step = |pair: &[usize]| {
            let jump = (pair[1] - pair[0] > self.degree).then_some(None);
            jump.into_iter().chain([Some(pair[1])])
        };
        std::iter::once(Some(self.spans[0])).chain(self.spans.windows(2).flat_map(step))
    }

    /// For each jump, the indices of the points at which the spline stops and goes on.
    pub fn jumps(&self) -> impl Iterator<Item = [usize; 2]> {
        let pairs = self.spans.windows(2);
        let jumps = pairs.filter(|pair| pair[1] - pair[0] > self.degree);
        jumps.map(|pair| [pair[0], pair[1] - self.degree])
    }

    /// The Bézier points of all the [`spans_and_jumps`](Self::spans_and_jumps), with each joint
    /// stated once. A periodic spline ends exactly where it starts.
    pub fn to_bezier(&self, points: &[DVec4]) -> Row {
        let first = self.blossom(points, self.spans[0], 0);
        let mut line = Row::from_slice(&[first]);
        let mut jumps = self.jumps();
        for span in self.spans_and_jumps() {
            match span {
                Some(span) => line.extend((1..=self.degree).map(|k| self.blossom(points, span, k))),
                None => {
                    // A jump becomes a piece from where the spline stops to where it goes on.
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

    /// Whether the last points and knot spans repeat the first, up to their own rounding. The ends
    /// of the curve cannot tell: the knots' rounding can part them by much more than the points'
    /// does.
    fn is_periodic(&self, points: &[DVec4]) -> bool {
        let period = points.len() - self.degree;
        let noise = Scale::of(points.iter().copied().map(project)).noise();
        let point_repeats = |k: usize| {
            let a = points[k];
            let b = points[k + period];
            (a.w - b.w).abs() <= 2.0 * FEW_ULPS * ulp(a.w)
                && project(a).distance(project(b)) <= noise
        };
        self.spans_repeat && (0..self.degree).all(point_repeats)
    }

    /// The Bézier point of a span with index `ends`. It is de Boor's algorithm, which takes the
    /// span's end at that many levels and its start at the rest.
    fn blossom(&self, points: &[DVec4], span: usize, ends: usize) -> DVec4 {
        let first = span - self.degree;
        let mut level = Row::from_slice(&points[first..=span]);
        for depth in 1..=self.degree {
            let t = self.values[span + usize::from(depth <= ends)];
            for k in (depth..=self.degree).rev() {
                let low = self.values[first + k];
                let high = self.values[span + 1 + k - depth];
                level[k] = level[k - 1].lerp(level[k], (t - low) / (high - low));
            }
        }
        level[self.degree]
    }
}

/// Each k in the domain for which `knots[k] < knots[k + 1]`.
fn spans(knots: &[f64], degree: usize) -> Vec<usize> {
    let domain = degree..knots.len() - degree - 1;
    domain.filter(|&k| knots[k] < knots[k + 1]).collect()
}

/// Gives knot k + 1 the value of knot k if it is within `slack(k)` of it, or was equal to it.
fn merge(knots: &mut [f64], degree: usize, slack: impl Fn(usize) -> f64) {
    let end = knots.len() - degree - 1;
    let most = MAX_MERGED_SHARE * (knots[end] - knots[degree]) / (end - degree) as f64;
    let mut given = knots[0];
    for k in 0..knots.len() - 1 {
        let was_equal = std::mem::replace(&mut given, knots[k + 1]) == knots[k + 1];
        let gap = (knots[k + 1] - knots[k]).abs();
        if was_equal || (gap <= most && gap <= slack(k)) {
            knots[k + 1] = knots[k];
        }
    }
}
