//! Bézier curves, paths of them, and their arc length.

pub(super) mod bezier;
pub(super) mod measured;
pub(super) mod path;
