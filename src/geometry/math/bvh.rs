//! A bounding volume hierarchy (BVH) over boxes, such as those of patches or of entities.
//!
//! It is built top down, by a median split along the axis on which the centres spread most, and
//! searched depth first with the nearer child first. It is never refitted: its owner builds a new
//! one.

use bevy::math::Vec3;
use smallvec::SmallVec;

use super::aabb::aabb_of;

/// A balanced binary tree of boxes in depth-first order. A node over n items has its first
/// child next, over n / 2 of them, and its second right after that child's subtree.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bvh {
    nodes: Vec<Node>,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    aabb: [Vec3; 2],
    /// For a leaf, the index of its box among those that were given.
    item: u32,
    /// How many leaves are under the node. A leaf counts itself.
    leaves: u32,
}

impl Bvh {
    pub fn new(boxes: impl Iterator<Item = [Vec3; 2]>) -> Self {
        let leaf = |(aabb, item)| Node {
            aabb,
            item,
            leaves: 1,
        };
        let mut leaves: Vec<Node> = boxes.zip(0..).map(leaf).collect();
        let mut bvh = Self {
            nodes: Vec::with_capacity(2 * leaves.len()),
        };
        bvh.add(&mut leaves);
        bvh
    }

    /// The box round all the items, if there are any.
    pub fn aabb(&self) -> Option<[Vec3; 2]> {
        Some(self.nodes.first()?.aabb)
    }

    /// Appends the subtree over some leaves.
    fn add(&mut self, leaves: &mut [Node]) {
        if leaves.len() <= 1 {
            return self.nodes.extend_from_slice(leaves);
        }
        let grow =
            |[min, max]: [Vec3; 2], leaf: &Node| [min.min(leaf.aabb[0]), max.max(leaf.aabb[1])];
        let aabb = leaves.iter().fold(leaves[0].aabb, grow);
        self.nodes.push(Node {
            aabb,
            item: 0,
            leaves: leaves.len() as u32,
        });
        // The centres choose the axis: long boxes side by side cannot be parted along their length.
        let [min, max] = aabb_of(leaves.iter().map(|leaf| leaf.aabb[0] + leaf.aabb[1]));
        let axis = (max - min).max_position();
        let half = leaves.len() / 2;
        let centre = |leaf: &Node| leaf.aabb[0][axis] + leaf.aabb[1][axis];
        leaves.select_nth_unstable_by(half, |a, b| centre(a).total_cmp(&centre(b)));
        let (first, second) = leaves.split_at_mut(half);
        self.add(first);
        self.add(second);
    }

    /// Calls `visit` on each item whose box is within `limit`, nearer boxes first. A distance
    /// that it returns becomes the limit.
    pub fn visit(
        &self,
        mut limit: f64,
        distance_to: impl Fn([Vec3; 2]) -> f64,
        mut visit: impl FnMut(usize, f64) -> Option<f64>,
    ) {
        let measured = |at: usize| (distance_to(self.nodes[at].aabb), at);
        // The stack holds at most one waiting node for each level of a balanced tree, so 32 entries
        // keep it off the heap.
        let mut pending = SmallVec::<[(f64, usize); 32]>::new();
        pending.extend((!self.nodes.is_empty()).then(|| measured(0)));
        while let Some((distance, at)) = pending.pop() {
            let node = self.nodes[at];
            if distance > limit {
                continue;
            }
            if node.leaves == 1 {
                limit = visit(node.item as usize, limit).unwrap_or(limit);
                continue;
            }
            // The first child has k = n / 2 leaves, and so its subtree has 2k - 1 nodes.
            let a = measured(at + 1);
            let b = measured(at + 2 * (node.leaves as usize / 2));
            pending.extend(if a.0 < b.0 { [b, a] } else { [a, b] });
        }
    }
}
