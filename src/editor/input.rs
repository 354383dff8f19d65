//! Turns keys and the pointer into commands, in the order in which they came.

pub(super) mod capture;
pub(super) mod drag;
pub(super) mod events;
pub(super) mod keys;
pub(super) mod pointer;

use bevy_egui::egui::{self, Key};

use super::session::tools::Tool;

use events::{Event, Input, is_on_panel};
use pointer::InputContext;

/// Keys go to a field from a click on it until Enter, Escape, a click in the view, or a shortcut for
/// files or history.
fn ends_typing(context: &egui::Context, input: &Input) -> bool {
    match input.event {
        Event::Press => !is_on_panel(context, input.at),
        Event::Key(Key::Enter | Key::Escape, _) => true,
        Event::Key(Key::S | Key::O | Key::Z | Key::Y, _) => input.modifiers.command,
        _ => false,
    }
}

/// Runs before the panels, and takes from egui what was typed after a field was left. Returns whether
/// the field must finish now, because egui would not tell it to.
pub(super) fn cut_typing(context: &egui::Context, inputs: &[Input]) -> bool {
    let Some(end) = inputs
        .iter()
        .position(|input| ends_typing(context, input))
        .filter(|_| context.text_edit_focused())
    else {
        return false;
    };
    let mut texts = inputs[..end]
        .iter()
        .filter(|input| matches!(input.event, Event::Key(_, Some(_))) && !input.modifiers.command)
        .count();
    let is_in_time = |event: &egui::Event| {
        !matches!(event, egui::Event::Text(_))
            || texts.checked_sub(1).inspect(|&left| texts = left).is_some()
    };
    context.input_mut(|input| input.events.retain(is_in_time));
    !matches!(inputs[end].event, Event::Key(Key::Enter | Key::Escape, _))
}

/// Whether a field had the keys before the panels were shown in this frame, and whether one has since.
#[derive(Clone, Copy)]
pub(super) struct Typing {
    pub before: bool,
    pub since: bool,
}

/// Has the pointer move the far borders of an extrusion that a key or a button has started.
fn begin_extrusion_drag(cx: &mut InputContext) {
    if cx.workspace.is_extruding() && cx.pointer.drag.is_none() {
        cx.begin(Tool::Move);
    }
}

pub(super) fn dispatch(
    context: &egui::Context,
    inputs: Vec<Input>,
    typing: Typing,
    mut cx: InputContext,
) {
    let mut is_typing = typing.before;
    for input in inputs {
        cx.pointer.now = input;
        cx.pointer.skips_motion_keys &= input.event != Event::Press;
        if cx.workspace.dialog.is_some() {
            continue;
        }
        let was_typing = is_typing;
        is_typing &= !ends_typing(context, &input);
        match input.event {
            Event::Key(..) if is_typing || (was_typing && !input.modifiers.command) => {}
            Event::Key(key, text) => {
                keys::press(&mut cx, key, text);
                begin_extrusion_drag(&mut cx);
            }
            Event::Press if is_on_panel(context, input.at) && cx.pointer.drag.is_none() => {
                is_typing = typing.since
            }
            Event::Press => cx.press(),
            Event::Release => cx.release(),
            Event::Cancel => cx.cancel(),
            Event::Wheel(lines) => cx.scale_soft_radius(lines),
            Event::Change => cx.pointer.note_movement(),
        }
    }
    begin_extrusion_drag(&mut cx);
    match cx.workspace.dialog {
        Some(_) => cx.cancel(),
        None => cx.follow(),
    }
}
