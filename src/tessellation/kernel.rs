//! The vector kernel: positions, normals and tangents of one patch, eight vertices at a time.
//!
//! De Casteljau's algorithm runs in two stages, with its weights read from tables. The first
//! reduces the net to one curve for each row of vertices, and the second evaluates that curve.
//! Everything is inlined into `dispatch!`, which compiles it once for each instruction set.
#![expect(
    clippy::needless_range_loop,
    reason = "counted loops unroll, where iterator adapters may not inline into SIMD code"
)]

mod border;
mod output;
mod repair;
#[cfg(test)]
mod tests;

use bevy::math::{Vec3A, Vec4};
use fearless_simd::{f32x8, prelude::*};

pub(super) use output::{Bounds, Vertices};

use super::basis::{self, LANES, Lanes, lane_of};
use super::plan::{Line, PatchPlan};
use super::texture;
use crate::geometry::{Border, MAX_ORDER, Net, PatchAxis};
use output::{Tail, Writer};

/// Smaller weights, relative to the greatest, could sum to nothing in `f32`.
pub(super) const MIN_WEIGHT: f32 = 1e-18;

/// Eight homogeneous points or vectors. Polynomial patches leave the fourth component alone.
type Wide<S> = [f32x8<S>; 4];

/// Working memory, large enough for any patch.
pub(super) struct Scratch {
    stages: Stages,
    /// For uneven lines: the two of the grid, or one border.
    tables: [Vec<Lanes>; 2],
}

struct Stages {
    /// The control points as they are.
    points: [Vec3A; MAX_ORDER * MAX_ORDER],
    /// The homogeneous net about its first point, and its differences along u and along v.
    nets: [[Vec4; MAX_ORDER * MAX_ORDER]; 3],
    /// The first stage's results for eight rows, from each of those three nets.
    curves: [[[Lanes; 4]; MAX_ORDER]; 3],
    /// A border's points, and its differences along it and into the patch.
    border: [[Vec4; MAX_ORDER]; 3],
}

impl Scratch {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            tables: Default::default(),
            stages: Stages {
                points: [Vec3A::ZERO; _],
                nets: [[Vec4::ZERO; _]; 3],
                curves: [[[Lanes::default(); 4]; _]; 3],
                border: [[Vec4::ZERO; _]; 3],
            },
        })
    }
}

/// One patch to write.
#[derive(Clone, Copy)]
pub(super) struct Patch<'a> {
    pub net: Net<'a>,
    pub plan: &'a PatchPlan,
    /// Weights that borders use in place of their own.
    pub border_weights: [Option<&'a [f32]>; 4],
}

impl Patch<'_> {
    /// The weights that a border's positions are made with, in its own direction.
    #[inline]
    pub fn weights_along(&self, border: Border) -> impl Iterator<Item = f32> {
        let own = border
            .places(self.net.size(), 0)
            .map(|at| self.net.weight(at));
        let (greatest, borrowed) = (
            own.clone().fold(0.0, f32::max),
            self.border_weights[border as usize],
        );
        own.enumerate().map(move |(k, own)| {
            borrowed
                .map_or(own / greatest, |all| all[k])
                .max(MIN_WEIGHT)
        })
    }
}

/// Fills `out`, which has exactly the plan's vertices, and grows `bounds` round them.
#[inline(always)]
pub(super) fn write<S: Simd>(
    simd: S,
    patch: &Patch,
    scratch: &mut Scratch,
    out: Vertices,
    bounds: &mut Bounds<S>,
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
    patch: &Patch,
    Scratch {
        stages,
        tables: [first_table, second_table],
    }: &mut Scratch,
    out: Vertices,
    bounds: &mut Bounds<S>,
) {
    let size = [size[0].min(MAX_ORDER), size[1].min(MAX_ORDER)];
    let least_area = prepare::<C>(size, patch.net, stages);
    let mut tails = [Tail::default(); 2];
    let mut writer = Writer::new(
        simd,
        out,
        &mut tails,
        bounds,
        least_area,
        patch.plan.texture,
    );
    if patch.plan.inner_vertices() > 0 {
        let u_table = table(patch.plan, Line::Grid(PatchAxis::U), size, first_table);
        let v_table = table(patch.plan, Line::Grid(PatchAxis::V), size, second_table);
        write_grid::<S, C>(
            simd,
            size,
            patch.plan.inner,
            [u_table, v_table],
            stages,
            &mut writer,
        );
    }
    let grid_is_doubtful = writer.take_doubt();
    let (mut first, mut corners) = (patch.plan.inner_vertices(), [(0, Vec3A::ZERO); 4]);
    for border in Border::ALL {
        let table = table(patch.plan, Line::Border(border), size, first_table);
        let corner =
            border::write::<S, C>(simd, size, patch, border, table, first, stages, &mut writer);
        first += usize::from(patch.plan.borders[border as usize]);
        corners[border as usize] = (first - 1, corner);
    }
    let is_doubtful = writer.take_doubt() || grid_is_doubtful;
    let mut out = writer.finish(corners);
    if is_doubtful {
        repair::mend(patch, grid_is_doubtful, &mut out);
    }
    if let (Some(tangents), Some(uvs)) = (out.tangents, patch.net.layout.texture.points()) {
        texture::align_tangents(patch.net, uvs, patch.plan, out.normals, tangents);
    }
}

#[inline(always)]
fn table<'a>(
    plan: &PatchPlan,
    line: Line,
    size: [usize; 2],
    room: &'a mut Vec<Lanes>,
) -> &'a [Lanes] {
    let order = size[line.axis() as usize];
    match plan.stops(line) {
        None => basis::table(order, plan.segments(line)),
        Some(stops) => {
            basis::fill(room, order, stops);
            room
        }
    }
}

/// Fills the scratch nets. Returns the squared length below which Su × Sv is mostly rounding.
#[inline(always)]
fn prepare<const C: usize>([columns, rows]: [usize; 2], net: Net, scratch: &mut Stages) -> f32 {
    let count = columns * rows;
    let (points, [local, along_u, along_v]) = (&mut scratch.points, &mut scratch.nets);
    for at in 0..count {
        points[at] = net.point(at).into();
        local[at] = (points[at] - points[0]).extend(0.0);
    }
    let mut extent = Vec4::ZERO;
    if let (4, Some(weights)) = (C, &net.layout.weights) {
        let scale = weights[..count]
            .iter()
            .fold(0.0, |greatest, &w| w.max(greatest));
        for at in 0..count {
            extent = extent.max(local[at].abs());
            local[at] = (local[at] + Vec4::W) * (weights[at] / scale).max(MIN_WEIGHT);
        }
    }
    let mut longest = [Vec4::ZERO; 2];
    for row in 0..rows {
        for at in row * columns..(row + 1) * columns - 1 {
            along_u[at] = local[at + 1] - local[at];
            longest[0] = longest[0].max(along_u[at].abs());
        }
    }
    for at in 0..count - columns {
        along_v[at] = local[at + columns] - local[at];
        longest[1] = longest[1].max(along_v[at].abs());
    }
    let reach = |step: Vec4| Vec3A::from_vec4(step + extent * step.w).max_element();
    let [along_u, along_v] = longest.map(reach);
    let area = along_u * along_v;
    // Far from the origin, the rounding of the points alone opens an angle between parallel tangents.
    let rounding = f32::EPSILON * points[0].abs().max_element() * (along_u + along_v);
    // Beyond these sizes the square leaves `f32`, and `repair` does all the work in `f64`.
    if area < 1e17 {
        (1e-4 * area)
            .max(rounding.min(area / 16.0))
            .powi(2)
            .max(1e-32)
    } else {
        f32::INFINITY
    }
}

#[inline(always)]
fn write_grid<S: Simd, const C: usize>(
    simd: S,
    [columns, rows]: [usize; 2],
    [u, v]: [u16; 2],
    [u_table, v_table]: [&[Lanes]; 2],
    scratch: &mut Stages,
    writer: &mut Writer<S>,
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
    Stages { nets, curves, .. }: &mut Stages,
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

/// One block of a table: the weights for points, and those for their differences.
#[inline(always)]
fn block(table: &[Lanes], order: usize, index: usize) -> [&[Lanes]; 2] {
    let block = &table[index * (2 * order - 1)..][..2 * order - 1];
    [&block[..order], &block[order..]]
}

/// The weighted sum of control points, where `control(k, c)` is component c of point k.
#[inline(always)]
fn blend<S: Simd, const C: usize>(
    simd: S,
    weights: &[Lanes],
    control: impl Fn(usize, usize) -> f32,
) -> Wide<S> {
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
fn divide<S: Simd>([x, y, z, w]: Wide<S>) -> Wide<S> {
    let inverse = f32x8::splat(w.simd, 1.0) / w;
    [x * inverse, y * inverse, z * inverse, w]
}

#[inline(always)]
fn translate<S: Simd>([x, y, z, w]: Wide<S>, by: Vec3A) -> Wide<S> {
    [x + by.x, y + by.y, z + by.z, w]
}

/// The direction of the surface's derivative, from the homogeneous one by the quotient rule.
#[inline(always)]
fn slope<S: Simd, const C: usize>([x, y, z, w]: Wide<S>, at: Wide<S>) -> Wide<S> {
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
