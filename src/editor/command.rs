//! The command pattern: every action that a key, the pointer or a panel can ask for.
//!
//! Input and panels change the workspace only through [`Command::run`]. A disabled button and a
//! refused key therefore give the same reason.

use bevy::prelude::*;

use super::control::FileRequest;
use super::model::document::HistoryDirection;
use super::model::edit::Edit;
use super::model::motion::Motion;
use super::model::selection::SelectionChange;
use super::session::dialog::{Answer, Dialog};
use super::session::parts::PartChange;
use super::session::tools::Tools;
use super::session::workspace::Workspace;
use crate::{BezierLod, ImportSettings, Tessellation};

/// One action of the user.
#[derive(Clone, Debug)]
pub(super) enum Command {
    /// Makes this entity the edited surface.
    EditSurface(Entity),
    Select(SelectionChange),
    Edit(Edit),
    /// Applies a whole motion as one undo step.
    Move(Motion),
    /// Starts or updates a motion. The value is measured from the start of the drag.
    Drag(Motion),
    FinishDrag,
    CancelDrag,
    History(HistoryDirection),
    Request(FileRequest),
    AskToOpen,
    Save,
    SaveAs,
    Answer(Answer),
    /// Hides or shows parts.
    ChangeParts(PartChange),
    SetTools(Tools),
    /// Sets the edited entity's tessellation, and sets or removes its level of detail.
    SetTessellation(Tessellation, Option<BezierLod>),
    /// Shows why a typed value was rejected.
    ShowError(String),
}

impl Command {
    /// Why the command cannot run now, as a clause that can follow "Cannot ...:".
    pub fn disabled_reason(&self, workspace: &Workspace, world: &World) -> Option<&'static str> {
        let needs_surface = matches!(
            self,
            Self::Select(_)
                | Self::Edit(_)
                | Self::Move(_)
                | Self::Drag(_)
                | Self::History(_)
                | Self::Save
                | Self::SaveAs
        );
        let Some((_, open)) = workspace.current() else {
            return needs_surface.then_some("click a surface first");
        };
        let selection = &open.document.model.selection;
        match self {
            Self::Select(change) => change.disabled_reason(selection),
            Self::Edit(edit) => workspace.edit_disabled_reason(world, edit),
            Self::Move(_) | Self::Drag(_) if selection.is_empty() => Some("select something first"),
            Self::ChangeParts(PartChange::HideSelected | PartChange::IsolateSelected)
                if selection.is_empty() =>
            {
                Some("select something first")
            }
            Self::History(direction) if open.document.next_label(*direction).is_none() => {
                Some("there is no such step")
            }
            _ => None,
        }
    }

    /// Runs the command and returns `true`, or shows why it is disabled and returns `false`. An
    /// enabled command may still fail, and then shows its own error.
    pub fn run(self, workspace: &mut Workspace, world: &mut World) -> bool {
        if let Some(reason) = self.disabled_reason(workspace, world) {
            workspace.show_error(format!("Cannot {}: {reason}.", self.verb()));
            return false;
        }
        match (self, workspace.edited.clone()) {
            (Self::EditSurface(entity), _) => workspace.select(world, Some(entity)),
            (Self::Select(change), _) => workspace.change_selection(&change),
            (Self::Edit(edit), _) => workspace.edit(world, &edit),
            (Self::Move(motion), _) => {
                workspace.finish_motion();
                workspace.drag(world, motion);
                workspace.finish_motion();
            }
            (Self::Drag(motion), _) => workspace.drag(world, motion),
            (Self::FinishDrag, _) => workspace.finish_motion(),
            (Self::CancelDrag, _) => workspace.cancel_motion(world),
            (Self::History(direction), _) => workspace.step_history(world, direction),
            (Self::Request(request), _) => workspace.request(world, request),
            (Self::AskToOpen, _) => workspace.ask_to_open(),
            (Self::Save, Some(edited)) => workspace.save(world, edited.target, None),
            (Self::SaveAs, Some(edited)) => workspace.ask_for_name(edited.target, None),
            (Self::Answer(given), _) => answer(given, workspace, world),
            (Self::ChangeParts(change), _) => workspace.change_parts(change),
            (Self::SetTools(tools), _) => {
                // A motion in progress restarts with the new tools. An extrusion does not depend on
                // them.
                if !workspace.is_extruding() {
                    workspace.cancel_motion(world);
                }
                workspace.tools = tools;
            }
            (Self::SetTessellation(fixed, lod), Some(edited)) => {
                if let Ok(mut entity) = world.get_entity_mut(edited.entity) {
                    entity.insert(fixed).remove::<BezierLod>();
                    lod.map(|lod| entity.insert(lod));
                }
            }
            (Self::ShowError(problem), _) => workspace.show_error(problem),
            (Self::Save | Self::SaveAs | Self::SetTessellation(..), None) => {}
        }
        workspace.enforce_hiding();
        true
    }

    /// The words that follow "Cannot" in an error message.
    fn verb(&self) -> &'static str {
        match self {
            Self::Edit(edit) => edit.label(),
            Self::Move(motion) | Self::Drag(motion) => motion.label(),
            Self::History(HistoryDirection::Undo) => "undo",
            Self::History(HistoryDirection::Redo) => "redo",
            Self::Save | Self::SaveAs => "save",
            Self::ChangeParts(_) => "hide parts",
            _ => "select that",
        }
    }
}

/// Acts on the user's answer to the open dialog.
fn answer(answer: Answer, workspace: &mut Workspace, world: &mut World) {
    let Some(dialog) = workspace.dialog.clone() else {
        return;
    };
    match (dialog, answer) {
        (Dialog::Open { .. }, Answer::Open { path, z_up }) => workspace.request(
            world,
            FileRequest::Open(path, ImportSettings { z_up, ..default() }),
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
        (Dialog::Unsaved(mut pending), Answer::DontSave(target)) => {
            pending.discarded.push(target);
            workspace.resume_request(world, pending);
        }
        (dialog, answer) => {
            workspace.dialog = None;
            match (dialog, answer) {
                (Dialog::ChangedOnDisk(target), Answer::Reload) => workspace.reload(world, &target),
                (Dialog::Recover, Answer::Recover(index)) => workspace.recover(world, index),
                (Dialog::Recover, Answer::Discard(index)) => workspace.discard_orphan(index),
                // The recovery files stay on disk, and are offered again at the next start.
                (Dialog::Recover, _) => workspace.recovery.orphans = Some(Vec::new()),
                _ => {}
            }
        }
    }
}
