//! The questions that keep work from being lost.

use std::path::PathBuf;

use super::target::Target;
use crate::editor::control::FileRequest;

/// An intent that waits until each unsaved surface in its way is saved or given up.
#[derive(Clone, Debug)]
pub struct PendingRequest {
    pub request: FileRequest,
    pub discarded: Vec<Target>,
}

/// A question that must be answered before editing goes on.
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

#[derive(Clone, Debug)]
pub enum Answer {
    /// Changes nothing.
    Cancel,
    Open {
        path: PathBuf,
        z_up: bool,
    },
    /// The picker has asked about a file of exactly this name.
    SaveAs(PathBuf),
    Overwrite,
    Save(Target),
    DontSave(Target),
    Reload,
    Recover(usize),
    Discard(usize),
}
