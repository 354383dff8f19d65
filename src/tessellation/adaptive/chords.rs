//! Measures how far a border is from its chords. They are then no farther from it.

use fearless_simd::{dispatch, f32x8, prelude::*};

use super::measurement::Fault;
use super::sample_grid::Survey;
use super::sampler::{Probe, Sampler};
use super::vector::Vector;
use crate::geometry::Border;
use crate::tessellation::evaluate::LANES;
use crate::tessellation::pattern::Spacing;

/// The segments that are farther than `limit`. The spacing runs as the parameter does.
pub(super) fn faults(
    sampler: &Sampler,
    survey: &Survey,
    border: Border,
    spacing: &Spacing,
    limit: f32,
) -> Vec<Fault> {
    let axis = border.axis() as usize;
    let mut chords = Chords {
        border,
        spacing,
        limit,
        faults: Vec::new(),
    };
    let surveyed = if survey.is_wild() {
        &survey.parameters[axis][..]
    } else {
        &[]
    };
    dispatch!(sampler.level, simd => chords.measure(&sampler.on(simd), sampler.size[axis], surveyed));
    chords.faults
}

struct Chords<'a> {
    border: Border,
    spacing: &'a Spacing,
    limit: f32,
    faults: Vec<Fault>,
}

impl Chords<'_> {
    #[inline(always)]
    fn measure<S: Simd>(&mut self, probe: &Probe<S>, order: usize, surveyed: &[f32]) {
        let last = usize::from(self.spacing.segments()) - 1;
        for first in (0..=last).step_by(LANES) {
            let segments: [usize; LANES] = std::array::from_fn(|lane| last.min(first + lane));
            let ([start, end], [from, chord]) = self.chords(probe, segments);
            let longest = (end - start).reduce_max();
            let samples = 4 + 2 * (order as f32 * longest.sqrt()) as usize;
            let mut worst = f32x8::splat(probe.simd, 0.0);
            for k in 1..samples {
                let point = self.point(
                    probe,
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
            let (ends, [from, chord]) = self.chords(probe, segments);
            let point = self.point(probe, f32x8::from_slice(probe.simd, block));
            self.record(ends, (point - from).squared_distance_to_segment(chord));
        }
    }

    /// The parameters at their ends, their first points, and the ways from those to their last.
    #[inline(always)]
    fn chords<S: Simd>(
        &self,
        probe: &Probe<S>,
        segments: [usize; LANES],
    ) -> ([f32x8<S>; 2], [Vector<S>; 2]) {
        let start = f32x8::load_array(probe.simd, segments.map(|at| self.spacing.at(at) as f32));
        let end = f32x8::load_array(
            probe.simd,
            segments.map(|at| self.spacing.at(at + 1) as f32),
        );
        let from = self.point(probe, start);
        ([start, end], [from, self.point(probe, end) - from])
    }

    #[inline(always)]
    fn point<S: Simd>(&self, probe: &Probe<S>, t: f32x8<S>) -> Vector<S> {
        let corner = self.border.uv(0.0);
        let mut uv = [
            f32x8::splat(t.simd, corner.x),
            f32x8::splat(t.simd, corner.y),
        ];
        uv[self.border.axis() as usize] = t;
        probe.point(uv[0], uv[1])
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
            self.faults.push(Fault {
                bounds,
                excess: excess[lane],
            });
        }
    }
}
