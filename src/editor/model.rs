//! A set with its selection, the operations on them, and their history. None of it knows of the
//! game's world or of egui.

mod counterparts;
pub(super) mod document;
pub(super) mod edit;
pub(super) mod extrusion;
mod joining;
pub(super) mod lone;
pub(super) mod motion;
pub(super) mod neighbours;
pub(super) mod primitive;
mod refusal;
pub(super) mod selection;
pub(super) mod symmetry;
pub(super) mod winding;
