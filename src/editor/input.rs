//! Turns keys and pointer events into commands.
//!
//! Events are replayed one by one in their original order, so a slow frame that holds several gives
//! the same result as several fast frames.

pub(super) mod capture;
pub(super) mod drag;
pub(super) mod events;
pub(super) mod keys;
pub(super) mod pointer;

use bevy_egui::egui::{self, Key};

use super::session::tools::Tool;
use events::{Event, Input, is_on_panel};
use pointer::InputContext;

/// Whether this input takes the keyboard from a text field: Enter, Escape, a click in the view, or
/// a shortcut for files or history.
fn ends_typing(context: &egui::Context, input: &Input) -> bool {
    match input.event {
        Event::Press => !is_on_panel(context, input.at),
        Event::Key(Key::Enter | Key::Escape, _) => true,
        Event::Key(Key::S | Key::O | Key::Z | Key::Y, _) => input.modifiers.command,
        _ => false,
    }
}

/// Removes from egui's input the text that was typed after the focused field was left. It must run
/// before the panels. Returns whether the field must commit now, because egui would not tell it to.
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

/// Whether a text field has the keyboard, at two moments of this frame.
#[derive(Clone, Copy)]
pub(super) struct Typing {
    /// A field had focus before the panels were shown.
    pub before: bool,
    /// A field has focus after the panels were shown, or was just committed with Enter.
    pub since: bool,
}

/// Attaches the pointer to the far borders of an extrusion that a key or a button has started.
fn begin_extrusion_drag(cx: &mut InputContext) {
    if cx.workspace.is_extruding() && cx.pointer.drag.is_none() {
        cx.begin(Tool::Move);
    }
}

/// Handles one frame's inputs in order, and then updates any drag in progress.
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
            // The key belongs to a text field. Only a shortcut that ends typing also acts here.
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
