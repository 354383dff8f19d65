//! The vector kernel, which writes the vertices of one patch: its inner grid, then its borders.
//!
//! The grid uses the patch's being a tensor product. A first stage blends each column of the net
//! at eight values of v, which gives the control points of the curves along eight rows of vertices.
//! A second stage evaluates each such curve at eight values of u at a time. The partials Su and Sv
//! come the same way from the differences of the net, up to a factor that normalising removes.

use bevy::math::Vec3A;
use fearless_simd::prelude::*;

use super::basis::{self, LANES, Lanes, block, lane_of};
use super::border;
use super::input::{NetBuffers, PlannedPatch};
use super::lanes::{blend, divide, in_lane, slope, strided, translate};
use super::limit_normals;
use super::output::{LaneBounds, PatchWriter, Tail, VertexSlices};
use crate::geometry::{Border, MAX_ORDER, PatchAxis};
use crate::tessellation::attributes::align_tangents;
use crate::tessellation::pattern::{PatchPlan, PlanLine};

/// Working memory, large enough for any patch.
#[derive(Default)]
pub(super) struct KernelScratch {
    buffers: NetBuffers,
    /// Room for the tables of uneven lines: the two of the grid, or that of one border.
    tables: [Vec<Lanes>; 2],
}

/// Fills `out`, which has exactly the plan's vertices, and grows `bounds` round them.
#[inline(always)]
pub(super) fn write<S: Simd>(
    patch: &PlannedPatch,
    scratch: &mut KernelScratch,
    out: VertexSlices,
    bounds: &mut LaneBounds<S>,
) {
    // Constant sizes unroll the loops for the two commonest kinds of patch.
    match (patch.net.size(), patch.net.layout.weights.is_some()) {
        ([4, 4], false) => write_sized::<S, 3>([4, 4], patch, scratch, out, bounds),
        ([3, 3], true) => write_sized::<S, 4>([3, 3], patch, scratch, out, bounds),
        (size, false) => write_sized::<S, 3>(size, patch, scratch, out, bounds),
        (size, true) => write_sized::<S, 4>(size, patch, scratch, out, bounds),
    }
}

/// [`write`] for a net of this `size`, whose points have `C` components.
#[inline(always)]
fn write_sized<S: Simd, const C: usize>(
    size: [usize; 2],
    patch: &PlannedPatch,
    KernelScratch { buffers, tables }: &mut KernelScratch,
    out: VertexSlices,
    bounds: &mut LaneBounds<S>,
) {
    // No net is larger. Saying so lets the compiler drop bounds checks on the buffers.
    let size = [size[0].min(MAX_ORDER), size[1].min(MAX_ORDER)];
    let PlannedPatch { net, plan, .. } = *patch;
    let [first_room, second_room] = tables;
    let min_squared_area = buffers.load::<C>(size, net);
    let mut tails = [Tail::default(); 2];
    let mut writer = PatchWriter::new(out, &mut tails, bounds, min_squared_area, plan.texture);

    let mut first = plan.inner_vertices();
    if first > 0 {
        let u_table = table(plan, PlanLine::Grid(PatchAxis::U), size[0], first_room);
        let v_table = table(plan, PlanLine::Grid(PatchAxis::V), size[1], second_room);
        write_grid::<S, C>(size, plan.inner, [u_table, v_table], buffers, &mut writer);
    }
    let grid_has_nan = writer.take_has_nan();

    let mut corners = [(0, Vec3A::ZERO); 4];
    for border in Border::ALL {
        let order = size[border.axis() as usize];
        let table = table(plan, PlanLine::Border(border), order, first_room);
        let end = border::write::<S, C>(size, patch, border, table, first, buffers, &mut writer);
        first += usize::from(plan.borders[border as usize]);
        corners[border as usize] = (first - 1, end);
    }
    let has_nan = writer.take_has_nan() || grid_has_nan;
    let mut out = writer.finish(corners);
    if has_nan {
        limit_normals::replace_nan(patch, grid_has_nan, &mut out);
    }
    if let (Some(tangents), Some(uvs)) = (out.tangents, net.layout.texture.points()) {
        align_tangents(net, uvs, plan, out.normals, tangents);
    }
}

/// The basis table of a line that has `order` control points. An uneven one is made in `room`.
#[inline(always)]
fn table<'a>(
    plan: &PatchPlan,
    line: PlanLine,
    order: usize,
    room: &'a mut Vec<Lanes>,
) -> &'a [Lanes] {
    match plan.breakpoints(line) {
        None => basis::even_table(order, plan.segments(line)),
        Some(breakpoints) => basis::uneven_table(order, breakpoints, room),
    }
}

/// Writes the inner vertices of a grid that has these `segments`, in bands of eight rows.
#[inline(always)]
fn write_grid<S: Simd, const C: usize>(
    [columns, rows]: [usize; 2],
    segments: [u16; 2],
    [u_table, v_table]: [&[Lanes]; 2],
    buffers: &mut NetBuffers,
    writer: &mut PatchWriter<S>,
) {
    let simd = writer.simd;
    let width = usize::from(segments[0]) - 1;
    let height = usize::from(segments[1]) - 1;
    let origin = buffers.points[0];
    for band in 0..height.div_ceil(LANES) {
        // The first stage. Differences along v are a row short, and those along u a column.
        let [basis, lower] = block(v_table, rows, band);
        for column in 0..columns {
            reduce::<S, C>(simd, basis, buffers, 0, [column, columns]);
            reduce::<S, C>(simd, lower, buffers, 2, [column, columns]);
        }
        for column in 0..columns - 1 {
            reduce::<S, C>(simd, basis, buffers, 1, [column, columns]);
        }
        // The second stage.
        let [curves, along_u, along_v] = &buffers.curves;
        for row in 0..(height - band * LANES).min(LANES) {
            let lane = lane_of(row);
            for index in 0..width.div_ceil(LANES) {
                let [basis, lower] = block(u_table, columns, index);
                let point = blend::<S, C>(simd, basis, in_lane(curves, lane));
                let offset = if C == 4 { divide(point) } else { point };
                let at = (band * LANES + row) * width + index * LANES;
                writer.positions(at, translate(offset, origin));
                let su = slope::<S, C>(blend::<S, C>(simd, lower, in_lane(along_u, lane)), offset);
                let sv = slope::<S, C>(blend::<S, C>(simd, basis, in_lane(along_v, lane)), offset);
                // A row runs the same way as the border at v = 0.
                writer.normals(at, width - index * LANES, [su, sv], Border::MinV);
            }
        }
    }
}

/// Blends one column of `buffers.nets[net]` at eight values of v, into `buffers.curves[net]`.
#[inline(always)]
fn reduce<S: Simd, const C: usize>(
    simd: S,
    basis: &[Lanes],
    buffers: &mut NetBuffers,
    net: usize,
    [column, columns]: [usize; 2],
) {
    let sum = blend::<S, C>(simd, basis, strided(&buffers.nets[net][column..], columns));
    for c in 0..C {
        sum[c].store_array(&mut buffers.curves[net][column][c].0);
    }
}
