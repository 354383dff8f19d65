//! Named parts, and other subsets of a set's patches.

use std::sync::Arc;

use bevy::platform::collections::{HashMap, HashSet};

use super::topology::IndexedPatch;
use crate::geometry::{BezierPatchSet, BorderKey, PatchBorder, SeamFinder, ShapeError};

/// One part of a set, and where it lies in the whole.
#[derive(Default)]
pub(crate) struct Part<'a> {
    pub name: Option<&'a str>,
    pub set: BezierPatchSet,
    /// Which of the whole set's patches it has.
    pub patches: Vec<usize>,
    /// Where its points are in the whole set's pool.
    pub points: Vec<u32>,
    /// Its borders in seams of three or more sides that another part is in too, sorted.
    pub junctions: Vec<PatchBorder>,
}

impl BezierPatchSet {
    /// The names of the parts, in order of first use.
    pub fn part_names(&self) -> impl Iterator<Item = &str> {
        let mut seen = HashSet::new();
        let names = (0..self.len()).filter_map(|patch| self.part_of(patch));
        names.filter(move |name| seen.insert(*name))
    }

    /// The patches of one part, as a set with a pool of its own.
    pub fn part(&self, name: &str) -> Option<Self> {
        let in_part = |&patch: &usize| self.part_of(patch) == Some(name);
        let (part, _) = self.subset((0..self.len()).filter(in_part));
        (!part.is_empty()).then_some(part)
    }

    /// Puts a patch in a part, or in none.
    ///
    /// # Errors
    /// If there is no such patch.
    pub fn set_part(&mut self, patch: usize, name: Option<&str>) -> Result<(), ShapeError> {
        self.check_patch(patch)?;
        self.attributes_mut(patch).part = name.map(Arc::from);
        Ok(())
    }

    /// Every part as a set, in one pass over the patches. Those that are in no part form one too.
    pub(crate) fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        let mut slots = HashMap::new();
        let mut parts = Vec::<Part>::new();
        // For each patch, its part and its index there.
        let mut places = Vec::new();
        for patch in 0..self.len() {
            let name = self.part_of(patch);
            let slot = *slots.entry(name).or_insert_with(|| {
                parts.push(Part {
                    name,
                    ..Part::default()
                });
                parts.len() - 1
            });
            places.push((slot, parts[slot].patches.len()));
            parts[slot].patches.push(patch);
        }
        let slot_of = |side: &BorderKey| places[side.patch as usize].0;
        for seam in SeamFinder::default().find(self.into()) {
            if seam.len() > 2 && seam.iter().any(|side| slot_of(side) != slot_of(&seam[0])) {
                for side in seam {
                    let (slot, patch) = places[side.patch as usize];
                    let border = side.border;
                    parts[slot].junctions.push(PatchBorder { patch, border });
                }
            }
        }
        parts.into_iter().map(|mut part| {
            (part.set, part.points) = self.subset(part.patches.iter().copied());
            part.junctions.sort_unstable();
            part
        })
    }

    /// Some of the patches with the points that they use, and the old indices of those, rising.
    pub(crate) fn subset(&self, patches: impl Iterator<Item = usize>) -> (Self, Vec<u32>) {
        let all = self.topology().patches();
        let mut patches: Vec<IndexedPatch> = patches.map(|at| all[at].clone()).collect();
        // Sorting, unlike a table over the whole pool, keeps the cost of many small parts linear.
        let mut used = Vec::from_iter(patches.iter().flat_map(|patch| &patch.indices).copied());
        used.sort_unstable();
        used.dedup();
        for index in patches.iter_mut().flat_map(|patch| &mut patch.indices) {
            *index = used.partition_point(|other| other < index) as u32;
        }
        let points = used.iter().map(|&at| self.points()[at as usize]).collect();
        (Self::from_parts(points, patches), used)
    }
}
