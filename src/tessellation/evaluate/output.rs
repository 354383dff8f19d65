//! Turns the kernel's lanes into vertices: normalises, interleaves, stores, and keeps the bounds.
//!
//! Every store is a whole block of eight vertices, even where a row or border ends in mid-block.
//! The spare lanes spill over later vertices, so a patch must be written from front to back.

use bevy::math::Vec3A;
use bevy::math::bounding::{Aabb3d, BoundingVolume};
use bevy::mesh::{Mesh, MeshVertexAttributeId, VertexAttributeValues};
use fearless_simd::{f32x8, mask32x8, prelude::*};

use super::basis::{LANES, lane_of};
use super::lanes::Vec4x8;
use crate::geometry::{Border, PatchAxis};
use crate::tessellation::pattern::PlannedTexture;

/// The empty box, which adds nothing to a box that it is merged with.
pub(crate) const NO_BOUNDS: Aabb3d = Aabb3d {
    min: Vec3A::MAX,
    max: Vec3A::MIN,
};

/// The attributes that deformation changes, for consecutive vertices of a mesh.
pub(crate) struct VertexSlices<'a> {
    pub positions: &'a mut [[f32; 3]],
    pub normals: &'a mut [[f32; 3]],
    pub tangents: Option<&'a mut [[f32; 4]]>,
}

impl<'a> VertexSlices<'a> {
    /// All of a mesh's vertices. `None` unless it has `count` positions and normals, and as many
    /// tangents if it `needs_tangents`.
    pub fn of_mesh(mesh: &'a mut Mesh, count: usize, needs_tangents: bool) -> Option<Self> {
        use VertexAttributeValues::{Float32x3, Float32x4};
        const POSITION: MeshVertexAttributeId = Mesh::ATTRIBUTE_POSITION.id;
        const NORMAL: MeshVertexAttributeId = Mesh::ATTRIBUTE_NORMAL.id;
        const TANGENT: MeshVertexAttributeId = Mesh::ATTRIBUTE_TANGENT.id;
        let mut positions = None;
        let mut normals = None;
        let mut tangents = None;
        for (attribute, values) in mesh.try_attributes_mut().ok()? {
            match (attribute.id, values) {
                (POSITION, Float32x3(all)) => positions = Some(all),
                (NORMAL, Float32x3(all)) => normals = Some(all),
                (TANGENT, Float32x4(all)) => tangents = Some(&mut all[..]),
                _ => {}
            }
        }
        let slices = Self {
            positions: positions.filter(|all| all.len() == count)?,
            normals: normals.filter(|all| all.len() == count)?,
            tangents: tangents.filter(|all| all.len() == count),
        };
        (slices.tangents.is_some() || !needs_tangents).then_some(slices)
    }

    /// Splits off the first `count` vertices.
    #[inline(always)]
    pub fn take(&mut self, count: usize) -> Self {
        #[inline(always)]
        fn take<'a, T>(slice: &mut &'a mut [T], count: usize) -> &'a mut [T] {
            let front = slice.split_off_mut(..count);
            front.expect("the mesh has the plan's vertices")
        }
        Self {
            positions: take(&mut self.positions, count),
            normals: take(&mut self.normals, count),
            tangents: self.tangents.as_mut().map(|all| take(all, count)),
        }
    }
}

/// The box round the vertices written so far. Each lane has its own until the end, which spares
/// the inner loop any work across lanes.
#[derive(Clone, Copy)]
pub(super) struct LaneBounds<S: Simd> {
    min: [f32x8<S>; 3],
    max: [f32x8<S>; 3],
    /// The box round the patches' corners, which are copied and not evaluated.
    corners: Aabb3d,
}

impl<S: Simd> LaneBounds<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self {
            min: [f32x8::splat(simd, f32::MAX); 3],
            max: [f32x8::splat(simd, f32::MIN); 3],
            corners: NO_BOUNDS,
        }
    }

    #[inline(always)]
    pub fn finish(self) -> Aabb3d {
        let mut bounds = NO_BOUNDS;
        for c in 0..3 {
            bounds.min[c] = self.min[c].reduce_min();
            bounds.max[c] = self.max[c].reduce_max();
        }
        bounds.merge(&self.corners)
    }
}

/// Stands in for the last eight vertices of a patch and the eight after them, so that a block which
/// would spill past the patch's end can be stored whole.
pub(super) type Tail = [[f32; 3]; 2 * LANES];

/// Writes the positions or the normals of one patch.
struct AttributeWriter<'a> {
    values: &'a mut [[f32; 3]],
    tail: &'a mut Tail,
    /// The first vertex that went to the tail.
    tail_start: usize,
}

impl<'a> AttributeWriter<'a> {
    #[inline(always)]
    fn new(values: &'a mut [[f32; 3]], tail: &'a mut Tail) -> Self {
        Self {
            tail_start: values.len(),
            values,
            tail,
        }
    }

    /// Stores eight vertices from vertex `at` on. Their lanes are in the order of [`lane_of`].
    #[inline(always)]
    fn store<S: Simd>(&mut self, at: usize, [x, y, z]: [f32x8<S>; 3]) {
        let out = if at + LANES <= self.values.len() {
            &mut self.values[at..at + LANES]
        } else {
            self.tail_start = self.tail_start.min(at);
            &mut self.tail[(at + LANES - self.values.len()) % LANES..][..LANES]
        };
        // Component c of vertex k goes to place 3k + c of the output. Its lane is 3k modulo 8, so
        // after a rotation by c it is in the right lane, and only the vector is left to choose.
        let y = y.rotate_elements_right::<1>();
        let z = z.rotate_elements_right::<2>();
        let first = mask32x8::from_bitmask(x.simd, 0b0100_1001);
        let second = mask32x8::from_bitmask(x.simd, 0b1001_0010);
        let front = first.select(x, second.select(y, z));
        let middle = first.select(z, second.select(x, y));
        let back = first.select(y, second.select(z, x));
        let out = out.as_flattened_mut();
        front.store_slice(&mut out[..LANES]);
        middle.store_slice(&mut out[LANES..2 * LANES]);
        back.store_slice(&mut out[2 * LANES..]);
    }

    /// Copies the tail into its place, and gives the values back.
    #[inline(always)]
    fn finish(self) -> &'a mut [[f32; 3]] {
        let rest = &mut self.values[self.tail_start..];
        if !rest.is_empty() {
            rest.copy_from_slice(&self.tail[LANES - rest.len()..LANES]);
        }
        self.values
    }
}

/// Writes the vertices of one patch, a block at a time.
pub(super) struct PatchWriter<'a, S: Simd> {
    pub simd: S,
    positions: AttributeWriter<'a>,
    normals: AttributeWriter<'a>,
    tangents: Option<&'a mut [[f32; 4]]>,
    bounds: &'a mut LaneBounds<S>,
    /// A cross product whose squared length is not above this gives a normal of NaN, which
    /// `limit_normals` then replaces.
    min_squared_area: f32,
    tangent_signs: [f32; 2],
    /// A bit for each lane in which a normal has been NaN.
    nan_lanes: u64,
    /// The last block's first vertex, with its cross products and, as w, their inverse lengths.
    /// They are stored a block late, so that the processor has work that does not wait for the
    /// square root.
    pending_normals: (usize, Vec4x8<S>),
}

impl<'a, S: Simd> PatchWriter<'a, S> {
    #[inline(always)]
    pub fn new(
        out: VertexSlices<'a>,
        [position_tail, normal_tail]: &'a mut [Tail; 2],
        bounds: &'a mut LaneBounds<S>,
        min_squared_area: f32,
        texture: PlannedTexture,
    ) -> Self {
        let simd = bounds.min[0].simd;
        let has_tangents = out.tangents.is_some();
        Self {
            simd,
            positions: AttributeWriter::new(out.positions, position_tail),
            normals: AttributeWriter::new(out.normals, normal_tail),
            tangent_signs: if has_tangents {
                texture.tangent_signs()
            } else {
                [1.0; 2]
            },
            tangents: out.tangents,
            bounds,
            min_squared_area,
            nan_lanes: 0,
            // Storing these zeros is harmless, since the first real block overwrites them.
            pending_normals: (0, [f32x8::splat(simd, 0.0); 4]),
        }
    }

    /// Puts the control points themselves at the four corners, each given with its vertex.
    #[inline(always)]
    pub fn finish(mut self, corners: [(usize, Vec3A); 4]) -> VertexSlices<'a> {
        self.store_pending_normals();
        let positions = self.positions.finish();
        for (at, point) in corners {
            self.bounds.corners.min = self.bounds.corners.min.min(point);
            self.bounds.corners.max = self.bounds.corners.max.max(point);
            // Adding 0 makes −0 into 0, which is equal to it and so may be a neighbour's corner.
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

    /// Whether any normal has been NaN since the last call.
    #[inline(always)]
    pub fn take_has_nan(&mut self) -> bool {
        std::mem::take(&mut self.nan_lanes) != 0
    }

    /// Writes the positions of the block that starts at vertex `at`.
    #[inline(always)]
    pub fn positions(&mut self, at: usize, points: Vec4x8<S>) {
        for c in 0..3 {
            self.bounds.min[c] = self.bounds.min[c].min(points[c]);
            self.bounds.max[c] = self.bounds.max[c].max(points[c]);
        }
        self.positions.store(at, [points[0], points[1], points[2]]);
    }

    /// Writes the normals and tangents of the block that starts at vertex `at`, of which the first
    /// `count` vertices matter. The `partials` are in the direction of `border`, and to its left.
    #[inline(always)]
    pub fn normals(&mut self, at: usize, count: usize, partials: [Vec4x8<S>; 2], border: Border) {
        /// For each n, a bit for each lane of the first n vertices.
        const USED_LANES: [u64; LANES + 1] = {
            let mut used = [0; LANES + 1];
            let mut n = 0;
            while n < LANES {
                used[n + 1] = used[n] | 1 << lane_of(n);
                n += 1;
            }
            used
        };
        self.store_pending_normals();
        let [forward @ [ax, ay, az, _], left @ [bx, by, bz, _]] = partials;
        let x = ay.mul_sub(bz, az * by);
        let y = az.mul_sub(bx, ax * bz);
        let z = ax.mul_sub(by, ay * bx);
        let squared = x.mul_add(x, y.mul_add(y, z * z));
        let is_regular = squared.simd_gt(self.min_squared_area);
        self.nan_lanes |= !is_regular.to_bitmask() & USED_LANES[count.min(LANES)];
        let nan = f32x8::splat(self.simd, f32::NAN);
        let scale = is_regular.select(f32x8::splat(self.simd, 1.0), nan) / squared.sqrt();
        if let Some(tangents) = &mut self.tangents {
            let is_along_u = border.axis() == PatchAxis::U;
            let [x, y, z, _] = if is_along_u { forward } else { left };
            let [direction, handedness] = self.tangent_signs;
            let sign = f32x8::splat(self.simd, direction * toward_u(border));
            let scale = sign / x.mul_add(x, y.mul_add(y, z * z)).sqrt();
            let [x, y, z] = [x * scale, y * scale, z * scale];
            for (k, tangent) in tangents[at..].iter_mut().take(LANES).enumerate() {
                *tangent = [x[lane_of(k)], y[lane_of(k)], z[lane_of(k)], handedness];
            }
        }
        self.pending_normals = (at, [x, y, z, scale]);
    }

    #[inline(always)]
    fn store_pending_normals(&mut self) {
        let (at, [x, y, z, scale]) = self.pending_normals;
        self.normals.store(at, [x * scale, y * scale, z * scale]);
    }
}

/// Whether u grows (1) or falls (−1): along a border that runs along u, or inward from any other.
#[inline(always)]
pub(super) fn toward_u(border: Border) -> f32 {
    match border {
        Border::MinV | Border::MinU => 1.0,
        Border::MaxV | Border::MaxU => -1.0,
    }
}
