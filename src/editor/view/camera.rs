//! Projects between the world and egui's screen coordinates through the game's camera.

use bevy::camera::visibility::RenderLayers;
use bevy::math::Affine3A;
use bevy::prelude::*;
use bevy_egui::egui::{self, Pos2};

use crate::editor::control::BezierEditor;

/// A snapshot of the camera for one frame.
#[derive(Clone)]
pub struct View {
    camera: Camera,
    pub eye: GlobalTransform,
    view_from_world: Affine3A,
    /// The inverse of the camera's projection.
    view_from_clip: Mat4,
    /// The layers that the camera draws.
    pub layers: RenderLayers,
    viewport: Rect,
    /// The number of the window's logical pixels in one of egui's points.
    zoom: f32,
}

impl View {
    /// The view of the camera that [`BezierEditor`] names, or else of the active 3D camera that is
    /// drawn first.
    pub fn new(world: &mut World, zoom: f32) -> Option<Self> {
        let mut cameras =
            world.query_filtered::<(Entity, &Camera, &GlobalTransform), With<Camera3d>>();
        let chosen = world.resource::<BezierEditor>().camera;
        let usable = cameras.iter(world).filter(|(entity, camera, _)| {
            chosen.map_or(camera.is_active, |chosen| chosen == *entity)
        });
        let (entity, camera, &eye) = usable.min_by_key(|(_, camera, _)| camera.order)?;
        Some(Self {
            viewport: camera.logical_viewport_rect()?,
            camera: camera.clone(),
            eye,
            view_from_world: eye.affine().inverse(),
            view_from_clip: camera.clip_from_view().inverse(),
            layers: world.get(entity).cloned().unwrap_or_default(),
            zoom,
        })
    }

    /// The world-space ray through a position on the screen.
    pub fn ray(&self, at: Pos2) -> Option<Ray3d> {
        self.camera
            .viewport_to_world(&self.eye, vec2(at.x, at.y) * self.zoom)
            .ok()
    }

    /// A world point's screen position and depth, if it is between the clip planes. Bevy's
    /// `world_to_viewport` would invert a matrix for every point.
    pub fn project(&self, point: Vec3) -> Option<(Pos2, f32)> {
        let seen = self.view_from_world.transform_point3(point);
        let clip = self.camera.clip_from_view().project_point3(seen);
        // Y points up in normalised device coordinates and down on the screen.
        let at = (self.viewport.center() + clip.xy() * vec2(1.0, -1.0) * self.viewport.half_size())
            / self.zoom;
        ((0.0..=1.0).contains(&clip.z) && at.is_finite())
            .then_some((egui::pos2(at.x, at.y), -seen.z))
    }

    /// The point on the near plane at which the line of sight to `point` starts.
    pub fn on_near_plane(&self, point: Vec3) -> Vec3 {
        let seen = self.view_from_world.transform_point3(point);
        let clip = self.camera.clip_from_view().project_point3(seen);
        // Bevy uses reversed depth, so the near plane is at z = 1.
        self.eye * self.view_from_clip.project_point3(clip.with_z(1.0))
    }

    /// The length in the world of one of egui's points, at the depth of `point`.
    pub fn world_length_per_point(&self, point: Vec3) -> f32 {
        let projection = self.camera.clip_from_view();
        // The clip-space w is the depth in a perspective projection and 1 in an orthographic one,
        // so one formula serves both.
        let w = projection
            .row(3)
            .dot(self.view_from_world.transform_point3(point).extend(1.0));
        w * self.zoom * self.eye.scale().y / (projection.y_axis.y * self.viewport.half_size().y)
    }
}

/// The distance from a point to a polyline.
pub fn distance_to_line(at: Pos2, line: &[Pos2]) -> f32 {
    let to_segment = |ends: &[Pos2]| {
        let along = ends[1] - ends[0];
        let share = (at - ends[0]).dot(along) / along.length_sq().max(f32::MIN_POSITIVE);
        at.distance(ends[0] + along * share.clamp(0.0, 1.0))
    };
    line.windows(2).map(to_segment).fold(f32::MAX, f32::min)
}
