//! The questions about files.

use std::time::SystemTime;

use bevy_egui::egui::{self, Grid, Key, Ui};

use super::picker::Picker;
use crate::editor::session::dialog::{Answer, Dialog};
use crate::editor::session::workspace::Workspace;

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

fn question(ui: &mut Ui, dialog: &Dialog, workspace: &Workspace) -> Option<Answer> {
    ui.set_width(440.0);
    let (heading, rows, cancel_label) = match dialog {
        Dialog::Overwrite { path, reason, .. } => {
            let (heading, label) = if path.exists() {
                ("Replace the file?", "Replace")
            } else {
                ("Save the file?", "Save")
            };
            (
                heading,
                vec![(reason.clone(), vec![(label, Answer::Overwrite)])],
                "Cancel",
            )
        }
        Dialog::Unsaved(pending) => {
            let rows =
                workspace
                    .unsaved_documents_for(pending)
                    .into_iter()
                    .map(|(target, open)| {
                        (
                            open.name.clone(),
                            vec![
                                ("Save", Answer::Save(target.clone())),
                                ("Don't save", Answer::DontSave(target.clone())),
                            ],
                        )
                    });
            ("Save your changes?", rows.collect(), "Cancel")
        }
        Dialog::ChangedOnDisk(target) => {
            let name = workspace
                .documents
                .get(target)
                .map_or("The file", |open| &open.name);
            let text = format!("{name} was changed on disk, and has unsaved changes here.");
            (
                "The file has changed",
                vec![(text, vec![("Load the file", Answer::Reload)])],
                "Keep mine",
            )
        }
        Dialog::Recover => {
            let rows =
                workspace
                    .recovery
                    .orphans
                    .iter()
                    .flatten()
                    .enumerate()
                    .map(|(at, orphan)| {
                        (
                            orphan.describe(SystemTime::now()),
                            vec![
                                ("Recover", Answer::Recover(at)),
                                ("Discard", Answer::Discard(at)),
                            ],
                        )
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
                        chosen = ui
                            .button(label)
                            .clicked()
                            .then_some(answer)
                            .or(chosen.take());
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
    ui.button(cancel_label)
        .clicked()
        .then_some(Answer::Cancel)
        .or(chosen)
        .or(is_entered.then_some(Answer::Recover(0)))
}
