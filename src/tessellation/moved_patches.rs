//! Which patches of a set have moved since their vertices were written.

use bevy::math::Vec3;
use bevy::math::bounding::Aabb3d;

use super::evaluate::NO_BOUNDS;
use super::pattern::{PatchPlan, PatchRun};
use crate::geometry::{BezierPatchSet, is_valid_point};

/// Points are compared in blocks of this many, as bytes.
const BLOCK: usize = 256;

#[derive(Clone, Debug, Default)]
pub(super) struct MovedPatches {
    /// The set as it was last seen, with points of its own: sharing them would have the next edit
    /// copy them all.
    seen: BezierPatchSet,
    /// Each point with each patch that uses it, sorted. Made for the first small edit.
    users: Vec<[u32; 2]>,
    /// The patches to write next, sorted. `None` stands for all.
    pending: Option<Vec<u32>>,
    /// Each patch's first vertex, and the number of all.
    starts: Vec<u32>,
    /// Each patch's vertices lie in these.
    pub bounds: Vec<Aabb3d>,
}

impl MovedPatches {
    /// The patches that have moved, unless all must be written.
    pub fn pending(&self) -> Option<&[u32]> {
        self.pending.as_deref()
    }

    pub fn move_all(&mut self) {
        self.pending = None;
    }

    pub fn look_at(&mut self, set: &BezierPatchSet) {
        if !(set.has_patches_of(&self.seen) && set.points().len() == self.seen.points().len()) {
            (self.seen, self.pending) = (set.clone(), None);
            self.users.clear();
        }
        match self.moved_points(set) {
            Some(points) => self.add_users_of(&points),
            None => {
                self.seen.points_mut().copy_from_slice(set.points());
                self.pending = None;
            }
        }
    }

    /// Takes over the points that differ. `None` if one is invalid, or they are too many to list.
    fn moved_points(&mut self, set: &BezierPatchSet) -> Option<Vec<u32>> {
        self.pending.as_ref()?;
        let (mut moved, most) = (Vec::new(), set.points().len() / 8);
        let bytes = bytemuck::cast_slice::<Vec3, u8>;
        let blocks = (self.seen.points_mut().chunks_mut(BLOCK)).zip(set.points().chunks(BLOCK));
        for (first, (seen, now)) in (0..).step_by(BLOCK).zip(blocks) {
            if bytes(seen) == bytes(now) {
                continue;
            }
            for (index, (seen, &now)) in (first..).zip(seen.iter_mut().zip(now)) {
                if std::mem::replace(seen, now) != now {
                    (is_valid_point(now) && moved.len() < most).then(|| moved.push(index))?;
                }
            }
        }
        Some(moved)
    }

    fn add_users_of(&mut self, points: &[u32]) {
        if self.users.is_empty() && !points.is_empty() {
            for patch in 0..self.seen.len() {
                let indices = self.seen.point_indices(patch).unwrap_or_default();
                (self.users).extend(indices.iter().map(|&point| [point, patch as u32]));
            }
            self.users.sort_unstable();
        }
        if let Some(pending) = &mut self.pending {
            for &point in points {
                let from = &self.users[self.users.partition_point(|user| user[0] < point)..];
                let users = from.iter().take_while(|user| user[0] == point);
                pending.extend(users.map(|user| user[1]));
            }
            pending.sort_unstable();
            pending.dedup();
        }
    }

    /// Takes in a new plan, all of whose patches must be written.
    pub fn lay_out(&mut self, plans: &[PatchPlan]) {
        let ends = plans.iter().scan(0, |end, plan| {
            *end += plan.vertices() as u32;
            Some(*end)
        });
        self.starts = std::iter::once(0).chain(ends).collect();
        self.bounds = vec![NO_BOUNDS; plans.len()];
        self.pending = None;
    }

    /// The runs of patches that must be written, unless that is all. None are pending afterwards.
    pub fn take_runs(&mut self) -> Option<Vec<PatchRun>> {
        let pending = self.pending.replace(Vec::new())?;
        let run = |neighbours: &[u32]| {
            let patches = neighbours[0] as usize..neighbours[0] as usize + neighbours.len();
            PatchRun {
                vertices: self.starts[patches.start] as usize..self.starts[patches.end] as usize,
                patches,
            }
        };
        Some(pending.chunk_by(|a, b| a + 1 == *b).map(run).collect())
    }
}
