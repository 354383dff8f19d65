//! Arithmetic on eight homogeneous points at a time.

use bevy::math::Vec3A;
use fearless_simd::{f32x8, prelude::*};

use super::basis::Lanes;

/// Eight homogeneous points or vectors. Polynomial patches leave the fourth component alone.
pub(super) type Vec4x8<S> = [f32x8<S>; 4];

/// One block of a table: the weights for points, and those for their differences.
#[inline(always)]
pub(super) fn block(table: &[Lanes], order: usize, index: usize) -> [&[Lanes]; 2] {
    let block = &table[index * (2 * order - 1)..][..2 * order - 1];
    [&block[..order], &block[order..]]
}

/// The weighted sum of control points, where `control(k, c)` is component c of point k.
#[inline(always)]
pub(super) fn blend<S: Simd, const C: usize>(
    simd: S,
    weights: &[Lanes],
    control: impl Fn(usize, usize) -> f32,
) -> Vec4x8<S> {
    let mut sum = [f32x8::load_array_ref(simd, &weights[0].0); 4];
    for c in 0..C {
        sum[c] *= control(0, c);
    }
    for k in 1..weights.len() {
        let weight = f32x8::load_array_ref(simd, &weights[k].0);
        for c in 0..C {
            sum[c] = weight.mul_add(control(k, c), sum[c]);
        }
    }
    sum
}

#[inline(always)]
pub(super) fn divide<S: Simd>([x, y, z, w]: Vec4x8<S>) -> Vec4x8<S> {
    let inverse = f32x8::splat(w.simd, 1.0) / w;
    [x * inverse, y * inverse, z * inverse, w]
}

#[inline(always)]
pub(super) fn translate<S: Simd>([x, y, z, w]: Vec4x8<S>, by: Vec3A) -> Vec4x8<S> {
    [x + by.x, y + by.y, z + by.z, w]
}

/// The direction of the surface's derivative, from the homogeneous one by the quotient rule.
#[inline(always)]
pub(super) fn slope<S: Simd, const C: usize>([x, y, z, w]: Vec4x8<S>, at: Vec4x8<S>) -> Vec4x8<S> {
    match C {
        4 => [
            (-w).mul_add(at[0], x),
            (-w).mul_add(at[1], y),
            (-w).mul_add(at[2], z),
            w,
        ],
        _ => [x, y, z, w],
    }
}
