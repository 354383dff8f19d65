//! The narrow phase: finds the borders that coincide, and agrees on their spacing and weights.
//!
//! Borders that are equal bit for bit are one edge, so a heap of copies costs no more than one. A
//! spatial hash links each edge to the others that match it within rounding. A seam is a connected
//! component of those links, found by breadth-first search whenever one of its edges changes.

use std::cmp::Ordering;

use bevy::ecs::entity::EntityHashMap;
use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;
use smallvec::SmallVec;

use super::hash_grid::Cell;
use super::placed_border::{BorderSide, PlacedBorder};
use crate::geometry::PatchBorder;
use crate::plugin::components::take_distinct;
use crate::tessellation::{BorderConstraint, BorderWeights, Spacing};

/// The free borders of the surfaces that may touch a sibling.
#[derive(Resource, Default)]
pub(super) struct EdgeIndex {
    edges: HashMap<EdgeId, Edge>,
    cells: HashMap<Cell, SmallVec<[EdgeId; 2]>>,
    /// The edge of each of a surface's borders, in order of patch and border.
    surfaces: EntityHashMap<Vec<(PatchBorder, EdgeId)>>,
    /// Edges whose users or neighbours have changed since their seam was agreed on.
    changed_edges: Vec<EdgeId>,
    /// Surfaces whose constraints may have changed.
    changed_surfaces: Vec<Entity>,
    last_id: EdgeId,
}

type EdgeId = u64;

/// An edge, and whether it runs against the one that it is compared with.
type DirectedEdge = (EdgeId, bool);

/// A border that lies on an edge, with what its own patch needs of it.
#[derive(PartialEq)]
pub(super) struct EdgeUser {
    pub side: BorderSide,
    /// In the parent's units. It is infinite for a fixed density.
    pub tolerance: f32,
    pub spacing: Spacing,
}

struct Edge {
    border: PlacedBorder,
    users: HashMap<(Entity, PatchBorder), EdgeUser>,
    /// The edges that match this one within rounding.
    neighbours: SmallVec<[DirectedEdge; 1]>,
    agreement: Agreement,
}

/// What a seam asks of one of its edges, in that edge's direction.
#[derive(Default, PartialEq)]
struct Agreement {
    /// `None` if the edge is in no seam.
    spacing: Option<Spacing>,
    /// `None` if the edge can keep its own.
    weights: Option<BorderWeights>,
}

impl EdgeIndex {
    pub fn contains(&self, surface: Entity) -> bool {
        self.surfaces.contains_key(&surface)
    }

    /// Replaces a surface's borders, which must come in order. One that has not moved keeps its edge.
    pub fn insert(
        &mut self,
        surface: Entity,
        borders: impl Iterator<Item = (PlacedBorder, EdgeUser)>,
    ) {
        let mut old = self
            .surfaces
            .remove(&surface)
            .into_iter()
            .flatten()
            .peekable();
        let mut new = Vec::new();
        for (border, user) in borders {
            let place = user.side.place;
            let mut kept = None;
            while let Some((old_place, id)) = old.next_if(|&(old_place, _)| old_place <= place) {
                if old_place == place && self.edges[&id].border == border {
                    kept = Some(id);
                } else {
                    self.leave(id, surface, old_place);
                }
            }
            let id = kept.unwrap_or_else(|| self.find_or_add(border));
            let users = &mut self.edge(id).users;
            if users.get(&(surface, place)) != Some(&user) {
                users.insert((surface, place), user);
                self.changed_edges.push(id);
            }
            new.push((place, id));
        }
        old.for_each(|(place, id)| self.leave(id, surface, place));
        self.surfaces.insert(surface, new);
        self.changed_surfaces.push(surface);
    }

    pub fn remove(&mut self, surface: Entity) {
        if let Some(borders) = self.surfaces.remove(&surface) {
            borders
                .into_iter()
                .for_each(|(place, id)| self.leave(id, surface, place));
            self.changed_surfaces.push(surface);
        }
    }

    fn edge(&mut self, id: EdgeId) -> &mut Edge {
        self.edges
            .get_mut(&id)
            .expect("an edge stays while anything refers to it")
    }

    fn find_or_add(&mut self, border: PlacedBorder) -> EdgeId {
        let cells = border.cells();
        let mut neighbours = SmallVec::<[DirectedEdge; 1]>::new();
        for &id in cells
            .iter()
            .filter_map(|cell| self.cells.get(cell))
            .flatten()
        {
            let other = &self.edges[&id].border;
            if *other == border {
                return id;
            }
            neighbours.extend(border.matches(other).map(|is_reversed| (id, is_reversed)));
        }
        neighbours.sort_unstable();
        neighbours.dedup();
        self.last_id += 1;
        let id = self.last_id;
        for &(other, is_reversed) in &neighbours {
            self.edge(other).neighbours.push((id, is_reversed));
        }
        for cell in cells {
            self.cells.entry(cell).or_default().push(id);
        }
        let edge = Edge {
            border,
            users: default(),
            neighbours,
            agreement: default(),
        };
        self.edges.insert(id, edge);
        id
    }

    /// Takes a border off its edge, and removes the edge if that was its last user.
    fn leave(&mut self, id: EdgeId, surface: Entity, place: PatchBorder) {
        let users = &mut self.edge(id).users;
        users.remove(&(surface, place));
        if !users.is_empty() {
            return self.changed_edges.push(id);
        }
        let Some(edge) = self.edges.remove(&id) else {
            return;
        };
        for (other, _) in edge.neighbours {
            self.edge(other).neighbours.retain(|link| link.0 != id);
            self.changed_edges.push(other);
        }
        for cell in edge.border.cells() {
            let ids = self.cells.entry(cell).or_default();
            ids.retain(|other| *other != id);
            if ids.is_empty() {
                self.cells.remove(&cell);
            }
        }
    }

    /// Brings every agreement up to date, and returns the surfaces whose constraints may differ now.
    pub fn agree_on_changed_seams(&mut self) -> Vec<Entity> {
        let mut visited = HashSet::new();
        let mut seam = Vec::new();
        for start in std::mem::take(&mut self.changed_edges) {
            if !(self.edges.contains_key(&start) && visited.insert(start)) {
                continue;
            }
            seam.clear();
            seam.push((start, false));
            let mut next = 0;
            while let Some(&(id, is_reversed)) = seam.get(next) {
                let new = self.edges[&id]
                    .neighbours
                    .iter()
                    .filter(|link| visited.insert(link.0));
                seam.extend(new.map(|&(other, turns)| (other, is_reversed != turns)));
                next += 1;
            }
            self.agree(&seam);
        }
        take_distinct(&mut self.changed_surfaces)
    }

    /// Gives each edge of one seam its agreement. Directions are relative to the first edge.
    fn agree(&mut self, ids: &[DirectedEdge]) {
        let seam = SeamEdges(
            ids.iter()
                .map(|(id, is_reversed)| (&self.edges[id], *is_reversed))
                .collect(),
        );
        let needs_agreement = !seam.is_between_copies();
        let spacing = needs_agreement.then(|| seam.common_spacing()).flatten();
        let weights = needs_agreement.then(|| seam.common_weights()).flatten();
        drop(seam);
        for &(id, is_reversed) in ids {
            let edge = self.edge(id);
            let mut weights = weights.clone();
            if let (Some(weights), true) = (&mut weights, is_reversed) {
                weights.reverse();
            }
            let agreement = Agreement {
                spacing: spacing
                    .as_ref()
                    .map(|spacing| spacing.reversed_if(is_reversed)),
                weights: weights
                    .filter(|common| !edge.border.weights(false).eq(common.iter().copied())),
            };
            if edge.agreement != agreement {
                edge.agreement = agreement;
                let users = self.edges[&id].users.keys();
                self.changed_surfaces
                    .extend(users.map(|&(surface, _)| surface));
            }
        }
    }

    /// What a surface's seams need of its borders, where that differs from their own.
    pub fn constraints(&self, surface: Entity) -> Box<[BorderConstraint]> {
        let constraint = |&(place, id): &(PatchBorder, EdgeId)| {
            let edge = &self.edges[&id];
            let own = &edge.users[&(surface, place)].spacing;
            let spacing = edge
                .agreement
                .spacing
                .clone()
                .filter(|agreed| agreed != own);
            let weights = edge.agreement.weights.clone();
            (spacing.is_some() || weights.is_some()).then_some(BorderConstraint {
                place,
                spacing,
                weights,
            })
        };
        self.surfaces
            .get(&surface)
            .into_iter()
            .flatten()
            .filter_map(constraint)
            .collect()
    }
}

/// The edges of one seam, each with whether it runs against the seam. Every choice among them is made
/// by value, so the order of spawning does not matter.
struct SeamEdges<'a>(SmallVec<[(&'a Edge, bool); 2]>);

/// A user of a seam, with its edge and whether that runs against the seam.
type SeamUser<'a> = (&'a EdgeUser, &'a Edge, bool);

impl<'a> SeamEdges<'a> {
    fn users(&self) -> impl Iterator<Item = SeamUser<'a>> {
        self.0.iter().flat_map(|&(edge, is_reversed)| {
            edge.users
                .values()
                .map(move |user| (user, edge, is_reversed))
        })
    }

    /// Whether the patches of all sides have the same centre, which is taken to mean that they are
    /// copies. Instances that lie on top of each other have no crack
    /// between them, and keep their shared meshes. Lone patches have none to keep.
    fn is_between_copies(&self) -> bool {
        let slack = 2.0
            * self
                .0
                .iter()
                .map(|(edge, _)| edge.border.slack())
                .fold(0.0, f64::max);
        let sides = || self.users().map(|(user, ..)| user.side);
        let is_copy_of = |first: BorderSide| {
            sides().all(|side| side.patch_centre.distance(first.patch_centre) <= slack)
        };
        sides().filter(|side| side.is_lone_patch).count() < 2
            && sides().next().is_none_or(is_copy_of)
    }

    /// The spacing of the side with the finest tolerance, subdivided until no side has more segments.
    fn common_spacing(&self) -> Option<Spacing> {
        let by_tolerance = |a: &SeamUser, b: &SeamUser| b.0.tolerance.total_cmp(&a.0.tolerance);
        let (finest, _, finest_turns) = self
            .users()
            .max_by(|a, b| by_tolerance(a, b).then_with(|| by_density(a, b)))?;
        let (densest, _, densest_turns) = self.users().max_by(by_density)?;
        let mut spacing = finest.spacing.clone();
        if densest.spacing.segments() > spacing.segments() {
            spacing =
                spacing.subdivided_for(&densest.spacing.reversed_if(finest_turns != densest_turns));
        }
        Some(spacing.reversed_if(finest_turns))
    }

    /// The weights of the edge that ranks first. They are proportional on all sides, but only equal
    /// weights give equal bits. `None` if no side has any.
    fn common_weights(&self) -> Option<BorderWeights> {
        self.0
            .iter()
            .find(|(edge, _)| edge.border.weights.is_some())?;
        let &(edge, is_reversed) = self.0.iter().min_by_key(|(edge, _)| edge.border.rank())?;
        Some(edge.border.weights(is_reversed).collect())
    }
}

/// Orders users by their number of segments, and breaks ties by value.
fn by_density(&(a, a_edge, _): &SeamUser, &(b, b_edge, _): &SeamUser) -> Ordering {
    let by_spacing = a.spacing.cmp_density(&b.spacing);
    // Equal uneven spacings still differ if their edges run opposite ways.
    if by_spacing.is_eq()
        && matches!(a.spacing, Spacing::Uneven(_))
        && !std::ptr::eq(a_edge, b_edge)
    {
        return a_edge.border.rank().cmp(&b_edge.border.rank());
    }
    by_spacing
}
