//! The "Selection" section: the kind of element to pick, and buttons that grow the selection.

use bevy_egui::egui::Ui;

use super::form::Form;
use crate::PatchAxis;
use crate::editor::command::Command;
use crate::editor::model::selection::{Element, SelectionChange};

pub fn show(ui: &mut Ui, form: &mut Form) {
    let Some(model) = form.workspace.model() else {
        ui.label("Click a surface, or pick one from the list.");
        return;
    };
    let selection = &model.selection;
    ui.horizontal(|ui| {
        for (element, name, count) in [
            (Element::Point, "Points", selection.points().len()),
            (Element::Border, "Borders", selection.borders().len()),
            (Element::Patch, "Patches", selection.patches().len()),
        ] {
            ui.selectable_value(&mut form.tools.element, element, format!("{name} {count}"))
                .on_hover_text("How many are selected. Click to pick these");
        }
    });
    ui.horizontal_wrapped(|ui| {
        for (label, change) in [
            ("All", SelectionChange::All),
            ("Row", SelectionChange::Line(PatchAxis::U)),
            ("Column", SelectionChange::Line(PatchAxis::V)),
            ("Patch", SelectionChange::Patches),
            ("Part", SelectionChange::Part),
            ("Piece", SelectionChange::Connected),
        ] {
            form.button(ui, label, Command::Select(change));
        }
    });
}
