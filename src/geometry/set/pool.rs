//! Pooling by value: giving equal points one index.

use bevy::math::Vec3;
use bevy::platform::collections::HashMap;

use crate::geometry::{Net, point_key};

/// Finds the points of a pool by value. It hashes them only once it is needed.
#[derive(Clone, Debug, Default)]
pub(super) struct PoolIndex {
    /// The first index of each value among the first `hashed` points.
    first: HashMap<[u32; 3], u32>,
    hashed: usize,
}

impl PoolIndex {
    /// The indices of a net's points. Those that the pool lacks are added to it.
    pub fn intern(&mut self, net: Net, pool: &mut Vec<Vec3>) -> Vec<u32> {
        for (index, &old) in (self.hashed as u32..).zip(&pool[self.hashed..]) {
            self.first.entry(point_key(old)).or_insert(index);
        }
        let index_of = |point: Vec3| {
            *self.first.entry(point_key(point)).or_insert_with(|| {
                pool.push(point);
                pool.len() as u32 - 1
            })
        };
        let indices = net.points().map(index_of).collect();
        self.hashed = pool.len();
        indices
    }
}
