//! Finds a point in the kernel of a polygon: the region from which all of it is seen.
//!
//! Clipping a box by every side is quadratic for a round polygon. So the box is clipped by a few,
//! and then by whichever side is nearest its centroid (the centre-of-gravity cutting-plane method).

use std::f64::consts::PI;

use bevy::math::DVec2;

use crate::geometry::make::sweep::planar::{bounds, cyclic_pairs, to_left};

/// The box is first clipped by at most this many lines, and then by as many more. A cut that takes
/// the centroid away takes 4/9 of the area (Grünbaum, 1960), so this many leave less than noise.
const MAX_CUTS: usize = 64;

/// A point that is more than `noise` to the left of every line. For few lines, it is the centroid of
/// all such points.
pub(super) fn centre(lines: &[[DVec2; 2]], noise: f64) -> Option<DVec2> {
    let [min, max] = bounds(lines.iter().map(|line| line[0]));
    let mut region = vec![min, min.with_x(max.x), max, min.with_y(max.y)];
    let mut used = Vec::from_iter((0..lines.len()).step_by(lines.len().div_ceil(MAX_CUTS)));
    for &line in &used {
        region = clipped(&region, lines[line]);
    }
    loop {
        let centre = centroid(&region)?;
        let clearances = lines.iter().map(|&line| to_left(line, centre)).enumerate();
        let (nearest, clearance) = clearances.min_by(|a, b| a.1.total_cmp(&b.1))?;
        // A line that has already clipped the region cannot improve it.
        if used.contains(&nearest) || used.len() == 2 * MAX_CUTS {
            return (clearance > noise).then_some(centre);
        }
        used.push(nearest);
        region = clipped(&region, lines[nearest]);
    }
}

/// Whether sides that all have `centre` on their left go round it only once, unlike a pentagram's.
pub(super) fn winds_once(sides: &[[DVec2; 2]], centre: DVec2) -> bool {
    let angle = |&[from, to]: &[DVec2; 2]| {
        let [from, to] = [from, to].map(|end| end - centre);
        from.perp_dot(to).atan2(from.dot(to))
    };
    // The sum is a whole number of turns, so 3π parts one turn from two.
    sides.iter().map(angle).sum::<f64>() < 3.0 * PI
}

/// The part of a convex polygon that is to the left of a line (Sutherland–Hodgman).
fn clipped(region: &[DVec2], line: [DVec2; 2]) -> Vec<DVec2> {
    let clip = |(&a, &b): (&DVec2, &DVec2)| {
        let [from, to] = [a, b].map(|point| to_left(line, point));
        let crossing = (from * to < 0.0).then(|| a.lerp(b, from / (from - to)));
        (from >= 0.0).then_some(a).into_iter().chain(crossing)
    };
    cyclic_pairs(region).flat_map(clip).collect()
}

/// The centroid of a convex polygon, if it has an area.
fn centroid(region: &[DVec2]) -> Option<DVec2> {
    let first = *region.first()?;
    let mut moment = DVec2::ZERO;
    let mut area = 0.0;
    for pair in region.windows(2) {
        let part = (pair[0] - first).perp_dot(pair[1] - first);
        moment += (first + pair[0] + pair[1]) / 3.0 * part;
        area += part;
    }
    (area > 0.0).then(|| moment / area)
}
