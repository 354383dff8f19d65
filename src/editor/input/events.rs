//! The window's input, in order and with the modifiers of its own moment.
//!
//! bevy_egui gives every event the modifiers held at the end of the frame, which in a slow frame turns
//! a quick Ctrl+S into S.

use bevy::input::keyboard::{self, KeyboardInput};
use bevy::input::mouse::MouseScrollUnit;
use bevy::prelude::*;
use bevy::window::{PrimaryWindow, WindowEvent};
use bevy_egui::egui::{self, Key, Modifiers, Pos2};
use bevy_egui::helpers::{bevy_to_egui_key, bevy_to_egui_physical_key};

const PIXELS_PER_LINE: f32 = 50.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Event {
    /// Of the pointer's place or of the modifiers.
    #[default]
    Change,
    /// With the character that it types.
    Key(Key, Option<char>),
    Press,
    Release,
    /// The right button.
    Cancel,
    Wheel(f32),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Input {
    pub event: Event,
    pub at: Pos2,
    pub modifiers: Modifiers,
}

/// This frame's, in the window's logical pixels.
#[derive(Default, Resource)]
pub struct Inputs(Vec<Input>);

impl Inputs {
    pub fn take(&mut self, zoom: f32) -> Vec<Input> {
        let scaled = |input: Input| Input {
            at: input.at / zoom,
            ..input
        };
        self.0.drain(..).map(scaled).collect()
    }
}

pub fn is_on_panel(context: &egui::Context, at: Pos2) -> bool {
    context.any_popup_open()
        || context
            .layer_id_at(at)
            .is_some_and(|layer| layer.order != egui::Order::Background)
}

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
            // The physical key stands in on layouts without Latin letters. The number pad is the camera's.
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
