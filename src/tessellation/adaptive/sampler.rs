//! Evaluates a patch at eight unrelated parameters at a time, for measuring it.
//!
//! The kernel can't do that, since it reads its Bernstein polynomials from tables of whole rows.

use bevy::math::{Vec3, Vec4};
use fearless_simd::{f32x8, prelude::*};
use smallvec::SmallVec;

use super::sample_grid::SampleGrid;
use super::vector::Vec3x8;
use crate::geometry::{MAX_ORDER, Net};
use crate::tessellation::bernstein;
use crate::tessellation::evaluate::{LANES, scaled_weights};

/// A patch that is centred on the origin and scaled to a diagonal of 1. Measuring it is as precise
/// wherever the patch lies, and thresholds can be plain constants.
pub(super) struct UnitPatch {
    /// The length, in the patch's own units, that became 1.
    pub unit: f32,
    /// The control points along u and along v.
    pub size: [usize; 2],
    is_rational: bool,
    /// The homogeneous control points, row after row.
    pub points: SmallVec<[Vec4; 16]>,
    pub sample_grid: SampleGrid,
}

impl UnitPatch {
    pub fn new(net: Net) -> Self {
        let [min, max] = net.control_aabb();
        let unit = ((max - min).as_dvec3().length() as f32).max(f32::MIN_POSITIVE);
        let weight = scaled_weights(net);
        let point = |at| ((net.point(at) - min.midpoint(max)) / unit).extend(1.0) * weight(at);
        Self {
            unit,
            size: net.size(),
            is_rational: net.layout.weights.is_some(),
            points: (0..net.point_count()).map(point).collect(),
            sample_grid: SampleGrid::new(net),
        }
    }

    #[inline(always)]
    pub fn sampler<S: Simd>(&self, simd: S) -> PatchSampler<'_, S> {
        let mut bicubic = [Vec3x8::splat(simd, Vec3::ZERO); 16];
        for (lanes, point) in bicubic.iter_mut().zip(&self.points) {
            *lanes = Vec3x8::splat(simd, point.truncate());
        }
        PatchSampler {
            simd,
            patch: self,
            bicubic,
        }
    }
}

/// Evaluates a [`UnitPatch`] on one instruction set.
pub(super) struct PatchSampler<'a, S: Simd> {
    pub simd: S,
    pub patch: &'a UnitPatch,
    /// The control points of a polynomial bicubic, each copied into every lane, which is quicker to
    /// load. Other patches do not use them.
    bicubic: [Vec3x8<S>; 16],
}

impl<S: Simd> PatchSampler<'_, S> {
    /// A number in every lane.
    #[inline(always)]
    pub fn splat(&self, value: f32) -> f32x8<S> {
        f32x8::splat(self.simd, value)
    }

    /// The eight `values` from `first` on.
    #[inline(always)]
    pub fn load(&self, values: &[f32], first: usize) -> f32x8<S> {
        f32x8::from_slice(self.simd, &values[first..][..LANES])
    }

    #[inline(always)]
    pub fn point(&self, [u, v]: [f32x8<S>; 2]) -> Vec3x8<S> {
        if self.patch.size != [4, 4] || self.patch.is_rational {
            return self.evaluate::<false>([u, v])[0];
        }
        let along_u = cubic_basis(u);
        let mut rows = [self.bicubic[0]; 4];
        for j in 0..4 {
            rows[j] = blend_cubic(&self.bicubic[4 * j..], along_u);
        }
        blend_cubic(&rows, cubic_basis(v))
    }

    /// The point and its partials in u and v.
    #[inline(always)]
    pub fn first_order(&self, uv: [f32x8<S>; 2]) -> [Vec3x8<S>; 3] {
        self.evaluate::<true>(uv)
    }

    /// Evaluates any patch. This is not inlined, because it is large and has many callers.
    fn evaluate<const PARTIALS: bool>(&self, uv: [f32x8<S>; 2]) -> [Vec3x8<S>; 3] {
        let points = &self.patch.points[..];
        self.simd.vectorize(
            #[inline(always)]
            || match (self.patch.size, self.patch.is_rational) {
                // With a constant size, the Bernstein polynomials stay in registers.
                ([4, 4], false) if PARTIALS => evaluate::<S, PARTIALS, 3, 4>(points, [4, 4], uv),
                ([3, 3], _) => evaluate::<S, PARTIALS, 4, 3>(points, [3, 3], uv),
                (size @ [..=8, ..=8], _) => evaluate::<S, PARTIALS, 4, 8>(points, size, uv),
                (size, _) => evaluate::<S, PARTIALS, 4, MAX_ORDER>(points, size, uv),
            },
        )
    }
}

#[inline(always)]
fn cubic_basis<S: Simd>(t: f32x8<S>) -> [f32x8<S>; 4] {
    let s = f32x8::splat(t.simd, 1.0) - t;
    let inner = s * t * 3.0;
    [s * s * s, inner * s, inner * t, t * t * t]
}

#[inline(always)]
fn blend_cubic<S: Simd>(points: &[Vec3x8<S>], [a, b, c, d]: [f32x8<S>; 4]) -> Vec3x8<S> {
    let front = (points[0] * a).add_scaled(points[1], b);
    front.add_scaled(points[2], c).add_scaled(points[3], d)
}

/// The point and, with `PARTIALS`, its partials. `C` is the number of components: 3 suits a
/// polynomial patch, and 4 any. No row or column has more than `N` points.
#[inline(always)]
fn evaluate<S: Simd, const PARTIALS: bool, const C: usize, const N: usize>(
    points: &[Vec4],
    [columns, rows]: [usize; 2],
    [u, v]: [f32x8<S>; 2],
) -> [Vec3x8<S>; 3] {
    // The Bernstein polynomials in u and their derivatives, then the same in v.
    let [bu, du, bv, dv] = &mut [[u; N]; 4];
    fill_basis::<S, PARTIALS>(u, &mut bu[..columns], &mut du[..columns]);
    fill_basis::<S, PARTIALS>(v, &mut bv[..rows], &mut dv[..rows]);
    let points = &points[..columns * rows];
    let zero = [f32x8::splat(u.simd, 0.0); 4];
    let [mut s, mut su, mut sv] = [zero; 3];
    for j in 0..rows {
        let row = &points[j * columns..][..columns];
        let [mut value, mut slope] = [zero; 2];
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
    let mut point = Vec3x8([s[0], s[1], s[2]]);
    let mut along_u = Vec3x8([su[0], su[1], su[2]]);
    let mut along_v = Vec3x8([sv[0], sv[1], sv[2]]);
    if C == 4 {
        // The quotient rule.
        let inverse = f32x8::splat(u.simd, 1.0) / s[3];
        point = point * inverse;
        along_u = (along_u - point * su[3]) * inverse;
        along_v = (along_v - point * sv[3]) * inverse;
    }
    [point, along_u, along_v]
}

/// Fills in the Bernstein polynomials at `t` and, with `SLOPES`, their derivatives.
#[inline(always)]
fn fill_basis<S: Simd, const SLOPES: bool>(
    t: f32x8<S>,
    values: &mut [f32x8<S>],
    slopes: &mut [f32x8<S>],
) {
    let degree = values.len() - 1;
    let zero = f32x8::splat(t.simd, 0.0);
    let one = f32x8::splat(t.simd, 1.0);
    let s = one - t;
    bernstein::fill(
        values,
        &mut slopes[..if SLOPES { degree } else { 0 }],
        [zero, one],
        #[inline(always)]
        |own, before| own.mul_add(s, before * t),
    );
    if SLOPES {
        bernstein::step(
            slopes,
            zero,
            #[inline(always)]
            |own, before| (before - own) * degree as f32,
        );
    }
}
