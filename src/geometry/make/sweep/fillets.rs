//! Rounds the corners of a path.

use bevy::math::DVec4;

use super::arc_length::{ArcLengthPath, Location};
use crate::geometry::ShapeError;
use crate::geometry::measured::MeasuredCurve;
use crate::geometry::seam::SMOOTH_ANGLE;

/// A corner, and how much of the path its arc replaces on either side.
#[derive(Clone, Copy)]
struct Fillet {
    /// The segment that it starts.
    segment: usize,
    distance: f64,
    reach: f64,
}

/// An arc is a circle's between straight segments, and near one otherwise.
pub(super) fn rounded(path: ArcLengthPath, radius: f64) -> Result<ArcLengthPath, ShapeError> {
    let (length, noise) = (path.length(), path.scale.noise());
    let cut = |segment: usize| {
        let angle = path.corner(segment).filter(|&angle| angle > SMOOTH_ANGLE)?;
        let reach = radius * (angle / 2.0).tan();
        (reach > noise).then_some(Fillet {
            segment,
            distance: path.segments[segment].start,
            reach,
        })
    };
    let corners = Vec::from_iter((0..path.segments.len()).filter_map(cut));
    let (Some(&first), Some(&last)) = (corners.first(), corners.last()) else {
        return Ok(path);
    };
    // With the ends of an open path, or a closed one's corners of the laps before and after.
    let [before, after] = match path.is_closed {
        true => [(last, -length), (first, length)].map(|(cut, lap)| Fillet {
            distance: cut.distance + lap,
            ..cut
        }),
        false => [(first, 0.0), (last, length)].map(|(cut, distance)| Fillet {
            distance,
            reach: 0.0,
            ..cut
        }),
    };
    let cuts = [&[before], &corners[..], &[after]].concat();
    let overlap = |pair: &&[Fillet]| {
        pair[0].reach + pair[1].reach > pair[1].distance - pair[0].distance + noise
    };
    if let Some(pair) = cuts.windows(2).find(overlap) {
        return Err(path.error_at(
            Location::start(pair[1].segment),
            "has a corner with no room for the radius",
        ));
    }

    let mut curves = Vec::new();
    for (index, segment) in path.segments.iter().enumerate() {
        let next = 1 + corners.partition_point(|cut| cut.segment <= index);
        let (from, to) = (cuts[next - 1], cuts[next]);
        let start = (from.distance + from.reach - segment.start).max(0.0);
        let end = (to.distance - to.reach - segment.start).min(segment.curve.length());
        if end - start > noise {
            let [start, end] = [start, end].map(|distance| segment.curve.parameter_at(distance));
            curves.push((
                segment.piece,
                MeasuredCurve::new(&segment.curve.section(start, end)),
            ));
        }
        if path.after(index) == Some(to.segment) {
            curves.push((path.segments[to.segment].piece, arc(&path, to)));
        }
    }
    Ok(ArcLengthPath::from_curves(
        curves,
        path.is_closed,
        path.scale,
    ))
}

/// The form of a circle's arc as a rational cubic, which has a handle for each end.
fn arc(path: &ArcLengthPath, cut: Fillet) -> MeasuredCurve {
    let at = |offset: f64| path.locate(path.wrapped(cut.distance + offset));
    let [start, end] = [-cut.reach, cut.reach].map(|offset| path.point(at(offset)));
    // An arc may use up a whole segment, and must not take its direction from the next.
    let within = cut.reach - path.scale.noise().min(cut.reach / 2.0);
    let [leaving, arriving] = [-within, within].map(|offset| path.forward(at(offset)));
    let weight = (1.0 + (leaving + arriving).length()) / 3.0;
    let handle = start.distance(end) / (3.0 * weight);
    let row: [DVec4; 4] = [
        start.extend(1.0),
        (start + leaving * handle).extend(1.0) * weight,
        (end - arriving * handle).extend(1.0) * weight,
        end.extend(1.0),
    ];
    MeasuredCurve::new(&row)
}
