//! The "Parts" section: a list for selecting, hiding and isolating parts.

use std::collections::BTreeMap;

use bevy::prelude::*;
use bevy_egui::egui::{self, Color32, Ui};

use super::form::Form;
use crate::editor::command::Command;
use crate::editor::model::selection::{Pick, SelectionChange};
use crate::editor::session::parts::{PartChange, part_colours, part_label, part_name};

/// The list scrolls when it has more rows than this.
const ROWS: f32 = 10.0;

pub fn show(ui: &mut Ui, form: &mut Form) {
    let Some((_, open)) = form.workspace.current() else {
        return;
    };
    ui.horizontal(|ui| {
        let mut is_coloured = form.workspace.colours_parts();
        if ui.checkbox(&mut is_coloured, "Colours").changed() {
            form.tools.colours_parts = Some(is_coloured);
        }
        for (label, change) in [
            ("Hide", PartChange::HideSelected),
            ("Isolate", PartChange::IsolateSelected),
            ("Show all", PartChange::ShowAll),
        ] {
            form.button(ui, label, Command::ChangeParts(change));
        }
    });

    let model = &open.document.model;
    let mut parts = BTreeMap::<&str, Vec<usize>>::new();
    for patch in 0..model.set.len() {
        let name = part_name(&model.set, patch);
        parts.entry(name).or_default().push(patch);
    }
    let colours = part_colours(&model.set);
    let height = ui.spacing().interact_size.y;
    let list = egui::ScrollArea::vertical()
        .id_salt("parts")
        .max_height(ROWS * height)
        .auto_shrink([false, true]);
    list.show_rows(ui, height, parts.len(), |ui, rows| {
        for (&name, patches) in parts.iter().take(rows.end).skip(rows.start) {
            let is_selected = |patch| model.selection.patches().binary_search(patch).is_ok();
            let row = PartRow {
                name,
                patches,
                colour: colours[name],
                is_shown: !open.hidden.contains(name),
                is_selected: patches.iter().all(is_selected),
            };
            ui.horizontal(|ui| row.show(ui, &mut form.commands));
        }
    });
}

/// One row of the editor's list of a model's parts.
struct PartRow<'a> {
    /// The part's name, which is empty for the patches that are in no part.
    name: &'a str,
    /// The part's patches.
    patches: &'a [usize],
    /// The part's colour in the view.
    colour: Color,
    /// Whether the part is not hidden.
    is_shown: bool,
    /// Whether all of the part is selected.
    is_selected: bool,
}

impl PartRow<'_> {
    fn show(mut self, ui: &mut Ui, commands: &mut Vec<Command>) {
        let change = |kind: fn(String) -> PartChange| Command::ChangeParts(kind(self.name.into()));
        let tick = ui.checkbox(&mut self.is_shown, "");
        if tick.on_hover_text("Show or hide this part").changed() {
            let kind = if self.is_shown {
                PartChange::Show
            } else {
                PartChange::Hide
            };
            commands.push(change(kind));
        }
        let only = ui.small_button("Only");
        if only.on_hover_text("Hide all other parts").clicked() {
            commands.push(change(PartChange::Isolate));
        }
        let [red, green, blue] = self.colour.to_srgba().to_u8_array_no_alpha();
        let swatch = Color32::from_rgb(red, green, blue);
        egui::color_picker::show_color(ui, swatch, egui::Vec2::splat(12.0));

        let name = part_label(self.name);
        let label = egui::Button::selectable(self.is_selected, name).truncate();
        let count = self.patches.len();
        let hint =
            format!("{name}\nPatches: {count}. Click to select them, with Shift to add them");
        let button = ui.add_enabled(self.is_shown, label);
        if button.on_hover_text(hint).clicked() {
            let picks = self.patches.iter().copied().map(Pick::Patch).collect();
            commands.push(Command::Select(
                if ui.input(|input| input.modifiers.shift) {
                    SelectionChange::Add(picks)
                } else {
                    SelectionChange::Only(picks)
                },
            ));
        }
    }
}
