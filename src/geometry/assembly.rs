//! Modelling with a set. Here patches belong together if they share points of the pool, and
//! nothing is pooled because it is equal: what only touches stays apart.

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
