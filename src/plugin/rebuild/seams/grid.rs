//! Finds the balls that may overlap a ball, among balls of any sizes.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use bevy::math::{DVec3, I64Vec3};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

#[derive(Clone, Copy)]
pub(super) struct Ball {
    /// The parent, in whose space it lies.
    pub family: Option<Entity>,
    pub centre: DVec3,
    pub radius: f64,
}

/// A cube with a side of 2^`level`, in a family's space.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Cell {
    family: Option<Entity>,
    level: i32,
    at: I64Vec3,
}

/// The cells of one level that a box touches.
#[derive(Clone, Copy)]
pub(super) struct Cells {
    first: Cell,
    last: I64Vec3,
}

impl Cells {
    pub fn around(ball: Ball, level: i32) -> Self {
        // Level designers favour round numbers, which must not lie between cells.
        let locate = |point: DVec3| {
            (point * 0.5f64.powi(level) + 0.381_966)
                .floor()
                .as_i64vec3()
        };
        let (family, at) = (ball.family, locate(ball.centre - ball.radius));
        Self {
            first: Cell { family, level, at },
            last: locate(ball.centre + ball.radius),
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
        let rows =
            (first.at.x..=last.x).flat_map(move |x| (first.at.y..=last.y).map(move |y| (x, y)));
        rows.flat_map(move |(x, y)| {
            (first.at.z..=last.z).map(move |z| Cell {
                at: I64Vec3::new(x, y, z),
                ..first
            })
        })
    }
}

/// The exponent of the greatest power of two that is at most `length`.
pub(super) fn level_of(length: f64) -> i32 {
    (length.to_bits() >> 52) as i32 - 1023
}

/// The entity, centre and radius of each ball, by its cell.
type Level = HashMap<Arc<Cell>, Vec<(Entity, Vec3, f32)>>;

/// A ball is in the cell of its centre, on a level whose cells are over eight radii wide.
#[derive(Default)]
pub(super) struct Grid {
    families: HashMap<Option<Entity>, BTreeMap<i32, Level>>,
    /// Where each ball is, by its entity's index.
    slots: Vec<Option<(Arc<Cell>, usize)>>,
}

impl Grid {
    pub fn insert(&mut self, entity: Entity, ball: Ball) {
        let level = level_of(ball.radius) + 4;
        let cell = Cells::around(
            Ball {
                radius: 0.0,
                ..ball
            },
            level,
        )
        .first;
        let levels = self.families.entry(ball.family).or_default();
        let entry = levels.entry(level).or_default().entry(Arc::new(cell));
        let (cell, balls) = (entry.key().clone(), entry.or_default());
        let index = entity.index_u32() as usize;
        self.slots.resize(self.slots.len().max(index + 1), None);
        self.slots[index] = Some((cell, balls.len()));
        balls.push((entity, ball.centre.as_vec3(), ball.radius as f32));
    }

    /// Returns whether it was there.
    pub fn remove(&mut self, entity: Entity) -> bool {
        let found = self.slots.get_mut(entity.index_u32() as usize);
        let Some((cell, slot)) = found.and_then(Option::take) else {
            return false;
        };
        let levels = self.families.entry(cell.family).or_default();
        let cells = levels.entry(cell.level).or_default();
        let balls = cells.entry(cell.clone()).or_default();
        balls.swap_remove(slot);
        if let Some(&(last, ..)) = balls.get(slot) {
            self.slots[last.index_u32() as usize] = Some((cell, slot));
        } else if balls.is_empty() {
            cells.remove(&cell);
            if cells.is_empty() {
                levels.remove(&cell.level);
            }
            if levels.is_empty() {
                self.families.remove(&cell.family);
            }
        }
        true
    }

    /// Visits the entity, centre and radius of every ball that overlaps this one.
    pub fn visit_near(
        &self,
        ball: Ball,
        mut visit: impl FnMut(Entity, DVec3, f64) -> ControlFlow<()>,
    ) {
        let mut visit_all = |balls: &Vec<(Entity, Vec3, f32)>| {
            let widened = balls
                .iter()
                .map(|&(entity, centre, radius)| (entity, centre.as_dvec3(), f64::from(radius)));
            let overlaps = |&(_, centre, radius): &(Entity, DVec3, f64)| {
                centre.distance_squared(ball.centre) <= (radius + ball.radius).powi(2)
            };
            widened
                .filter(overlaps)
                .try_for_each(|(entity, centre, radius)| visit(entity, centre, radius))
        };
        let mut levels = self.families.get(&ball.family).into_iter().flatten();
        _ = levels.try_for_each(|(&level, cells)| {
            let radius = ball.radius + 2f64.powi(level - 3);
            let near = Cells::around(Ball { radius, ..ball }, level);
            match near.count() < cells.len() as f64 {
                true => near
                    .iter()
                    .filter_map(|cell| cells.get(&cell))
                    .try_for_each(&mut visit_all),
                false => (cells.iter().filter(|(cell, _)| near.contains(cell)))
                    .try_for_each(|(_, balls)| visit_all(balls)),
            }
        });
    }
}
