//! What stands for a surface in the broad phase: its outline, its placement and its bounds.

use std::sync::Arc;

use bevy::prelude::*;

use super::hash_grid::BoundingSphere;
use super::outline::Outline;
use super::placed_border::{BorderSide, PlacedBorder};
use crate::geometry::{MAX_DEGREE, ulp};
use crate::plugin::hierarchy::affine;

/// A placed point is good to this many ulps of `f32`: one each for its own coordinates and the
/// translation, and two for the rotation.
const ROUNDING_ULPS: f64 = 4.0;
/// How much a rotation may change a length. A quaternion that a game multiplies up in every frame
/// drifts from unit length, though by far less than this.
const ROTATION_ERROR: f64 = 1e-3;

/// Where a surface lies among its siblings.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    pub parent: Option<Entity>,
    pub transform: Transform,
}

/// A surface as the broad phase knows it.
#[derive(Clone)]
pub(super) struct SeamProxy {
    /// Surfaces that are apart share proxies, and then only the parent and the scale are their own.
    pub placement: Placement,
    pub outline: Arc<Outline>,
    /// The segments on each border, if they are the same, even and unweighted. Two surfaces with the
    /// same such rate close their seams unaided.
    even_rate: Option<u16>,
    /// Whether the surface has since changed into something that cannot be meshed.
    pub is_stale: bool,
    /// The lengths of the scaled borders, sorted.
    lengths: Arc<[f64]>,
}

/// On a surface: the transforms that it can take without another visit to the broad phase.
#[derive(Clone, Copy, PartialEq, Component)]
#[component(clone_behavior = Ignore)]
pub(super) struct EnlargedBounds {
    /// The centre of the surface's sphere, in its own space.
    local_centre: Vec3,
    /// Where that centre was in the parent's space when the margin was found.
    centre: Vec3,
    scale: Vec3,
    margin_squared: f32,
}

impl Default for EnlargedBounds {
    fn default() -> Self {
        Self::NOWHERE
    }
}

impl EnlargedBounds {
    /// For a closed surface, which has no seam with a sibling wherever it is.
    pub const ANYWHERE: Self = Self {
        local_centre: Vec3::ZERO,
        centre: Vec3::ZERO,
        scale: Vec3::ONE,
        margin_squared: f32::INFINITY,
    };

    /// For a surface that must be looked at after every move.
    pub const NOWHERE: Self = Self {
        margin_squared: -1.0,
        ..Self::ANYWHERE
    };

    #[inline]
    pub fn contains(&self, transform: &Transform) -> bool {
        let turned = transform.rotation * Vec3A::from(self.local_centre * self.scale);
        let drift = turned + Vec3A::from(transform.translation - self.centre);
        drift.length_squared() <= self.margin_squared
            && (transform.scale == self.scale || self.margin_squared == f32::INFINITY)
    }
}

impl SeamProxy {
    pub fn new(placement: Placement, outline: Arc<Outline>, even_rate: Option<u16>) -> Self {
        let scale = placement.transform.scale;
        let lengths = if scale.abs() == Vec3::ONE {
            outline.lengths.clone()
        } else {
            outline.lengths_at(scale)
        };
        Self {
            placement,
            outline,
            even_rate,
            is_stale: false,
            lengths,
        }
    }

    /// Whether the two differ in nothing but their transforms.
    pub fn is_like(&self, other: &Self) -> bool {
        let [a, b] = [&self.outline, &other.outline];
        self.placement.parent == other.placement.parent
            && self.even_rate == other.even_rate
            && (Arc::ptr_eq(a, b) || (a.is_lone_patch == b.is_lone_patch && a.borders == b.borders))
    }

    /// Whether the other proxy can stand for this one while both surfaces are apart.
    pub fn can_share(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.outline, &other.outline)
            && self.placement.transform.scale == other.placement.transform.scale
            && self.is_like(other)
    }

    /// The most that the transform lengthens any vector.
    pub fn stretch(&self) -> f64 {
        self.placement.transform.scale.abs().max_element().into()
    }

    /// How far rounding may have moved a placed point that is within `reach` of the shape's origin.
    fn rounding(&self, reach: f64) -> f64 {
        let translation = self.placement.transform.translation.as_dvec3();
        ROUNDING_ULPS * ulp(translation.length() + reach * self.stretch())
    }

    /// The margin of a surface with no neighbours. A larger one would make every search cover more.
    pub fn max_margin(&self) -> f64 {
        let longest = self.lengths.last().copied().unwrap_or_default();
        longest.max(self.outline.radius * self.stretch()) / 2.0
    }

    /// A sphere that holds the outline's own for as long as the surface stays within a margin.
    pub fn sphere(&self, margin: f64) -> BoundingSphere {
        let radius = self.outline.radius * self.stretch() + margin;
        // Rounding counts for the placed border, for the grid's centre and for the test of the margin.
        let rounding = 3.0 * self.rounding(self.outline.reach);
        BoundingSphere {
            parent: self.placement.parent,
            centre: affine(&self.placement.transform)
                .transform_point3(self.outline.centre.as_dvec3()),
            radius: radius + rounding + ROTATION_ERROR * (radius + 2.0 * self.max_margin()),
        }
    }

    pub fn enlarged_bounds(&self, margin: f64) -> EnlargedBounds {
        EnlargedBounds {
            local_centre: self.outline.centre,
            centre: self
                .placement
                .transform
                .transform_point(self.outline.centre),
            scale: self.placement.transform.scale,
            margin_squared: (margin.powi(2) as f32).min(f32::MAX),
        }
    }

    /// Whether two surfaces near each other could need stitching, however they were moved or turned:
    /// their rates differ, and they have borders of the same length.
    pub fn may_share_seam(&self, other: &Self) -> bool {
        if self.even_rate.is_some() && self.even_rate == other.even_rate {
            return false;
        }
        // The other proxy may be shared, and its translation another surface's. But its surface is
        // near this one, so this one's rounding counts twice. Each leg is off at both its ends.
        let rounding =
            |proxy: &Self| proxy.rounding(2.0 * (proxy.outline.reach + proxy.outline.radius));
        let slack = 2.0 * MAX_DEGREE as f64 * (2.0 * rounding(self) + rounding(other));
        let mut lists = [&self.lengths, &other.lengths];
        lists.sort_by_key(|lengths| lengths.len());
        let [fewer, more] = lists;
        fewer.iter().any(|&length| {
            let slack = slack + ROTATION_ERROR * length;
            let nearest = more.get(more.partition_point(|&found| found < length - slack));
            nearest.is_some_and(|&found| found <= length + slack)
        })
    }

    /// The outline's borders in the parent's space, in order.
    pub fn placed_borders(&self) -> impl Iterator<Item = (BorderSide, PlacedBorder)> {
        let map = affine(&self.placement.transform);
        self.outline.borders.iter().map(move |border| {
            let points = border.points.iter().map(|point| point.as_dvec3());
            let reach_squared = points
                .clone()
                .map(|point| point.length_squared())
                .fold(0.0, f64::max);
            let placed = PlacedBorder {
                parent: self.placement.parent,
                points: points.map(|point| map.transform_point3(point)).collect(),
                weights: border.weights.clone(),
                rounding: self.rounding(reach_squared.sqrt()),
            };
            let side = BorderSide {
                place: border.place,
                patch_centre: map.transform_point3(border.patch_centre),
                is_lone_patch: self.outline.is_lone_patch,
            };
            (side, placed)
        })
    }
}
