//! Sets of patches.

pub(super) mod bezier;
pub(super) mod seam;
pub(super) mod shape;
