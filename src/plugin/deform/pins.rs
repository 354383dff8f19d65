//! Follows pins: drivers that are not children of their surface.
//!
//! A pin's position in its surface's space depends on every transform between the two. Those entities
//! are marked with [`AncestorOfDrivers`], so that their moves are noticed too. Some of them may be
//! disabled, and only an exclusive system sees those.

use bevy::prelude::*;

use super::driven::{DrivenSurface, Pin, PinState};
use super::space::RelativeSpace;
use crate::plugin::bevy_compat::disabled::is_disabled;
use crate::plugin::components::{AncestorOfDrivers, Change, Link, Outdated, Rig, take_distinct};

/// The surfaces whose [`PinState::moved`] is not empty.
#[derive(Resource, Default)]
pub(super) struct MovedPins {
    pub surfaces: Vec<Entity>,
}

/// Follows the pins that have moved, and then every driver of the surfaces in [`Outdated::rigs`].
pub(super) fn follow_pins(
    world: &mut World,
    surfaces: &mut QueryState<DrivenSurface>,
    mut scratch: Local<PinScratch>,
) {
    for surface in std::mem::take(&mut world.resource_mut::<MovedPins>().surfaces) {
        let Some(mut state) = world.get_mut::<PinState>(surface) else {
            continue;
        };
        scratch.pins.clear();
        scratch.pins.append(&mut state.moved);
        scratch.follow(world, surfaces, surface);
        // A pin that had no `Transform` when the rig was last read whole has brought new ancestors.
        let known = world
            .get::<PinState>(surface)
            .map_or(&[][..], |state| &state.ancestors);
        if scratch
            .ancestors
            .iter()
            .any(|one| known.binary_search(one).is_err())
        {
            world.resource_mut::<Outdated>().rigs.push(surface);
        }
    }
    for surface in take_distinct(&mut world.resource_mut::<Outdated>().rigs) {
        if let Some(rig) = world.get::<Rig>(surface) {
            scratch.pins.clear();
            scratch
                .pins
                .extend(rig.links.iter().filter_map(|&link| read(world, link)));
            scratch.follow(world, surfaces, surface);
            mark_ancestors(world, surface, &mut scratch.ancestors);
        }
    }
}

/// A driver that is disabled leaves its handle where it is, like one that is despawned.
fn read(world: &World, Link { index, driver }: Link) -> Option<Pin> {
    let driver = world.get_entity(driver).ok()?;
    let pin = Pin {
        index: index as usize,
        translation: driver.get::<Transform>()?.translation,
        parent: driver.get().map(ChildOf::parent),
    };
    (!is_disabled(world, driver)).then_some(pin)
}

/// Lists that are reused from surface to surface.
#[derive(Default)]
pub(super) struct PinScratch {
    pins: Vec<Pin>,
    moves: Vec<(usize, Vec3)>,
    /// The entities between the surface and `pins`.
    ancestors: Vec<Entity>,
}

impl PinScratch {
    /// Moves a surface's handles to `pins`, and fills `ancestors`.
    fn follow(
        &mut self,
        world: &mut World,
        surfaces: &mut QueryState<DrivenSurface>,
        surface: Entity,
    ) {
        self.ancestors.clear();
        for pins in self.pins.chunk_by(|a, b| a.parent == b.parent) {
            let space = RelativeSpace::new(world, surface, pins[0].parent);
            self.moves.extend(
                pins.iter()
                    .map(|pin| (pin.index, space.locate(pin.translation))),
            );
            self.ancestors.extend(space.between);
        }
        let moves = self.moves.drain(..);
        if surfaces
            .get_mut(world, surface)
            .is_ok_and(|driven| driven.drive(moves))
        {
            world
                .resource_mut::<Outdated>()
                .mesh(surface, Change::Deformed);
        }
    }
}

/// Marks the entities whose moves deform the surface, and unmarks those that no longer do.
fn mark_ancestors(world: &mut World, surface: Entity, ancestors: &mut Vec<Entity>) {
    ancestors.sort_unstable();
    ancestors.dedup();
    let state = world.get_mut::<PinState>(surface);
    let Some(mut state) = state.filter(|state| state.ancestors != *ancestors) else {
        return;
    };
    for old in std::mem::replace(&mut state.ancestors, ancestors.clone()) {
        if let Some(mut surfaces) = world.get_mut::<AncestorOfDrivers>(old) {
            surfaces.0.remove(&surface);
        }
    }
    for &ancestor in ancestors.iter().filter(|&&ancestor| ancestor != surface) {
        if let Ok(mut ancestor) = world.get_entity_mut(ancestor) {
            let mut surfaces = ancestor.entry::<AncestorOfDrivers>().or_default();
            surfaces.get_mut().0.insert(surface);
        }
    }
}
