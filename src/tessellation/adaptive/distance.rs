//! Distances between triangles and a patch, for eight triangles at a time.
//!
//! The distance from a point to a triangle is exact. That from a point to the surface is the
//! distance to the nearest surface point that a local search has found, so it is never too small.

use fearless_simd::{f32x8, prelude::*};

use super::sampler::PatchSampler;
use super::vector::{Vec3x8, saturate};
use crate::tessellation::evaluate::LANES;

// These steer the search for the nearest point, and are empirical. A poor search can only overstate
// a distance, which costs triangles.
const MAX_NEWTON_STEPS: usize = 24;
/// The longest step in a parameter for which the surface is taken to be linear.
const MAX_STEP: f32 = 0.25;
/// The share of a step that is tried next, if the step did not come nearer.
const BACKTRACK: f32 = 0.35;
/// The search has converged once a step changes the squared distance by less than this share.
const CONVERGED: f32 = 2e-3;

/// A [`TrianglePacket`] in a form that does not depend on the instruction set.
pub(super) type StoredPacket = [[[f32; LANES]; 3]; 3];

/// Eight triangles in space, each as a corner and the edges from there to the other two.
#[derive(Clone, Copy)]
pub(super) struct TrianglePacket<S: Simd> {
    pub a: Vec3x8<S>,
    pub ab: Vec3x8<S>,
    pub ac: Vec3x8<S>,
}

impl<S: Simd> TrianglePacket<S> {
    #[inline(always)]
    pub fn stored(&self) -> StoredPacket {
        [self.a.stored(), self.ab.stored(), self.ac.stored()]
    }

    #[inline(always)]
    fn load(simd: S, [a, ab, ac]: &StoredPacket) -> Self {
        Self {
            a: Vec3x8::load(simd, a),
            ab: Vec3x8::load(simd, ab),
            ac: Vec3x8::load(simd, ac),
        }
    }

    /// The squared distance of each point from the triangle in its lane.
    #[inline(always)]
    pub fn squared_distance(&self, point: Vec3x8<S>) -> f32x8<S> {
        let offset = point - self.a;
        let normal = self.ab.cross(self.ac);
        let squared_normal = normal.length_squared();
        // The barycentric coordinates of the point's projection, times `squared_normal`.
        let s = offset.dot(self.ac.cross(normal));
        let t = offset.dot(normal.cross(self.ab));
        let is_over = s.simd_gt(0.0) & t.simd_gt(0.0) & (s + t).simd_lt(squared_normal);
        let height = offset.dot(normal);
        let to_edges = (offset.squared_distance_to_segment(self.ab))
            .min(offset.squared_distance_to_segment(self.ac))
            .min((offset - self.ab).squared_distance_to_segment(self.ac - self.ab));
        is_over.select(height * height / squared_normal, to_edges)
    }
}

/// The distance from a `point`, which is the same in every lane, to the nearest triangle of a
/// `mesh`. `None` if it is within `limit`.
///
/// The search goes outward from the packet `hint`, and sets it to the one that was near enough. The
/// next point is likely to be near that too.
#[inline(always)]
pub(super) fn distance_beyond<S: Simd>(
    mesh: &[StoredPacket],
    point: Vec3x8<S>,
    limit: f32,
    hint: &mut usize,
) -> Option<f32> {
    let mut least = f32::MAX;
    for k in 0..2 * mesh.len() as isize {
        // The offsets are 0, −1, 1, −2, 2 and so on.
        let at = hint.wrapping_add_signed(if k % 2 == 0 { k / 2 } else { -k / 2 - 1 });
        if let Some(stored) = mesh.get(at) {
            let packet = TrianglePacket::load(point.0[0].simd, stored);
            least = least.min(packet.squared_distance(point).reduce_min());
            if least <= limit * limit {
                *hint = at;
                return None;
            }
        }
    }
    Some(least.sqrt())
}

/// The (u, v) of each corner of eight triangles.
pub(super) type CornerParameters = [[[f32; LANES]; 2]; 3];

/// Eight triangles of a mesh, with the parts of the patch that they stand for.
///
/// A place in them is given by its `shares` of the edges to the second corner and to the third.
pub(super) struct PatchTriangles<S: Simd> {
    pub packet: TrianglePacket<S>,
    /// Their normals, each twice as long as the area of its triangle.
    pub normal: Vec3x8<S>,
    /// The (u, v) of the first corner, and the steps from there to the second and to the third.
    uv: [[f32x8<S>; 2]; 3],
    /// The dual basis of the two edges: an offset's dot products with these are its shares.
    duals: [Vec3x8<S>; 2],
}

/// A point in each of eight triangles, and the point of the surface with the same parameters.
#[derive(Clone, Copy)]
pub(super) struct SamplePair<S: Simd> {
    uv: [f32x8<S>; 2],
    on_mesh: Vec3x8<S>,
    pub on_surface: Vec3x8<S>,
    /// The tangential offset between the two, in shares of the triangle's edges. It is motion along
    /// the surface, and no deviation from it.
    pub slide: f32x8<S>,
    /// The way to `on_mesh` from the surface point that makes up for the slide. If the slide is
    /// small, that point lies right over `on_mesh`.
    pub gap: Vec3x8<S>,
}

impl<S: Simd> PatchTriangles<S> {
    #[inline(always)]
    pub fn new(sampler: &PatchSampler<S>, corners: &CornerParameters) -> Self {
        let mut uv = [[sampler.splat(0.0); 2]; 3];
        for (uv, [u, v]) in uv.iter_mut().zip(corners) {
            *uv = [sampler.load(u, 0), sampler.load(v, 0)];
        }
        let a = sampler.point(uv[0]);
        let ab = sampler.point(uv[1]) - a;
        let ac = sampler.point(uv[2]) - a;
        let normal = ab.cross(ac);
        let scaled = normal * (sampler.splat(1.0) / normal.length_squared());
        let [[u, v], [ub, vb], [uc, vc]] = uv;
        Self {
            packet: TrianglePacket { a, ab, ac },
            normal,
            uv: [[u, v], [ub - u, vb - v], [uc - u, vc - v]],
            duals: [ac.cross(scaled), scaled.cross(ab)],
        }
    }

    /// How much of u and of v each triangle spans.
    #[inline(always)]
    pub fn steps(&self) -> [f32x8<S>; 2] {
        let [_, [ub, vb], [uc, vc]] = self.uv;
        let along_u = ub.abs().max(uc.abs()).max((ub - uc).abs());
        let along_v = vb.abs().max(vc.abs()).max((vb - vc).abs());
        [along_u, along_v]
    }

    /// The (u, v) at some shares, kept within the patch.
    #[inline(always)]
    pub fn parameters(&self, [s, t]: [f32x8<S>; 2]) -> [f32x8<S>; 2] {
        let [[u, v], [ub, vb], [uc, vc]] = self.uv;
        let u = ub.mul_add(s, uc.mul_add(t, u));
        let v = vb.mul_add(s, vc.mul_add(t, v));
        [saturate(u), saturate(v)]
    }

    /// Samples the triangles at several places. Each step is done for all of them before the next,
    /// so that the processor can overlap them.
    #[inline(always)]
    pub fn sample<const N: usize>(
        &self,
        sampler: &PatchSampler<S>,
        shares: [[f32x8<S>; 2]; N],
    ) -> [SamplePair<S>; N] {
        let TrianglePacket { a, ab, ac } = self.packet;
        // Every field is overwritten below.
        let mut samples = [SamplePair {
            uv: self.uv[0],
            on_mesh: a,
            on_surface: a,
            slide: self.uv[0][0],
            gap: a,
        }; N];
        for (sample, &[s, t]) in samples.iter_mut().zip(&shares) {
            sample.uv = self.parameters([s, t]);
            sample.on_mesh = a.add_scaled(ab, s).add_scaled(ac, t);
            sample.on_surface = sampler.point(sample.uv);
        }
        for (sample, &[s, t]) in samples.iter_mut().zip(&shares) {
            // This is a Newton step with the triangle's edges in place of the surface's partials.
            let offset = sample.on_mesh - sample.on_surface;
            let ds = offset.dot(self.duals[0]);
            let dt = offset.dot(self.duals[1]);
            sample.slide = ds.abs() + dt.abs();
            sample.gap = sample.on_mesh - sampler.point(self.parameters([s + ds, t + dt]));
        }
        samples
    }
}

impl<S: Simd> SamplePair<S> {
    /// The squared distance from the point on the mesh to the surface. The search ends once it is
    /// within `enough`, so smaller distances may be overstated up to that.
    #[inline(always)]
    pub fn squared_distance(&self, sampler: &PatchSampler<S>, enough: f32) -> f32x8<S> {
        let direct = self.on_mesh - self.on_surface;
        let known = self.gap.length_squared().min(direct.length_squared());
        if known.simd_le(enough * enough).all_true() {
            return known;
        }
        // The Gauss–Newton method with backtracking projects the point onto the patch.
        let [mut u, mut v] = self.uv;
        let [mut best_u, mut best_v] = self.uv;
        let mut best = sampler.splat(f32::MAX);
        for _ in 0..MAX_NEWTON_STEPS {
            let [point, su, sv] = sampler.first_order([u, v]);
            let gap = self.on_mesh - point;
            let squared = gap.length_squared();
            let is_better = squared.simd_lt(best);
            let has_converged = (squared - best).abs().simd_lt(best * CONVERGED);
            best = is_better.select(squared, best);
            if (best.min(known).simd_le(enough * enough) | has_converged).all_true() {
                break;
            }
            // The first fundamental form, damped so that it can be inverted at a pole too.
            let e = su.length_squared().mul_add(1.0001, 1e-18);
            let f = su.dot(sv);
            let g = sv.length_squared().mul_add(1.0001, 1e-18);
            let toward_u = gap.dot(su);
            let toward_v = gap.dot(sv);
            // Each parameter is solved again after the other may have stopped at a border.
            let du = clamp_step(u, (g * toward_u - f * toward_v) / (e * g - f * f));
            let dv = clamp_step(v, (toward_v - f * du) / g);
            let du = clamp_step(u, (toward_u - f * dv) / e);
            best_u = is_better.select(u, best_u);
            best_v = is_better.select(v, best_v);
            u = is_better.select(u + du, (u - best_u).mul_add(BACKTRACK, best_u));
            v = is_better.select(v + dv, (v - best_v).mul_add(BACKTRACK, best_v));
        }
        best.min(known)
    }
}

/// The part of a step that stays on the patch, and within [`MAX_STEP`].
#[inline(always)]
fn clamp_step<S: Simd>(from: f32x8<S>, step: f32x8<S>) -> f32x8<S> {
    saturate(from + step.max(-MAX_STEP).min(MAX_STEP)) - from
}
