//! A set being edited, with its history.

use std::collections::VecDeque;

use bevy::prelude::*;

use crate::BezierPatchSet;

const MAX_STEPS: usize = 1000;

/// A position outside the set that an edit moved with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Link {
    /// The translation of an entity that drives a point.
    Driver(Entity),
    /// A point of a sibling patch across a seam.
    Sibling(Entity, usize),
}

/// The state on the other side of an edit.
struct Step {
    label: &'static str,
    set: BezierPatchSet,
    links: Vec<(Link, Vec3)>,
    revision: u64,
}

pub(super) struct Document {
    pub set: BezierPatchSet,
    undo: VecDeque<Step>,
    redo: VecDeque<Step>,
    revision: u64,
    newest_revision: u64,
    saved_revision: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Travel {
    Undo,
    Redo,
}

impl Document {
    pub fn new(set: BezierPatchSet) -> Self {
        Self {
            set,
            undo: VecDeque::new(),
            redo: VecDeque::new(),
            revision: 0,
            newest_revision: 0,
            saved_revision: Some(0),
        }
    }

    pub fn is_unsaved(&self) -> bool {
        self.saved_revision != Some(self.revision)
    }

    pub fn mark_saved(&mut self) {
        self.saved_revision = Some(self.revision);
    }

    /// The file has changed, so no state in the history is what it holds.
    pub fn mark_file_changed(&mut self) {
        self.saved_revision = None;
    }

    pub fn has_history(&self) -> bool {
        self.newest_revision > 0
    }

    /// Makes the change from `before` to the current set one step.
    pub fn record(
        &mut self,
        label: &'static str,
        before: BezierPatchSet,
        links: Vec<(Link, Vec3)>,
    ) {
        if self.undo.len() == MAX_STEPS {
            self.undo.pop_front();
        }
        self.undo.push_back(Step {
            label,
            set: before,
            links,
            revision: self.revision,
        });
        self.redo.clear();
        self.newest_revision += 1;
        self.revision = self.newest_revision;
    }

    /// What the next step in this direction is called.
    pub fn next_label(&self, travel: Travel) -> Option<&'static str> {
        let steps = if travel == Travel::Undo {
            &self.undo
        } else {
            &self.redo
        };
        steps.back().map(|step| step.label)
    }

    /// Takes a step. `swap` puts a linked position in place and returns the one that was there.
    pub fn travel(
        &mut self,
        travel: Travel,
        mut swap: impl FnMut(Link, Vec3) -> Vec3,
    ) -> Option<&'static str> {
        let (from, to) = match travel {
            Travel::Undo => (&mut self.undo, &mut self.redo),
            Travel::Redo => (&mut self.redo, &mut self.undo),
        };
        let mut step = from.pop_back()?;
        std::mem::swap(&mut step.set, &mut self.set);
        std::mem::swap(&mut step.revision, &mut self.revision);
        for (link, position) in &mut step.links {
            *position = swap(*link, *position);
        }
        Some(to.push_back_mut(step).label)
    }
}
