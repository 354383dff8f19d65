//! Hides from the game the input that was meant for the editor, and intercepts closing the window.

use bevy::input::keyboard::KeyboardInput;
use bevy::input::mouse::{
    AccumulatedMouseMotion, AccumulatedMouseScroll, MouseButtonInput, MouseMotion, MouseWheel,
};
use bevy::prelude::*;
use bevy::window::{PrimaryWindow, WindowCloseRequested};
use bevy_egui::{EguiContext, PrimaryEguiContext, egui};

use super::events::is_on_panel;
use super::pointer::Pointer;
use crate::editor::control::{BezierEditor, FileRequest};
use crate::editor::session::workspace::{OpenDocument, Workspace};

/// Clears Bevy's input resources of what the editor has used. It runs after egui has read them.
pub fn capture_input(
    editor: Res<BezierEditor>,
    workspace: Res<Workspace>,
    pointer: Res<Pointer>,
    window: Single<&Window, With<PrimaryWindow>>,
    mut context: Single<&mut EguiContext, With<PrimaryEguiContext>>,
    (mut buttons, mut clicks): (
        ResMut<ButtonInput<MouseButton>>,
        ResMut<Messages<MouseButtonInput>>,
    ),
    (mut motion, mut motions): (
        ResMut<AccumulatedMouseMotion>,
        ResMut<Messages<MouseMotion>>,
    ),
    (mut scroll, mut scrolls): (ResMut<AccumulatedMouseScroll>, ResMut<Messages<MouseWheel>>),
    (mut keys, mut strokes): (
        ResMut<ButtonInput<KeyCode>>,
        ResMut<Messages<KeyboardInput>>,
    ),
) {
    if !editor.enabled {
        return;
    }
    let context = context.get_mut();
    let cursor = window
        .cursor_position()
        .map(|at| egui::pos2(at.x, at.y) / context.zoom_factor());
    let on_panel = workspace.dialog.is_some() || cursor.is_some_and(|at| is_on_panel(context, at));
    // The left button always belongs to the editor while it is enabled.
    buttons.reset(MouseButton::Left);
    // A camera drag that began outside a panel may pass over it.
    let camera_drag = buttons
        .get_pressed()
        .any(|&button| !buttons.just_pressed(button));
    if (on_panel && !camera_drag) || context.egui_is_using_pointer() || pointer.drag.is_some() {
        buttons.reset_all();
        clicks.clear();
        *motion = default();
        *scroll = default();
        motions.clear();
        scrolls.clear();
    }
    if workspace.dialog.is_some() || context.text_edit_focused() || pointer.drag.is_some() {
        keys.reset_all();
        strokes.clear();
    }
}

/// Withholds a request to close the primary window while there is unsaved work, so that the editor
/// can ask first.
pub fn ask_before_closing(
    mut requests: ResMut<Messages<WindowCloseRequested>>,
    mut editor: ResMut<BezierEditor>,
    workspace: Res<Workspace>,
    window: Single<Entity, With<PrimaryWindow>>,
) {
    let is_unsaved = workspace.documents.values().any(OpenDocument::is_unsaved);
    if requests.is_empty() || !(is_unsaved || workspace.gesture.is_some()) {
        return;
    }
    let (ours, others): (Vec<_>, Vec<_>) = requests
        .drain()
        .partition(|request| request.window == *window);
    requests.write_batch(others);
    if !ours.is_empty() {
        editor.request = Some(FileRequest::Close(*window));
    }
}
