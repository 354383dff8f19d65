//! Follows changes that the game or another program makes to open documents, by polling in each
//! frame.
//!
//! A saved document takes the change as an undo step. An asset or file with unsaved edits is never
//! replaced without asking.

use bevy::prelude::*;

use super::dialog::Dialog;
use super::disk::FileStamp;
use super::target::Target;
use super::workspace::{OpenDocument, Workspace};
use crate::BezierPatchSet;
use crate::editor::model::document::Document;
use crate::editor::model::single_patch;

/// The message after a document has taken an external change.
const RELOADED: &str = "Took a change from outside the editor. Undo brings back what was here.";

impl Workspace {
    /// Checks every open document against the world and the disk, unless a motion is in progress.
    pub fn watch_for_outside_changes(&mut self, world: &mut World) {
        if self.gesture.is_some() {
            return;
        }
        for target in Vec::from_iter(self.documents.keys().cloned()) {
            self.follow_world(world, &target);
            self.follow_disk(world, target);
        }
    }

    /// Reconciles a document with its asset or component.
    fn follow_world(&mut self, world: &mut World, target: &Target) {
        let Some(OpenDocument { document, file, .. }) = self.documents.get_mut(target) else {
            return;
        };
        let Some(mut set) = target.read(world) else {
            return;
        };
        let model = &mut document.model;
        if let Target::Patch(_) = target {
            set.set_part(0, model.set.part_of(0)).ok();
        }
        match target {
            _ if set.is_identical_to(&model.set) => {}
            // A `BezierPatch` component is the live shape, which the game may move at any time.
            Target::Patch(_) => {
                if !set.has_patches_of(&model.set) {
                    model.selection = model.selection.mapped(&set, |pick| [pick]);
                }
                model.set = set;
                model.symmetry = None;
            }
            Target::Asset(_) if document.has_unsaved_edits() => self.publish(world, target),
            Target::Asset(_) => {
                if let Some(file) = file {
                    file.find_settings(world, Some(&set));
                }
                adopt(document, set);
                self.show_message(RELOADED);
            }
        }
    }

    /// Reloads a document whose file has changed, or asks first if it has unsaved edits.
    fn follow_disk(&mut self, world: &mut World, target: Target) {
        let Some(OpenDocument {
            document,
            file: Some(file),
            name,
            ..
        }) = self.documents.get_mut(&target)
        else {
            return;
        };
        let now = FileStamp::of(&file.path);
        let must_ask = now.exists() && now != file.known && document.has_unsaved_edits();
        if now == file.seen || (must_ask && self.dialog.is_some()) {
            return;
        }
        file.seen = now;
        if must_ask {
            self.dialog = Some(Dialog::ChangedOnDisk(target));
        } else if !now.exists() {
            let problem = format!("{name} is no longer on disk. Save to write it again.");
            self.log_error(problem);
        } else if now != file.known {
            self.reload(world, &target);
        }
    }

    /// Loads the document's file again, as a step that can be undone.
    pub fn reload(&mut self, world: &mut World, target: &Target) {
        let Some(OpenDocument {
            document,
            file: Some(file),
            ..
        }) = self.documents.get_mut(target)
        else {
            return;
        };
        file.seen = FileStamp::of(&file.path);
        let set = match BezierPatchSet::load(&file.path, &file.settings) {
            Ok(set) => set,
            Err(cause) => return self.log_error(format!("Cannot reload {cause}")),
        };
        file.known = file.seen;
        match &file.asset {
            // The server reloads the parts too, and runs any processor.
            Some(path) => {
                document.mark_saved();
                world.resource::<AssetServer>().reload(path.clone());
            }
            None => {
                let is_single = target.is_single_patch(&set);
                let set = if is_single {
                    single_patch::unpooled(&set.into()).set
                } else {
                    set
                };
                adopt(document, set);
                self.publish(world, target);
                self.show_message(RELOADED);
            }
        }
    }
}

/// Makes `set` the document's saved state, with an undo step if it differs.
fn adopt(document: &mut Document, set: BezierPatchSet) {
    if !set.is_identical_to(&document.model.set) {
        document.replace("reload", set.into());
    }
    document.mark_saved();
}
