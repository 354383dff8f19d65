//! A hierarchical hash grid, which finds the overlaps of a sphere among spheres of any sizes.
//!
//! Each level is a spatial hash whose cells are twice as wide as those of the level below. A sphere is
//! stored once: in the cell of its centre, on the level that suits its radius. See Ericson,
//! *Real-Time Collision Detection*, section 7.2. Each parent's space has levels of its own.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use bevy::math::{DVec3, I64Vec3};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

/// A sphere's cell is over 2³ radii wide, so that a search mostly looks at one or two cells a level.
const RADII_PER_CELL_LOG2: i32 = 3;
/// Cells are shifted by this share of their width, the golden section. Level designers favour round
/// coordinates, and a search round one of those would otherwise touch eight cells.
const CELL_OFFSET: f64 = 0.381_966;

/// A sphere in the space of a parent.
#[derive(Clone, Copy)]
pub(super) struct BoundingSphere {
    pub parent: Option<Entity>,
    pub centre: DVec3,
    pub radius: f64,
}

/// A cube with a side of 2^`level`, in the space of a parent.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Cell {
    parent: Option<Entity>,
    level: i32,
    at: I64Vec3,
}

/// A box of cells on one level, from `first` to `last` inclusive.
#[derive(Clone, Copy)]
pub(super) struct CellRange {
    first: Cell,
    last: I64Vec3,
}

impl Cell {
    fn containing(point: DVec3, parent: Option<Entity>, level: i32) -> Self {
        let at = (point * 0.5f64.powi(level) + CELL_OFFSET)
            .floor()
            .as_i64vec3();
        Self { parent, level, at }
    }
}

impl CellRange {
    /// The cells that the box round a sphere touches.
    pub fn around(sphere: BoundingSphere, level: i32) -> Self {
        let cell = |corner| Cell::containing(corner, sphere.parent, level);
        Self {
            first: cell(sphere.centre - sphere.radius),
            last: cell(sphere.centre + sphere.radius).at,
        }
    }

    fn count(self) -> f64 {
        (self.last.as_dvec3() - self.first.at.as_dvec3() + 1.0).element_product()
    }

    fn contains(self, cell: &Cell) -> bool {
        (cell.at.cmpge(self.first.at) & cell.at.cmple(self.last)).all()
    }

    pub fn iter(self) -> impl Iterator<Item = Cell> {
        let Self { first, last } = self;
        let row = move |x, y| (first.at.z..=last.z).map(move |z| I64Vec3::new(x, y, z));
        let slab = move |x| (first.at.y..=last.y).flat_map(move |y| row(x, y));
        (first.at.x..=last.x)
            .flat_map(slab)
            .map(move |at| Cell { at, ..first })
    }
}

/// The exponent of the greatest power of two that is at most `length`, read from its bits.
pub(super) fn floor_log2(length: f64) -> i32 {
    (length.to_bits() >> (f64::MANTISSA_DIGITS - 1)) as i32 - (f64::MAX_EXP - 1)
}

/// The entity, centre and radius of each sphere in a cell.
type Bucket = Vec<(Entity, Vec3, f32)>;

/// One sphere for each of some entities.
#[derive(Default)]
pub(super) struct HashGrid {
    /// By parent, then by level, then by cell. None of these maps is empty.
    buckets: HashMap<Option<Entity>, BTreeMap<i32, HashMap<Arc<Cell>, Bucket>>>,
    /// Each sphere's cell and its position in that cell's bucket, by its entity's index.
    slots: Vec<Option<(Arc<Cell>, usize)>>,
}

impl HashGrid {
    /// Adds the sphere of an entity that has none here.
    pub fn insert(&mut self, entity: Entity, sphere: BoundingSphere) {
        let level = floor_log2(sphere.radius) + 1 + RADII_PER_CELL_LOG2;
        let cell = Cell::containing(sphere.centre, sphere.parent, level);
        let levels = self.buckets.entry(sphere.parent).or_default();
        let entry = levels.entry(level).or_default().entry(Arc::new(cell));
        let cell = entry.key().clone();
        let bucket = entry.or_default();
        let index = entity.index_u32() as usize;
        self.slots.resize(self.slots.len().max(index + 1), None);
        self.slots[index] = Some((cell, bucket.len()));
        bucket.push((entity, sphere.centre.as_vec3(), sphere.radius as f32));
    }

    /// Removes an entity's sphere, and returns whether it had one.
    pub fn remove(&mut self, entity: Entity) -> bool {
        let found = self.slots.get_mut(entity.index_u32() as usize);
        let Some((cell, slot)) = found.and_then(Option::take) else {
            return false;
        };
        let levels = self.buckets.entry(cell.parent).or_default();
        let cells = levels.entry(cell.level).or_default();
        let bucket = cells.entry(cell.clone()).or_default();
        bucket.swap_remove(slot);
        if let Some(&(swapped, ..)) = bucket.get(slot) {
            self.slots[swapped.index_u32() as usize] = Some((cell, slot));
        } else if bucket.is_empty() {
            cells.remove(&cell);
            levels.retain(|_, cells| !cells.is_empty());
            if levels.is_empty() {
                self.buckets.remove(&cell.parent);
            }
        }
        true
    }

    /// Visits the entity, centre and radius of every sphere that overlaps this one.
    pub fn visit_overlaps(
        &self,
        sphere: BoundingSphere,
        mut visit: impl FnMut(Entity, DVec3, f64) -> ControlFlow<()>,
    ) {
        let mut visit_bucket = |bucket: &Bucket| {
            for &(entity, centre, radius) in bucket {
                let touching = f64::from(radius) + sphere.radius;
                if centre.as_dvec3().distance_squared(sphere.centre) <= touching * touching {
                    visit(entity, centre.as_dvec3(), radius.into())?;
                }
            }
            ControlFlow::Continue(())
        };
        let mut levels = self.buckets.get(&sphere.parent).into_iter().flatten();
        _ = levels.try_for_each(|(&level, cells)| {
            let radius = sphere.radius + 2f64.powi(level - RADII_PER_CELL_LOG2);
            let near = CellRange::around(BoundingSphere { radius, ..sphere }, level);
            // A large sphere covers more cells of a fine level than that level has in use.
            if near.count() < cells.len() as f64 {
                return near
                    .iter()
                    .filter_map(|cell| cells.get(&cell))
                    .try_for_each(&mut visit_bucket);
            }
            let mut in_range = cells.iter().filter(|(cell, _)| near.contains(cell));
            in_range.try_for_each(|(_, bucket)| visit_bucket(bucket))
        });
    }
}
