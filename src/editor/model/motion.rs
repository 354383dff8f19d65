//! Moves, rotates and scales the selected points.
//!
//! An [`Influence`] is found once, at the start of a drag. It applies a [`Motion`] to the starting
//! positions in three stages: selected and softly selected points, G1 constraints, and symmetry.
//! Rounding errors therefore do not build up during a drag.

use std::collections::{BTreeMap, BTreeSet};

use bevy::math::DVec3;
use bevy::prelude::*;

use super::document::Model;
use super::neighbours::{G1Constraint, add_soft_falloff, g1_constraints};
use super::single_patch;
use super::symmetry::{Side, Symmetry, images};

/// A transformation of points in the surface's local space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    /// Translates by `to - from`. A coordinate that equals `from`'s lands exactly on `to`'s.
    Move {
        from: Vec3,
        to: Vec3,
    },
    Rotate {
        pivot: Vec3,
        axis: Vec3,
        degrees: f32,
    },
    Scale {
        pivot: Vec3,
        factors: Vec3,
    },
}

impl Motion {
    pub const NONE: Self = Self::by(Vec3::ZERO);

    pub const fn by(offset: Vec3) -> Self {
        Self::Move {
            from: Vec3::ZERO,
            to: offset,
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Move { .. } => "move",
            Self::Rotate { .. } => "rotate",
            Self::Scale { .. } => "scale",
        }
    }

    /// Whether the motion turns a surface inside out.
    pub fn is_reflection(self) -> bool {
        matches!(self, Self::Scale { factors, .. } if factors.element_product() < 0.0)
    }

    /// Transforms a point. Rotations and scales are computed in `f64`, and rounded to `f32` at the
    /// end.
    pub fn apply(self, point: Vec3) -> Vec3 {
        let about = |pivot: Vec3, map: &dyn Fn(DVec3) -> DVec3| {
            (pivot.as_dvec3() + map(point.as_dvec3() - pivot.as_dvec3())).as_vec3()
        };
        let moved = match self {
            Self::Move { from, to } => Vec3::select(point.cmpeq(from), to, point + (to - from)),
            Self::Scale { pivot, factors } => about(pivot, &|arm| arm * factors.as_dvec3()),
            Self::Rotate {
                pivot,
                axis,
                degrees,
            } => {
                let axis = axis.as_dvec3().normalize_or_zero();
                let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
                // Quarter turns are exact.
                let is_quarter = degrees % 90.0 == 0.0;
                let [sin, cos] = [sin, cos].map(|x| if is_quarter { x.round() } else { x });
                about(pivot, &|arm| {
                    // This is Rodrigues' rotation formula.
                    let along = axis * axis.dot(arm);
                    along + (arm - along) * cos + axis.cross(arm) * sin
                })
            }
        };
        // An unchanged coordinate keeps its bits, including the sign of a zero.
        Vec3::select(moved.cmpeq(point), point, moved)
    }
}

/// Which unselected points a motion also moves.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct InfluenceOptions {
    /// The radius of soft selection, if it is on.
    pub soft_radius: Option<f32>,
    /// Whether handles across smooth seams move to keep G1 continuity.
    pub keeps_smooth: bool,
}

/// The points that a motion moves, and how.
pub struct Influence {
    /// The fraction of the motion that each point takes: 1 if it is selected, and less if softly
    /// selected.
    pub strengths: BTreeMap<usize, f32>,
    constraints: Vec<G1Constraint>,
    /// The symmetry, with pairs of a moving point and the mirror image that copies it.
    mirrored: Option<(Symmetry, Vec<[usize; 2]>)>,
}

impl Influence {
    /// Finds the points that move with the selection. `positions` are the control points with any
    /// deformation.
    pub fn new(model: &Model, positions: &[Vec3], options: InfluenceOptions) -> Self {
        let Model { set, selection, .. } = model;
        let mut strengths: BTreeMap<usize, f32> =
            selection.points().iter().map(|&at| (at, 1.0)).collect();
        if set.len() == 1 {
            let representative_of = single_patch::representatives(set);
            let chosen: BTreeSet<usize> =
                strengths.keys().map(|&at| representative_of[at]).collect();
            let coincident =
                (0..set.points().len()).filter(|&at| chosen.contains(&representative_of[at]));
            strengths.extend(coincident.map(|at| (at, 1.0)));
        }
        if let Some(radius) = options.soft_radius {
            add_soft_falloff(set, positions, radius, &mut strengths);
        }
        let constraints = if options.keeps_smooth {
            g1_constraints(set, strengths.keys().copied().collect())
        } else {
            Vec::new()
        };
        let mut influence = Self {
            strengths,
            constraints,
            mirrored: None,
        };
        influence.mirrored = model
            .symmetry
            .map(|symmetry| (symmetry, influence.leaders(model)));
        influence
    }

    /// Pairs each moving point with its mirror image, leader first. The one that moves more leads,
    /// or else the one on the side that the user holds.
    fn leaders(&self, Model { set, selection, .. }: &Model) -> Vec<[usize; 2]> {
        let images = images(set);
        let moving = self.points();
        let held = selection.active().filter(|&at| images[at] != at);
        let images_lead = held.map_or_else(
            || Side::of(set, selection) == Side::Images,
            |at| images[at] < at,
        );
        let rank = |at: usize| {
            (
                self.strengths.get(&at).copied(),
                moving.contains(&at),
                (images[at] < at) == images_lead,
            )
        };
        moving
            .iter()
            .filter(|&&at| rank(at) >= rank(images[at]))
            .map(|&at| [at, images[at]])
            .collect()
    }

    /// All points that the motion may move.
    pub fn points(&self) -> BTreeSet<usize> {
        let pairs = self.mirrored.iter().flat_map(|(_, pairs)| pairs);
        let images = pairs.map(|pair| pair[1]);
        let handles = self.constraints.iter().map(|constraint| constraint.handle);
        let direct = self.strengths.keys().copied();
        direct.chain(handles).chain(images).collect()
    }

    /// The points that take the full motion, and their mirror images.
    pub fn carried_points(&self) -> BTreeSet<usize> {
        let whole = self.strengths.iter().filter(|&(_, &share)| share == 1.0);
        let mut points: BTreeSet<usize> = whole.map(|(&at, _)| at).collect();
        for &[at, image] in self.mirrored.iter().flat_map(|(_, pairs)| pairs) {
            if points.contains(&at) {
                points.insert(image);
            }
        }
        points
    }

    /// The positions of all points after `motion`, from their positions at the `start`.
    pub fn apply(&self, motion: Motion, start: &[Vec3]) -> Vec<Vec3> {
        let mut positions = start.to_vec();
        for (&at, &share) in &self.strengths {
            let whole = motion.apply(start[at]);
            positions[at] = if share == 1.0 {
                whole
            } else {
                start[at] + (whole - start[at]) * share
            };
        }
        for constraint in &self.constraints {
            let shift = constraint.shift(|at| positions[at] - start[at]);
            positions[constraint.handle] += shift;
        }
        if let Some((symmetry, pairs)) = &self.mirrored {
            for &[at, image] in pairs {
                // A point on the seam must stay in the plane of symmetry.
                if at == image {
                    positions[at][symmetry.0] = 0.0;
                }
                positions[image] = symmetry.mirror(positions[at]);
            }
        }
        positions
    }
}
