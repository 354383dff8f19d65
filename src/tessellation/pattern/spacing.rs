//! Where the vertices lie along one line of a patch.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::tessellation::limits::MAX_SEGMENTS;

/// The stop at a parameter of 1. Any stop, and what it leaves of this, is exact in `f32`, so the two
/// sides of a seam can count from either end.
pub(crate) const FIXED_ONE: u32 = 1 << 24;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Spacing {
    /// This many equal segments.
    Even(u16),
    Uneven(Breakpoints),
}

/// Numbers that rise from 0 to [`FIXED_ONE`]. Cloning or reversing them allocates nothing.
#[derive(Clone, Debug)]
pub(crate) struct Breakpoints {
    all: Arc<Vec<u32>>,
    is_reversed: bool,
}

impl Breakpoints {
    #[inline(always)]
    pub fn segments(&self) -> usize {
        self.all.len() - 1
    }

    #[inline(always)]
    pub fn get(&self, step: usize) -> u32 {
        match self.is_reversed {
            true => FIXED_ONE - self.all[self.segments() - step],
            false => self.all[step],
        }
    }

    fn iter(&self) -> impl Iterator<Item = u32> {
        (0..self.all.len()).map(|step| self.get(step))
    }
}

impl From<Vec<u32>> for Breakpoints {
    fn from(all: Vec<u32>) -> Self {
        Self {
            all: all.into(),
            is_reversed: false,
        }
    }
}

impl Ord for Breakpoints {
    fn cmp(&self, other: &Self) -> Ordering {
        match Arc::ptr_eq(&self.all, &other.all) && self.is_reversed == other.is_reversed {
            true => Ordering::Equal,
            false => self.iter().cmp(other.iter()),
        }
    }
}

impl PartialOrd for Breakpoints {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Breakpoints {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Breakpoints {}

impl Hash for Breakpoints {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.iter().for_each(|stop| state.write_u32(stop));
    }
}

impl Spacing {
    /// Gives each segment an equal part of the `shares`, which lie evenly between `knots`.
    pub fn sharing(knots: &[f64], shares: &[f64], segments: usize) -> Self {
        let segments = segments.min(MAX_SEGMENTS as usize);
        if segments <= 1 {
            return Self::Even(1);
        }
        let part = shares.iter().sum::<f64>() / segments as f64;
        let (mut span, mut passed, mut stop) = (0, 0.0, 0);
        let inner = (1..segments).map(|step| {
            let due = part * step as f64;
            while span + 1 < shares.len() && passed + shares[span] < due {
                (span, passed) = (span + 1, passed + shares[span]);
            }
            let at = knots[span] + (knots[span + 1] - knots[span]) * (due - passed) / shares[span];
            let latest = FIXED_ONE - (segments - step) as u32;
            stop = ((at * f64::from(FIXED_ONE)).round() as u32).clamp(stop + 1, latest);
            stop
        });
        Self::Uneven(Vec::from_iter([0].into_iter().chain(inner).chain([FIXED_ONE])).into())
    }

    #[inline]
    pub fn segments(&self) -> u16 {
        match self {
            Self::Even(segments) => *segments,
            Self::Uneven(breakpoints) => breakpoints.segments() as u16,
        }
    }

    /// The parameter at the end of this many segments.
    pub fn at(&self, step: usize) -> f64 {
        match self {
            Self::Even(segments) => step as f64 / f64::from(*segments),
            Self::Uneven(breakpoints) => f64::from(breakpoints.get(step)) / f64::from(FIXED_ONE),
        }
    }

    pub fn knots(&self) -> Vec<f64> {
        (0..=self.segments().into())
            .map(|step| self.at(step))
            .collect()
    }

    #[must_use]
    pub fn reversed_if(&self, is_reversed: bool) -> Self {
        match self {
            Self::Uneven(breakpoints) if is_reversed => Self::Uneven(Breakpoints {
                all: breakpoints.all.clone(),
                is_reversed: !breakpoints.is_reversed,
            }),
            _ => self.clone(),
        }
    }

    /// The same distribution with another number of segments.
    pub fn with_segments(&self, segments: u16) -> Self {
        match self {
            Self::Even(_) => Self::Even(segments),
            Self::Uneven(breakpoints) => Self::sharing(
                &self.knots(),
                &vec![1.0; breakpoints.segments()],
                segments.into(),
            ),
        }
    }

    /// At least one segment more, and denser by a factor over each of some ranges.
    pub fn refined(&self, needs: impl Iterator<Item = (RangeInclusive<f32>, f32)>) -> Self {
        let knots = self.knots();
        let mut shares = vec![1.0f64; knots.len() - 1];
        for (range, factor) in needs {
            // A range that ends on a stop, to within rounding, does not reach past it.
            let inset = f64::from(range.end() - range.start()) / 64.0;
            let segment = |at: f64| knots[1..knots.len() - 1].partition_point(|&knot| knot < at);
            let (first, last) = (
                segment(f64::from(*range.start()) + inset),
                segment(f64::from(*range.end()) - inset),
            );
            shares[first..=last]
                .iter_mut()
                .for_each(|share| *share = share.max(factor.into()));
        }
        let segments = (shares.iter().sum::<f64>().ceil() as usize).max(shares.len() + 1);
        Self::sharing(&knots, &shares, segments)
    }

    /// Everywhere about as dense as the denser of the two.
    pub fn or_denser(&self, other: &Self) -> Self {
        let both = [self.knots(), other.knots()];
        let mut knots = both.concat();
        knots.sort_by(f64::total_cmp);
        knots.dedup();
        let share = |span: &[f64]| {
            both.iter()
                .map(|own| segments_within(own, span[0], span[1]))
                .fold(0.0, f64::max)
        };
        let shares = Vec::from_iter(knots.windows(2).map(share));
        Self::sharing(
            &knots,
            &shares,
            (shares.iter().sum::<f64>() - 1e-6).ceil() as usize,
        )
    }

    /// For a seam on which this is the spacing that keeps the finest tolerance, and `other` has
    /// more segments. Its chords are cut and not moved, so they still keep it.
    #[must_use]
    pub fn subdivided_for(&self, other: &Self) -> Self {
        let (own, theirs) = (self.knots(), other.knots());
        let shortest = own
            .windows(2)
            .map(|span| span[1] - span[0])
            .fold(1.0, f64::min);
        if matches!(*other, Self::Even(count) if shortest * f64::from(count) >= 1.5) {
            return other.clone();
        }
        let cut = |span: &[f64]| {
            let (start, length) = (span[0], span[1] - span[0]);
            let parts = (segments_within(&theirs, span[0], span[1]) - 1e-4)
                .ceil()
                .max(1.0);
            (1..=parts as u32).map(move |k| {
                ((start + length * f64::from(k) / parts) * f64::from(FIXED_ONE)).round() as u32
            })
        };
        let mut breakpoints = Vec::from_iter([0].into_iter().chain(own.windows(2).flat_map(cut)));
        breakpoints.dedup();
        match breakpoints.len() <= MAX_SEGMENTS as usize + 1 {
            true => Self::Uneven(breakpoints.into()),
            false => self.or_denser(other),
        }
    }
}

/// How many of the segments between `knots` lie from `start` to `end`, parts included.
fn segments_within(knots: &[f64], start: f64, end: f64) -> f64 {
    let before = |at: f64| {
        let segment = knots[1..knots.len() - 1].partition_point(|&knot| knot <= at);
        segment as f64 + (at - knots[segment]) / (knots[segment + 1] - knots[segment])
    };
    before(end) - before(start)
}
