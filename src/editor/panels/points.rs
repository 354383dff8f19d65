//! Selecting, typing and snapping control points.

use bevy::prelude::*;
use bevy_egui::egui::{self, Button, DragValue, Ui};

use crate::PatchAxis;
use crate::editor::edit::Edit;
use crate::editor::neighbours::{locate, with_twins};
use crate::editor::target::live_points;
use crate::editor::workspace::Workspace;

pub(super) fn show(ui: &mut Ui, workspace: &mut Workspace, world: &mut World) {
    let Some((selection, _)) = workspace.current() else {
        ui.label("Click a surface, or pick one from the list.");
        return;
    };
    let (entity, active, count) = (selection.entity, selection.active, selection.points.len());
    ui.horizontal(|ui| {
        for (label, axis) in [("Row", PatchAxis::U), ("Column", PatchAxis::V)] {
            if ui
                .add_enabled(active.is_some(), Button::new(label))
                .clicked()
            {
                workspace.select_line(axis);
            }
        }
        if ui.button("All").clicked() {
            workspace.select_all();
        }
        ui.label(format!("{count} selected"));
    });
    let position = active.and_then(|point| live_points(world, entity).get(point).copied());
    ui.add_enabled_ui(position.is_some(), |ui| {
        coordinates(ui, workspace, world, position.unwrap_or_default());
        weight(ui, workspace, world);
    });
    let tools = &mut workspace.tools;
    ui.horizontal(|ui| {
        ui.checkbox(&mut tools.snap, "Snap to");
        ui.add(
            DragValue::new(&mut tools.grid)
                .range(1e-4..=1e4)
                .speed(0.01),
        );
        ui.checkbox(&mut tools.keep_smooth, "Keep smooth")
            .on_hover_text("Moves the opposite handles, so that smooth seams stay smooth");
    });
}

fn coordinates(ui: &mut Ui, workspace: &mut Workspace, world: &mut World, position: Vec3) {
    let mut position = workspace
        .gesture
        .as_ref()
        .map_or(position, |gesture| gesture.to);
    let (mut changed, mut dragging) = (false, false);
    ui.horizontal(|ui| {
        for (axis, name) in ["x ", "y ", "z "].into_iter().enumerate() {
            let field = DragValue::new(&mut position[axis])
                .prefix(name)
                .speed(0.01)
                .max_decimals(4);
            let response = ui.add_sized([76.0, 18.0], field.update_while_editing(false));
            (changed, dragging) = (
                changed || response.changed(),
                dragging || response.dragged(),
            );
        }
    });
    if changed {
        workspace.move_points(world, |_| Some(position));
    }
    if !dragging && workspace.drag.is_none() {
        workspace.finish_move();
    }
}

/// A dragged value is applied when it is let go, as one step.
fn weight(ui: &mut Ui, workspace: &mut Workspace, world: &mut World) {
    let Some((selection, open)) = workspace.current() else {
        return;
    };
    let (set, id) = (&open.document.set, egui::Id::new("bezier editor weight"));
    let place = selection
        .active
        .and_then(|point| locate(set, point, selection.patch));
    let current = place.map_or(1.0, |(patch, place)| set.net(patch).weight(place));
    let mut wanted = ui.data_mut(|data| data.remove_temp(id)).unwrap_or(current);
    let field = DragValue::new(&mut wanted)
        .prefix("weight ")
        .range(1e-3..=1e3)
        .clamp_existing_to_range(false);
    if ui
        .add(
            field
                .speed(0.01)
                .max_decimals(4)
                .update_while_editing(false),
        )
        .dragged()
    {
        ui.data_mut(|data| data.insert_temp(id, wanted));
    } else if wanted != current {
        let points = with_twins(set.points(), &selection.points)
            .into_iter()
            .collect();
        workspace.edit(world, Edit::ScaleWeights(points, wanted / current));
    }
}
