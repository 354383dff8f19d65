//! The pointer's state machine: click to select, drag a box, or drag a point or the gizmo.
//!
//! A press starts a [`Drag`], which counts as a click if it is released within [`DRAG_THRESHOLD`].
//! Keys start modal drags, which need no button.

use bevy::prelude::*;
use bevy_egui::egui::{self, Pos2};

use super::drag::DragOperation;
use super::events::Input;
use crate::editor::command::Command;
use crate::editor::model::motion::Motion;
use crate::editor::model::selection::{Element, Pick, SelectionChange};
use crate::editor::session::tools::{Tool, Tools};
use crate::editor::session::workspace::{EditedSurface, Workspace};
use crate::editor::view::camera::View;
use crate::editor::view::overlay::{Hover, Overlay};
use crate::{BezierPart, BezierSurfaces, SurfaceHit};

/// A press becomes a drag after this many of egui's points, so that a shaky click moves nothing.
const DRAG_THRESHOLD: f32 = 4.0;
/// Each line of the wheel multiplies the soft radius by this, so five lines about double it. The
/// value is empirical, and trades speed for fine control.
const SOFT_RADIUS_FACTOR: f32 = 1.15;

/// The input state that lasts between frames.
#[derive(Default, Resource)]
pub struct Pointer {
    /// The input being handled, or else the last one.
    pub now: Input,
    pub drag: Option<Drag>,
    /// Whether an extrusion was just refused, so that the axis and amount typed for it must be ignored.
    pub skips_motion_keys: bool,
}

/// A press, drag or modal motion in progress.
pub struct Drag {
    pub start: Pos2,
    /// The motion being steered, or `None` for a box selection.
    pub operation: Option<DragOperation>,
    pub phase: DragPhase,
    /// Whether Shift was held at the start, which adds to the selection.
    extends: bool,
    /// The surface that was being edited at the start.
    edited: Option<EditedSurface>,
}

/// How a drag began, and how far it has come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DragPhase {
    /// The button is down, but the pointer has not yet moved enough for a drag.
    Pressed,
    Dragged,
    /// A key began the drag, and a click or Enter ends it.
    Modal,
}

impl Pointer {
    /// Turns a press into a drag once the pointer has moved far enough.
    pub fn note_movement(&mut self) {
        if let Some(drag) = &mut self.drag
            && drag.phase == DragPhase::Pressed
            && self.now.at.distance(drag.start) > DRAG_THRESHOLD
        {
            drag.phase = DragPhase::Dragged;
        }
    }
}

/// Everything that an input handler reads and changes.
pub struct InputContext<'a> {
    pub pointer: &'a mut Pointer,
    pub view: Option<&'a View>,
    pub workspace: &'a mut Workspace,
    pub world: &'a mut World,
}

impl InputContext<'_> {
    /// Runs a command, and returns whether it was enabled.
    pub fn send(&mut self, command: Command) -> bool {
        command.run(self.workspace, self.world)
    }

    fn overlay(&mut self) -> Option<Overlay> {
        Overlay::new(self.view?, self.workspace, self.world)
    }

    fn is_selected(&self, point: usize) -> bool {
        let model = self.workspace.model();
        model.is_some_and(|model| model.selection.points().contains(&point))
    }

    fn start(&mut self, operation: Option<DragOperation>, phase: DragPhase) {
        self.pointer.drag = Some(Drag {
            start: self.pointer.now.at,
            operation,
            phase,
            extends: self.pointer.now.modifiers.shift,
            edited: self.workspace.edited.clone(),
        });
    }

    /// Starts a modal drag. It starts even if a hidden part prevents the motion, so that it takes
    /// the keys that follow. The Y of `G Y 1` would otherwise run the Detach command.
    pub fn begin(&mut self, tool: Tool) {
        if self.send(Command::Drag(Motion::NONE))
            && let Some(pivot) = self.overlay().and_then(|overlay| overlay.pivot)
        {
            self.start(
                Some(DragOperation::new(tool, None, pivot)),
                DragPhase::Modal,
            );
        }
    }

    /// Handles a press of the left button, which confirms a modal drag or starts a new drag.
    pub fn press(&mut self) {
        if self.pointer.drag.is_some() {
            return self.finish();
        }
        let Input { at, modifiers, .. } = self.pointer.now;
        let tools = self.workspace.tools;
        let overlay = self.overlay();
        let overlay = overlay.as_ref();
        let hover = overlay.and_then(|overlay| overlay.hover(at, tools.element));
        let operation = match overlay.zip(hover) {
            Some((overlay, Hover::Gizmo(axis))) => overlay
                .pivot
                .map(|pivot| DragOperation::new(tools.gizmo, axis, pivot)),
            Some((overlay, Hover::Point(point))) => {
                let change = if modifiers.shift {
                    SelectionChange::Toggle(Pick::Point(point))
                } else if self.is_selected(point) {
                    SelectionChange::Activate(point)
                } else {
                    SelectionChange::Only(vec![Pick::Point(point)])
                };
                self.send(Command::Select(change));
                if !self.is_selected(point) {
                    return;
                }
                Some(DragOperation {
                    holds_point: true,
                    ..DragOperation::new(Tool::Move, None, overlay.set.points()[point])
                })
            }
            None => None,
        };
        self.start(operation, DragPhase::Pressed);
    }

    /// Updates the motion in progress from the pointer or the typed amount.
    pub fn follow(&mut self) {
        // The game may have selected another surface during the drag.
        let drag = &mut self.pointer.drag;
        drag.take_if(|drag| drag.edited != self.workspace.edited);
        let is_moving = |drag: &Drag| drag.phase != DragPhase::Pressed && drag.operation.is_some();
        if !drag.as_ref().is_some_and(is_moving) {
            return;
        }
        let overlay = self.overlay();
        let tools = self.workspace.tools;
        let now = self.pointer.now;
        // Ctrl inverts the snap setting while it is held.
        let grid = (tools.snaps != now.modifiers.command).then_some(tools.grid);
        let motion = |drag: &Drag| {
            drag.operation
                .as_ref()?
                .motion(overlay.as_ref()?, [drag.start, now.at], grid)
        };
        if let Some(motion) = self.pointer.drag.as_ref().and_then(motion) {
            self.send(Command::Drag(motion));
        }
    }

    /// Ends the drag, and records its motion as an undo step.
    pub fn finish(&mut self) {
        self.follow();
        self.pointer.drag = None;
        self.send(Command::FinishDrag);
    }

    /// Ends the drag, and reverts its motion.
    pub fn cancel(&mut self) {
        if self.pointer.drag.take().is_some() {
            self.send(Command::CancelDrag);
        }
    }

    /// Changes the soft selection's radius during a drag, by 15% for each line of the wheel.
    pub fn scale_soft_radius(&mut self, lines: f32) {
        let tools = self.workspace.tools;
        if tools.is_soft && self.pointer.drag.is_some() {
            self.send(Command::SetTools(Tools {
                // The wide limits only keep the radius from reaching 0 or infinity, from which no
                // factor could bring it back.
                soft_radius: (tools.soft_radius * SOFT_RADIUS_FACTOR.powf(lines)).clamp(1e-4, 1e6),
                ..tools
            }));
        }
    }

    /// Handles a release of the left button, which ends a drag or completes a click.
    pub fn release(&mut self) {
        let Some(drag) = &self.pointer.drag else {
            return;
        };
        let area = egui::Rect::from_two_pos(drag.start, self.pointer.now.at);
        let extends = drag.extends;
        let change = match (&drag.operation, drag.phase) {
            (_, DragPhase::Modal) => return,
            (Some(_), DragPhase::Dragged) => None,
            // A click on one of several selected points leaves only that one selected.
            (Some(operation), _) if operation.holds_point => {
                let model = self.workspace.model().filter(|_| !extends);
                let active = model.and_then(|model| model.selection.active());
                active.map(|point| SelectionChange::Only(vec![Pick::Point(point)]))
            }
            (None, DragPhase::Dragged) => {
                let picks = self
                    .overlay()
                    .map(|overlay| overlay.within(area, self.workspace.tools.element));
                picks.map(if extends {
                    SelectionChange::Add
                } else {
                    SelectionChange::Only
                })
            }
            (_, DragPhase::Pressed) => match (self.pick(), extends) {
                (Some(pick), true) => Some(SelectionChange::Toggle(pick)),
                (pick, false) => Some(SelectionChange::Only(pick.into_iter().collect())),
                (None, true) => None,
            },
        };
        self.finish();
        if let Some(change) = change.filter(|_| self.workspace.edited.is_some()) {
            self.send(Command::Select(change));
        }
    }

    /// The border or patch under the pointer. If it is on another surface, that becomes the edited
    /// one.
    fn pick(&mut self) -> Option<Pick> {
        let at = self.pointer.now.at;
        let tools = self.workspace.tools;
        let hit = self.view?.ray(at).and_then(|ray| self.first_hit(ray));
        if let Some((entity, hit)) = hit {
            self.send(Command::EditSurface(entity));
            self.send(Command::SetTools(Tools {
                uv: hit.uv,
                ..tools
            }));
        }
        let overlay = self.overlay()?;
        let patch = hit.map(|(_, hit)| hit.patch);
        let border = match tools.element {
            Element::Point => overlay.border_near(at, patch),
            Element::Border => return overlay.border_near(at, None).map(Pick::Border),
            Element::Patch => None,
        };
        border.map(Pick::Border).or(patch.map(Pick::Patch))
    }

    /// The nearest surface along a ray. The ray passes through hidden parts.
    fn first_hit(&mut self, ray: Ray3d) -> Option<(Entity, SurfaceHit)> {
        let mut hits = self.world.run_system_cached_with(all_hits, ray).ok()?;
        // The edited surface is cast at again, without its hidden parts and undrawn back faces.
        let edited = self.workspace.edited_entity();
        if let Some(at) = hits.iter().position(|&(entity, _)| Some(entity) == edited) {
            hits.swap_remove(at);
            hits.extend(edited.zip(self.overlay().and_then(|overlay| overlay.ray_cast(ray))));
        }
        hits.into_iter()
            .min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))
    }
}

/// Where a ray first meets each visible surface.
fn all_hits(
    In(ray): In<Ray3d>,
    surfaces: BezierSurfaces<Without<BezierPart>>,
    shown: Query<(Entity, &InheritedVisibility)>,
) -> Vec<(Entity, SurfaceHit)> {
    let visible = shown.iter().filter(|(_, visibility)| visibility.get());
    let hits = visible.filter_map(|(entity, _)| {
        Some((entity, surfaces.ray_cast_on(entity, ray, f32::INFINITY)?))
    });
    hits.collect()
}
