//! Eight vectors at a time.

use std::ops::{Mul, Sub};

use bevy::math::Vec3;
use fearless_simd::{f32x8, prelude::*};

/// Eight vectors.
#[derive(Clone, Copy)]
pub(super) struct Vec3x8<S: Simd>(pub [f32x8<S>; 3]);

impl<S: Simd> Vec3x8<S> {
    #[inline(always)]
    pub fn splat(simd: S, vector: Vec3) -> Self {
        Self([
            f32x8::splat(simd, vector.x),
            f32x8::splat(simd, vector.y),
            f32x8::splat(simd, vector.z),
        ])
    }

    #[inline(always)]
    pub fn load(simd: S, [x, y, z]: &[[f32; 8]; 3]) -> Self {
        Self([
            f32x8::load_array_ref(simd, x),
            f32x8::load_array_ref(simd, y),
            f32x8::load_array_ref(simd, z),
        ])
    }

    #[inline(always)]
    pub fn lane(self, lane: usize) -> Vec3 {
        Vec3::new(self.0[0][lane], self.0[1][lane], self.0[2][lane])
    }

    /// The part of it at right angles to a direction, which has this squared length.
    #[inline(always)]
    pub fn across(self, direction: Self, squared: f32x8<S>) -> Self {
        self - direction * (self.dot(direction) / squared)
    }

    /// For the segment from the origin to `end`.
    #[inline(always)]
    pub fn squared_distance_to_segment(self, end: Self) -> f32x8<S> {
        let miss = self - end * saturate(self.dot(end) / end.dot(end));
        miss.dot(miss)
    }

    #[inline(always)]
    pub fn dot(self, Self([x, y, z]): Self) -> f32x8<S> {
        self.0[0].mul_add(x, self.0[1].mul_add(y, self.0[2] * z))
    }

    #[inline(always)]
    pub fn cross(self, Self([x, y, z]): Self) -> Self {
        let [a, b, c] = self.0;
        Self([b * z - c * y, c * x - a * z, a * y - b * x])
    }

    /// `self + other * scale`.
    #[inline(always)]
    pub fn plus(self, Self([x, y, z]): Self, scale: f32x8<S>) -> Self {
        let [a, b, c] = self.0;
        Self([
            x.mul_add(scale, a),
            y.mul_add(scale, b),
            z.mul_add(scale, c),
        ])
    }
}

impl<S: Simd> Sub for Vec3x8<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] - x, self.0[1] - y, self.0[2] - z])
    }
}

impl<S: Simd> Mul<f32x8<S>> for Vec3x8<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, scale: f32x8<S>) -> Self {
        Self([self.0[0] * scale, self.0[1] * scale, self.0[2] * scale])
    }
}

/// Clamps to 0 to 1, and makes NaN 0.
#[inline(always)]
pub(super) fn saturate<S: Simd>(t: f32x8<S>) -> f32x8<S> {
    t.simd_gt(0.0).select(t.min(1.0), f32x8::splat(t.simd, 0.0))
}
