//! Opens, saves and closes documents.
//!
//! An action that would lose work opens a [`Dialog`], which holds the request until the user has
//! answered.

use std::path::{Path, PathBuf};

use bevy::prelude::*;

use super::dialog::{Dialog, PendingRequest};
use super::disk::{FileLink, FileStamp};
use super::import;
use super::paths::{file_name, is_native, native_name};
use super::target::Target;
use super::workspace::{EditedSurface, OpenDocument, Workspace};
use crate::editor::control::{BezierEditor, FileRequest};
use crate::{BezierPatchSet, BezierSurface, ImportSettings, Tessellation};

/// A large set opens at a depth that gives about this many grid cells, so that drags stay quick.
const CELLS: usize = 1 << 16;

impl Workspace {
    /// The unsaved documents that a request would close, sorted by name.
    pub fn unsaved_documents_for(&self, pending: &PendingRequest) -> Vec<(&Target, &OpenDocument)> {
        let is_dropped = |target: &Target| {
            matches!(pending.request, FileRequest::Close(_))
                || self.opened.iter().any(|own| own.target == *target)
        };
        let would_be_lost = |&(target, open): &(&Target, &OpenDocument)| {
            open.is_unsaved() && is_dropped(target) && !pending.discarded.contains(target)
        };
        let mut found = Vec::from_iter(self.documents.iter().filter(would_be_lost));
        found.sort_by_key(|(_, open)| &open.name);
        found
    }

    /// Starts to carry out a request, after finishing any motion in progress.
    pub fn request(&mut self, world: &mut World, request: FileRequest) {
        self.finish_motion();
        let discarded = Vec::new();
        self.resume_request(world, PendingRequest { request, discarded });
    }

    /// Carries out a request, or asks about the unsaved work that it would still lose.
    pub fn resume_request(&mut self, world: &mut World, pending: PendingRequest) {
        self.dialog = None;
        if !self.unsaved_documents_for(&pending).is_empty() {
            world.resource_mut::<BezierEditor>().enabled = true;
            return self.dialog = Some(Dialog::Unsaved(pending));
        }
        let open = match pending.request {
            FileRequest::New(set) => OpenDocument::new(set, None, "untitled".into()),
            FileRequest::Open(path, settings) => {
                let link = FileLink::new(&path, settings);
                match BezierPatchSet::load(&path, &settings) {
                    Ok(set) => OpenDocument::new(set, Some(link), default()),
                    Err(cause) => return self.log_error(format!("Cannot open {cause}")),
                }
            }
            FileRequest::Close(window) => {
                self.select(world, None);
                self.documents
                    .retain(|target, _| !pending.discarded.contains(target));
                world.try_despawn(window).ok();
                return;
            }
        };
        self.close_opened(world, |_| true);
        self.spawn(world, open);
    }

    /// Despawns the editor's own surfaces whose documents `is_included` accepts.
    pub fn close_opened(&mut self, world: &mut World, is_included: impl Fn(&OpenDocument) -> bool) {
        self.select(world, None);
        let closes =
            |own: &mut EditedSurface| self.documents.get(&own.target).is_none_or(&is_included);
        for own in Vec::from_iter(self.opened.extract_if(.., closes)) {
            self.documents.remove(&own.target);
            world.try_despawn(own.entity).ok();
        }
    }

    /// Spawns a surface for a document, and selects it.
    pub fn spawn(&mut self, world: &mut World, open: OpenDocument) -> Target {
        let set = &open.document.model.set;
        let hint = if set.loose_borders().len() > set.free_borders().len() {
            " Some patches only touch: to join them, select them and weld."
        } else {
            ""
        };
        self.show_message(format!("Opened {}.{hint}", open.name));
        // A patch at depth d has 4^d cells. The limits are empirical: depth 1 still shows a bulge,
        // and depth 4, with 16 cells a side, looks smooth.
        let depth = ((CELLS / set.len().max(1)).max(1).ilog(4) as u8).clamp(1, 4);
        let material = StandardMaterial {
            base_color: Color::srgb(0.5, 0.55, 0.63),
            double_sided: true,
            cull_mode: None,
            ..default()
        };
        let material = world
            .get_resource_mut::<Assets<StandardMaterial>>()
            .map(|mut materials| materials.add(material));
        let handle = world.add_asset(set.clone());
        let look = (
            Tessellation::Depth(depth),
            MeshMaterial3d(material.unwrap_or_default()),
            Visibility::default(),
        );
        let name = Name::new(open.name.clone());
        let surface = BezierSurface(handle.clone());
        let entity = world.spawn((name, surface, look)).id();
        let target = Target::Asset(handle);
        self.documents.insert(target.clone(), open);
        self.opened.push(EditedSurface {
            entity,
            target: target.clone(),
        });
        self.publish(world, &target);
        self.select(world, Some(entity));
        target
    }

    pub fn ask_to_open(&mut self) {
        let file = self.current().and_then(|(_, open)| open.file.as_ref());
        let folder = file
            .and_then(|file| file.path.parent())
            .unwrap_or(Path::new("."))
            .into();
        self.dialog = Some(Dialog::Open { folder });
        self.status = None;
    }

    /// Saves to the document's own file, or asks for a name if it has none in this format.
    pub fn save(&mut self, world: &mut World, target: Target, then: Option<PendingRequest>) {
        self.finish_motion();
        let file = self.file_of(&target);
        let Some(file) = file.filter(|file| is_native(&file.path)) else {
            return self.ask_for_name(target, then);
        };
        let path = file.path.clone();
        let now = FileStamp::of(&path);
        let loss = (now.exists() && now != file.known)
            .then(|| format!("{} has changed on disk since it was read.", path.display()));
        self.write_or_ask(world, target, path, loss, then);
    }

    /// Opens the "Save as" dialog.
    pub fn ask_for_name(&mut self, target: Target, then: Option<PendingRequest>) {
        let file = self.file_of(&target);
        let suggestion = native_name(file.map_or(Path::new("untitled"), |file| &file.path));
        self.dialog = Some(Dialog::SaveAs {
            target,
            suggestion,
            then,
        });
        self.status = None;
    }

    /// Saves under the name that the user chose, with the native extension.
    pub fn save_as(
        &mut self,
        world: &mut World,
        target: Target,
        chosen: &Path,
        then: Option<PendingRequest>,
    ) {
        let path = native_name(chosen);
        // The file picker confirms overwriting only for the name that was typed, which may differ
        // from the name that is written.
        let loss = (path != chosen && path.exists())
            .then(|| format!("{} already exists.", path.display()));
        // The dialog stays open if the save fails.
        self.dialog = Some(Dialog::SaveAs {
            target: target.clone(),
            suggestion: path.clone(),
            then: then.clone(),
        });
        self.write_or_ask(world, target, path, loss, then);
    }

    /// Writes the file, but asks first if there is a `loss` on disk or the file would not load as
    /// it is shown.
    fn write_or_ask(
        &mut self,
        world: &mut World,
        target: Target,
        path: PathBuf,
        loss: Option<String>,
        then: Option<PendingRequest>,
    ) {
        let Some(open) = self.documents.get(&target) else {
            return;
        };
        let settings = settings_for(world, open, &path);
        let weld = import::is_changed_by_weld(&open.document.model.set, &settings).then(|| {
            format!(
                "{} is loaded with a weld of {}, which will join borders that are apart here.",
                file_name(&path),
                settings.weld
            )
        });
        let reasons = Vec::from_iter(loss.into_iter().chain(weld));
        if reasons.is_empty() {
            return self.write(world, target, path, then);
        }
        self.dialog = Some(Dialog::Overwrite {
            target,
            path,
            reason: reasons.join(" "),
            then,
        });
    }

    /// Writes the file, and resumes the request `then`. A failure leaves the document unsaved and
    /// any dialog open.
    pub fn write(
        &mut self,
        world: &mut World,
        target: Target,
        path: PathBuf,
        then: Option<PendingRequest>,
    ) {
        let Some(open) = self.documents.get_mut(&target) else {
            return;
        };
        let settings = settings_for(world, open, &path);
        let set = &mut open.document.model.set;
        let stored = import::undo(set, &settings);
        if let Err(cause) = stored.save(&path) {
            return self.log_error(format!("Not saved: {cause}"));
        }
        let note = if stored == *set {
            ""
        } else {
            " The file is written for its import settings, and loads as it looks here."
        };
        // Undoing and redoing the import's scale can round the points. The document takes the
        // rounded ones, so that a hot reload of this save does not look like a change from outside.
        let loaded = import::redo(&stored, &settings);
        let is_rounded = loaded != *set;
        if is_rounded {
            *set = loaded;
        }
        open.document.mark_saved();
        let own = open.file.take().filter(|file| file.is_at(&path));
        open.file = Some(FileLink {
            asset: own.and_then(|file| file.asset),
            ..FileLink::new(&path, settings)
        });
        open.name = file_name(&path);
        if is_rounded {
            self.publish(world, &target);
        }
        for own in self.opened.iter().filter(|own| own.target == target) {
            if let Ok(mut entity) = world.get_entity_mut(own.entity) {
                entity.insert(Name::new(file_name(&path)));
            }
        }
        self.dialog = None;
        self.show_message(format!("Saved {}.{note}", path.display()));
        if let Some(pending) = then {
            self.resume_request(world, pending);
        }
    }
}

/// The settings that the next load of `path` will apply, if a document is saved there.
fn settings_for(world: &World, open: &OpenDocument, path: &Path) -> ImportSettings {
    match &open.file {
        Some(own) if own.is_at(path) => own.settings,
        _ => import::settings_in_game(world, path, None),
    }
}
