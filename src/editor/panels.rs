//! The editor's egui windows. They read the workspace and return commands, and change nothing
//! themselves.

mod dialogs;
mod display;
mod form;
mod model;
mod parts;
mod picker;
mod points;
mod selection;

use bevy::prelude::*;
use bevy_egui::egui::{self, Align2, Color32, RichText, Ui};

use super::command::Command;
use super::control::FileRequest;
use super::input::keys::HELP;
use super::model::document::HistoryDirection;
use super::model::primitive::Primitive;
use super::session::target::display_name;
use super::session::workspace::Workspace;
use crate::{BezierPart, BezierPatch, BezierSurface};
use form::{FieldState, Form};
use picker::Picker;

/// The width of both windows, in egui's points.
const WIDTH: f32 = 262.0;

/// The panels' own state: unfinished text in fields, and the open file picker.
#[derive(Default, Resource)]
pub(super) struct Panels {
    typed: Vec<FieldState>,
    picker: Option<Picker>,
}

/// What the panels show of the game's world.
pub(super) struct SceneInfo<'a> {
    pub world: &'a World,
    /// The entities that can be edited.
    pub surfaces: Vec<Entity>,
    /// The edited surface's control points, with any deformation.
    pub positions: &'a [Vec3],
}

/// The entities that can be edited, in a stable order.
pub(super) fn surfaces(world: &mut World) -> Vec<Entity> {
    let mut query = world.query_filtered::<Entity, (
        Or<(With<BezierPatch>, With<BezierSurface>)>,
        Without<BezierPart>,
    )>();
    let mut surfaces: Vec<Entity> = query.iter(world).collect();
    surfaces.sort_unstable_by_key(|entity| entity.index_u32());
    surfaces
}

impl Panels {
    /// Draws all windows, and returns the user's commands. `ends_typing` makes the focused field
    /// commit.
    pub fn show(
        &mut self,
        context: &egui::Context,
        workspace: &Workspace,
        scene: &SceneInfo,
        ends_typing: bool,
    ) -> Vec<Command> {
        let form = &mut Form {
            workspace,
            world: scene.world,
            tools: workspace.tools,
            commands: Vec::new(),
            typed: &mut self.typed,
            ends_typing,
        };
        window(context, "Bézier editor", Align2::LEFT_TOP, |ui| {
            file_bar(ui, form);
            section(ui, "Surfaces", |ui| surface_list(ui, form, &scene.surfaces));
            section(ui, "Selection", |ui| selection::show(ui, form));
            section(ui, "Transform", |ui| {
                points::show(ui, form, scene.positions)
            });
            section(ui, "Model", |ui| model::show(ui, form));
            section(ui, "Texture", |ui| model::texture(ui, form));
        });
        window(context, "View", Align2::RIGHT_TOP, |ui| {
            section(ui, "Show", |ui| display::aids(ui, form));
            section(ui, "Parts", |ui| parts::show(ui, form));
            section(ui, "Mesh", |ui| display::density(ui, form));
            section(ui, "Keys", keys);
        });
        let mut commands = std::mem::take(&mut form.commands);
        if form.tools != workspace.tools {
            // A number that was typed for a tool is kept, whatever was clicked next.
            let typed = commands.iter().find_map(|command| match command {
                Command::SetTools(tools) => Some(tools),
                _ => None,
            });
            let tools = form.tools.with_numbers_of(typed.unwrap_or(&form.tools));
            commands.push(Command::SetTools(tools));
        }
        commands.extend(dialogs::show(context, workspace, &mut self.picker).map(Command::Answer));
        status(context, workspace);
        commands
    }
}

/// Draws a scrolling window that is anchored to a corner of the screen.
fn window(context: &egui::Context, title: &str, align: Align2, contents: impl FnOnce(&mut Ui)) {
    // The sizes are in egui's points, and are empirical. The contents leave 56 free: 40 for the
    // title bar and the frame, and a margin of 8 above and below.
    let height = context.content_rect().height() - 56.0;
    let window = egui::Window::new(title)
        .anchor(align, -8.0 * align.to_sign())
        .resizable(false)
        .fade_in(false);
    window
        .default_size([WIDTH, height])
        .max_height(height + 40.0)
        .show(context, |ui| {
            ui.set_width(WIDTH);
            ui.spacing_mut().item_spacing.x = 4.0;
            egui::ScrollArea::vertical()
                .max_height(height)
                .show(ui, contents);
        });
}

fn section(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui)) {
    egui::CollapsingHeader::new(RichText::new(title).strong())
        .default_open(true)
        .show_unindented(ui, contents);
}

/// Draws the last message or error at the bottom of the screen.
fn status(context: &egui::Context, workspace: &Workspace) {
    let text = match &workspace.status {
        Some(Ok(message)) if !message.is_empty() => RichText::new(message),
        Some(Err(problem)) => RichText::new(problem).color(Color32::LIGHT_RED),
        _ => return,
    };
    let area =
        egui::Area::new("bezier editor status".into()).anchor(Align2::CENTER_BOTTOM, [0.0, -8.0]);
    area.order(egui::Order::Tooltip)
        .interactable(false)
        .show(context, |ui| {
            ui.set_max_width(640.0);
            egui::Frame::popup(ui.style()).show(ui, |ui| ui.label(text));
        });
}

fn file_bar(ui: &mut Ui, form: &mut Form) {
    ui.horizontal(|ui| {
        ui.menu_button("New", |ui| {
            form.button(ui, "Empty", Command::Request(FileRequest::New(default())));
            for primitive in Primitive::ALL {
                let Ok(set) = primitive.set() else { continue };
                let command = Command::Request(FileRequest::New(set));
                form.button(ui, &format!("{primitive:?}"), command);
            }
        });
        form.button(ui, "Open…", Command::AskToOpen);
        form.button(ui, "Save", Command::Save);
        form.button(ui, "Save as…", Command::SaveAs);
    });
    ui.horizontal(|ui| {
        for direction in [HistoryDirection::Undo, HistoryDirection::Redo] {
            let current = form.workspace.current();
            let step = current.and_then(|(_, open)| open.document.next_label(direction));
            let label = format!("{direction:?} {}", step.unwrap_or_default());
            form.button(ui, label.trim_end(), Command::History(direction));
        }
    });
}

fn surface_list(ui: &mut Ui, form: &mut Form, surfaces: &[Entity]) {
    let height = ui.spacing().interact_size.y;
    let workspace = form.workspace;
    // The list ends on half a row, which shows that it scrolls.
    let list = egui::ScrollArea::vertical()
        .max_height(4.5 * height)
        .auto_shrink([false, true]);
    list.show_rows(ui, height, surfaces.len(), |ui, rows| {
        for &entity in &surfaces[rows] {
            let open = workspace
                .target_of(form.world, entity)
                .and_then(|target| workspace.documents.get(&target));
            let mut text = display_name(form.world, entity);
            if open.is_some_and(|open| open.is_unsaved()) {
                text += "  • unsaved";
            }
            let is_edited = workspace.edited_entity() == Some(entity);
            if ui.selectable_label(is_edited, text).clicked() {
                form.commands.push(Command::EditSurface(entity));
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
