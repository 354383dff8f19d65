//! Evaluates a patch at eight unrelated parameters at a time.

use bevy::math::{Vec3, Vec4};
use fearless_simd::{Level, f32x8, prelude::*};
use smallvec::SmallVec;

use super::vector::Vec3x8;
use crate::geometry::{MAX_ORDER, Net};

/// A patch moved to the origin and scaled to a size of 1, where `f32` is at its best.
pub(super) struct UnitPatch {
    pub level: Level,
    /// The length, in the patch's own units, that became 1.
    pub unit: f32,
    pub size: [usize; 2],
    rational: bool,
    pub points: SmallVec<[Vec4; 16]>,
}

impl UnitPatch {
    pub fn new(net: Net, level: Level) -> Self {
        let [min, max] = net.hull();
        let unit = ((max - min).as_dvec3().length() as f32).max(f32::MIN_POSITIVE);
        let places = 0..net.point_count();
        let greatest = places.clone().map(|at| net.weight(at)).fold(0.0, f32::max);
        let lift = |at| {
            let point = (net.point(at) - min.midpoint(max)) / unit;
            point.extend(1.0) * (net.weight(at) / greatest).max(1e-18)
        };
        Self {
            level,
            unit,
            size: net.size(),
            rational: net.layout.weights.is_some(),
            points: places.map(lift).collect(),
        }
    }

    #[inline(always)]
    pub fn on<S: Simd>(&self, simd: S) -> PatchSampler<'_, S> {
        let mut bicubic = [Vec3x8::splat(simd, Vec3::ZERO); 16];
        for (spread, point) in bicubic.iter_mut().zip(&self.points) {
            *spread = Vec3x8::splat(simd, point.truncate());
        }
        PatchSampler {
            simd,
            bicubic,
            size: self.size,
            rational: self.rational,
            points: &self.points,
        }
    }
}

/// A patch on one instruction set.
pub(super) struct PatchSampler<'a, S: Simd> {
    pub simd: S,
    size: [usize; 2],
    rational: bool,
    points: &'a [Vec4],
    /// The same in every lane, if they are those of a bicubic. That is quicker to load.
    bicubic: [Vec3x8<S>; 16],
}

impl<S: Simd> PatchSampler<'_, S> {
    #[inline(always)]
    pub fn point(&self, u: f32x8<S>, v: f32x8<S>) -> Vec3x8<S> {
        if self.size != [4, 4] || self.rational {
            return self.evaluate::<false>(u, v)[0];
        }
        let (across, down) = (cubic_weights(u), cubic_weights(v));
        let mut rows = [self.bicubic[0]; 4];
        for j in 0..4 {
            rows[j] = blend(&self.bicubic[4 * j..], across);
        }
        blend(&rows, down)
    }

    /// The point and its partials in u and v.
    #[inline(always)]
    pub fn first_order(&self, u: f32x8<S>, v: f32x8<S>) -> [Vec3x8<S>; 3] {
        self.evaluate::<true>(u, v)
    }

    /// Not inlined, because it is large and has many callers.
    fn evaluate<const PARTIALS: bool>(&self, u: f32x8<S>, v: f32x8<S>) -> [Vec3x8<S>; 3] {
        self.simd.vectorize(
            #[inline(always)]
            || match (self.size, self.rational) {
                // Weights of a known number stay in registers.
                ([4, 4], false) if PARTIALS => {
                    evaluate::<S, PARTIALS, 3, 4>(self.points, [4, 4], [u, v])
                }
                ([3, 3], _) => evaluate::<S, PARTIALS, 4, 3>(self.points, [3, 3], [u, v]),
                ([..=8, ..=8], _) => evaluate::<S, PARTIALS, 4, 8>(self.points, self.size, [u, v]),
                _ => evaluate::<S, PARTIALS, 4, MAX_ORDER>(self.points, self.size, [u, v]),
            },
        )
    }
}

#[inline(always)]
fn cubic_weights<S: Simd>(t: f32x8<S>) -> [f32x8<S>; 4] {
    let s = f32x8::splat(t.simd, 1.0) - t;
    let inner = s * t * 3.0;
    [s * s * s, inner * s, inner * t, t * t * t]
}

#[inline(always)]
fn blend<S: Simd>(points: &[Vec3x8<S>], [a, b, c, d]: [f32x8<S>; 4]) -> Vec3x8<S> {
    (points[0] * a)
        .plus(points[1], b)
        .plus(points[2], c)
        .plus(points[3], d)
}

/// `C` is the number of components: 3 for a polynomial patch and 4 for any. No row or column has more
/// than `N` points.
#[inline(always)]
fn evaluate<S: Simd, const PARTIALS: bool, const C: usize, const N: usize>(
    points: &[Vec4],
    [columns, rows]: [usize; 2],

    [u, v]: [f32x8<S>; 2],
) -> [Vec3x8<S>; 3] {
    // The weights in u and their derivatives, then the same in v.
    let [bu, du, bv, dv] = &mut [[u; N]; 4];
    let points = &points[..columns * rows];
    weights::<S, PARTIALS>(u, &mut bu[..columns], &mut du[..columns]);
    weights::<S, PARTIALS>(v, &mut bv[..rows], &mut dv[..rows]);
    let zero = [f32x8::splat(u.simd, 0.0); 4];
    let (mut s, mut su, mut sv) = (zero, zero, zero);
    for j in 0..rows {
        let (row, mut value, mut slope) = (&points[j * columns..][..columns], zero, zero);
        for i in 0..columns {
            for c in 0..C {
                value[c] = bu[i].mul_add(row[i][c], value[c]);
                if PARTIALS {
                    slope[c] = du[i].mul_add(row[i][c], slope[c]);
                }
            }
        }
        for c in 0..C {
            s[c] = bv[j].mul_add(value[c], s[c]);
            if PARTIALS {
                su[c] = bv[j].mul_add(slope[c], su[c]);
                sv[c] = dv[j].mul_add(value[c], sv[c]);
            }
        }
    }
    let point = Vec3x8([s[0], s[1], s[2]]);
    let (along_u, along_v) = (Vec3x8([su[0], su[1], su[2]]), Vec3x8([sv[0], sv[1], sv[2]]));
    if C == 3 {
        return [point, along_u, along_v];
    }
    let inverse = f32x8::splat(u.simd, 1.0) / s[3];
    let point = point * inverse;
    [
        point,
        (along_u - point * su[3]) * inverse,
        (along_v - point * sv[3]) * inverse,
    ]
}

/// De Casteljau's weights at `t`, and their derivatives.
#[inline(always)]
fn weights<S: Simd, const SLOPES: bool>(
    t: f32x8<S>,
    values: &mut [f32x8<S>],
    slopes: &mut [f32x8<S>],
) {
    let (degree, one) = (values.len() - 1, f32x8::splat(t.simd, 1.0));
    let s = one - t;
    values[0] = one;
    for level in 1..degree + 1 {
        let mut before = f32x8::splat(t.simd, 0.0);
        for k in 0..level {
            let value = values[k];
            values[k] = value.mul_add(s, before * t);
            if SLOPES && level == degree {
                slopes[k] = (before - value) * degree as f32;
            }
            before = value;
        }
        values[level] = before * t;
        if SLOPES && level == degree {
            slopes[level] = before * degree as f32;
        }
    }
}
