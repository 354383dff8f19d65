//! Bounds how far a patch can be from a quadratic over a triangle, by its third derivatives.
//!
//! Each partial derivative of a Bézier patch is a Bézier patch, whose control points are
//! differences of the net's. By the convex hull property, the longest of them bounds that
//! derivative everywhere.

use bevy::math::Vec4;
use fearless_simd::{f32x8, prelude::*};
use smallvec::SmallVec;

use super::sampler::UnitPatch;

/// How far a curve whose third derivative is at most 1 can be from the parabola through its ends
/// and its middle. That is the peak of t·(t − ½)·(t − 1) / 6, which is 1 / (72·√3), rounded.
const CUBIC_PEAK: f32 = 0.008;

/// Bounds on the partials of one polynomial, over the least weight. `[k - 1][j]` is for the partial
/// of order k that is taken j times in v, and includes the binomial coefficient of k and j.
type Partials = [[f32; 4]; 3];

/// Bounds on the partials of a patch up to the third order, which hold everywhere on it.
pub(super) struct ThirdDerivativeBound {
    /// The bounds for the numerator of the patch, and for its denominator.
    points: Partials,
    weights: Partials,
}

impl ThirdDerivativeBound {
    pub fn new(patch: &UnitPatch) -> Self {
        let [columns, rows] = patch.size;
        let least_weight = patch.points.iter().map(|p| p.w).fold(f32::MAX, f32::min);
        let [mut points, mut weights] = [Partials::default(); 2];
        // The net of the j-th derivative in v. Each derivative leaves its last row or column
        // unused.
        let mut in_v = SmallVec::<[Vec4; 16]>::from_slice(&patch.points);
        for j in 0..rows.min(4) {
            let mut net = in_v.clone();
            for i in 0..columns.min(4 - j) {
                let degree = columns - 1 - i;
                let [mut longest_squared, mut heaviest] = [0.0f32; 2];
                // This measures the i-th derivative in u, and turns it into the next.
                for row in net.chunks_mut(columns).take(rows - j) {
                    for at in 0..degree + 1 {
                        longest_squared = longest_squared.max(row[at].truncate().length_squared());
                        heaviest = heaviest.max(row[at].w.abs());
                        row[at] = (row[(at + 1).min(columns - 1)] - row[at]) * degree as f32;
                    }
                }
                if i + j > 0 {
                    let binomial = if i > 0 && j > 0 { (i + j) as f32 } else { 1.0 };
                    points[i + j - 1][j] = longest_squared.sqrt() * binomial / least_weight;
                    weights[i + j - 1][j] = heaviest * binomial / least_weight;
                }
            }
            for at in 0..columns * (rows - 1 - j) {
                in_v[at] = (in_v[at + columns] - in_v[at]) * (rows - 1 - j) as f32;
            }
        }
        Self { points, weights }
    }

    /// The most that third derivatives add to the deviation along a line that spans these `steps`
    /// of u and v.
    #[inline(always)]
    pub fn over<S: Simd>(&self, steps: [f32x8<S>; 2]) -> f32x8<S> {
        let third = directional(&self.points, 3, steps);
        if self.weights[0] == [0.0; 4] {
            return third * CUBIC_PEAK;
        }
        // Leibniz's rule for numerator = S·w gives each derivative of S from those below it. The
        // surface S itself is within 0.5 of the origin.
        let w1 = directional(&self.weights, 1, steps);
        let w2 = directional(&self.weights, 2, steps);
        let w3 = directional(&self.weights, 3, steps);
        let s1 = directional(&self.points, 1, steps) + w1 * 0.5;
        let s2 = directional(&self.points, 2, steps) + s1 * w1 * 2.0 + w2 * 0.5;
        (third + (s2 * w1 + s1 * w2) * 3.0 + w3 * 0.5) * CUBIC_PEAK
    }
}

/// Bounds the derivative of some `order` along the step (a, b), by the binomial theorem.
#[inline(always)]
fn directional<S: Simd>(partials: &Partials, order: usize, [a, b]: [f32x8<S>; 2]) -> f32x8<S> {
    let mut sum = f32x8::splat(a.simd, partials[order - 1][0]);
    let mut power = b;
    for j in 1..order + 1 {
        sum = sum.mul_add(a, power * partials[order - 1][j]);
        power *= b;
    }
    sum
}
