//! Finds the surfaces whose level is worth a look.

use bevy::camera::visibility::RenderLayers;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use super::views::ViewChange;
use crate::plugin::components::lod::BezierLod;
use crate::plugin::state::outdated::{Change, Outdated, OutdatedMesh};
use crate::plugin::support::changes::Changes;

/// How far the cameras must have travelled in all before the level can need to change.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub(super) struct NextLook(f64);

#[derive(SystemParam)]
pub(super) struct Agenda<'w, 's> {
    looks: Query<'w, 's, (Entity, &'static mut NextLook)>,
    moved: Changes<'w, 's, GlobalTransform, With<BezierLod>>,
    edited: Changes<'w, 's, BezierLod>,
    relayered: Changes<'w, 's, RenderLayers, With<BezierLod>>,
    shown: Changes<'w, 's, InheritedVisibility, With<BezierLod>>,
}

impl Agenda<'_, '_> {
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

        outdated.merge_meshes();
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
        self.looks.iter().for_each(|(surface, look)| {
            if look.0 <= reached {
                let change = Change::Settings;
                due.push(OutdatedMesh { surface, change });
            }
        });
        due
    }
}
