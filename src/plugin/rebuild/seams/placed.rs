//! A border in its parent's space, and when two of them are one.

use bevy::math::DVec3;
use bevy::prelude::*;
use smallvec::SmallVec;

use super::grid::{Ball, Cell, Cells, level_of};
use crate::geometry::{PatchBorder, proportional};
use crate::tessellation::BorderWeights;

/// However coarse `f32` is where a border lies, another must match it to this share of its length.
const MAX_SLACK: f64 = 1.0 / 16.0;

#[derive(PartialEq)]
pub(super) struct PlacedBorder {
    pub family: Option<Entity>,
    pub points: SmallVec<[DVec3; 4]>,
    /// The greatest is 1. `None` if all are.
    pub weights: Option<BorderWeights>,
    /// How far the placement may have put its points.
    pub rounding: f64,
}

/// The patch that a border belongs to.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Side {
    pub place: PatchBorder,
    pub patch_middle: DVec3,
    pub is_lone_patch: bool,
}

impl PlacedBorder {
    fn length(&self) -> f64 {
        self.points
            .windows(2)
            .map(|leg| leg[0].distance(leg[1]))
            .sum()
    }

    pub fn slack(&self) -> f64 {
        self.rounding
            .min(MAX_SLACK * self.length() / self.points.len() as f64)
    }

    /// Any two borders that coincide have one of these in common. Mostly there is only one.
    pub fn cells(&self) -> SmallVec<[Cell; 1]> {
        let (length, slack) = (self.length(), self.slack());
        let ball = Ball {
            family: self.family,
            centre: self.points[0].midpoint(self.points[self.points.len() - 1]),
            radius: slack,
        };
        // Each leg may be off at both its ends. The factor keeps round lengths within a level.
        let doubt = 2.0 * slack * self.points.len() as f64;
        let [least, most] = [-doubt, doubt].map(|by| level_of(0.13 * (length + by)));
        match length > 0.0 {
            true => (least..=most)
                .flat_map(|level| Cells::around(ball, level).iter())
                .collect(),
            false => SmallVec::new(),
        }
    }

    pub fn weights(&self, is_reversed: bool) -> impl Iterator<Item = f32> {
        let last = self.points.len() - 1;
        let weight = |k: usize| self.weights.as_ref().map_or(1.0, |all| all[k]);
        (0..=last).map(move |k| weight(if is_reversed { last - k } else { k }))
    }

    /// If the two coincide, whether they run in opposite directions.
    pub fn meets(&self, other: &Self) -> Option<bool> {
        (self.points.len() == other.points.len()).then_some(())?;
        let (last, rounding) = (self.points.len() - 1, self.rounding + other.rounding);
        let gap = |is_reversed: bool| {
            let facing = |k: usize| other.points[if is_reversed { last - k } else { k }];
            let gaps = (0..=last).map(|k| self.points[k].distance_squared(facing(k)));
            gaps.fold(0.0, f64::max).sqrt()
        };
        [false, true].into_iter().find(|&is_reversed| {
            gap(is_reversed) <= rounding
                && gap(is_reversed) <= self.slack() + other.slack()
                && proportional(self.weights(false), other.weights(is_reversed))
        })
    }

    /// An order by value, in which borders without weights come first.
    pub fn rank(&self) -> impl Ord + use<> {
        let weights = self.weights.iter().flatten().map(|weight| weight.to_bits());
        let points = self
            .points
            .iter()
            .map(|point| point.to_array().map(f64::to_bits));
        (Vec::from_iter(weights), Vec::from_iter(points))
    }
}
