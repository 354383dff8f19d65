//! What the convex hull property proves of a flat patch, whatever its degrees and weights.
//!
//! Every point of a patch is a convex combination of its control points, and every point of its
//! mesh is one of points of the patch. So both lie in any convex region that holds the control
//! points.

use bevy::math::DVec3;

use crate::geometry::{Border, Net, segment_distance};

/// The share of the tolerance by which a control point may be off the plane.
const OFF_PLANE: f64 = 0.125;
/// The share by which a control point may be off its side of the quad, within the plane. The mesh
/// and the surface are then each within √(0.125² + 0.45²) of the quad, which is less than a half.
const IN_PLANE: f64 = 0.45;
/// A border may bow by no more than this share of the quad's width, or triangles would flip once a
/// neighbour has it subdivided. The share is empirical.
const MAX_BOW: f64 = 0.125;

/// The front normal of a plane that every control point is near, if there is one.
pub(super) fn plane_normal(net: Net, tolerance: f64) -> Option<DVec3> {
    let offset = |at: usize| net.point(at).as_dvec3() - net.point(0).as_dvec3();
    // Newell's method, on the polygon of the borders' control points.
    let areas = Border::ALL.into_iter().flat_map(|border| {
        let offsets = border.places(net.size(), 0).map(offset);
        let edges = offsets.clone().zip(offsets.skip(1));
        edges.map(|(from, to)| from.cross(to))
    });
    let normal = areas.sum::<DVec3>().try_normalize()?;
    let is_near = |at: usize| offset(at).dot(normal).abs() <= OFF_PLANE * tolerance;
    (0..net.point_count()).all(is_near).then_some(normal)
}

/// Whether a flat patch is within the tolerance of the polygon of its corners. That is so if the
/// polygon is a convex quad or a triangle, each border is near its side, and no control point is
/// far outside. The borders then go once round the polygon, so the patch covers it.
pub(super) fn is_convex_quad(net: Net, normal: DVec3, tolerance: f64) -> bool {
    let point = |at: usize| net.point(at).as_dvec3().reject_from_normalized(normal);
    let corners = Border::ALL.map(|border| point(border.line(net.size(), 0).place(0)));
    let corner = |k: usize| corners[k % 4];
    // Side k runs from corner k to the next. This is above 0 for a point on its inner side.
    let inward = |k: usize, p: DVec3| (corner(k + 1) - corner(k)).cross(p - corner(k)).dot(normal);
    let poles = (0..4).filter(|&k| net.is_collapsed(Border::ALL[k], 0));
    let left_turns = (0..4).filter(|&k| inward(k, corner(k + 2)) > 0.0);
    let is_convex = matches!((poles.count(), left_turns.count()), (0, 4) | (1, 2));

    let twice_area = (corner(2) - corner(0)).cross(corner(3) - corner(1));
    let sides = (0..4).map(|k| corner(k).distance(corner(k + 1)));
    let width = twice_area.length() / 2.0 / sides.fold(0.0, f64::max);
    let reach = (IN_PLANE * tolerance).min(MAX_BOW * width);
    let is_near = |k: usize, p: DVec3| segment_distance(p, corner(k), corner(k + 1)) <= reach;
    let is_straight = |k: usize| {
        let mut places = Border::ALL[k].places(net.size(), 0);
        places.all(|at| is_near(k, point(at)))
    };
    let is_inside = |p| (0..4).all(|k| inward(k, p) >= 0.0) || (0..4).any(|k| is_near(k, p));
    is_convex && (0..4).all(is_straight) && (0..net.point_count()).map(point).all(is_inside)
}
