//! What a game says about levels of detail.

use std::ops::{Range, RangeInclusive};

use bevy::ecs::VariantDefaults;
use bevy::prelude::*;

/// Lets the cameras decide a surface's density, in place of its
/// [`Tessellation`](crate::Tessellation). The default is an error of one pixel.
///
/// The finest need among the active 3D cameras that see the entity's render layers wins. Its
/// `Tessellation` holds until a camera first does, and so always on a server. After that, a hidden
/// surface keeps its level. A finer level is asked for as soon as it is needed, and granted as
/// [`BezierLodSettings::vertices_per_frame`] allows. A coarser one is taken only a fifth past its
/// threshold, so a hovering camera causes no flicker.
///
/// ```
/// # use bevy_bezier_surface::{DistanceLod, prelude::*};
/// let crisp = BezierLod::Pixels(0.5);
/// let stepped = BezierLod::Distance(DistanceLod::new(10.0..300.0, 0..=4));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Component, Reflect, VariantDefaults)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
#[non_exhaustive]
pub enum BezierLod {
    /// Keeps the mesh within this many physical pixels of the surface, as the nearest point of its
    /// bounds would appear in the middle of the view.
    ///
    /// It follows the field of view, the viewport (1920 × 1080 if unknown), the orthographic scale,
    /// and any scale or shear of the camera and the entity. Levels are tolerances that are powers
    /// of two, from 2⁻³ to 2⁻¹⁵ of the surface's size.
    Pixels(f32),
    /// Lowers the subdivision depth with the distance from the camera to the surface's bounds.
    Distance(DistanceLod),
}

impl Default for BezierLod {
    fn default() -> Self {
        Self::Pixels(1.0)
    }
}

/// Depths by distance, in world units. They step down at even ratios between `near` and `far`.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
#[non_exhaustive]
pub struct DistanceLod {
    /// Within this distance, which must be above 0, the depth is `max_depth`. The default is 4.
    pub near: f32,
    /// Beyond this distance the depth is `min_depth`. The default is 128.
    pub far: f32,
    /// The default is 1.
    pub min_depth: u8,
    /// At most 10. The default is 5.
    pub max_depth: u8,
}

impl DistanceLod {
    /// Spreads a range of depths over a range of distances.
    pub const fn new(distances: Range<f32>, depths: RangeInclusive<u8>) -> Self {
        Self {
            near: distances.start,
            far: distances.end,
            min_depth: *depths.start(),
            max_depth: *depths.end(),
        }
    }
}

impl Default for DistanceLod {
    fn default() -> Self {
        Self::new(4.0..128.0, 1..=5)
    }
}

/// Marks the cameras that decide levels of detail. While no active 3D camera has it, all do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Component, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
pub struct BezierLodCamera;

/// Settings for every [`BezierLod`].
#[derive(Clone, Debug, PartialEq, Resource, Reflect)]
#[reflect(Resource, Clone, Debug, Default, PartialEq)]
#[type_path = "bevy_bezier_surface"]
#[non_exhaustive]
pub struct BezierLodSettings {
    /// A multiplier above 0 for a settings menu: 2 halves pixel errors and doubles distances. The
    /// default is 1.
    pub quality: f32,
    /// About how many vertices a frame may build for changes of level, the most visible error
    /// first. One change always goes ahead. Deformation, first meshes and the stitching of seams
    /// never wait. The default is 32,768.
    pub vertices_per_frame: usize,
}

impl Default for BezierLodSettings {
    fn default() -> Self {
        Self {
            quality: 1.0,
            vertices_per_frame: 32_768,
        }
    }
}
