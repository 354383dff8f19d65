//! What a game writes.

pub(crate) mod control_points;
pub(crate) mod lod;
pub(crate) mod surface;
