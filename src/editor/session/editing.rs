//! Changes to the current document, and their way into the game.

use bevy::prelude::*;

use super::gesture::Gesture;
use super::target::{is_pinned, swap_link};
use super::workspace::Workspace;
use crate::editor::model::document::Travel;
use crate::editor::model::edit::Edit;
use crate::editor::model::extrusion::Extrusion;
use crate::editor::model::motion::Motion;
use crate::editor::model::selection::Choice;
use crate::editor::model::single_patch;

impl Workspace {
    pub fn choose(&mut self, choice: &Choice) {
        self.finish_motion();
        if let Some((_, open)) = self.current_mut() {
            let model = &mut open.document.model;
            model.selection = model.selection.changed(&model.set, choice);
        }
    }

    pub fn obstacle_to(&self, world: &World, edit: &Edit) -> Option<&'static str> {
        let (subject, open) = self.current()?;
        let is_pinned = || !edit.keeps_points() && is_pinned(world, subject.entity);
        edit.obstacle(&open.document.model).or_else(|| {
            is_pinned().then_some("the game's entities drive this surface's points by number")
        })
    }

    /// Makes an edit one step. An extrusion only starts a motion, and becomes a step with that.
    pub fn edit(&mut self, world: &mut World, edit: &Edit) {
        self.finish_motion();
        let Some((subject, open)) = self.current_mut() else {
            return;
        };
        let (target, old) = (subject.target.clone(), &open.document.model);
        let pooled = target.is_lone(&old.set).then(|| single_patch::pooled(old));
        let (mut model, remark) = match edit.apply(pooled.as_ref().unwrap_or(old)) {
            Ok(outcome) => outcome,
            Err(refusal) => {
                if !refusal.culprits.is_empty() {
                    open.hidden.show_parts_of(&old.set, &refusal.culprits);
                    self.choose(&Choice::Only(refusal.culprits));
                }
                return self.complain(format!("Cannot {}: {}.", edit.label(), refusal.cause));
            }
        };
        if let Some(problem) = open.hidden.obstacle_to(&model.set) {
            return self.complain(problem);
        }
        if *edit == Edit::Extrude {
            let gesture = Gesture::extrude(old.clone(), Extrusion::new(old, model));
            self.gesture = Some(gesture);
            self.status = None;
            return;
        }
        if target.is_lone(&model.set) {
            model = single_patch::unpooled(&model);
        }
        let is_same = model.set == old.set && model.symmetry == old.symmetry;
        if is_same {
            open.document.model.selection = model.selection;
        } else {
            open.document.replace(edit.label(), model);
            self.publish(world, &target);
        }
        self.tell(if is_same && remark.is_empty() {
            "That changed nothing.".into()
        } else {
            remark
        });
    }

    pub fn travel(&mut self, world: &mut World, travel: Travel) {
        self.cancel_motion(world);
        let Some((subject, open)) = self.current_mut() else {
            return;
        };
        let target = subject.target.clone();
        if let Some(label) = open
            .document
            .travel(travel, |link, position| swap_link(world, link, position))
        {
            self.publish(world, &target);
            self.tell(format!("{travel:?}: {label}"));
        }
    }

    /// Starts moving the selection, if that is not under way, and takes it this far from its start.
    pub fn drag(&mut self, world: &mut World, motion: Motion) {
        if let Some(problem) = self.hidden_in_reach() {
            return self.complain(problem);
        }
        let (reach, gesture) = (self.tools.reach(), self.gesture.take());
        let Some((subject, open)) = self.current_mut() else {
            return;
        };
        let start = || {
            Gesture::start(
                world,
                subject.entity,
                &open.document.model,
                &open.tiles,
                reach,
            )
        };
        let mut gesture = gesture.unwrap_or_else(start);
        if motion != gesture.motion {
            let target = subject.target.clone();
            match gesture.take_to(world, motion) {
                Some(model) => {
                    open.document.model = model;
                    self.publish(world, &target);
                }
                None => self.complain(format!("Cannot {} that far.", motion.label())),
            }
        }
        self.gesture = Some(gesture);
    }

    pub fn is_extruding(&self) -> bool {
        self.gesture.as_ref().is_some_and(Gesture::is_extrusion)
    }

    pub fn finish_motion(&mut self) {
        if self.is_extruding() {
            self.tell("The border did not move, so nothing was extruded.");
        }
        if let Some(gesture) = self.gesture.take().filter(Gesture::has_moved)
            && let Some((subject, open)) = self.current_mut()
        {
            let links = gesture.links_before();
            let model = &mut open.document.model;
            if subject.target.is_lone(&model.set) && gesture.motion.is_reflection() {
                *model = single_patch::unpooled(model);
            }
            // A border may have gained or lost its length.
            model.selection = model.selection.mapped(&model.set, |pick| [pick]);
            open.document.record(gesture.label(), gesture.before, links);
            self.status = None;
        }
    }
}
