//! Lofting, also called skinning: a smooth surface through several profiles.
//!
//! The profiles are made compatible, and each column of corresponding control points is
//! interpolated by a cubic Hermite spline. Its parameter is the mean chord length between profiles,
//! and its tangents are Bessel's: those of the parabola through three neighbouring points.

use bevy::math::DVec3;

use super::profiles::{Profiles, Section, WeightedPoint, to_paths};
use super::sheet::textured_grid;
use crate::geometry::error::require;
use crate::geometry::math::rounding::FEW_ULPS;
use crate::geometry::{BezierPatchSet, BezierPath, Scale, ShapeError, ToBezierPath};

impl BezierPatchSet {
    /// A smooth surface through profiles that lie where they are in space. u runs along them and v
    /// from one to the next. It closes smoothly if the last is the first again, even from another
    /// joint or the other way round, as in a twisted ring.
    ///
    /// Draw them all the same way round and from the same side. Profiles with equally many pieces are
    /// matched piece by piece, and others by length. One may be a single point. The surface faces
    /// outward, unless it is a nearly flat sheet.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_surface::prelude::*;
    /// let rib = |z: f32, beam: f32| BezierCurve::new([vec3(-beam, 1.0, z), vec3(0.0, -1.0, z), vec3(beam, 1.0, z)]);
    /// let hull = BezierPatchSet::loft(&[rib(0.0, 0.6)?, rib(2.0, 1.0)?, rib(5.0, 0.1)?])?;
    /// assert_eq!(hull.len(), 2);
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    /// If there are fewer than two profiles, one is invalid or the same as the next, or there would be
    /// over a million patches.
    pub fn loft(profiles: &[impl ToBezierPath]) -> Result<Self, ShapeError> {
        require(profiles.len() > 1, "profiles", "at least two")?;
        let paths = to_paths(profiles, profiles.len() - 1)?;
        let set = skin(&paths)?;
        let patches = Vec::from_iter((0..set.len()).map(|patch| (patch, false)));
        if !set.faces_inward(&patches) {
            return Ok(set);
        }
        skin(&Vec::from_iter(paths.into_iter().map(BezierPath::reversed)))
    }
}

/// The surface through two or more profiles, whichever way it faces.
fn skin(paths: &[BezierPath]) -> Result<BezierPatchSet, ShapeError> {
    let mut profiles = Profiles::new(paths, paths.len() - 1)?;
    let mut sections = std::mem::take(&mut profiles.sections);
    let noise = Scale::of(sections.iter().flatten().map(|point| point.position)).noise();
    let last = sections.len() - 1;
    let first = sections[0].clone();
    // If the loft closes, this holds for each point of the last section the index of the point of
    // the first that it lies on. Closing takes at least three different profiles.
    let onward = match last {
        ..=2 => None,
        _ if gap(&first, &sections[last]) <= noise => {
            sections[last] = first.clone();
            Some(Vec::from_iter(0..first.len()))
        }
        _ => profiles.snap_onto(&first, &mut sections[last], noise),
    };
    let mut backward = vec![0; first.len()];
    for (at, &under) in onward.iter().flatten().enumerate() {
        backward[under] = at;
    }
    let gaps = Vec::from_iter(sections.windows(2).map(|pair| gap(&pair[0], &pair[1])));
    let are_distinct = sections.windows(2).all(are_apart);
    require(are_distinct, "profiles", "each apart from the next")?;
    let chord =
        |k: usize, at: usize| (sections[k + 1][at].position - sections[k][at].position) / gaps[k];
    // The slope between two gaps. The column has index `from` before the profile and `to` after it,
    // which differ only where a twisted loft closes.
    let slope_between = |before: usize, after: usize, [from, to]: [usize; 2]| {
        let share = gaps[before] / (gaps[before] + gaps[after]);
        chord(before, from).lerp(chord(after, to), share)
    };
    let slope = |k: usize, at: usize| -> DVec3 {
        let inner_slope = |k: usize| slope_between(k - 1, k, [at; 2]);
        match &onward {
            _ if last == 1 => chord(0, at),
            _ if 0 < k && k < last => inner_slope(k),
            Some(_) if k == 0 => slope_between(last - 1, 0, [backward[at], at]),
            Some(onward) => slope_between(last - 1, 0, [at, onward[at]]),
            // An open end takes the slope of the parabola through the three nearest profiles.
            None if k == 0 => 2.0 * chord(0, at) - inner_slope(1),
            None => 2.0 * chord(k - 1, at) - inner_slope(k - 1),
        }
    };
    let handles = |k: usize, reach: f64| -> Section {
        let moved = |(at, &point): (usize, &WeightedPoint)| WeightedPoint {
            position: point.position + slope(k, at) * reach,
            ..point
        };
        sections[k].iter().enumerate().map(moved).collect()
    };
    let mut patches = Vec::new();
    for (k, gap) in gaps.iter().enumerate() {
        let rows = [
            sections[k].clone(),
            handles(k, gap / 3.0),
            handles(k + 1, -gap / 3.0),
            sections[k + 1].clone(),
        ];
        for patch in profiles.patches(&rows) {
            patches.push(patch?);
        }
    }
    Ok(textured_grid(patches, profiles.piece_count()))
}

/// Whether any corresponding points of two sections differ by more than rounding.
fn are_apart(pair: &[Section]) -> bool {
    let scale = Scale::of(pair.iter().flatten().map(|point| point.position));
    distances(&pair[0], &pair[1]).any(|distance| distance > scale.rounding(FEW_ULPS))
}

/// The mean distance between corresponding points.
fn gap(a: &[WeightedPoint], b: &[WeightedPoint]) -> f64 {
    distances(a, b).sum::<f64>() / a.len() as f64
}

fn distances(a: &[WeightedPoint], b: &[WeightedPoint]) -> impl Iterator<Item = f64> {
    std::iter::zip(a, b).map(|(a, b)| a.position.distance(b.position))
}
