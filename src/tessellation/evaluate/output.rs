//! Turns lanes into vertices: normalises, interleaves, stores, and keeps the bounds.

use bevy::math::Vec3A;
use bevy::math::bounding::Aabb3d;
use fearless_simd::{f32x8, mask32x8, prelude::*};

use super::basis::{LANES, lane_of};
use super::lanes::Vec4x8;
use super::prefetch::prefetch_ahead;
use crate::geometry::{Border, PatchAxis};
use crate::tessellation::pattern::PlannedTexture;

/// A run of a mesh's vertices.
pub(in crate::tessellation) struct VertexSlices<'a> {
    pub positions: &'a mut [[f32; 3]],
    pub normals: &'a mut [[f32; 3]],
    pub tangents: Option<&'a mut [[f32; 4]]>,
}

impl<'a> VertexSlices<'a> {
    /// Takes the first `count` vertices off.
    #[inline(always)]
    pub fn take(&mut self, count: usize) -> VertexSlices<'a> {
        #[inline(always)]
        fn take<'a, T>(slice: &mut &'a mut [T], count: usize) -> &'a mut [T] {
            slice
                .split_off_mut(..count)
                .expect("the mesh has the plan's vertices")
        }
        VertexSlices {
            positions: take(&mut self.positions, count),
            normals: take(&mut self.normals, count),
            tangents: self.tangents.as_mut().map(|all| take(all, count)),
        }
    }
}

/// The box round the vertices written so far, still in lanes.
#[derive(Clone, Copy)]
pub(in crate::tessellation) struct LaneBounds<S: Simd> {
    min: [f32x8<S>; 3],
    max: [f32x8<S>; 3],
    corners: [Vec3A; 2],
}

impl<S: Simd> LaneBounds<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self {
            min: [f32x8::splat(simd, f32::MAX); 3],
            max: [f32x8::splat(simd, f32::MIN); 3],
            corners: [Vec3A::MAX, Vec3A::MIN],
        }
    }

    #[inline(always)]
    pub fn finish(self) -> Aabb3d {
        let [mut min, mut max] = [Vec3A::ZERO; 2];
        for c in 0..3 {
            (min[c], max[c]) = (self.min[c].reduce_min(), self.max[c].reduce_max());
        }
        Aabb3d {
            min: min.min(self.corners[0]),
            max: max.max(self.corners[1]),
        }
    }
}

/// One attribute of a patch. A block may spill over later vertices, which are written after it.
struct AttributeWriter<'a> {
    values: &'a mut [[f32; 3]],
    /// Stands in for the last vertices and for room past them, so that every store is whole.
    tail: &'a mut Tail,
    /// The first vertex that went there.
    tail_start: usize,
}

pub(super) type Tail = [[f32; 3]; 2 * LANES];

impl<'a> AttributeWriter<'a> {
    #[inline(always)]
    fn new(values: &'a mut [[f32; 3]], tail: &'a mut Tail) -> Self {
        Self {
            tail_start: values.len(),
            values,
            tail,
        }
    }

    /// Interleaves lanes that are in the order of [`lane_of`].
    #[inline(always)]
    fn store<S: Simd>(&mut self, simd: S, at: usize, [x, y, z]: [f32x8<S>; 3]) {
        prefetch_ahead(self.values, at);
        let out = if at + LANES <= self.values.len() {
            &mut self.values[at..at + LANES]
        } else {
            self.tail_start = self.tail_start.min(at);
            &mut self.tail[(at + LANES - self.values.len()) % LANES..][..LANES]
        };
        let (y, z) = (
            y.rotate_elements_right::<1>(),
            z.rotate_elements_right::<2>(),
        );
        let first = mask32x8::from_bitmask(simd, 0b0100_1001);
        let second = mask32x8::from_bitmask(simd, 0b1001_0010);
        let out = out.as_flattened_mut();
        first
            .select(x, second.select(y, z))
            .store_slice(&mut out[..LANES]);
        first
            .select(z, second.select(x, y))
            .store_slice(&mut out[LANES..2 * LANES]);
        first
            .select(y, second.select(z, x))
            .store_slice(&mut out[2 * LANES..]);
    }

    #[inline(always)]
    fn finish(self) -> &'a mut [[f32; 3]] {
        let rest = &mut self.values[self.tail_start..];
        if !rest.is_empty() {
            rest.copy_from_slice(&self.tail[LANES - rest.len()..LANES]);
        }
        self.values
    }
}

/// Writes one patch.
pub(super) struct PatchWriter<'a, S: Simd> {
    simd: S,
    positions: AttributeWriter<'a>,
    normals: AttributeWriter<'a>,
    tangents: Option<&'a mut [[f32; 4]]>,
    bounds: &'a mut LaneBounds<S>,
    min_squared_area: f32,
    tangent_signs: [f32; 2],
    /// Not zero once a normal has been left as NaN for `repair`.
    degenerate_lanes: u64,
    /// The last block's place, normals and their scale. They are stored a block late, so that
    /// the processor has work that does not wait for the square root.
    waiting: (usize, Vec4x8<S>),
}

impl<'a, S: Simd> PatchWriter<'a, S> {
    #[inline(always)]
    pub fn new(
        simd: S,
        out: VertexSlices<'a>,
        [position_tail, normal_tail]: &'a mut [Tail; 2],
        bounds: &'a mut LaneBounds<S>,
        min_squared_area: f32,
        texture: PlannedTexture,
    ) -> Self {
        Self {
            simd,
            positions: AttributeWriter::new(out.positions, position_tail),
            normals: AttributeWriter::new(out.normals, normal_tail),
            tangent_signs: if out.tangents.is_some() {
                texture.tangent_signs()
            } else {
                [1.0; 2]
            },
            tangents: out.tangents,
            bounds,
            min_squared_area,
            degenerate_lanes: 0,
            waiting: (0, [f32x8::splat(simd, 0.0); 4]),
        }
    }

    /// Puts the control points themselves at the corners, each given with its vertex.
    #[inline(always)]
    pub fn finish(mut self, corners: [(usize, Vec3A); 4]) -> VertexSlices<'a> {
        self.store_waiting();
        let positions = self.positions.finish();
        for (at, point) in corners {
            let [min, max] = self.bounds.corners;
            self.bounds.corners = [min.min(point), max.max(point)];
            positions[at] = (point + 0.0).to_array();
        }
        VertexSlices {
            positions,
            normals: self.normals.finish(),
            tangents: self.tangents,
        }
    }

    #[inline(always)]
    pub fn has_tangents(&self) -> bool {
        self.tangents.is_some()
    }

    #[inline(always)]
    pub fn take_has_degenerate(&mut self) -> bool {
        std::mem::take(&mut self.degenerate_lanes) != 0
    }

    #[inline(always)]
    pub fn positions(&mut self, at: usize, points: Vec4x8<S>) {
        for c in 0..3 {
            self.bounds.min[c] = self.bounds.min[c].min(points[c]);
            self.bounds.max[c] = self.bounds.max[c].max(points[c]);
        }
        self.positions
            .store(self.simd, at, [points[0], points[1], points[2]]);
    }

    /// Writes `forward × left`, where `forward` runs along `border`. `count` vertices matter.
    #[inline(always)]
    pub fn normals(
        &mut self,
        at: usize,
        count: usize,
        forward: Vec4x8<S>,
        left: Vec4x8<S>,
        border: Border,
    ) {
        /// The lanes of the first n vertices.
        const USED: [u64; LANES + 1] = {
            let (mut used, mut n) = ([0; LANES + 1], 0);
            while n < LANES {
                used[n + 1] = used[n] | 1 << lane_of(n);
                n += 1;
            }
            used
        };
        self.store_waiting();
        let ([ax, ay, az, _], [bx, by, bz, _]) = (forward, left);
        let x = ay.mul_sub(bz, az * by);
        let y = az.mul_sub(bx, ax * bz);
        let z = ax.mul_sub(by, ay * bx);
        let squared = x.mul_add(x, y.mul_add(y, z * z));
        let sound = squared.simd_gt(self.min_squared_area);
        self.degenerate_lanes |= !sound.to_bitmask() & USED[count.min(LANES)];
        let doubtful = f32x8::splat(self.simd, f32::NAN);
        let scale = sound.select(f32x8::splat(self.simd, 1.0), doubtful) / squared.sqrt();
        if let Some(tangents) = &mut self.tangents {
            let [x, y, z, _] = if border.axis() == PatchAxis::U {
                forward
            } else {
                left
            };
            let [direction, handedness] = self.tangent_signs;
            let sign = f32x8::splat(self.simd, direction * toward_u(border));
            let scale = sign / x.mul_add(x, y.mul_add(y, z * z)).sqrt();
            let (x, y, z) = (x * scale, y * scale, z * scale);
            for (k, tangent) in tangents[at..].iter_mut().take(LANES).enumerate() {
                *tangent = [x[lane_of(k)], y[lane_of(k)], z[lane_of(k)], handedness];
            }
        }
        self.waiting = (at, [x, y, z, scale]);
    }

    #[inline(always)]
    fn store_waiting(&mut self) {
        let (at, [x, y, z, scale]) = self.waiting;
        self.normals
            .store(self.simd, at, [x * scale, y * scale, z * scale]);
    }
}

/// Whether u grows (1) or falls (−1) along a u border, or inward from a v border.
#[inline(always)]
pub(super) fn toward_u(border: Border) -> f32 {
    if matches!(border, Border::MinV | Border::MinU) {
        1.0
    } else {
        -1.0
    }
}
