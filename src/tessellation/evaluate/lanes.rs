//! Arithmetic on eight homogeneous points at a time.
//!
//! Throughout the kernel, `C` is the number of components in use: 3 for a polynomial patch, and 4
//! for a rational one.

use bevy::math::{Vec3A, Vec4};
use fearless_simd::{f32x8, prelude::*};

use super::basis::Lanes;

/// Eight homogeneous points or vectors, as x, y, z and w. Polynomial patches ignore w.
pub(super) type Vec4x8<S> = [f32x8<S>; 4];

/// Evaluates a curve at the eight parameters of a `basis`. `control(k, c)` is component c of its
/// control point k.
#[inline(always)]
pub(super) fn blend<S: Simd, const C: usize>(
    simd: S,
    basis: &[Lanes],
    control: impl Fn(usize, usize) -> f32,
) -> Vec4x8<S> {
    let mut sum = [f32x8::load_array_ref(simd, &basis[0].0); 4];
    for c in 0..C {
        sum[c] *= control(0, c);
    }
    for k in 1..basis.len() {
        let share = f32x8::load_array_ref(simd, &basis[k].0);
        for c in 0..C {
            sum[c] = share.mul_add(control(k, c), sum[c]);
        }
    }
    sum
}

/// For [`blend`]: the control points that are every `stride`-th of `points`.
#[inline(always)]
pub(super) fn strided(points: &[Vec4], stride: usize) -> impl Fn(usize, usize) -> f32 {
    #[inline(always)]
    move |k, c| points[k * stride][c]
}

/// For [`blend`]: the control points of the curve in one lane of eight `curves`.
#[inline(always)]
pub(super) fn in_lane(curves: &[[Lanes; 4]], lane: usize) -> impl Fn(usize, usize) -> f32 {
    #[inline(always)]
    move |k, c| curves[k][c].0[lane]
}

/// Projects homogeneous points into space. It leaves w as it is.
#[inline(always)]
pub(super) fn divide<S: Simd>([x, y, z, w]: Vec4x8<S>) -> Vec4x8<S> {
    let inverse = f32x8::splat(w.simd, 1.0) / w;
    [x * inverse, y * inverse, z * inverse, w]
}

#[inline(always)]
pub(super) fn translate<S: Simd>([x, y, z, w]: Vec4x8<S>, by: Vec3A) -> Vec4x8<S> {
    [x + by.x, y + by.y, z + by.z, w]
}

/// The direction of the surface's derivative at `point`, from the homogeneous one `d`. This is
/// the quotient rule without its division, which only changes the length.
#[inline(always)]
pub(super) fn slope<S: Simd, const C: usize>(mut d: Vec4x8<S>, point: Vec4x8<S>) -> Vec4x8<S> {
    if C == 4 {
        for c in 0..3 {
            d[c] = (-d[3]).mul_add(point[c], d[c]);
        }
    }
    d
}
