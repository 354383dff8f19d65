//! All of a set but the positions of its points: layouts, indices and parts.
//!
//! Sets that are deformations of each other share one [`Topology`]. Adjacency by index follows from
//! it alone, so it is found once, by the first caller who asks. An edit of the indices only drops
//! those tables, and a loop of edits therefore takes linear time.

use std::sync::{Arc, OnceLock};

use bevy::platform::collections::HashMap;
use smallvec::SmallVec;

use crate::geometry::{Border, Layout};

/// One border of one patch of a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PatchBorder {
    /// The index of the patch.
    pub patch: usize,
    /// Which of its borders.
    pub border: Border,
}

/// One patch of a set.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct IndexedPatch {
    pub layout: Layout,
    /// Where its control points are in the pool, row after row.
    pub indices: Vec<u32>,
    pub part: Option<Arc<str>>,
}

impl IndexedPatch {
    /// Adds a patch to a list. A run of patches in one part shares one copy of its name.
    pub fn push<'a>(
        patches: &'a mut Vec<Self>,
        layout: Layout,
        indices: Vec<u32>,
        part: Option<&str>,
    ) -> &'a mut Self {
        let previous = patches.last().and_then(|patch| patch.part.clone());
        let shared = previous.filter(|name| Some(&**name) == part);
        let part = shared.or_else(|| part.map(Arc::from));
        patches.push_mut(Self {
            layout,
            indices,
            part,
        })
    }

    /// The indices along a border, in its own direction.
    pub fn border(&self, border: Border) -> impl DoubleEndedIterator<Item = u32> + Clone {
        let places = border.places(self.layout.size, 0);
        places.map(|place| self.indices[place])
    }
}

/// The patches of a set, and which of them share indices.
#[derive(Clone, Debug, Default)]
pub(crate) struct Topology {
    patches: Vec<IndexedPatch>,
    edges: OnceLock<Arc<Edges>>,
    /// Each point with each patch that uses it, sorted.
    users: OnceLock<Arc<Vec<[u32; 2]>>>,
}

/// Borders that have the same indices, in either direction, are one edge.
#[derive(Debug)]
struct Edges {
    /// The edge of each border of each patch.
    of_patch: Vec<[u32; 4]>,
    /// The borders that are alone on their edge, sorted.
    unshared: Vec<PatchBorder>,
}

impl Topology {
    pub fn new(patches: Vec<IndexedPatch>) -> Self {
        Self {
            patches,
            ..Self::default()
        }
    }

    #[inline]
    pub fn patches(&self) -> &[IndexedPatch] {
        &self.patches
    }

    /// The patches, for any change. Adjacency is found again when it is next needed.
    pub(super) fn patches_mut(&mut self) -> &mut Vec<IndexedPatch> {
        self.edges.take();
        self.users.take();
        &mut self.patches
    }

    /// One patch, for a change that leaves its size and indices, and so adjacency, as they are.
    pub(super) fn attributes_mut(&mut self, patch: usize) -> &mut IndexedPatch {
        &mut self.patches[patch]
    }

    /// A number that two borders have in common if they have the same indices, in either direction.
    pub fn edge(&self, PatchBorder { patch, border }: PatchBorder) -> u32 {
        self.edges().of_patch[patch][border as usize]
    }

    /// The borders that share their indices with no other, sorted. Some may be collapsed to a point.
    pub fn unshared_borders(&self) -> &[PatchBorder] {
        &self.edges().unshared
    }

    /// The patches that use a point, each once and in rising order.
    pub fn patches_using(&self, point: u32) -> impl Iterator<Item = u32> {
        let users = self.users.get_or_init(|| {
            let mut users =
                Vec::with_capacity(self.patches.iter().map(|patch| patch.indices.len()).sum());
            for (index, patch) in (0..).zip(&self.patches) {
                users.extend(patch.indices.iter().map(|&used| [used, index]));
            }
            users.sort_unstable();
            users.dedup();
            Arc::new(users)
        });
        let rest = &users[users.partition_point(|user| user[0] < point)..];
        rest.iter()
            .map_while(move |user| (user[0] == point).then_some(user[1]))
    }

    fn edges(&self) -> &Edges {
        self.edges
            .get_or_init(|| Arc::new(Edges::new(&self.patches)))
    }
}

impl Edges {
    fn new(patches: &[IndexedPatch]) -> Self {
        let mut numbers = HashMap::<SmallVec<[u32; 4]>, u32>::new();
        let mut number = |patch: &IndexedPatch, border: Border| {
            // The lesser of the two directions is the same from both sides.
            let forward = SmallVec::<[u32; 4]>::from_iter(patch.border(border));
            let key = forward.min(patch.border(border).rev().collect());
            let next = numbers.len() as u32;
            *numbers.entry(key).or_insert(next)
        };
        let of_patch = Vec::from_iter(
            patches
                .iter()
                .map(|patch| Border::ALL.map(|border| number(patch, border))),
        );
        let mut sides = vec![0u32; numbers.len()];
        for &edge in of_patch.as_flattened() {
            sides[edge as usize] += 1;
        }
        let unshared = (0..patches.len())
            .flat_map(|patch| Border::ALL.map(|border| PatchBorder { patch, border }))
            .filter(|at| sides[of_patch[at.patch][at.border as usize] as usize] == 1)
            .collect();
        Self { of_patch, unshared }
    }
}
