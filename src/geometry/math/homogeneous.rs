//! A control net in homogeneous `f64` coordinates, on which the exact operations run.

use bevy::math::{DVec2, DVec3, DVec4, Vec2};
use smallvec::SmallVec;

use super::axes::PatchAxis;
use super::casteljau::{self, Row, project};
use super::rounding::Scale;

/// A grid of homogeneous points, stored row after row.
#[derive(Clone)]
pub(crate) struct HomogeneousNet {
    /// Points along u and along v.
    pub size: [usize; 2],
    pub points: SmallVec<[DVec4; 16]>,
}

impl HomogeneousNet {
    /// The control points in space, without their weights.
    pub(crate) fn positions(&self) -> impl Iterator<Item = DVec3> + Clone {
        self.points.iter().map(|&point| project(point))
    }

    pub(crate) fn scale(&self) -> Scale {
        Scale::of(self.positions())
    }

    /// The greatest weight over the least.
    pub(crate) fn weight_ratio(&self) -> f64 {
        let weights = self.points.iter().map(|point| point.w);
        weights.clone().fold(0.0, f64::max) / weights.fold(f64::MAX, f64::min)
    }

    /// The number and length of the lines along `axis`, and the strides between and within them.
    fn line_layout(&self, axis: PatchAxis) -> (usize, usize, usize, usize) {
        let [columns, rows] = self.size;
        match axis {
            PatchAxis::U => (rows, columns, columns, 1),
            PatchAxis::V => (columns, rows, 1, columns),
        }
    }

    /// The rows (along u) or the columns (along v).
    pub(crate) fn lines(&self, axis: PatchAxis) -> impl Iterator<Item = Row> {
        let (count, len, gap, stride) = self.line_layout(axis);
        let line = move |n| {
            (0..len)
                .map(|k| self.points[n * gap + k * stride])
                .collect()
        };
        (0..count).map(line)
    }

    /// Applies a curve operation to every line along `axis`.
    pub(crate) fn map_lines(&self, axis: PatchAxis, map: impl Fn(&[DVec4]) -> Row) -> Self {
        let lines: SmallVec<[Row; 4]> = self.lines(axis).map(|line| map(&line)).collect();
        let count = lines.len();
        let len = lines[0].len();
        match axis {
            PatchAxis::U => Self {
                size: [len, count],
                points: lines.iter().flatten().copied().collect(),
            },
            PatchAxis::V => Self {
                size: [count, len],
                points: (0..count * len)
                    .map(|at| lines[at % count][at / count])
                    .collect(),
            },
        }
    }

    /// The two halves along `axis`.
    pub fn halve(&self, axis: PatchAxis) -> [Self; 2] {
        let (count, len, gap, stride) = self.line_layout(axis);
        let mut before = self.clone();
        let mut after = self.clone();
        // Searches by subdivision halve many nets, so de Casteljau's algorithm runs in place here.
        let first = &mut before.points[..];
        let second = &mut after.points[..];
        for start in (0..count).map(|line| line * gap) {
            for level in 1..len {
                for at in (0..len - level).map(|k| start + k * stride) {
                    second[at] = (second[at] + second[at + stride]) * 0.5;
                }
                first[start + level * stride] = second[start];
            }
        }
        [before, after]
    }

    /// The control points of the curve along `axis` on which the other parameter is `at`.
    pub(crate) fn isocurve(&self, axis: PatchAxis, at: f64) -> Row {
        let across = self.lines(axis.other());
        across.map(|line| casteljau::evaluate(&line, at)).collect()
    }

    /// The point of the surface at `uv`.
    pub fn point(&self, uv: DVec2) -> DVec3 {
        let curve = self.isocurve(PatchAxis::V, uv.x);
        project(casteljau::evaluate(&curve, uv.y))
    }

    /// Points at even steps of u and v, borders included, row after row.
    pub fn sample_grid(&self, [columns, rows]: [usize; 2]) -> Vec<DVec3> {
        let steps = |count: usize| (0..count).map(move |k| k as f64 / (count - 1) as f64);
        let mut grid = Vec::with_capacity(columns * rows);
        for curve in steps(rows).map(|v| self.isocurve(PatchAxis::U, v)) {
            grid.extend(steps(columns).map(|u| project(casteljau::evaluate(&curve, u))));
        }
        grid
    }

    /// Taylor coefficients of the homogeneous polynomial at `uv`, as a grid of this size.
    pub(crate) fn taylor(&self, uv: DVec2, [columns, rows]: [usize; 2]) -> Self {
        self.map_lines(PatchAxis::U, |row| casteljau::taylor(row, uv.x, columns))
            .map_lines(PatchAxis::V, |line| casteljau::taylor(line, uv.y, rows))
    }

    /// Taylor coefficients of the surface itself, by dividing out the weight's series.
    pub(crate) fn surface_taylor(&self, uv: DVec2, size: [usize; 2]) -> SmallVec<[DVec3; 9]> {
        let series = self.taylor(uv, size).points;
        let columns = size[0];
        let mut quotient = SmallVec::<[DVec3; 9]>::new();
        for (at, term) in series.iter().enumerate() {
            // The numerator's series is the weight's times the quotient's. Solve that for this term.
            let mut rest = term.truncate();
            for row in 0..=(at / columns).min(self.size[1] - 1) {
                for column in 0..=(at % columns).min(self.size[0] - 1) {
                    let lower = row * columns + column;
                    if lower > 0 {
                        rest -= series[lower].w * quotient[at - lower];
                    }
                }
            }
            quotient.push(rest / series[0].w);
        }
        quotient
    }

    /// The point and its partials in u and v.
    pub(crate) fn first_order(&self, uv: DVec2) -> [DVec3; 3] {
        let rows = self.points.chunks(self.size[0]);
        let (values, slopes): (Row, Row) = rows
            .map(|row| casteljau::with_slope(row, uv.x).into())
            .unzip();
        let [value, along_v] = casteljau::with_slope(&values, uv.y);
        let point = project(value);
        let partial = |slope: DVec4| (slope.truncate() - point * slope.w) / value.w;
        [
            point,
            partial(casteljau::evaluate(&slopes, uv.y)),
            partial(along_v),
        ]
    }

    /// The point and its partials: S, Su, Sv, Suu, Suv, Svv.
    pub(crate) fn second_order(&self, uv: DVec2) -> [DVec3; 6] {
        let t = self.surface_taylor(uv, [3, 3]);
        // The coefficient of uⁱvʲ is at index 3j + i, and is the derivative divided by i! j!.
        [t[0], t[1], t[3], 2.0 * t[2], t[4], 2.0 * t[6]]
    }

    /// The longest step between neighbouring control points along each axis.
    pub(crate) fn longest_steps(&self) -> DVec2 {
        let positions: SmallVec<[DVec3; 16]> = self.positions().collect();
        Self::longest_steps_of(&positions, self.size[0])
    }

    /// Like [`longest_steps`](Self::longest_steps), for positions that are already at hand.
    pub(crate) fn longest_steps_of(positions: &[DVec3], columns: usize) -> DVec2 {
        let mut squared = DVec2::ZERO;
        for row in positions.chunks(columns) {
            for pair in row.windows(2) {
                squared.x = squared.x.max(pair[0].distance_squared(pair[1]));
            }
        }
        for (above, below) in positions.iter().zip(&positions[columns..]) {
            squared.y = squared.y.max(above.distance_squared(*below));
        }
        squared.map(f64::sqrt)
    }
}

/// Widens a pair of parameters.
pub(crate) fn at(u: f32, v: f32) -> DVec2 {
    Vec2::new(u, v).as_dvec2()
}

/// The greatest distance between points of two nets with the same parameters, on a grid of 12 samples
/// for each control point along an axis. A curve is a net with one row.
pub(crate) fn sampled_distance(a: &HomogeneousNet, b: &HomogeneousNet) -> f32 {
    // The sample count is empirical: a denser grid misses less of the peak, and costs more. Low
    // degrees are sampled like cubics, and an axis with one point gets the two samples that a grid
    // needs.
    let size = a
        .size
        .map(|order| if order == 1 { 2 } else { 12 * order.max(4) + 1 });
    let pairs = a.sample_grid(size).into_iter().zip(b.sample_grid(size));
    pairs.map(|(p, q)| p.distance(q)).fold(0.0, f64::max) as f32
}
