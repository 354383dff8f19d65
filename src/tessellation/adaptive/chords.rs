//! Measures how far a border is from the chords that stand for it in the mesh.
//!
//! One direction is enough. A curve runs from one end of its chord to the other, so if all of it is
//! near the chord, then all of the chord is as near to it.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::measurement::Violation;
use super::sampler::{PatchSampler, UnitPatch};
use super::vector::Vec3x8;
use crate::geometry::Border;
use crate::tessellation::evaluate::LANES;
use crate::tessellation::pattern::Spacing;

/// The segments of a border that are farther than `limit` from it. The spacing runs in the
/// direction in which the parameter grows.
pub(super) fn violations(
    patch: &UnitPatch,
    border: Border,
    spacing: &Spacing,
    limit: f32,
) -> Vec<Violation> {
    dispatch!(Level::new(), simd => measure(&patch.sampler(simd), border, spacing, limit))
}

#[inline(always)]
fn measure<S: Simd>(
    sampler: &PatchSampler<S>,
    border: Border,
    spacing: &Spacing,
    limit: f32,
) -> Vec<Violation> {
    let axis = border.axis() as usize;
    let last = usize::from(spacing.segments()) - 1;
    let mut violations = Vec::new();
    for first in (0..=last).step_by(LANES) {
        let segments = std::array::from_fn(|lane| last.min(first + lane));
        let chords = Chords::new(sampler, border, spacing, segments);
        let span = chords.end - chords.start;
        // A segment gets more samples the more it can bend. The formula is empirical. Its result is
        // even, so that the middle is sampled.
        let steps = 4 + 2 * (sampler.patch.size[axis] as f32 * span.reduce_max().sqrt()) as usize;
        let mut worst = sampler.splat(0.0);
        for k in 1..steps {
            let t = span.mul_add(k as f32 / steps as f32, chords.start);
            worst = worst.max(chords.squared_distance(sampler, t));
        }
        chords.report(worst.sqrt() / limit, &mut violations);
    }
    // Even steps could miss a part of an ill-conditioned border, which its sample grid follows.
    let grid = &sampler.patch.sample_grid;
    if grid.is_ill_conditioned() {
        let mut segment = 0;
        for parameters in grid.parameters[axis].chunks_exact(LANES) {
            let segments = std::array::from_fn(|lane| {
                while spacing.at(segment + 1) < parameters[lane].into() {
                    segment += 1;
                }
                segment
            });
            let chords = Chords::new(sampler, border, spacing, segments);
            let squared = chords.squared_distance(sampler, sampler.load(parameters, 0));
            chords.report(squared.sqrt() / limit, &mut violations);
        }
    }
    violations
}

/// Eight segments of a border.
struct Chords<S: Simd> {
    border: Border,
    /// The parameters at their two ends.
    start: f32x8<S>,
    end: f32x8<S>,
    /// The points at their two ends.
    from: Vec3x8<S>,
    to: Vec3x8<S>,
}

impl<S: Simd> Chords<S> {
    #[inline(always)]
    fn new(
        sampler: &PatchSampler<S>,
        border: Border,
        spacing: &Spacing,
        at: [usize; LANES],
    ) -> Self {
        let start = sampler.load(&at.map(|segment| spacing.at(segment) as f32), 0);
        let end = sampler.load(&at.map(|segment| spacing.at(segment + 1) as f32), 0);
        Self {
            border,
            start,
            end,
            from: point_on(sampler, border, start),
            to: point_on(sampler, border, end),
        }
    }

    /// The squared distance of each chord from the border's point at `t`.
    #[inline(always)]
    fn squared_distance(&self, sampler: &PatchSampler<S>, t: f32x8<S>) -> f32x8<S> {
        let offset = point_on(sampler, self.border, t) - self.from;
        offset.squared_distance_to_segment(self.to - self.from)
    }

    /// Adds a violation for each segment whose `excess` is above 1.
    #[inline(always)]
    fn report(&self, excess: f32x8<S>, violations: &mut Vec<Violation>) {
        for lane in (0..LANES).filter(|&lane| excess[lane] > 1.0) {
            let mut bounds = [self.border.uv(0.0); 2];
            bounds[0][self.border.axis() as usize] = self.start[lane];
            bounds[1][self.border.axis() as usize] = self.end[lane];
            let excess = excess[lane];
            violations.push(Violation { bounds, excess });
        }
    }
}

/// The points of a border at which the parameter along it is `t`.
#[inline(always)]
fn point_on<S: Simd>(sampler: &PatchSampler<S>, border: Border, t: f32x8<S>) -> Vec3x8<S> {
    let mut uv = [sampler.splat(border.uv(0.0)[border.axis().other() as usize]); 2];
    uv[border.axis() as usize] = t;
    sampler.point(uv)
}
