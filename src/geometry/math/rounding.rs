//! The rule for every threshold on a length.
//!
//! Two things make lengths differ that were meant to be equal. Arithmetic and typed decimals err by
//! a share of the shape's own size. Storing a point errs by up to an ulp (unit in the last place),
//! the gap between neighbouring `f32` values where it lies. A threshold is the sum of the two, and
//! never a share of the distance from the origin: a share that is wide enough for the first kind
//! swallows whole features a kilometre out.
//!
//! Angles, parameters and ratios of weights have no size or place, and are plain constants.

use bevy::math::DVec3;

/// A point that a few operations in `f32` made is good to this many ulps.
pub(crate) const FEW_ULPS: f64 = 4.0;
/// A point from Bevy's splines, which store power-basis coefficients, is good to this many ulps.
pub(crate) const SPLINE_ULPS: f64 = 16.0;
/// The share of a shape's size by which a few operations in `f32` err near the origin.
pub(crate) const ARITHMETIC_SHARE: f64 = 1e-6;
/// However coarse `f32` is where a shape lies, no greater share of its size is taken for rounding.
const MAX_SHARE: f64 = 1.0 / 16.0;

/// The ulp of an `f32` of this magnitude, or up to twice that.
#[inline]
pub(crate) fn ulp(magnitude: f64) -> f64 {
    magnitude.abs() * f64::from(f32::EPSILON)
}

/// How large a shape is, and how coarse `f32` is where it lies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub size: f64,
    /// The ulp of `f32` at the greatest coordinate.
    step: f64,
}

impl Scale {
    /// The scale of a shape of this size whose coordinates are no greater than `reach`.
    #[inline]
    pub fn new(size: f64, reach: f64) -> Self {
        Self {
            size,
            step: ulp(reach),
        }
    }

    /// The scale of some points, whose size is the diagonal of the box round them.
    pub fn of(points: impl IntoIterator<Item = DVec3>) -> Self {
        let mut points = points.into_iter().peekable();
        let first = points.peek().copied().unwrap_or_default();
        let [min, max] = points.fold([first; 2], |[min, max], p| [min.min(p), max.max(p)]);
        Self::new(min.distance(max), min.abs().max(max.abs()).max_element())
    }

    /// The scale of a feature of another size in the same place.
    pub fn with_size(self, size: f64) -> Self {
        Self { size, ..self }
    }

    /// The length of `steps` ulps, limited to a share of the size.
    #[inline]
    pub fn rounding(self, steps: f64) -> f64 {
        (steps * self.step).min(MAX_SHARE * self.size)
    }

    /// A length that counts as none: a share of the size, plus `steps` ulps.
    #[inline]
    pub fn slack(self, share: f64, steps: f64) -> f64 {
        share * self.size + self.rounding(steps)
    }

    /// The [`slack`](Self::slack) for points that a few operations made.
    pub fn noise(self) -> f64 {
        self.slack(ARITHMETIC_SHARE, FEW_ULPS)
    }
}
