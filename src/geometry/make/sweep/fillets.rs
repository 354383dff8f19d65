//! Rounds the corners of a course.

use bevy::math::DVec4;

use super::arc_length::{At, Course};
use crate::geometry::ShapeError;
use crate::geometry::measured::MeasuredCurve;
use crate::geometry::seam::SMOOTH_ANGLE;

/// A corner, and how much of the course its arc replaces on either side.
#[derive(Clone, Copy)]
struct Cut {
    /// The leg that it starts.
    leg: usize,
    distance: f64,
    reach: f64,
}

/// An arc is a circle's between straight legs, and near one otherwise.
pub(super) fn rounded(course: Course, radius: f64) -> Result<Course, ShapeError> {
    let (length, noise) = (course.length(), course.scale.noise());
    let cut = |leg: usize| {
        let angle = course.corner(leg).filter(|&angle| angle > SMOOTH_ANGLE)?;
        let reach = radius * (angle / 2.0).tan();
        (reach > noise).then_some(Cut {
            leg,
            distance: course.legs[leg].start,
            reach,
        })
    };
    let corners = Vec::from_iter((0..course.legs.len()).filter_map(cut));
    let (Some(&first), Some(&last)) = (corners.first(), corners.last()) else {
        return Ok(course);
    };
    // With the ends of an open course, or a closed one's corners of the laps before and after.
    let [before, after] = match course.is_closed {
        true => [(last, -length), (first, length)].map(|(cut, lap)| Cut {
            distance: cut.distance + lap,
            ..cut
        }),
        false => [(first, 0.0), (last, length)].map(|(cut, distance)| Cut {
            distance,
            reach: 0.0,
            ..cut
        }),
    };
    let cuts = [&[before], &corners[..], &[after]].concat();
    let overlap =
        |pair: &&[Cut]| pair[0].reach + pair[1].reach > pair[1].distance - pair[0].distance + noise;
    if let Some(pair) = cuts.windows(2).find(overlap) {
        return Err(course.fault(
            At::start(pair[1].leg),
            "has a corner with no room for the radius",
        ));
    }

    let mut curves = Vec::new();
    for (index, leg) in course.legs.iter().enumerate() {
        let next = 1 + corners.partition_point(|cut| cut.leg <= index);
        let (from, to) = (cuts[next - 1], cuts[next]);
        let start = (from.distance + from.reach - leg.start).max(0.0);
        let end = (to.distance - to.reach - leg.start).min(leg.curve.length());
        if end - start > noise {
            let [start, end] = [start, end].map(|distance| leg.curve.parameter_at(distance));
            curves.push((
                leg.piece,
                MeasuredCurve::new(&leg.curve.section(start, end)),
            ));
        }
        if course.after(index) == Some(to.leg) {
            curves.push((course.legs[to.leg].piece, arc(&course, to)));
        }
    }
    Ok(Course::from_curves(curves, course.is_closed, course.scale))
}

/// The form of a circle's arc as a rational cubic, which has a handle for each end.
fn arc(course: &Course, cut: Cut) -> MeasuredCurve {
    let at = |offset: f64| course.locate(course.wrapped(cut.distance + offset));
    let [start, end] = [-cut.reach, cut.reach].map(|offset| course.point(at(offset)));
    // An arc may use up a whole leg, and must not take its direction from the next.
    let within = cut.reach - course.scale.noise().min(cut.reach / 2.0);
    let [leaving, arriving] = [-within, within].map(|offset| course.forward(at(offset)));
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
