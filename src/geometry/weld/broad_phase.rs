//! The broad phase of a weld: finds the few edges that a free one may meet.
//!
//! An overlap either takes up the free edge from end to end, or stops inside it at an end of the
//! other edge. So there are two searches of bounding volume hierarchies: for boxes near both of its
//! ends, and for ends near its box but clear of its own. Neither finds edges that only share a
//! corner with it, however many do.

use bevy::math::{DVec3, Vec3};

use super::edge::{EdgeSize, WeldEdge, diagonal};
use crate::geometry::Hierarchy;

/// Two thin edges are joined only within their clearance. They are searched for up to this many
/// times as far, so that the report has the neighbours that stay apart and not every pair in radius.
/// A thin patch's own opposite border is two clearances away.
const REPORTED_CLEARANCES: f64 = 3.0;

/// The edges of a round, sorted by how far away they can be met.
pub(super) struct EdgeBroadPhase {
    /// How near borders must be to meet.
    radius: f64,
    /// The greatest rounding of any edge.
    rounding: f64,
    /// The edges that are neither thin nor poles.
    wide: EdgeTrees,
    /// The thin edges that are not poles.
    thin: EdgeTrees,
    /// The poles, which meet only short edges of about their own size.
    poles: EdgeTrees,
}

/// Some of the edges, by place.
struct EdgeTrees {
    /// The edge of each leaf of `hulls`.
    edges: Vec<usize>,
    /// The boxes round the edges.
    hulls: Hierarchy,
    /// The ends of the edges, two leaves for each.
    ends: Hierarchy,
}

impl EdgeBroadPhase {
    pub fn new(edges: &[WeldEdge], radius: f64) -> Self {
        let is_pole = |edge: &WeldEdge| edge.size == EdgeSize::Pole;
        let roundings = edges.iter().map(|edge| edge.rounding);
        Self {
            radius,
            rounding: roundings.fold(0.0, f64::max),
            wide: EdgeTrees::new(edges, |edge| !is_pole(edge) && !edge.is_thin()),
            thin: EdgeTrees::new(edges, |edge| !is_pole(edge) && edge.is_thin()),
            poles: EdgeTrees::new(edges, is_pole),
        }
    }

    /// The edges that `own` may meet, each once. It may be among them itself.
    pub fn candidates(&self, own: &WeldEdge) -> Vec<usize> {
        let length = diagonal(own.hull);
        // No less than the narrow phase allows for rounding.
        let margin = own.rounding + self.rounding + 1e-8 * length;
        let mut found = Vec::new();
        let mut search = |index: &EdgeTrees, limit: f64, end_radius: f64| {
            index.search(own, limit + margin, end_radius, &mut found);
        };
        if own.size == EdgeSize::Pole {
            search(&self.thin, length, 0.0);
        } else {
            let thin_reach = self.radius.min(REPORTED_CLEARANCES * own.clearance);
            search(&self.wide, self.radius, self.radius);
            search(&self.thin, thin_reach, self.radius);
        }
        if own.size == EdgeSize::Short {
            search(&self.poles, length, 0.0);
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}

impl EdgeTrees {
    fn new(all: &[WeldEdge], includes: impl Fn(&WeldEdge) -> bool) -> Self {
        let edges = Vec::from_iter((0..all.len()).filter(|&at| includes(&all[at])));
        let ends = edges.iter().flat_map(|&at| all[at].ends);
        Self {
            hulls: Hierarchy::new(edges.iter().map(|&at| all[at].hull)),
            ends: Hierarchy::new(ends.map(|end| [end; 2])),
            edges,
        }
    }

    /// Adds the edges that are within `limit` of both ends of `own`, and those with an end that is
    /// within `limit` of `own` but farther than `end_radius` from its ends.
    fn search(&self, own: &WeldEdge, limit: f64, end_radius: f64, found: &mut Vec<usize>) {
        let from_both_ends = |hull: [Vec3; 2]| {
            let [first, last] = own.ends.map(|end| box_gap(hull, [end; 2]));
            first.max(last)
        };
        self.hulls.visit(limit, from_both_ends, |leaf, _| {
            found.push(self.edges[leaf]);
            None
        });
        let from_inside = |hull: [Vec3; 2]| {
            let is_round = |&end: &Vec3| farthest_corner(hull, end) <= end_radius;
            if own.ends.iter().any(is_round) {
                f64::INFINITY
            } else {
                box_gap(hull, own.hull)
            }
        };
        self.ends.visit(limit, from_inside, |leaf, _| {
            found.push(self.edges[leaf / 2]);
            None
        });
    }
}

/// The distance between two boxes.
pub(super) fn box_gap(a: [Vec3; 2], b: [Vec3; 2]) -> f64 {
    let [a_min, a_max] = a.map(Vec3::as_dvec3);
    let [b_min, b_max] = b.map(Vec3::as_dvec3);
    (a_min - b_max).max(b_min - a_max).max(DVec3::ZERO).length()
}

/// The distance from a point to the farthest corner of a box.
fn farthest_corner(hull: [Vec3; 2], point: Vec3) -> f64 {
    let [to_min, to_max] = hull.map(|corner| (corner.as_dvec3() - point.as_dvec3()).abs());
    to_min.max(to_max).length()
}
