//! A model with its undo and redo stacks.
//!
//! Each step is a snapshot of the whole model. Undo and redo swap it with the current one, so both
//! are exact.

use std::collections::VecDeque;

use bevy::prelude::*;

use super::selection::Selection;
use super::symmetry::Symmetry;
use crate::BezierPatchSet;

/// The oldest undo step is dropped past this many, which bounds the history's memory.
const MAX_STEPS: usize = 1000;

/// The state that an undo step restores.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub set: BezierPatchSet,
    pub selection: Selection,
    pub symmetry: Option<Symmetry>,
}

impl From<BezierPatchSet> for Model {
    fn from(set: BezierPatchSet) -> Self {
        Self { set, ..default() }
    }
}

/// A position outside the set that a motion moved too, and that undo must restore.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ExternalPoint {
    /// The translation of an entity that drives a point.
    Driver(Entity),
    /// A point of a sibling patch across a seam.
    Sibling(Entity, usize),
}

/// A snapshot on the undo or redo stack.
struct Step {
    label: &'static str,
    model: Model,
    links: Vec<(ExternalPoint, Vec3)>,
    revision: u64,
}

/// A model with its history, which knows whether it has changed since it was saved.
pub struct Document {
    pub model: Model,
    undo: VecDeque<Step>,
    redo: VecDeque<Step>,
    /// Identifies the current state of the set. Undo brings back an earlier revision.
    revision: u64,
    /// The highest revision so far. None is used twice.
    newest_revision: u64,
    saved_revision: u64,
}

/// Undo or redo. The variants' names are shown to the user.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HistoryDirection {
    Undo,
    Redo,
}

impl Document {
    pub fn new(set: BezierPatchSet) -> Self {
        Self {
            model: set.into(),
            undo: VecDeque::new(),
            redo: VecDeque::new(),
            revision: 0,
            newest_revision: 0,
            saved_revision: 0,
        }
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn has_unsaved_edits(&self) -> bool {
        self.saved_revision != self.revision
    }

    pub fn mark_saved(&mut self) {
        self.saved_revision = self.revision;
    }

    pub fn has_history(&self) -> bool {
        !(self.undo.is_empty() && self.redo.is_empty())
    }

    /// Records the change from `before` to the current model as one undo step. `links` holds the
    /// external points' earlier positions.
    pub fn record(
        &mut self,
        label: &'static str,
        before: Model,
        links: Vec<(ExternalPoint, Vec3)>,
    ) {
        if self.undo.len() == MAX_STEPS {
            self.undo.pop_front();
        }
        let revision = self.revision;
        if !before.set.is_identical_to(&self.model.set) {
            self.newest_revision += 1;
            self.revision = self.newest_revision;
        }
        self.undo.push_back(Step {
            label,
            model: before,
            links,
            revision,
        });
        self.redo.clear();
    }

    /// Replaces the model, as one undo step.
    pub fn replace(&mut self, label: &'static str, model: Model) {
        let before = std::mem::replace(&mut self.model, model);
        self.record(label, before, Vec::new());
    }

    /// The name of the next step in this direction, if there is one.
    pub fn next_label(&self, direction: HistoryDirection) -> Option<&'static str> {
        let steps = if direction == HistoryDirection::Undo {
            &self.undo
        } else {
            &self.redo
        };
        steps.back().map(|step| step.label)
    }

    /// Undoes or redoes one step, and returns its name. `swap` sets an external point and returns
    /// its old position.
    pub fn step_history(
        &mut self,
        direction: HistoryDirection,
        mut swap: impl FnMut(ExternalPoint, Vec3) -> Vec3,
    ) -> Option<&'static str> {
        let (from, to) = match direction {
            HistoryDirection::Undo => (&mut self.undo, &mut self.redo),
            HistoryDirection::Redo => (&mut self.redo, &mut self.undo),
        };
        let mut step = from.pop_back()?;
        std::mem::swap(&mut step.model, &mut self.model);
        std::mem::swap(&mut step.revision, &mut self.revision);
        for (link, position) in &mut step.links {
            *position = swap(*link, *position);
        }
        Some(to.push_back_mut(step).label)
    }
}
