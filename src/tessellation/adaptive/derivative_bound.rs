//! Bounds how far a patch is from a quadratic over a triangle, from differences of its control net.

use bevy::math::Vec4;
use fearless_simd::{f32x8, prelude::*};
use smallvec::SmallVec;

use super::sampler::UnitPatch;

/// A cubic with a third derivative of 1 is this far from the parabola through its ends and middle.
const CUBIC_PEAK: f32 = 0.008;

pub(super) struct ThirdDerivativeBound {
    /// `[k][i]` bounds the homogeneous partial of order k + 1 that is i times in v, times the number
    /// of ways to order it: first that of the point, then that of the weight.
    partials: [[[f32; 2]; 4]; 3],
    is_rational: bool,
}

impl ThirdDerivativeBound {
    pub fn new(patch: &UnitPatch) -> Self {
        let ([columns, rows], points) = (patch.size, &patch.points);
        let least_weight = points.iter().map(|point| point.w).fold(f32::MAX, f32::min);
        let (mut partials, mut in_v) = (
            [[[0.0; 2]; 4]; 3],
            SmallVec::<[Vec4; 16]>::from_slice(points),
        );
        for j in 0..rows.min(4) {
            let mut net = in_v.clone();
            for i in 0..columns.min(4 - j) {
                let (mut point, mut weight) = (0.0f32, 0.0f32);
                for row in net.chunks_mut(columns).take(rows - j) {
                    for at in 0..columns - i {
                        (point, weight) = (
                            point.max(row[at].truncate().length_squared()),
                            weight.max(row[at].w.abs()),
                        );
                        row[at] =
                            (row[(at + 1).min(columns - 1)] - row[at]) * (columns - 1 - i) as f32;
                    }
                }
                if i + j > 0 {
                    let ways = if i > 0 && j > 0 { (i + j) as f32 } else { 1.0 };
                    partials[i + j - 1][j] =
                        [point.sqrt(), weight].map(|bound| bound * ways / least_weight);
                }
            }
            for at in 0..columns * (rows - 1 - j) {
                in_v[at] = (in_v[at + columns] - in_v[at]) * (rows - 1 - j) as f32;
            }
        }
        Self {
            partials,
            is_rational: partials[0].iter().any(|bounds| bounds[1] > 0.0),
        }
    }

    /// The most that third derivatives add to the deviation of triangles that span these steps.
    #[inline(always)]
    pub fn over<S: Simd>(&self, [a, b]: [f32x8<S>; 2]) -> f32x8<S> {
        let third = self.derivative(2, 0, [a, b]);
        if !self.is_rational {
            return third * CUBIC_PEAK;
        }
        // The quotient rule, for points within 0.5 of the origin.
        let (w1, w2, w3) = (
            self.derivative(0, 1, [a, b]),
            self.derivative(1, 1, [a, b]),
            self.derivative(2, 1, [a, b]),
        );
        let s1 = self.derivative(0, 0, [a, b]) + w1 * 0.5;
        let s2 = self.derivative(1, 0, [a, b]) + s1 * w1 * 2.0 + w2 * 0.5;
        (third + (s2 * w1 + s1 * w2) * 3.0 + w3 * 0.5) * CUBIC_PEAK
    }

    #[inline(always)]
    fn derivative<S: Simd>(&self, k: usize, part: usize, [a, b]: [f32x8<S>; 2]) -> f32x8<S> {
        let (mut sum, mut power) = (f32x8::splat(a.simd, self.partials[k][0][part]), b);
        for i in 1..k + 2 {
            sum = sum.mul_add(a, power * self.partials[k][i][part]);
            power *= b;
        }
        sum
    }
}
