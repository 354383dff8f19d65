//! Vectors in space, eight at a time, with the few operations that measuring needs.

use std::ops::{Mul, Sub};

use bevy::math::Vec3;
use fearless_simd::{f32x8, prelude::*};

use crate::tessellation::evaluate::LANES;

/// Eight vectors, as their x, y and z.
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
    pub fn load(simd: S, [x, y, z]: &[[f32; LANES]; 3]) -> Self {
        Self([
            f32x8::load_array_ref(simd, x),
            f32x8::load_array_ref(simd, y),
            f32x8::load_array_ref(simd, z),
        ])
    }

    /// The vectors in a form that does not depend on the instruction set.
    #[inline(always)]
    pub fn stored(self) -> [[f32; LANES]; 3] {
        [self.0[0].into(), self.0[1].into(), self.0[2].into()]
    }

    #[inline(always)]
    pub fn length_squared(self) -> f32x8<S> {
        self.dot(self)
    }

    #[inline(always)]
    pub fn lane(self, lane: usize) -> Vec3 {
        Vec3::new(self.0[0][lane], self.0[1][lane], self.0[2][lane])
    }

    /// The part of each vector at right angles to a `direction`, whose squared length is `squared`.
    #[inline(always)]
    pub fn reject_from(self, direction: Self, squared: f32x8<S>) -> Self {
        self - direction * (self.dot(direction) / squared)
    }

    /// The squared distance of each point from the segment between the origin and `end`.
    #[inline(always)]
    pub fn squared_distance_to_segment(self, end: Self) -> f32x8<S> {
        (self - end * saturate(self.dot(end) / end.length_squared())).length_squared()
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

    /// `self` plus the other vector times `by`.
    #[inline(always)]
    pub fn add_scaled(self, Self([x, y, z]): Self, by: f32x8<S>) -> Self {
        let [a, b, c] = self.0;
        Self([x.mul_add(by, a), y.mul_add(by, b), z.mul_add(by, c)])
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
