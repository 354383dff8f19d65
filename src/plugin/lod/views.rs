//! What the cameras see of a surface.

use bevy::camera::CameraProjection;
use bevy::camera::visibility::RenderLayers;
use bevy::prelude::*;

use super::{BezierLodCamera, BezierLodSettings};

/// Stands in for the viewport where there is no renderer to report one.
const DEFAULT_VIEWPORT: UVec2 = UVec2::new(1920, 1080);

pub(crate) type Cameras<'w, 's> = Query<
    'w,
    's,
    (
        &'static Camera,
        &'static Projection,
        &'static GlobalTransform,
        Option<&'static RenderLayers>,
        Has<BezierLodCamera>,
    ),
>;

/// The box round a surface's control points, in its own space.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    centre: Vec3,
    half_size: Vec3,
}

impl Extent {
    pub fn of(points: &[Vec3]) -> Option<Self> {
        let grow =
            |[min, max]: [Vec3A; 2], &point: &Vec3| [min.min(point.into()), max.max(point.into())];
        let [min, max] = points.iter().fold([Vec3A::MAX, Vec3A::MIN], grow);
        (max - min).is_finite().then(|| Self {
            centre: min.midpoint(max).into(),
            half_size: ((max - min) / 2.0).into(),
        })
    }

    pub fn size(self) -> f32 {
        2.0 * self.half_size.length()
    }
}

/// A surface as the cameras that need most of it see it.
#[derive(Clone, Copy)]
pub(super) struct Sight {
    /// To its bounds, in world units.
    pub distance: f32,
    /// The size of a pixel there, in the surface's own units.
    pub pixel: f32,
    /// The most that `pixel` can change for each unit that a camera travels.
    pub pixel_rate: f32,
}

/// How a camera magnifies: a pixel at distance d covers `flat + slope * max(d, near)`.
#[derive(PartialEq)]
struct Lens {
    flat: f32,
    slope: f32,
    near: f32,
    layers: RenderLayers,
}

impl Lens {
    fn new(camera: &Camera, projection: &Projection, layers: Option<&RenderLayers>) -> Self {
        let pixels = camera
            .physical_viewport_size()
            .filter(|size| size.min_element() > 0);
        let pixels = pixels.unwrap_or(DEFAULT_VIEWPORT).as_vec2();
        // Only the renderer fits a projection to its viewport, so a copy is fitted here.
        let logical = pixels / camera.target_scaling_factor().unwrap_or(1.0);
        let mut fitted = projection.clone();
        CameraProjection::update(&mut *fitted, logical.x, logical.y);
        let clip_from_view = fitted.get_clip_from_view();
        let pixel = 2.0 / (clip_from_view.y_axis.y.abs() * pixels.y);
        let is_perspective = clip_from_view.w_axis.w == 0.0;
        Self {
            flat: if is_perspective { 0.0 } else { pixel },
            slope: if is_perspective { pixel } else { 0.0 },
            // Bevy's reversed depth keeps the near distance here.
            near: if is_perspective {
                clip_from_view.w_axis.z.abs()
            } else {
                0.0
            },
            layers: layers.cloned().unwrap_or_default(),
        }
    }
}

/// The cameras that count.
#[derive(Default)]
pub(crate) struct Views {
    views: Vec<(Vec3A, Lens)>,
    pub quality: f32,
    /// The sum, over all frames, of the farthest that any camera moved.
    pub travel: f64,
}

impl Views {
    /// Returns whether anything but the cameras' positions has changed.
    pub(super) fn update(&mut self, cameras: &Cameras, settings: &BezierLodSettings) -> bool {
        let active = || {
            cameras
                .iter()
                .filter(|(camera, _, at, ..)| camera.is_active && at.translation().is_finite())
        };
        let any_marked = active().any(|(.., marked)| marked);
        let views: Vec<(Vec3A, Lens)> = active()
            .filter(|(.., marked)| *marked || !any_marked)
            .map(|(camera, projection, at, layers, _)| {
                (
                    at.translation_vec3a(),
                    Lens::new(camera, projection, layers),
                )
            })
            .collect();
        let mut quality = settings.quality;
        if !(quality.is_finite() && quality > 0.0) {
            warn_once!(
                "`BezierLodSettings::quality` is {quality}, expected a finite number above 0; using 1"
            );
            quality = 1.0;
        }
        let pairs = || views.iter().zip(&self.views);
        let same = views.len() == self.views.len() && pairs().all(|(new, old)| new.1 == old.1);
        let step = pairs()
            .map(|(new, old)| new.0.distance(old.0))
            .fold(0.0, f32::max);
        // A leap would swallow the digits of later steps, so the count starts again.
        let changed = !same || quality != self.quality || step > 1e6;
        self.travel = if changed {
            0.0
        } else {
            self.travel + f64::from(step)
        };
        (self.views, self.quality) = (views, quality);
        changed
    }

    pub(super) fn sight(
        &self,
        extent: Extent,
        transform: &GlobalTransform,
        layers: Option<&RenderLayers>,
    ) -> Option<Sight> {
        let map = transform.affine();
        let (centre, axes) = (map.transform_point3a(extent.centre.into()), map.matrix3);
        let scales = Vec3A::new(
            axes.x_axis.length(),
            axes.y_axis.length(),
            axes.z_axis.length(),
        );
        let scale = scales.max_element();
        if !(map.is_finite() && scale > 0.0) {
            return None;
        }
        let layers = layers.unwrap_or_default();
        let sights = self
            .views
            .iter()
            .filter(|(_, lens)| lens.layers.intersects(layers))
            .map(|(eye, lens)| {
                let along_axes =
                    axes.transpose() * (*eye - centre) / scales.max(Vec3A::splat(1e-30));
                let outside = along_axes.abs() - scales * Vec3A::from(extent.half_size);
                let distance = outside.max(Vec3A::ZERO).length();
                Sight {
                    distance,
                    pixel: (lens.flat + lens.slope * distance.max(lens.near)) / scale,
                    pixel_rate: lens.slope / scale,
                }
            });
        sights.reduce(|a, b| Sight {
            distance: a.distance.min(b.distance),
            pixel: a.pixel.min(b.pixel),
            pixel_rate: a.pixel_rate.max(b.pixel_rate),
        })
    }
}
