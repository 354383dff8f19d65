//! Ruled surfaces, extrusions and surfaces of revolution, all exact.
//!
//! An extrusion is the tensor product of a profile with a line, and a surface of revolution is that
//! with rational circular arcs. The sign of the enclosed area or volume tells whether the profile
//! must be reversed for the surface to face outward.

use bevy::math::{DVec2, DVec3, Vec3};

use super::conic::unit_arc;
use super::profiles::raised;
use super::sheet::{UPRIGHT, textured_grid};
use crate::geometry::error::{check_patch_count, require};
use crate::geometry::math::casteljau::{self, project};
use crate::geometry::{
    BezierCurve, BezierPatch, BezierPatchSet, BezierPath, HomogeneousNet, ShapeError, ToBezierPath,
};

/// A profile whose ends are further apart than this share of its length has no outside. The share
/// is above a half circle's 2 / π, so that a half pipe has one.
const NEARLY_STRAIGHT: f64 = 0.7;

impl BezierPatch {
    /// The surface of straight lines from `start` (v = 0) to `end` (v = 1), whatever their
    /// degrees. u runs along the curves.
    ///
    /// # Errors
    /// If a control point is not finite.
    pub fn ruled(start: &BezierCurve, end: &BezierCurve) -> Result<Self, ShapeError> {
        let order = start.degree().max(end.degree()) + 1;
        let raise = |curve: &BezierCurve| raised(curve.row(), order);
        let net = HomogeneousNet {
            size: [order, 2],
            points: raise(start).into_iter().chain(raise(end)).collect(),
        };
        net.to_patch(UPRIGHT)
    }
}

impl BezierPatchSet {
    /// The surface that a profile traces as it moves by `offset`, without caps. u runs along the
    /// profile and v along the offset.
    ///
    /// It faces outward. A nearly straight profile has no outside, and faces its direction ×
    /// `offset`.
    ///
    /// # Errors
    /// If the offset is zero or not finite, or the profile is invalid or has over a million pieces.
    pub fn extrude(profile: &impl ToBezierPath, offset: Vec3) -> Result<Self, ShapeError> {
        let has_offset = offset.is_finite() && offset != Vec3::ZERO;
        require(has_offset, "offset", "finite and not zero")?;
        let mut profile = profile.to_bezier_path()?.without_short_pieces();
        check_patch_count(profile.pieces().len())?;
        if faces_inward(&profile, offset.as_dvec3()) {
            profile = profile.reversed();
        }
        let place = |point: DVec3, row: usize| point + offset.as_dvec3() * row as f64;
        let extruded = |piece: &BezierCurve| tensor_patch(piece, &[1.0; 2], place);
        let patches: Result<_, _> = profile.pieces().iter().map(extruded).collect();
        Ok(textured_grid(patches?, profile.pieces().len()))
    }

    /// The exact surface that a profile traces as it turns by `angle` radians about an axis
    /// through the origin, facing outward. u runs round the axis and v along the profile.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_surface::prelude::*;
    /// let outline = [(0.0, 0.0), (2.0, 0.0), (0.0, 1.5), (0.6, 2.0)].map(|(x, y)| vec3(x, y, 0.0));
    /// let vase = BezierPatchSet::revolve(&BezierCurve::new(outline)?, Vec3::Y, std::f32::consts::TAU)?;
    /// assert_eq!(vase.len(), 4);
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    /// If the axis is zero, the angle is 0 or more than a turn either way, the profile is
    /// invalid or lies on the axis, or there would be over a million patches.
    pub fn revolve(
        profile: &impl ToBezierPath,
        axis: Vec3,
        angle: f32,
    ) -> Result<Self, ShapeError> {
        let axis = axis.as_dvec3().normalize_or_zero();
        require(axis != DVec3::ZERO, "axis", "finite and not zero")?;
        let angles = if angle < 0.0 { angle..0.0 } else { 0.0..angle };
        let arcs: Vec<([DVec2; 3], f32)> = unit_arc(angles)?.collect();
        let mut profile = profile.to_bezier_path()?.without_short_pieces();
        let noise = profile.scale().noise();
        // A point that only rounding keeps off the axis must become a true pole.
        let radial = |point: DVec3| {
            let radial = point.reject_from_normalized(axis);
            let is_off_axis = radial.length() > noise;
            if is_off_axis { radial } else { DVec3::ZERO }
        };
        let is_off_axis = |piece: &&BezierCurve| {
            (piece.points.iter()).any(|point| radial(point.as_dvec3()) != DVec3::ZERO)
        };
        check_patch_count(profile.pieces().iter().filter(is_off_axis).count() * arcs.len())?;
        if sweeps_negative_volume(&profile, axis, noise) {
            profile = profile.reversed();
        }
        let mut patches = Vec::new();
        for piece in profile.pieces().iter().filter(is_off_axis) {
            for (turns, weight) in &arcs {
                let place = |point: DVec3, row: usize| {
                    let out = radial(point);
                    let turn = turns[row];
                    // At no turn the surface's border is the profile, bit for bit.
                    if turn == DVec2::X && out != DVec3::ZERO {
                        return point;
                    }
                    axis * point.dot(axis) + out * turn.x + axis.cross(out) * turn.y
                };
                patches.push(tensor_patch(piece, &[1.0, *weight, 1.0], place)?.transposed());
            }
        }
        require(!patches.is_empty(), "profile", "off the axis somewhere")?;
        Ok(textured_grid(patches, arcs.len()))
    }
}

/// Whether the volume between a revolved profile and its axis is below 0 by more than moving the
/// profile's points by `noise` could make it.
fn sweeps_negative_volume(profile: &BezierPath, axis: DVec3, noise: f64) -> bool {
    let outline = sample_path(profile);
    let squared_radius = |point: DVec3| point.reject_from_normalized(axis).length_squared();
    // The disc method: each step along the outline adds its squared radius times its rise.
    let discs = outline.windows(2).map(|pair| {
        let rise = (pair[1] - pair[0]).dot(axis);
        (squared_radius(pair[0].midpoint(pair[1])), rise)
    });
    let radii = discs.clone().map(|(squared, _)| squared);
    let least = radii.clone().fold(f64::MAX, f64::min);
    let most = radii.fold(0.0, f64::max);
    // The cylinder inside the profile is counted apart, or its noise would drown a thin ring.
    let height = (outline[outline.len() - 1] - outline[0]).dot(axis);
    let has_height = height.abs() > noise;
    let core = if has_height { least * height } else { 0.0 };
    let shell = discs.map(|(squared, rise)| (squared - least) * rise);
    core + shell.sum::<f64>() < -noise * (most - least)
}

/// The patch whose rows are copies of `profile`, each moved by `place` and scaled in weight.
fn tensor_patch(
    profile: &BezierCurve,
    row_weights: &[f32],
    place: impl Fn(DVec3, usize) -> DVec3,
) -> Result<BezierPatch, ShapeError> {
    let columns = profile.points.len();
    let point = |at: usize| {
        let column = at % columns;
        let row = at / columns;
        // Rounding first makes a joint the same point in both pieces, whatever its weights.
        let position = place(profile.points[column].as_dvec3(), row).as_vec3();
        let weight = profile.weight(column) * row_weights[row];
        casteljau::to_homogeneous(position.as_dvec3(), weight)
    };
    let net = HomogeneousNet {
        size: [columns, row_weights.len()],
        points: (0..columns * row_weights.len()).map(point).collect(),
    };
    net.to_patch(UPRIGHT)
}

/// Whether a profile faces inward when it is moved along `travel`: whether its signed area about
/// that direction is below 0.
pub(super) fn faces_inward(profile: &BezierPath, travel: DVec3) -> bool {
    let outline = sample_path(profile);
    let start = outline[0];
    let end = outline[outline.len() - 1];
    let wedge = |pair: &[DVec3]| (pair[0] - start).cross(pair[1] - start).dot(travel);
    let length = f64::from(profile.length());
    let nearly_straight = start.distance(end) > NEARLY_STRAIGHT * length;
    let noise = profile.scale().noise() * length * travel.length();
    !nearly_straight && outline.windows(2).map(wedge).sum::<f64>() < -noise
}

/// Points along a path, enough to tell which way it winds.
fn sample_path(path: &BezierPath) -> Vec<DVec3> {
    let sample = |piece: &BezierCurve| {
        let row = piece.row();
        (0..=16).map(move |k| project(casteljau::evaluate(&row, f64::from(k) / 16.0)))
    };
    path.pieces().iter().flat_map(sample).collect()
}
