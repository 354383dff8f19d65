//! Draws the open [`Dialog`]: a file picker, or a modal question with a row for each file.

use std::time::SystemTime;

use bevy_egui::egui::{self, Grid, Key, Ui};

use super::picker::Picker;
use crate::editor::session::dialog::{Answer, Dialog};
use crate::editor::session::workspace::Workspace;

/// Draws the workspace's dialog, if it has one, and returns the answer once it is given.
pub fn show(
    context: &egui::Context,
    workspace: &Workspace,
    picker: &mut Option<Picker>,
) -> Option<Answer> {
    let mut pick = |new: &dyn Fn() -> Picker| {
        let answer = picker.get_or_insert_with(new).show(context);
        picker.take_if(|_| answer.is_some());
        answer
    };
    match workspace.dialog.as_ref() {
        Some(Dialog::Open { folder }) => pick(&|| Picker::for_opening(folder)),
        Some(Dialog::SaveAs { suggestion, .. }) => pick(&|| Picker::for_saving(suggestion)),
        other => {
            *picker = None;
            let dialog = other?;
            let modal = egui::Modal::new("bezier editor dialog".into())
                .show(context, |ui| question(ui, dialog, workspace));
            modal.inner.or(context
                .input(|input| input.key_pressed(Key::Escape))
                .then_some(Answer::Cancel))
        }
    }
}

/// Draws a question's heading, rows of answers and cancel button.
fn question(ui: &mut Ui, dialog: &Dialog, workspace: &Workspace) -> Option<Answer> {
    ui.set_width(440.0);
    let (heading, rows, cancel_label) = match dialog {
        Dialog::Overwrite { path, reason, .. } => {
            let (heading, label) = if path.exists() {
                ("Replace the file?", "Replace")
            } else {
                ("Save the file?", "Save")
            };
            let answers = vec![(label, Answer::Overwrite)];
            (heading, vec![(reason.clone(), answers)], "Cancel")
        }
        Dialog::Unsaved(pending) => {
            let unsaved = workspace.unsaved_documents_for(pending);
            let rows = unsaved.into_iter().map(|(target, open)| {
                let save = ("Save", Answer::Save(target.clone()));
                let discard = ("Don't save", Answer::DontSave(target.clone()));
                (open.name.clone(), vec![save, discard])
            });
            ("Save your changes?", rows.collect(), "Cancel")
        }
        Dialog::ChangedOnDisk(target) => {
            let name = workspace
                .documents
                .get(target)
                .map_or("The file", |open| &open.name);
            let text = format!("{name} was changed on disk, and has unsaved changes here.");
            let rows = vec![(text, vec![("Load the file", Answer::Reload)])];
            ("The file has changed", rows, "Keep mine")
        }
        Dialog::Recover => {
            let orphans = workspace.recovery.orphans.iter().flatten();
            let rows = orphans.enumerate().map(|(at, orphan)| {
                let recover = ("Recover", Answer::Recover(at));
                let discard = ("Discard", Answer::Discard(at));
                (orphan.describe(SystemTime::now()), vec![recover, discard])
            });
            ("Unsaved work from an earlier run", rows.collect(), "Later")
        }
        Dialog::Open { .. } | Dialog::SaveAs { .. } => return None,
    };
    ui.heading(heading);
    let mut chosen = None;
    egui::ScrollArea::vertical()
        .max_height(400.0)
        .show(ui, |ui| {
            Grid::new(heading).max_col_width(290.0).show(ui, |ui| {
                for (text, answers) in rows {
                    ui.label(text);
                    for (label, answer) in answers {
                        if ui.button(label).clicked() {
                            chosen = Some(answer);
                        }
                    }
                    ui.end_row();
                }
            });
        });
    ui.separator();
    // Enter takes the one answer that can lose nothing.
    let is_entered = matches!(dialog, Dialog::Recover)
        && ui.input(|input| input.key_pressed(Key::Enter))
        && ui.memory(|memory| memory.focused().is_none());
    if ui.button(cancel_label).clicked() {
        return Some(Answer::Cancel);
    }
    chosen.or(is_entered.then_some(Answer::Recover(0)))
}
