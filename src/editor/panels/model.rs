//! The modelling buttons.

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

fn offer<const N: usize>(ui: &mut Ui, form: &mut Form, edits: [(&str, Edit); N]) {
    for (label, edit) in edits {
        form.button(ui, label, Command::Edit(edit));
    }
}

pub fn show(ui: &mut Ui, form: &mut Form) {
    let (Some(model), tools) = (form.workspace.model(), form.workspace.tools) else {
        return;
    };
    ui.horizontal(|ui| {
        ui.menu_button("Add", |ui| {
            Primitive::ALL.map(|one| offer(ui, form, [(&format!("{one:?}"), Edit::Add(one))]))
        });
        offer(
            ui,
            form,
            [("Duplicate", Edit::Duplicate), ("Delete", Edit::Delete)],
        );
    });
    ui.horizontal(|ui| {
        offer(
            ui,
            form,
            [
                ("Flip", Edit::Flip),
                ("Face outward", Edit::FaceOutward),
                ("Extrude", Edit::Extrude),
                ("Extend", Edit::Extend),
            ],
        );
    });
    ui.horizontal(|ui| {
        offer(
            ui,
            form,
            [
                ("Bridge", Edit::Bridge(BridgeShape::Straight)),
                ("Bridge smoothly", Edit::Bridge(BridgeShape::Smooth)),
            ],
        );
    });
    ui.horizontal(|ui| {
        offer(
            ui,
            form,
            [
                ("Detach", Edit::Detach),
                ("Weld", Edit::Weld(tools.weld_distance)),
            ],
        );
        ui.label("within");
        form.number(
            ui,
            "Distance",
            tools.weld_distance,
            POSITIVE,
            |weld_distance| {
                Command::SetTools(Tools {
                    weld_distance,
                    ..tools
                })
            },
        );
    });
    ui.horizontal(|ui| {
        ui.label("Mirror");
        offer(
            ui,
            form,
            [0, 1, 2].map(|axis| (AXES[axis], Edit::Mirror(axis, tools.pivot))),
        );
        ui.label("Symmetry")
            .on_hover_text("Keeps the half on the positive side, and mirrors it from now on");
        for (axis, label) in AXES.into_iter().enumerate() {
            let is_on = model.symmetry == Some(Symmetry(axis));
            if ui.selectable_label(is_on, label).clicked() {
                form.commands.push(Command::Edit(Edit::Symmetry(
                    (!is_on).then_some(Symmetry(axis)),
                )));
            }
        }
    });
    strips(ui, form, model);
    ui.horizontal(|ui| {
        let mut names = model
            .selection
            .patches()
            .iter()
            .map(|&patch| model.set.part_of(patch).unwrap_or_default());
        let first = names.next().unwrap_or_default();
        ui.label("Part");
        form.text(
            ui,
            "Part",
            if names.all(|name| name == first) {
                first
            } else {
                "(several)"
            },
            |name| Command::Edit(Edit::NamePart(name.into())),
        );
    });
}

/// One patch is split where it was clicked, and several in the middle.
fn strips(ui: &mut Ui, form: &mut Form, Model { set, selection, .. }: &Model) {
    for (name, axis) in [("u", PatchAxis::U), ("v", PatchAxis::V)] {
        let mut degrees = selection
            .patches()
            .iter()
            .map(|&patch| set.net(patch).size()[axis as usize] - 1);
        let degree = degrees
            .next()
            .filter(|&first| degrees.all(|degree| degree == first));
        let at = if selection.patches().len() == 1 {
            form.tools.uv[axis as usize].clamp(0.01, 0.99)
        } else {
            0.5
        };
        ui.horizontal(|ui| {
            ui.label(format!("{name} degree"));
            offer(ui, form, [(" − ", Edit::Strips(axis, StripChange::Lower))]);
            ui.label(degree.map_or("–".into(), |degree| degree.to_string()));
            offer(
                ui,
                form,
                [
                    (" + ", Edit::Strips(axis, StripChange::Raise)),
                    (
                        &format!("Split at {at:.2}"),
                        Edit::Strips(axis, StripChange::Split(at)),
                    ),
                ],
            );
        });
    }
}

pub fn texture(ui: &mut Ui, form: &mut Form) {
    ui.horizontal(|ui| {
        ui.checkbox(&mut form.tools.shows_checker, "Checker");
        offer(ui, form, [("Fit", Edit::FitTexture)]);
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
