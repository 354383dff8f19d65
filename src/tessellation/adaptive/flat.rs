//! What the convex hull proves of a flat patch, whatever its degrees and weights.

use bevy::math::DVec3;

use crate::geometry::{Border, Net, segment_distance};

/// The shares of the tolerance for the distance from the plane, and for distances within it. A chord
/// between any two points of a border can be twice that from it.
const ACROSS: f64 = 0.125;
const WITHIN: f64 = 0.45;

#[derive(Clone, Copy)]
pub(super) struct Plane {
    /// Toward the front.
    pub normal: DVec3,
}

impl Plane {
    /// A plane that every control point is near, and so every point of the patch and of its mesh.
    pub fn holding(net: Net, tolerance: f64) -> Option<Self> {
        let offset = |at: usize| net.point(at).as_dvec3() - net.point(0).as_dvec3();
        let wedges = Border::ALL.into_iter().flat_map(|border| {
            let places = border.places(net.size(), 0);
            places
                .clone()
                .zip(places.skip(1))
                .map(|(from, to)| offset(from).cross(offset(to)))
        });
        let normal = wedges.sum::<DVec3>().try_normalize()?;
        let is_near = |at: usize| offset(at).dot(normal).abs() <= ACROSS * tolerance;
        (0..net.point_count())
            .all(is_near)
            .then_some(Self { normal })
    }

    /// Whether the corners form a convex quad or a triangle, each border is near its side of that,
    /// and no point is far outside. Then the patch covers it, and uncovered no farther.
    pub fn has_quad(self, net: Net, tolerance: f64) -> bool {
        let point = |at: usize| net.point(at).as_dvec3().reject_from_normalized(self.normal);
        let corners = Border::ALL.map(|border| point(border.line(net.size(), 0).place(0)));
        let side = |k: usize| [corners[k % 4], corners[(k + 1) % 4]];
        let leftward =
            |[from, to]: [DVec3; 2], p: DVec3| (to - from).cross(p - from).dot(self.normal);
        let poles = (0..4)
            .filter(|&k| net.is_collapsed(Border::ALL[k], 0))
            .count();
        let turns = (0..4)
            .filter(|&k| leftward(side(k), corners[(k + 2) % 4]) > 0.0)
            .count();
        // A border that bows by more than the quad is wide would turn triangles over once it is cut.
        let area = (corners[2] - corners[0])
            .cross(corners[3] - corners[1])
            .length()
            / 2.0;
        let longest = (0..4)
            .map(|k| side(k)[0].distance(side(k)[1]))
            .fold(0.0, f64::max);
        let reach = (WITHIN * tolerance).min(area / longest / 8.0);
        let is_near = |[from, to]: [DVec3; 2], p: DVec3| segment_distance(p, from, to) <= reach;
        let is_held =
            |p| (0..4).all(|k| leftward(side(k), p) >= 0.0) || (0..4).any(|k| is_near(side(k), p));
        matches!((poles, turns), (0, 4) | (1, 2))
            && (0..4).all(|k| {
                Border::ALL[k]
                    .places(net.size(), 0)
                    .all(|at| is_near(side(k), point(at)))
            })
            && (0..net.point_count()).map(point).all(is_held)
    }
}
