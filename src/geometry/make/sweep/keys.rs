//! A number that varies smoothly along a path.

use crate::geometry::ShapeError;
use crate::geometry::error::require;

/// A cubic through values at shares of the path's length, which never overshoots them
/// (Fritsch and Butland, 1984).
#[derive(Clone, Debug)]
pub(super) struct Keys(Vec<Key>);

#[derive(Clone, Copy, Debug)]
struct Key {
    share: f64,
    value: f64,
    slope: f64,
}

impl Keys {
    /// `name` is the argument's, for errors. Round a closed path, the last key leads to the first.
    pub fn new(
        name: &'static str,
        keys: impl IntoIterator<Item = (f32, f32)>,
        is_closed: bool,
    ) -> Result<Self, ShapeError> {
        let key = |(share, value): (f32, f32)| Key {
            share: share.into(),
            value: value.into(),
            slope: 0.0,
        };
        let mut keys = Vec::from_iter(keys.into_iter().map(key));
        let is_valid = |key: &Key| (0.0..=1.0).contains(&key.share) && key.value.is_finite();
        let holds = !keys.is_empty()
            && keys.iter().all(is_valid)
            && keys.is_sorted_by(|a, b| a.share < b.share);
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
        let next = 1 + self.0[1..self.0.len() - 1].partition_point(|key| key.share <= share);
        let (from, to) = (self.0[next - 1], self.0[next]);
        let width = to.share - from.share;
        let t = ((share - from.share) / width).clamp(0.0, 1.0);
        let bend = t * (1.0 - t) * width * ((1.0 - t) * from.slope - t * to.slope);
        from.value + (to.value - from.value) * (t * t * (3.0 - 2.0 * t)) + bend
    }

    /// Where one cubic gives way to the next.
    pub fn shares(&self) -> impl Iterator<Item = f64> {
        self.0
            .iter()
            .map(|key| key.share)
            .filter(|share| 0.0 < *share && *share < 1.0)
    }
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
