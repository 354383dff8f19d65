//! Numbers and profiles that vary smoothly along a path, as cubic Hermite splines.

use crate::geometry::ShapeError;
use crate::geometry::error::require;
use crate::geometry::rounding::FEW_STEPS;

/// Shares of a path's length that are this near count as equal.
pub(super) const SHARE_ROUNDING: f32 = FEW_STEPS as f32 * f32::EPSILON;

/// A share, put on 0 or 1 if it misses that only by rounding.
pub(super) fn snapped(share: f32) -> f32 {
    let is_near = |end: &f32| (share - end).abs() <= SHARE_ROUNDING;
    [0.0, 1.0].into_iter().find(is_near).unwrap_or(share)
}

/// A cubic through values at shares of the path's length, which never overshoots them
/// (Fritsch and Butland, 1984).
#[derive(Clone, Debug)]
pub(super) struct KeyCurve(Vec<Key>);

#[derive(Clone, Copy, Debug, PartialEq)]
struct Key {
    share: f64,
    value: f64,
    slope: f64,
}

impl KeyCurve {
    /// `name` is the argument's, for errors. Round a closed path, the last key leads to the first.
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
        require(
            holds,
            name,
            "one or more finite values, at rising shares from 0 to 1",
        )?;

        let (first, last) = (keys[0], keys[keys.len() - 1]);
        let has_both_ends = last.share - first.share == 1.0;
        if is_closed && (!has_both_ends || first.value == last.value) {
            let lap = &keys[..keys.len() - usize::from(has_both_ends)];
            let shifted = |by: f64| {
                lap.iter().map(move |&key| Key {
                    share: key.share + by,
                    ..key
                })
            };
            keys = [-2.0, -1.0, 0.0, 1.0, 2.0]
                .into_iter()
                .flat_map(shifted)
                .collect();
        } else {
            keys.splice(
                ..0,
                (first.share > 0.0).then_some(Key {
                    share: 0.0,
                    ..first
                }),
            );
            keys.extend((last.share < 1.0).then_some(Key { share: 1.0, ..last }));
        }
        for k in 0..keys.len() {
            keys[k].slope = slope(&keys[k.saturating_sub(1)..keys.len().min(k + 2)]);
        }
        Ok(Self(keys))
    }

    pub fn at(&self, share: f64) -> f64 {
        let ([from, to], t) = self.interval(share);
        let width = to.share - from.share;
        from.value
            + hermite(
                to.value - from.value,
                [from.slope * width, to.slope * width],
                t,
            )
    }

    /// The keys on either side of a share, and how far it lies from the first toward the second.
    fn interval(&self, share: f64) -> ([Key; 2], f64) {
        let next = 1 + self.0[1..self.0.len() - 1].partition_point(|key| key.share <= share);
        let [from, to] = [next - 1, next].map(|at| self.0[at]);
        let t = (share - from.share) / (to.share - from.share);
        ([from, to], t.clamp(0.0, 1.0))
    }

    /// Where one cubic gives way to the next.
    pub fn shares(&self) -> impl Iterator<Item = f64> {
        self.0
            .iter()
            .map(|key| key.share)
            .filter(|share| 0.0 < *share && *share < 1.0)
    }
}

/// Which profiles are mixed along a path. Only the two nearest keys count at any place, so the
/// change comes to rest at each inner key.
pub(super) struct Blend {
    /// Their values are the indices of the profiles.
    pub keys: KeyCurve,
    /// Whether the change is under way at keys on the path's ends, as it is for [`KeyCurve`].
    has_linear_ends: bool,
}

impl Blend {
    /// From the index of a profile at each share.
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

/// At the middle one of three keys, or at either of two.
fn slope(keys: &[Key]) -> f64 {
    let step = |a: Key, b: Key| (b.share - a.share, (b.value - a.value) / (b.share - a.share));
    let [(left, before), (right, after)] = [
        step(keys[0], keys[1]),
        step(keys[keys.len() - 2], keys[keys.len() - 1]),
    ];
    match before * after > 0.0 {
        true => {
            3.0 * (left + right) / ((left + 2.0 * right) / before + (2.0 * left + right) / after)
        }
        false => 0.0,
    }
}
