//! Fits cubic Hermite spans to the exact sweep, by adaptive bisection.
//!
//! A span takes its end sections from the sweep, and its derivatives from finite differences. It is
//! halved until each control point of the profile is within the tolerance at every sample. Spans
//! start at the joints and the breakpoints, so the sweep is smooth inside each.
//!
//! Counting the spans would take as long as making them. So a fit that grows large estimates the
//! rest from samples, and stops early if that is past the limit of patches.

use std::f64::consts::GOLDEN_RATIO;

use super::arc_length::{Location, Segment};
use super::exact::ExactSweep;
use crate::geometry::ShapeError;
use crate::geometry::error::check_patch_count;
use crate::geometry::make::profiles::{Section, WeightedPoint};
use crate::geometry::math::casteljau::{self, project};
use crate::geometry::math::rounding::SPLINE_ULPS;

/// A span is halved at most this often. One that still does not fit is an error.
const MAX_DEPTH: u32 = 14;
/// The rest of a fit is first estimated at this many patches, and again at each fourfold.
const FIRST_ESTIMATE: usize = 4096;
/// An estimate tries spans with about this many control points across them at each depth.
const SAMPLED_POINTS: usize = 1 << 15;
/// A span is compared with the sweep at this many evenly spaced inner parameters. The count is odd,
/// so one is at the middle, where the error of a cubic Hermite span peaks.
const SAMPLES: u32 = 11;
/// The step of the finite differences, as a share of a span. Their error goes by its square.
const STEP: f64 = 1e-4;
/// A breakpoint that is nearer than this share of a segment to another gets no span of its own,
/// which would be a sliver.
const LEAST_SPAN: f64 = 1e-5;

/// A sweep, and the bounds that each fitted span must keep.
pub(super) struct SpanFitter<'a> {
    pub sweep: &'a ExactSweep,
    pub tolerance: f64,
    /// How far the profile reaches from the path. It turns an angle or a ratio into a length.
    pub reach: f64,
    /// How far a span may be from having constant speed, as a distance along the path. A texture
    /// that repeats by distance is linear in the parameter, and needs this.
    pub arc_length_tolerance: f64,
    /// How many patches the surface has beside its walls.
    pub cap_patches: usize,
}

/// An interval of one segment, to be fitted with one cubic or halved.
#[derive(Clone, Copy)]
struct Span {
    segment: usize,
    /// The segment's parameters at the span's start and end.
    ends: [f64; 2],
    /// How many halvings made the span.
    depth: u32,
}

impl Span {
    /// The location at a share of the span's parameters.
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

/// The fitted cubics, in the order of the path.
pub(super) struct Spans {
    /// The rows of control points: three for each span, and one more.
    pub rows: Vec<Section>,
    /// The distance at which each span starts, and that at which the last one ends.
    pub distances: Vec<f64>,
}

impl SpanFitter<'_> {
    /// Fits the sweep between two locations.
    pub fn spans(&self, ends: [Location; 2]) -> Result<Spans, ShapeError> {
        let path = &self.sweep.frames.path;
        let mut spans = Spans {
            rows: vec![self.sweep.section(ends[0])],
            distances: vec![path.distance(ends[0])],
        };
        let mut pending = self.smooth_spans(ends);
        // The stack has the earliest span on top, so spans are finished in order.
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

    /// The patches of the whole surface, if it has this many spans.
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

    /// The segments between two locations, cut at the sweep's breakpoints.
    fn smooth_spans(&self, [first, last]: [Location; 2]) -> Vec<Span> {
        let path = &self.sweep.frames.path;
        let mut spans = Vec::new();
        let mut breakpoints = self.sweep.breakpoints().into_iter().peekable();
        for segment in first.segment..=last.segment {
            let Segment { curve, start, .. } = &path.segments[segment];
            let scale = path.scale.with_size(curve.length());
            let least = scale.slack(LEAST_SPAN, SPLINE_ULPS);
            let span = |ends| Span {
                segment,
                ends,
                depth: 0,
            };
            let own_t = |at: Location| (at.segment == segment).then_some(at.t);
            let mut t = own_t(first).unwrap_or(0.0);
            let end = own_t(last).unwrap_or(1.0);
            let is_before_end = |distance: &f64| distance - start < curve.distance_at(end) - least;
            while let Some(distance) = breakpoints.next_if(is_before_end) {
                if distance - start > curve.distance_at(t) + least {
                    let from = std::mem::replace(&mut t, curve.parameter_at(distance - start));
                    spans.push(span([from, t]));
                }
            }
            spans.push(span([t, end]));
        }
        spans
    }

    /// The rows of the cubic that fits a span, or `None` if the span must be halved.
    fn cubic(&self, span: Span) -> Result<Option<[Section; 4]>, ShapeError> {
        let path = &self.sweep.frames.path;
        let at = |share: f64| span.at(share);
        let [first, leaving] = self.with_handles([0.0, STEP, 2.0 * STEP].map(at));
        let [last, arriving] = self.with_handles([1.0, 1.0 - STEP, 1.0 - 2.0 * STEP].map(at));
        let rows = [first, leaving, arriving, last];
        let [from, to] = [0.0, 1.0].map(|share| path.distance(at(share)));
        let shares = || (1..=SAMPLES).map(|k| f64::from(k) / f64::from(SAMPLES + 1));
        let is_uniform = |share: f64| {
            let error = path.distance(at(share)) - from - (to - from) * share;
            error.abs() <= self.arc_length_tolerance
        };
        let has_weights = rows.iter().flatten().all(|point| point.weight > 0.0);
        let fits = |share| self.fits(&rows, share, &self.sweep.section(at(share)));
        // Uneven speed only distorts the texture, so it is never an error.
        let is_deepest = span.depth == MAX_DEPTH;
        if has_weights && (is_deepest || shares().all(is_uniform)) && shares().all(fits) {
            return Ok(Some(rows));
        }
        if !is_deepest {
            return Ok(None);
        }
        let turn = path.forward(at(0.0)).distance(path.forward(at(1.0)));
        if turn * self.reach > self.tolerance {
            return Err(path.error_at(at(0.0), "turns too sharply"));
        }
        Err(path.error_at(at(0.0), "rolls or changes its profile too quickly"))
    }

    /// The section at the first of three locations that are a [`STEP`] apart, and the cubic's next
    /// row of control points toward the others.
    fn with_handles(&self, locations: [Location; 3]) -> [Section; 2] {
        let [here, near, far] = locations.map(|at| self.sweep.section(at));
        let handle = |(k, here): (usize, &WeightedPoint)| {
            let step =
                |to: WeightedPoint| (to.position - here.position).extend(to.weight - here.weight);
            // A third of the derivative, by a one-sided difference of second order.
            let third = (4.0 * step(near[k]) - step(far[k])) / (6.0 * STEP);
            let weight = here.weight + third.w;
            let position = here.position + third.truncate() * (here.weight / weight);
            WeightedPoint { position, weight }
        };
        let handles = here.iter().enumerate().map(handle).collect();
        [here, handles]
    }

    /// Whether the cubic with these rows is within the tolerance of the `exact` section at a share.
    fn fits(&self, rows: &[Section; 4], share: f64, exact: &[WeightedPoint]) -> bool {
        exact.iter().enumerate().all(|(at, exact)| {
            let offset =
                |row: &Section| (row[at].position - exact.position).extend(1.0) * row[at].weight;
            let found = casteljau::evaluate(&rows.each_ref().map(offset), share);
            // A wrong weight moves the curve too, in proportion to the profile's size.
            let weight_error = (found.w / exact.weight - 1.0).abs() * self.reach;
            project(found).length() + weight_error <= self.tolerance
        })
    }
}
