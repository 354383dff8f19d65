//! Where a surface's outline lies among its siblings.

use std::sync::Arc;

use bevy::prelude::*;

use super::grid::Ball;
use super::outline::Outline;
use super::placed::{PlacedBorder, Side};
use crate::geometry::{MAX_DEGREE, spacing};
use crate::plugin::hierarchy::affine;

/// A placement is good to this many steps of `f32`: in its translation, its angle and its points.
const ROUNDING_STEPS: f64 = 4.0;

#[derive(Clone, Copy)]
pub(in crate::plugin::rebuild) struct Place {
    /// The parent of the surfaces that it can meet.
    pub family: Option<Entity>,
    pub transform: Transform,
}

#[derive(Clone)]
pub(in crate::plugin::rebuild) struct Site {
    pub family: Option<Entity>,
    /// As it was moored. Surfaces that are adrift share a site, and only its scale is theirs.
    pub transform: Transform,
    pub outline: Arc<Outline>,
    /// The rate of all its borders, if they have one and no weights. Two such surfaces close their
    /// seams unaided.
    pub even_rate: Option<u16>,
    /// The surface has changed since, into something that cannot be meshed.
    pub is_in_doubt: bool,
    /// Of the scaled borders, rising.
    lengths: Arc<[f64]>,
}

/// How far a surface can move before it must be surveyed again. By default, not at all.
#[derive(Clone, Copy, PartialEq, Component)]
#[component(clone_behavior = Ignore)]
pub(in crate::plugin::rebuild) struct Berth {
    /// The centre of its ball, in its own space and as it was placed.
    centre: Vec3,
    anchor: Vec3,
    scale: Vec3,
    leeway_squared: f32,
}

impl Default for Berth {
    fn default() -> Self {
        Self {
            leeway_squared: -1.0,
            ..Self::ANYWHERE
        }
    }
}

impl Berth {
    /// For a surface that has no outline.
    pub const ANYWHERE: Self = Self {
        centre: Vec3::ZERO,
        anchor: Vec3::ZERO,
        scale: Vec3::ONE,
        leeway_squared: f32::INFINITY,
    };

    #[inline]
    pub fn holds(&self, transform: &Transform) -> bool {
        let turned = transform.rotation * Vec3A::from(self.centre * self.scale);
        let drift = turned + Vec3A::from(transform.translation - self.anchor);
        drift.length_squared() <= self.leeway_squared
            && (transform.scale == self.scale || self.leeway_squared == f32::INFINITY)
    }
}

impl Site {
    pub fn new(
        Place { family, transform }: Place,
        outline: Arc<Outline>,
        rate: Option<u16>,
    ) -> Self {
        let has_weights = outline
            .borders
            .iter()
            .any(|border| border.weights.is_some());
        Self {
            family,
            transform,
            even_rate: rate.filter(|_| !has_weights),
            is_in_doubt: false,
            lengths: match transform.scale.abs() == Vec3::ONE {
                true => outline.lengths.clone(),
                false => outline.lengths_at(transform.scale),
            },
            outline,
        }
    }

    /// Whether it differs in nothing but its transform.
    pub fn is_like(&self, other: &Self) -> bool {
        let [a, b] = [&self.outline, &other.outline];
        (self.family, self.even_rate) == (other.family, other.even_rate)
            && (Arc::ptr_eq(a, b) || (a.is_lone_patch, &a.borders) == (b.is_lone_patch, &b.borders))
    }

    /// Whether a surface that is adrift can go by the other's site.
    pub(super) fn can_share(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.outline, &other.outline)
            && self.transform.scale == other.transform.scale
            && self.is_like(other)
    }

    fn stretch(&self) -> f64 {
        self.transform.scale.abs().max_element().into()
    }

    /// How far rounding may have put a point that is within `reach` of its own origin.
    fn rounding(&self, reach: f64) -> f64 {
        ROUNDING_STEPS
            * spacing(self.transform.translation.as_dvec3().length() + reach * self.stretch())
    }

    pub(super) fn most_leeway(&self) -> f64 {
        let longest = self.lengths.last().copied().unwrap_or_default();
        longest.max(self.outline.radius * self.stretch()) / 2.0
    }

    /// Holds the middle of every border's ends, while the surface stays within a leeway.
    pub(super) fn ball(&self, leeway: f64) -> Ball {
        // A rotation that a game has added up is not quite one.
        let radius = 1.001 * (self.outline.radius * self.stretch() + leeway);
        Ball {
            family: self.family,
            centre: affine(&self.transform).transform_point3(self.outline.centre.as_dvec3()),
            radius: radius + 3.0 * self.rounding(self.outline.reach) + 0.002 * self.most_leeway(),
        }
    }

    pub(super) fn berth(&self, leeway: f64) -> Berth {
        Berth {
            centre: self.outline.centre,
            anchor: self.transform.transform_point(self.outline.centre),
            scale: self.transform.scale,
            leeway_squared: (leeway.powi(2) as f32).min(f32::MAX),
        }
    }

    /// Whether the two could need stitching, wherever they were moved or turned.
    pub(super) fn may_meet(&self, other: &Self) -> bool {
        if self.even_rate.is_some() && self.even_rate == other.even_rate {
            return false;
        }
        // The other lies near this one, which bounds its translation.
        let rounding =
            |site: &Self| site.rounding(2.0 * (site.outline.reach + site.outline.radius));
        let slack = 2.0 * MAX_DEGREE as f64 * (2.0 * rounding(self) + rounding(other));
        let mut lists = [&self.lengths, &other.lengths];
        lists.sort_by_key(|all| all.len());
        lists[0].iter().any(|&length| {
            let slack = slack + 1e-3 * length;
            let nearest = lists[1].get(lists[1].partition_point(|&found| found < length - slack));
            nearest.is_some_and(|&found| found <= length + slack)
        })
    }

    pub(super) fn placed_borders(&self) -> impl Iterator<Item = (Side, PlacedBorder)> {
        let map = affine(&self.transform);
        self.outline.borders.iter().map(move |border| {
            let points = border.points.iter().map(|point| point.as_dvec3());
            let reach = points
                .clone()
                .map(|point| point.length_squared())
                .fold(0.0, f64::max)
                .sqrt();
            let placed = PlacedBorder {
                family: self.family,
                points: points.map(|point| map.transform_point3(point)).collect(),
                weights: border.weights.clone(),
                rounding: self.rounding(reach),
            };
            let side = Side {
                place: border.place,
                patch_middle: map.transform_point3(border.patch_middle),
                is_lone_patch: self.outline.is_lone_patch,
            };
            (side, placed)
        })
    }
}
