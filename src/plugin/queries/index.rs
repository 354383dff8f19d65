//! A bounding volume hierarchy (BVH) over the surfaces that one system queries.
//!
//! Queries build it themselves, so a game that makes none pays nothing. An edit must count at once. So
//! each query scans the change ticks, and tests the surfaces that are newer than the BVH one by one.
//! Once those tests have cost as much as a new BVH would, it is built again.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{PoisonError, RwLock};

use bevy::ecs::change_detection::{ContiguousRef, Tick};
use bevy::prelude::*;

use crate::geometry::{BezierPatch, BezierShape, Bvh};
use crate::plugin::bevy_compat::change_ticks::{age, matching_rows};
use crate::plugin::components::{Instance, take_distinct};

/// Putting a surface in the BVH costs about as much as this many tests of its box.
const BUILD_COST: usize = 4;
/// Bevy's ticks wrap round at 2³², so a BVH older than a quarter of that is not trusted.
const MAX_AGE: u32 = 1 << 30;

/// What decides a surface's box in the world.
pub(super) type IndexedSurface = (
    Entity,
    Ref<'static, GlobalTransform>,
    Option<Ref<'static, BezierPatch>>,
    Option<Ref<'static, Instance>>,
);

/// The BVH of one system. It is behind a lock, because queries take `&self` and may run in parallel.
#[derive(Default)]
pub(super) struct SurfaceIndex {
    tree: RwLock<SurfaceTree>,
    /// The tests that an up-to-date BVH would have saved.
    wasted: AtomicUsize,
}

#[derive(Default)]
struct SurfaceTree {
    bvh: Bvh,
    leaves: Vec<Entity>,
    /// The leaves again, each at its entity's index.
    by_index: Vec<Option<Entity>>,
    built: Tick,
}

impl SurfaceIndex {
    /// Calls `visit` on each surface whose box may be within `limit`. A distance that it returns
    /// becomes the limit.
    pub fn visit(
        &self,
        surfaces: &Query<IndexedSurface>,
        now: Tick,
        mut limit: f64,
        distance_to: impl Fn([Vec3; 2]) -> f64,
        mut visit: impl FnMut(Entity, f64) -> Option<f64>,
    ) {
        let tree = self.tree.read().unwrap_or_else(PoisonError::into_inner);
        let (newer, count) = tree.newer_surfaces(surfaces, now);
        for &entity in &newer {
            limit = visit(entity, limit).unwrap_or(limit);
        }
        let visit_leaf = |leaf: usize, limit| visit(tree.leaves[leaf], limit);
        tree.bvh.visit(limit, distance_to, visit_leaf);

        let stale_leaves = tree.leaves.len() - (count - newer.len());
        let wasted = self
            .wasted
            .fetch_add(newer.len() + stale_leaves, Ordering::Relaxed);
        if wasted > BUILD_COST * count && tree.built != now {
            drop(tree);
            self.wasted.store(0, Ordering::Relaxed);
            let new = SurfaceTree::new(surfaces, now);
            *self.tree.write().unwrap_or_else(PoisonError::into_inner) = new;
        }
    }
}

impl SurfaceTree {
    fn new(surfaces: &Query<IndexedSurface>, now: Tick) -> Self {
        let mut tree = Self::default();
        let mut boxes = Vec::new();
        for (entity, transform, patch, instance) in surfaces {
            // The box holds both shapes, because removing a patch reveals an instance without any tick.
            let set = instance.as_deref().and_then(Instance::patches);
            let patch = patch.as_deref().map(BezierShape::Patch);
            let shapes = patch.into_iter().chain(set.map(BezierShape::Set));
            let placement = transform.affine().as_daffine3();
            boxes.push(BezierShape::placed_aabb(shapes, placement));
            let index = entity.index_u32() as usize;
            tree.by_index
                .resize(tree.by_index.len().max(index + 1), None);
            tree.by_index[index] = Some(entity);
            tree.leaves.push(entity);
        }
        tree.bvh = Bvh::new(boxes.into_iter());
        tree.built = now;
        tree
    }

    /// The surfaces that the BVH may be wrong about, and the number of all surfaces.
    fn newer_surfaces(&self, surfaces: &Query<IndexedSurface>, now: Tick) -> (Vec<Entity>, usize) {
        let own_age = age(self.built, now);
        let window = if own_age < MAX_AGE { own_age } else { u32::MAX };
        // The system that built the BVH may have written a component afterwards, with the same tick.
        let is_new = |tick: &Tick| age(*tick, now) <= window;
        let is_missing = |entity: &Entity| {
            self.by_index.get(entity.index_u32() as usize) != Some(&Some(*entity))
        };

        let mut newer = Vec::new();
        let mut count = 0;
        let mut scan = |entities: &[Entity], columns: [&[Tick]; 3]| {
            count += entities.len();
            newer.extend(entities.iter().copied().filter(is_missing));
            for ticks in columns {
                matching_rows(ticks, is_new).for_each(|rows| newer.extend(&entities[rows]));
            }
        };
        if let Ok(tables) = surfaces.contiguous_iter() {
            for (entities, transforms, patches, instances) in tables {
                let patches = patches
                    .as_ref()
                    .map_or(&[][..], ContiguousRef::changed_ticks_slice);
                let instances = instances
                    .as_ref()
                    .map_or(&[][..], ContiguousRef::changed_ticks_slice);
                scan(
                    entities,
                    [transforms.changed_ticks_slice(), patches, instances],
                );
            }
        } else {
            for (entity, transform, patch, instance) in surfaces {
                let transform = [transform.last_changed()];
                let patch = patch.map(|patch| patch.last_changed());
                let instance = instance.map(|instance| instance.last_changed());
                scan(
                    &[entity],
                    [&transform, patch.as_slice(), instance.as_slice()],
                );
            }
        }
        (take_distinct(&mut newer), count)
    }
}
