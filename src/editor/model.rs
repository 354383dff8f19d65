//! The document model: a patch set with its selection, the operations on them, and undo history.
//!
//! Nothing here touches the ECS world or egui. An edit makes a new model from the old one, so a
//! failed edit changes nothing.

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
