//! Makes the two ends of a sweep round a closed path one seam, if they are one curve.
//!
//! A seam needs equal pieces on both sides, but a twist carries the profile's joints elsewhere. A
//! circle gets a phase shift until its joints meet again. Any other profile has finitely many
//! symmetries, and is cut at the orbits of its joints under the twist.

use std::f64::consts::TAU;

use bevy::math::{DVec2, DVec3};

use super::arc_length::Location;
use super::exact::ExactSweep;
use super::planar::bounds;
use super::upright::wrap_angle;
use crate::geometry::curve::measured::MeasuredCurve;
use crate::geometry::make::profiles::{Profiles, Section, WeightedPoint, is_closed, row};
use crate::geometry::math::casteljau::{self, project};
use crate::geometry::{Bvh, box_from_point};

/// A circle's radius varies by at most this share, which admits the usual cubic approximations.
const ROUNDNESS: f64 = 2e-3;
/// A profile is cut at most this many times, and once more for each of its pieces. The limit ends
/// the search for an orbit that never closes.
const MAX_CUTS: usize = 1024;

/// Changes how the profiles are divided, and not their shapes, so that [`last_section`] finds the
/// ends to meet. `largest_scale` is the most by which the profiles are scaled.
pub(super) fn align(sweep: &mut ExactSweep, tolerance: f64, largest_scale: f64) {
    let closes = |sweep: &ExactSweep| last_section(sweep, tolerance).is_some();
    if closes(sweep) {
        return;
    }
    let is_round =
        |section: &Section| is_circle(&sweep.profiles, section, tolerance / largest_scale);
    let circles = Vec::from_iter(sweep.profiles.sections.iter().map(is_round));
    for shift in phase_shifts(sweep) {
        let own_shift = |&is_round: &bool| shift * f64::from(is_round);
        sweep.phase_shifts = circles.iter().map(own_shift).collect();
        if closes(sweep) {
            return;
        }
    }
    sweep.phase_shifts.fill(0.0);
    if let Some(cuts) = orbits(sweep, tolerance) {
        let cut = sweep.profiles.cut(&cuts);
        let whole = std::mem::replace(&mut sweep.profiles, cut);
        if !closes(sweep) {
            // The ends stay apart, so the cuts would only add patches.
            sweep.profiles = whole;
        }
    }
}

/// The section at the path's end, laid exactly on that at its start if they coincide.
pub(super) fn last_section(sweep: &ExactSweep, tolerance: f64) -> Option<Section> {
    let [first, mut last] = end_sections(sweep);
    sweep.profiles.snap_onto(&first, &mut last, tolerance)?;
    Some(last)
}

/// The sections at the start and the end of the whole path.
fn end_sections(sweep: &ExactSweep) -> [Section; 2] {
    [Location::start(0), sweep.frames.path.end()].map(|at| sweep.section(at))
}

/// Whether a profile is a circle round the path, which no roll changes by more than `tolerance`.
fn is_circle(profiles: &Profiles, section: &[WeightedPoint], tolerance: f64) -> bool {
    let polar = |point: DVec3| DVec2::new(point.truncate().length(), point.z);
    let samples = profiles.pieces(section).map(row).flat_map(|row| {
        (0..8).map(move |k| polar(project(casteljau::evaluate(&row, f64::from(k) / 8.0))))
    });
    let [min, max] = bounds(samples);
    is_closed(section) && min.distance(max) <= tolerance.min(ROUNDNESS * max.x)
}

/// Two phase shifts to try for a circle. The first brings its start to the nearest joint, which
/// closes a circle of equal pieces. The second brings it to the start itself, which closes any.
fn phase_shifts(sweep: &ExactSweep) -> [f64; 2] {
    let angle = |piece: &[WeightedPoint]| piece[0].position.truncate().to_angle();
    // A roll to the right is clockwise in the profile's plane.
    let end = angle(&sweep.profile(1.0)) - sweep.frames.total_roll() % TAU;
    let start = sweep.profile(0.0);
    let shift = |piece: &[WeightedPoint]| wrap_angle(angle(piece) - end);
    let shifts = sweep.profiles.pieces(&start).map(shift);
    let least = shifts.min_by(|a, b| a.abs().total_cmp(&b.abs()));
    [least.unwrap_or_default(), shift(&start)]
}

/// For each piece, the rising parameters from 0 to 1 to which any number of laps carry a joint. It
/// is `None` if a lap carries a joint off the profile, or the orbits do not close.
fn orbits(sweep: &ExactSweep, tolerance: f64) -> Option<Vec<Vec<f64>>> {
    let [first, last] = end_sections(sweep).map(|section| {
        let pieces = sweep.profiles.pieces(&section);
        Vec::from_iter(pieces.map(|piece| MeasuredCurve::new(&row(piece))))
    });
    let bvh = Bvh::new(first.iter().map(MeasuredCurve::control_aabb));
    let mut cuts = vec![vec![0.0, 1.0]; first.len()];
    let mut pending = Vec::from_iter(last.iter().map(|curve| curve.point(0.0)));
    pending.push(last[last.len() - 1].point(1.0));
    let mut room = MAX_CUTS + first.len();
    while let Some(point) = pending.pop() {
        let mut nearest = None;
        bvh.visit(f64::MAX, box_from_point(point.as_vec3()), |piece, limit| {
            let (t, gap) = first[piece].nearest(point);
            (gap < limit).then(|| nearest.insert((piece, t, gap)).2)
        });
        let (piece, t, _) = nearest.filter(|&(.., gap)| gap <= tolerance)?;
        let is_there = |&cut: &f64| first[piece].point(cut).distance(point) <= tolerance;
        if !cuts[piece].iter().any(is_there) {
            room = room.checked_sub(1)?;
            cuts[piece].push(t);
            // The new cut is a joint too, and the next lap carries it on.
            pending.push(last[piece].point(t));
        }
    }
    cuts.iter_mut()
        .for_each(|cuts| cuts.sort_by(f64::total_cmp));
    Some(cuts)
}
