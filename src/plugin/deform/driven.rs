//! Writes the positions of drivers into a surface's shape, and refuses those that are not finite.

use bevy::ecs::lifecycle::HookContext;
use bevy::ecs::query::QueryData;
use bevy::ecs::world::DeferredWorld;
use bevy::prelude::*;

use crate::geometry::{BezierPatch, is_valid_point};
use crate::plugin::components::{
    AncestorOfDrivers, Change, Instance, SeenPatch, apply_moves, first_move,
};
use crate::plugin::warning::Warning;

/// On a surface that has drivers: what this stage keeps about those that are not its children.
#[derive(Component, Default)]
#[component(clone_behavior = Ignore, on_remove = leave_ancestors)]
pub(super) struct PinState {
    /// The pins that have moved in this frame.
    pub moved: Vec<Pin>,
    /// The entities whose transforms lie between the surface and its pins, sorted. The surface is
    /// among them, unless all its pins are its descendants.
    pub ancestors: Vec<Entity>,
    /// The handle whose driver has no valid position, and which the game has been warned of.
    refused: Option<usize>,
}

/// A driver that may be anywhere in the hierarchy.
#[derive(Clone, Copy)]
pub(super) struct Pin {
    /// The handle that it drives.
    pub index: usize,
    /// In the space of `parent`.
    pub translation: Vec3,
    pub parent: Option<Entity>,
}

fn leave_ancestors(mut world: DeferredWorld, HookContext { entity, .. }: HookContext) {
    let state = world.get_mut::<PinState>(entity);
    let ancestors = state.map(|mut state| std::mem::take(&mut state.ancestors));
    for ancestor in ancestors.into_iter().flatten() {
        if let Some(mut surfaces) = world.get_mut::<AncestorOfDrivers>(ancestor) {
            surfaces.0.remove(&entity);
        }
    }
}

/// A surface that has drivers, with the shapes that they can move.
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
    /// Moves handles to positions in the surface's space, and returns whether any has moved. If none
    /// has, Bevy sees no change to the patch either.
    #[inline]
    pub fn drive(self, moves: impl Iterator<Item = (usize, Vec3)>) -> bool {
        let refused = &mut self.pin_state.into_inner().refused;
        let mut moves = moves.filter(|&(index, position)| {
            if !is_valid_point(position) {
                refuse(index, refused, self.entity, self.name);
                return false;
            }
            refused.take_if(|refused| *refused == index);
            true
        });
        let Some((patch, seen)) = self.patch else {
            return self
                .instance
                .is_some_and(|mut instance| instance.drive(moves) == Change::Deformed);
        };
        let Some(first) = first_move(&mut moves, patch.points()) else {
            return false;
        };
        // `bind` must not take these moves for a game's edit, so its copy of the patch gets them too.
        let seen = seen
            .into_inner()
            .0
            .as_mut()
            .map_or(&mut [][..], BezierPatch::points_mut);
        let moves = std::iter::once(first).chain(moves);
        let moves = moves.inspect(|&one| apply_moves(std::iter::once(one), seen));
        apply_moves(moves, patch.into_inner().points_mut());
        true
    }
}

#[cold]
fn refuse(index: usize, refused: &mut Option<usize>, surface: Entity, name: Option<&Name>) {
    if refused.is_none() {
        *refused = Some(index);
        let problem = format_args!(
            "control point {index} stays where it was, because a transform is not finite or has a scale of zero"
        );
        Warning::default().give(surface, name, problem);
    }
}
