//! Which parts of a document are hidden.
//!
//! Hiding changes only the view: it is in no file and no history. A hidden part stays as it was when it
//! was hidden. An edit that would change it is refused, and it is shown again if an undo or a reload
//! does. Parts go by name, which edits keep, and the patches that are in none go by the empty name.

use std::collections::BTreeSet;

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use crate::editor::model::selection::{Pick, Selection};
use crate::{BezierPatch, BezierPatchSet};

/// A change to which parts are hidden.
#[derive(Clone, Debug, PartialEq)]
pub enum PartChange {
    /// Hides the part of this name.
    Hide(String),
    /// Shows the part of this name.
    Show(String),
    /// Shows the part of this name, and hides all others.
    Isolate(String),
    /// Hides the parts that the selection lies on.
    HideSelected,
    /// Hides all but the parts that the selection lies on.
    IsolateSelected,
    /// Shows every part.
    ShowAll,
}

/// The hidden parts of one document.
#[derive(Default)]
pub struct HiddenParts {
    /// The names of the parts.
    pub(super) names: BTreeSet<String>,
    /// The document's set when the parts were last found unchanged.
    pub(super) checked: BezierPatchSet,
}

impl HiddenParts {
    /// Whether every part is shown.
    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    /// Whether the part of this name is hidden.
    pub fn contains(&self, part: &str) -> bool {
        self.names.contains(part)
    }

    /// For each patch of the set, whether it is hidden.
    pub fn patch_mask(&self, set: &BezierPatchSet) -> Vec<bool> {
        Vec::from_iter((0..set.len()).map(|patch| self.contains(part_name(set, patch))))
    }

    /// For each point of the set, whether only hidden patches use it.
    pub fn point_mask(&self, set: &BezierPatchSet) -> Vec<bool> {
        let mut mask = vec![!self.is_empty(); set.points().len()];
        for patch in (0..set.len()).filter(|&patch| !self.contains(part_name(set, patch))) {
            for &point in set.indices(patch) {
                mask[point as usize] = false;
            }
        }
        mask
    }

    /// Shows the parts that some picks lie on.
    pub fn show_parts_of(&mut self, set: &BezierPatchSet, picks: &[Pick]) {
        for patch in Selection::of(set, picks.iter().copied()).touched_patches(set) {
            self.names.remove(part_name(set, patch));
        }
    }

    /// The error for an edit that results in this set, if it changes a hidden part.
    pub fn edit_error(&self, edited: &BezierPatchSet) -> Option<String> {
        self.changed_in(edited)
            .first()
            .map(|part| hidden_part_error(part))
    }

    /// The hidden parts whose patches in `set` differ from when they were last checked.
    pub(super) fn changed_in(&self, set: &BezierPatchSet) -> Vec<String> {
        if self.is_empty() || set.is_identical_to(&self.checked) {
            return Vec::new();
        }
        let before = self.patches_by_part(&self.checked);
        let after = self.patches_by_part(set);
        let has_changed = |name: &&String| before.get(name.as_str()) != after.get(name.as_str());
        self.names.iter().filter(has_changed).cloned().collect()
    }

    fn patches_by_part<'a>(&self, set: &'a BezierPatchSet) -> HashMap<&'a str, Vec<BezierPatch>> {
        let mut parts = HashMap::<_, Vec<_>>::new();
        for patch in (0..set.len()).filter(|&patch| self.contains(part_name(set, patch))) {
            let patches = parts.entry(part_name(set, patch)).or_default();
            patches.extend(set.patch(patch));
        }
        parts
    }
}

/// The name of a patch's part, which is empty if it is in none.
pub fn part_name(set: &BezierPatchSet, patch: usize) -> &str {
    set.part_of(patch).unwrap_or_default()
}

/// The name of a part as the user sees it.
pub fn part_label(name: &str) -> &str {
    if name.is_empty() { "(no part)" } else { name }
}

/// A colour for each part, by name. Steps of the golden ratio keep any number of hues apart.
pub fn part_colours(set: &BezierPatchSet) -> HashMap<&str, Color> {
    let colour = |index: usize| {
        // Hues run from 85° to 320°, because red and orange mark back faces and the selection. The
        // first hue, the chroma and the three lightnesses are matters of taste.
        let hue = 85.0 + 235.0 * (0.7 + 0.618_034 * index as f32).fract();
        Color::oklch([0.66, 0.78, 0.54][index % 3], 0.1, hue)
    };
    let named = set.part_names().zip((0..).map(colour));
    named.chain([("", Color::srgb(0.5, 0.55, 0.63))]).collect()
}

pub(super) fn hidden_part_error(part: &str) -> String {
    format!(
        "That would change the hidden part \"{}\". Alt+H shows it, and Y detaches patches from it.",
        part_label(part)
    )
}
