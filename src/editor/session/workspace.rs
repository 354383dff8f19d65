//! The editor's state.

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

pub struct OpenDocument {
    pub document: Document,
    pub file: Option<FileLink>,
    pub name: String,
    /// The points of siblings that a lone patch was joined to when it was opened.
    pub tiles: Vec<(Entity, usize)>,
    /// The parts that are out of view, and so out of reach.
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

    /// Whether this is the only copy.
    pub fn is_unsaved(&self) -> bool {
        self.document.has_unsaved_edits() || self.file.as_ref().is_some_and(FileLink::is_stale)
    }
}

/// The surface being edited.
#[derive(Clone, PartialEq)]
pub struct EditedSurface {
    pub entity: Entity,
    pub target: Target,
}

#[derive(Default)]
pub struct Recovery {
    pub store: RecoveryStore,
    /// Each unsaved document's recovery file, if it could get one, and the revision in it.
    pub kept: HashMap<Target, (Option<RecoveryFile>, u64)>,
    /// `None` until they have been looked for.
    pub orphans: Option<Vec<OrphanedWork>>,
}

#[derive(Default, Resource)]
pub struct Workspace {
    pub documents: HashMap<Target, OpenDocument>,
    pub edited: Option<EditedSurface>,
    pub gesture: Option<Gesture>,
    pub tools: Tools,
    pub dialog: Option<Dialog>,
    /// The surfaces that the editor spawned, which the next file replaces.
    pub opened: Vec<EditedSurface>,
    pub recovery: Recovery,
    /// The last thing to tell the user: news, or a failure.
    pub status: Option<Result<String, String>>,
}

impl Workspace {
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

    /// For a failure that matters also while the editor is hidden.
    pub fn log_error(&mut self, problem: String) {
        warn!("{problem}");
        self.show_error(problem);
    }

    /// What an entity's edits go to. A lone patch keeps its document when it grows.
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
        self.documents.retain(|target, open| {
            open.document.has_history()
                || open.is_unsaved()
                || self.opened.iter().any(|own| own.target == *target)
        });
        self.edited = wanted.filter(|edited| self.open_document(world, edited).is_some());
    }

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

    /// Shows a document in the game.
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
