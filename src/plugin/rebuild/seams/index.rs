//! Finds the borders of moored surfaces that coincide, and agrees on their rates and weights.

use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;
use smallvec::SmallVec;

use super::grid::Cell;
use super::placed::{PlacedBorder, Side};
use crate::geometry::PatchBorder;
use crate::tessellation::{BorderDemand, BorderWeights};

#[derive(Default)]
pub(super) struct EdgeIndex {
    edges: HashMap<EdgeId, Edge>,
    cells: HashMap<Cell, SmallVec<[EdgeId; 2]>>,
    /// Edges whose users or neighbours have changed.
    disturbed: Vec<EdgeId>,
    last_id: EdgeId,
}

type EdgeId = u64;

/// One border of a moored surface.
pub(super) struct Mooring {
    edge: EdgeId,
    user: User,
}

#[derive(Clone, Copy, PartialEq)]
struct User {
    side: Side,
    segments: u16,
}

/// All the borders that are equal bit for bit. Any number of surfaces may lie in one place.
struct Edge {
    border: PlacedBorder,
    users: HashMap<(Entity, PatchBorder), User>,
    /// The edges that it meets, and whether each runs the other way.
    neighbours: SmallVec<[(EdgeId, bool); 1]>,
    agreement: Agreement,
}

#[derive(Default, PartialEq)]
struct Agreement {
    segments: u16,
    /// The seam's, in this edge's direction, if they are not its own.
    weights: Option<BorderWeights>,
}

impl EdgeIndex {
    /// Makes a surface's `moorings` those of these borders and rates.
    pub fn replace(
        &mut self,
        surface: Entity,
        moorings: &mut Vec<Mooring>,
        borders: impl Iterator<Item = ((Side, PlacedBorder), u16)>,
    ) {
        // Both are in order of place.
        let mut old = std::mem::take(moorings).into_iter().peekable();
        for ((side, border), segments) in borders {
            while let Some(gone) = old.next_if(|one| one.user.side.place < side.place) {
                self.leave(surface, &gone);
            }
            let user = User { side, segments };
            let before = old.next_if(|one| one.user.side.place == side.place);
            let edge = match before {
                Some(kept) if self.edges[&kept.edge].border == border => kept.edge,
                _ => {
                    before.iter().for_each(|moved| self.leave(surface, moved));
                    self.find_or_add(border)
                }
            };
            if self.edge(edge).users.insert((surface, side.place), user) != Some(user) {
                self.disturbed.push(edge);
            }
            moorings.push(Mooring { edge, user });
        }
        old.for_each(|gone| self.leave(surface, &gone));
    }

    fn edge(&mut self, id: EdgeId) -> &mut Edge {
        self.edges
            .get_mut(&id)
            .expect("an edge stays while anything refers to it")
    }

    fn find_or_add(&mut self, border: PlacedBorder) -> EdgeId {
        let (cells, mut neighbours) = (border.cells(), SmallVec::<[(EdgeId, bool); 1]>::new());
        for &id in cells
            .iter()
            .filter_map(|cell| self.cells.get(cell))
            .flatten()
        {
            let other = &self.edges[&id].border;
            if *other == border {
                return id;
            }
            neighbours.extend(border.meets(other).map(|is_reversed| (id, is_reversed)));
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
        self.edges.insert(
            id,
            Edge {
                border,
                users: default(),
                neighbours,
                agreement: default(),
            },
        );
        id
    }

    pub fn leave(&mut self, surface: Entity, &Mooring { edge: id, user }: &Mooring) {
        let users = &mut self.edge(id).users;
        users.remove(&(surface, user.side.place));
        if !users.is_empty() {
            return self.disturbed.push(id);
        }
        let Some(edge) = self.edges.remove(&id) else {
            return;
        };
        for (other, _) in edge.neighbours {
            self.edge(other).neighbours.retain(|link| link.0 != id);
            self.disturbed.push(other);
        }
        for cell in edge.border.cells() {
            let ids = self.cells.entry(cell).or_default();
            ids.retain(|other| *other != id);
            if ids.is_empty() {
                self.cells.remove(&cell);
            }
        }
    }

    pub fn settle(&mut self, affected: &mut Vec<Entity>) {
        let (mut settled, mut seam) = (HashSet::new(), Vec::new());
        for start in std::mem::take(&mut self.disturbed) {
            if !(self.edges.contains_key(&start) && settled.insert(start)) {
                continue;
            }
            // Every edge that can be reached, and whether it runs against the first.
            seam.clear();
            seam.push((start, false));
            let mut next = 0;
            while let Some(&(id, is_reversed)) = seam.get(next) {
                let new = (self.edges[&id].neighbours.iter()).filter(|link| settled.insert(link.0));
                seam.extend(new.map(|&(other, turns)| (other, is_reversed != turns)));
                next += 1;
            }
            self.agree(&seam, affected);
        }
    }

    fn agree(&mut self, seam: &[(EdgeId, bool)], affected: &mut Vec<Entity>) {
        let edges = || {
            seam.iter()
                .map(|(id, is_reversed)| (&self.edges[id], *is_reversed))
        };
        let users = || edges().flat_map(|(edge, _)| edge.users.values());
        let is_seam = !are_copies(
            users(),
            2.0 * edges()
                .map(|(edge, _)| edge.border.slack())
                .fold(0.0, f64::max),
        );
        let segments = users()
            .map(|user| user.segments)
            .max()
            .filter(|_| is_seam)
            .unwrap_or(0);
        // All sides take the least weights by value, so the order of spawning does not matter.
        let has_weights = is_seam && edges().any(|(edge, _)| edge.border.weights.is_some());
        let leader = has_weights
            .then(|| edges().min_by_key(|(edge, _)| edge.border.rank()))
            .flatten();
        let leader = leader
            .map(|(edge, is_reversed)| BorderWeights::from_iter(edge.border.weights(is_reversed)));
        for &(id, is_reversed) in seam {
            let edge = self.edge(id);
            let mut weights = leader
                .clone()
                .filter(|all| !edge.border.weights(is_reversed).eq(all.iter().copied()));
            weights
                .iter_mut()
                .filter(|_| is_reversed)
                .for_each(|all| all.reverse());
            let agreement = Agreement { segments, weights };
            if edge.agreement != agreement {
                edge.agreement = agreement;
                affected.extend(edge.users.keys().map(|&(surface, _)| surface));
            }
        }
    }

    pub fn demand(&self, Mooring { edge, user }: &Mooring) -> Option<BorderDemand> {
        let Agreement { segments, weights } = &self.edges.get(edge)?.agreement;
        let is_finer = *segments > user.segments;
        (is_finer || weights.is_some()).then(|| BorderDemand {
            place: user.side.place,
            segments: if is_finer { *segments } else { 0 },
            weights: weights.clone(),
        })
    }
}

/// Instances that lie on top of each other have no crack between them, and keep their shared
/// meshes. Lone patches share none.
fn are_copies<'a>(mut users: impl Iterator<Item = &'a User>, slack: f64) -> bool {
    let Some(first) = users.next() else {
        return true;
    };
    let mut lone_patches = usize::from(first.side.is_lone_patch);
    users.all(|User { side, .. }| {
        lone_patches += usize::from(side.is_lone_patch);
        lone_patches < 2 && side.patch_middle.distance(first.side.patch_middle) <= slack
    })
}
