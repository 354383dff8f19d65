//! Duplicates, detaches and appends patches. Each operation only adds to the pool, so existing
//! indices stay valid.

use std::ops::Range;

use bevy::platform::collections::{HashMap, HashSet};

use crate::geometry::{BezierPatchSet, Layout, ShapeError};

impl BezierPatchSet {
    /// Adds copies of some patches, with points of their own, and returns their indices.
    ///
    /// # Errors
    /// If there is no such patch.
    pub fn duplicate(&mut self, patches: &[usize]) -> Result<Range<usize>, ShapeError> {
        self.check_patches(patches)?;
        Ok(self.append(&self.subset(patches.iter().copied()).0))
    }

    /// Gives some patches their own copies of the points that they share with others, so that they
    /// can be moved away. Existing indices stay valid.
    ///
    /// # Errors
    /// If there is no such patch.
    pub fn detach(&mut self, patches: &[usize]) -> Result<(), ShapeError> {
        self.check_patches(patches)?;
        let chosen: HashSet<usize> = patches.iter().copied().collect();
        let others = (0..self.len()).filter(|patch| !chosen.contains(patch));
        let shared = HashSet::<u32>::from_iter(others.flat_map(|at| self.indices(at)).copied());
        // The chosen patches share one copy of each point, so they stay joined to each other.
        let mut copies = HashMap::new();
        for &patch in patches {
            for (place, index) in self.indices(patch).to_vec().into_iter().enumerate() {
                if shared.contains(&index) {
                    let new = || self.push_point(self.points()[index as usize]);
                    let copy = *copies.entry(index).or_insert_with(new);
                    self.indices_mut(patch)[place] = copy;
                }
            }
        }
        Ok(())
    }

    /// Fails at the first of these indices that is no patch's.
    pub(super) fn check_patches(&self, patches: &[usize]) -> Result<(), ShapeError> {
        patches.iter().try_for_each(|&at| self.check_patch(at))
    }

    /// Like [`join`](Self::join), but pools nothing. Returns the new patches.
    pub(crate) fn append(&mut self, other: &Self) -> Range<usize> {
        self.append_changed(other, |_, _, _| {})
    }

    /// A copy of the set, edited by `change`. That is given each patch's index, its layout and its
    /// indices into the pool.
    pub(crate) fn with_layouts(&self, change: impl Fn(usize, &mut Layout, &mut [u32])) -> Self {
        let mut copy = Self::default();
        copy.append_changed(self, change);
        copy
    }

    fn append_changed(
        &mut self,
        other: &Self,
        change: impl Fn(usize, &mut Layout, &mut [u32]),
    ) -> Range<usize> {
        let first_patch = self.len();
        let first_point = self.points().len() as u32;
        for &point in other.points() {
            self.push_point(point);
        }
        for (patch, net) in other.nets().enumerate() {
            let mut layout = net.layout.clone();
            let mut indices =
                Vec::from_iter(other.indices(patch).iter().map(|at| first_point + at));
            change(patch, &mut layout, &mut indices);
            self.push_patch(layout, indices, other.part_of(patch));
        }
        first_patch..self.len()
    }
}
