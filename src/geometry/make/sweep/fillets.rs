//! Replaces the corners of a path with fillets.
//!
//! A fillet of radius r at a turn by θ starts r · tan(θ / 2) before the corner and ends as far
//! after it. It is a rational cubic that is tangent to the path at both ends: an exact circular arc
//! between straight segments, and nearly one between curved ones.

use super::arc_length::{ArcLengthPath, Location};
use crate::geometry::ShapeError;
use crate::geometry::curve::measured::MeasuredCurve;
use crate::geometry::set::seam::SMOOTH_ANGLE;

/// A corner that is to be rounded.
#[derive(Clone, Copy)]
struct Fillet {
    /// The index of the segment that starts at the corner.
    segment: usize,
    /// The distance of the corner along the path.
    distance: f64,
    /// The length of path that the arc replaces on either side.
    reach: f64,
}

/// The path with its corners rounded. It is refused if two fillets would overlap.
pub(super) fn rounded(path: ArcLengthPath, radius: f64) -> Result<ArcLengthPath, ShapeError> {
    let noise = path.scale.noise();
    let fillet = |segment: usize| {
        let angle = path.corner(segment).filter(|&angle| angle > SMOOTH_ANGLE)?;
        let reach = radius * (angle / 2.0).tan();
        let distance = path.segments[segment].start;
        (reach > noise).then_some(Fillet {
            segment,
            distance,
            reach,
        })
    };
    let corners = Vec::from_iter((0..path.segments.len()).filter_map(fillet));
    let [mut before, mut after] = match corners[..] {
        [] => return Ok(path),
        [only] => [only; 2],
        [first, .., last] => [first, last],
    };
    // Sentinels give every segment a fillet on either side.
    if path.is_closed {
        // They are the nearest corners of the laps before and after.
        std::mem::swap(&mut before, &mut after);
        before.distance -= path.length();
        after.distance += path.length();
    } else {
        // They are the path's ends, and replace nothing.
        before.distance = 0.0;
        before.reach = 0.0;
        after.distance = path.length();
        after.reach = 0.0;
    }
    let fillets = [&[before], &corners[..], &[after]].concat();
    for (from, to) in fillets.iter().zip(&fillets[1..]) {
        if from.reach + to.reach > to.distance - from.distance + noise {
            let fault = "has a corner with no room for the radius";
            return Err(path.error_at(Location::start(to.segment), fault));
        }
    }

    let mut curves = Vec::new();
    for (index, segment) in path.segments.iter().enumerate() {
        let passed = corners.partition_point(|corner| corner.segment <= index);
        let from = fillets[passed];
        let to = fillets[passed + 1];
        let start = (from.distance + from.reach - segment.start).max(0.0);
        let end = (to.distance - to.reach - segment.start).min(segment.curve.length());
        // Fillets may use up a segment, and then nothing of it is kept.
        if end - start > noise {
            let [start, end] = [start, end].map(|distance| segment.curve.parameter_at(distance));
            let kept = segment.curve.section(start, end);
            curves.push((segment.piece, MeasuredCurve::new(&kept)));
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

/// A fillet's curve. A circular arc is raised to a cubic, so that each end has its own tangent.
fn arc(path: &ArcLengthPath, fillet: Fillet) -> MeasuredCurve {
    let at = |offset: f64| path.locate_wrapped(fillet.distance + offset);
    let [start, end] = [-fillet.reach, fillet.reach].map(|offset| path.point(at(offset)));
    // An arc may use up a whole segment, and must not take its direction from the next.
    let within = fillet.reach - path.scale.noise().min(fillet.reach / 2.0);
    let [leaving, arriving] = [-within, within].map(|offset| path.forward(at(offset)));
    // The quadratic's middle weight is cos(θ / 2), and the tangents' sum is twice as long as that.
    let weight = (1.0 + (leaving + arriving).length()) / 3.0;
    let handle = start.distance(end) / (3.0 * weight);
    MeasuredCurve::new(&[
        start.extend(1.0),
        (start + leaving * handle).extend(1.0) * weight,
        (end - arriving * handle).extend(1.0) * weight,
        end.extend(1.0),
    ])
}
