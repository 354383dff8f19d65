//! Measures how far a plan's triangles are from the surface, and the surface from them.
//!
//! Over a small triangle the surface is nearly a quadratic, by a margin that the control net bounds.
//! The middles of the edges then tell where and how great the deviation is. Any other triangle is
//! sampled on a lattice that follows the degrees and the weights, in both directions.

use std::cell::RefCell;

use bevy::math::{Vec2, Vec3};
use fearless_simd::{dispatch, f32x8, mask32x8, prelude::*};

use super::derivative_bound::ThirdDerivativeBound;
use super::distance::{PatchTriangles, StoredPacket, TrianglePacket, reaches};
use super::measurement::{Measurement, Violation};
use super::sample_grid::SampleGrid;
use super::sampler::{PatchSampler, UnitPatch};
use super::vector::Vec3x8;
use crate::tessellation::evaluate::LANES;
use crate::tessellation::pattern::{PatchPlan, PlanVertex};

/// The share of the tolerance that samples may use: at the peak of a near quadratic, and on a
/// lattice. The rest covers the points between them.
const PEAK_MARGIN: f32 = 0.97;
const LATTICE_MARGIN: f32 = 0.9;
/// A triangle is a near quadratic if third derivatives add at most this share of the tolerance, and
/// its samples slide by at most this share of its edges.
const MAX_ROUGHNESS: f32 = 0.12;
const MAX_SLIDE: f32 = 0.18;
const MAX_DIVISIONS: f32 = 48.0;
/// Each point that the mesh misses is compared with all of it, so only so many are looked for.
const MAX_MISSED: usize = 256;
/// A grid with more cells is given up on as soon as its ring, where most violations are, has one.
pub(super) const FEW_CELLS: u32 = 64;
const MAX_KEPT_BLOCKS: usize = 4096;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Region {
    All,
    /// Only those that touch a border.
    Ring,
}

#[derive(Clone, Copy)]
pub(super) struct MeasureTarget<'a> {
    pub patch: &'a UnitPatch,
    pub sample_grid: &'a SampleGrid,
    pub roughness: &'a ThirdDerivativeBound,
    /// The normal of a flat patch. Its triangles fill its outline, which it covers too.
    pub plane: Option<Vec3>,
    pub allowed: f32,
}

thread_local! {
    static SCRATCH: RefCell<MeasureScratch> = RefCell::default();
}

/// Kept between passes, so that checking a deforming patch allocates nothing.
#[derive(Default)]
struct MeasureScratch {
    blocks: UvPackets,
    mesh: Vec<StoredPacket>,
    uncovered: Vec<UncoveredSample>,
}

pub(super) fn measure(target: MeasureTarget, plan: &PatchPlan, which: Region) -> Measurement {
    SCRATCH.with_borrow_mut(|scratch| {
        let MeasureScratch { blocks, mesh, uncovered } = scratch;
        let pass = Measurer { target, measurement: Measurement::default(), mesh, uncovered };
        let measurement = dispatch!(target.patch.level, simd => pass.run(&target.patch.on(simd), blocks, plan, which));
        if blocks.all.len().max(uncovered.len() / LANES) > MAX_KEPT_BLOCKS {
            *scratch = MeasureScratch::default();
        }
        measurement
    })
}

/// The corners of triangles, in lanes.
#[derive(Default)]
struct UvPackets {
    all: Vec<UvPacket>,
    /// Of the last block.
    used_lanes: usize,
}

#[derive(Default)]
struct UvPacket {
    corners: [[f32; LANES]; 6],
    /// One bit for each lane that has a triangle of its own, and for each that is drawn.
    used: u8,
    drawn: u8,
}

impl UvPackets {
    fn start_with_ring(&mut self, plan: &PatchPlan) {
        self.all.clear();
        let has_pole = plan.collapsed.contains(&true);
        plan.ring_cells(|corners| {
            self.push(corners, !(has_pole && plan.has_collapsed_edge(corners)))
        });
        self.finish();
    }

    fn add_grid(&mut self, plan: &PatchPlan) {
        plan.grid_triangles(|corners| self.push(corners, true));
        self.finish();
    }

    #[inline(always)]
    fn push(&mut self, corners: [PlanVertex; 3], is_drawn: bool) {
        if self.used_lanes == 0 {
            self.all.push(UvPacket::default());
        }
        let (last, lane) = (self.all.len() - 1, self.used_lanes % LANES);
        let block = &mut self.all[last];
        for k in 0..3 {
            (block.corners[2 * k][lane], block.corners[2 * k + 1][lane]) = corners[k].uv.into();
        }
        block.used |= 1 << lane;
        block.drawn |= u8::from(is_drawn) << lane;
        self.used_lanes = (lane + 1) % LANES;
    }

    /// Fills spare lanes with copies.
    fn finish(&mut self) {
        let used = std::mem::take(&mut self.used_lanes);
        if let Some(last) = self.all.last_mut().filter(|_| used > 0) {
            for row in &mut last.corners {
                let first = row[0];
                row[used..].fill(first);
            }
        }
    }
}

impl UvPacket {
    fn fault(&self, lane: usize, excess: f32) -> Violation {
        let [a, b, c] =
            [0, 2, 4].map(|k| Vec2::new(self.corners[k][lane], self.corners[k + 1][lane]));
        Violation {
            bounds: [a.min(b).min(c), a.max(b).max(c)],
            excess,
        }
    }
}

/// A point of the surface that its own triangle is not near.
struct UncoveredSample {
    point: Vec3,
    block: usize,
    lane: usize,
}

struct Measurer<'a> {
    target: MeasureTarget<'a>,
    measurement: Measurement,
    mesh: &'a mut Vec<StoredPacket>,
    uncovered: &'a mut Vec<UncoveredSample>,
}

#[inline(always)]
fn lanes(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lane)
    })
}

impl Measurer<'_> {
    #[inline(always)]
    fn run<S: Simd>(
        mut self,
        sampler: &PatchSampler<S>,
        blocks: &mut UvPackets,
        plan: &PatchPlan,
        which: Region,
    ) -> Measurement {
        self.mesh.clear();
        self.uncovered.clear();
        blocks.start_with_ring(plan);
        let is_large = u32::from(plan.inner[0]) * u32::from(plan.inner[1]) > FEW_CELLS;
        for has_grid in [false, true] {
            self.measure_new(sampler, blocks);
            if has_grid || which == Region::Ring {
                break;
            }
            if is_large && !self.measurement.violations.is_empty() {
                return self.measurement;
            }
            blocks.add_grid(plan);
        }
        if self.uncovered.is_empty() && !self.target.sample_grid.is_ill_conditioned() {
            return self.measurement;
        }
        if which == Region::Ring {
            blocks.add_grid(plan);
            for block in &blocks.all[self.mesh.len()..] {
                self.mesh
                    .push(PatchTriangles::new(sampler, &block.corners).facets.stored());
            }
        }
        self.search_uncovered(sampler, blocks);
        self.measurement
    }

    #[inline(always)]
    fn measure_new<S: Simd>(&mut self, sampler: &PatchSampler<S>, blocks: &UvPackets) {
        for (at, block) in blocks.all.iter().enumerate().skip(self.mesh.len()) {
            let cells = PatchTriangles::new(sampler, &block.corners);
            let roughness =
                self.target.roughness.over(cells.steps()).reduce_max() / self.target.allowed;
            let is_smooth = roughness <= MAX_ROUGHNESS && self.target.plane.is_none();
            let peaks = if is_smooth {
                self.at_peaks(sampler, &cells, roughness)
            } else {
                None
            };
            let excess = match peaks {
                Some(excess) => excess,
                None => self.on_lattice(sampler, &cells, (at, block), roughness),
            };
            let failed = excess.simd_gt(1.0).to_bitmask() & u64::from(block.used);
            self.measurement
                .violations
                .extend(lanes(failed).map(|lane| block.fault(lane, excess[lane])));
            self.mesh.push(cells.facets.stored());
        }
    }

    /// The excess of near quadratics, unless their samples show that they are none.
    #[inline(always)]
    fn at_peaks<S: Simd>(
        &mut self,
        sampler: &PatchSampler<S>,
        cells: &PatchTriangles<S>,
        roughness: f32,
    ) -> Option<f32x8<S>> {
        let (zero, limit) = (
            f32x8::splat(sampler.simd, 0.0),
            PEAK_MARGIN * self.target.allowed,
        );
        let (mut worst, mut heights) = (zero, [zero; 3]);
        // Each is the middle of the edge that faces a corner.
        let half = zero + 0.5;
        let samples = cells.samples(sampler, [[half, half], [zero, half], [half, zero]]);
        if !(samples[0].slide.simd_le(MAX_SLIDE)
            & samples[1].slide.simd_le(MAX_SLIDE)
            & samples[2].slide.simd_le(MAX_SLIDE))
        .all_true()
        {
            return None;
        }
        for k in 0..3 {
            // A slide skews the deviation, whose peak is then off the middle and higher.
            let skew = samples[k]
                .slide
                .mul_add(4.0, 5.2 * roughness)
                .mul_add(samples[k].slide, 1.0);
            worst = worst.max(samples[k].squared_distance(sampler, limit) * skew * skew);
            heights[k] = samples[k].miss.dot(cells.normal);
        }
        // The quadratic with those heights, and 0 at the corners, may peak inside the triangle.
        let scale = (zero + 1.0) / cells.normal.dot(cells.normal).sqrt() / limit;
        let [a, b, c] = [heights[0] * scale, heights[1] * scale, heights[2] * scale];
        let shares = [a * (b + c - a), b * (a + c - b), c * (a + b - c)];
        let total = shares[0] + shares[1] + shares[2];
        let is_inside = shares[0].min(shares[1]).min(shares[2]).simd_gt(0.0);
        let is_close = is_inside & (a * b * c * 4.0).abs().simd_gt(total * (0.97 - roughness));
        if is_close.any_true() {
            let at = [
                is_inside.select(shares[1] / total, zero),
                is_inside.select(shares[2] / total, zero),
            ];
            worst = worst.max(cells.sample(sampler, at).squared_distance(sampler, limit));
        }
        self.measurement.samples += 10 * LANES as u64;
        Some(worst.sqrt() / limit)
    }

    #[inline(always)]
    fn on_lattice<S: Simd>(
        &mut self,
        sampler: &PatchSampler<S>,
        cells: &PatchTriangles<S>,
        (at, block): (usize, &UvPacket),
        roughness: f32,
    ) -> f32x8<S> {
        let (zero, limit) = (
            f32x8::splat(sampler.simd, 0.0),
            LATTICE_MARGIN * self.target.allowed,
        );
        let flipped = self.are_flipped(sampler, cells).to_bitmask() & u64::from(block.drawn);
        self.measurement
            .flipped
            .extend(lanes(flipped).map(|lane| block.fault(lane, 2.25)));
        let (divisions, mut worst) = (self.divisions(cells, roughness), zero);
        for i in 0..divisions {
            for j in usize::from(i == 0)..=(divisions - i).min(divisions - 1) {
                let sample = cells.sample(
                    sampler,
                    [
                        zero + i as f32 / divisions as f32,
                        zero + j as f32 / divisions as f32,
                    ],
                );
                if self.target.plane.is_none() {
                    worst = worst.max(sample.squared_distance(sampler, limit));
                }
                let is_over_mesh = sample.slide.simd_le(0.5 / divisions as f32)
                    & sample.miss.dot(sample.miss).simd_le(limit * limit);
                if !is_over_mesh.all_true() {
                    let is_near = cells
                        .facets
                        .squared_distance(sample.on_surface)
                        .simd_le(limit * limit);
                    let is_settled = is_over_mesh | is_near | worst.simd_gt(limit * limit);
                    let stray = |lane| UncoveredSample {
                        point: sample.on_surface.lane(lane),
                        block: at,
                        lane,
                    };
                    self.uncovered
                        .extend(lanes(!is_settled.to_bitmask() & u64::from(block.used)).map(stray));
                }
            }
        }
        self.measurement.samples += (2 * divisions * divisions * LANES) as u64;
        worst.sqrt() / limit
    }

    /// As many as the degrees can bend the triangles' share of the patch, or as their roughness needs.
    #[inline(always)]
    fn divisions<S: Simd>(&self, cells: &PatchTriangles<S>, roughness: f32) -> usize {
        let third = f32x8::splat(cells.normal.0[0].simd, 1.0 / 3.0);
        let (middle, steps) = (cells.parameters([third; 2]), cells.steps());
        let mut bends = third * 0.0;
        for axis in 0..2 {
            // A Bernstein polynomial is narrower near the ends.
            let width = (middle[axis] - middle[axis] * middle[axis])
                .max(steps[axis] * 0.25)
                .max(1e-9)
                .sqrt();
            bends += steps[axis] / width * (self.target.patch.size[axis] - 1) as f32;
        }
        let by_degree =
            4.0 + 0.5 * bends.reduce_max() * (1.0 + self.target.sample_grid.doublings / 4.0);
        // Between its samples, a lattice leaves a share of the quadratic as well as of the rest.
        let by_roughness =
            (2.0 * (2.0 * roughness / MAX_ROUGHNESS).cbrt()).max(1.5 * bends.reduce_max().min(4.0));
        // An even number has samples at the middles of the edges.
        2 * (by_degree.min(by_roughness).clamp(4.0, MAX_DIVISIONS) / 2.0).ceil() as usize
    }

    #[inline(always)]
    fn are_flipped<S: Simd>(
        &self,
        sampler: &PatchSampler<S>,
        cells: &PatchTriangles<S>,
    ) -> mask32x8<S> {
        let TrianglePacket { ab, ac, .. } = cells.facets;
        let size = ab.dot(ab) + ac.dot(ac);
        let lacks_area = cells.normal.dot(cells.normal).simd_le(size * size * 1e-13);
        if let Some(normal) = self.target.plane {
            return lacks_area
                | cells
                    .normal
                    .dot(Vec3x8::splat(sampler.simd, normal))
                    .simd_le(0.0);
        }
        let [u, v] = cells.parameters([f32x8::splat(sampler.simd, 1.0 / 3.0); 2]);
        let [_, su, sv] = sampler.first_order(u, v);
        let normal = su.cross(sv);
        let has_normal = normal
            .dot(normal)
            .simd_gt(su.dot(su).mul_add(sv.dot(sv) * 1e-8, 1e-14));
        has_normal & (lacks_area | cells.normal.dot(normal).simd_le(0.0))
    }

    /// Compares the uncovered, and what wild weights may hide from a lattice, with the whole mesh.
    #[inline(always)]
    fn search_uncovered<S: Simd>(&mut self, sampler: &PatchSampler<S>, blocks: &UvPackets) {
        let mesh = &self.mesh[..];
        let (limit, mut missed) = (LATTICE_MARGIN * self.target.allowed, Vec::new());

        let (mut last_block, mut near, mut failed) = (usize::MAX, 0, 0u8);
        for &UncoveredSample { point, block, lane } in self.uncovered.iter() {
            if std::mem::replace(&mut last_block, block) != block {
                (near, failed) = (block, 0);
            }
            if missed.len() < MAX_MISSED
                && failed >> lane & 1 == 0
                && let Err(squared) =
                    reaches(mesh, Vec3x8::splat(sampler.simd, point), limit, &mut near)
            {
                failed |= 1 << lane;
                missed.push(blocks.all[block].fault(lane, squared.sqrt() / limit));
            }
        }
        let [us, vs] = &self.target.sample_grid.parameters;
        let has_passed = self.target.sample_grid.is_ill_conditioned()
            && missed.is_empty()
            && self.measurement.violations.is_empty();
        for &v in if has_passed { &vs[..] } else { &[] } {
            for us in us.chunks_exact(LANES) {
                let points = sampler.point(
                    f32x8::from_slice(sampler.simd, us),
                    f32x8::splat(sampler.simd, v),
                );
                for lane in 0..LANES {
                    if missed.len() < MAX_MISSED
                        && let Err(squared) = reaches(
                            mesh,
                            Vec3x8::splat(sampler.simd, points.lane(lane)),
                            limit,
                            &mut near,
                        )
                    {
                        missed.push(Violation {
                            bounds: [Vec2::new(us[lane], v); 2],
                            excess: squared.sqrt() / limit,
                        });
                    }
                }
            }
        }
        self.measurement.samples += (missed.len() * mesh.len()) as u64;
        self.measurement.violations.append(&mut missed);
    }
}
