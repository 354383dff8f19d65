//! Applies selections, edits, motions and undo to the current document, and publishes the result to
//! the game.

use bevy::prelude::*;

use super::gesture::Gesture;
use super::target::{has_game_drivers, swap_position};
use super::workspace::Workspace;
use crate::editor::model::document::HistoryDirection;
use crate::editor::model::edit::Edit;
use crate::editor::model::extrusion::Extrusion;
use crate::editor::model::motion::Motion;
use crate::editor::model::selection::SelectionChange;
use crate::editor::model::single_patch;

impl Workspace {
    pub fn change_selection(&mut self, change: &SelectionChange) {
        self.finish_motion();
        if let Some((_, open)) = self.current_mut() {
            let model = &mut open.document.model;
            model.selection = model.selection.changed(&model.set, change);
        }
    }

    /// Why an edit cannot apply to the current document.
    pub fn edit_disabled_reason(&self, world: &World, edit: &Edit) -> Option<&'static str> {
        let (edited, open) = self.current()?;
        let has_game_drivers = || !edit.keeps_points() && has_game_drivers(world, edited.entity);
        edit.disabled_reason(&open.document.model).or_else(|| {
            has_game_drivers()
                .then_some("the game's entities drive this surface's points by number")
        })
    }

    /// Applies an edit as one undo step. An extrusion only starts a motion, and is recorded when
    /// that finishes.
    pub fn edit(&mut self, world: &mut World, edit: &Edit) {
        self.finish_motion();
        let Some((edited, open)) = self.current_mut() else {
            return;
        };
        let target = edited.target.clone();
        let old = &open.document.model;
        let pooled = target
            .is_single_patch(&old.set)
            .then(|| single_patch::pooled(old));
        let (mut model, message) = match edit.apply(pooled.as_ref().unwrap_or(old)) {
            Ok(outcome) => outcome,
            Err(error) => {
                if !error.offenders.is_empty() {
                    open.hidden.show_parts_of(&old.set, &error.offenders);
                    self.change_selection(&SelectionChange::Only(error.offenders));
                }
                return self.show_error(format!("Cannot {}: {}.", edit.label(), error.cause));
            }
        };
        if let Some(problem) = open.hidden.edit_error(&model.set) {
            return self.show_error(problem);
        }
        if *edit == Edit::Extrude {
            let gesture = Gesture::extrude(old.clone(), Extrusion::new(old, model));
            self.gesture = Some(gesture);
            self.status = None;
            return;
        }
        if target.is_single_patch(&model.set) {
            model = single_patch::unpooled(&model);
        }
        let is_same = model.set == old.set && model.symmetry == old.symmetry;
        if is_same {
            open.document.model.selection = model.selection;
        } else {
            open.document.replace(edit.label(), model);
            self.publish(world, &target);
        }
        self.show_message(if is_same && message.is_empty() {
            "That changed nothing.".into()
        } else {
            message
        });
    }

    /// Undoes or redoes one step, after cancelling any motion in progress.
    pub fn step_history(&mut self, world: &mut World, direction: HistoryDirection) {
        self.cancel_motion(world);
        let Some((edited, open)) = self.current_mut() else {
            return;
        };
        let target = edited.target.clone();
        if let Some(label) = open.document.step_history(direction, |link, position| {
            swap_position(world, link, position)
        }) {
            self.publish(world, &target);
            self.show_message(format!("{direction:?}: {label}"));
        }
    }

    /// Moves the selection by `motion` from where it was at the start of the gesture. Starts a
    /// gesture if there is none.
    pub fn drag(&mut self, world: &mut World, motion: Motion) {
        if let Some(problem) = self.hidden_motion_error() {
            return self.show_error(problem);
        }
        let options = self.tools.influence_options();
        let gesture = self.gesture.take();
        let Some((edited, open)) = self.current_mut() else {
            return;
        };
        let model = &open.document.model;
        let start = || Gesture::start(world, edited.entity, model, &open.tiles, options);
        let mut gesture = gesture.unwrap_or_else(start);
        if motion != gesture.motion {
            let target = edited.target.clone();
            match gesture.apply(world, motion) {
                Some(model) => {
                    open.document.model = model;
                    self.publish(world, &target);
                }
                None => self.show_error(format!("Cannot {} that far.", motion.label())),
            }
        }
        self.gesture = Some(gesture);
    }

    pub fn is_extruding(&self) -> bool {
        self.gesture.as_ref().is_some_and(Gesture::is_extrusion)
    }

    /// Ends the gesture in progress, and records it as an undo step if it moved anything.
    pub fn finish_motion(&mut self) {
        if self.is_extruding() {
            self.show_message("The border did not move, so nothing was extruded.");
        }
        if let Some(gesture) = self.gesture.take().filter(Gesture::has_moved)
            && let Some((edited, open)) = self.current_mut()
        {
            let links = gesture.links_before();
            let model = &mut open.document.model;
            if edited.target.is_single_patch(&model.set) && gesture.motion.is_reflection() {
                *model = single_patch::unpooled(model);
            }
            // The selection is rebuilt, because the motion may have collapsed a border to a point
            // or opened a collapsed one.
            model.selection = model.selection.mapped(&model.set, |pick| [pick]);
            open.document.record(gesture.label(), gesture.before, links);
            self.status = None;
        }
    }
}
