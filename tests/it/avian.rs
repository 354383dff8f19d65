//! Colliders.

pub mod physics;
