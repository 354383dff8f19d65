//! Warnings that name their entity, and are not repeated in every frame.

use std::fmt::Display;

use bevy::prelude::*;

/// Remembers whether one kind of problem with one surface has been logged.
#[derive(Clone, Copy, Default)]
pub(crate) struct Warning {
    is_logged: bool,
}

impl Warning {
    /// Logs the problem, unless that has been done since the last [`reset`](Self::reset).
    pub fn give(&mut self, entity: Entity, name: Option<&Name>, problem: impl Display) {
        if !std::mem::replace(&mut self.is_logged, true) {
            let name = name.map(|name| format!(" \"{name}\"")).unwrap_or_default();
            warn!("Bézier surface {entity}{name}: {problem}");
        }
    }

    /// Notes that the problem is gone, so that it is logged again if it comes back.
    pub fn reset(&mut self) {
        self.is_logged = false;
    }
}
