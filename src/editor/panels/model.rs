//! The "Model" and "Texture" sections, whose buttons each send an [`Edit`].

use bevy::prelude::*;
use bevy_egui::egui::Ui;

use super::form::{ANY, Form, POSITIVE};
use super::points::AXES;
use crate::editor::command::Command;
use crate::editor::model::document::Model;
use crate::editor::model::edit::Edit;
use crate::editor::model::primitive::Primitive;
use crate::editor::model::symmetry::Symmetry;
use crate::editor::session::tools::Tools;
use crate::geometry::StripChange;
use crate::{BridgeShape, PatchAxis};

pub fn show(ui: &mut Ui, form: &mut Form) {
    let tools = form.workspace.tools;
    let Some(model) = form.workspace.model() else {
        return;
    };
    ui.horizontal(|ui| {
        ui.menu_button("Add", |ui| {
            for primitive in Primitive::ALL {
                form.edit(ui, &format!("{primitive:?}"), Edit::Add(primitive));
            }
        });
        form.edit(ui, "Duplicate", Edit::Duplicate);
        form.edit(ui, "Delete", Edit::Delete);
    });
    ui.horizontal(|ui| {
        form.edit(ui, "Flip", Edit::Flip);
        form.edit(ui, "Face outward", Edit::FaceOutward);
        form.edit(ui, "Extrude", Edit::Extrude);
        form.edit(ui, "Extend", Edit::Extend);
    });
    ui.horizontal(|ui| {
        form.edit(ui, "Bridge", Edit::Bridge(BridgeShape::Straight));
        form.edit(ui, "Bridge smoothly", Edit::Bridge(BridgeShape::Smooth));
    });
    ui.horizontal(|ui| {
        form.edit(ui, "Detach", Edit::Detach);
        form.edit(ui, "Weld", Edit::Weld(tools.weld_distance));
        ui.label("within");
        let set_distance = |weld_distance| {
            Command::SetTools(Tools {
                weld_distance,
                ..tools
            })
        };
        form.number(ui, "Distance", tools.weld_distance, POSITIVE, set_distance);
    });
    ui.horizontal(|ui| {
        ui.label("Mirror");
        for (axis, label) in AXES.into_iter().enumerate() {
            form.edit(ui, label, Edit::Mirror(axis, tools.pivot));
        }
        ui.label("Symmetry")
            .on_hover_text("Keeps the half on the positive side, and mirrors it from now on");
        for (axis, label) in AXES.into_iter().enumerate() {
            let is_on = model.symmetry == Some(Symmetry(axis));
            if ui.selectable_label(is_on, label).clicked() {
                let toggled = (!is_on).then_some(Symmetry(axis));
                form.commands.push(Command::Edit(Edit::Symmetry(toggled)));
            }
        }
    });
    strips(ui, form, model);
    ui.horizontal(|ui| {
        let patches = model.selection.patches().iter();
        let mut names = patches.map(|&patch| model.set.part_of(patch).unwrap_or_default());
        let first = names.next().unwrap_or_default();
        let is_shared = names.all(|name| name == first);
        let shown = if is_shared { first } else { "(several)" };
        ui.label("Part");
        form.text(ui, "Part", shown, |name| {
            Command::Edit(Edit::NamePart(name.into()))
        });
    });
}

/// Draws the buttons for degrees and splits. A single patch is split where it was clicked, and
/// several in the middle.
fn strips(ui: &mut Ui, form: &mut Form, Model { set, selection, .. }: &Model) {
    for (name, axis) in [("u", PatchAxis::U), ("v", PatchAxis::V)] {
        let patches = selection.patches().iter();
        let mut degrees = patches.map(|&patch| set.net(patch).size()[axis as usize] - 1);
        let degree = degrees
            .next()
            .filter(|&first| degrees.all(|degree| degree == first));
        let at = if selection.patches().len() == 1 {
            // A split must lie strictly inside the patch, so a click on a border is moved 1%
            // inward.
            form.tools.uv[axis as usize].clamp(0.01, 0.99)
        } else {
            0.5
        };
        ui.horizontal(|ui| {
            ui.label(format!("{name} degree"));
            let edit = |change| Edit::Strips(axis, change);
            form.edit(ui, " − ", edit(StripChange::Lower));
            ui.label(degree.map_or("–".into(), |degree| degree.to_string()));
            form.edit(ui, " + ", edit(StripChange::Raise));
            form.edit(
                ui,
                &format!("Split at {at:.2}"),
                edit(StripChange::Split(at)),
            );
        });
    }
}

pub fn texture(ui: &mut Ui, form: &mut Form) {
    ui.horizontal(|ui| {
        ui.checkbox(&mut form.tools.shows_checker, "Checker");
        form.edit(ui, "Fit", Edit::FitTexture);
        ui.label("Turn");
        form.number(ui, "Turn", 0.0, ANY, |degrees| {
            Command::Edit(Edit::TurnTexture(degrees))
        });
    });
    ui.horizontal(|ui| {
        ui.label("Repeat across, down");
        form.number(ui, "Repeat across", 1.0, ANY, |times| {
            Command::Edit(Edit::RepeatTexture(vec2(times, 1.0)))
        });
        form.number(ui, "Repeat down", 1.0, ANY, |times| {
            Command::Edit(Edit::RepeatTexture(vec2(1.0, times)))
        });
    });
}
