//! What the cameras see of a surface.

use bevy::camera::visibility::RenderLayers;
use bevy::ecs::query::QueryData;
use bevy::prelude::*;

use super::extent::{Extent, greatest_stretch};
use super::pixel_scale::PixelScale;
use crate::plugin::components::lod::{BezierLodCamera, BezierLodSettings};

/// Other cameras draw no `Mesh3d`. One that the game has marked may have a renderer of its own.
type Draws3d = (
    Or<(With<Camera3d>, With<BezierLodCamera>)>,
    Without<Camera2d>,
);

pub(super) type Cameras<'w, 's> = Query<'w, 's, CameraData, Draws3d>;

#[derive(QueryData)]
pub(super) struct CameraData {
    camera: &'static Camera,
    projection: &'static Projection,
    transform: &'static GlobalTransform,
    layers: Option<&'static RenderLayers>,
    is_marked: Has<BezierLodCamera>,
}

/// A surface as the cameras that need most of it see it.
#[derive(Clone, Copy)]
pub(super) struct ScreenMetrics {
    /// To its bounds, in world units.
    pub distance: f32,
    /// The size of a pixel there, in the surface's own units.
    pub pixel: f32,
    /// The most that `pixel` can change for each unit that a camera travels.
    pub pixel_rate: f32,
}

struct View {
    eye: Vec3A,
    scale: PixelScale,
    layers: RenderLayers,
    is_marked: bool,
}

impl View {
    fn new(data: CameraDataItem) -> Option<Self> {
        data.camera.is_active.then_some(())?;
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
    Positions,
    /// Anything else, after which every surface needs a look.
    More,
}

/// The cameras that count.
#[derive(Default)]
pub(super) struct Views {
    views: Vec<View>,
    pub quality: f32,
    /// The sum, over all frames, of the farthest that any camera moved.
    pub travel: f64,
}

impl Views {
    pub fn update(&mut self, cameras: &Cameras, settings: &BezierLodSettings) -> ViewChange {
        let mut views: Vec<View> = cameras.iter().filter_map(View::new).collect();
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
        // A leap would swallow the digits of later steps, so the count starts again.
        if !same || quality != self.quality || step > 1e6 {
            (self.views, self.quality, self.travel) = (views, quality, 0.0);
            return ViewChange::More;
        }
        // The lenses stay, so that a slow zoom adds up until it counts.
        for (old, new) in self.views.iter_mut().zip(views) {
            old.eye = new.eye;
        }
        self.travel += f64::from(step);
        ViewChange::Positions
    }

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
        let (bounds, layers) = (extent.placed(map), layers.unwrap_or_default());
        let metrics = |View { eye, scale, .. }: &View| {
            let distance = bounds.distance(*eye);
            ScreenMetrics {
                distance,
                pixel: (scale.flat + scale.slope * distance.max(scale.near)) / stretch,
                pixel_rate: scale.slope / stretch,
            }
        };
        let views = self
            .views
            .iter()
            .filter(|view| view.layers.intersects(layers));
        views.map(metrics).reduce(|a, b| ScreenMetrics {
            distance: a.distance.min(b.distance),
            pixel: a.pixel.min(b.pixel),
            pixel_rate: a.pixel_rate.max(b.pixel_rate),
        })
    }
}
