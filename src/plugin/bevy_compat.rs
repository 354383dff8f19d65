//! Everything that leans on behaviour that Bevy does not promise, or has changed between versions.
//! Each module gives its reason, and names a test that fails if Bevy changes.

pub(crate) mod change_ticks;
pub(crate) mod disabled;
pub(crate) mod handles;
pub(crate) mod hidden;
pub(crate) mod mesh_bounds;
