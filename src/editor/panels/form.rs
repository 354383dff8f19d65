//! Buttons and text fields that send commands, and are disabled when their command is.
//!
//! A field keeps its text while it has focus, and sends one command when it loses it. Escape
//! discards the text.

use std::ops::RangeInclusive;

use bevy::prelude::*;
use bevy_egui::egui::text::{CCursor, CCursorRange};
use bevy_egui::egui::{self, Button, Id, Key, TextEdit, Ui};

use crate::editor::command::Command;
use crate::editor::model::edit::Edit;
use crate::editor::model::selection::Selection;
use crate::editor::session::tools::Tools;
use crate::editor::session::workspace::{EditedSurface, Workspace};

/// The range of an unrestricted field. A larger number is taken for a typing mistake.
pub const ANY: RangeInclusive<f32> = -1e9..=1e9;
/// The range of a field for a length that must not be zero.
pub const POSITIVE: RangeInclusive<f32> = 1e-6..=1e9;

/// The state of a text field that has focus.
pub struct FieldState {
    field: Id,
    text: String,
    /// The text that the field showed when it gained focus.
    shown: String,
    /// The surface and selection when the field gained focus. The text applies only to those.
    owner: Option<(EditedSurface, Selection)>,
    /// Whether the click that gave the field focus is still held.
    is_being_entered: bool,
}

/// The state that a panel reads, and the commands that it has sent in this frame.
pub struct Form<'a> {
    pub workspace: &'a Workspace,
    pub world: &'a World,
    /// A copy of the tools for widgets to change. It is sent as a command if it differs afterwards.
    pub tools: Tools,
    pub commands: Vec<Command>,
    pub typed: &'a mut Vec<FieldState>,
    /// Whether the focused field must commit in this frame.
    pub ends_typing: bool,
}

impl Form<'_> {
    /// Adds a button for a command. If the command is disabled, so is the button, and its tooltip
    /// says why.
    pub fn button(&mut self, ui: &mut Ui, label: &str, command: Command) -> egui::Response {
        let reason = command.disabled_reason(self.workspace, self.world);
        let response = ui
            .add_enabled(reason.is_none(), Button::new(label))
            .on_disabled_hover_text(sentence(reason.unwrap_or_default()));
        if response.clicked() {
            self.commands.push(command);
        }
        response
    }

    /// Adds a button for a modelling operation.
    pub fn edit(&mut self, ui: &mut Ui, label: &str, edit: Edit) {
        self.button(ui, label, Command::Edit(edit));
    }

    /// Adds a field for a number within `range`, which `command` turns into the command to send.
    pub fn number(
        &mut self,
        ui: &mut Ui,
        name: &str,
        value: f32,
        range: RangeInclusive<f32>,
        command: impl Fn(f32) -> Command,
    ) {
        let parsed = |text: &str| match parse(text, &range) {
            Ok(number) => command(number),
            Err(cause) => Command::ShowError(format!("{name}: {cause}")),
        };
        self.field(ui, name, shortened(value), 56.0, parsed, command(value));
    }

    /// Adds a field for text, which `command` turns into the command to send.
    pub fn text(
        &mut self,
        ui: &mut Ui,
        name: &str,
        value: &str,
        command: impl Fn(&str) -> Command,
    ) {
        self.field(ui, name, value.into(), 170.0, &command, command(value));
    }

    /// Adds a text field. It is disabled if `sample`, an example of its commands, is disabled.
    fn field(
        &mut self,
        ui: &mut Ui,
        name: &str,
        shown: String,
        width: f32,
        command: impl Fn(&str) -> Command,
        sample: Command,
    ) {
        let field = Id::new(("bezier editor field", name));
        let reason = sample.disabled_reason(self.workspace, self.world);
        let index = self.typed.iter().position(|typed| typed.field == field);
        let entry = index.map(|at| self.typed.remove(at));
        let owner = || {
            let edited = self.workspace.edited.clone()?;
            Some((edited, self.workspace.model()?.selection.clone()))
        };
        // The game may have selected something else in the meantime.
        let entry = entry.filter(|typed| typed.owner == owner());
        let mut text = entry.as_ref().map_or(&shown, |typed| &typed.text).clone();
        if entry.is_none() {
            select_all(ui.ctx(), field, &text);
        }
        // A click in the view must not take the keys before the text that preceded it is read.
        let keeps_focus = self.ends_typing && ui.memory(|memory| memory.has_focus(field));
        let mut edit = |ui: &mut Ui| {
            let input = TextEdit::singleline(&mut text).id(field);
            ui.add_enabled(reason.is_none(), input.desired_width(width))
        };
        let response = if keeps_focus {
            without_surrender(ui, edit)
        } else {
            edit(ui)
        };
        let response = response.on_disabled_hover_text(sentence(reason.unwrap_or_default()));

        let typed = entry.unwrap_or_else(|| FieldState {
            field,
            text: String::new(),
            shown,
            owner: None,
            is_being_entered: true,
        });
        if response.has_focus() && !keeps_focus {
            // The click that gives focus would place the cursor, and so undo the selection of all
            // text.
            if text == typed.shown && typed.is_being_entered {
                select_all(ui.ctx(), field, &text);
            }
            return self.typed.push(FieldState {
                text,
                owner: typed.owner.or_else(owner),
                is_being_entered: typed.is_being_entered
                    && ui.input(|input| input.pointer.any_down()),
                ..typed
            });
        }
        if text != typed.shown && !ui.input(|input| input.key_pressed(Key::Escape)) {
            // The typed value must apply before the command of whatever was clicked to leave the
            // field.
            self.commands.insert(0, command(&text));
        }
    }
}

/// Adds a widget that keeps its focus even if the user clicked elsewhere.
fn without_surrender<T>(ui: &mut Ui, add: impl FnOnce(&mut Ui) -> T) -> T {
    let swap = |ui: &Ui, rule| {
        ui.ctx().options_mut(|options| {
            std::mem::replace(&mut options.input_options.surrender_focus_on, rule)
        })
    };
    let usual = swap(ui, egui::SurrenderFocusOn::Never);
    let added = add(ui);
    swap(ui, usual);
    added
}

/// Selects all of a field's text, so that typing replaces it.
pub fn select_all(context: &egui::Context, field: Id, text: &str) {
    let mut state = TextEdit::load_state(context, field).unwrap_or_default();
    let range = CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()));
    state.cursor.set_char_range(Some(range));
    state.store(context, field);
}

/// Capitalises a clause, and ends it with a full stop.
fn sentence(clause: &str) -> String {
    let mut letters = clause.chars();
    let capital = letters.next().into_iter().flat_map(char::to_uppercase);
    capital.chain(letters).chain(['.']).collect()
}

/// Formats a number to six significant digits, or in scientific notation if it is very small or
/// large.
fn shortened(value: f32) -> String {
    format!("{value:.5e}")
        .parse::<f32>()
        .map_or(String::new(), |short| match short.abs() {
            0.0 => "0".into(),
            1e-4..1e9 => format!("{short}"),
            _ => format!("{short:.1e}"),
        })
}

/// Parses a number within `range`. A decimal comma and the Unicode minus sign are accepted.
pub fn parse(text: &str, range: &RangeInclusive<f32>) -> Result<f32, String> {
    // An error quotes only the start of the text, so that a long paste cannot flood the message.
    let quoted: String = text.trim().chars().take(24).collect();
    let normalised = text.trim().replace(',', ".").replace('−', "-");
    match normalised.parse::<f32>() {
        Ok(value) if range.contains(&value) => Ok(value),
        Ok(value) if !value.is_nan() => Err(format!(
            "{quoted} is not between {} and {}.",
            shortened(*range.start()),
            shortened(*range.end())
        )),
        _ => Err(format!("\"{quoted}\" is not a number.")),
    }
}
