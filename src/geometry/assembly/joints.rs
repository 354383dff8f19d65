//! Which patches hold on to each other.

use bevy::platform::collections::HashSet;

use crate::geometry::error::require;
use crate::geometry::{BezierPatchSet, BorderKey, PatchBorder, SeamFinder, ShapeError};

impl BezierPatchSet {
    /// These patches and all that they reach through shared points of the pool, in order. Patches
    /// that only touch are not connected.
    pub fn connected_to(&self, patches: &[usize]) -> Vec<usize> {
        let mut leaders = Vec::from_iter(0..self.points().len() as u32);
        for indices in (0..self.len()).map(|patch| self.indices(patch)) {
            let first = leader(&mut leaders, indices[0]);
            for &index in indices {
                let own = leader(&mut leaders, index);
                leaders[own as usize] = first;
            }
        }
        let mut piece_of = |patch: usize| Some(leader(&mut leaders, self.point_indices(patch)?[0]));
        let wanted: HashSet<u32> = patches
            .iter()
            .filter_map(|&patch| piece_of(patch))
            .collect();
        (0..self.len())
            .filter(|&patch| piece_of(patch).is_some_and(|piece| wanted.contains(&piece)))
            .collect()
    }

    /// The pool's indices along a border, in its own direction, `depth` steps in.
    pub(crate) fn line(&self, at: PatchBorder, depth: usize) -> Vec<u32> {
        let places = at.border.places(self.net(at.patch).size(), depth);
        places.map(|place| self.indices(at.patch)[place]).collect()
    }

    /// Every border with length, among those with which it shares a seam and all its points.
    pub(crate) fn joints(&self) -> Vec<Vec<BorderKey>> {
        let indices = |key: &BorderKey| {
            key.places(self.net(key.patch as usize)).map({
                let all = self.indices(key.patch as usize);
                move |place| all[place]
            })
        };
        // A border that runs out and back reads the same both ways, except by its indices.
        let directed = |&key: &BorderKey| {
            let back = key.reversed_if(true);
            let is_either_way = key.coincides(back, |patch| self.net(patch));
            key.reversed_if(is_either_way && indices(&back).lt(indices(&key)))
        };
        let mut joints = Vec::new();
        for seam in SeamFinder::default().find(self.into()) {
            let mut sides = Vec::from_iter(seam.iter().map(directed));
            sides.sort_by(|a, b| indices(a).cmp(indices(b)));
            joints.extend(
                sides
                    .chunk_by(|a, b| indices(a).eq(indices(b)))
                    .map(<[_]>::to_vec),
            );
        }
        joints
    }

    /// The borders with length that are in no joint.
    pub(crate) fn loose_borders(&self) -> HashSet<PatchBorder> {
        self.joints()
            .iter()
            .filter(|joint| joint.len() == 1)
            .map(|joint| joint[0].place())
            .collect()
    }

    pub(super) fn check_loose(
        &self,
        borders: impl IntoIterator<Item = PatchBorder>,
    ) -> Result<(), ShapeError> {
        let mut loose = self.loose_borders();
        borders.into_iter().try_for_each(|border| {
            self.check_patch(border.patch)?;
            require(
                loose.remove(&border),
                "border",
                "given once, and free: not a seam or a single point",
            )
        })
    }
}

fn leader(leaders: &mut [u32], mut at: u32) -> u32 {
    while leaders[at as usize] != at {
        leaders[at as usize] = leaders[leaders[at as usize] as usize];
        at = leaders[at as usize];
    }
    at
}
