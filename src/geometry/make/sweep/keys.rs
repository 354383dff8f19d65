//! Numbers and profiles that vary along a path by keys.
//!
//! A number follows a monotone cubic Hermite spline (PCHIP, with the slopes of Fritsch and Butland,
//! 1984), which never overshoots its keys. Profiles are blended two at a time.

use crate::geometry::ShapeError;
use crate::geometry::error::require;
use crate::geometry::math::rounding::FEW_ULPS;

/// Shares of a path's length that are this near count as equal: a few steps of `f32` at 1.
pub(super) const SHARE_ROUNDING: f32 = FEW_ULPS as f32 * f32::EPSILON;

/// Puts a share on 0 or 1 if it misses that only by rounding.
pub(super) fn snapped(share: f32) -> f32 {
    let is_near = |end: &f32| (share - end).abs() <= SHARE_ROUNDING;
    [0.0, 1.0].into_iter().find(is_near).unwrap_or(share)
}

/// A monotone cubic spline through values at shares of the path's length. It holds at least two
/// keys, which rise and cover 0 to 1.
#[derive(Clone, Debug)]
pub(super) struct KeyCurve(Vec<Key>);

/// A value of a [`KeyCurve`], with its derivative by the share.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Key {
    share: f64,
    value: f64,
    slope: f64,
}

impl KeyCurve {
    /// Checks the keys of the argument `name`. Round a closed path, the last key leads to the
    /// first.
    pub fn new(
        name: &'static str,
        keys: impl IntoIterator<Item = (f32, f32)>,
        is_closed: bool,
    ) -> Result<Self, ShapeError> {
        let key = |(share, value): (f32, f32)| Key {
            share: snapped(share).into(),
            value: value.into(),
            slope: 0.0,
        };
        let mut keys = Vec::from_iter(keys.into_iter().map(key));
        let rounding = f64::from(SHARE_ROUNDING);
        // A key that is given twice counts once.
        keys.dedup_by(|a, b| (a.share - b.share).abs() <= rounding && a.value == b.value);
        let is_valid = |key: &Key| (0.0..=1.0).contains(&key.share) && key.value.is_finite();
        let holds = !keys.is_empty()
            && keys.iter().all(is_valid)
            && keys.is_sorted_by(|a, b| a.share + rounding < b.share);
        let expected = "one or more finite values, at rising shares from 0 to 1";
        require(holds, name, expected)?;

        let first = keys[0];
        let last = keys[keys.len() - 1];
        let moved = |key: Key, share: f64| Key { share, ..key };
        let has_both_ends = last.share - first.share == 1.0;
        if is_closed && (!has_both_ends || first.value == last.value) {
            // Two laps on either side give periodic slopes to the keys next to 0 and 1, even if a
            // lap has a single key.
            let lap = &keys[..keys.len() - usize::from(has_both_ends)];
            let shifted = |by: f64| lap.iter().map(move |&key| moved(key, key.share + by));
            keys = (-2..=2).map(f64::from).flat_map(shifted).collect();
        } else {
            // Past the outer keys, the value holds.
            keys.splice(..0, (first.share > 0.0).then_some(moved(first, 0.0)));
            keys.extend((last.share < 1.0).then_some(moved(last, 1.0)));
        }
        for k in 0..keys.len() {
            keys[k].slope = slope(&keys[k.saturating_sub(1)..keys.len().min(k + 2)]);
        }
        Ok(Self(keys))
    }

    /// The value at a share of the length.
    pub fn at(&self, share: f64) -> f64 {
        let ([from, to], t) = self.interval(share);
        let width = to.share - from.share;
        let slopes = [from.slope * width, to.slope * width];
        from.value + hermite(to.value - from.value, slopes, t)
    }

    /// The keys on either side of a share, and how far it lies from the first toward the second.
    fn interval(&self, share: f64) -> ([Key; 2], f64) {
        let next = 1 + self.0[1..self.0.len() - 1].partition_point(|key| key.share <= share);
        let [from, to] = [next - 1, next].map(|at| self.0[at]);
        let t = (share - from.share) / (to.share - from.share);
        ([from, to], t.clamp(0.0, 1.0))
    }

    /// The shares strictly between 0 and 1 at which one cubic gives way to the next.
    pub fn shares(&self) -> impl Iterator<Item = f64> {
        let shares = self.0.iter().map(|key| key.share);
        shares.filter(|&share| 0.0 < share && share < 1.0)
    }
}

/// The mix of profiles along a path. Only the two nearest keys count at any share, so the change
/// must come to rest at each inner key to be smooth.
pub(super) struct Blend {
    /// The keys, whose values are the indices of the profiles.
    pub keys: KeyCurve,
    /// Whether the change has its full rate at keys on the path's ends, as a [`KeyCurve`]'s has.
    has_linear_ends: bool,
}

impl Blend {
    /// Checks keys that each hold the index of a profile.
    pub fn new(keys: &[(f32, usize)], is_closed: bool) -> Result<Self, ShapeError> {
        let values = keys.iter().map(|&(share, index)| (share, index as f32));
        Ok(Self {
            keys: KeyCurve::new("keys", values, is_closed)?,
            has_linear_ends: !is_closed || keys.len() == 2,
        })
    }

    /// The indices of two profiles, and how much of the second is in the mix.
    pub fn at(&self, share: f64) -> ([usize; 2], f64) {
        let ([from, to], t) = self.keys.interval(share);
        let are_ends = [from == self.keys.0[0], Some(&to) == self.keys.0.last()];
        let slopes = are_ends.map(|is_end| f64::from(is_end && self.has_linear_ends));
        let indices = [from, to].map(|key| key.value as usize);
        (indices, hermite(1.0, slopes, t))
    }
}

/// The cubic that goes from 0 to `rise` as `t` goes from 0 to 1, with these slopes at its ends.
fn hermite(rise: f64, [start, end]: [f64; 2], t: f64) -> f64 {
    rise * (t * t * (3.0 - 2.0 * t)) + t * (1.0 - t) * ((1.0 - t) * start - t * end)
}

/// The slope at the middle one of three keys, or at either of two: a weighted harmonic mean of the
/// secants on its two sides.
fn slope(keys: &[Key]) -> f64 {
    let secant = |a: Key, b: Key| (b.share - a.share, (b.value - a.value) / (b.share - a.share));
    let (left, before) = secant(keys[0], keys[1]);
    let (right, after) = secant(keys[keys.len() - 2], keys[keys.len() - 1]);
    // At a peak or beside a level interval, any slope but 0 would overshoot.
    if before * after <= 0.0 {
        return 0.0;
    }
    3.0 * (left + right) / ((left + 2.0 * right) / before + (2.0 * left + right) / after)
}
