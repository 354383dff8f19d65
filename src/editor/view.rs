//! Where the edited surface is on the screen, and what the pointer is on.

pub(super) mod camera;
pub(super) mod gizmo;
mod occlusion;
pub(super) mod overlay;
