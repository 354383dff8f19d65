//! Follows drivers anywhere in the hierarchy.

use bevy::prelude::*;

use super::driven::{DrivenSurface, Pin, PinState, Reading};
use super::space::Space;
use crate::plugin::bevy_compat::disabled::is_disabled;
use crate::plugin::components::outdated::{Outdated, take_distinct};
use crate::plugin::components::rig::{AncestorOfDrivers, Link, Rig};

#[derive(Resource, Default)]
pub(super) struct MovedPins {
    /// Those whose [`PinState`] lists any.
    pub surfaces: Vec<Entity>,
}

pub(super) fn follow_pins(
    world: &mut World,
    surfaces: &mut QueryState<DrivenSurface>,
    mut reader: Local<Reader>,
) {
    for surface in std::mem::take(&mut world.resource_mut::<MovedPins>().surfaces) {
        if let Some(mut pin_state) = world.get_mut::<PinState>(surface) {
            reader.pins.clear();
            reader.pins.append(&mut pin_state.moved);
            reader.follow(world, surfaces, surface);
            // A pin that had no `Transform` at the last full reading has brought its ancestors.
            let known = world
                .get::<PinState>(surface)
                .map_or(&[][..], |all| &all.carriers);
            if reader
                .between
                .iter()
                .any(|one| known.binary_search(one).is_err())
            {
                world.resource_mut::<Outdated>().rigs.push(surface);
            }
        }
    }
    for surface in take_distinct(&mut world.resource_mut::<Outdated>().rigs) {
        if let Some(rig) = world.get::<Rig>(surface) {
            reader.pins.clear();
            let pins = rig.links.iter().filter_map(|&link| read(world, link));
            reader.pins.extend(pins);
            reader.follow(world, surfaces, surface);
            watch_carriers(world, surface, &mut reader.between);
        }
    }
}

/// A driver that is disabled leaves its point where it is, like one that is despawned.
fn read(world: &World, Link { index, driver }: Link) -> Option<Pin> {
    let driver = world.get_entity(driver).ok()?;
    let pin = Pin {
        index,
        translation: driver.get::<Transform>()?.translation,
        parent: driver.get().map(ChildOf::parent),
    };
    (!is_disabled(world, driver)).then_some(pin)
}

/// Lists that are reused from surface to surface.
#[derive(Default)]
pub(super) struct Reader {
    pins: Vec<Pin>,
    readings: Vec<Reading>,
    /// The entities between the surface and those pins.
    between: Vec<Entity>,
}

impl Reader {
    fn follow(
        &mut self,
        world: &mut World,
        surfaces: &mut QueryState<DrivenSurface>,
        surface: Entity,
    ) {
        self.between.clear();
        for pins in self.pins.chunk_by(|a, b| a.parent == b.parent) {
            let space = Space::new(world, surface, pins[0].parent);
            self.readings.extend(pins.iter().map(|pin| Reading {
                index: pin.index,
                position: space.locate(pin.translation),
            }));
            self.between.extend(space.between);
        }
        let readings = self.readings.drain(..);
        let driven = surfaces.get_mut(world, surface).ok();
        if let Some(change) = driven.and_then(|driven| driven.follow(readings)) {
            world.resource_mut::<Outdated>().mesh(surface, change);
        }
    }
}

/// Marks the entities whose moves deform the surface, and unmarks those that no longer do.
fn watch_carriers(world: &mut World, surface: Entity, carriers: &mut Vec<Entity>) {
    carriers.sort_unstable();
    carriers.dedup();
    let pin_state = world.get_mut::<PinState>(surface);
    let Some(mut pin_state) = pin_state.filter(|old| old.carriers != *carriers) else {
        return;
    };
    for old in std::mem::replace(&mut pin_state.carriers, carriers.clone()) {
        if let Some(mut carries) = world.get_mut::<AncestorOfDrivers>(old) {
            carries.0.remove(&surface);
        }
    }
    for &carrier in carriers.iter().filter(|&&carrier| carrier != surface) {
        if let Ok(mut carrier) = world.get_entity_mut(carrier) {
            let mut carries = carrier.entry::<AncestorOfDrivers>().or_default();
            carries.get_mut().0.insert(surface);
        }
    }
}
