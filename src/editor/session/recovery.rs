//! Autosave: keeps a recovery file for each unsaved document, and offers the files that earlier
//! runs left behind.

use std::path::Path;

use bevy::prelude::*;

use super::dialog::Dialog;
use super::disk::FileLink;
use super::import;
use super::paths::is_native;
use super::store::{OrphanedWork, RecoveryHeader, find_orphans};
use super::target::Target;
use super::workspace::{OpenDocument, Recovery, Workspace};
use crate::{BezierPatchSet, BezierSurface};

impl Workspace {
    /// Opens the recovery dialog if earlier runs left unsaved work. The disk is searched only once.
    pub fn offer_recovery(&mut self, root: &Path) {
        let orphans = &mut self.recovery.orphans;
        if !orphans.get_or_insert_with(|| find_orphans(root)).is_empty() {
            self.dialog.get_or_insert(Dialog::Recover);
        }
    }

    /// Queues a write for each unsaved document whose revision has changed, and removes the files
    /// of the saved and closed ones.
    pub fn write_recovery_files(&mut self, root: &Path) {
        let Recovery { store, kept, .. } = &mut self.recovery;
        let mut failure = store.take_failure();
        let is_unsaved = |target: &Target| {
            self.documents
                .get(target)
                .is_some_and(OpenDocument::is_unsaved)
        };
        for (_, (slot, _)) in kept.extract_if(|target, _| !is_unsaved(target)) {
            slot.into_iter().for_each(|slot| store.remove(slot));
        }
        for (target, open) in self.documents.iter().filter(|(_, open)| open.is_unsaved()) {
            let OpenDocument { document, file, .. } = open;
            // No document reaches the revision `u64::MAX`, so a new entry is always written.
            let (slot, revision) = kept.entry(target.clone()).or_insert((None, u64::MAX));
            if std::mem::replace(revision, document.revision()) == document.revision() {
                continue;
            }
            if slot.is_none() {
                *slot = store
                    .new_slot(root)
                    .map_err(|cause| failure = Some(format!("{}: {cause}", root.display())))
                    .ok();
            }
            // A motion that is under way may yet be cancelled, so the state before it is written.
            let is_edited = self
                .edited
                .as_ref()
                .is_some_and(|own| own.target == *target);
            let gesture = self.gesture.as_ref().filter(|_| is_edited);
            let set = &gesture
                .map_or(&document.model, |gesture| &gesture.before)
                .set;
            let header = RecoveryHeader {
                name: open.name.clone(),
                file: file.as_ref().map(|file| (file.path.clone(), file.known)),
                settings: file.as_ref().map(|file| file.settings),
            };
            if let Some(slot) = slot {
                store.write(slot, header, set.clone());
            }
        }
        if let Some(cause) = failure {
            self.log_error(format!(
                "Unsaved work would not survive a crash. Cannot write {cause}"
            ));
        }
    }

    pub fn discard_orphan(&mut self, index: usize) {
        if let Some(orphan) = self.take_orphan(index) {
            self.recovery.store.remove(orphan.slot);
        }
    }

    fn take_orphan(&mut self, index: usize) -> Option<OrphanedWork> {
        let orphans = self.recovery.orphans.as_mut()?;
        (index < orphans.len()).then(|| orphans.remove(index))
    }

    /// Restores orphaned work as an undo step, on the surface that shows its file or else on a new
    /// one.
    pub fn recover(&mut self, world: &mut World, index: usize) {
        let Some(OrphanedWork { header, slot, .. }) = self.take_orphan(index) else {
            return;
        };
        let mut set = match BezierPatchSet::load(&slot.path, &default()) {
            Ok(set) => set,
            Err(cause) => return self.log_error(format!("Cannot recover {cause}")),
        };
        let file = header.file.map(|(path, known)| {
            let in_game = || import::settings_in_game(world, &path, None);
            FileLink {
                known,
                ..FileLink::new(&path, header.settings.unwrap_or_else(in_game))
            }
        });
        let shown = file
            .as_ref()
            .and_then(|file| self.select_surface_of(world, &file.path));
        let target = shown.unwrap_or_else(|| {
            self.close_opened(world, |open| !open.is_unsaved());
            self.spawn(
                world,
                OpenDocument::new(default(), file.clone(), header.name.clone()),
            )
        });
        let Some(open) = self.documents.get_mut(&target) else {
            return;
        };
        // The game may load the file with other settings by now.
        if let (Some(own), Some(then)) = (&open.file, header.settings)
            && is_native(&own.path)
            && own.settings != then
        {
            set = import::redo(&import::undo(&set, &then), &own.settings);
        }
        open.document.replace("recover", set.into());
        // If the file has changed since, saving must ask.
        if let (Some(own), Some(then)) = (&mut open.file, file) {
            own.known = then.known;
        }
        self.recovery
            .kept
            .insert(target.clone(), (Some(slot), open.document.revision()));
        self.publish(world, &target);
        self.show_message(format!("Recovered {}. It is not saved yet.", header.name));
    }

    /// Selects a surface that shows this file and has no unsaved work.
    fn select_surface_of(&mut self, world: &mut World, path: &Path) -> Option<Target> {
        let mut surfaces = world.query_filtered::<Entity, With<BezierSurface>>();
        let shows_it = |&entity: &Entity| {
            let file = self.target_of(world, entity).and_then(|target| {
                match self.documents.get(&target) {
                    Some(open) => open.file.clone().filter(|_| !open.is_unsaved()),
                    None => FileLink::of_asset(world, &target),
                }
            });
            file.is_some_and(|file| file.is_at(path))
        };
        let entity = surfaces.iter(world).find(shows_it)?;
        self.select(world, Some(entity));
        Some(self.edited.as_ref()?.target.clone())
    }
}
