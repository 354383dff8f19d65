//! The mathematics under curves and patches: de Casteljau's algorithm on homogeneous `f64` points,
//! bounding boxes, and the rule for thresholds. Nothing here knows a curve, a patch or a set.

pub(super) mod aabb;
pub(super) mod axes;
pub(super) mod bvh;
pub(super) mod casteljau;
pub(super) mod homogeneous;
mod normal;
pub(super) mod rounding;
