//! Finds the drivers that have moved. Children are followed at once, and pins are noted for later.

use std::slice::from_ref;

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use super::driven::{DrivenSurface, Pin};
use super::pins::MovedPins;
use crate::plugin::bevy_compat::change_ticks::{Changes, changed_rows};
use crate::plugin::components::{AncestorOfDrivers, Change, Drives, Outdated, Rig};

pub(super) fn follow_drivers(
    mut follower: Follower,
    drivers: Query<(Ref<Transform>, &Drives, Option<&ChildOf>)>,
    hierarchy: HierarchyChanges,
) {
    hierarchy.list_affected_rigs(&mut follower);
    let Ok(tables) = drivers.contiguous_iter() else {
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
                // A surface's drivers mostly lie side by side, so it is looked up once for them all.
                for alike in drives[first..][..count].chunk_by(Drives::has_surfaces_of) {
                    follower.follow(&transforms[first..][..alike.len()], alike, parent);
                    first += alike.len();
                }
            };
            let Some(parents) = parents else {
                follow_next(rows.len(), None);
                continue;
            };
            for siblings in parents[rows].chunk_by(ChildOf::eq) {
                follow_next(siblings.len(), Some(siblings[0].parent()));
            }
        }
    }
}

/// The surfaces that drivers move, and the lists in which that is noted.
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
            let drivers = drives.iter().zip(transforms);
            let moves = drivers.map(|(drives, at)| (drives.0[slot].index as usize, at.translation));
            if parent != Some(surface) {
                let moved = &mut driven.pin_state.moved;
                self.pins
                    .surfaces
                    .extend(moved.is_empty().then_some(surface));
                moved.extend(moves.map(|(index, translation)| Pin {
                    index,
                    translation,
                    parent,
                }));
            } else if driven.drive(moves) {
                self.outdated.mesh(surface, Change::Deformed);
            }
        }
    }
}

/// Changes in the hierarchy between surfaces and their drivers.
#[derive(SystemParam)]
pub(super) struct HierarchyChanges<'w, 's> {
    moved_rigs: Changes<'w, 's, Transform, With<Rig>>,
    reparented_rigs: Changes<'w, 's, ChildOf, With<Rig>>,
    moved_ancestors: Changes<'w, 's, Transform, With<AncestorOfDrivers>>,
    reparented_ancestors: Changes<'w, 's, ChildOf, With<AncestorOfDrivers>>,
    reparented_drivers: Changes<'w, 's, ChildOf, With<Drives>>,
    ancestors: Query<'w, 's, &'static AncestorOfDrivers>,
    drivers: Query<'w, 's, &'static Drives>,
}

impl HierarchyChanges<'_, '_> {
    /// Lists the surfaces whose drivers have moved relative to them, with no change of their own.
    fn list_affected_rigs(&self, follower: &mut Follower) {
        let rigs = &mut follower.outdated.rigs;
        let mut list_if_pinned = |surface| {
            let driven = follower.surfaces.get(surface);
            if driven.is_ok_and(|driven| !driven.pin_state.ancestors.is_empty()) {
                rigs.push(surface);
            }
        };
        self.moved_rigs.for_each(&mut list_if_pinned);
        self.reparented_rigs.for_each(&mut list_if_pinned);

        let mut list_below =
            |ancestor| rigs.extend(self.ancestors.get(ancestor).iter().flat_map(|all| &all.0));
        self.moved_ancestors.for_each(&mut list_below);
        self.reparented_ancestors.for_each(&mut list_below);
        let list_driven = |driver| {
            rigs.extend(
                self.drivers
                    .get(driver)
                    .into_iter()
                    .flat_map(Drives::surfaces),
            )
        };
        self.reparented_drivers.for_each(list_driven);
    }
}
