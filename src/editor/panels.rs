//! The editor's windows.

mod dialogs;
mod display;
mod model;
mod points;

use bevy::prelude::*;
use bevy_egui::egui::{self, Align2, Button, Color32, RichText, Ui};

use super::document::Travel;
use super::edit::Primitive;
use super::files::Intent;
use super::shortcuts::HELP;
use super::target::{Target, display_name};
use super::workspace::Workspace;
use crate::{BezierPart, BezierPatch, BezierSurface};

const WIDTH: f32 = 250.0;

pub(super) fn show(context: &egui::Context, workspace: &mut Workspace, world: &mut World) {
    let height = context.content_rect().height() - 90.0;
    let window = |title: &str, align: Align2, contents: &mut dyn FnMut(&mut Ui)| {
        let window = egui::Window::new(title)
            .anchor(align, -8.0 * align.to_sign())
            .resizable(false)
            .fade_in(false);
        window
            .default_size([WIDTH, height])
            .max_height(height)
            .show(context, |ui| {
                ui.set_width(WIDTH);
                egui::ScrollArea::vertical()
                    .max_height(height)
                    .show(ui, contents);
            });
    };
    window("Bézier editor", Align2::LEFT_TOP, &mut |ui| {
        file_bar(ui, workspace, world);
        section(ui, "Surfaces", |ui| surface_list(ui, workspace, world));
        section(ui, "Points", |ui| points::show(ui, workspace, world));
        section(ui, "Model", |ui| model::show(ui, workspace, world));
    });
    window("View", Align2::RIGHT_TOP, &mut |ui| {
        section(ui, "Show", |ui| display::aids(ui, workspace));
        section(ui, "Mesh", |ui| display::density(ui, workspace, world));
        section(ui, "Keys", keys);
    });
    if workspace.dialog.is_some() {
        dialogs::show(context, workspace, world);
    } else if workspace
        .status
        .as_ref()
        .is_some_and(|status| status.as_deref() != Ok(""))
    {
        let area = egui::Area::new("bezier editor status".into())
            .anchor(Align2::CENTER_BOTTOM, [0.0, -8.0]);
        area.interactable(false).show(context, |ui| {
            ui.set_max_width(640.0);
            egui::Frame::popup(ui.style()).show(ui, |ui| status(ui, workspace));
        });
    }
}

fn section(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui)) {
    ui.add_space(2.0);
    egui::CollapsingHeader::new(RichText::new(title).strong())
        .default_open(true)
        .show_unindented(ui, contents);
}

fn status(ui: &mut Ui, workspace: &Workspace) {
    match &workspace.status {
        Some(Ok(news)) => _ = ui.label(news),
        Some(Err(problem)) => _ = ui.colored_label(Color32::LIGHT_RED, problem),
        None => {}
    }
}

fn file_bar(ui: &mut Ui, workspace: &mut Workspace, world: &mut World) {
    let target = workspace
        .selection
        .as_ref()
        .map(|selection| selection.target.clone());
    ui.horizontal(|ui| {
        ui.menu_button("New", |ui| {
            for primitive in Primitive::ALL {
                if ui.button(format!("{primitive:?}")).clicked()
                    && let Ok(set) = primitive.set()
                {
                    workspace.request(world, Intent::New(set));
                }
            }
        });
        if ui.button("Open…").clicked() {
            workspace.ask_to_open();
        }
        let [save, save_as] = ["Save", "Save as…"].map(|label| {
            ui.add_enabled(target.is_some(), Button::new(label))
                .clicked()
        });
        match target {
            Some(target) if save => workspace.save(world, target, None),
            Some(target) if save_as => workspace.ask_for_name(target, None),
            _ => {}
        }
    });
    ui.horizontal(|ui| {
        for travel in [Travel::Undo, Travel::Redo] {
            let label = workspace
                .current()
                .and_then(|(_, open)| open.document.next_label(travel));
            let text = format!("{travel:?} {}", label.unwrap_or_default());
            if ui
                .add_enabled(label.is_some(), Button::new(text.trim_end()))
                .clicked()
            {
                workspace.travel(world, travel);
            }
        }
    });
}

fn surface_list(ui: &mut Ui, workspace: &mut Workspace, world: &mut World) {
    let mut query = world.query_filtered::<Entity, (
        Or<(With<BezierPatch>, With<BezierSurface>)>,
        Without<BezierPart>,
    )>();
    let mut surfaces: Vec<Entity> = query.iter(world).collect();
    surfaces.sort_unstable_by_key(|entity| entity.index_u32());
    let height = ui.spacing().interact_size.y;
    let list = egui::ScrollArea::vertical()
        .max_height(4.5 * height)
        .auto_shrink([false, true]);
    list.show_rows(ui, height, surfaces.len(), |ui, rows| {
        for &entity in &surfaces[rows] {
            let mut targets = [Some(Target::Patch(entity)), Target::of(world, entity)]
                .into_iter()
                .flatten();
            let unsaved = targets.any(|target| {
                workspace
                    .documents
                    .get(&target)
                    .is_some_and(|open| open.document.is_unsaved())
            });
            let text = display_name(world, entity) + if unsaved { "  • unsaved" } else { "" };
            let selected = workspace
                .selection
                .as_ref()
                .is_some_and(|selection| selection.entity == entity);
            if ui.selectable_label(selected, text).clicked() {
                workspace.select(world, Some(entity));
            }
        }
    });
}

fn keys(ui: &mut Ui) {
    egui::Grid::new("keys")
        .spacing([8.0, 0.0])
        .min_row_height(15.0)
        .show(ui, |ui| {
            for (key, action) in HELP {
                ui.label(RichText::new(key).size(11.0).strong());
                ui.label(RichText::new(action).size(11.0));
                ui.end_row();
            }
        });
}
