//! How large a pixel is in the world, at any distance from a camera.

use bevy::camera::CameraProjection;
use bevy::prelude::*;

use super::extent::greatest_stretch;

/// Scales that differ by less than this share count as equal. It is far above the rounding of a turned
/// camera's matrix, and far below what a level's hysteresis absorbs.
const SAME_SCALE: f32 = 1e-4;
/// Stands in for the viewport where there is no renderer to report one.
const DEFAULT_VIEWPORT: UVec2 = UVec2::new(1920, 1080);

/// At a distance d, a pixel covers `flat + slope * max(d, near)` of the world, or more.
#[derive(Clone, Copy, Default)]
pub(super) struct PixelScale {
    pub flat: f32,
    pub slope: f32,
    pub near: f32,
}

impl PixelScale {
    /// `None` for a camera that can draw nothing.
    pub fn new(camera: &Camera, projection: &Projection, place: &GlobalTransform) -> Option<Self> {
        let pixels = camera.physical_viewport_size().unwrap_or(DEFAULT_VIEWPORT);
        let pixels = (pixels.min_element() > 0).then(|| pixels.as_vec2())?;
        // Only the renderer fits a projection to its viewport, so a copy is fitted here.
        let logical = pixels / camera.target_scaling_factor().unwrap_or(1.0);
        let mut fitted = projection.clone();
        CameraProjection::update(&mut *fitted, logical.x, logical.y);
        let clip_from_view = match &camera.sub_camera_view {
            Some(part) => fitted.get_clip_from_view_for_sub(part),
            None => fitted.get_clip_from_view(),
        };

        // The rows of the map from the world to the view, as columns.
        let rows = place.affine().matrix3.inverse().transpose();
        let per_unit = vec2(clip_from_view.x_axis.x, clip_from_view.y_axis.y) * pixels / 2.0;
        let pixel = greatest_stretch(rows * Mat3A::from_diagonal(per_unit.extend(0.0))).recip();
        let depth_per_unit = rows.z_axis.length();
        let mut scale = Self::default();
        let is_perspective = clip_from_view.w_axis.w == 0.0;
        if is_perspective {
            scale.slope = pixel * depth_per_unit;
            // Bevy's reversed depth keeps the near distance in this element.
            scale.near = clip_from_view.w_axis.z.abs() / depth_per_unit;
        } else {
            scale.flat = pixel;
        }
        (place.affine().is_finite() && scale.values().is_finite() && pixel > 0.0).then_some(scale)
    }

    /// Whether the two differ only by rounding, as they do when a camera turns.
    pub fn is_like(self, other: Self) -> bool {
        let difference = (self.values() - other.values()).abs();
        difference.cmple(SAME_SCALE * self.values()).all()
    }

    fn values(self) -> Vec3 {
        vec3(self.flat, self.slope, self.near)
    }
}
