//! What measuring a plan finds.

use std::ops::RangeInclusive;

use bevy::math::Vec2;

pub(super) struct Violation {
    /// The least and greatest (u, v).
    pub bounds: [Vec2; 2],
    /// The deviation over the allowed one.
    pub excess: f32,
}

impl Violation {
    /// Where an axis must be denser, and by how much. Deviation falls with the square of that. It is
    /// capped because coarse grids mislead.
    pub fn need(&self, axis: usize) -> (RangeInclusive<f32>, f32) {
        (
            self.bounds[0][axis]..=self.bounds[1][axis],
            (1.02 * self.excess.sqrt()).min(2.5),
        )
    }
}

#[derive(Default)]
pub(super) struct Measurement {
    pub violations: Vec<Violation>,
    /// Triangles that face against the surface, or have no area.
    pub flipped: Vec<Violation>,
    pub samples: u64,
}

impl Measurement {
    /// Whether it keeps the tolerance, with at most this many triangles flipped.
    pub fn is_as_good_as(&self, flipped: usize) -> bool {
        self.violations.is_empty() && self.flipped.len() <= flipped
    }

    /// 1 if nothing is amiss.
    pub fn excess(&self) -> f32 {
        self.violations
            .iter()
            .chain(&self.flipped)
            .map(|fault| fault.excess)
            .fold(1.0, f32::max)
    }

    /// The ends of an axis, 0 or 1, that violations touch.
    pub fn rows_at_borders(&self, axis: usize) -> Vec<f32> {
        let is_touched = |&end: &f32| {
            self.violations
                .iter()
                .any(|fault| fault.bounds.iter().any(|uv| uv[axis] == end))
        };
        [0.0, 1.0].into_iter().filter(is_touched).collect()
    }

    pub fn needs(&self, axis: usize) -> impl Iterator<Item = (RangeInclusive<f32>, f32)> {
        self.violations
            .iter()
            .chain(&self.flipped)
            .map(move |fault| fault.need(axis))
    }
}
