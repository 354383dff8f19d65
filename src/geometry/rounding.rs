//! How far rounding to `f32` can move a value.

/// The step between neighbouring `f32` values of this magnitude, or up to twice that.
pub(crate) fn spacing(magnitude: f64) -> f64 {
    magnitude.abs() * f64::from(f32::EPSILON)
}
