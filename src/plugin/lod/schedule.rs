//! Finds the surfaces whose level may need to change, without a look at the others.
//!
//! A surface's distance from a camera changes by at most as much as that camera travels. So each
//! surface notes how far the cameras can travel before it could cross a threshold, and is skipped until
//! they have. Any change to the surface itself makes it due at once.

use bevy::camera::visibility::RenderLayers;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use super::views::ViewChange;
use crate::plugin::bevy_compat::change_ticks::{Changes, matching_rows};
use crate::plugin::components::{BezierLod, Outdated, OutdatedMesh, merge_by_surface};

/// The value of [`Views::travel`](super::views::Views::travel) at which a surface is next due.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore)]
pub(super) struct NextCheck(f64);

/// Each surface's [`NextCheck`], and the changes that bring it forward.
#[derive(SystemParam)]
pub(super) struct LodSchedule<'w, 's> {
    checks: Query<'w, 's, (Entity, &'static mut NextCheck)>,
    transforms: Changes<'w, 's, GlobalTransform, With<BezierLod>>,
    settings: Changes<'w, 's, BezierLod>,
    layers: Changes<'w, 's, RenderLayers, With<BezierLod>>,
    visibilities: Changes<'w, 's, InheritedVisibility, With<BezierLod>>,
}

impl LodSchedule<'_, '_> {
    pub fn check_at(&mut self, surface: Entity, travel: f64) {
        if let Ok((_, mut check)) = self.checks.get_mut(surface) {
            check.0 = travel;
        }
    }

    /// Each surface that is due, once, with what has happened to its shape.
    pub fn due(
        &mut self,
        outdated: &mut Outdated,
        views: ViewChange,
        travel: f64,
    ) -> Vec<OutdatedMesh> {
        let mut changed = Vec::new();
        self.transforms.list_in(&mut changed);
        self.settings.list_in(&mut changed);
        self.layers.list_in(&mut changed);
        self.visibilities.list_in(&mut changed);
        changed
            .into_iter()
            .for_each(|surface| self.check_at(surface, 0.0));

        merge_by_surface(&mut outdated.meshes);
        let mut due = outdated.meshes.clone();
        due.retain(|mesh| self.checks.contains(mesh.surface));
        // No comparison holds for NaN, which keeps the scan below from listing these again.
        due.iter()
            .for_each(|mesh| self.check_at(mesh.surface, f64::NAN));

        let is_reached = |check: &NextCheck| match views {
            ViewChange::Positions => check.0 <= travel,
            ViewChange::Other => !check.0.is_nan(),
        };
        let mut add = |surface| due.push(OutdatedMesh::same_shape(surface));
        if let Ok(tables) = self.checks.contiguous_iter() {
            for (surfaces, checks) in tables {
                matching_rows(checks, is_reached)
                    .flatten()
                    .for_each(|row| add(surfaces[row]));
            }
        } else {
            let reached = self.checks.iter().filter(|(_, check)| is_reached(check));
            reached.for_each(|(surface, _)| add(surface));
        }
        due
    }
}
