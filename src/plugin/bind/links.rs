//! Keeps each driver's list of points in step with the surfaces that bind it.

use bevy::prelude::*;

use crate::plugin::components::{DrivenPoint, Drives, Link};

/// Pending changes to each driver's [`Drives`]. They are applied together, so that the list of a driver
/// of thousands of surfaces is filtered once, however many of those change.
#[derive(Resource, Default)]
pub(super) struct Relinks {
    cut: Vec<(Entity, DrivenPoint)>,
    made: Vec<(Entity, DrivenPoint)>,
}

impl Relinks {
    pub fn replace(&mut self, surface: Entity, old: &[Link], new: &[Link]) {
        let entry = |&Link { index, driver }: &Link| (driver, DrivenPoint { surface, index });
        self.cut.extend(old.iter().map(entry));
        self.made.extend(new.iter().map(entry));
    }
}

pub(super) fn apply(world: &mut World) {
    let Relinks { mut cut, made } = std::mem::take(&mut *world.resource_mut::<Relinks>());
    cut.sort_unstable();
    for of_driver in cut.chunk_by(|a, b| a.0 == b.0) {
        let driver = of_driver[0].0;
        if let Some(mut drives) = world.get_mut::<Drives>(driver) {
            let is_cut = |point| of_driver.binary_search(&(driver, point)).is_ok();
            drives.0.retain(|point| !is_cut(*point));
        }
    }
    for (driver, point) in made {
        if let Ok(mut driver) = world.get_entity_mut(driver) {
            let mut drives = driver.entry::<Drives>().or_default();
            drives.get_mut().0.push(point);
        }
    }
}
