//! Measures how far a border is from its chords. They are then no farther from it.

use fearless_simd::{dispatch, f32x8, prelude::*};

use super::measurement::Violation;
use super::sample_grid::SampleGrid;
use super::sampler::{PatchSampler, UnitPatch};
use super::vector::Vec3x8;
use crate::geometry::Border;
use crate::tessellation::evaluate::LANES;
use crate::tessellation::pattern::Spacing;

/// The segments that are farther than `limit`. The spacing runs as the parameter does.
pub(super) fn violations(
    patch: &UnitPatch,
    sample_grid: &SampleGrid,
    border: Border,
    spacing: &Spacing,
    limit: f32,
) -> Vec<Violation> {
    let axis = border.axis() as usize;
    let mut chords = Chords {
        border,
        spacing,
        limit,
        violations: Vec::new(),
    };
    let surveyed = if sample_grid.is_ill_conditioned() {
        &sample_grid.parameters[axis][..]
    } else {
        &[]
    };
    dispatch!(patch.level, simd => chords.measure(&patch.on(simd), patch.size[axis], surveyed));
    chords.violations
}

struct Chords<'a> {
    border: Border,
    spacing: &'a Spacing,
    limit: f32,
    violations: Vec<Violation>,
}

impl Chords<'_> {
    #[inline(always)]
    fn measure<S: Simd>(&mut self, sampler: &PatchSampler<S>, order: usize, surveyed: &[f32]) {
        let last = usize::from(self.spacing.segments()) - 1;
        for first in (0..=last).step_by(LANES) {
            let segments: [usize; LANES] = std::array::from_fn(|lane| last.min(first + lane));
            let ([start, end], [from, chord]) = self.chords(sampler, segments);
            let longest = (end - start).reduce_max();
            let samples = 4 + 2 * (order as f32 * longest.sqrt()) as usize;
            let mut worst = f32x8::splat(sampler.simd, 0.0);
            for k in 1..samples {
                let point = self.point(
                    sampler,
                    (end - start).mul_add(k as f32 / samples as f32, start),
                );
                worst = worst.max((point - from).squared_distance_to_segment(chord));
            }
            self.record([start, end], worst);
        }
        let mut segment = 0;
        for block in surveyed.chunks_exact(LANES) {
            let segments = std::array::from_fn(|lane| {
                while self.spacing.at(segment + 1) < block[lane].into() {
                    segment += 1;
                }
                segment
            });
            let (ends, [from, chord]) = self.chords(sampler, segments);
            let point = self.point(sampler, f32x8::from_slice(sampler.simd, block));
            self.record(ends, (point - from).squared_distance_to_segment(chord));
        }
    }

    /// The parameters at their ends, their first points, and the ways from those to their last.
    #[inline(always)]
    fn chords<S: Simd>(
        &self,
        sampler: &PatchSampler<S>,
        segments: [usize; LANES],
    ) -> ([f32x8<S>; 2], [Vec3x8<S>; 2]) {
        let start = f32x8::load_array(sampler.simd, segments.map(|at| self.spacing.at(at) as f32));
        let end = f32x8::load_array(
            sampler.simd,
            segments.map(|at| self.spacing.at(at + 1) as f32),
        );
        let from = self.point(sampler, start);
        ([start, end], [from, self.point(sampler, end) - from])
    }

    #[inline(always)]
    fn point<S: Simd>(&self, sampler: &PatchSampler<S>, t: f32x8<S>) -> Vec3x8<S> {
        let corner = self.border.uv(0.0);
        let mut uv = [
            f32x8::splat(t.simd, corner.x),
            f32x8::splat(t.simd, corner.y),
        ];
        uv[self.border.axis() as usize] = t;
        sampler.point(uv[0], uv[1])
    }

    #[inline(always)]
    fn record<S: Simd>(&mut self, [start, end]: [f32x8<S>; 2], squared: f32x8<S>) {
        let excess = squared.sqrt() / self.limit;
        for lane in (0..LANES).filter(|&lane| excess[lane] > 1.0) {
            let mut bounds = [self.border.uv(0.0); 2];
            (
                bounds[0][self.border.axis() as usize],
                bounds[1][self.border.axis() as usize],
            ) = (start[lane], end[lane]);
            self.violations.push(Violation {
                bounds,
                excess: excess[lane],
            });
        }
    }
}
