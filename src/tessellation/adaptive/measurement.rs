//! What measuring a plan finds, and where that asks for more segments.

use bevy::math::Vec2;

use crate::tessellation::pattern::StretchRefinement;

/// A line is refined by this factor more than theory asks, so that one pass is mostly enough.
const OVERSHOOT: f32 = 1.02;
/// No line gets denser by more than this in one pass, because a coarse grid's deviations say little
/// about a fine one's. Both numbers are empirical, and affect only the number of triangles.
const MAX_FACTOR: f32 = 2.5;

/// A part of a patch where the mesh is not good enough.
pub(super) struct Violation {
    /// The least and greatest (u, v) of that part.
    pub bounds: [Vec2; 2],
    /// Its deviation over the allowed one, which is above 1.
    pub excess: f32,
}

impl Violation {
    /// How an axis must be refined. Deviation falls with the square of the density.
    pub fn refinement(&self, axis: usize) -> StretchRefinement {
        let factor = (OVERSHOOT * self.excess.sqrt()).min(MAX_FACTOR);
        (self.bounds[0][axis]..=self.bounds[1][axis], factor)
    }
}

/// The result of one pass over a plan's triangles.
#[derive(Default)]
pub(super) struct Measurement {
    /// Where the mesh and the surface are too far apart.
    pub too_far: Vec<Violation>,
    /// The triangles that face against the surface, or have no area.
    pub flipped: Vec<Violation>,
    /// About how many points were evaluated, as a measure of the work.
    pub samples: u64,
}

impl Measurement {
    /// Whether the plan keeps the tolerance, with at most this many flipped triangles.
    pub fn passes(&self, max_flipped: usize) -> bool {
        self.too_far.is_empty() && self.flipped.len() <= max_flipped
    }

    pub fn violations(&self) -> impl Iterator<Item = &Violation> {
        self.too_far.iter().chain(&self.flipped)
    }

    /// The greatest excess, or 1 if there is no violation.
    pub fn excess(&self) -> f32 {
        self.violations().map(|one| one.excess).fold(1.0, f32::max)
    }

    /// The ends of an axis, 0 or 1, at which the mesh is too far from the surface.
    pub fn failing_ends(&self, axis: usize) -> Vec<f32> {
        let corners = self.too_far.iter().flat_map(|one| one.bounds);
        let fails = |&end: &f32| corners.clone().any(|uv| uv[axis] == end);
        [0.0, 1.0].into_iter().filter(fails).collect()
    }
}
