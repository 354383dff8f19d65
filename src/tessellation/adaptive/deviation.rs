//! Measures how far a plan's triangles are from the surface, and the surface from them.
//!
//! Triangles are measured in packets of eight, the ring first. A packet over which the surface is
//! nearly a quadratic is sampled at the middles of its edges and at that quadratic's peak. Any
//! other is sampled on a barycentric lattice, and checked for flipped triangles. A surface point of
//! that lattice which is not near its own triangle is *uncovered*, and is last compared with the
//! whole mesh.

use std::cell::RefCell;
use std::num::NonZeroU8;

use bevy::math::{Vec2, Vec3};
use fearless_simd::{Level, dispatch, f32x8, mask32x8, prelude::*};

use super::derivative_bound::ThirdDerivativeBound;
use super::distance::{CornerParameters, PatchTriangles, StoredPacket, distance_beyond};
use super::measurement::{Measurement, Violation};
use super::sampler::{PatchSampler, UnitPatch};
use super::vector::Vec3x8;
use crate::tessellation::evaluate::LANES;
use crate::tessellation::pattern::{PatchPlan, PlanVertex};

/// A triangle is a near quadratic if third derivatives add at most this share of the allowed
/// deviation. It is empirical, and [`PEAK_MARGIN`] follows from it.
const MAX_CUBIC_SHARE: f32 = 0.12;
/// Its samples must also slide by at most this share of its edges, which is empirical too.
const MAX_SLIDE: f32 = 0.18;
/// The slope at the middle of t·(t − ½)·(t − 1), over its peak: 3·√3, rounded up.
const CUBIC_SLOPE: f32 = 5.2;
/// The share of the allowed deviation that a near quadratic's samples may use. Along an edge, a
/// cubic part of 0.12 raises the peak of a parabola of 0.97 by (5.2·0.12)² / (16·0.97), or 0.025.
const PEAK_MARGIN: f32 = 0.97;
/// The share that a lattice's samples may use. The coarsest lattice misses the peak of a parabola
/// by at most a 16th, and the rest is an empirical margin for higher terms.
const LATTICE_MARGIN: f32 = 0.9;
/// The most steps of a lattice along an edge, which bounds the work.
const MAX_DIVISIONS: f32 = 48.0;
/// The excess that a flipped triangle counts as. It makes the lines there 1.5 times as dense.
const FLIPPED_EXCESS: f32 = 2.25;
/// A point that the mesh misses is compared with every triangle, so the search ends after so many.
const MAX_MISSED: usize = 256;
/// A grid with more cells than this is large: it pays to avoid measuring all of it. It is
/// empirical.
pub(super) const FEW_CELLS: u32 = 64;
/// Scratch memory for more packets than this, about 2 MB, is freed after use.
const MAX_KEPT_PACKETS: usize = 4096;

thread_local! {
    /// Kept between passes, so that checking a deforming patch allocates nothing.
    static SCRATCH: RefCell<(Vec<UvPacket>, Coverage)> = RefCell::default();
}

/// Which triangles of a plan to measure.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Region {
    All,
    /// Only the triangles that touch a border.
    Ring,
}

/// What the triangles are measured against.
#[derive(Clone, Copy)]
pub(super) struct MeasureTarget<'a> {
    pub patch: &'a UnitPatch,
    pub bound: &'a ThirdDerivativeBound,
    /// The normal of a flat patch. Unless one is flipped, its triangles fill its outline, and so
    /// lie on it. Their distance from the surface is then not measured.
    pub plane: Option<Vec3>,
    /// The allowed deviation, in the units of `patch`.
    pub allowed: f32,
}

/// Measures a region of a plan. If the ring of a large grid fails, the rest is not measured.
pub(super) fn measure(target: MeasureTarget, plan: &PatchPlan, region: Region) -> Measurement {
    let (mut packets, mut coverage) = SCRATCH.take();
    let mut measurer = Measurer {
        target,
        found: Measurement::default(),
        coverage: &mut coverage,
    };
    dispatch!(Level::new(), simd => {
        measurer.run(&target.patch.sampler(simd), &mut packets, plan, region)
    });
    let found = measurer.found;
    if packets.len().max(coverage.uncovered.len() / LANES) <= MAX_KEPT_PACKETS {
        SCRATCH.set((packets, coverage));
    }
    found
}

/// Up to eight triangles in parameter space. Spare lanes repeat the first.
struct UvPacket {
    corners: CornerParameters,
    /// A bit for each lane that has a triangle of its own.
    used: u8,
    /// A bit for each lane whose triangle is in the mesh.
    drawn: u8,
}

impl UvPacket {
    fn violation(&self, lane: usize, excess: f32) -> Violation {
        let [a, b, c] = self.corners.map(|[u, v]| Vec2::new(u[lane], v[lane]));
        let bounds = [a.min(b).min(c), a.max(b).max(c)];
        Violation { bounds, excess }
    }
}

/// A visitor of a plan's triangles that appends them to `packets`, starting with a new packet.
#[inline(always)]
fn packer(packets: &mut Vec<UvPacket>, plan: &PatchPlan) -> impl FnMut([PlanVertex; 3]) {
    let mut count = 0;
    move |triangle| {
        let lane = count % LANES;
        if lane == 0 {
            let [a, b, c] = triangle;
            let spread = |vertex: PlanVertex| [[vertex.uv.x; LANES], [vertex.uv.y; LANES]];
            packets.push(UvPacket {
                corners: [spread(a), spread(b), spread(c)],
                used: 0,
                drawn: 0,
            });
        }
        let packet = packets.last_mut().expect("the first lane adds a packet");
        for k in 0..3 {
            packet.corners[k][0][lane] = triangle[k].uv.x;
            packet.corners[k][1][lane] = triangle[k].uv.y;
        }
        packet.used |= 1 << lane;
        packet.drawn |= u8::from(plan.is_drawn(triangle)) << lane;
        count += 1;
    }
}

/// What it takes to check that the mesh covers the surface.
#[derive(Default)]
struct Coverage {
    /// The triangles in space of each packet that has been measured.
    mesh: Vec<StoredPacket>,
    uncovered: Vec<UncoveredSample>,
}

/// A point of the surface that is not near the triangle with its parameters.
struct UncoveredSample {
    point: Vec3,
    /// The packet and the lane of that triangle.
    packet: usize,
    lane: usize,
}

/// One pass over a plan.
struct Measurer<'a> {
    target: MeasureTarget<'a>,
    found: Measurement,
    coverage: &'a mut Coverage,
}

/// The lanes that are set in a mask and in `among`.
#[inline(always)]
fn set_lanes<S: Simd>(mask: mask32x8<S>, among: u8) -> impl Iterator<Item = usize> {
    let mut bits = mask.to_bitmask() as u8 & among;
    std::iter::from_fn(move || {
        let lane = NonZeroU8::new(bits)?.trailing_zeros();
        bits &= bits - 1;
        Some(lane as usize)
    })
}

impl Measurer<'_> {
    #[inline(always)]
    fn run<S: Simd>(
        &mut self,
        sampler: &PatchSampler<S>,
        packets: &mut Vec<UvPacket>,
        plan: &PatchPlan,
        region: Region,
    ) {
        self.coverage.mesh.clear();
        self.coverage.uncovered.clear();
        packets.clear();
        plan.ring_triangles(packer(packets, plan));
        let is_large = u32::from(plan.inner[0]) * u32::from(plan.inner[1]) > FEW_CELLS;
        // The ring and the grid share a loop, so that the measuring is inlined only once.
        for has_grid in [false, true] {
            for packet in &packets[self.coverage.mesh.len()..] {
                self.measure_packet(sampler, packet);
            }
            if has_grid || region == Region::Ring {
                break;
            }
            if is_large && !self.found.too_far.is_empty() {
                return;
            }
            plan.grid_triangles(packer(packets, plan));
        }
        if self.coverage.uncovered.is_empty() && !sampler.patch.sample_grid.is_ill_conditioned() {
            return;
        }
        // Any triangle may cover a point, even one that is not to be measured itself.
        if region == Region::Ring {
            plan.grid_triangles(packer(packets, plan));
            for packet in &packets[self.coverage.mesh.len()..] {
                let triangles = PatchTriangles::new(sampler, &packet.corners);
                self.coverage.mesh.push(triangles.packet.stored());
            }
        }
        self.check_coverage(sampler, packets);
    }

    /// Measures the next packet, and adds it to the mesh.
    #[inline(always)]
    fn measure_packet<S: Simd>(&mut self, sampler: &PatchSampler<S>, packet: &UvPacket) {
        let triangles = PatchTriangles::new(sampler, &packet.corners);
        let cubic_part = self.target.bound.over(triangles.steps()).reduce_max();
        let cubic_share = cubic_part / self.target.allowed;
        let excess = match self.at_peaks(sampler, &triangles, cubic_share) {
            Some(excess) => excess,
            None => self.on_lattice(sampler, &triangles, packet, cubic_share),
        };
        for lane in set_lanes(excess.simd_gt(1.0), packet.used) {
            self.found
                .too_far
                .push(packet.violation(lane, excess[lane]));
        }
        self.coverage.mesh.push(triangles.packet.stored());
    }

    /// Each triangle's deviation over what it may have. `None` unless all are near quadratics.
    #[inline(always)]
    fn at_peaks<S: Simd>(
        &mut self,
        sampler: &PatchSampler<S>,
        triangles: &PatchTriangles<S>,
        cubic_share: f32,
    ) -> Option<f32x8<S>> {
        let is_near_quadratic = cubic_share <= MAX_CUBIC_SHARE;
        if !is_near_quadratic || self.target.plane.is_some() {
            return None;
        }
        let limit = PEAK_MARGIN * self.target.allowed;
        let zero = sampler.splat(0.0);
        let half = sampler.splat(0.5);
        // Sample k is at the middle of the edge that faces corner k.
        let middles = triangles.sample(sampler, [[half, half], [zero, half], [half, zero]]);
        let slides_little = middles[0].slide.simd_le(MAX_SLIDE)
            & middles[1].slide.simd_le(MAX_SLIDE)
            & middles[2].slide.simd_le(MAX_SLIDE);
        if !slides_little.all_true() {
            return None;
        }
        let scale = sampler.splat(1.0) / triangles.normal.length_squared().sqrt() / limit;
        let mut worst = zero;
        let mut heights = [zero; 3];
        for k in 0..3 {
            // A slide of s puts the sample that far from the middle in t. There, the parabola
            // 4·t·(1 − t) is lower by 4·s², and the cubic part differs by its slope times s.
            let slide = middles[k].slide;
            let skew = slide.mul_add(4.0, CUBIC_SLOPE * cubic_share);
            let skew = skew.mul_add(slide, 1.0);
            worst = worst.max(middles[k].squared_distance(sampler, limit) * skew * skew);
            heights[k] = middles[k].gap.dot(triangles.normal) * scale;
        }
        // The quadratic with these heights at the middles, and 0 at the corners, has its extremum
        // at the barycentric coordinates `peak` / `total`. Its height there is 4·a·b·c / `total`.
        let [a, b, c] = heights;
        let peak = [a * (b + c - a), b * (a + c - b), c * (a + b - c)];
        let total = peak[0] + peak[1] + peak[2];
        let is_inside = peak[0].min(peak[1]).min(peak[2]).simd_gt(0.0);
        let safe_height = PEAK_MARGIN - cubic_share;
        if (is_inside & (a * b * c * 4.0).abs().simd_gt(total * safe_height)).any_true() {
            let s = is_inside.select(peak[1] / total, zero);
            let t = is_inside.select(peak[2] / total, zero);
            let [sample] = triangles.sample(sampler, [[s, t]]);
            worst = worst.max(sample.squared_distance(sampler, limit));
        }
        // The limit on work needs only a rough count, so each triangle is charged ten samples.
        self.found.samples += 10 * LANES as u64;
        Some(worst.sqrt() / limit)
    }

    /// Each triangle's deviation over what it may have. It also notes flipped triangles and
    /// uncovered samples.
    #[inline(always)]
    fn on_lattice<S: Simd>(
        &mut self,
        sampler: &PatchSampler<S>,
        triangles: &PatchTriangles<S>,
        packet: &UvPacket,
        cubic_share: f32,
    ) -> f32x8<S> {
        for lane in set_lanes(self.are_flipped(sampler, triangles), packet.drawn) {
            self.found
                .flipped
                .push(packet.violation(lane, FLIPPED_EXCESS));
        }
        let limit = LATTICE_MARGIN * self.target.allowed;
        let divisions = lattice_divisions(sampler, triangles, cubic_share);
        let mut worst = sampler.splat(0.0);
        // The corners are on the surface, so the lattice leaves them out.
        for i in 0..divisions {
            let s = sampler.splat(i as f32 / divisions as f32);
            for j in usize::from(i == 0)..=(divisions - i).min(divisions - 1) {
                let t = sampler.splat(j as f32 / divisions as f32);
                let [sample] = triangles.sample(sampler, [[s, t]]);
                if self.target.plane.is_none() {
                    worst = worst.max(sample.squared_distance(sampler, limit));
                }
                // Within half a step of the lattice, the gap holds for the way back to the mesh
                // too.
                let is_over_mesh = sample.slide.simd_le(0.5 / divisions as f32)
                    & sample.gap.length_squared().simd_le(limit * limit);
                if is_over_mesh.all_true() {
                    continue;
                }
                let to_triangle = triangles.packet.squared_distance(sample.on_surface);
                let is_covered = is_over_mesh | to_triangle.simd_le(limit * limit);
                // A triangle that fails already is refined anyway.
                for lane in set_lanes(!(is_covered | worst.simd_gt(limit * limit)), packet.used) {
                    self.coverage.uncovered.push(UncoveredSample {
                        point: sample.on_surface.lane(lane),
                        packet: self.coverage.mesh.len(),
                        lane,
                    });
                }
            }
        }
        self.found.samples += (2 * divisions * divisions * LANES) as u64;
        worst.sqrt() / limit
    }

    /// Which triangles face against the surface at their centroid, or have no area.
    #[inline(always)]
    fn are_flipped<S: Simd>(
        &self,
        sampler: &PatchSampler<S>,
        of: &PatchTriangles<S>,
    ) -> mask32x8<S> {
        let size = of.packet.ab.length_squared() + of.packet.ac.length_squared();
        // Such an area is no more than a few roundings of the products of the edges.
        let lacks_area = of.normal.length_squared().simd_le(size * size * 1e-13);
        if let Some(normal) = self.target.plane {
            let normal = Vec3x8::splat(sampler.simd, normal);
            return lacks_area | of.normal.dot(normal).simd_le(0.0);
        }
        let [_, su, sv] = sampler.first_order(of.parameters([sampler.splat(1.0 / 3.0); 2]));
        let normal = su.cross(sv);
        // The surface has no front where its partials are within 1e-4 of parallel, or nearly
        // vanish.
        let noise = su
            .length_squared()
            .mul_add(sv.length_squared() * 1e-8, 1e-14);
        normal.length_squared().simd_gt(noise) & (lacks_area | of.normal.dot(normal).simd_le(0.0))
    }

    /// Compares the uncovered samples with the whole mesh. If all has passed, it does the same with
    /// the sample grid of an ill-conditioned patch, which may find what the lattices stepped over.
    #[inline(always)]
    fn check_coverage<S: Simd>(&mut self, sampler: &PatchSampler<S>, packets: &[UvPacket]) {
        let Coverage { mesh, uncovered } = &*self.coverage;
        let limit = LATTICE_MARGIN * self.target.allowed;
        let mut missed = Vec::new();
        let mut hint = 0;
        for samples in uncovered.chunk_by(|a, b| a.packet == b.packet) {
            let packet = &packets[samples[0].packet];
            hint = samples[0].packet;
            // One violation for each triangle is enough.
            let mut has_failed = [false; LANES];
            for &UncoveredSample { point, lane, .. } in samples {
                let point = Vec3x8::splat(sampler.simd, point);
                if missed.len() < MAX_MISSED
                    && !has_failed[lane]
                    && let Some(distance) = distance_beyond(mesh, point, limit, &mut hint)
                {
                    has_failed[lane] = true;
                    missed.push(packet.violation(lane, distance / limit));
                }
            }
        }
        let grid = &sampler.patch.sample_grid;
        let [us, vs] = &grid.parameters;
        let has_passed = missed.is_empty() && self.found.too_far.is_empty();
        let needs_grid = has_passed && grid.is_ill_conditioned();
        for &v in vs.iter().filter(|_| needs_grid) {
            for us in us.chunks_exact(LANES) {
                let points = sampler.point([sampler.load(us, 0), sampler.splat(v)]);
                for lane in 0..LANES {
                    let point = Vec3x8::splat(sampler.simd, points.lane(lane));
                    if missed.len() < MAX_MISSED
                        && let Some(distance) = distance_beyond(mesh, point, limit, &mut hint)
                    {
                        let bounds = [Vec2::new(us[lane], v); 2];
                        let excess = distance / limit;
                        missed.push(Violation { bounds, excess });
                    }
                }
            }
        }
        self.found.samples += (missed.len() * mesh.len()) as u64;
        self.found.too_far.append(&mut missed);
    }
}

/// The steps along each edge of a lattice: the fewer of what the degrees and the third derivatives
/// call for. The coefficients of both rules are empirical.
#[inline(always)]
fn lattice_divisions<S: Simd>(
    sampler: &PatchSampler<S>,
    triangles: &PatchTriangles<S>,
    cubic_share: f32,
) -> usize {
    let centroid = triangles.parameters([sampler.splat(1.0 / 3.0); 2]);
    let steps = triangles.steps();
    // A polynomial of degree n can bend about n / √(t·(1 − t)) times for each unit of t.
    let mut bends = sampler.splat(0.0);
    for axis in 0..2 {
        let t = centroid[axis];
        let width = (t - t * t).max(steps[axis] * 0.25).max(1e-9).sqrt();
        bends += steps[axis] / width * (sampler.patch.size[axis] - 1) as f32;
    }
    let bends = bends.reduce_max();
    let by_degree = 4.0 + 0.5 * bends * (1.0 + sampler.patch.sample_grid.log_weight_ratio / 4.0);
    // The cubic part of a lattice's cell falls with the cube of the steps. Between its samples the
    // lattice also misses a share of the quadratic part, so the bends set a least number.
    let by_bound = (2.0 * (2.0 * cubic_share / MAX_CUBIC_SHARE).cbrt()).max(1.5 * bends.min(4.0));
    // An even number has samples at the middles of the edges.
    2 * (by_degree.min(by_bound).clamp(4.0, MAX_DIVISIONS) / 2.0).ceil() as usize
}
