//! Where the vertices lie along one line of a patch, as parameters from 0 to 1.
//!
//! Uneven spacings are made by equidistribution: given how many segments each stretch of the line
//! needs, the breakpoints are placed so that every segment meets an equal part of that need.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::tessellation::limits::MAX_SEGMENTS;

/// The parameter 1 in the fixed-point numbers of [`Breakpoints`]. With 24 bits, both t and 1 − t
/// are exact in `f32`, so the two sides of a seam can count from opposite ends.
const FIXED_ONE: u32 = 1 << 24;
/// Even segments may replace uneven ones that are all at least this many times as long. The factor
/// is an empirical margin for the new chords' lying elsewhere on the curve.
const MIN_LENGTH_RATIO: f64 = 1.5;

/// A range of parameters, and the factor by which its segments must become more.
pub(crate) type StretchRefinement = (RangeInclusive<f32>, f32);

/// How a line is divided into segments. The order only serves to break ties by value.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Spacing {
    /// This many equal segments.
    Even(u16),
    /// Segments of any lengths.
    Uneven(Breakpoints),
}

/// The ends of a line's segments, rising strictly from 0 to [`FIXED_ONE`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Breakpoints {
    forward: Arc<Vec<u32>>,
    /// The same places, counted from the other end. A deforming surface reverses spacings in every
    /// frame, which must not allocate.
    backward: Arc<Vec<u32>>,
}

impl Breakpoints {
    fn new(forward: Vec<u32>) -> Self {
        Self {
            backward: Arc::new(forward.iter().rev().map(|at| FIXED_ONE - at).collect()),
            forward: Arc::new(forward),
        }
    }

    #[inline(always)]
    pub fn segments(&self) -> usize {
        self.forward.len() - 1
    }

    /// The parameter at the end of `step` segments. It is exact, and so is 1 minus it.
    #[inline(always)]
    pub fn at(&self, step: usize) -> f32 {
        self.forward[step] as f32 / FIXED_ONE as f32
    }
}

impl Spacing {
    /// Equidistributes `needs` over some segments. `needs[k]` is spread evenly from `knots[k]` to
    /// `knots[k + 1]`, and only the proportions between the needs matter.
    pub fn equidistributed(knots: &[f64], needs: &[f64], segments: usize) -> Self {
        let segments = segments.min(MAX_SEGMENTS as usize);
        if segments <= 1 {
            return Self::Even(1);
        }
        let need_per_segment = needs.iter().sum::<f64>() / segments as f64;
        let mut breakpoints = vec![0];
        let mut span = 0;
        let mut before_span = 0.0;
        for step in 1..segments {
            let due = need_per_segment * step as f64;
            while span + 1 < needs.len() && before_span + needs[span] < due {
                before_span += needs[span];
                span += 1;
            }
            let length = knots[span + 1] - knots[span];
            let at = to_fixed(knots[span] + length * (due - before_span) / needs[span]);
            // Rounding must leave a length to this segment, and to each that follows.
            let latest = FIXED_ONE - (segments - step) as u32;
            breakpoints.push(at.clamp(breakpoints[step - 1] + 1, latest));
        }
        breakpoints.push(FIXED_ONE);
        Self::Uneven(Breakpoints::new(breakpoints))
    }

    #[inline]
    pub fn segments(&self) -> u16 {
        match self {
            Self::Even(segments) => *segments,
            Self::Uneven(breakpoints) => breakpoints.segments() as u16,
        }
    }

    /// The order in which a seam prefers spacings: by segments, and then by value, so that the order of
    /// its sides makes no difference.
    pub fn cmp_density(&self, other: &Self) -> std::cmp::Ordering {
        (self.segments(), self).cmp(&(other.segments(), other))
    }

    /// The parameter at the end of `step` segments.
    pub fn at(&self, step: usize) -> f64 {
        match self {
            Self::Even(segments) => step as f64 / f64::from(*segments),
            Self::Uneven(breakpoints) => breakpoints.at(step).into(),
        }
    }

    /// The parameters of all vertices, from 0 to 1.
    fn knots(&self) -> Vec<f64> {
        Vec::from_iter((0..=self.segments()).map(|step| self.at(step.into())))
    }

    /// The same vertices, counted from the other end if `is_reversed`.
    #[must_use]
    pub fn reversed_if(&self, is_reversed: bool) -> Self {
        let mut spacing = self.clone();
        if is_reversed && let Self::Uneven(breakpoints) = &mut spacing {
            std::mem::swap(&mut breakpoints.forward, &mut breakpoints.backward);
        }
        spacing
    }

    /// The same distribution with `scale` times the segments, rounded down, and at least one.
    pub fn scaled(&self, scale: f32) -> Self {
        let segments = ((f32::from(self.segments()) * scale) as u16).max(1);
        let Self::Uneven(old) = self else {
            return Self::Even(segments);
        };
        Self::equidistributed(&self.knots(), &vec![1.0; old.segments()], segments.into())
    }

    /// A spacing that is denser where the `refinements` ask, and has at least one segment more.
    pub fn refined(&self, refinements: impl Iterator<Item = StretchRefinement>) -> Self {
        let knots = self.knots();
        let segment_at = |t: f64| knots[1..knots.len() - 1].partition_point(|&knot| knot < t);
        let mut needs = vec![1.0f64; knots.len() - 1];
        for (range, factor) in refinements {
            // A range that ends on a breakpoint, to within rounding, must not reach past it.
            let inset = f64::from(range.end() - range.start()) / 64.0;
            let first = segment_at(f64::from(*range.start()) + inset);
            let last = segment_at(f64::from(*range.end()) - inset);
            for need in &mut needs[first..=last] {
                *need = need.max(factor.into());
            }
        }
        let segments = (needs.iter().sum::<f64>().ceil() as usize).max(needs.len() + 1);
        Self::equidistributed(&knots, &needs, segments)
    }

    /// A spacing that is everywhere about as dense as the denser of the two.
    pub fn or_denser(&self, other: &Self) -> Self {
        let both = [self.knots(), other.knots()];
        let mut knots = both.concat();
        knots.sort_by(f64::total_cmp);
        knots.dedup();
        let need = |span| segments_within(&both[0], span).max(segments_within(&both[1], span));
        let needs = Vec::from_iter(knots.windows(2).map(need));
        // A sum that is whole but for rounding gets no further segment.
        let segments = (needs.iter().sum::<f64>() - 1e-6).ceil();
        Self::equidistributed(&knots, &needs, segments as usize)
    }

    /// The spacing of a seam on which `self` keeps the finest tolerance, but `other` has more
    /// segments. The segments of `self` are cut, which keeps that tolerance.
    ///
    /// There are two exceptions. An even `other` that is fine enough is taken as it is, and past
    /// `MAX_SEGMENTS` the two are merged. Both can move vertices, so the refiner checks the border
    /// again.
    #[must_use]
    pub fn subdivided_for(&self, other: &Self) -> Self {
        let own = self.knots();
        let lengths = own.windows(2).map(|span| span[1] - span[0]);
        let shortest = lengths.fold(1.0, f64::min);
        if matches!(*other, Self::Even(count) if shortest * f64::from(count) >= MIN_LENGTH_RATIO) {
            return other.clone();
        }
        let theirs = other.knots();
        let mut breakpoints = vec![0];
        for span in own.windows(2) {
            // A count that is whole but for the rounding of breakpoints gets no further part.
            let parts = (segments_within(&theirs, span) - 1e-4).ceil().max(1.0);
            let cut = |k: u32| to_fixed(span[0] + (span[1] - span[0]) * f64::from(k) / parts);
            breakpoints.extend((1..=parts as u32).map(cut));
        }
        breakpoints.dedup();
        if breakpoints.len() > MAX_SEGMENTS as usize + 1 {
            return self.or_denser(other);
        }
        Self::Uneven(Breakpoints::new(breakpoints))
    }
}

fn to_fixed(parameter: f64) -> u32 {
    (parameter * f64::from(FIXED_ONE)).round() as u32
}

/// How many of the segments between `knots` lie from `span[0]` to `span[1]`, with fractions.
fn segments_within(knots: &[f64], span: &[f64]) -> f64 {
    let before = |at: f64| {
        let segment = knots[1..knots.len() - 1].partition_point(|&knot| knot <= at);
        segment as f64 + (at - knots[segment]) / (knots[segment + 1] - knots[segment])
    };
    before(span[1]) - before(span[0])
}
