//! Eight triangles at a time, with the part of the patch that each stands for.

use fearless_simd::{f32x8, prelude::*};

use super::sampler::PatchSampler;
use super::vector::{Vec3x8, saturate};
use crate::tessellation::evaluate::LANES;

const MAX_NEWTON_STEPS: usize = 24;

/// [`TrianglePacket`] in a form that does not depend on the instruction set.
pub(super) type StoredPacket = [[[f32; LANES]; 3]; 3];

/// Triangles in space.
#[derive(Clone, Copy)]
pub(super) struct TrianglePacket<S: Simd> {
    pub a: Vec3x8<S>,
    pub ab: Vec3x8<S>,
    pub ac: Vec3x8<S>,
}

impl<S: Simd> TrianglePacket<S> {
    #[inline(always)]
    pub fn stored(&self) -> StoredPacket {
        let mut stored = [[[0.0; LANES]; 3]; 3];
        for (vector, slots) in [self.a, self.ab, self.ac].iter().zip(&mut stored) {
            for c in 0..3 {
                vector.0[c].store_array(&mut slots[c]);
            }
        }
        stored
    }

    #[inline(always)]
    fn load(simd: S, [a, ab, ac]: &StoredPacket) -> Self {
        Self {
            a: Vec3x8::load(simd, a),
            ab: Vec3x8::load(simd, ab),
            ac: Vec3x8::load(simd, ac),
        }
    }

    #[inline(always)]
    pub fn squared_distance(&self, point: Vec3x8<S>) -> f32x8<S> {
        let (offset, normal) = (point - self.a, self.ab.cross(self.ac));
        let (s, t) = (
            offset.dot(self.ac.cross(normal)),
            offset.dot(normal.cross(self.ab)),
        );
        let (area, height) = (normal.dot(normal), offset.dot(normal));
        let to_edges = (offset.squared_distance_to_segment(self.ab))
            .min(offset.squared_distance_to_segment(self.ac))
            .min((offset - self.ab).squared_distance_to_segment(self.ac - self.ab));
        let is_over = s.simd_gt(0.0) & t.simd_gt(0.0) & (s + t).simd_lt(area);
        is_over.select(height * height / area, to_edges)
    }
}

/// Whether any of some triangles is within reach of a point. The search goes outward from the block
/// `near`, which becomes that of the find. If none is, it gives the least squared distance.
#[inline(always)]
pub(super) fn reaches<S: Simd>(
    all: &[StoredPacket],
    point: Vec3x8<S>,
    reach: f32,
    near: &mut usize,
) -> Result<(), f32> {
    let mut least = f32::MAX;
    for k in 0..2 * all.len() {
        let at = if k % 2 == 0 {
            *near + k / 2
        } else {
            near.wrapping_sub(k / 2 + 1)
        };
        if let Some(facets) = all.get(at) {
            least = least.min(
                TrianglePacket::load(point.0[0].simd, facets)
                    .squared_distance(point)
                    .reduce_min(),
            );
            if least <= reach * reach {
                *near = at;
                return Ok(());
            }
        }
    }
    Err(least)
}

/// Triangles with their parameters.
pub(super) struct PatchTriangles<S: Simd> {
    pub facets: TrianglePacket<S>,
    /// Twice their areas long.
    pub normal: Vec3x8<S>,
    /// u and v of the first corner, and the steps to the second and to the third.
    uv: [[f32x8<S>; 2]; 3],
    /// The vectors whose dot products with an offset give its shares of the two edges.
    across: [Vec3x8<S>; 2],
}

/// One place in each triangle.
#[derive(Clone, Copy)]
pub(super) struct SamplePair<S: Simd> {
    pub on_mesh: Vec3x8<S>,
    /// At the same parameters.
    pub on_surface: Vec3x8<S>,
    /// How far that lies along the triangle from the other, in shares of its edges.
    pub slide: f32x8<S>,
    /// The way to the mesh from a point of the surface that lies over it, if the slide is small.
    pub miss: Vec3x8<S>,
    pub uv: [f32x8<S>; 2],
}

impl<S: Simd> PatchTriangles<S> {
    /// `corners` has u and v of the first corners, then of the second and third.
    #[inline(always)]
    pub fn new(sampler: &PatchSampler<S>, corners: &[[f32; LANES]; 6]) -> Self {
        let mut uv = [f32x8::splat(sampler.simd, 0.0); 6];
        for k in 0..6 {
            uv[k] = f32x8::load_array_ref(sampler.simd, &corners[k]);
        }
        let a = sampler.point(uv[0], uv[1]);
        let (ab, ac) = (
            sampler.point(uv[2], uv[3]) - a,
            sampler.point(uv[4], uv[5]) - a,
        );
        let normal = ab.cross(ac);
        let scaled = normal * (f32x8::splat(sampler.simd, 1.0) / normal.dot(normal));
        Self {
            facets: TrianglePacket { a, ab, ac },
            normal,
            uv: [
                [uv[0], uv[1]],
                [uv[2] - uv[0], uv[3] - uv[1]],
                [uv[4] - uv[0], uv[5] - uv[1]],
            ],
            across: [ac.cross(scaled), scaled.cross(ab)],
        }
    }

    /// How much of u and of v they span.
    #[inline(always)]
    pub fn steps(&self) -> [f32x8<S>; 2] {
        let [_, [ub, vb], [uc, vc]] = self.uv;
        [
            ub.abs().max(uc.abs()).max((ub - uc).abs()),
            vb.abs().max(vc.abs()).max((vb - vc).abs()),
        ]
    }

    /// At these shares of the edges to the second and the third corner.
    #[inline(always)]
    pub fn parameters(&self, [s, t]: [f32x8<S>; 2]) -> [f32x8<S>; 2] {
        let [[u, v], [ub, vb], [uc, vc]] = self.uv;
        [
            saturate(ub.mul_add(s, uc.mul_add(t, u))),
            saturate(vb.mul_add(s, vc.mul_add(t, v))),
        ]
    }

    #[inline(always)]
    pub fn sample(&self, sampler: &PatchSampler<S>, shares: [f32x8<S>; 2]) -> SamplePair<S> {
        self.samples(sampler, [shares])[0]
    }

    /// Several at once, so that none waits for the one before it.
    #[inline(always)]
    pub fn samples<const N: usize>(
        &self,
        sampler: &PatchSampler<S>,
        shares: [[f32x8<S>; 2]; N],
    ) -> [SamplePair<S>; N] {
        let (TrianglePacket { a, ab, ac }, uv) = (self.facets, self.uv[0]);
        let mut samples = [SamplePair {
            on_mesh: a,
            on_surface: a,
            slide: uv[0],
            miss: a,
            uv,
        }; N];
        for (sample, &[s, t]) in samples.iter_mut().zip(&shares) {
            (sample.uv, sample.on_mesh) = (self.parameters([s, t]), a.plus(ab, s).plus(ac, t));
            sample.on_surface = sampler.point(sample.uv[0], sample.uv[1]);
        }
        for (sample, &[s, t]) in samples.iter_mut().zip(&shares) {
            // One step in the triangle's own plane needs no partials, and nearly always does.
            let offset = sample.on_mesh - sample.on_surface;
            let (ds, dt) = (offset.dot(self.across[0]), offset.dot(self.across[1]));
            let [u, v] = self.parameters([s + ds, t + dt]);
            (sample.slide, sample.miss) =
                (ds.abs() + dt.abs(), sample.on_mesh - sampler.point(u, v));
        }
        samples
    }
}

impl<S: Simd> SamplePair<S> {
    /// From the mesh to the surface. Distances within `enough` may be overstated up to it.
    #[inline(always)]
    pub fn squared_distance(&self, sampler: &PatchSampler<S>, enough: f32) -> f32x8<S> {
        let direct = self.on_mesh - self.on_surface;
        let squared = self.miss.dot(self.miss).min(direct.dot(direct));
        match squared.simd_le(enough * enough).all_true() {
            true => squared,
            false => descend(sampler, self.on_mesh, self.uv, squared, enough),
        }
    }
}

/// Walks from (u, v) toward the surface point nearest to `target` by Gauss–Newton steps, and goes
/// most of the way back from any that fails. Every point visited is on the patch, so the result is never too
/// small.
#[inline(always)]
fn descend<S: Simd>(
    sampler: &PatchSampler<S>,
    target: Vec3x8<S>,
    [mut u, mut v]: [f32x8<S>; 2],
    known: f32x8<S>,
    enough: f32,
) -> f32x8<S> {
    let (mut best, mut from) = (f32x8::splat(sampler.simd, f32::MAX), [u, v]);
    for _ in 0..MAX_NEWTON_STEPS {
        let [point, su, sv] = sampler.first_order(u, v);
        let miss = target - point;
        let squared = miss.dot(miss);
        let (is_better, is_settled) = (
            squared.simd_lt(best),
            (squared - best).abs().simd_lt(best * 2e-3),
        );
        best = is_better.select(squared, best);
        if (best.min(known).simd_le(enough * enough) | is_settled).all_true() {
            break;
        }
        let (e, f, g) = (
            su.dot(su).mul_add(1.0001, 1e-18),
            su.dot(sv),
            sv.dot(sv).mul_add(1.0001, 1e-18),
        );
        let (toward_u, toward_v) = (miss.dot(su), miss.dot(sv));
        // Each parameter is solved again after the other has stopped at a border.
        let du = advance(u, (g * toward_u - f * toward_v) / (e * g - f * f));
        let dv = advance(v, (toward_v - f * du) / g);
        let du = advance(u, (toward_u - f * dv) / e);
        from = [is_better.select(u, from[0]), is_better.select(v, from[1])];
        u = is_better.select(u + du, (u - from[0]).mul_add(0.35, from[0]));
        v = is_better.select(v + dv, (v - from[1]).mul_add(0.35, from[1]));
    }
    best.min(known)
}

/// The part of a step that stays on the patch and within reach of the linear model.
#[inline(always)]
fn advance<S: Simd>(from: f32x8<S>, step: f32x8<S>) -> f32x8<S> {
    saturate(from + step.max(-0.25).min(0.25)) - from
}
