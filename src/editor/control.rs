//! [`BezierEditor`], the resource through which a game controls the editor.

use std::path::PathBuf;

use bevy::math::bounding::Aabb3d;
use bevy::prelude::*;

use crate::{BezierPatchSet, ImportSettings};

/// Controls the editor from a game.
#[derive(Debug, Resource)]
pub struct BezierEditor {
    /// Whether the editor is shown. It is by default. Unsaved work is kept while it is not.
    pub enabled: bool,
    /// The surface being edited.
    pub selected: Option<Entity>,
    /// The camera to pick through. By default, the active 3D camera that is drawn first.
    pub camera: Option<Entity>,
    /// Where unsaved work is kept, to be offered again after a crash. The default is a folder for this
    /// program among the user's own data. `None` keeps nothing. Set it before the first frame.
    pub recovery_folder: Option<PathBuf>,
    /// What the game has asked for since the last frame.
    pub(super) request: Option<FileRequest>,
    /// The selection's bounds, with their entity, since the game may have selected another since.
    pub(super) bounds: Option<(Entity, Aabb3d)>,
}

/// A request that closes documents, and so may have to ask about unsaved work first.
#[derive(Clone, Debug)]
pub(super) enum FileRequest {
    New(BezierPatchSet),
    Open(PathBuf, ImportSettings),
    /// Closes this window.
    Close(Entity),
}

impl Default for BezierEditor {
    fn default() -> Self {
        Self {
            enabled: true,
            selected: None,
            camera: None,
            recovery_folder: recovery_folder(),
            request: None,
            bounds: None,
        }
    }
}

impl BezierEditor {
    /// Opens a file as the Open button does: in place of the one that the editor last opened, and
    /// after asking about unsaved work. A failure is shown in the editor and logged.
    pub fn open(&mut self, path: impl Into<PathBuf>, settings: ImportSettings) {
        self.request = Some(FileRequest::Open(path.into(), settings));
    }

    /// Opens a set that has no file yet, in the same way.
    pub fn open_set(&mut self, set: BezierPatchSet) {
        self.request = Some(FileRequest::New(set));
    }

    /// The box in the world round the selected points, or else round all of the selected surface's, for a
    /// camera to frame.
    pub fn selection_bounds(&self) -> Option<Aabb3d> {
        let (surface, bounds) = self.bounds?;
        (self.selected == Some(surface)).then_some(bounds)
    }
}

/// The default folder for recovery files, named after the running program.
fn recovery_folder() -> Option<PathBuf> {
    let folders = directories::BaseDirs::new()?;
    let program = std::env::current_exe().ok()?;
    let base = folders.state_dir().unwrap_or(folders.data_local_dir());
    Some(base.join("bevy_bezier_surface").join(program.file_stem()?))
}
