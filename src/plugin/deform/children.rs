//! Finds the drivers that moved. Children are followed at once, and pins noted for later.

use std::slice::from_ref;

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use super::driven::{DrivenSurface, Pin, Reading};
use super::pins::MovedPins;
use crate::plugin::bevy_compat::change_ticks::{Changes, changed_rows};
use crate::plugin::components::outdated::Outdated;
use crate::plugin::components::rig::{AncestorOfDrivers, Drives, Rig};

type Driver = (
    Ref<'static, Transform>,
    &'static Drives,
    Option<&'static ChildOf>,
);

pub(super) fn follow_drivers(mut follower: Follower, drivers: Query<Driver>, between: Between) {
    between.list_moved(&mut follower);
    let Ok(tables) = drivers.contiguous_iter() else {
        // A game's sparse disabling component makes every query sparse.
        for (transform, drives, parent) in drivers.iter().filter(|row| row.0.is_changed()) {
            follower.follow(
                from_ref(&transform),
                from_ref(drives),
                parent.map(ChildOf::parent),
            );
        }
        return;
    };
    for (transforms, drives, parents) in tables {
        for rows in changed_rows(&transforms) {
            let mut first = rows.start;
            let mut follow_next = |count: usize, parent: Option<Entity>| {
                // A surface's points mostly lie side by side, so it is looked up once for them all.
                for alike in drives[first..][..count].chunk_by(Drives::has_surfaces_of) {
                    follower.follow(&transforms[first..][..alike.len()], alike, parent);
                    first += alike.len();
                }
            };
            match parents {
                None => follow_next(rows.len(), None),
                Some(parents) => (parents[rows].chunk_by(ChildOf::eq))
                    .for_each(|siblings| follow_next(siblings.len(), Some(siblings[0].parent()))),
            }
        }
    }
}

#[derive(SystemParam)]
pub(super) struct Follower<'w, 's> {
    outdated: ResMut<'w, Outdated>,
    pins: ResMut<'w, MovedPins>,
    surfaces: Query<'w, 's, DrivenSurface>,
}

impl Follower<'_, '_> {
    /// Follows drivers that have the same parent and drive the same surfaces.
    #[inline]
    fn follow(&mut self, transforms: &[Transform], drives: &[Drives], parent: Option<Entity>) {
        for (slot, surface) in drives[0].surfaces().enumerate() {
            let Ok(mut driven) = self.surfaces.get_mut(surface) else {
                continue;
            };
            let readings = drives.iter().zip(transforms).map(|(drives, at)| Reading {
                index: drives.0[slot].index,
                position: at.translation,
            });
            if parent != Some(surface) {
                let moved = &mut driven.pin_state.moved;
                self.pins
                    .surfaces
                    .extend(moved.is_empty().then_some(surface));
                moved.extend(readings.map(|reading| Pin {
                    index: reading.index,
                    translation: reading.position,
                    parent,
                }));
            } else if let Some(change) = driven.follow(readings) {
                self.outdated.mesh(surface, change);
            }
        }
    }
}

/// Changes in the hierarchy between surfaces and their drivers.
#[derive(SystemParam)]
pub(super) struct Between<'w, 's> {
    moved_rigs: Changes<'w, 's, Transform, With<Rig>>,
    adopted_rigs: Changes<'w, 's, ChildOf, With<Rig>>,
    moved_carriers: Changes<'w, 's, Transform, With<AncestorOfDrivers>>,
    adopted_carriers: Changes<'w, 's, ChildOf, With<AncestorOfDrivers>>,
    adopted_drivers: Changes<'w, 's, ChildOf, With<Drives>>,
    carriers: Query<'w, 's, &'static AncestorOfDrivers>,
    drivers: Query<'w, 's, &'static Drives>,
}

impl Between<'_, '_> {
    fn list_moved(&self, follower: &mut Follower) {
        let rigs = &mut follower.outdated.rigs;
        let mut if_pinned = |surface| {
            let driven = follower.surfaces.get(surface);
            if driven.is_ok_and(|driven| !driven.pin_state.carriers.is_empty()) {
                rigs.push(surface);
            }
        };
        self.moved_rigs.for_each(&mut if_pinned);
        self.adopted_rigs.for_each(&mut if_pinned);

        let mut carried =
            |carrier| rigs.extend(self.carriers.get(carrier).iter().flat_map(|all| &all.0));
        self.moved_carriers.for_each(&mut carried);
        self.adopted_carriers.for_each(&mut carried);
        self.adopted_drivers.for_each(|driver| {
            rigs.extend(
                self.drivers
                    .get(driver)
                    .into_iter()
                    .flat_map(Drives::surfaces),
            );
        });
    }
}
