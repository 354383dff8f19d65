//! Records the window's input events in order, each with the modifiers held at its own moment.
//!
//! bevy_egui gives every event the modifiers held at the end of the frame, which in a slow frame
//! turns a quick Ctrl+S into S.

use bevy::input::keyboard::{self, KeyboardInput};
use bevy::input::mouse::MouseScrollUnit;
use bevy::prelude::*;
use bevy::window::{PrimaryWindow, WindowEvent};
use bevy_egui::egui::{self, Key, Modifiers, Pos2};
use bevy_egui::helpers::{bevy_to_egui_key, bevy_to_egui_physical_key};

/// Converts a touchpad's scrolling in pixels to a wheel's notches. The value is a matter of feel.
const PIXELS_PER_LINE: f32 = 50.0;

/// What happened in one input event.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Event {
    /// Only the pointer's position or the modifiers changed.
    #[default]
    Change,
    /// A key was pressed. The character is the one that it types.
    Key(Key, Option<char>),
    /// The left button was pressed.
    Press,
    /// The left button was released.
    Release,
    /// The right button was pressed.
    Cancel,
    /// The wheel turned by this many lines.
    Wheel(f32),
}

/// An event, with the pointer's position and the modifiers at that moment.
#[derive(Clone, Copy, Debug, Default)]
pub struct Input {
    pub event: Event,
    pub at: Pos2,
    pub modifiers: Modifiers,
}

/// This frame's inputs, with positions in the window's logical pixels.
#[derive(Default, Resource)]
pub struct Inputs(Vec<Input>);

impl Inputs {
    /// Drains the inputs, and converts their positions to egui's points.
    pub fn take(&mut self, zoom: f32) -> Vec<Input> {
        let scaled = |input: Input| Input {
            at: input.at / zoom,
            ..input
        };
        self.0.drain(..).map(scaled).collect()
    }
}

/// Whether a click at this position goes to egui and not to the 3D view.
pub fn is_on_panel(context: &egui::Context, at: Pos2) -> bool {
    context.any_popup_open()
        || context
            .layer_id_at(at)
            .is_some_and(|layer| layer.order != egui::Order::Background)
}

/// Fills [`Inputs`] from the primary window's events.
pub fn read(
    mut events: MessageReader<WindowEvent>,
    primary: Query<(), With<PrimaryWindow>>,
    mut last: Local<Input>,
    mut inputs: ResMut<Inputs>,
) {
    inputs.0.clear();
    for event in events.read() {
        last.event = match *event {
            WindowEvent::KeyboardFocusLost(_) => {
                last.modifiers = Modifiers::NONE;
                Event::Change
            }
            WindowEvent::KeyboardInput(ref input) if primary.contains(input.window) => {
                key(input, &mut last.modifiers)
            }
            WindowEvent::CursorMoved(ref moved) if primary.contains(moved.window) => {
                last.at = egui::pos2(moved.position.x, moved.position.y);
                Event::Change
            }
            WindowEvent::MouseButtonInput(click) if primary.contains(click.window) => {
                match (click.button, click.state.is_pressed()) {
                    (MouseButton::Left, true) => Event::Press,
                    (MouseButton::Left, false) => Event::Release,
                    (MouseButton::Right, true) => Event::Cancel,
                    _ => continue,
                }
            }
            WindowEvent::MouseWheel(wheel) if wheel.unit == MouseScrollUnit::Line => {
                Event::Wheel(wheel.y)
            }
            WindowEvent::MouseWheel(wheel) => Event::Wheel(wheel.y / PIXELS_PER_LINE),
            _ => continue,
        };
        inputs.0.push(*last);
    }
}

/// Translates a keyboard event, and updates the modifiers that are `held`.
fn key(input: &KeyboardInput, held: &mut Modifiers) -> Event {
    let is_down = input.state.is_pressed();
    match (&input.logical_key, input.key_code) {
        (keyboard::Key::Shift, _) | (_, KeyCode::ShiftLeft | KeyCode::ShiftRight) => {
            held.shift = is_down
        }
        (keyboard::Key::Control | keyboard::Key::Super, _) => held.command = is_down,
        (keyboard::Key::Alt, _) => held.alt = is_down,
        (logical, physical) if is_down => {
            let text = input
                .text
                .as_ref()
                .and_then(|text| text.chars().next())
                .filter(|one| !one.is_control());
            // The physical key is used on layouts without Latin letters. The number pad's digits
            // are left to the camera's controls.
            let is_on_pad = (KeyCode::Numpad0..=KeyCode::Numpad9).contains(&physical);
            let key = bevy_to_egui_key(logical)
                .or(bevy_to_egui_physical_key(&physical))
                .filter(|_| !is_on_pad);
            return Event::Key(key.unwrap_or(Key::Space), text);
        }
        _ => {}
    }
    Event::Change
}
