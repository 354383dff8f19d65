//! One tensor-product Bézier patch: its control net, its texture, and what is computed from them.

pub(super) mod bezier;
pub(super) mod construction;
pub(super) mod control_net;
mod edit;
pub(super) mod evaluate;
pub(super) mod texture;
