//! The one plugin that a game adds, which brings the features that need none of their own.

use bevy::prelude::*;

/// Gives every entity with a [`BezierPatch`](crate::BezierPatch) or a
/// [`BezierSurface`](crate::BezierSurface) a mesh, keeps it up to date, and loads
/// [`BezierPatchSet`](crate::BezierPatchSet) assets.
///
/// Add it after `DefaultPlugins`. It needs no renderer: on a server, `MinimalPlugins` with
/// `AssetPlugin` and `TransformPlugin` will do.
#[derive(Clone, Copy, Debug, Default)]
pub struct BezierSurfacePlugin;

impl Plugin for BezierSurfacePlugin {
    fn build(&self, app: &mut App) {
        crate::plugin::plugin(app);
        #[cfg(feature = "avian")]
        crate::avian::plugin(app);
    }
}
