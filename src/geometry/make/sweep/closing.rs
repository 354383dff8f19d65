//! Makes the two ends of a sweep round a closed path one seam, if they are one curve.
//!
//! A seam needs equal pieces on both sides, but a twist carries the profile's joints elsewhere. A
//! circle is slid along itself until its joints meet again. Any other profile has finitely many
//! symmetries, and is cut at all the places to which the twist carries its joints.

use std::f64::consts::TAU;

use bevy::math::{DVec2, DVec3};

use super::arc_length::At;
use super::exact::Motion;
use super::upright::shortest;
use crate::geometry::casteljau::{self, project};
use crate::geometry::make::profiles::{Point, Profiles, Section, is_closed, row};
use crate::geometry::measured::MeasuredCurve;
use crate::geometry::{Hierarchy, box_from_point};

/// A circle's radius varies by at most this share, which admits the usual cubic approximations.
const ROUNDNESS: f64 = 2e-3;
/// A profile is cut at most this many times, and once more for each of its pieces.
const MAX_CUTS: usize = 1024;

/// Changes how the profiles are divided, and not their shapes, so that [`last_section`] finds the
/// ends to meet. `largest_scale` is the most by which the profiles are scaled.
pub(super) fn align(motion: &mut Motion, tolerance: f64, largest_scale: f64) {
    let closes = |motion: &Motion| last_section(motion, tolerance).is_some();
    if closes(motion) {
        return;
    }
    let is_round =
        |section: &Section| is_circle(&motion.profiles, section, tolerance / largest_scale);
    let circles = Vec::from_iter(motion.profiles.sections.iter().map(is_round));
    for slip in slips(motion) {
        motion.slips = circles
            .iter()
            .map(|&is_round| slip * f64::from(is_round))
            .collect();
        if closes(motion) {
            return;
        }
    }
    motion.slips.fill(0.0);
    if let Some(cuts) = orbits(motion, tolerance) {
        let cut = motion.profiles.cut(&cuts);
        let whole = std::mem::replace(&mut motion.profiles, cut);
        if !closes(motion) {
            motion.profiles = whole;
        }
    }
}

/// The section at the path's end, laid exactly on that at its start if they coincide.
pub(super) fn last_section(motion: &Motion, tolerance: f64) -> Option<Section> {
    let [first, mut last] = end_sections(motion);
    motion.profiles.lay_on(&first, &mut last, tolerance)?;
    Some(last)
}

fn end_sections(motion: &Motion) -> [Section; 2] {
    let last_leg = motion.frames.course.legs.len() - 1;
    [At::start(0), At::end(last_leg)].map(|at| motion.section(at))
}

/// Whether a profile is a circle round the path, which no roll changes by more than `tolerance`.
fn is_circle(profiles: &Profiles, section: &[Point], tolerance: f64) -> bool {
    let polar = |point: DVec3| DVec2::new(point.truncate().length(), point.z);
    let samples = profiles.pieces(section).map(row).flat_map(|row| {
        (0..8).map(move |k| polar(project(casteljau::evaluate(&row, f64::from(k) / 8.0))))
    });
    let [min, max] = samples.fold([DVec2::MAX, DVec2::MIN], |[min, max], at| {
        [min.min(at), max.max(at)]
    });
    is_closed(section) && min.distance(max) <= tolerance.min(ROUNDNESS * max.x)
}

/// The angles by which a circle must slide for its start to end on the nearest joint, which does
/// for equal pieces, and on the start itself, which does for any.
fn slips(motion: &Motion) -> [f64; 2] {
    let angle = |piece: &[Point]| piece[0].position.truncate().to_angle();
    // A roll to the right is clockwise in the profile's plane.
    let end = angle(&motion.profile(1.0)) - motion.frames.total_roll() % TAU;
    let start = motion.profile(0.0);
    let slip = |piece: &[Point]| shortest(angle(piece) - end);
    let slips = motion.profiles.pieces(&start).map(slip);
    let least = slips.min_by(|a, b| a.abs().total_cmp(&b.abs()));
    [least.unwrap_or_default(), slip(&start)]
}

/// For each piece, the rising parameters from 0 to 1 to which any number of laps carry a joint.
/// `None` if a lap carries one off the profile, or there is no end to them.
fn orbits(motion: &Motion, tolerance: f64) -> Option<Vec<Vec<f64>>> {
    let [first, last] = end_sections(motion).map(|section| {
        let pieces = motion.profiles.pieces(&section);
        Vec::from_iter(pieces.map(|piece| MeasuredCurve::new(&row(piece))))
    });
    let hierarchy = Hierarchy::new(first.iter().map(MeasuredCurve::hull));
    let mut cuts = vec![vec![0.0, 1.0]; first.len()];
    let mut pending = Vec::from_iter(last.iter().map(|curve| curve.point(0.0)));
    pending.push(last[last.len() - 1].point(1.0));
    let mut room = MAX_CUTS + first.len();
    while let Some(point) = pending.pop() {
        let mut nearest = None;
        hierarchy.visit(f64::MAX, box_from_point(point.as_vec3()), |piece, limit| {
            let (t, gap) = first[piece].nearest(point);
            (gap < limit).then(|| nearest.insert((piece, t, gap)).2)
        });
        let (piece, t, _) = nearest.filter(|&(.., gap)| gap <= tolerance)?;
        let is_there = |&cut: &f64| first[piece].point(cut).distance(point) <= tolerance;
        if !cuts[piece].iter().any(is_there) {
            room = room.checked_sub(1)?;
            cuts[piece].push(t);
            pending.push(last[piece].point(t));
        }
    }
    cuts.iter_mut()
        .for_each(|cuts| cuts.sort_by(f64::total_cmp));
    Some(cuts)
}
