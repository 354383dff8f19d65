//! Drawing aids for surfaces. Needs the `gizmos` feature, and no egui.
//!
//! ```
//! # use bevy::prelude::*;
//! use bevy_bezier_surface::gizmos::{BezierGizmos, BezierGizmosPlugin};
//! # use bevy_bezier_surface::prelude::*;
//!
//! fn spawn(mut commands: Commands) {
//!     // The default shows the control net.
//!     let mut aids = BezierGizmos::default();
//!     aids.seams = true;
//!     commands.spawn((BezierPatch::default(), aids));
//! }
//! # let mut app = App::new();
//! # app.add_plugins((MinimalPlugins, AssetPlugin::default(), bevy::gizmos::GizmoPlugin));
//! app.add_plugins((BezierSurfacePlugin, BezierGizmosPlugin)).add_systems(Startup, spawn);
//! ```

mod aids;
mod curvature;
mod lines;
mod request;

use bevy::asset::AssetEventSystems;
use bevy::prelude::*;

use crate::plugin::{
    BezierPart, BezierSurfaceRebuilt, BezierSurfaceSystems, BezierSurfaces, Hidden,
};
use lines::{LineCache, Lines};
use request::GizmoRequest;

pub use aids::{BezierGizmos, ConstructionGizmo};
#[cfg(feature = "editor")]
pub(crate) use request::GizmoOverride;

/// Draws lines slightly nearer than they are, so that those on a surface do not flicker.
const SCENE_DEPTH_BIAS: f32 = -0.002;

/// Draws what [`BezierGizmos`] components ask for.
#[derive(Clone, Copy, Debug, Default)]
pub struct BezierGizmosPlugin;

/// The gizmo group of lines that the scene can hide. Configure it in `GizmoConfigStore`.
#[derive(Clone, Copy, Debug, Default, Reflect, GizmoConfigGroup)]
pub struct BezierGizmoGroup;

/// The gizmo group of lines that are drawn over everything.
#[derive(Clone, Copy, Debug, Default, Reflect, GizmoConfigGroup)]
pub struct BezierOverlayGizmoGroup;

/// The systems that draw the aids.
#[derive(Clone, Debug, PartialEq, Eq, Hash, SystemSet)]
pub(crate) struct GizmoSystems;

impl Plugin for BezierGizmosPlugin {
    fn build(&self, app: &mut App) {
        let config = |depth_bias, width| GizmoConfig {
            depth_bias,
            line: GizmoLineConfig { width, ..default() },
            ..default()
        };
        let after_rebuild = (curvature::tint_meshes, draw)
            .chain()
            .in_set(GizmoSystems)
            .after(BezierSurfaceSystems::Rebuild)
            .before(AssetEventSystems);
        app.register_type::<BezierGizmos>()
            .register_required_components::<BezierGizmos, LineCache>()
            .insert_gizmo_config(BezierGizmoGroup, config(SCENE_DEPTH_BIAS, 1.4))
            // A bias of −1 is Bevy's value for drawing in front of everything.
            .insert_gizmo_config(BezierOverlayGizmoGroup, config(-1.0, 2.0))
            .add_observer(invalidate_lines)
            .init_resource::<curvature::Tints>()
            .add_systems(First, curvature::remove_tints)
            .add_systems(PostUpdate, after_rebuild);
    }
}

#[cfg(feature = "editor")]
impl GizmoOverride {
    /// Gives a surface an override or none, and has its lines made again if that is a change.
    pub(crate) fn set(world: &mut World, surface: Entity, wanted: Option<Self>) {
        if let Ok(mut surface) = world.get_entity_mut(surface)
            && surface.get::<Self>() != wanted.as_ref()
        {
            match wanted {
                Some(wanted) => surface.insert(wanted),
                None => surface.remove::<Self>(),
            };
            surface.insert(LineCache::default());
        }
    }
}

/// Drops the cached lines of a rebuilt surface, and those of its model if it is a part.
fn invalidate_lines(
    rebuilt: On<BezierSurfaceRebuilt>,
    mut caches: Query<&mut LineCache>,
    parts: Query<&ChildOf, With<BezierPart>>,
) {
    let model = parts.get(rebuilt.entity).map(ChildOf::parent);
    for surface in std::iter::once(rebuilt.entity).chain(model) {
        if let Ok(mut cache) = caches.get_mut(surface) {
            cache.0 = None;
        }
    }
}

/// Draws each visible surface's lines, and makes them first if they are not cached.
fn draw(
    mut entities: Query<(Entity, GizmoRequest, &mut LineCache, &GlobalTransform)>,
    mut scene: Gizmos<BezierGizmoGroup>,
    mut overlay: Gizmos<BezierOverlayGizmoGroup>,
    surfaces: BezierSurfaces,
    hidden: Hidden,
    meshes: Res<Assets<Mesh>>,
) {
    for (entity, request, mut cache, transform) in &mut entities {
        let shape = surfaces.shape(entity).filter(|_| !hidden.contains(entity));
        let Some((aids, shape)) = request.aids().zip(shape) else {
            continue;
        };
        cache.0.take_if(|(drawn, _)| drawn != aids);
        let (_, lines) = cache.0.get_or_insert_with(|| {
            let mesh = request.mesh().and_then(|mesh| meshes.get(mesh));
            let lines = Lines::new(aids, &shape.to_set(), mesh, request.editor);
            (*aids, lines)
        });
        for &(start, end, colour) in &lines.scene {
            scene.line(*transform * start, *transform * end, colour);
        }
        for &(start, end, colour) in &lines.overlay {
            overlay.line(*transform * start, *transform * end, colour);
        }
    }
}
