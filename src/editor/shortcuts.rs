//! The keyboard.

use bevy::input::keyboard;
use bevy::prelude::*;
use bevy::window::WindowEvent;
use bevy_egui::egui::{Key, Modifiers};
use bevy_egui::helpers::{bevy_to_egui_key, bevy_to_egui_physical_key};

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

type Press = (Key, Modifiers);

/// The keys pressed in this frame.
#[derive(Default, Resource)]
pub(super) struct Presses(pub Vec<Press>);

/// bevy_egui gives a key the modifiers held at the end of the frame, which turns a quick Ctrl+S
/// in a slow frame into S.
pub(super) fn read_keys(
    mut events: MessageReader<WindowEvent>,
    mut held: Local<Modifiers>,
    mut presses: ResMut<Presses>,
) {
    presses.0.clear();
    for event in events.read() {
        if let WindowEvent::KeyboardFocusLost(_) = event {
            *held = Modifiers::NONE;
        }
        let WindowEvent::KeyboardInput(input) = event else {
            continue;
        };
        let down = input.state.is_pressed();
        match &input.logical_key {
            keyboard::Key::Shift => held.shift = down,
            keyboard::Key::Control | keyboard::Key::Super => held.command = down,
            // The physical key stands in on layouts without Latin letters.
            key if down => presses.0.extend(
                bevy_to_egui_key(key)
                    .or(bevy_to_egui_physical_key(&input.key_code))
                    .map(|key| (key, *held)),
            ),
            _ => {}
        }
    }
}

fn is_moving(workspace: &Workspace) -> bool {
    workspace.drag.is_some() || workspace.gesture.is_some()
}

/// Returns whether the key was meant for a drag that is under way.
pub(super) fn steer_drag(
    (key, modifiers): Press,
    workspace: &mut Workspace,
    world: &mut World,
) -> bool {
    if key == Key::Escape && is_moving(workspace) {
        workspace.cancel_move(world);
        return true;
    }
    let axis = [Key::X, Key::Y, Key::Z]
        .iter()
        .position(|&other| other == key);
    match (axis, &mut workspace.drag) {
        (Some(axis), Some(drag)) if !modifiers.command => drag.toggle_axis(axis),
        _ => return false,
    }
    true
}

pub(super) fn run_command((key, modifiers): Press, workspace: &mut Workspace, world: &mut World) {
    if steer_drag((key, modifiers), workspace, world) || is_moving(workspace) {
        return;
    }
    let Modifiers { command, shift, .. } = modifiers;
    let selected = workspace
        .selection
        .as_ref()
        .map(|selection| (selection.target.clone(), selection.patch));
    match (key, command, selected) {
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
