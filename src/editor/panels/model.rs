//! The modelling buttons.

use bevy::prelude::*;
use bevy_egui::egui::{self, Button, TextEdit, Ui};

use crate::editor::edit::{Edit, Primitive};
use crate::editor::workspace::{Selection, Workspace};
use crate::{BezierPatchSet, Border, MAX_DEGREE, PatchAxis, PatchBorder};

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace, world: &mut World) {
    let Some((selection, document)) = workspace.current_mut() else {
        return;
    };
    let (set, mut edit) = (&document.set, None);
    ui.horizontal(|ui| {
        ui.menu_button("Add", |ui| {
            for primitive in Primitive::ALL {
                offer(
                    ui,
                    &mut edit,
                    &format!("{primitive:?}"),
                    true,
                    Edit::Add(primitive),
                );
            }
        });
        ui.label("Patch");
        ui.add(
            egui::DragValue::new(&mut selection.patch)
                .range(0..=set.len().saturating_sub(1))
                .speed(0.1),
        );
        offer(
            ui,
            &mut edit,
            "Flip",
            !set.is_empty(),
            Edit::Flip(selection.patch),
        );
        offer(
            ui,
            &mut edit,
            "Delete",
            set.len() > 1,
            Edit::Delete(selection.patch),
        );
    });
    if let Some(patch) = set.patch(selection.patch) {
        for (name, axis) in [("u", PatchAxis::U), ("v", PatchAxis::V)] {
            let (index, degree, at) = (
                selection.patch,
                patch.degree(axis),
                selection.uv[axis as usize],
            );
            ui.horizontal(|ui| {
                ui.label(format!("{name} degree"));
                offer(
                    ui,
                    &mut edit,
                    " − ",
                    degree > 1,
                    Edit::LowerDegree(index, axis),
                );
                ui.label(degree.to_string());
                offer(
                    ui,
                    &mut edit,
                    " + ",
                    degree < MAX_DEGREE,
                    Edit::RaiseDegree(index, axis),
                );
                offer(
                    ui,
                    &mut edit,
                    &format!("Split at {at:.2}"),
                    true,
                    Edit::Split(index, axis, at),
                );
            });
        }
        ui.horizontal(|ui| {
            let at = PatchBorder {
                patch: selection.patch,
                border: selection.border,
            };
            offer(ui, &mut edit, "Extrude", true, Edit::Extrude(at));
            for (border, name) in Border::ALL.into_iter().zip(["v=0", "u=1", "v=1", "u=0"]) {
                ui.selectable_value(&mut selection.border, border, name);
            }
        });
        edit = edit.take().or(part_name(ui, selection, set));
    }
    if let Some(edit) = edit {
        workspace.edit(world, edit);
    }
}

fn offer(ui: &mut Ui, chosen: &mut Option<Edit>, label: &str, enabled: bool, edit: Edit) {
    if ui.add_enabled(enabled, Button::new(label)).clicked() {
        *chosen = Some(edit);
    }
}

/// Names the patch, and every other whose points are all selected.
fn part_name(ui: &mut Ui, selection: &Selection, set: &BezierPatchSet) -> Option<Edit> {
    let (id, current) = (
        egui::Id::new("bezier editor part"),
        set.part_of(selection.patch).unwrap_or_default(),
    );
    let mut name: String = ui
        .data_mut(|data| data.remove_temp(id))
        .unwrap_or_else(|| current.into());
    let field = |ui: &mut Ui| {
        ui.label("Part");
        ui.add(TextEdit::singleline(&mut name).hint_text("type a name, then Enter"))
    };
    let response = ui.horizontal(field).inner;
    let response =
        response.on_hover_text("Applies to this patch, and to all whose points are selected");
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, name));
        return None;
    }
    let is_chosen = |&patch: &usize| {
        let mut indices = set.point_indices(patch).into_iter().flatten();
        patch == selection.patch || indices.all(|&at| selection.points.contains(&(at as usize)))
    };
    let entered = response.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
    entered.then(|| Edit::NamePart((0..set.len()).filter(is_chosen).collect(), name))
}
