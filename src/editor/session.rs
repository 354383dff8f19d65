//! The open documents, and what ties them to the game's world and to the disk.

pub(super) mod aids;
pub(super) mod dialog;
pub(super) mod disk;
mod editing;
mod files;
mod gesture;
mod outside;
pub(super) mod parts;
mod recovery;
pub(super) mod shading;
pub(super) mod store;
pub(super) mod target;
pub(super) mod tools;
pub(super) mod workspace;
