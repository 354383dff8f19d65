//! What leans on behaviour that Bevy does not promise.

pub(crate) mod change_ticks;
pub(crate) mod disabled;
pub(crate) mod hidden;
