//! A set being edited, with its history.

use std::collections::VecDeque;

use bevy::prelude::*;

use super::selection::Selection;
use super::symmetry::Symmetry;
use crate::BezierPatchSet;

const MAX_STEPS: usize = 1000;

/// What a step of undo brings back.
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

/// A position outside the set that an edit moved with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ExternalPoint {
    /// The translation of an entity that drives a point.
    Driver(Entity),
    /// A point of a sibling patch across a seam.
    Sibling(Entity, usize),
}

/// The state on the other side of an edit.
struct Step {
    label: &'static str,
    model: Model,
    links: Vec<(ExternalPoint, Vec3)>,
    revision: u64,
}

pub struct Document {
    pub model: Model,
    undo: VecDeque<Step>,
    redo: VecDeque<Step>,
    /// Names the state of the set.
    revision: u64,
    newest_revision: u64,
    saved_revision: u64,
}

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

    /// Makes the change from `before` to the current model one step.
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

    pub fn replace(&mut self, label: &'static str, model: Model) {
        let before = std::mem::replace(&mut self.model, model);
        self.record(label, before, Vec::new());
    }

    /// What the next step in this direction is called.
    pub fn next_label(&self, direction: HistoryDirection) -> Option<&'static str> {
        let steps = if direction == HistoryDirection::Undo {
            &self.undo
        } else {
            &self.redo
        };
        steps.back().map(|step| step.label)
    }

    /// Takes a step. `swap` puts a linked position in place and returns the one that was there.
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
