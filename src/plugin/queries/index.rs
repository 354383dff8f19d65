//! A hierarchy of boxes over the entities that one system queries.
//!
//! Queries build it themselves, so a game that makes none pays nothing. An edit counts at once, so
//! each query reads change ticks in bulk, and takes the entities that are newer than the hierarchy
//! one by one. When that has cost as much as a new hierarchy would, there is one.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{PoisonError, RwLock};

use bevy::ecs::change_detection::Tick;
use bevy::prelude::*;

use crate::geometry::{BezierPatch, BezierShape, Hierarchy};
use crate::plugin::components::instance::Instance;

/// Putting an entity in the hierarchy costs about as much as this many tests of its box.
const BUILD_COST: usize = 4;
/// Bevy's ticks wrap round, and can be compared only up to a greater age.
const MAX_AGE: u32 = 1 << 30;

pub(super) type Member = (
    Entity,
    Ref<'static, GlobalTransform>,
    Option<Ref<'static, BezierPatch>>,
    Option<Ref<'static, Instance>>,
);

#[derive(Default)]
pub(super) struct Index {
    tree: RwLock<Tree>,
    /// The tests that a current hierarchy would have saved.
    wasted: AtomicUsize,
}

#[derive(Default)]
struct Tree {
    hierarchy: Hierarchy,
    leaves: Vec<Entity>,
    /// The leaves again, each at its entity's index.
    by_index: Vec<Option<Entity>>,
    built: Tick,
}

impl Index {
    /// Calls `visit` on each entity whose box may be within `limit`. A distance that it returns
    /// becomes the limit.
    pub fn visit(
        &self,
        members: &Query<Member>,
        now: Tick,
        mut limit: f64,
        distance_to: impl Fn([Vec3; 2]) -> f64,
        mut visit: impl FnMut(Entity, f64) -> Option<f64>,
    ) {
        let tree = self.tree.read().unwrap_or_else(PoisonError::into_inner);
        let (newer, count) = tree.newer_members(members, now);
        for &entity in &newer {
            limit = visit(entity, limit).unwrap_or(limit);
        }
        let visit_leaf = |leaf: usize, limit| visit(tree.leaves[leaf], limit);
        tree.hierarchy.visit(limit, distance_to, visit_leaf);

        let outdated = newer.len() + tree.leaves.len() - (count - newer.len());
        let wasted = self.wasted.fetch_add(outdated, Ordering::Relaxed);
        if wasted > BUILD_COST * count && tree.built != now {
            drop(tree);
            self.wasted.store(0, Ordering::Relaxed);
            let new = Tree::new(members, now);
            *self.tree.write().unwrap_or_else(PoisonError::into_inner) = new;
        }
    }
}

impl Tree {
    fn new(members: &Query<Member>, now: Tick) -> Self {
        let (mut leaves, mut hulls, mut by_index) = (Vec::new(), Vec::new(), Vec::new());
        for (entity, transform, patch, instance) in members {
            // Both shapes, because removing a patch reveals an instance without any tick.
            let set = instance
                .as_deref()
                .and_then(Instance::patches)
                .map(BezierShape::from);
            let shapes = patch
                .as_deref()
                .map(BezierShape::from)
                .into_iter()
                .chain(set);
            hulls.push(BezierShape::placed_hull(
                shapes,
                transform.affine().as_daffine3(),
            ));
            leaves.push(entity);
            let index = entity.index_u32() as usize;
            by_index.resize(by_index.len().max(index + 1), None);
            by_index[index] = Some(entity);
        }
        Self {
            hierarchy: Hierarchy::new(hulls.into_iter()),
            leaves,
            by_index,
            built: now,
        }
    }

    /// The members that the hierarchy may be wrong about, and the number of all.
    fn newer_members(&self, members: &Query<Member>, now: Tick) -> (Vec<Entity>, usize) {
        let age = |tick: &Tick| now.get().wrapping_sub(tick.get());
        let own_age = Some(age(&self.built))
            .filter(|&age| age < MAX_AGE)
            .unwrap_or(u32::MAX);
        // The system that built it may have written these afterwards, with the same tick.
        let is_new = |tick: &Tick| age(tick) <= own_age;
        let is_stranger = |&entity: &Entity| {
            self.by_index.get(entity.index_u32() as usize) != Some(&Some(entity))
        };

        let (mut newer, mut count) = (Vec::new(), 0);
        let mut scan = |entities: &[Entity], ticks: [&[Tick]; 3]| {
            count += entities.len();
            // Counting has no branches, and nearly always finds nothing.
            let news = |column: &[Tick]| {
                column
                    .iter()
                    .map(|tick| u32::from(is_new(tick)))
                    .sum::<u32>()
            };
            if ticks.map(news) != [0; 3] || entities.iter().any(is_stranger) {
                let has_changed = |row| {
                    ticks
                        .iter()
                        .any(|column| column.get(row).is_some_and(is_new))
                };
                let rows = entities.iter().enumerate();
                newer.extend(rows.filter_map(|(row, one)| {
                    (has_changed(row) || is_stranger(one)).then_some(one)
                }));
            }
        };
        match members.contiguous_iter() {
            Ok(tables) => tables.for_each(|(entities, transforms, patches, instances)| {
                let patches = patches
                    .as_ref()
                    .map_or(&[][..], |all| all.changed_ticks_slice());
                let instances = instances
                    .as_ref()
                    .map_or(&[][..], |all| all.changed_ticks_slice());
                scan(
                    entities,
                    [transforms.changed_ticks_slice(), patches, instances],
                );
            }),
            // A sparse component in the filter makes the query sparse.
            Err(_) => members
                .iter()
                .for_each(|(entity, transform, patch, instance)| {
                    let patch = patch.map(|patch| patch.last_changed());
                    let instance = instance.map(|instance| instance.last_changed());
                    scan(
                        &[entity],
                        [
                            &[transform.last_changed()],
                            patch.as_slice(),
                            instance.as_slice(),
                        ],
                    );
                }),
        }
        (newer, count)
    }
}
