//! The editor's state, and the actions on it that need no user interface.

use std::collections::BTreeSet;

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::BezierEditor;
use super::document::{Document, Travel};
use super::edit::Edit;
use super::files::{Dialog, FileLink};
use super::gesture::Gesture;
use super::neighbours::{line_through, locate};
use super::pointer::Drag;
use super::target::{Target, is_pinned, swap_link};
use crate::gizmos::{BezierGizmos, ConstructionGizmo};
use crate::{BezierPatchSet, Border, PatchAxis};

/// Past this many patches, the costlier drawing aids wait for a drag to end.
const HEAVY_SET: usize = 256;

pub(super) struct OpenDocument {
    pub document: Document,
    pub file: Option<FileLink>,
}

/// What is selected on one surface.
pub(super) struct Selection {
    pub entity: Entity,
    pub target: Target,
    pub points: BTreeSet<usize>,
    /// The point that coordinates, rows and columns refer to.
    pub active: Option<usize>,
    pub patch: usize,
    pub border: Border,
    /// Where the patch was last clicked.
    pub uv: Vec2,
    /// The entity's own drawing aids, to give back.
    own_aids: Option<BezierGizmos>,
}

impl Selection {
    pub fn set_points(&mut self, points: impl IntoIterator<Item = usize>) {
        self.points = points.into_iter().collect();
        self.active = self
            .active
            .filter(|at| self.points.contains(at))
            .or(self.points.first().copied());
    }
}

pub(super) struct Tools {
    pub keep_smooth: bool,
    pub snap: bool,
    pub grid: f32,
    pub aids: BezierGizmos,
    /// Which way de Casteljau's construction starts, if it is shown.
    pub construction: Option<PatchAxis>,
}

impl Default for Tools {
    fn default() -> Self {
        Self {
            keep_smooth: false,
            snap: false,
            grid: 0.25,
            aids: BezierGizmos::default(),
            construction: None,
        }
    }
}

#[derive(Default, Resource)]
pub(super) struct Workspace {
    pub documents: HashMap<Target, OpenDocument>,
    pub selection: Option<Selection>,
    pub gesture: Option<Gesture>,
    pub drag: Option<Drag>,
    pub tools: Tools,
    pub dialog: Option<Dialog>,
    /// The surface that the editor spawned, which the next file replaces.
    pub opened: Option<Entity>,
    /// The last thing to tell the user: news, or a failure.
    pub status: Option<Result<String, String>>,
}

impl Workspace {
    pub fn current(&self) -> Option<(&Selection, &OpenDocument)> {
        let selection = self.selection.as_ref()?;
        Some((selection, self.documents.get(&selection.target)?))
    }

    pub fn current_mut(&mut self) -> Option<(&mut Selection, &mut Document)> {
        let selection = self.selection.as_mut()?;
        let open = self.documents.get_mut(&selection.target)?;
        Some((selection, &mut open.document))
    }

    pub fn select(&mut self, world: &mut World, entity: Option<Entity>) {
        world.resource_mut::<BezierEditor>().selected = entity;
        self.follow_selection(world);
    }

    /// Opens a document for the surface that [`BezierEditor`] names, once its shape is there.
    pub fn follow_selection(&mut self, world: &mut World) {
        let editor = world.resource::<BezierEditor>();
        let wanted = editor
            .selected
            .filter(|_| editor.enabled)
            .and_then(|entity| {
                let grown = Some(Target::Patch(entity))
                    .filter(|target| self.documents.contains_key(target));
                Target::of(world, entity).map(|target| (entity, grown.unwrap_or(target)))
            });
        if wanted
            == self
                .selection
                .as_ref()
                .map(|old| (old.entity, old.target.clone()))
        {
            return;
        }
        self.cancel_move(world);
        if let Some(old) = self.selection.take()
            && let Ok(mut entity) = world.get_entity_mut(old.entity)
        {
            entity.remove::<BezierGizmos>();
            old.own_aids.map(|aids| entity.insert(aids));
        }
        let is_opened = |target: &Target| {
            self.opened
                .and_then(|entity| Target::of(world, entity))
                .as_ref()
                == Some(target)
        };
        self.documents
            .retain(|target, open| open.document.has_history() || is_opened(target));
        let Some((entity, target)) = wanted else {
            return;
        };
        if !self.documents.contains_key(&target) {
            let Some(set) = target.read(world) else {
                return;
            };
            let (document, file) = (Document::new(set), FileLink::of_asset(world, &target));
            self.documents
                .insert(target.clone(), OpenDocument { document, file });
        }
        self.selection = Some(Selection {
            entity,
            target,
            points: BTreeSet::new(),
            active: None,
            patch: 0,
            border: Border::MinV,
            uv: Vec2::splat(0.5),
            own_aids: world.get(entity).copied(),
        });
    }

    pub fn show_aids(&self, world: &mut World) {
        let Some((selection, open)) = self.current() else {
            return;
        };
        let mut aids = self.tools.aids;
        if self.gesture.is_some() && open.document.set.len() > HEAVY_SET {
            (aids.seams, aids.isocurves) = (false, false);
        }
        aids.construction = self.tools.construction.map(|first| ConstructionGizmo {
            patch: selection.patch,
            uv: selection.uv,
            first,
        });
        if world.get::<BezierGizmos>(selection.entity) != Some(&aids) {
            world.entity_mut(selection.entity).insert(aids);
        }
    }

    pub fn select_all(&mut self) {
        if let Some((selection, document)) = self.current_mut() {
            selection.set_points(0..document.set.points().len());
        }
    }

    pub fn select_line(&mut self, axis: PatchAxis) {
        if let Some((selection, Document { set, .. })) = self.current_mut()
            && let Some((patch, place)) = selection
                .active
                .and_then(|point| locate(set, point, selection.patch))
        {
            selection.set_points(line_through(set, patch, place, axis));
        }
    }

    pub fn edit(&mut self, world: &mut World, edit: Edit) {
        self.finish_move();
        let Some((selection, document)) = self.current_mut() else {
            return;
        };
        if edit.renumbers() && is_pinned(world, selection.entity) {
            let problem = format!(
                "Cannot {}: the game's entities drive this surface's points by number.",
                edit.label()
            );
            return self.status = Some(Err(problem));
        }
        let outcome = match edit.apply(&document.set) {
            Ok(outcome) if outcome.set == document.set => return,
            Ok(outcome) => outcome,
            Err(cause) => {
                return self.status = Some(Err(format!("Cannot {}: {cause}.", edit.label())));
            }
        };
        let before = std::mem::replace(&mut document.set, outcome.set);
        document.record(edit.label(), before, Vec::new());
        if edit.renumbers() {
            let (points, patch) = outcome.select.unwrap_or((Vec::new(), selection.patch));
            selection.set_points(points);
            selection.patch = patch;
        }
        self.publish(world);
        self.status = Some(Ok(outcome.remark));
    }

    pub fn travel(&mut self, world: &mut World, travel: Travel) {
        self.cancel_move(world);
        let Some((selection, document)) = self.current_mut() else {
            return;
        };
        let count = document.set.points().len();
        if let Some(label) =
            document.travel(travel, |link, position| swap_link(world, link, position))
        {
            if count != document.set.points().len() {
                selection.set_points([]);
            }
            self.publish(world);
            self.status = Some(Ok(format!("{travel:?}: {label}")));
        }
    }

    /// Starts moving the selected points, if that is not under way, and takes the active one to
    /// where `place` puts its starting position.
    pub fn move_points(&mut self, world: &mut World, place: impl FnOnce(Vec3) -> Option<Vec3>) {
        let (smooth, gesture) = (self.tools.keep_smooth, self.gesture.take());
        let Some((selection, document)) = self.current_mut() else {
            return;
        };
        let start = || {
            Gesture::start(
                world,
                selection.entity,
                &document.set,
                &selection.points,
                selection.active?,
                smooth,
            )
        };
        let Some(mut gesture) = gesture.or_else(start) else {
            return;
        };
        if let Some(to) = place(gesture.from).filter(|&to| to != gesture.to) {
            gesture.move_to(world, &mut document.set, to);
            self.publish(world);
        }
        self.gesture = Some(gesture);
    }

    pub fn finish_move(&mut self) {
        if let Some(gesture) = self
            .gesture
            .take()
            .filter(|gesture| gesture.to != gesture.from)
            && let Some((_, document)) = self.current_mut()
        {
            let links = gesture.links_before();
            document.record("move", gesture.before, links);
            self.status = None;
        }
    }

    pub fn cancel_move(&mut self, world: &mut World) {
        if self.gesture.is_some() {
            self.move_points(world, Some);
        }
        (self.gesture, self.drag) = (None, None);
    }

    /// Shows the current document in the game, and keeps the selection within it.
    fn publish(&mut self, world: &mut World) {
        if let Some((selection, document)) = self.current_mut() {
            selection.target.write(world, &mut document.set);
        }
        self.trim_selection();
    }

    pub fn trim_selection(&mut self) {
        if let Some((selection, Document { set, .. })) = self.current_mut() {
            trim(selection, set);
        }
    }
}

fn trim(selection: &mut Selection, set: &BezierPatchSet) {
    selection.points.split_off(&set.points().len());
    selection.active = selection.active.filter(|at| selection.points.contains(at));
    selection.patch = selection.patch.min(set.len().saturating_sub(1));
}
