//! Tools that every stage uses.

pub(crate) mod changes;
pub(crate) mod deferred;
pub(crate) mod disabled;
pub(crate) mod hidden;
pub(crate) mod hierarchy;
pub(crate) mod warning;
