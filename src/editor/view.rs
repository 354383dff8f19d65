//! Screen-space geometry: projects the edited surface through the game's camera, and hit-tests the
//! pointer against it.

pub(super) mod camera;
pub(super) mod gizmo;
mod occlusion;
pub(super) mod overlay;
