//! Surfaces traced by a curve: ruled, extruded and revolved.

use bevy::math::{DVec2, DVec3, Vec3};

use super::conic::unit_arc;
use super::sheet::{UPRIGHT, textured_grid};
use crate::geometry::casteljau::{self, project};
use crate::geometry::error::{check_patch_count, require};
use crate::geometry::{
    BezierCurve, BezierPatch, BezierPatchSet, BezierPath, HomogeneousNet, ShapeError, ToBezierPath,
};

impl BezierPatch {
    /// The surface of straight lines from `start` (v = 0) to `end` (v = 1), whatever their
    /// degrees. u runs along the curves.
    ///
    /// # Errors
    /// If a control point is not finite.
    pub fn ruled(start: &BezierCurve, end: &BezierCurve) -> Result<Self, ShapeError> {
        let order = start.degree().max(end.degree()) + 1;
        let raise = |curve: &BezierCurve| {
            (curve.points.len()..order).fold(curve.row(), |row, _| casteljau::raise_degree(&row))
        };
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
        require(
            offset.is_finite() && offset != Vec3::ZERO,
            "offset",
            "finite and not zero",
        )?;
        let mut profile = profile.to_bezier_path()?.without_short_pieces();
        check_patch_count(profile.pieces().len())?;
        if faces_inward(&profile, offset.as_dvec3()) {
            profile = profile.reversed();
        }
        let place = |point: DVec3, row: usize| point + offset.as_dvec3() * row as f64;
        let patches = profile
            .pieces()
            .iter()
            .map(|piece| tensor_patch(piece, &[1.0; 2], place));
        Ok(textured_grid(
            patches.collect::<Result<_, _>>()?,
            profile.pieces().len(),
        ))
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
            if radial.length() > noise {
                radial
            } else {
                DVec3::ZERO
            }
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
                    let (out, turn) = (radial(point), turns[row]);
                    match turn == DVec2::X && out != DVec3::ZERO {
                        true => point,
                        false => axis * point.dot(axis) + out * turn.x + axis.cross(out) * turn.y,
                    }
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
    let slices = Vec::from_iter(outline.windows(2).map(|pair| {
        (
            squared_radius(pair[0].midpoint(pair[1])),
            (pair[1] - pair[0]).dot(axis),
        )
    }));
    let radii = slices.iter().map(|&(squared, _)| squared);
    let (least, most) = (
        radii.clone().fold(f64::MAX, f64::min),
        radii.fold(0.0, f64::max),
    );
    // The cylinder inside it is counted apart, or its noise would drown a thin ring.
    let height = (outline[outline.len() - 1] - outline[0]).dot(axis);
    let core = if height.abs() > noise {
        least * height
    } else {
        0.0
    };
    let shell: f64 = slices
        .iter()
        .map(|(squared, rise)| (squared - least) * rise)
        .sum();
    core + shell < -noise * (most - least)
}

/// The patch whose rows are copies of `profile`, each moved by `place` and scaled in weight.
fn tensor_patch(
    profile: &BezierCurve,
    row_weights: &[f32],
    place: impl Fn(DVec3, usize) -> DVec3,
) -> Result<BezierPatch, ShapeError> {
    let columns = profile.points.len();
    let point = |at: usize| {
        let (column, row) = (at % columns, at / columns);
        // Rounding first makes a joint the same point in both pieces, whatever its weights.
        let position = place(profile.points[column].as_dvec3(), row).as_vec3();
        casteljau::lift(
            position.as_dvec3(),
            profile.weight(column) * row_weights[row],
        )
    };
    let net = HomogeneousNet {
        size: [columns, row_weights.len()],
        points: (0..columns * row_weights.len()).map(point).collect(),
    };
    net.to_patch(UPRIGHT)
}

/// Whether a profile faces inward when it is moved along `travel`.
pub(super) fn faces_inward(profile: &BezierPath, travel: DVec3) -> bool {
    let outline = sample_path(profile);
    let (start, end) = (outline[0], outline[outline.len() - 1]);
    let wedge = |pair: &[DVec3]| (pair[0] - start).cross(pair[1] - start).dot(travel);
    let length = f64::from(profile.length());
    let nearly_straight = start.distance(end) > 0.7 * length;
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
