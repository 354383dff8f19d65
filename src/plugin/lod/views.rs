//! The cameras that decide levels of detail, and how large they see a surface.

use bevy::camera::visibility::RenderLayers;
use bevy::ecs::query::QueryData;
use bevy::prelude::*;

use super::extent::{Extent, greatest_stretch};
use super::pixel_scale::PixelScale;
use crate::plugin::components::{BezierLodCamera, BezierLodSettings};

/// A camera that travels farther than this in one frame restarts [`Views::travel`], so that the sum
/// keeps the digits for small steps.
const MAX_STEP: f32 = 1e6;

/// The cameras that can draw a `Mesh3d`. A marked one counts without `Camera3d`, because a game may have
/// a renderer of its own.
type Draws3d = (
    Or<(With<Camera3d>, With<BezierLodCamera>)>,
    Without<Camera2d>,
);

pub(super) type Cameras<'w, 's> = Query<'w, 's, CameraData, Draws3d>;

/// What is read of a camera.
#[derive(QueryData)]
pub(super) struct CameraData {
    camera: &'static Camera,
    projection: &'static Projection,
    transform: &'static GlobalTransform,
    layers: Option<&'static RenderLayers>,
    is_marked: Has<BezierLodCamera>,
}

/// How a surface appears, with each field from the camera that needs the most detail.
#[derive(Clone, Copy)]
pub(super) struct ScreenMetrics {
    /// The distance to the surface's bounds, in world units.
    pub distance: f32,
    /// The size of a pixel there, in the surface's own units.
    pub pixel: f32,
    /// The most that `pixel` can change for each unit that a camera travels.
    pub pixel_rate: f32,
}

/// An active camera, reduced to what decides levels of detail.
struct LodView {
    eye: Vec3A,
    scale: PixelScale,
    layers: RenderLayers,
    is_marked: bool,
}

impl LodView {
    fn new(data: CameraDataItem) -> Option<Self> {
        Some(Self {
            eye: data.transform.translation_vec3a(),
            scale: PixelScale::new(data.camera, data.projection, data.transform)?,
            layers: data.layers.cloned().unwrap_or_default(),
            is_marked: data.is_marked,
        })
    }
}

/// What has changed about the cameras since the last frame.
#[derive(Clone, Copy)]
pub(super) enum ViewChange {
    /// At most their positions and directions.
    Positions,
    /// Anything else, after which every surface needs a look.
    Other,
}

/// The cameras that count: the marked ones, or all if none is marked.
#[derive(Default)]
pub(super) struct Views {
    views: Vec<LodView>,
    pub quality: f32,
    /// The sum, over all frames, of the farthest that any camera moved.
    pub travel: f64,
}

impl Views {
    pub fn update(&mut self, cameras: &Cameras, settings: &BezierLodSettings) -> ViewChange {
        let active = cameras.iter().filter(|data| data.camera.is_active);
        let mut views: Vec<LodView> = active.filter_map(LodView::new).collect();
        if views.iter().any(|view| view.is_marked) {
            views.retain(|view| view.is_marked);
        }
        let mut quality = settings.quality;
        if !(quality.is_finite() && quality > 0.0) {
            warn_once!(
                "`BezierLodSettings::quality` is {quality}, expected a finite number above 0; using 1"
            );
            quality = 1.0;
        }
        let pairs = || views.iter().zip(&self.views);
        let same = views.len() == self.views.len()
            && pairs().all(|(new, old)| new.scale.is_like(old.scale) && new.layers == old.layers);
        let step = pairs()
            .map(|(new, old)| new.eye.distance(old.eye))
            .fold(0.0, f32::max);
        if !same || quality != self.quality || step > MAX_STEP {
            self.views = views;
            self.quality = quality;
            self.travel = 0.0;
            return ViewChange::Other;
        }
        // The old pixel scales stay, so that a slow zoom adds up until it counts.
        for (old, new) in self.views.iter_mut().zip(views) {
            old.eye = new.eye;
        }
        self.travel += f64::from(step);
        ViewChange::Positions
    }

    /// `None` if no camera sees these layers, or the transform is degenerate.
    pub fn metrics(
        &self,
        extent: Extent,
        transform: &GlobalTransform,
        layers: Option<&RenderLayers>,
    ) -> Option<ScreenMetrics> {
        let map = transform.affine();
        let stretch = greatest_stretch(map.matrix3);
        if !(map.is_finite() && stretch > 0.0) {
            return None;
        }
        let bounds = extent.placed(map);
        let layers = layers.unwrap_or_default();
        let metrics = |LodView { eye, scale, .. }: &LodView| {
            let distance = bounds.distance(*eye);
            ScreenMetrics {
                distance,
                pixel: (scale.flat + scale.slope * distance.max(scale.near)) / stretch,
                pixel_rate: scale.slope / stretch,
            }
        };
        let sees = |view: &&LodView| view.layers.intersects(layers);
        let views = self.views.iter().filter(sees);
        views.map(metrics).reduce(|a, b| ScreenMetrics {
            distance: a.distance.min(b.distance),
            pixel: a.pixel.min(b.pixel),
            pixel_rate: a.pixel_rate.max(b.pixel_rate),
        })
    }
}
