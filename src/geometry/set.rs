//! Sets of patches on one pool of points.
//!
//! `topology` knows which patches are joined by index, and `seam` finds those that are joined by
//! value. [`BezierPatchSet`](bezier::BezierPatchSet) explains the two senses.

pub(super) mod bezier;
pub(super) mod build;
mod edit;
mod index_map;
mod parts;
mod pool;
pub(super) mod seam;
pub(super) mod shape;
pub(super) mod topology;
