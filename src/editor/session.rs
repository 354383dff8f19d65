//! The open documents, and their links to the game's world and to the disk.
//!
//! [`workspace`] defines the state. `editing`, `files`, `hiding`, `recovery` and `external_changes`
//! each add one group of methods to it.

pub(super) mod dialog;
pub(super) mod disk;
mod editing;
mod external_changes;
mod files;
mod gesture;
mod hiding;
mod import;
pub(super) mod overrides;
pub(super) mod parts;
pub(super) mod paths;
mod recovery;
pub(super) mod shading;
pub(super) mod store;
pub(super) mod target;
pub(super) mod tools;
pub(super) mod workspace;
