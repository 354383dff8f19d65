//! The modal dialogs about files and unsaved work, and their answers.

use std::path::PathBuf;

use super::target::Target;
use crate::editor::control::FileRequest;

/// A request that waits until each unsaved document that it would close is saved or discarded.
#[derive(Clone, Debug)]
pub struct PendingRequest {
    pub request: FileRequest,
    /// The documents for which the user chose "Don't save".
    pub discarded: Vec<Target>,
}

/// A question that must be answered before editing goes on. A `then` field holds the request to
/// resume after saving.
#[derive(Clone, Debug)]
pub enum Dialog {
    Open {
        folder: PathBuf,
    },
    SaveAs {
        target: Target,
        suggestion: PathBuf,
        then: Option<PendingRequest>,
    },
    Overwrite {
        target: Target,
        path: PathBuf,
        /// What would be lost, in full sentences.
        reason: String,
        then: Option<PendingRequest>,
    },
    Unsaved(PendingRequest),
    ChangedOnDisk(Target),
    /// Offers what an earlier run left unsaved.
    Recover,
}

/// The user's answer to a [`Dialog`].
#[derive(Clone, Debug)]
pub enum Answer {
    /// Changes nothing.
    Cancel,
    Open {
        path: PathBuf,
        z_up: bool,
    },
    /// Saves under this name. The picker has already confirmed replacing a file of exactly this
    /// name.
    SaveAs(PathBuf),
    Overwrite,
    Save(Target),
    DontSave(Target),
    Reload,
    /// Restores the orphaned work at this index.
    Recover(usize),
    /// Deletes the orphaned work at this index.
    Discard(usize),
}
