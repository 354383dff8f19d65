//! Measures how far a plan's triangles and outlines are from the surface.

use bevy::math::Vec2;
use fearless_simd::{dispatch, f32x8, prelude::*};
use smallvec::SmallVec;

use super::sampler::{Probe, Sampler, Vector, counting, saturate};
use crate::tessellation::basis::LANES;
use crate::tessellation::plan::PatchPlan;
use crate::tessellation::triangles::Vertex;

const MAX_NEWTON_STEPS: usize = 8;
/// Triangles are measured in batches of this many.
const BATCH: usize = 16 * LANES;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Triangles {
    All,
    /// Only those that touch a border.
    Ring,
}

/// The greatest distance from the curve between two (u, v) to its chords.
pub(super) fn of_outline(sampler: &Sampler, ends: [Vec2; 2], segments: u16) -> f32 {
    dispatch!(sampler.level, simd => outline(&mut sampler.on(simd), ends, segments))
}

#[inline(always)]
fn outline<S: Simd>(probe: &mut Probe<S>, [start, end]: [Vec2; 2], segments: u16) -> f32 {
    let step = (end - start) / f32::from(segments);
    let samples: u8 = if segments < 16 { 8 } else { 4 };
    let mut worst = f32x8::splat(probe.simd, 0.0);
    for first in (0..segments).step_by(LANES) {
        let index = (counting(probe.simd) + f32::from(first)).min(f32::from(segments - 1));
        let (u, v) = (
            index.mul_add(step.x, start.x),
            index.mul_add(step.y, start.y),
        );
        let from = probe.point(u, v);
        let chord = probe.point(saturate(u + step.x), saturate(v + step.y)) - from;
        for k in 1..samples {
            let within = step * f32::from(k) / f32::from(samples);
            let offset = probe.point(u + within.x, v + within.y) - from;
            let miss = offset - chord * saturate(offset.dot(chord) / chord.dot(chord));
            worst = worst.max(miss.dot(miss));
        }
    }
    worst.reduce_max().sqrt()
}

/// The greatest distance from sample points of the triangles to the surface. Distances within
/// `allowed` may be overstated up to it.
pub(super) fn of_triangles(
    sampler: &Sampler,
    plan: &PatchPlan,
    which: Triangles,
    allowed: f32,
) -> f32 {
    // On a small triangle the deviation is nearly quadratic, and few samples find its peak.
    let divisions = match plan.vertices() {
        0..=40 => 6,
        41..=300 => 4,
        _ => 2,
    };
    let mut batch = Batch {
        sampler,
        allowed,
        samples: barycentric_samples(divisions),
        corners: [[0.0; BATCH]; 6],
        len: 0,
        worst: 0.0,
    };
    plan.ring_triangles(|triangle| batch.push(triangle));
    batch.flush();
    if which == Triangles::All {
        // In the grid, the edge that faces a triangle's first corner is sampled from its other side.
        batch.samples.retain(|[s, t]| *s + *t < 0.99);
        plan.grid_triangles(|triangle| batch.push(triangle));
        batch.flush();
    }
    batch.worst
}

struct Batch<'a> {
    sampler: &'a Sampler,
    allowed: f32,
    samples: Samples,
    /// u and v of each triangle's first corner, then of its second and third. Spare lanes hold
    /// earlier triangles, or a point.
    corners: [[f32; BATCH]; 6],
    len: usize,
    worst: f32,
}

/// Shares of a triangle's second and third corner.
type Samples = SmallVec<[[f32; 2]; 32]>;

impl Batch<'_> {
    #[inline]
    fn push(&mut self, corners: [Vertex; 3]) {
        for k in 0..3 {
            self.corners[2 * k][self.len] = corners[k].uv.x;
            self.corners[2 * k + 1][self.len] = corners[k].uv.y;
        }
        self.len += 1;
        if self.len == BATCH {
            self.flush();
        }
    }

    #[inline(never)]
    fn flush(&mut self) {
        let found = dispatch!(self.sampler.level, simd => self.measure(&mut self.sampler.on(simd)));
        (self.worst, self.len) = (self.worst.max(found), 0);
    }

    #[inline(always)]
    fn measure<S: Simd>(&self, probe: &mut Probe<S>) -> f32 {
        let zero = f32x8::splat(probe.simd, 0.0);
        let mut worst = zero;
        for first in (0..self.len).step_by(LANES) {
            let mut uv = [zero; 6];
            for k in 0..6 {
                uv[k] = f32x8::from_slice(probe.simd, &self.corners[k][first..first + LANES]);
            }
            let a = probe.point(uv[0], uv[1]);
            let (ab, ac) = (probe.point(uv[2], uv[3]) - a, probe.point(uv[4], uv[5]) - a);
            let (du, dv) = (
                [uv[2] - uv[0], uv[4] - uv[0]],
                [uv[3] - uv[1], uv[5] - uv[1]],
            );
            let [across_b, across_c] = dual_basis(ab, ac);
            let (u_gradient, v_gradient) = (
                (across_b * du[0]).plus(across_c, du[1]),
                (across_b * dv[0]).plus(across_c, dv[1]),
            );
            for &[s, t] in &self.samples {
                let u = uv[0] + du[0] * s + du[1] * t;
                let v = uv[1] + dv[0] * s + dv[1] * t;
                let target = a.plus(ab, zero + s).plus(ac, zero + t);
                // One step in the triangle's own plane needs no partials, and nearly always does.
                let miss = target - probe.point(u, v);
                let miss = target
                    - probe.point(
                        saturate(u + miss.dot(u_gradient)),
                        saturate(v + miss.dot(v_gradient)),
                    );
                let mut squared = miss.dot(miss);
                if !squared.simd_le(self.allowed * self.allowed).all_true() {
                    squared = squared_distance(probe, target, [u, v], self.allowed);
                }
                worst = worst.max(squared);
            }
        }
        worst.reduce_max().sqrt()
    }
}

/// The vectors whose dot products with an offset give its shares of two edges.
#[inline(always)]
fn dual_basis<S: Simd>(ab: Vector<S>, ac: Vector<S>) -> [Vector<S>; 2] {
    let normal = ab.cross(ac);
    let normal = normal * (f32x8::splat(ab.0[0].simd, 1.0) / normal.dot(normal));
    [ac.cross(normal), normal.cross(ab)]
}

/// A triangular lattice without its corners, and the centroid.
fn barycentric_samples(divisions: u8) -> Samples {
    let lattice = (0..divisions)
        .flat_map(move |i| (0..=(divisions - i).min(divisions - 1)).map(move |j| [i, j]));
    let lattice = lattice
        .skip(1)
        .map(move |steps| steps.map(|k| f32::from(k) / f32::from(divisions)));
    lattice.chain([[1.0 / 3.0; 2]]).collect()
}

/// Walks from (u, v) toward the surface point nearest to `target` by Gauss–Newton steps. Every
/// point visited is on the patch, so the result is never too small.
#[inline(always)]
fn squared_distance<S: Simd>(
    probe: &mut Probe<S>,
    target: Vector<S>,
    [mut u, mut v]: [f32x8<S>; 2],
    allowed: f32,
) -> f32x8<S> {
    let mut best = f32x8::splat(probe.simd, f32::MAX);
    for _ in 0..=MAX_NEWTON_STEPS {
        let [point, su, sv] = probe.first_order(u, v);
        let miss = target - point;
        let (squared, before) = (miss.dot(miss), best);
        best = squared.simd_lt(best).select(squared, best);
        let settled = (squared - before).abs().simd_lt(before * 1e-2);
        if (best.simd_le(allowed * allowed) | settled).all_true() {
            break;
        }
        let (e, f, g) = (su.dot(su), su.dot(sv), sv.dot(sv));
        let damping = (e + g).mul_add(1e-6, 1e-20);
        let (e, g, toward_u, toward_v) = (e + damping, g + damping, miss.dot(su), miss.dot(sv));
        // Each parameter is solved again after the other has stopped at a border.
        let du = advance(u, (g * toward_u - f * toward_v) / (e * g - f * f));
        let dv = advance(v, (toward_v - f * du) / g);
        u += advance(u, (toward_u - f * dv) / e);
        v += dv;
    }
    best
}

/// The part of a step that stays on the patch and within reach of the linear model.
#[inline(always)]
fn advance<S: Simd>(from: f32x8<S>, step: f32x8<S>) -> f32x8<S> {
    saturate(from + step.max(-0.25).min(0.25)) - from
}
