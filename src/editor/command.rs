//! All that keys, the pointer and panels can ask for.

use bevy::prelude::*;

use super::control::Intent;
use super::model::document::Travel;
use super::model::edit::Edit;
use super::model::motion::Motion;
use super::model::selection::Choice;
use super::session::dialog::{Answer, Dialog};
use super::session::parts::PartChange;
use super::session::tools::Tools;
use super::session::workspace::Workspace;
use crate::{BezierLod, ImportSettings, Tessellation};

#[derive(Clone, Debug)]
pub(super) enum Command {
    EditSurface(Entity),
    Select(Choice),
    Edit(Edit),
    /// A whole motion, as one step.
    Move(Motion),
    /// How far a motion that is under way has come.
    Drag(Motion),
    FinishDrag,
    CancelDrag,
    Travel(Travel),
    Request(Intent),
    AskToOpen,
    Save,
    SaveAs,
    Answer(Answer),
    /// Hides or shows parts.
    ChangeParts(PartChange),
    SetTools(Tools),
    SetDensity(Tessellation, Option<BezierLod>),
    /// Shows what is wrong with something that was typed.
    Complain(String),
}

impl Command {
    /// Why it cannot apply now.
    pub fn obstacle(&self, workspace: &Workspace, world: &World) -> Option<&'static str> {
        let needs_surface = matches!(
            self,
            Self::Select(_)
                | Self::Edit(_)
                | Self::Move(_)
                | Self::Drag(_)
                | Self::Travel(_)
                | Self::Save
                | Self::SaveAs
        );
        let Some((_, open)) = workspace.current() else {
            return needs_surface.then_some("click a surface first");
        };
        let selection = &open.document.model.selection;
        match self {
            Self::Select(choice) => choice.obstacle(selection),
            Self::Edit(edit) => workspace.obstacle_to(world, edit),
            Self::Move(_) | Self::Drag(_) if selection.is_empty() => Some("select something first"),
            Self::ChangeParts(PartChange::HideSelected | PartChange::IsolateSelected)
                if selection.is_empty() =>
            {
                Some("select something first")
            }
            Self::Travel(travel) if open.document.next_label(*travel).is_none() => {
                Some("there is no such step")
            }
            _ => None,
        }
    }

    /// Returns whether there was no obstacle.
    pub fn run(self, workspace: &mut Workspace, world: &mut World) -> bool {
        if let Some(obstacle) = self.obstacle(workspace, world) {
            workspace.complain(format!("Cannot {}: {obstacle}.", self.verb()));
            return false;
        }
        match (self, workspace.subject.clone()) {
            (Self::EditSurface(entity), _) => workspace.select(world, Some(entity)),
            (Self::Select(choice), _) => workspace.choose(&choice),
            (Self::Edit(edit), _) => workspace.edit(world, &edit),
            (Self::Move(motion), _) => {
                workspace.finish_motion();
                workspace.drag(world, motion);
                workspace.finish_motion();
            }
            (Self::Drag(motion), _) => workspace.drag(world, motion),
            (Self::FinishDrag, _) => workspace.finish_motion(),
            (Self::CancelDrag, _) => workspace.cancel_motion(world),
            (Self::Travel(travel), _) => workspace.travel(world, travel),
            (Self::Request(intent), _) => workspace.request(world, intent),
            (Self::AskToOpen, _) => workspace.ask_to_open(),
            (Self::Save, Some(subject)) => workspace.save(world, subject.target, None),
            (Self::SaveAs, Some(subject)) => workspace.ask_for_name(subject.target, None),
            (Self::Answer(given), _) => answer(given, workspace, world),
            (Self::ChangeParts(change), _) => workspace.change_parts(change),
            (Self::SetTools(tools), _) => {
                // A motion that is under way starts again with them. An extrusion uses none.
                if !workspace.is_extruding() {
                    workspace.cancel_motion(world);
                }
                workspace.tools = tools;
            }
            (Self::SetDensity(fixed, lod), Some(subject)) => {
                if let Ok(mut entity) = world.get_entity_mut(subject.entity) {
                    entity.insert(fixed).remove::<BezierLod>();
                    lod.map(|lod| entity.insert(lod));
                }
            }
            (Self::Complain(problem), _) => workspace.complain(problem),
            (Self::Save | Self::SaveAs | Self::SetDensity(..), None) => {}
        }
        workspace.enforce_hiding();
        true
    }

    fn verb(&self) -> &'static str {
        match self {
            Self::Edit(edit) => edit.label(),
            Self::Move(motion) | Self::Drag(motion) => motion.label(),
            Self::Travel(Travel::Undo) => "undo",
            Self::Travel(Travel::Redo) => "redo",
            Self::Save | Self::SaveAs => "save",
            Self::ChangeParts(_) => "hide parts",
            _ => "select that",
        }
    }
}

fn answer(answer: Answer, workspace: &mut Workspace, world: &mut World) {
    let Some(dialog) = workspace.dialog.clone() else {
        return;
    };
    match (dialog, answer) {
        (Dialog::Open { .. }, Answer::Open { path, z_up }) => workspace.request(
            world,
            Intent::Open(path, ImportSettings { z_up, ..default() }),
        ),
        (Dialog::SaveAs { target, then, .. }, Answer::SaveAs(path)) => {
            workspace.save_as(world, target, &path, then)
        }
        (
            Dialog::Overwrite {
                target, path, then, ..
            },
            Answer::Overwrite,
        ) => workspace.write(world, target, path, then),
        (Dialog::Unsaved(pending), Answer::Save(target)) => {
            workspace.save(world, target, Some(pending))
        }
        (Dialog::Unsaved(mut pending), Answer::GiveUp(target)) => {
            pending.given_up.push(target);
            workspace.pursue(world, pending);
        }
        (dialog, answer) => {
            workspace.dialog = None;
            match (dialog, answer) {
                (Dialog::ChangedOnDisk(target), Answer::Reload) => workspace.reload(world, &target),
                (Dialog::Recover, Answer::Recover(index)) => workspace.recover(world, index),
                (Dialog::Recover, Answer::Discard(index)) => workspace.discard_leftover(index),
                // They stay on disk for the next start.
                (Dialog::Recover, _) => workspace.recovery.leftovers = Some(Vec::new()),
                _ => {}
            }
        }
    }
}
