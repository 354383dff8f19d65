//! Keyboard shortcuts, most of which follow Blender's.

use bevy_egui::egui::{Key, Modifiers};

use super::drag::{AxisLock, DragOperation};
use super::pointer::{DragPhase, InputContext};
use crate::editor::command::Command;
use crate::editor::model::document::HistoryDirection;
use crate::editor::model::edit::Edit;
use crate::editor::model::selection::{Element, SelectionChange};
use crate::editor::session::parts::PartChange;
use crate::editor::session::tools::{Tool, Tools};
use crate::{BridgeShape, PatchAxis};

/// The rows of the "Keys" panel: each shortcut and what it does.
pub const HELP: [(&str, &str); 21] = [
    ("Click, drag", "select, or select a box"),
    ("+ Shift", "add or remove"),
    ("1, 2, 3", "pick points, borders, patches"),
    ("A, Escape", "select all, nothing"),
    ("Shift+R, C", "row, column"),
    ("P, Shift+P, L", "patch, part, connected"),
    ("G, R, S", "move, rotate, scale, and then:"),
    ("   X, Y, Z", "lock to an axis (Shift: plane)"),
    ("   a number", "the amount"),
    ("   Ctrl", "snap"),
    ("   Enter, Escape", "finish, cancel"),
    ("W, O", "next gizmo, soft selection"),
    ("E, Shift+E", "extrude, extend smoothly"),
    ("B, Shift+B", "bridge, smoothly"),
    ("Shift+D, Delete", "duplicate, delete"),
    ("M, Y, Shift+N", "weld, detach, face outward"),
    ("H, Shift+H", "hide, isolate parts"),
    ("Alt+H, Alt+Z", "show all, X-ray"),
    ("Ctrl+Z, Ctrl+Y", "undo, redo"),
    ("Ctrl+O, Ctrl+S", "open, save"),
    ("Ctrl+Shift+S", "save as"),
];

/// Handles one key press. `text` is the character that it types.
pub fn press(cx: &mut InputContext, key: Key, text: Option<char>) {
    let Modifiers { command, shift, .. } = cx.pointer.now.modifiers;
    let tools = cx.workspace.tools;
    if std::mem::take(&mut cx.pointer.skips_motion_keys) && !command {
        cx.pointer.skips_motion_keys = is_axis_or_amount(key, text);
        if cx.pointer.skips_motion_keys || key == Key::Escape {
            return;
        }
    }
    if cx.pointer.drag.is_some() {
        if !(command && key == Key::S) {
            return press_during_drag(cx, key, text);
        }
        // The motion is finished before the save. Ctrl is held for the shortcut, so it must not
        // also toggle snapping.
        cx.pointer.now.modifiers.command = false;
        cx.finish();
    }
    let model = cx.workspace.model();
    let is_one_point = model.is_some_and(|model| model.selection.points().len() == 1);
    let alt = cx.pointer.now.modifiers.alt;
    let picking = |element| Command::SetTools(Tools { element, ..tools });
    let command = match (key, command, shift) {
        (Key::Z, true, false) => Command::History(HistoryDirection::Undo),
        (Key::Z | Key::Y, true, _) => Command::History(HistoryDirection::Redo),
        (Key::O, true, _) => Command::AskToOpen,
        (Key::S, true, false) => Command::Save,
        (Key::S, true, true) => Command::SaveAs,
        // With no surface selected, the remaining keys are left to the game.
        _ if cx.workspace.edited.is_none() => return,
        (Key::A, ..) => Command::Select(SelectionChange::All),
        (_, true, _) => return,
        (Key::Escape, ..) => Command::Select(SelectionChange::NOTHING),
        // A single point cannot be rotated, so R selects its row.
        (Key::R, ..) if shift || is_one_point => {
            Command::Select(SelectionChange::Line(PatchAxis::U))
        }
        (Key::C, ..) => Command::Select(SelectionChange::Line(PatchAxis::V)),
        (Key::P, _, false) => Command::Select(SelectionChange::Patches),
        (Key::P, _, true) => Command::Select(SelectionChange::Part),
        (Key::L, ..) => Command::Select(SelectionChange::Connected),
        (Key::G, ..) => return cx.begin(Tool::Move),
        (Key::R, ..) => return cx.begin(Tool::Rotate),
        (Key::S, ..) => return cx.begin(Tool::Scale),
        (Key::D, _, true) => {
            if cx.send(Command::Edit(Edit::Duplicate)) {
                cx.begin(Tool::Move);
            }
            return;
        }
        (Key::E, _, false) => {
            cx.send(Command::Edit(Edit::Extrude));
            // If the extrusion is refused, no drag takes the keys that follow. They are skipped, or
            // the Y of `E Y 1` would run the Detach command.
            cx.pointer.skips_motion_keys = !cx.workspace.is_extruding();
            return;
        }
        (Key::E, _, true) => Command::Edit(Edit::Extend),
        (Key::B, _, false) => Command::Edit(Edit::Bridge(BridgeShape::Straight)),
        (Key::B, _, true) => Command::Edit(Edit::Bridge(BridgeShape::Smooth)),
        (Key::N, _, true) => Command::Edit(Edit::FaceOutward),
        (Key::M, ..) => Command::Edit(Edit::Weld(tools.weld_distance)),
        (Key::Y, ..) => Command::Edit(Edit::Detach),
        (Key::Delete | Key::Backspace, ..) => Command::Edit(Edit::Delete),
        (Key::H, ..) if alt => Command::ChangeParts(PartChange::ShowAll),
        (Key::H, _, false) => Command::ChangeParts(PartChange::HideSelected),
        (Key::H, _, true) => Command::ChangeParts(PartChange::IsolateSelected),
        (Key::Z, ..) if alt => Command::SetTools(Tools {
            is_x_ray: !tools.is_x_ray,
            ..tools
        }),
        (Key::Num1, ..) => picking(Element::Point),
        (Key::Num2, ..) => picking(Element::Border),
        (Key::Num3, ..) => picking(Element::Patch),
        (Key::O, ..) => Command::SetTools(Tools {
            is_soft: !tools.is_soft,
            ..tools
        }),
        (Key::W, ..) => Command::SetTools(Tools {
            gizmo: [Tool::Rotate, Tool::Scale, Tool::Move][tools.gizmo as usize],
            ..tools
        }),
        _ => return,
    };
    cx.send(command);
}

/// Whether a key would choose an axis or type an amount during a motion.
fn is_axis_or_amount(key: Key, text: Option<char>) -> bool {
    matches!(key, Key::X | Key::Y | Key::Z | Key::Backspace)
        || matches!(text, Some('0'..='9' | '.' | ',' | '-'))
}

/// Handles a key during a drag: it switches the tool, locks an axis, types an amount, or ends the
/// drag.
fn press_during_drag(cx: &mut InputContext, key: Key, text: Option<char>) {
    let lock = if cx.pointer.now.modifiers.shift {
        AxisLock::Plane
    } else {
        AxisLock::Axis
    };
    let axes = [Key::X, Key::Y, Key::Z];
    let axis = axes.iter().position(|&other| other == key).map(lock);
    let tool = match key {
        Key::G => Some(Tool::Move),
        Key::R => Some(Tool::Rotate),
        Key::S => Some(Tool::Scale),
        _ => None,
    };
    let Some(drag) = &mut cx.pointer.drag else {
        return;
    };
    if let (Some(tool), Some(operation), DragPhase::Modal) = (tool, &mut drag.operation, drag.phase)
    {
        *operation = DragOperation::new(tool, None, operation.anchor);
        drag.start = cx.pointer.now.at;
        return;
    }
    match (key, axis, &mut drag.operation) {
        (Key::Escape, ..) => cx.cancel(),
        (Key::Enter, _, Some(_)) => cx.finish(),
        (Key::Backspace, _, Some(operation)) => _ = operation.typed.pop(),
        (_, Some(wanted), Some(DragOperation { lock, .. })) => {
            *lock = if *lock == wanted {
                AxisLock::Free
            } else {
                wanted
            }
        }
        (_, _, Some(operation)) => {
            text.into_iter()
                .for_each(|character| operation.type_in(character));
            if drag.phase == DragPhase::Pressed && !operation.typed.is_empty() {
                drag.phase = DragPhase::Dragged;
            }
        }
        (.., None) => {}
    }
}
