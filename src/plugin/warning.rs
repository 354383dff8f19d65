//! Warnings that name their entity, and are not repeated in every frame.

use std::fmt::Display;

use bevy::prelude::*;

/// One kind of problem with one surface.
#[derive(Clone, Copy, Default)]
pub(crate) struct Warning {
    given: bool,
}

impl Warning {
    /// Logs the problem, unless that has been done since it was last mended.
    pub fn give(&mut self, entity: Entity, name: Option<&Name>, problem: impl Display) {
        if !std::mem::replace(&mut self.given, true) {
            let name = name.map(|name| format!(" \"{name}\"")).unwrap_or_default();
            warn!("Bézier surface {entity}{name}: {problem}");
        }
    }

    pub fn mended(&mut self) {
        self.given = false;
    }
}
