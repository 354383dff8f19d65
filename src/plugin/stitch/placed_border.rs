//! A border in its parent's space, and the test of whether two borders coincide.
//!
//! Two borders coincide if they have the same degree, proportional weights, and control points that
//! differ by no more than the rounding of their transforms.

use bevy::math::DVec3;
use bevy::prelude::*;
use smallvec::SmallVec;

use super::hash_grid::{BoundingSphere, Cell, CellRange, floor_log2};
use crate::geometry::{PatchBorder, proportional};
use crate::tessellation::BorderWeights;

/// However coarse `f32` is where a border lies, another must match it to this share of the distance
/// between its control points. Otherwise a small patch far away would match its own neighbours.
const MAX_SLACK: f64 = 1.0 / 16.0;
/// A border's cell is at most this share of its length wide. Only speed depends on it: about an eighth
/// keeps the other borders of the same patch out of the cell. It is a little over 1/8, because a length
/// that is a power of two would otherwise lie between two levels.
const CELL_SHARE: f64 = 0.13;

/// The control polygon of a border, as a surface's transform places it.
#[derive(PartialEq)]
pub(super) struct PlacedBorder {
    pub parent: Option<Entity>,
    pub points: SmallVec<[DVec3; 4]>,
    /// Scaled so that the greatest is 1. `None` if they are all equal.
    pub weights: Option<BorderWeights>,
    /// How far the rounding of the transform may have moved the points.
    pub rounding: f64,
}

/// The patch that a [`PlacedBorder`] belongs to.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct BorderSide {
    pub place: PatchBorder,
    /// The mean of the patch's control points, in the parent's space.
    pub patch_centre: DVec3,
    /// Whether the surface is a `BezierPatch`, which never shares a mesh.
    pub is_lone_patch: bool,
}

impl PlacedBorder {
    fn length(&self) -> f64 {
        self.points
            .windows(2)
            .map(|leg| leg[0].distance(leg[1]))
            .sum()
    }

    /// How far this border's points may be from where they were meant to be.
    pub fn slack(&self) -> f64 {
        self.rounding
            .min(MAX_SLACK * self.length() / self.points.len() as f64)
    }

    /// The border's keys in the spatial hash, mostly just one. Borders that coincide have a key in
    /// common: the level is chosen by length, and the cell by the midpoint of the two ends.
    pub fn cells(&self) -> SmallVec<[Cell; 1]> {
        let length = self.length();
        if length == 0.0 {
            return SmallVec::new();
        }
        let sphere = BoundingSphere {
            parent: self.parent,
            centre: self.points[0].midpoint(self.points[self.points.len() - 1]),
            radius: self.slack(),
        };
        // Each leg of the polygon may be off at both its ends.
        let error = 2.0 * sphere.radius * self.points.len() as f64;
        let [finest, coarsest] =
            [length - error, length + error].map(|length| floor_log2(CELL_SHARE * length));
        (finest..=coarsest)
            .flat_map(|level| CellRange::around(sphere, level).iter())
            .collect()
    }

    pub fn weights(&self, is_reversed: bool) -> impl Iterator<Item = f32> {
        let last = self.points.len() - 1;
        let weight = |k: usize| self.weights.as_ref().map_or(1.0, |all| all[k]);
        (0..=last).map(move |k| weight(if is_reversed { last - k } else { k }))
    }

    /// If the two borders coincide, whether they run in opposite directions.
    pub fn matches(&self, other: &Self) -> Option<bool> {
        if self.points.len() != other.points.len() {
            return None;
        }
        let last = self.points.len() - 1;
        [false, true].into_iter().find(|&is_reversed| {
            let facing = |k: usize| other.points[if is_reversed { last - k } else { k }];
            let gaps = (0..=last).map(|k| self.points[k].distance_squared(facing(k)));
            let gap = gaps.fold(0.0, f64::max).sqrt();
            // The first test follows from the second, but needs no square roots.
            gap <= self.rounding + other.rounding
                && gap <= self.slack() + other.slack()
                && proportional(self.weights(false), other.weights(is_reversed))
        })
    }

    /// A key that orders borders by value. Those without weights come first.
    pub fn rank(&self) -> impl Ord + use<> {
        let weights = self.weights.iter().flatten().map(|weight| weight.to_bits());
        let points = self
            .points
            .iter()
            .map(|point| point.to_array().map(f64::to_bits));
        (Vec::from_iter(weights), Vec::from_iter(points))
    }
}
