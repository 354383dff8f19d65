//! Modelling operations on a set: copying, detaching, extending, bridging and texturing patches.
//!
//! These operations go by topology and not by position. Patches are connected if they share indices
//! into the pool, and no points are pooled because they are equal, so what only touches stays apart.

mod bridge;
mod extend;
#[cfg(feature = "editor")]
mod extrude;
mod joints;
mod pieces;
#[cfg(feature = "editor")]
mod strips;
mod unfold;

pub use bridge::BridgeShape;
