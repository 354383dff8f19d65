//! The file picker for opening and saving, which wraps the egui-file-dialog crate.

use std::path::Path;

use bevy_egui::egui::{self, Align2, Key};
use egui_file_dialog::{DialogState, FileDialog, OpeningMode};

use super::form::select_all;
use crate::editor::session::dialog::Answer;
use crate::editor::session::paths::file_name;

/// An open file picker.
pub struct Picker {
    dialog: FileDialog,
    /// The "Z is up" checkbox of a picker for opening. A picker for saving has none.
    z_up: Option<bool>,
    /// The suggested file name, until its text has been selected in the name field.
    suggestion: Option<String>,
    /// The time of the last click, until it is too late for a double click.
    clicked_at: Option<f64>,
}

impl Picker {
    pub fn for_opening(folder: &Path) -> Self {
        let mut dialog = dialog("Open", folder);
        dialog.pick_file();
        Self {
            dialog,
            z_up: Some(false),
            suggestion: None,
            clicked_at: None,
        }
    }

    pub fn for_saving(suggestion: &Path) -> Self {
        let name = file_name(suggestion);
        let mut dialog =
            dialog("Save as .bezier.ron", &suggestion.with_file_name(".")).default_file_name(&name);
        dialog.save_file();
        Self {
            dialog,
            z_up: None,
            suggestion: Some(name),
            clicked_at: None,
        }
    }

    pub fn show(&mut self, context: &egui::Context) -> Option<Answer> {
        // egui-file-dialog would select the name only up to its last dot.
        if let Some(field) = context
            .memory(|memory| memory.focused())
            .filter(|_| context.text_edit_focused())
            && let Some(name) = self.suggestion.take()
        {
            select_all(context, field, &name);
        }
        self.enter_clicked_folder(context);
        match &mut self.z_up {
            Some(z_up) => self
                .dialog
                .update_with_right_panel_ui(context, &mut |ui, _| {
                    _ = ui.checkbox(z_up, "Z is up in the file")
                }),
            None => self.dialog.update(context),
        };
        match (self.dialog.state().clone(), self.z_up) {
            (DialogState::Picked(path), Some(z_up)) => Some(Answer::Open { path, z_up }),
            (DialogState::Picked(path), None) => Some(Answer::SaveAs(path)),
            (DialogState::Open, _) if !context.input(|input| input.key_pressed(Key::Escape)) => {
                None
            }
            _ => Some(Answer::Cancel),
        }
    }

    /// Makes a single click enter a folder. egui-file-dialog needs a double click or Enter, so this
    /// injects Enter.
    fn enter_clicked_folder(&mut self, context: &egui::Context) {
        let now = context.input(|input| input.time);
        let wait = context.options(|options| options.input_options.max_double_click_delay);
        if context.input(|input| input.pointer.primary_clicked()) {
            self.clicked_at = Some(now);
        }
        let current = self.dialog.storage_mut().last_visited_dir.clone();
        let is_chosen = self
            .dialog
            .selected_entry()
            .is_some_and(|entry| entry.is_dir() && entry.as_path().parent() == current.as_deref());
        if self.clicked_at.take_if(|then| now - *then > wait).is_some()
            && is_chosen
            && context.memory(|memory| memory.focused().is_none())
        {
            let enter = egui::Event::Key {
                key: Key::Enter,
                physical_key: None,
                pressed: true,
                repeat: false,
                modifiers: egui::Modifiers::NONE,
            };
            context.input_mut(|input| input.events.push(enter));
        }
    }
}

/// A dialog that starts in `folder`, or in its nearest ancestor that exists.
fn dialog(title: &str, folder: &Path) -> FileDialog {
    let dialog = FileDialog::new()
        .title(title)
        .anchor(Align2::CENTER_CENTER, [0.0; 2])
        .default_size([700.0, 420.0]);
    let folder = std::path::absolute(folder).unwrap_or_default();
    let existing = folder.ancestors().find(|one| one.is_dir());
    dialog
        .opening_mode(OpeningMode::AlwaysInitialDir)
        .initial_directory(existing.unwrap_or(&folder).into())
}
