//! Finds the surfaces whose level is worth a look.

use bevy::camera::visibility::RenderLayers;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use super::views::ViewChange;
use crate::plugin::bevy_compat::change_ticks::{Changes, matching_rows};
use crate::plugin::components::lod::BezierLod;
use crate::plugin::components::outdated::{Outdated, OutdatedMesh, merge_by_surface};

/// How far the cameras must have travelled in all before the level can need to change.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub(super) struct NextCheck(f64);

#[derive(SystemParam)]
pub(super) struct LodSchedule<'w, 's> {
    looks: Query<'w, 's, (Entity, &'static mut NextCheck)>,
    moved: Changes<'w, 's, GlobalTransform, With<BezierLod>>,
    edited: Changes<'w, 's, BezierLod>,
    relayered: Changes<'w, 's, RenderLayers, With<BezierLod>>,
    shown: Changes<'w, 's, InheritedVisibility, With<BezierLod>>,
}

impl LodSchedule<'_, '_> {
    pub fn schedule(&mut self, surface: Entity, travel: f64) {
        if let Ok((_, mut look)) = self.looks.get_mut(surface) {
            look.0 = travel;
        }
    }

    /// Each surface that is due, once, with what else has happened to it.
    pub fn due(
        &mut self,
        outdated: &mut Outdated,
        views: ViewChange,
        travel: f64,
    ) -> Vec<OutdatedMesh> {
        let mut affected = Vec::new();
        self.moved.list_in(&mut affected);
        self.edited.list_in(&mut affected);
        self.relayered.list_in(&mut affected);
        self.shown.list_in(&mut affected);
        for surface in affected {
            self.schedule(surface, 0.0);
        }

        merge_by_surface(&mut outdated.meshes);
        let mut due = outdated.meshes.clone();
        due.retain(|mesh| {
            // No comparison holds for NaN, which keeps these out of the scan below.
            let look = self.looks.get_mut(mesh.surface);
            look.map(|(_, mut look)| look.0 = f64::NAN).is_ok()
        });
        let reached = match views {
            ViewChange::Positions => travel,
            ViewChange::More => f64::INFINITY,
        };
        self.for_each_reached(reached, |surface| due.push(OutdatedMesh::settings(surface)));
        due
    }

    fn for_each_reached(&self, travel: f64, mut visit: impl FnMut(Entity)) {
        let is_reached = |look: &NextCheck| look.0 <= travel;
        let Ok(tables) = self.looks.contiguous_iter() else {
            // A game's sparse disabling component makes every query sparse.
            let reached = self.looks.iter().filter(|(_, look)| is_reached(look));
            return reached.for_each(|(surface, _)| visit(surface));
        };
        for (surfaces, looks) in tables {
            for rows in matching_rows(looks, is_reached) {
                surfaces[rows].iter().copied().for_each(&mut visit);
            }
        }
    }
}
