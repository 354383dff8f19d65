//! A set with its selection, the operations on them, and their history. None of it knows of the
//! game's world or of egui.

mod counterparts;
pub(super) mod document;
pub(super) mod edit;
mod error;
pub(super) mod extrusion;
mod joining;
pub(super) mod motion;
pub(super) mod neighbours;
pub(super) mod primitive;
pub(super) mod selection;
pub(super) mod single_patch;
pub(super) mod symmetry;
pub(super) mod winding;
