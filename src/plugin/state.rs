//! What the stages hand each other.

pub(crate) mod outbox;
pub(crate) mod outdated;
pub(crate) mod parts;
pub(crate) mod recipe;
pub(crate) mod rig;
pub(crate) mod shape;
pub(crate) mod shared;
