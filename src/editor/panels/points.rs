//! The "Transform" section: fields that move, rotate and scale the selection, and the settings for
//! drags.

use bevy::prelude::*;
use bevy_egui::egui::{Grid, Ui};

use super::form::{ANY, Form, POSITIVE};
use crate::editor::command::Command;
use crate::editor::model::edit::{Edit, active_weight};
use crate::editor::model::motion::Motion;
use crate::editor::model::selection::Pivot;
use crate::editor::session::tools::{Tool, Tools};

pub const AXES: [&str; 3] = ["X", "Y", "Z"];

/// Draws the section. `positions` are the control points with any deformation.
pub fn show(ui: &mut Ui, form: &mut Form, positions: &[Vec3]) {
    let tools = form.workspace.tools;
    let Some(model) = form.workspace.model() else {
        return;
    };
    let [from, pivot] = [Pivot::Active, tools.pivot]
        .map(|which| model.selection.pivot(positions, which).unwrap_or_default());
    Grid::new("amounts").spacing([4.0, 3.0]).show(ui, |ui| {
        ui.label("Position")
            .on_hover_text("Of the active point, or else of the middle");
        amounts(ui, form, "Position", from, |axis, value| {
            let mut to = from;
            to[axis] = value;
            Motion::Move { from, to }
        });
        ui.selectable_value(&mut form.tools.gizmo, Tool::Move, "Move");
        amounts(ui, form, "Move", Vec3::ZERO, |axis, value| {
            Motion::by(Vec3::AXES[axis] * value)
        });
        ui.selectable_value(&mut form.tools.gizmo, Tool::Rotate, "Rotate");
        amounts(ui, form, "Rotate", Vec3::ZERO, |axis, degrees| {
            Motion::Rotate {
                pivot,
                axis: Vec3::AXES[axis],
                degrees,
            }
        });
        ui.selectable_value(&mut form.tools.gizmo, Tool::Scale, "Scale");
        amounts(ui, form, "Scale", Vec3::ONE, |axis, value| Motion::Scale {
            pivot,
            factors: Vec3::ONE - Vec3::AXES[axis] + Vec3::AXES[axis] * value,
        });
    });
    ui.horizontal(|ui| {
        ui.label("Pivot");
        for (pivot, name) in [
            (Pivot::Middle, "Middle"),
            (Pivot::Active, "Active point"),
            (Pivot::Origin, "Origin"),
        ] {
            ui.selectable_value(&mut form.tools.pivot, pivot, name);
        }
    });
    ui.horizontal(|ui| {
        ui.checkbox(&mut form.tools.snaps, "Snap")
            .on_hover_text("To this grid, to 15° and to tenths");
        form.number(ui, "Grid", tools.grid, POSITIVE, |grid| {
            Command::SetTools(Tools { grid, ..tools })
        });
        ui.checkbox(&mut form.tools.is_soft, "Soft").on_hover_text(
            "Points within this radius follow in part. The wheel changes it in a drag",
        );
        form.number(ui, "Radius", tools.soft_radius, POSITIVE, |soft_radius| {
            Command::SetTools(Tools {
                soft_radius,
                ..tools
            })
        });
    });
    ui.horizontal(|ui| {
        ui.checkbox(&mut form.tools.keeps_smooth, "Keep smooth")
            .on_hover_text("Moves the opposite handles, so that smooth seams stay smooth");
        ui.label("Weight");
        let weight = active_weight(&model.set, &model.selection).unwrap_or(1.0);
        // A weight must be positive. The limits are empirical, and rule out extreme ratios, which
        // crowd the parameters into a small part of the patch.
        form.number(ui, "Weight", weight, 1e-3..=1e3, |weight| {
            Command::Edit(Edit::Weight(weight))
        });
    });
}

/// Draws a row of X, Y and Z fields. `motion` makes the motion for an axis and its typed value.
fn amounts(
    ui: &mut Ui,
    form: &mut Form,
    name: &str,
    values: Vec3,
    motion: impl Fn(usize, f32) -> Motion,
) {
    for (axis, letter) in AXES.into_iter().enumerate() {
        let command = |value| Command::Move(motion(axis, value));
        form.number(ui, &format!("{name} {letter}"), values[axis], ANY, command);
    }
    ui.end_row();
}
