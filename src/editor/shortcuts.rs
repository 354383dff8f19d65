//! The keyboard.

use bevy::prelude::*;
use bevy_egui::egui::{self, Key, Modifiers};

use super::document::Travel;
use super::edit::Edit;
use super::workspace::Workspace;
use crate::PatchAxis;

/// What the editor lists under "Keys".
pub(super) const HELP: [(&str, &str); 12] = [
    ("Click", "select a point, or a patch"),
    ("Shift+click", "add or remove a point"),
    ("Drag a point", "move in the view plane"),
    ("Drag an arrow", "move along an axis"),
    ("X, Y, Z", "lock a drag to an axis"),
    ("Drag elsewhere", "select a box"),
    ("R, C, A", "select row, column, all"),
    ("Escape", "cancel a drag, deselect"),
    ("Delete", "delete the patch"),
    ("Ctrl+Z, Ctrl+Y", "undo, redo (or Ctrl+Shift+Z)"),
    ("Ctrl+O, Ctrl+S", "open, save"),
    ("Ctrl+Shift+S", "save as"),
];

pub(super) fn handle(context: &egui::Context, workspace: &mut Workspace, world: &mut World) {
    if context.egui_wants_keyboard_input() {
        return;
    }
    let press = |event: &egui::Event| match *event {
        egui::Event::Key {
            key,
            pressed: true,
            modifiers,
            ..
        } => Some((key, modifiers)),
        _ => None,
    };
    for (key, modifiers) in
        context.input(|input| Vec::from_iter(input.events.iter().filter_map(press)))
    {
        act(key, modifiers, workspace, world);
    }
}

fn act(
    key: Key,
    Modifiers { command, shift, .. }: Modifiers,
    workspace: &mut Workspace,
    world: &mut World,
) {
    let busy = workspace.drag.is_some() || workspace.gesture.is_some();
    let selected = workspace
        .selection
        .as_ref()
        .map(|selection| (selection.target.clone(), selection.patch));
    match (key, command, selected) {
        (Key::Escape, ..) if busy => workspace.cancel_move(world),
        (Key::X | Key::Y | Key::Z, false, _) => {
            let axis = [Key::X, Key::Y, Key::Z]
                .iter()
                .position(|&other| other == key);
            workspace
                .drag
                .iter_mut()
                .for_each(|drag| drag.toggle_axis(axis));
        }
        _ if busy => {}
        (Key::Escape, ..) => workspace
            .selection
            .iter_mut()
            .for_each(|selection| selection.set_points([])),
        (Key::Z, true, _) if !shift => workspace.travel(world, Travel::Undo),
        (Key::Z | Key::Y, true, _) => workspace.travel(world, Travel::Redo),
        (Key::O, true, _) => workspace.ask_to_open(),
        (Key::S, true, Some((target, _))) if shift => workspace.ask_for_name(target, None),
        (Key::S, true, Some((target, _))) => workspace.save(world, target, None),
        (Key::A, ..) => workspace.select_all(),
        (Key::R, false, _) => workspace.select_line(PatchAxis::U),
        (Key::C, false, _) => workspace.select_line(PatchAxis::V),
        (Key::Delete, false, Some((_, patch))) => workspace.edit(world, Edit::Delete(patch)),
        _ => {}
    }
}
