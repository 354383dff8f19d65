//! Writes positions into a surface's shape.

use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::query::QueryData;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;

use crate::geometry::{BezierPatch, is_valid_point};
use crate::plugin::components::live_shape::{Instance, SeenPatch};
use crate::plugin::components::outdated::Change;
use crate::plugin::components::rig::AncestorOfDrivers;
use crate::plugin::warning::Warning;

/// What this stage remembers of a rigged surface.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore, on_remove = leave_carriers)]
pub(super) struct PinState {
    /// Pins that have moved in this frame.
    pub moved: Vec<Pin>,
    /// The entities between the surface and its pins, sorted. It is mostly one of them itself.
    pub carriers: Vec<Entity>,
    /// The point whose position is being refused, which has been warned of.
    refused: Option<u32>,
}

/// The position of a driver in its parent's space.
#[derive(Clone, Copy)]
pub(super) struct Pin {
    pub index: u32,
    pub translation: Vec3,
    pub parent: Option<Entity>,
}

/// The position of a driver in the surface's space.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub index: u32,
    pub position: Vec3,
}

impl Reading {
    #[inline(always)]
    fn moves(self, points: &[Vec3]) -> bool {
        (points.get(self.index as usize)).is_some_and(|&old| old != self.position)
    }

    #[inline(always)]
    fn put_in(self, points: &mut [Vec3]) {
        if let Some(point) = points.get_mut(self.index as usize) {
            *point = self.position;
        }
    }
}

fn leave_carriers(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    let pin_state = world.get_mut::<PinState>(entity);
    let carriers = pin_state.map(|mut pin_state| std::mem::take(&mut pin_state.carriers));
    for carrier in carriers.into_iter().flatten() {
        if let Some(mut carries) = world.get_mut::<AncestorOfDrivers>(carrier) {
            carries.0.remove(&entity);
        }
    }
}

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct DrivenSurface {
    entity: Entity,
    name: Option<&'static Name>,
    pub pin_state: &'static mut PinState,
    patch: Option<(&'static mut BezierPatch, &'static mut SeenPatch)>,
    instance: Option<&'static mut Instance>,
}

impl DrivenSurfaceItem<'_, '_> {
    /// Leaves the shape untouched, and so unchanged to Bevy, unless a point has moved.
    #[inline]
    pub fn follow(self, mut readings: impl Iterator<Item = Reading>) -> Option<Change> {
        let mut filter = ValidityFilter {
            surface: self.entity,
            name: self.name,
            refused: &mut self.pin_state.into_inner().refused,
        };
        if let Some((patch, seen)) = self.patch {
            let first = filter.first_move(&mut readings, patch.points())?;
            let points = patch.into_inner().points_mut();
            let seen = seen.into_inner().0.as_mut();
            let seen = seen.map_or(&mut [][..], BezierPatch::points_mut);
            filter.pass(first, readings, |reading| {
                reading.put_in(points);
                reading.put_in(seen);
            });
        } else {
            let instance = self.instance?.into_inner();
            let first = filter.first_move(&mut readings, instance.live()?.points())?;
            let points = instance.deform();
            filter.pass(first, readings, |reading| reading.put_in(points));
            instance.settle(first.index as usize);
        }
        Some(Change::Deformed)
    }
}

/// Lets through the readings that are valid.
struct ValidityFilter<'a> {
    surface: Entity,
    name: Option<&'a Name>,
    refused: &'a mut Option<u32>,
}

impl ValidityFilter<'_> {
    /// Takes readings up to the first that moves its point.
    #[inline(always)]
    fn first_move(
        &mut self,
        readings: &mut impl Iterator<Item = Reading>,
        points: &[Vec3],
    ) -> Option<Reading> {
        readings.find(|&reading| self.admits(reading) && reading.moves(points))
    }

    /// Once one point has moved, writing the others is cheaper than comparing them.
    #[inline(always)]
    fn pass(
        &mut self,
        first: Reading,
        others: impl Iterator<Item = Reading>,
        mut put: impl FnMut(Reading),
    ) {
        put(first);
        for reading in others {
            if self.admits(reading) {
                put(reading);
            }
        }
    }

    #[inline(always)]
    fn admits(&mut self, Reading { index, position }: Reading) -> bool {
        if !is_valid_point(position) {
            self.refuse(index);
            return false;
        }
        self.refused.take_if(|refused| *refused == index);
        true
    }

    #[cold]
    fn refuse(&mut self, index: u32) {
        if self.refused.is_none() {
            *self.refused = Some(index);
            let problem = format_args!(
                "control point {index} stays where it was, because a transform is not finite or has a scale of zero"
            );
            Warning::default().give(self.surface, self.name, problem);
        }
    }
}
