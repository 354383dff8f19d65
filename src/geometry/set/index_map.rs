//! Where an edit has moved a set's point indices, found by comparing the set before and after it.
//!
//! A position alone cannot tell coincident points apart, so the evidence is taken from the strongest
//! to the weakest: whole patches that are unchanged, then the order of the pool, which every edit but
//! a weld keeps, and last a position that only one point has.

use std::collections::BTreeMap;

use bevy::platform::collections::HashMap;

use crate::geometry::{BezierPatchSet, Border, point_key, same_bits};

impl BezierPatchSet {
    /// For each point of `old`, its index in this set, which is `old` after one edit. Use it to update
    /// the indices that a game holds, such as those of a [`BezierDeformation`](crate::BezierDeformation).
    ///
    /// Coincident points are told apart by the patches that use them. A point gives `None` if the edit
    /// removed it, or a weld moved it. So does one that a split or a change of degree replaced, unless
    /// a new point lies exactly where it was.
    ///
    /// Only the two sets are compared. So make a map for each edit, and note that of two copies of a
    /// patch that nothing tells apart, the first is taken to be the one that stayed.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_surface::prelude::*;
    /// let old = BezierPatchSet::from(BezierPatch::default());
    /// let mut new = old.clone();
    /// new.split(0, PatchAxis::U, 0.4)?;
    ///
    /// let map = new.index_map_from(&old);
    /// let corner = map[15].ok_or("a split keeps the corners")?;
    /// assert_eq!(new.points()[corner], old.points()[15]);
    /// assert_eq!(map[5], None);
    /// # Ok::<(), BevyError>(())
    /// ```
    pub fn index_map_from(&self, old: &Self) -> Vec<Option<usize>> {
        let count = old.points().len();
        if self.keeps_indices_of(old) {
            return (0..count).map(Some).collect();
        }
        let mut matching = Matching {
            old,
            new: self,
            map: vec![None; count],
            is_taken: vec![false; self.points().len()],
        };
        // If every patch is an old one, the points that are left were removed, whatever lies in their place.
        if matching.match_patches() < self.len() {
            matching.match_in_order();
            matching.match_by_position();
        }
        matching.map
    }

    /// Whether the edit only added points, or only moved points and flipped patches.
    fn keeps_indices_of(&self, old: &Self) -> bool {
        let Some(start) = self.points().get(..old.points().len()) else {
            return false;
        };
        let has_same_indices = |patch: usize| {
            let columns = old.net(patch).size()[0];
            let flipped = old
                .indices(patch)
                .chunks(columns)
                .flat_map(|row| row.iter().rev());
            self.indices(patch) == old.indices(patch) || flipped.eq(self.indices(patch))
        };
        same_bits(start, old.points())
            || (self.len() == old.len() && (0..old.len()).all(has_same_indices))
    }

    /// For each point, whether it is a corner of some patch.
    fn corner_flags(&self) -> Vec<bool> {
        let mut is_corner = vec![false; self.points().len()];
        for patch in self.topology().patches() {
            for index in Border::ALL
                .into_iter()
                .filter_map(|border| patch.border(border).next())
            {
                is_corner[index as usize] = true;
            }
        }
        is_corner
    }
}

/// The points of two sets that have been matched so far.
struct Matching<'a> {
    old: &'a BezierPatchSet,
    new: &'a BezierPatchSet,
    /// For each old point, the new one.
    map: Vec<Option<usize>>,
    /// For each new point, whether an old one maps to it.
    is_taken: Vec<bool>,
}

impl Matching<'_> {
    fn link(&mut self, from: usize, to: usize) {
        self.map[from] = Some(to);
        self.is_taken[to] = true;
    }

    /// Matches the points of the patches that have the same positions and part in both sets, and
    /// counts those patches.
    fn match_patches(&mut self) -> usize {
        let sets = [self.old, self.new];
        let mut groups = BTreeMap::<_, [Vec<usize>; 2]>::new();
        for (side, set) in sets.into_iter().enumerate() {
            for (patch, net) in set.nets().enumerate() {
                let key = (
                    Vec::from_iter(net.points().map(point_key)),
                    set.part_of(patch),
                );
                groups.entry(key).or_default()[side].push(patch);
            }
        }
        // When one of several equal patches has gone, only the points shared with its neighbours
        // show which. So the groups that kept their size are matched first.
        let mut groups = Vec::from_iter(groups.into_values());
        groups.sort_by_key(|[before, after]| before.len() != after.len());
        let mut matched = 0;
        for [before, after] in groups {
            let mut candidates = after.iter().peekable();
            for &patch in &before {
                let Some(&&candidate) = candidates.peek() else {
                    break;
                };
                let pairs = (sets[0]
                    .indices(patch)
                    .iter()
                    .zip(sets[1].indices(candidate)))
                .map(|(&from, &to)| (from as usize, to as usize));
                let agrees = |(from, to): (usize, usize)| {
                    self.map[from].map_or(!self.is_taken[to], |known| known == to)
                };
                if before.len() == after.len() || pairs.clone().all(agrees) {
                    pairs.for_each(|(from, to)| self.link(from, to));
                    candidates.next();
                    matched += 1;
                }
            }
        }
        matched
    }

    /// Matches the points that are left as a subsequence: those that stay come first in the new pool.
    fn match_in_order(&mut self) {
        // A handle that lay on its corner is replaced, and must not be taken for the corner.
        let was_corner = self.old.corner_flags();
        let is_corner = self.new.corner_flags();
        let mut next = 0;
        for (from, point) in self.old.points().iter().enumerate() {
            if self.map[from].is_none()
                && self.new.points().get(next) == Some(point)
                && !self.is_taken[next]
                && was_corner[from] == is_corner[next]
            {
                self.link(from, next);
            }
            next = self.map[from].map_or(next, |to| to + 1);
        }
    }

    /// Matches each point that is left to the new point at its position, if there is only one.
    fn match_by_position(&mut self) {
        let mut only_at = HashMap::<_, Option<usize>>::new();
        for (to, &point) in self.new.points().iter().enumerate() {
            only_at
                .entry(point_key(point))
                .and_modify(|only| *only = None)
                .or_insert(Some(to));
        }
        for (to, &point) in self.map.iter_mut().zip(self.old.points()) {
            *to = to.or_else(|| *only_at.get(&point_key(point))?);
        }
    }
}
