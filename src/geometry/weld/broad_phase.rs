//! The broad phase of a weld: finds the few edges that a free one may overlap.
//!
//! An overlap either takes up the free edge from end to end, or stops inside it at an end of the
//! other edge. So there are two searches of bounding volume hierarchies: for boxes near both of its
//! ends, and for ends near its box but clear of its own. Neither finds edges that only share a
//! corner with it, however many do.

use bevy::math::Vec3;

use super::curves::{box_gap, diagonal};
use super::edge::{EdgeSize, WeldEdge};
use crate::geometry::Bvh;

/// Two thin edges are joined only within their clearance. They are searched for up to this many
/// times as far, so that the report has the neighbours that stay apart and not every pair within
/// the radius. A thin patch's own opposite border is two clearances away.
const REPORTED_CLEARANCES: f64 = 3.0;

/// The edges of a round, sorted by how far from them to search.
pub(super) struct EdgeBroadPhase {
    /// The search radius: how near edges must be to overlap.
    radius: f64,
    /// The greatest rounding of any edge.
    rounding: f64,
    /// The edges that are neither thin nor poles.
    wide: EdgeTrees,
    /// The thin edges that are not poles.
    thin: EdgeTrees,
    /// The poles, which overlap only short edges of about their own size.
    poles: EdgeTrees,
}

/// Bounding volume hierarchies over some of the edges.
struct EdgeTrees {
    /// The edge of each leaf of `boxes`.
    edges: Vec<usize>,
    /// The boxes round the edges.
    boxes: Bvh,
    /// The ends of the edges, two leaves for each.
    ends: Bvh,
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

    /// The edges that `own` may overlap, each once. `own` may be among them.
    pub fn candidates(&self, own: &WeldEdge) -> Vec<usize> {
        let length = diagonal(own.aabb);
        // The margin is no less than the narrow phase allows for rounding and noise.
        let margin = own.rounding + self.rounding + 1e-8 * length;
        let mut found = Vec::new();
        let mut search = |trees: &EdgeTrees, limit: f64, end_radius: f64| {
            trees.search(own, limit + margin, end_radius, &mut found);
        };
        if own.size == EdgeSize::Pole {
            search(&self.thin, length, 0.0);
        } else {
            let thin_radius = self.radius.min(REPORTED_CLEARANCES * own.clearance);
            search(&self.wide, self.radius, self.radius);
            search(&self.thin, thin_radius, self.radius);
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
            boxes: Bvh::new(edges.iter().map(|&at| all[at].aabb)),
            ends: Bvh::new(ends.map(|end| [end; 2])),
            edges,
        }
    }

    /// Adds the edges that are within `limit` of both ends of `own`, and those with an end that is
    /// within `limit` of `own` but farther than `end_radius` from its ends.
    fn search(&self, own: &WeldEdge, limit: f64, end_radius: f64, found: &mut Vec<usize>) {
        let from_both_ends = |aabb: [Vec3; 2]| {
            let [first, last] = own.ends.map(|end| box_gap(aabb, [end; 2]));
            first.max(last)
        };
        self.boxes.visit(limit, from_both_ends, |leaf, _| {
            found.push(self.edges[leaf]);
            None
        });
        // A subtree that lies wholly round one end of `own` holds only ends that share its corner.
        let from_inside = |aabb: [Vec3; 2]| {
            let is_within_radius = |&end: &Vec3| farthest_corner(aabb, end) <= end_radius;
            if own.ends.iter().any(is_within_radius) {
                f64::INFINITY
            } else {
                box_gap(aabb, own.aabb)
            }
        };
        self.ends.visit(limit, from_inside, |leaf, _| {
            found.push(self.edges[leaf / 2]);
            None
        });
    }
}

/// The distance from a point to the farthest corner of a box.
fn farthest_corner(aabb: [Vec3; 2], point: Vec3) -> f64 {
    let [to_min, to_max] = aabb.map(|corner| (corner.as_dvec3() - point.as_dvec3()).abs());
    to_min.max(to_max).length()
}
