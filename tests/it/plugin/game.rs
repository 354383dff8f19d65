//! The plugin under a game's habits: pooling, reloading, overlays, saving.

mod attributes;
mod cameras;
mod disabled;
mod model;
mod new_shapes;
mod pins;
mod reported_state;
mod sculpting;

use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;

use crate::support::app::Probe;
use crate::support::mesh;
pub use crate::support::tile;

fn plane(width: f32) -> BezierPatch {
    BezierPatch::plane(Vec2::splat(width))
}

/// The least and greatest coordinates of a surface's vertices.
fn span(app: &App, surface: Entity) -> [Vec3; 2] {
    let grow = |[min, max]: [Vec3; 2], point| [min.min(point), max.max(point)];
    mesh::positions(app.mesh(surface))
        .into_iter()
        .fold([Vec3::MAX, Vec3::MIN], grow)
}

fn width(app: &App, surface: Entity) -> f32 {
    let [min, max] = span(app, surface);
    max.x - min.x
}

pub fn replace_asset(app: &mut App, surface: &BezierSurface, set: impl Into<BezierPatchSet>) {
    let mut sets = app.world_mut().resource_mut::<Assets<BezierPatchSet>>();
    sets.insert(&surface.0, set.into()).unwrap();
}

fn steps(app: &mut App, frames: usize) {
    (0..frames).for_each(|_| app.update());
}
