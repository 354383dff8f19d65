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

mod curvature;
mod lines;

use bevy::asset::AssetEventSystems;
use bevy::prelude::*;

use crate::{BezierSurfaceRebuilt, BezierSurfaceSystems, BezierSurfaces, PatchAxis};
use lines::Drawing;

/// Draws what [`BezierGizmos`] components ask for.
#[derive(Clone, Copy, Debug, Default)]
pub struct BezierGizmosPlugin;

/// Which drawing aids to show on this entity's surface. The default is the control net alone.
#[derive(Clone, Copy, Debug, PartialEq, Component, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
#[non_exhaustive]
pub struct BezierGizmos {
    /// The lines between control points, faint where the surface hides them.
    pub control_net: bool,
    /// The edges of the mesh's triangles.
    pub wireframe: bool,
    /// A short line along the normal at each vertex.
    pub normals: bool,
    /// Curves of constant u and v.
    pub isocurves: bool,
    /// Tints the mesh by mean curvature: red where it bulges, blue where it is hollow. It stands in
    /// for the mesh's vertex colours while it is on, so instances that share the mesh show it too.
    pub curvature: bool,
    /// Free borders in red, creased seams in orange and smooth seams in green.
    pub seams: bool,
    /// De Casteljau's construction of one point.
    pub construction: Option<ConstructionGizmo>,
}

impl BezierGizmos {
    /// Nothing shown.
    pub const NONE: Self = Self {
        control_net: false,
        wireframe: false,
        normals: false,
        isocurves: false,
        curvature: false,
        seams: false,
        construction: None,
    };
}

impl Default for BezierGizmos {
    fn default() -> Self {
        Self {
            control_net: true,
            ..Self::NONE
        }
    }
}

/// The point whose [construction](crate::BezierPatch::construction) is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
#[non_exhaustive]
pub struct ConstructionGizmo {
    /// The index of the patch. The default is 0.
    pub patch: usize,
    /// The parameters. The default is the middle.
    pub uv: Vec2,
    /// [`PatchAxis::U`], the default, for rows first, or [`PatchAxis::V`] for columns first.
    pub first: PatchAxis,
}

impl Default for ConstructionGizmo {
    fn default() -> Self {
        Self {
            patch: 0,
            uv: Vec2::splat(0.5),
            first: PatchAxis::U,
        }
    }
}

/// The gizmo group of lines that the scene can hide. Configure it in `GizmoConfigStore`.
#[derive(Clone, Copy, Debug, Default, Reflect, GizmoConfigGroup)]
pub struct BezierGizmoGroup;

/// The gizmo group of lines that are drawn over everything.
#[derive(Clone, Copy, Debug, Default, Reflect, GizmoConfigGroup)]
pub struct BezierOverlayGizmoGroup;

impl Plugin for BezierGizmosPlugin {
    fn build(&self, app: &mut App) {
        let config = |depth_bias, width| GizmoConfig {
            depth_bias,
            line: GizmoLineConfig { width, ..default() },
            ..default()
        };
        let after_rebuild = (curvature::tint_meshes, draw)
            .chain()
            .after(BezierSurfaceSystems::Rebuild)
            .before(AssetEventSystems);
        let before_rebuild = curvature::lift_tints
            .after(BezierSurfaceSystems::Lod)
            .before(BezierSurfaceSystems::Rebuild);
        app.register_type::<BezierGizmos>()
            .register_required_components::<BezierGizmos, Cache>()
            .insert_gizmo_config(BezierGizmoGroup, config(-0.002, 1.4))
            .insert_gizmo_config(BezierOverlayGizmoGroup, config(-1.0, 2.0))
            .add_observer(outdate)
            .init_resource::<curvature::Tints>()
            .add_systems(PostUpdate, (before_rebuild, after_rebuild));
    }
}

/// The lines for a surface as it last was, and the settings that they were made for.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
struct Cache(Option<(BezierGizmos, Drawing)>);

fn outdate(rebuilt: On<BezierSurfaceRebuilt>, mut caches: Query<&mut Cache>) {
    if let Ok(mut cache) = caches.get_mut(rebuilt.entity) {
        cache.0 = None;
    }
}

fn draw(
    mut entities: Query<(
        Entity,
        &BezierGizmos,
        &mut Cache,
        &GlobalTransform,
        &Mesh3d,
        &InheritedVisibility,
    )>,
    mut scene: Gizmos<BezierGizmoGroup>,
    mut overlay: Gizmos<BezierOverlayGizmoGroup>,
    surfaces: BezierSurfaces,
    meshes: Res<Assets<Mesh>>,
) {
    for (entity, aids, mut cache, transform, mesh, visibility) in &mut entities {
        let Some(shape) = surfaces.shape(entity).filter(|_| visibility.get()) else {
            continue;
        };
        cache.0.take_if(|(drawn, _)| drawn != aids);
        let (_, drawing) = cache
            .0
            .get_or_insert_with(|| (*aids, Drawing::new(aids, &shape.to_set(), meshes.get(mesh))));
        for &(start, end, colour) in &drawing.scene {
            scene.line(*transform * start, *transform * end, colour);
        }
        for &(start, end, colour) in &drawing.overlay {
            overlay.line(*transform * start, *transform * end, colour);
        }
    }
}
