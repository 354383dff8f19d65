//! Finds the patches of a set that have moved since their vertices were written, so that a small
//! edit of a large set rewrites few vertices.
//!
//! It compares the set's points with a copy, and looks up the patches that use those which differ.
//! Listing too many patches is only slower, so whatever is in doubt marks them all. Once the lists
//! have grown, a frame allocates nothing.

use bevy::math::bounding::Aabb3d;

use super::evaluate::NO_BOUNDS;
use super::pattern::{PatchPlan, PatchRun};
use crate::geometry::{BezierPatchSet, is_valid_point, same_bits};

/// Points are first compared in blocks of this many, as bytes, which is quicker than one by one.
const BLOCK_POINTS: usize = 256;
/// Once more than one point in this many has moved, most patches have, since each has many points.
const MANY_MOVED: usize = 8;

/// Which patches of one mesh are out of date, and what it takes to rewrite only those.
#[derive(Clone, Debug, Default)]
pub(super) struct MovedPatches {
    /// The set as it was last seen. It has points of its own, because sharing them would make the
    /// next edit copy them all.
    seen: BezierPatchSet,
    /// The points that the last comparison found to have moved.
    moved_points: Vec<u32>,
    /// The patches to write next, sorted, if `is_partial`.
    pending: Vec<u32>,
    /// Whether the patches that are not `pending` are up to date in the mesh.
    is_partial: bool,
    /// The first vertex of each patch, and then the number of all vertices.
    first_vertices: Vec<u32>,
    /// The box round each patch's vertices, from which that of the mesh is found without a scan.
    pub bounds: Vec<Aabb3d>,
}

impl MovedPatches {
    /// The patches that have moved, or `None` if all must be written.
    pub fn pending(&self) -> Option<&[u32]> {
        self.is_partial.then_some(&self.pending)
    }

    pub fn mark_all(&mut self) {
        self.is_partial = false;
    }

    /// Marks the patches in which `set` differs from the last one.
    pub fn update(&mut self, set: &BezierPatchSet) {
        if !(set.has_patches_of(&self.seen) && set.points().len() == self.seen.points().len()) {
            self.seen = set.clone();
            self.mark_all();
        }
        self.is_partial = self.is_partial && self.copy_moved_points(set);
        if !self.is_partial {
            return self.seen.points_mut().copy_from_slice(set.points());
        }
        for &point in &self.moved_points {
            self.pending.extend(set.topology().patches_using(point));
        }
        self.pending.sort_unstable();
        self.pending.dedup();
    }

    /// Copies the points that differ, and lists them. It gives up, and returns `false`, if they are
    /// many or if one is invalid. The full rewrite that follows checks every point, and names that
    /// one.
    fn copy_moved_points(&mut self, set: &BezierPatchSet) -> bool {
        self.moved_points.clear();
        let most = set.points().len() / MANY_MOVED;
        let seen = self.seen.points_mut().chunks_mut(BLOCK_POINTS);
        for (block, (seen, now)) in seen.zip(set.points().chunks(BLOCK_POINTS)).enumerate() {
            if same_bits(seen, now) {
                continue;
            }
            for at in (0..now.len()).filter(|&at| seen[at] != now[at]) {
                if !is_valid_point(now[at]) || self.moved_points.len() == most {
                    return false;
                }
                self.moved_points.push((block * BLOCK_POINTS + at) as u32);
            }
            seen.copy_from_slice(now);
        }
        true
    }

    /// Takes in new plans, and marks all patches.
    pub fn lay_out(&mut self, plans: &[PatchPlan]) {
        let ends = plans.iter().scan(0, |end, plan| {
            *end += plan.vertices() as u32;
            Some(*end)
        });
        self.first_vertices = std::iter::once(0).chain(ends).collect();
        self.bounds = vec![NO_BOUNDS; plans.len()];
        self.mark_all();
    }

    /// Adds the marked patches to `runs`, and unmarks them. If all were marked, it adds nothing and
    /// returns `false`.
    pub fn take_runs(&mut self, runs: &mut impl Extend<PatchRun>) -> bool {
        let first_vertex = |patch: usize| self.first_vertices[patch] as usize;
        let run = |adjacent: &[u32]| {
            let patches = adjacent[0] as usize..adjacent[0] as usize + adjacent.len();
            let vertices = first_vertex(patches.start)..first_vertex(patches.end);
            PatchRun { patches, vertices }
        };
        let pending = self.pending().unwrap_or_default();
        runs.extend(pending.chunk_by(|a, b| a + 1 == *b).map(run));
        self.pending.clear();
        std::mem::replace(&mut self.is_partial, true)
    }
}
