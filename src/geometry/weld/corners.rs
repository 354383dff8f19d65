//! Gathers the corners that joins make one, and moves them together.

use bevy::math::Vec3;
use bevy::platform::collections::{HashMap, HashSet};
use smallvec::{SmallVec, smallvec};

use super::edge::{WeldEdge, diagonal};
use super::report::UnjoinedCause;
use super::working_set::WorkingSet;
use crate::geometry::hull_of;
use crate::geometry::{BezierPatch, Border, point_key};

pub(super) struct CornerClusters {
    /// Each distinct position at which an edge ends.
    index: HashMap<[u32; 3], usize>,
    corners: Vec<WeldCorner>,
    /// For each corner, the group that it leads. That of any other is left without members.
    groups: Vec<CornerCluster>,
    /// No corner may go farther.
    distance: f64,
}

struct WeldCorner {
    position: Vec3,
    /// The least among the edges that end here.
    clearance: f64,
    /// It lies along another border, which it must not leave before that is cut.
    is_at_junction: bool,
    rounding: f64,
    pieces: SmallVec<[usize; 4]>,
    /// The corner whose group this one is in.
    leader: usize,
}

/// CornerClusters that are to become one, with what a union needs to know without visiting them all.
#[derive(Default)]
struct CornerCluster {
    /// The indices of the corners.
    members: SmallVec<[usize; 2]>,
    /// The members that have a clearance.
    thin: SmallVec<[usize; 2]>,
    /// The box round the members.
    hull: [Vec3; 2],
    /// The greatest rounding of any member.
    rounding: f64,
}

impl CornerCluster {
    fn of(corner: &WeldCorner) -> Self {
        Self {
            members: smallvec![corner.leader],
            thin: SmallVec::from_iter(corner.clearance.is_finite().then_some(corner.leader)),
            hull: [corner.position; 2],
            rounding: corner.rounding,
        }
    }

    fn hull_with(&self, other: &Self) -> [Vec3; 2] {
        hull_of(self.hull.into_iter().chain(other.hull))
    }

    fn absorb(&mut self, other: Self) {
        self.hull = self.hull_with(&other);
        self.rounding = self.rounding.max(other.rounding);
        self.members.extend(other.members);
        self.thin.extend(other.thin);
    }
}

impl CornerClusters {
    pub fn new(edges: &[WeldEdge], distance: f64) -> Self {
        let (mut index, mut corners) = (HashMap::new(), Vec::<WeldCorner>::new());
        for (edge, position) in edges
            .iter()
            .flat_map(|edge| edge.ends.map(|end| (edge, end)))
        {
            let at = *index.entry(point_key(position)).or_insert(corners.len());
            if at == corners.len() {
                corners.push(WeldCorner {
                    position,
                    clearance: f64::INFINITY,
                    is_at_junction: false,
                    rounding: 0.0,
                    pieces: SmallVec::new(),
                    leader: at,
                });
            }
            let corner = &mut corners[at];
            corner.clearance = corner.clearance.min(edge.clearance);
            corner.rounding = corner.rounding.max(edge.rounding);
            for piece in edge.sides.iter().map(|side| side.patch as usize) {
                if !corner
                    .pieces
                    .iter()
                    .rev()
                    .take(8)
                    .any(|&known| known == piece)
                {
                    corner.pieces.push(piece);
                }
            }
        }
        Self {
            index,
            groups: corners.iter().map(CornerCluster::of).collect(),
            corners,
            distance,
        }
    }

    pub fn mark_junction(&mut self, end: Vec3) {
        self.corners[self.index[&point_key(end)]].is_at_junction = true;
    }

    /// Makes each of some pairs of ends one corner, or none of them.
    pub fn unite(&mut self, pairs: &[[Vec3; 2]]) -> Result<(), UnjoinedCause> {
        let leaders = |all: &Self, pair: &[Vec3; 2]| {
            pair.map(|end| all.corners[all.index[&point_key(end)]].leader)
        };
        pairs
            .iter()
            .try_for_each(|pair| self.check(leaders(self, pair)))?;
        for pair in pairs {
            let mut pair = leaders(self, pair);
            pair.sort_by_key(|&leader| self.groups[leader].members.len());
            let [small, large] = pair;
            if small != large {
                let group = std::mem::take(&mut self.groups[small]);
                for &member in &group.members {
                    self.corners[member].leader = large;
                }
                self.groups[large].absorb(group);
            }
        }
        Ok(())
    }

    fn check(&self, [a, b]: [usize; 2]) -> Result<(), UnjoinedCause> {
        if a == b {
            return Ok(());
        }
        let [a, b] = [a, b].map(|leader| &self.groups[leader]);
        let are_apart = |p: usize, q: usize| {
            let [p, q] = [p, q].map(|at| &self.corners[at]);
            f64::from(p.position.distance(q.position)) >= p.clearance.min(q.clearance)
        };
        if a.thin
            .iter()
            .any(|&p| b.thin.iter().any(|&q| are_apart(p, q)))
        {
            return Err(UnjoinedCause::Thin);
        }
        let fits = diagonal(a.hull_with(b)) <= 2.0 * (self.distance + a.rounding.max(b.rounding));
        fits.then_some(()).ok_or(UnjoinedCause::TooFar)
    }

    /// Returns whether any has moved.
    pub fn gather(&self, working: &mut WorkingSet) -> bool {
        let mut has_moved = false;
        for group in self.groups.iter().filter(|group| group.members.len() > 1) {
            let mut members = Vec::from_iter(group.members.iter().map(|&at| &self.corners[at]));
            // What is thin stays where it is, and else what the most patches share.
            members.sort_by_key(|one| {
                (
                    one.clearance.to_bits(),
                    !one.is_at_junction,
                    std::cmp::Reverse(one.pieces.len()),
                    one.pieces[0],
                )
            });
            let keys: HashSet<_> = members.iter().map(|one| point_key(one.position)).collect();
            let [min, max] = group.hull;
            let middle = members[0]
                .clearance
                .is_infinite()
                .then(|| min.midpoint(max));
            let mut pieces =
                Vec::from_iter(members.iter().flat_map(|one| one.pieces.iter().copied()));
            pieces.sort_unstable();
            pieces.dedup();
            let is_near = |&to: &Vec3| {
                members.iter().all(|one| {
                    f64::from(one.position.distance(to))
                        <= self.distance + 2.0 * one.rounding.max(members[0].rounding)
                })
            };
            let mut targets = std::iter::once(members[0].position)
                .filter(is_near)
                .chain(middle);
            has_moved |= targets.any(|to| {
                working.try_edit(pieces.iter().copied(), |_, patch| {
                    move_corners(patch, &keys, to)
                })
            });
        }
        has_moved
    }
}

/// Points on a border that lie on its end go with it, so a pole stays one.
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
    moving
        .into_iter()
        .for_each(|at| patch.points_mut()[at] = to);
}
