//! Tools that every stage uses.

pub(crate) mod changes;
pub(crate) mod deferred;
