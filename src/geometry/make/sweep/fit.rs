//! Fits cubic Hermite spans to the motion of a profile, halving each until it is within tolerance.
//!
//! Counting the spans would take as long as making them, so a fit that grows large estimates what
//! is left from samples, and stops early if that is past the limit of patches.

use std::f64::consts::GOLDEN_RATIO;

use bevy::math::DVec4;

use super::arc_length::{Location, Segment};
use super::exact::ExactSweep;
use crate::geometry::ShapeError;
use crate::geometry::casteljau::{self, project};
use crate::geometry::error::check_patch_count;
use crate::geometry::make::profiles::{Section, WeightedPoint};
use crate::geometry::rounding::SPLINE_STEPS;

const MAX_DEPTH: u32 = 14;
/// The rest of a fit is first estimated at this many patches, and again at each fourfold.
const FIRST_ESTIMATE: usize = 4096;
/// An estimate tries spans with about this many control points across them at each depth.
const SAMPLED_POINTS: usize = 1 << 15;
/// A span is compared with the sweep at this many places.
const SAMPLES: u32 = 11;
/// Derivatives come from steps of this share of a span.
const STEP: f64 = 1e-4;
/// A change of law that is nearer than this share of a segment to another gets no span of its own.
const LEAST_SPAN: f64 = 1e-5;

pub(super) struct SpanFitter<'a> {
    pub sweep: &'a ExactSweep,
    pub tolerance: f64,
    /// How far the profile reaches from the path.
    pub reach: f64,
    /// How far from its share of a span's length a parameter may lie.
    pub arc_length_tolerance: f64,
    /// How many patches the surface has beside its walls.
    pub cap_patches: usize,
}

/// A stretch of one segment, to be fitted with one cubic or halved.
#[derive(Clone, Copy)]
struct Span {
    /// The index of the segment.
    segment: usize,
    /// The segment's parameters at its start and end.
    ends: [f64; 2],
    /// How many halvings made it.
    depth: u32,
}

impl Span {
    /// The place at a share of its parameters.
    fn at(self, share: f64) -> Location {
        Location {
            segment: self.segment,
            t: self.ends[0] * (1.0 - share) + self.ends[1] * share,
        }
    }

    fn halves(self) -> [Self; 2] {
        let [start, end] = self.ends;
        let middle = start.midpoint(end);
        [[start, middle], [middle, end]].map(|ends| Self {
            ends,
            depth: self.depth + 1,
            ..self
        })
    }
}

/// Cubic spans from end to end.
pub(super) struct Spans {
    /// Three for each span, and one more.
    pub rows: Vec<Section>,
    /// Where each starts, and where the last ends.
    pub distances: Vec<f64>,
}

impl SpanFitter<'_> {
    pub fn spans(&self, ends: [Location; 2]) -> Result<Spans, ShapeError> {
        let path = &self.sweep.frames.path;
        let mut spans = Spans {
            rows: vec![self.sweep.section(ends[0])],
            distances: vec![path.distance(ends[0])],
        };
        let mut pending = self.smooth_spans(ends);
        pending.reverse();
        let mut next_estimate = FIRST_ESTIMATE;
        while let Some(span) = pending.pop() {
            if let Some(rows) = self.cubic(span)? {
                spans.rows.extend(rows.into_iter().skip(1));
                spans.distances.push(path.distance(span.at(1.0)));
            } else {
                pending.extend(span.halves().into_iter().rev());
            }
            let done = spans.distances.len() - 1;
            check_patch_count(self.patch_count(done + pending.len()))?;
            if self.patch_count(done) >= next_estimate {
                next_estimate = 4 * self.patch_count(done);
                self.check_estimate(done, pending.clone())?;
            }
        }
        Ok(spans)
    }

    fn patch_count(&self, spans: usize) -> usize {
        let walls = spans.saturating_mul(self.sweep.profiles.piece_count());
        walls.saturating_add(self.cap_patches)
    }

    /// Refuses the fit if `pending` would bring it past the limit. It halves them depth by depth,
    /// and goes on with a stratified sample wherever they are many.
    fn check_estimate(&self, done: usize, mut pending: Vec<Span>) -> Result<(), ShapeError> {
        let most = (SAMPLED_POINTS / self.sweep.profiles.sections[0].len()).clamp(8, 512);
        let mut fitted = done as f64;
        // How many spans each pending one stands for.
        let mut weight = 1.0;
        while !pending.is_empty() {
            let count = pending.len().min(most);
            let stride = pending.len() as f64 / count as f64;
            weight *= stride;
            let mut halves = Vec::new();
            for k in (0..count).map(|k| k as f64) {
                // Offsets by the golden ratio keep out of step with any pattern in the path.
                let at = (k + (k * GOLDEN_RATIO).fract()) * stride;
                let span = pending[at as usize];
                match self.cubic(span)? {
                    Some(_) => fitted += weight,
                    None => halves.extend(span.halves()),
                }
            }
            pending = halves;
            let least = fitted + weight * pending.len() as f64;
            check_patch_count(self.patch_count(least as usize))?;
        }
        Ok(())
    }

    /// The segments between two places, cut wherever the sweep may change its law.
    fn smooth_spans(&self, [first, last]: [Location; 2]) -> Vec<Span> {
        let path = &self.sweep.frames.path;
        let mut spans = Vec::new();
        let mut changes = self.sweep.breakpoints().into_iter().peekable();
        for segment in first.segment..=last.segment {
            let Segment { curve, start, .. } = &path.segments[segment];
            let least = path
                .scale
                .with_size(curve.length())
                .slack(LEAST_SPAN, SPLINE_STEPS);
            let span = |ends| Span {
                segment,
                ends,
                depth: 0,
            };
            let mut t = if segment == first.segment {
                first.t
            } else {
                0.0
            };
            let end = if segment == last.segment { last.t } else { 1.0 };
            while let Some(change) =
                changes.next_if(|change| change - start < curve.distance_at(end) - least)
            {
                if change - start > curve.distance_at(t) + least {
                    let from = std::mem::replace(&mut t, curve.parameter_at(change - start));
                    spans.push(span([from, t]));
                }
            }
            spans.push(span([t, end]));
        }
        spans
    }

    /// The rows of the cubic that fits a span, or `None` if it must be halved.
    fn cubic(&self, span: Span) -> Result<Option<[Section; 4]>, ShapeError> {
        let path = &self.sweep.frames.path;
        let at = |share: f64| span.at(share);
        let [first, leaving] = self.with_handles([0.0, STEP, 2.0 * STEP].map(at));
        let [last, arriving] = self.with_handles([1.0, 1.0 - STEP, 1.0 - 2.0 * STEP].map(at));
        let rows = [first, leaving, arriving, last];
        let [from, to] = [0.0, 1.0].map(|share| path.distance(at(share)));
        let shares = || (1..=SAMPLES).map(|k| f64::from(k) / f64::from(SAMPLES + 1));
        let keeps_pace = |share: f64| {
            (path.distance(at(share)) - from - (to - from) * share).abs()
                <= self.arc_length_tolerance
        };
        let has_weights = rows.iter().flatten().all(|point| point.weight > 0.0);
        let fits = |share| self.agrees(&rows, share, &self.sweep.section(at(share)));
        if has_weights
            && (span.depth == MAX_DEPTH || shares().all(keeps_pace))
            && shares().all(fits)
        {
            return Ok(Some(rows));
        }
        if span.depth == MAX_DEPTH {
            let turn = path.forward(at(0.0)).distance(path.forward(at(1.0)));
            let fault = match turn * self.reach > self.tolerance {
                true => "turns too sharply",
                false => "rolls or changes its profile too quickly",
            };
            return Err(path.error_at(at(0.0), fault));
        }
        Ok(None)
    }

    /// The section at the first of three places, a step apart, and the cubic's next row toward the others.
    fn with_handles(&self, places: [Location; 3]) -> [Section; 2] {
        let [here, near, far] = places.map(|at| self.sweep.section(at));
        let handle = |((here, near), far): ((&WeightedPoint, &WeightedPoint), &WeightedPoint)| {
            let step =
                |to: &WeightedPoint| (to.position - here.position).extend(to.weight - here.weight);
            let third = (4.0 * step(near) - step(far)) / (6.0 * STEP);
            let weight = here.weight + third.w;
            WeightedPoint {
                position: here.position + third.truncate() * (here.weight / weight),
                weight,
            }
        };
        let handles = here.iter().zip(&near).zip(&far).map(handle).collect();
        [here, handles]
    }

    fn agrees(&self, rows: &[Section; 4], share: f64, exact: &[WeightedPoint]) -> bool {
        exact.iter().enumerate().all(|(at, exact)| {
            let column: [DVec4; 4] = rows
                .each_ref()
                .map(|row| (row[at].position - exact.position).extend(1.0) * row[at].weight);
            let found = casteljau::evaluate(&column, share);
            project(found).length() + (found.w / exact.weight - 1.0).abs() * self.reach
                <= self.tolerance
        })
    }
}
