//! Clusters the corners that merging makes one, and snaps each cluster to one point.
//!
//! The clusters are a disjoint-set structure with union by size. A union is refused if the cluster
//! would be too wide for the weld's distance, or would collapse a thin patch.

use std::cmp::Reverse;

use bevy::math::Vec3;
use bevy::platform::collections::{HashMap, HashSet};
use smallvec::{SmallVec, smallvec};

use super::curves::diagonal;
use super::edge::WeldEdge;
use super::report::UnjoinedCause;
use super::working_set::WorkingSet;
use crate::geometry::aabb_of;
use crate::geometry::{BezierPatch, Border, point_key};

/// Only this many of a corner's latest patches are searched for a repeat, so that the centre of a
/// large fan does not take quadratic time. The edges come in the order of their patches.
const RECENT_PATCHES: usize = 8;

/// The ends of a round's edges, in clusters that are each to become one point.
pub(super) struct CornerClusters {
    /// The index of the corner at each position.
    index: HashMap<[u32; 3], usize>,
    corners: Vec<WeldCorner>,
    /// For each corner, the cluster whose root it is. That of any other corner has no members.
    clusters: Vec<CornerCluster>,
    /// How far a corner may move.
    distance: f64,
}

/// A position at which edges end.
struct WeldCorner {
    position: Vec3,
    /// The least clearance of the edges that end here.
    clearance: f64,
    /// Whether the corner lies inside another edge, which it should not leave before that is cut.
    is_at_junction: bool,
    /// The greatest rounding of the edges that end here.
    rounding: f64,
    /// The patches that have this corner, perhaps with repeats.
    patches: SmallVec<[usize; 4]>,
    /// The index of the corner's cluster.
    root: usize,
}

/// Corners that are to become one, with what a union needs to know without visiting them all.
#[derive(Default)]
struct CornerCluster {
    /// The indices of the corners.
    members: SmallVec<[usize; 2]>,
    /// The members that have a finite clearance.
    thin: SmallVec<[usize; 2]>,
    /// The box round the members.
    aabb: [Vec3; 2],
    /// The greatest rounding of any member.
    rounding: f64,
}

impl CornerCluster {
    fn of(corner: &WeldCorner) -> Self {
        Self {
            members: smallvec![corner.root],
            thin: SmallVec::from_iter(corner.clearance.is_finite().then_some(corner.root)),
            aabb: [corner.position; 2],
            rounding: corner.rounding,
        }
    }

    fn aabb_with(&self, other: &Self) -> [Vec3; 2] {
        aabb_of(self.aabb.into_iter().chain(other.aabb))
    }

    fn absorb(&mut self, other: Self) {
        self.aabb = self.aabb_with(&other);
        self.rounding = self.rounding.max(other.rounding);
        self.members.extend(other.members);
        self.thin.extend(other.thin);
    }
}

impl CornerClusters {
    /// One cluster for each distinct position at which an edge ends.
    pub fn new(edges: &[WeldEdge], distance: f64) -> Self {
        let mut index = HashMap::new();
        let mut corners = Vec::<WeldCorner>::new();
        for edge in edges {
            for position in edge.ends {
                let at = *index.entry(point_key(position)).or_insert(corners.len());
                if at == corners.len() {
                    corners.push(WeldCorner {
                        position,
                        clearance: f64::INFINITY,
                        is_at_junction: false,
                        rounding: 0.0,
                        patches: SmallVec::new(),
                        root: at,
                    });
                }
                let corner = &mut corners[at];
                corner.clearance = corner.clearance.min(edge.clearance);
                corner.rounding = corner.rounding.max(edge.rounding);
                for patch in edge.sides.iter().map(|side| side.patch as usize) {
                    let recent = corner.patches.len().saturating_sub(RECENT_PATCHES);
                    if !corner.patches[recent..].contains(&patch) {
                        corner.patches.push(patch);
                    }
                }
            }
        }
        Self {
            index,
            clusters: corners.iter().map(CornerCluster::of).collect(),
            corners,
            distance,
        }
    }

    /// Notes that an edge's end is in a T-junction.
    pub fn mark_junction(&mut self, end: Vec3) {
        self.corners[self.index[&point_key(end)]].is_at_junction = true;
    }

    /// Unites the clusters of each of some pairs of ends, or of none if one pair cannot be united.
    pub fn unite(&mut self, pairs: &[[Vec3; 2]]) -> Result<(), UnjoinedCause> {
        for &pair in pairs {
            self.check_union(self.roots(pair))?;
        }
        for &pair in pairs {
            let mut roots = self.roots(pair);
            roots.sort_by_key(|&root| self.clusters[root].members.len());
            let [small, large] = roots;
            if small != large {
                let cluster = std::mem::take(&mut self.clusters[small]);
                for &member in &cluster.members {
                    self.corners[member].root = large;
                }
                self.clusters[large].absorb(cluster);
            }
        }
        Ok(())
    }

    fn roots(&self, ends: [Vec3; 2]) -> [usize; 2] {
        ends.map(|end| self.corners[self.index[&point_key(end)]].root)
    }

    fn check_union(&self, roots: [usize; 2]) -> Result<(), UnjoinedCause> {
        if roots[0] == roots[1] {
            return Ok(());
        }
        let [a, b] = roots.map(|root| &self.clusters[root]);
        let are_apart = |p: usize, q: usize| {
            let [p, q] = [p, q].map(|at| &self.corners[at]);
            f64::from(p.position.distance(q.position)) >= p.clearance.min(q.clearance)
        };
        let is_apart_from_b = |&p: &usize| b.thin.iter().any(|&q| are_apart(p, q));
        if a.thin.iter().any(is_apart_from_b) {
            return Err(UnjoinedCause::Thin);
        }
        // Every member is within half the diagonal of the middle of the box.
        let fits = diagonal(a.aabb_with(b)) <= 2.0 * (self.distance + a.rounding.max(b.rounding));
        fits.then_some(()).ok_or(UnjoinedCause::TooFar)
    }

    /// Moves each cluster to its anchor, or else to its middle. Returns whether any has moved.
    pub fn snap(&self, working: &mut WorkingSet) -> bool {
        let mut has_moved = false;
        for cluster in self.clusters.iter().filter(|one| one.members.len() > 1) {
            let mut members = Vec::from_iter(cluster.members.iter().map(|&at| &self.corners[at]));
            // The anchor is the thinnest corner, else one in a T-junction, else the most shared.
            members.sort_by_key(|one| {
                let thinnest = one.clearance.to_bits();
                let most_shared = Reverse(one.patches.len());
                (thinnest, !one.is_at_junction, most_shared, one.patches[0])
            });
            let anchor = members[0];
            let is_near_anchor = members.iter().all(|one| {
                let allowed = self.distance + 2.0 * one.rounding.max(anchor.rounding);
                f64::from(one.position.distance(anchor.position)) <= allowed
            });
            let [min, max] = cluster.aabb;
            let targets = [
                is_near_anchor.then_some(anchor.position),
                // A thin patch's corner must stay where it is.
                anchor.clearance.is_infinite().then(|| min.midpoint(max)),
            ];
            let keys: HashSet<_> = members.iter().map(|one| point_key(one.position)).collect();
            let mut patches = Vec::from_iter(members.iter().flat_map(|one| &one.patches).copied());
            patches.sort_unstable();
            patches.dedup();
            let try_move = |to| working.try_edit(&patches, |_, one| move_corners(one, &keys, to));
            has_moved |= targets.into_iter().flatten().any(try_move);
        }
        has_moved
    }
}

/// Moves those corners of a patch whose [`point_key`] is in `from`. Points of a border that
/// coincide with its end move too, so that a pole stays one.
fn move_corners(patch: &mut BezierPatch, from: &HashSet<[u32; 3]>, to: Vec3) {
    let mut moving = SmallVec::<[usize; 8]>::new();
    for border in Border::ALL {
        let places = border.places(patch.net().size(), 0);
        let ends = [places.clone().next(), places.clone().next_back()];
        for end in ends.into_iter().flatten().map(|at| patch.points()[at]) {
            if from.contains(&point_key(end)) {
                moving.extend(places.clone().filter(|&at| patch.points()[at] == end));
            }
        }
    }
    for at in moving {
        patch.points_mut()[at] = to;
    }
}
