//! Finds the borders of moored surfaces that coincide, and agrees on their rates and weights.

use std::cmp::Ordering;

use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;
use smallvec::SmallVec;

use super::grid::Cell;
use super::placed::{PlacedBorder, Side};
use crate::geometry::PatchBorder;
use crate::tessellation::{BorderConstraint, BorderWeights, Spacing};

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

#[derive(Clone, PartialEq)]
pub(super) struct User {
    pub side: Side,
    /// In the parent's space, and infinite for a fixed density.
    pub tolerance: f32,
    pub spacing: Spacing,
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
    /// The seam's, in this edge's direction, if it is in one.
    spacing: Option<Spacing>,
    /// Likewise, if they are not its own.
    weights: Option<BorderWeights>,
}

impl EdgeIndex {
    /// Makes a surface's `moorings` those of these borders and rates.
    pub fn replace(
        &mut self,
        surface: Entity,
        moorings: &mut Vec<Mooring>,
        borders: impl Iterator<Item = (PlacedBorder, User)>,
    ) {
        // Both are in order of place.
        let mut old = std::mem::take(moorings).into_iter().peekable();
        for (border, user) in borders {
            let side = user.side;
            while let Some(gone) = old.next_if(|one| one.user.side.place < side.place) {
                self.leave(surface, &gone);
            }

            let before = old.next_if(|one| one.user.side.place == side.place);
            let edge = match before {
                Some(kept) if self.edges[&kept.edge].border == border => kept.edge,
                _ => {
                    before.iter().for_each(|moved| self.leave(surface, moved));
                    self.find_or_add(border)
                }
            };
            if self
                .edge(edge)
                .users
                .insert((surface, side.place), user.clone())
                .as_ref()
                != Some(&user)
            {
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

    pub fn leave(&mut self, surface: Entity, &Mooring { edge: id, ref user }: &Mooring) {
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
        let spacing = is_seam.then(|| common_spacing(edges)).flatten();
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
            let agreement = Agreement {
                spacing: spacing.as_ref().map(|one| one.reversed_if(is_reversed)),
                weights,
            };
            if edge.agreement != agreement {
                edge.agreement = agreement;
                affected.extend(edge.users.keys().map(|&(surface, _)| surface));
            }
        }
    }

    pub fn constraint(&self, Mooring { edge, user }: &Mooring) -> Option<BorderConstraint> {
        let Agreement { spacing, weights } = &self.edges.get(edge)?.agreement;
        let spacing = spacing.as_ref().filter(|&agreed| *agreed != user.spacing);
        (spacing.is_some() || weights.is_some()).then(|| BorderConstraint {
            place: user.side.place,
            spacing: spacing.cloned(),
            weights: weights.clone(),
        })
    }
}

/// The spacing of the side with the finest tolerance, cut until none has more segments. Each of the
/// `edges` says whether it runs against the result.
fn common_spacing<'a, I: Iterator<Item = (&'a Edge, bool)>>(
    edges: impl Fn() -> I,
) -> Option<Spacing> {
    type Voice<'a> = (&'a User, &'a Edge, bool);
    let voices = || {
        edges().flat_map(|(edge, is_reversed)| {
            edge.users
                .values()
                .map(move |user| (user, edge, is_reversed))
        })
    };
    // By value, so that the order of spawning does not matter.
    let by_segments = |(a, on_a, _): &Voice, (b, on_b, _): &Voice| {
        let by_spacing =
            (a.spacing.segments(), &a.spacing).cmp(&(b.spacing.segments(), &b.spacing));
        let has_direction = matches!(a.spacing, Spacing::Uneven(_)) && !std::ptr::eq(*on_a, *on_b);
        by_spacing.then_with(|| {
            if has_direction {
                on_a.border.rank().cmp(&on_b.border.rank())
            } else {
                Ordering::Equal
            }
        })
    };
    let (leader, _, leader_turns) = voices().max_by(|a, b| {
        b.0.tolerance
            .total_cmp(&a.0.tolerance)
            .then_with(|| by_segments(a, b))
    })?;
    let (densest, _, densest_turns) = voices().max_by(by_segments)?;
    let spacing = match densest.spacing.segments() > leader.spacing.segments() {
        true => leader
            .spacing
            .subdivided_for(&densest.spacing.reversed_if(leader_turns != densest_turns)),
        false => leader.spacing.clone(),
    };
    Some(spacing.reversed_if(leader_turns))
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
