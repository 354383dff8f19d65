//! Buttons and fields that send commands.

use std::ops::RangeInclusive;

use bevy::prelude::*;
use bevy_egui::egui::text::{CCursor, CCursorRange};
use bevy_egui::egui::{self, Button, Id, Key, TextEdit, Ui};

use crate::editor::command::Command;
use crate::editor::model::edit::Edit;
use crate::editor::model::selection::Selection;
use crate::editor::session::tools::Tools;
use crate::editor::session::workspace::{EditedSurface, Workspace};

/// Larger numbers are slips of the finger.
pub const ANY: RangeInclusive<f32> = -1e9..=1e9;
pub const POSITIVE: RangeInclusive<f32> = 1e-6..=1e9;

/// What is being typed into a field.
pub struct FieldState {
    field: Id,
    text: String,
    /// What the field showed, and what was selected, when it was entered.
    shown: String,
    owner: Option<(EditedSurface, Selection)>,
    is_being_entered: bool,
}

/// What a panel can see, and its only way to act.
pub struct Form<'a> {
    pub workspace: &'a Workspace,
    pub world: &'a World,
    /// A copy, which is sent if it changes.
    pub tools: Tools,
    pub commands: Vec<Command>,
    pub typed: &'a mut Vec<FieldState>,
    /// Whether a field that has the keys must finish now.
    pub ends_typing: bool,
}

impl Form<'_> {
    /// It is disabled if the command cannot apply, and then says why.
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

    /// Sends what `command` makes of a number, once one has been typed.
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

    pub fn text(
        &mut self,
        ui: &mut Ui,
        name: &str,
        value: &str,
        command: impl Fn(&str) -> Command,
    ) {
        self.field(ui, name, value.into(), 170.0, &command, command(value));
    }

    /// It is disabled if `sample` cannot apply.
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
            // The click that enters it would set the cursor.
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
            // Before whatever was clicked to leave it.
            self.commands.insert(0, command(&text));
        }
    }
}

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

/// So that typing replaces the text.
pub fn select_all(context: &egui::Context, field: Id, text: &str) {
    let mut state = TextEdit::load_state(context, field).unwrap_or_default();
    let range = CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()));
    state.cursor.set_char_range(Some(range));
    state.store(context, field);
}

fn sentence(clause: &str) -> String {
    let mut letters = clause.chars();
    let capital = letters.next().into_iter().flat_map(char::to_uppercase);
    capital.chain(letters).chain(['.']).collect()
}

fn shortened(value: f32) -> String {
    format!("{value:.5e}")
        .parse::<f32>()
        .map_or(String::new(), |short| match short.abs() {
            0.0 => "0".into(),
            1e-4..1e9 => format!("{short}"),
            _ => format!("{short:.1e}"),
        })
}

pub fn parse(text: &str, range: &RangeInclusive<f32>) -> Result<f32, String> {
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
