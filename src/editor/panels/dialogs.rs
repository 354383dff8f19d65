//! The questions about files.

use std::path::{MAIN_SEPARATOR, Path};

use bevy::prelude::*;
use bevy_egui::egui::{self, Key, TextEdit, Ui};

use crate::ImportSettings;
use crate::editor::files::{Dialog, Intent, file_name};
use crate::editor::target::Target;
use crate::editor::workspace::Workspace;

/// More entries than this are narrowed down by typing.
const MAX_ENTRIES: usize = 200;

pub(super) fn show(context: &egui::Context, workspace: &mut Workspace, world: &mut World) {
    egui::Modal::new("bezier editor dialog".into()).show(context, |ui| {
        ui.set_width(440.0);
        let Some(mut dialog) = workspace.dialog.take() else {
            return;
        };
        let (choices, submitted) = question(ui, &mut dialog, workspace);
        if workspace.status.as_ref().is_some_and(Result::is_err) {
            super::status(ui, workspace);
        }
        ui.separator();
        let buttons =
            |ui: &mut Ui| Vec::from_iter(choices.iter().map(|&label| ui.button(label).clicked()));
        let clicked = ui
            .horizontal(buttons)
            .inner
            .iter()
            .position(|&clicked| clicked);
        let escaped = ui.input(|input| input.key_pressed(Key::Escape));
        let choice = clicked
            .or(submitted.then_some(0))
            .or(escaped.then_some(choices.len() - 1));
        // The last choice always changes nothing.
        if choice != Some(choices.len() - 1) {
            workspace.dialog = Some(dialog.clone());
            choice
                .into_iter()
                .for_each(|choice| answer(dialog.clone(), choice, workspace, world));
        }
    });
}

/// Shows the question. Returns its buttons, and whether Enter chose the first.
fn question(
    ui: &mut Ui,
    dialog: &mut Dialog,
    workspace: &Workspace,
) -> (&'static [&'static str], bool) {
    let name = |target: &Target| {
        let file = workspace
            .documents
            .get(target)
            .and_then(|open| open.file.as_ref());
        file.map_or("An untitled surface".into(), |file| file_name(&file.path))
    };
    match dialog {
        Dialog::Open { path, z_up } => {
            ui.heading("Open");
            let submitted = browse(ui, path);
            ui.checkbox(z_up, "Z is up in the file");
            (&["Open", "Cancel"], submitted)
        }
        Dialog::SaveAs { path, .. } => {
            ui.heading("Save as .bezier.ron");
            (&["Save", "Cancel"], browse(ui, path))
        }
        Dialog::Overwrite { path, .. } => {
            ui.heading("Replace the file?");
            ui.label(format!(
                "Saving will replace what is in {}.",
                path.display()
            ));
            (&["Replace", "Cancel"], false)
        }
        Dialog::Unsaved { target, .. } => {
            ui.heading("Save your changes?");
            ui.label(format!("{} has unsaved changes.", name(target)));
            (&["Save", "Don't save", "Cancel"], false)
        }
        Dialog::ChangedOnDisk(target) => {
            ui.heading("The file has changed");
            ui.label(format!(
                "{} was changed on disk, and has unsaved changes here.",
                name(target)
            ));
            (&["Load the file", "Keep mine"], false)
        }
    }
}

fn answer(dialog: Dialog, choice: usize, workspace: &mut Workspace, world: &mut World) {
    match dialog {
        Dialog::Open { ref path, z_up } => {
            workspace.request(
                world,
                Intent::Open(path.into(), ImportSettings { z_up, ..default() }),
            );
            if workspace.dialog.is_none() && workspace.status.as_ref().is_some_and(Result::is_err) {
                workspace.dialog = Some(dialog);
            }
        }
        Dialog::SaveAs { target, path, then } => {
            workspace.save_as(world, target, Path::new(&path), then)
        }
        Dialog::Overwrite { target, path, then } => workspace.write(world, target, path, then),
        Dialog::Unsaved { target, then } if choice == 0 => {
            workspace.save(world, target, Some(then))
        }
        Dialog::Unsaved { then, .. } => workspace.proceed(world, then),
        Dialog::ChangedOnDisk(target) => workspace.reload(world, &target),
    }
}

/// A path to type, over a list of its folder. Returns whether a file was chosen.
fn browse(ui: &mut Ui, path: &mut String) -> bool {
    let field = ui.add(
        TextEdit::singleline(path)
            .hint_text("path")
            .desired_width(f32::INFINITY),
    );
    let mut chosen = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    if ui.memory(|memory| memory.focused().is_none()) {
        field.request_focus();
    }
    let (folder, typed) = path.split_at(path.rfind(std::path::is_separator).map_or(0, |at| at + 1));
    let (folder, mut entries) = (folder.to_owned(), entries(folder));
    if entries
        .iter()
        .any(|entry| entry.starts_with(typed) && entry != typed)
    {
        entries.retain(|entry| entry.starts_with(typed));
    }
    egui::ScrollArea::vertical()
        .max_height(200.0)
        .min_scrolled_height(200.0)
        .auto_shrink(false)
        .show(ui, |ui| {
            for entry in entries.iter().take(MAX_ENTRIES) {
                let row =
                    ui.selectable_label(path[folder.len().min(path.len())..] == **entry, entry);
                if row.clicked() {
                    *path = format!("{folder}{entry}");
                    chosen |= row.double_clicked();
                    break;
                }
            }
        });
    chosen && !path.is_empty() && !path.ends_with(std::path::is_separator)
}

/// Folders first, each with a separator at its end.
fn entries(folder: &str) -> Vec<String> {
    let listing = std::fs::read_dir(Path::new(".").join(folder))
        .into_iter()
        .flatten()
        .flatten();
    let describe = |entry: std::fs::DirEntry| {
        Some((
            !entry.path().is_dir(),
            entry.file_name().into_string().ok()?,
        ))
    };
    let mut found: Vec<(bool, String)> = listing
        .filter_map(describe)
        .filter(|(_, name)| !name.starts_with('.'))
        .collect();
    found.push((false, "..".into()));
    found.sort();
    let label = |(is_file, name): (bool, String)| {
        if is_file {
            name
        } else {
            format!("{name}{MAIN_SEPARATOR}")
        }
    };
    found.into_iter().map(label).collect()
}
