//! The vertices along one border of a patch.
//!
//! Positions depend on the border's own points alone, through sums that read the same in either
//! direction and use no fused multiply-add. So both sides of a seam get the same bits, on any
//! processor, without looking at each other.

use bevy::math::{Vec3A, Vec4};
use fearless_simd::{f32x8, prelude::*};

use super::basis::{LANES, Lanes};
use super::input::{NetBuffers, PlannedPatch};
use super::lanes::{Vec4x8, blend, block, divide, slope, translate};
use super::output::PatchWriter;
use crate::geometry::{Border, MAX_ORDER, PatchAxis};

/// Returns the corner at the border's end.
#[inline(always)]
pub(super) fn write<S: Simd, const C: usize>(
    simd: S,
    size: [usize; 2],
    patch: &PlannedPatch,
    border: Border,
    table: &[Lanes],
    first: usize,
    scratch: &mut NetBuffers,
    writer: &mut PatchWriter<S>,
) -> Vec3A {
    let order = if border.axis() == PatchAxis::U {
        size[0]
    } else {
        size[1]
    };
    let NetBuffers { points, nets, .. } = scratch;
    let [curve, along, inward] = &mut scratch.border;
    let (edge, inside) = (border.line(size, 0), border.line(size, 1));
    let (start, end) = (points[edge.place(0)], points[edge.place(order - 1)]);
    let middle = (start + end) * 0.5 + 0.0;

    let mut is_pole = true;
    for k in 0..order {
        let point = points[edge.place(k)];
        is_pole &= point == start;
        curve[k] = (point - middle).extend(1.0);
        inward[k] = nets[0][inside.place(k)] - nets[0][edge.place(k)];
    }
    // The weights of a cone turn its tangents within their plane, and leave its normals alone.
    let is_weighted_cone = C == 4 && is_pole && writer.has_tangents();
    if is_pole {
        // Near a pole the surface is a cone over the next line of points, and has its normals.
        for k in 0..order {
            let weight = if C == 4 {
                nets[0][inside.place(k)].w
            } else {
                1.0
            };
            inward[k] =
                (points[inside.place(k)] - start).extend(f32::from(is_weighted_cone)) * weight;
        }
    }
    for k in 0..order - 1 {
        along[k] = match is_pole {
            true => inward[k + 1] - inward[k],
            false => nets[0][edge.place(k + 1)] - nets[0][edge.place(k)],
        };
    }
    let borrowed = patch.border_weights[border as usize];
    let weighted = (C == 4 || borrowed.is_some()) && !is_pole;
    let rational = weighted && apply_weights(curve, patch, border);

    let count = usize::from(patch.plan.borders[border as usize]);
    let shift = middle - points[0];
    for index in 0..count.div_ceil(LANES) {
        let [weights, lower] = block(table, order, index);
        let offset = match rational {
            true => divide(mirrored_blend::<S, 4>(simd, weights, curve)),
            false => mirrored_blend::<S, 3>(simd, weights, curve),
        };
        let at = first + index * LANES;
        writer.positions(at, translate(offset, middle));
        let local = translate(offset, shift);
        let forward = blend::<S, C>(
            simd,
            lower,
            #[inline(always)]
            |k, c| along[k][c],
        );
        let left = blend::<S, C>(
            simd,
            weights,
            #[inline(always)]
            |k, c| inward[k][c],
        );
        let (forward, left) = match is_weighted_cone {
            true => (slope::<S, C>(forward, divide(left)), left),
            false => (slope::<S, C>(forward, local), slope::<S, C>(left, local)),
        };
        writer.normals(at, count - index * LANES, forward, left, border);
    }
    end
}

/// Scales the points by their weights. Returns whether any is not 1.
#[inline]
fn apply_weights(curve: &mut [Vec4; MAX_ORDER], patch: &PlannedPatch, border: Border) -> bool {
    let mut rational = false;
    for (point, weight) in curve.iter_mut().zip(patch.weights_along(border)) {
        *point *= weight;
        rational |= weight != 1.0;
    }
    rational
}

/// A weighted sum that pairs each point with its mirror image, from the ends to the middle.
#[inline(always)]
fn mirrored_blend<S: Simd, const C: usize>(
    simd: S,
    weights: &[Lanes],
    points: &[Vec4; MAX_ORDER],
) -> Vec4x8<S> {
    let last = weights.len() - 1;
    let mut sum = [f32x8::splat(simd, 0.0); 4];
    for k in 0..weights.len().div_ceil(2) {
        let near = f32x8::load_array_ref(simd, &weights[k].0);
        let far = f32x8::load_array_ref(simd, &weights[last - k].0);
        for c in 0..C {
            let mut pair = near * points[k][c];
            if 2 * k != last {
                pair += far * points[last - k][c];
            }
            sum[c] = if k == 0 { pair } else { sum[c] + pair };
        }
    }
    sum
}
