//! Hides and shows parts, and keeps edits and the selection away from the hidden ones.

use std::collections::BTreeSet;

use bevy::prelude::*;

use super::parts::{HiddenParts, PartChange, hidden_part_error, part_name};
use super::workspace::Workspace;
use crate::editor::model::motion::Influence;
use crate::editor::model::neighbours::patches_using;

impl Workspace {
    /// Hides or shows parts of the current document.
    pub fn change_parts(&mut self, change: PartChange) {
        self.finish_motion();
        let Some((_, open)) = self.current_mut() else {
            return;
        };
        let set = &open.document.model.set;
        let touched = open.document.model.selection.touched_patches(set);
        let selected = BTreeSet::from_iter(touched.into_iter().map(|at| part_name(set, at)));
        let is_hidden = |part: &&str| {
            let was_hidden = open.hidden.contains(part);
            match &change {
                PartChange::Hide(name) => was_hidden || part == name,
                PartChange::Show(name) => was_hidden && part != name,
                PartChange::Isolate(name) => part != name,
                PartChange::HideSelected => was_hidden || selected.contains(part),
                PartChange::IsolateSelected => was_hidden || !selected.contains(part),
                PartChange::ShowAll => false,
            }
        };
        let parts = (0..set.len()).map(|patch| part_name(set, patch));
        let names = BTreeSet::from_iter(parts.filter(is_hidden).map(String::from));
        let message = match names.len() {
            0 => "Every part is shown.".into(),
            1 => "1 part is hidden. Alt+H shows it.".into(),
            count => format!("{count} parts are hidden. Alt+H shows them."),
        };
        // The points of a hidden part's outline would stay selected on its neighbours.
        if change == PartChange::HideSelected {
            open.document.model.selection = default();
        }
        open.hidden = HiddenParts {
            names,
            checked: set.clone(),
        };
        self.show_message(message);
    }

    /// Shows any hidden part that has changed, as by an undo, and deselects what remains hidden.
    pub fn enforce_hiding(&mut self) {
        let Some((_, open)) = self.current_mut() else {
            return;
        };
        let hidden = &mut open.hidden;
        if hidden.is_empty() {
            return;
        }
        let model = &mut open.document.model;
        for part in hidden.changed_in(&model.set) {
            hidden.names.remove(&part);
        }
        hidden.checked = model.set.clone();
        model.selection.exclude(
            &model.set,
            &hidden.patch_mask(&model.set),
            &hidden.point_mask(&model.set),
        );
    }

    /// Why a motion may not start, if it would move a point of a hidden part.
    pub fn hidden_motion_error(&self) -> Option<String> {
        let (_, open) = self.current()?;
        if self.gesture.is_some() || open.hidden.is_empty() {
            return None;
        }
        let model = &open.document.model;
        let moving =
            Influence::new(model, model.set.points(), self.tools.influence_options()).points();
        let moved = patches_using(&model.set, |point| moving.contains(&point)).into_iter();
        let mut parts = moved.map(|patch| part_name(&model.set, patch));
        parts
            .find(|part| open.hidden.contains(part))
            .map(hidden_part_error)
    }

    /// Whether the user wants parts in colours. By default, only a game's own surfaces keep their look.
    pub fn colours_parts(&self) -> bool {
        let is_opened = |edited| self.opened.contains(edited);
        let by_default = self.edited.as_ref().is_some_and(is_opened);
        self.tools.colours_parts.unwrap_or(by_default)
    }
}
