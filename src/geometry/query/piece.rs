//! A part of a patch, as the searches by subdivision see it.

use bevy::math::{DVec2, DVec3};
use smallvec::SmallVec;

use crate::geometry::math::aabb::aabb_of_f64;
use crate::geometry::{HomogeneousNet, PatchAxis};

/// A rectangle of a patch, with its own control net.
pub(super) struct Piece {
    net: HomogeneousNet,
    /// The control points, whose convex hull holds the piece.
    pub positions: SmallVec<[DVec3; 16]>,
    /// Its (u, v) range in the whole patch.
    pub range: [DVec2; 2],
}

impl Piece {
    pub fn whole(net: HomogeneousNet) -> Self {
        Self::new(net, [DVec2::ZERO, DVec2::ONE])
    }

    fn new(net: HomogeneousNet, range: [DVec2; 2]) -> Self {
        let positions = net.positions().collect();
        Self {
            net,
            positions,
            range,
        }
    }

    pub fn middle(&self) -> DVec2 {
        self.range[0].midpoint(self.range[1])
    }

    /// The corners at (0, 0), (1, 0), (0, 1) and (1, 1), which lie on the surface.
    pub fn corners(&self) -> [DVec3; 4] {
        let columns = self.net.size[0];
        let count = self.positions.len();
        [0, columns - 1, count - columns, count - 1].map(|at| self.positions[at])
    }

    pub fn control_aabb(&self) -> [DVec3; 2] {
        aabb_of_f64(self.positions.iter().copied())
    }

    pub fn size(&self) -> f64 {
        let [min, max] = self.control_aabb();
        min.distance(max)
    }

    /// The least and greatest projection of the control points onto a direction. The piece lies
    /// between them.
    pub fn span(&self, direction: DVec3) -> [f64; 2] {
        let along = self.positions.iter().map(|point| point.dot(direction));
        along.fold([f64::MAX, f64::MIN], |[min, max], x| {
            [min.min(x), max.max(x)]
        })
    }

    /// Halves the longer direction, so that pieces at a pole do not multiply.
    pub fn halves(&self) -> [Self; 2] {
        let [columns, rows] = self.net.size;
        let steps = HomogeneousNet::longest_steps_of(&self.positions, columns);
        let wider = steps.x * (columns - 1) as f64 > steps.y * (rows - 1) as f64;
        let axis = if wider { PatchAxis::U } else { PatchAxis::V };
        let [mut early, mut late] = [self.range; 2];
        early[1][axis as usize] = self.middle()[axis as usize];
        late[0][axis as usize] = self.middle()[axis as usize];
        let [before, after] = self.net.halve(axis);
        [Self::new(before, early), Self::new(after, late)]
    }
}
