//! [`Workspace`], the resource that holds the open documents, the edited surface and the tools.
//!
//! Documents are keyed by [`Target`], so all instances of an asset share one document and one
//! history.

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::dialog::Dialog;
use super::disk::FileLink;
use super::gesture::{Gesture, touching_tiles};
use super::parts::HiddenParts;
use super::paths::file_name;
use super::store::{OrphanedWork, RecoveryFile, RecoveryStore};
use super::target::{Target, display_name, swap_position};
use super::tools::Tools;
use crate::BezierPatchSet;
use crate::editor::control::BezierEditor;
use crate::editor::model::document::{Document, Model};

/// A document, with its file and its view state.
pub struct OpenDocument {
    pub document: Document,
    pub file: Option<FileLink>,
    pub name: String,
    /// The points of sibling patches that a `BezierPatch` was joined to when it was opened.
    pub tiles: Vec<(Entity, usize)>,
    /// The parts that are hidden, and so cannot be selected or changed.
    pub hidden: HiddenParts,
}

impl OpenDocument {
    pub fn new(set: BezierPatchSet, file: Option<FileLink>, name: String) -> Self {
        Self {
            document: Document::new(set),
            name: file.as_ref().map_or(name, |file| file_name(&file.path)),
            file,
            tiles: Vec::new(),
            hidden: default(),
        }
    }

    /// Whether the document has unsaved edits, or its file has changed or gone.
    pub fn is_unsaved(&self) -> bool {
        self.document.has_unsaved_edits() || self.file.as_ref().is_some_and(FileLink::is_stale)
    }
}

/// A surface's entity, and the target that its edits are written to.
#[derive(Clone, PartialEq)]
pub struct EditedSurface {
    pub entity: Entity,
    pub target: Target,
}

/// The state of autosave and crash recovery.
#[derive(Default)]
pub struct Recovery {
    pub store: RecoveryStore,
    /// Each unsaved document's recovery file, if it could get one, and the revision in it.
    pub kept: HashMap<Target, (Option<RecoveryFile>, u64)>,
    /// The work that earlier runs left behind, or `None` until the disk has been searched.
    pub orphans: Option<Vec<OrphanedWork>>,
}

/// The editor's state, apart from that of input and panels.
#[derive(Default, Resource)]
pub struct Workspace {
    pub documents: HashMap<Target, OpenDocument>,
    /// The surface being edited.
    pub edited: Option<EditedSurface>,
    /// The motion in progress on the edited surface.
    pub gesture: Option<Gesture>,
    pub tools: Tools,
    pub dialog: Option<Dialog>,
    /// The surfaces that the editor spawned, which the next file replaces.
    pub opened: Vec<EditedSurface>,
    pub recovery: Recovery,
    /// The last message or error for the status line.
    pub status: Option<Result<String, String>>,
}

impl Workspace {
    /// The edited surface and its document.
    pub fn current(&self) -> Option<(&EditedSurface, &OpenDocument)> {
        let edited = self.edited.as_ref()?;
        Some((edited, self.documents.get(&edited.target)?))
    }

    pub fn current_mut(&mut self) -> Option<(&EditedSurface, &mut OpenDocument)> {
        let edited = self.edited.as_ref()?;
        Some((edited, self.documents.get_mut(&edited.target)?))
    }

    pub fn edited_entity(&self) -> Option<Entity> {
        Some(self.edited.as_ref()?.entity)
    }

    /// The file of the document for `target`, if it has one.
    pub fn file_of(&self, target: &Target) -> Option<&FileLink> {
        self.documents.get(target)?.file.as_ref()
    }

    pub fn model(&self) -> Option<&Model> {
        Some(&self.current()?.1.document.model)
    }

    pub fn show_message(&mut self, message: impl Into<String>) {
        self.status = Some(Ok(message.into()));
    }

    pub fn show_error(&mut self, problem: String) {
        self.status = Some(Err(problem));
    }

    /// Shows an error and logs it too, for failures that matter while the editor is hidden.
    pub fn log_error(&mut self, problem: String) {
        warn!("{problem}");
        self.show_error(problem);
    }

    /// The target of an entity's edits. A `BezierPatch` keeps its target when it grows into a set.
    pub fn target_of(&self, world: &World, entity: Entity) -> Option<Target> {
        let grown =
            Some(Target::Patch(entity)).filter(|target| self.documents.contains_key(target));
        Target::of(world, entity).map(|target| grown.unwrap_or(target))
    }

    pub fn select(&mut self, world: &mut World, entity: Option<Entity>) {
        world.resource_mut::<BezierEditor>().selected = entity;
        self.follow_selection(world);
    }

    /// Opens a document for the surface that [`BezierEditor`] names, once its shape is there.
    pub fn follow_selection(&mut self, world: &mut World) {
        let editor = world.resource::<BezierEditor>();
        let entity = editor.selected.filter(|_| editor.enabled);
        let wanted = entity.and_then(|entity| {
            Some(EditedSurface {
                entity,
                target: self.target_of(world, entity)?,
            })
        });
        if wanted == self.edited {
            return;
        }
        self.cancel_motion(world);
        self.edited = None;
        // A document with no history and nothing unsaved can be read from the world again.
        self.documents.retain(|target, open| {
            open.document.has_history()
                || open.is_unsaved()
                || self.opened.iter().any(|own| own.target == *target)
        });
        self.edited = wanted.filter(|edited| self.open_document(world, edited).is_some());
    }

    /// Opens a document for the surface unless it has one. Returns `None` if its asset is not
    /// loaded yet.
    fn open_document(
        &mut self,
        world: &mut World,
        EditedSurface { entity, target }: &EditedSurface,
    ) -> Option<()> {
        if !self.documents.contains_key(target) {
            let mut open = OpenDocument::new(
                target.read(world)?,
                FileLink::of_asset(world, target),
                display_name(world, *entity),
            );
            open.tiles = touching_tiles(world, *entity);
            // A tile that was edited until it touched this one is not joined to it.
            let is_joined =
                |theirs: &OpenDocument| theirs.tiles.iter().any(|(tile, _)| tile == entity);
            open.tiles.retain(|&(tile, _)| {
                self.documents
                    .get(&Target::Patch(tile))
                    .is_none_or(is_joined)
            });
            self.documents.insert(target.clone(), open);
        }
        Some(())
    }

    /// Ends the gesture in progress, and restores the model and the linked points.
    pub fn cancel_motion(&mut self, world: &mut World) {
        if let Some(gesture) = self.gesture.take()
            && let Some((edited, open)) = self.current_mut()
        {
            for (link, start) in gesture.links_before() {
                swap_position(world, link, start);
            }
            open.document.model = gesture.before;
            let target = edited.target.clone();
            self.publish(world, &target);
        }
    }

    /// Writes a document's set to its target, so that the game shows it.
    pub fn publish(&self, world: &mut World, target: &Target) {
        let Some(open) = self.documents.get(target) else {
            return;
        };
        let set = &open.document.model.set;
        target.write(world, set);
        // A surface without patches would go on showing its last mesh.
        for own in self.opened.iter().filter(|own| own.target == *target) {
            if let Some(mut visibility) = world.get_mut::<Visibility>(own.entity) {
                visibility.set_if_neq(if set.is_empty() {
                    Visibility::Hidden
                } else {
                    Visibility::Inherited
                });
            }
        }
    }
}
