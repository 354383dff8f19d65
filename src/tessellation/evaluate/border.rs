//! The vertices along one border of a patch.
//!
//! Positions must have the same bits on both sides of a seam, by the rules in the head of the
//! parent module. `render/compute/evaluate.wgsl` repeats their arithmetic step by step, so a change
//! here needs the same change there. Normals are the patch's own, and follow no such rules.

use bevy::math::{Vec3A, Vec4};
use fearless_simd::{f32x8, prelude::*};

use super::basis::{LANES, Lanes, block};
use super::input::{NetBuffers, PlannedPatch};
use super::lanes::{Vec4x8, blend, divide, slope, strided, translate};
use super::output::PatchWriter;
use crate::geometry::{Border, MAX_ORDER, PatchAxis};

/// Writes a border's vertices from vertex `first` on. Returns the control point at its end.
#[inline(always)]
pub(super) fn write<S: Simd, const C: usize>(
    size: [usize; 2],
    patch: &PlannedPatch,
    border: Border,
    table: &[Lanes],
    first: usize,
    buffers: &mut NetBuffers,
    writer: &mut PatchWriter<S>,
) -> Vec3A {
    let simd = writer.simd;
    let is_along_u = border.axis() == PatchAxis::U;
    let order = if is_along_u { size[0] } else { size[1] };
    let NetBuffers { points, nets, .. } = buffers;
    let [curve, along, inward] = &mut buffers.border;
    let edge = border.line(size, 0);
    let inside = border.line(size, 1);
    let start = points[edge.place(0)];
    let end = points[edge.place(order - 1)];
    // Adding 0 makes −0 into 0, and then no position can be −0.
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
            let at = inside.place(k);
            let weight = if C == 4 { nets[0][at].w } else { 1.0 };
            inward[k] = (points[at] - start).extend(f32::from(is_weighted_cone)) * weight;
        }
    }
    for k in 0..order - 1 {
        along[k] = if is_pole {
            inward[k + 1] - inward[k]
        } else {
            nets[0][edge.place(k + 1)] - nets[0][edge.place(k)]
        };
    }
    // A border with equal weights is summed as a polynomial, since its neighbour may be one.
    let has_weights = C == 4 || patch.border_weights[border as usize].is_some();
    let is_rational = has_weights && !is_pole && apply_weights(curve, patch, border);

    let count = usize::from(patch.plan.borders[border as usize]);
    let middle_in_net = middle - points[0];
    for index in 0..count.div_ceil(LANES) {
        let [basis, lower] = block(table, order, index);
        let offset = if is_rational {
            divide(mirrored_blend::<S, 4>(simd, basis, curve))
        } else {
            mirrored_blend::<S, 3>(simd, basis, curve)
        };
        let at = first + index * LANES;
        writer.positions(at, translate(offset, middle));
        let point = translate(offset, middle_in_net);
        let forward = blend::<S, C>(simd, lower, strided(along, 1));
        let left = blend::<S, C>(simd, basis, strided(inward, 1));
        let partials = if is_weighted_cone {
            [slope::<S, C>(forward, divide(left)), left]
        } else {
            [slope::<S, C>(forward, point), slope::<S, C>(left, point)]
        };
        writer.normals(at, count - index * LANES, partials, border);
    }
    end
}

/// Scales a border's points by their weights. Returns whether any weight is not 1.
#[inline]
fn apply_weights(curve: &mut [Vec4; MAX_ORDER], patch: &PlannedPatch, border: Border) -> bool {
    let mut is_rational = false;
    for (point, weight) in curve.iter_mut().zip(patch.weights_along(border)) {
        *point *= weight;
        is_rational |= weight != 1.0;
    }
    is_rational
}

/// Evaluates a curve with the same bits in either direction. It pairs each term with its mirror
/// image, adds the pairs from the ends to the middle, and fuses nothing.
#[inline(always)]
fn mirrored_blend<S: Simd, const C: usize>(
    simd: S,
    basis: &[Lanes],
    points: &[Vec4; MAX_ORDER],
) -> Vec4x8<S> {
    let last = basis.len() - 1;
    let mut sum = [f32x8::splat(simd, 0.0); 4];
    for k in 0..basis.len().div_ceil(2) {
        let near = f32x8::load_array_ref(simd, &basis[k].0);
        let far = f32x8::load_array_ref(simd, &basis[last - k].0);
        for c in 0..C {
            let mut pair = near * points[k][c];
            // The middle point of an odd number is its own mirror image.
            if 2 * k != last {
                pair += far * points[last - k][c];
            }
            sum[c] = if k == 0 { pair } else { sum[c] + pair };
        }
    }
    sum
}
