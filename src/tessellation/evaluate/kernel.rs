//! The vector kernel: positions, normals and tangents of one patch, eight vertices at a time.
//!
//! De Casteljau's algorithm runs in two stages, with its weights read from tables. The first
//! reduces the net to one curve for each row of vertices, and the second evaluates that curve.
//! Everything is inlined into `dispatch!`, which compiles it once for each instruction set.
use bevy::math::{Vec3A, Vec4};
use fearless_simd::prelude::*;

use super::basis::{self, LANES, Lanes, lane_of};
use super::border;
use super::input::{NetBuffers, PlannedPatch, prepare};
use super::lanes::{blend, block, divide, slope, translate};
use super::limit_normals;
use super::output::{LaneBounds, PatchWriter, Tail, VertexSlices};
use crate::geometry::{Border, MAX_ORDER, PatchAxis};
use crate::tessellation::attributes::align_tangents;
use crate::tessellation::pattern::{PatchPlan, PlanLine};

/// Working memory, large enough for any patch.
pub(super) struct KernelScratch {
    stages: NetBuffers,
    /// For uneven lines: the two of the grid, or one border.
    tables: [Vec<Lanes>; 2],
}

impl KernelScratch {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            tables: Default::default(),
            stages: NetBuffers {
                points: [Vec3A::ZERO; _],
                nets: [[Vec4::ZERO; _]; 3],
                curves: [[[Lanes::default(); 4]; _]; 3],
                border: [[Vec4::ZERO; _]; 3],
            },
        })
    }
}

/// Fills `out`, which has exactly the plan's vertices, and grows `bounds` round them.
#[inline(always)]
pub(super) fn write<S: Simd>(
    simd: S,
    patch: &PlannedPatch,
    scratch: &mut KernelScratch,
    out: VertexSlices,
    bounds: &mut LaneBounds<S>,
) {
    // Constant sizes unroll the loops for the two commonest kinds of patch.
    match (patch.net.size(), patch.net.layout.weights.is_some()) {
        ([4, 4], false) => write_sized::<S, 3>(simd, [4, 4], patch, scratch, out, bounds),
        ([3, 3], true) => write_sized::<S, 4>(simd, [3, 3], patch, scratch, out, bounds),
        (size, false) => write_sized::<S, 3>(simd, size, patch, scratch, out, bounds),
        (size, true) => write_sized::<S, 4>(simd, size, patch, scratch, out, bounds),
    }
}

/// `C` is the number of components: 3 for a polynomial patch and 4 for a rational one.
#[inline(always)]
fn write_sized<S: Simd, const C: usize>(
    simd: S,
    size: [usize; 2],
    patch: &PlannedPatch,
    KernelScratch {
        stages,
        tables: [first_table, second_table],
    }: &mut KernelScratch,
    out: VertexSlices,
    bounds: &mut LaneBounds<S>,
) {
    let size = [size[0].min(MAX_ORDER), size[1].min(MAX_ORDER)];
    let min_squared_area = prepare::<C>(size, patch.net, stages);
    let mut tails = [Tail::default(); 2];
    let mut writer = PatchWriter::new(
        simd,
        out,
        &mut tails,
        bounds,
        min_squared_area,
        patch.plan.texture,
    );
    if patch.plan.inner_vertices() > 0 {
        let u_table = table(patch.plan, PlanLine::Grid(PatchAxis::U), size, first_table);
        let v_table = table(patch.plan, PlanLine::Grid(PatchAxis::V), size, second_table);
        write_grid::<S, C>(
            simd,
            size,
            patch.plan.inner,
            [u_table, v_table],
            stages,
            &mut writer,
        );
    }
    let grid_is_doubtful = writer.take_has_degenerate();
    let (mut first, mut corners) = (patch.plan.inner_vertices(), [(0, Vec3A::ZERO); 4]);
    for border in Border::ALL {
        let table = table(patch.plan, PlanLine::Border(border), size, first_table);
        let corner =
            border::write::<S, C>(simd, size, patch, border, table, first, stages, &mut writer);
        first += usize::from(patch.plan.borders[border as usize]);
        corners[border as usize] = (first - 1, corner);
    }
    let is_doubtful = writer.take_has_degenerate() || grid_is_doubtful;
    let mut out = writer.finish(corners);
    if is_doubtful {
        limit_normals::replace_nan(patch, grid_is_doubtful, &mut out);
    }
    if let (Some(tangents), Some(uvs)) = (out.tangents, patch.net.layout.texture.points()) {
        align_tangents(patch.net, uvs, patch.plan, out.normals, tangents);
    }
}

#[inline(always)]
fn table<'a>(
    plan: &PatchPlan,
    line: PlanLine,
    size: [usize; 2],
    room: &'a mut Vec<Lanes>,
) -> &'a [Lanes] {
    let order = size[line.axis() as usize];
    match plan.breakpoints(line) {
        None => basis::table(order, plan.segments(line)),
        Some(breakpoints) => {
            basis::fill(room, order, breakpoints);
            room
        }
    }
}

#[inline(always)]
fn write_grid<S: Simd, const C: usize>(
    simd: S,
    [columns, rows]: [usize; 2],
    [u, v]: [u16; 2],
    [u_table, v_table]: [&[Lanes]; 2],
    scratch: &mut NetBuffers,
    writer: &mut PatchWriter<S>,
) {
    let (width, height) = (usize::from(u) - 1, usize::from(v) - 1);
    let origin = scratch.points[0];
    for band in 0..height.div_ceil(LANES) {
        first_stage::<S, C>(simd, [columns, rows], block(v_table, rows, band), scratch);
        let [curve, along_u, along_v] = &scratch.curves;
        let band_rows = (height - band * LANES).min(LANES);
        for row in 0..band_rows {
            let lane = lane_of(row);
            for column in 0..width.div_ceil(LANES) {
                let [weights, lower] = block(u_table, columns, column);
                let count = width - column * LANES;
                let point = blend::<S, C>(
                    simd,
                    weights,
                    #[inline(always)]
                    |k, c| curve[k][c].0[lane],
                );
                let offset = if C == 4 { divide(point) } else { point };
                let at = (band * LANES + row) * width + column * LANES;
                writer.positions(at, translate(offset, origin));
                let su = blend::<S, C>(
                    simd,
                    lower,
                    #[inline(always)]
                    |k, c| along_u[k][c].0[lane],
                );
                let sv = blend::<S, C>(
                    simd,
                    weights,
                    #[inline(always)]
                    |k, c| along_v[k][c].0[lane],
                );
                let (su, sv) = (slope::<S, C>(su, offset), slope::<S, C>(sv, offset));
                writer.normals(at, count, su, sv, Border::MinV);
            }
        }
    }
}

/// Reduces each column of the three nets at eight values of v.
#[inline(always)]
fn first_stage<S: Simd, const C: usize>(
    simd: S,
    [columns, _]: [usize; 2],
    [weights, lower]: [&[Lanes]; 2],
    NetBuffers { nets, curves, .. }: &mut NetBuffers,
) {
    for column in 0..columns {
        let curve = &mut curves[0][column];
        reduce::<S, C>(simd, weights, &nets[0][column..], columns, curve);
        let curve = &mut curves[2][column];
        reduce::<S, C>(simd, lower, &nets[2][column..], columns, curve);
    }
    for column in 0..columns - 1 {
        let curve = &mut curves[1][column];
        reduce::<S, C>(simd, weights, &nets[1][column..], columns, curve);
    }
}

#[inline(always)]
fn reduce<S: Simd, const C: usize>(
    simd: S,
    weights: &[Lanes],
    points: &[Vec4],
    stride: usize,
    out: &mut [Lanes; 4],
) {
    let sum = blend::<S, C>(
        simd,
        weights,
        #[inline(always)]
        |k, c| points[k * stride][c],
    );
    for c in 0..C {
        sum[c].store_array(&mut out[c].0);
    }
}
