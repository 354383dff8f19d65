//! Connectivity by index: which patches share points of the pool, and along which borders.
//!
//! A seam needs only equal values. A *joint* is a group of a seam's sides that also have the same
//! indices, so that they stay together when a point moves. A border that is alone in its joint is
//! *loose*. Connected components are found by union-find on the pool.

use bevy::platform::collections::HashSet;

use crate::geometry::error::require;
use crate::geometry::{BezierPatchSet, BorderKey, PatchBorder, SeamFinder, ShapeError};

impl BezierPatchSet {
    /// These patches and all that they reach through shared points of the pool, in order. Patches
    /// that only touch are not connected.
    pub fn connected_to(&self, patches: &[usize]) -> Vec<usize> {
        let mut parents = Vec::from_iter(0..self.points().len() as u32);
        for indices in (0..self.len()).map(|patch| self.indices(patch)) {
            let first = find_root(&mut parents, indices[0]);
            for &index in indices {
                let own = find_root(&mut parents, index);
                parents[own as usize] = first;
            }
        }
        let root_of = |patch: usize| find_root(&mut parents, self.indices(patch)[0]);
        let roots = Vec::from_iter((0..self.len()).map(root_of));
        let wanted: HashSet<&u32> = patches.iter().filter_map(|&at| roots.get(at)).collect();
        Vec::from_iter((0..self.len()).filter(|&patch| wanted.contains(&&roots[patch])))
    }

    /// The pool's indices along a border, in its own direction, `depth` steps in.
    pub(crate) fn line(&self, at: PatchBorder, depth: usize) -> Vec<u32> {
        let places = at.border.places(self.net(at.patch).size(), depth);
        places.map(|place| self.indices(at.patch)[place]).collect()
    }

    /// Every border that is not a single point, grouped into joints. A loose border stands alone.
    pub(crate) fn joints(&self) -> Vec<Vec<BorderKey>> {
        let indices = |key: &BorderKey| {
            let all = self.indices(key.patch as usize);
            let places = key.places(self.net(key.patch as usize));
            places.map(move |place| all[place])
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
            let groups = sides.chunk_by(|a, b| indices(a).eq(indices(b)));
            joints.extend(groups.map(<[_]>::to_vec));
        }
        joints
    }

    /// The borders that are not a single point, and share their indices with no other.
    pub(crate) fn loose_borders(&self) -> HashSet<PatchBorder> {
        let alone = self.joints().into_iter().filter(|joint| joint.len() == 1);
        alone.map(|joint| joint[0].place()).collect()
    }

    /// Fails unless each of the borders is loose, and is given only once.
    pub(super) fn check_loose(
        &self,
        borders: impl IntoIterator<Item = PatchBorder>,
    ) -> Result<(), ShapeError> {
        let mut loose = self.loose_borders();
        borders.into_iter().try_for_each(|border| {
            self.check_patch(border.patch)?;
            let expected = "given once, and free: not a seam or a single point";
            require(loose.remove(&border), "border", expected)
        })
    }
}

/// The root of a point's tree in a union-find forest. It halves the path on its way.
fn find_root(parents: &mut [u32], mut at: u32) -> u32 {
    while parents[at as usize] != at {
        parents[at as usize] = parents[parents[at as usize] as usize];
        at = parents[at as usize];
    }
    at
}
