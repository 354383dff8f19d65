//! Fits cubic spans to the motion of a profile.

use bevy::math::DVec4;

use super::course::{At, Leg};
use super::motion::Motion;
use crate::geometry::ShapeError;
use crate::geometry::casteljau::{self, project};
use crate::geometry::make::profiles::{Point, Section};
use crate::geometry::rounding::SPLINE_STEPS;

const MAX_HALVINGS: u32 = 14;
const MAX_PATCHES: usize = 1_000_000;
/// A span is compared with the motion at this many places.
const SAMPLES: u32 = 11;
/// Derivatives come from steps of this share of a span.
const STEP: f64 = 1e-4;
/// A change of law that is nearer than this share of a leg to another gets no span of its own.
const LEAST_SPAN: f64 = 1e-5;

pub(super) struct Fit<'a> {
    pub motion: &'a Motion,
    pub tolerance: f64,
    /// How far the profile reaches from the path.
    pub reach: f64,
    /// How far from its share of a span's length a parameter may lie.
    pub pace_tolerance: f64,
}

/// Cubic spans from end to end.
pub(super) struct Spans {
    /// Three for each span, and one more.
    pub rows: Vec<Section>,
    /// Where each starts, and where the last ends.
    pub distances: Vec<f64>,
}

impl Fit<'_> {
    pub fn spans(&self, [first, last]: [At; 2]) -> Result<Spans, ShapeError> {
        let course = &self.motion.frames.course;
        let mut spans = Spans {
            rows: vec![self.motion.section(first)],
            distances: vec![course.distance(first)],
        };
        let mut changes = self.motion.changes().into_iter().peekable();
        for leg in first.leg..=last.leg {
            let Leg { curve, start, .. } = &course.legs[leg];
            let least = course
                .scale
                .with_size(curve.length())
                .slack(LEAST_SPAN, SPLINE_STEPS);
            let mut t = if leg == first.leg { first.t } else { 0.0 };
            let end = if leg == last.leg { last.t } else { 1.0 };
            while let Some(change) =
                changes.next_if(|change| change - start < curve.distance_at(end) - least)
            {
                if change - start > curve.distance_at(t) + least {
                    let from = std::mem::replace(&mut t, curve.parameter_at(change - start));
                    self.cover(leg, [from, t], 0, &mut spans)?;
                }
            }
            self.cover(leg, [t, end], 0, &mut spans)?;
        }
        Ok(spans)
    }

    fn cover(
        &self,
        leg: usize,
        [start, end]: [f64; 2],
        halvings: u32,
        spans: &mut Spans,
    ) -> Result<(), ShapeError> {
        let course = &self.motion.frames.course;
        let at = |share: f64| At {
            leg,
            t: start * (1.0 - share) + end * share,
        };
        let [first, leaving] = self.with_handles([0.0, STEP, 2.0 * STEP].map(at));
        let [last, arriving] = self.with_handles([1.0, 1.0 - STEP, 1.0 - 2.0 * STEP].map(at));
        let rows = [first, leaving, arriving, last];
        let [from, to] = [0.0, 1.0].map(|share| course.distance(at(share)));
        let shares = || (1..=SAMPLES).map(|k| f64::from(k) / f64::from(SAMPLES + 1));
        let keeps_pace = |share: f64| {
            (course.distance(at(share)) - from - (to - from) * share).abs() <= self.pace_tolerance
        };
        let has_weights = rows.iter().flatten().all(|point| point.weight > 0.0);
        let fits = |share| self.agrees(&rows, share, &self.motion.section(at(share)));
        if has_weights
            && (halvings == MAX_HALVINGS || shares().all(keeps_pace))
            && shares().all(fits)
        {
            spans.rows.extend(rows.into_iter().skip(1));
            spans.distances.push(to);
            return match (spans.distances.len() - 1) * self.motion.profiles.piece_count()
                > MAX_PATCHES
            {
                true => Err(course.fault(at(1.0), "has taken a million patches")),
                false => Ok(()),
            };
        }
        if halvings == MAX_HALVINGS {
            let turn = course.forward(at(0.0)).distance(course.forward(at(1.0)));
            let fault = match turn * self.reach > self.tolerance {
                true => "turns too sharply",
                false => "rolls or changes its profile too quickly",
            };
            return Err(course.fault(at(0.0), fault));
        }
        let middle = start.midpoint(end);
        self.cover(leg, [start, middle], halvings + 1, spans)?;
        self.cover(leg, [middle, end], halvings + 1, spans)
    }

    /// The section at the first of three places, a step apart, and the cubic's next row toward the others.
    fn with_handles(&self, places: [At; 3]) -> [Section; 2] {
        let [here, near, far] = places.map(|at| self.motion.section(at));
        let handle = |((here, near), far): ((&Point, &Point), &Point)| {
            let step = |to: &Point| (to.position - here.position).extend(to.weight - here.weight);
            let third = (4.0 * step(near) - step(far)) / (6.0 * STEP);
            let weight = here.weight + third.w;
            Point {
                position: here.position + third.truncate() * (here.weight / weight),
                weight,
            }
        };
        let handles = here.iter().zip(&near).zip(&far).map(handle).collect();
        [here, handles]
    }

    fn agrees(&self, rows: &[Section; 4], share: f64, exact: &[Point]) -> bool {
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
