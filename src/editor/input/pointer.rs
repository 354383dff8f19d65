//! Clicks and drags in the view.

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

/// The pointer must move this far before a click becomes a drag.
const DRAG_THRESHOLD: f32 = 4.0;

#[derive(Default, Resource)]
pub struct Pointer {
    pub now: Input,
    pub drag: Option<Drag>,
}

pub struct Drag {
    pub start: Pos2,
    /// `None` for a box.
    pub operation: Option<DragOperation>,
    pub phase: DragPhase,
    /// Whether Shift was held at the start.
    extends: bool,
    edited: Option<EditedSurface>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DragPhase {
    /// The button is down, and it may yet be a click.
    Pressed,
    Dragged,
    /// Begun with a key, and ended by a click or Enter.
    Modal,
}

impl Pointer {
    pub fn note_movement(&mut self) {
        if let Some(drag) = self.drag.as_mut().filter(|drag| {
            drag.phase == DragPhase::Pressed && self.now.at.distance(drag.start) > DRAG_THRESHOLD
        }) {
            drag.phase = DragPhase::Dragged;
        }
    }
}

/// All that input acts with.
pub struct InputContext<'a> {
    pub pointer: &'a mut Pointer,
    pub view: Option<&'a View>,
    pub workspace: &'a mut Workspace,
    pub world: &'a mut World,
}

impl InputContext<'_> {
    /// Returns whether it could apply.
    pub fn send(&mut self, command: Command) -> bool {
        command.run(self.workspace, self.world)
    }

    fn overlay(&mut self) -> Option<Overlay> {
        Overlay::new(self.view?, self.workspace, self.world)
    }

    fn start(&mut self, operation: Option<DragOperation>, phase: DragPhase) {
        let Input {
            at: start,
            modifiers,
            ..
        } = self.pointer.now;
        self.pointer.drag = Some(Drag {
            start,
            operation,
            phase,
            extends: modifiers.shift,
            edited: self.workspace.edited.clone(),
        });
    }

    /// Starts a motion that follows the pointer with no button held. One that a hidden part prevents
    /// starts too, and moves nothing, or the Y of `G Y 1` would detach.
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

    pub fn press(&mut self) {
        if self.pointer.drag.is_some() {
            return self.finish();
        }
        let (Input { at, modifiers, .. }, tools, overlay) =
            (self.pointer.now, self.workspace.tools, self.overlay());
        let operation = match overlay
            .as_ref()
            .and_then(|overlay| Some((overlay, overlay.hover(at, tools.element)?)))
        {
            Some((overlay, Hover::Gizmo(axis))) => overlay
                .pivot
                .map(|pivot| DragOperation::new(tools.gizmo, axis, pivot)),
            Some((overlay, Hover::Point(point))) => {
                let is_selected = |cx: &Self| {
                    cx.workspace
                        .model()
                        .is_some_and(|model| model.selection.points().contains(&point))
                };
                self.send(Command::Select(match is_selected(self) {
                    _ if modifiers.shift => SelectionChange::Toggle(Pick::Point(point)),
                    true => SelectionChange::Activate(point),
                    false => SelectionChange::Only(vec![Pick::Point(point)]),
                }));
                if !is_selected(self) {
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

    /// Brings the selection to where the pointer or the typed amount has it.
    pub fn follow(&mut self) {
        self.pointer
            .drag
            .take_if(|drag| drag.edited != self.workspace.edited);
        if self
            .pointer
            .drag
            .as_ref()
            .is_none_or(|drag| drag.phase == DragPhase::Pressed || drag.operation.is_none())
        {
            return;
        }
        let (overlay, tools, now) = (self.overlay(), self.workspace.tools, self.pointer.now);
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

    pub fn finish(&mut self) {
        self.follow();
        self.pointer.drag = None;
        self.send(Command::FinishDrag);
    }

    pub fn cancel(&mut self) {
        if self.pointer.drag.take().is_some() {
            self.send(Command::CancelDrag);
        }
    }

    pub fn scale_soft_radius(&mut self, lines: f32) {
        let tools = self.workspace.tools;
        if tools.is_soft && self.pointer.drag.is_some() {
            self.send(Command::SetTools(Tools {
                soft_radius: (tools.soft_radius * 1.15f32.powf(lines)).clamp(1e-4, 1e6),
                ..tools
            }));
        }
    }

    pub fn release(&mut self) {
        let Some(Drag {
            start,
            operation,
            phase,
            extends,
            ..
        }) = &self.pointer.drag
        else {
            return;
        };
        let (area, extends) = (
            egui::Rect::from_two_pos(*start, self.pointer.now.at),
            *extends,
        );
        let change = match (operation, phase) {
            (_, DragPhase::Modal) => return,
            (Some(_), DragPhase::Dragged) => None,
            (
                Some(DragOperation {
                    holds_point: true, ..
                }),
                _,
            ) => {
                let active = self
                    .workspace
                    .model()
                    .and_then(|model| model.selection.active());
                active
                    .filter(|_| !extends)
                    .map(|point| SelectionChange::Only(vec![Pick::Point(point)]))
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

    /// The border or patch under the pointer, on whichever surface that is.
    fn pick(&mut self) -> Option<Pick> {
        let (at, tools) = (self.pointer.now.at, self.workspace.tools);
        let hit = self.view?.ray(at).and_then(|ray| self.first_hit(ray));
        if let Some((entity, hit)) = hit {
            self.send(Command::EditSurface(entity));
            self.send(Command::SetTools(Tools {
                uv: hit.uv,
                ..tools
            }));
        }
        let (overlay, patch) = (self.overlay()?, hit.map(|(_, hit)| hit.patch));
        let border = match tools.element {
            Element::Point => overlay.border_near(at, patch),
            Element::Border => return overlay.border_near(at, None).map(Pick::Border),
            Element::Patch => None,
        };
        border.map(Pick::Border).or(patch.map(Pick::Patch))
    }

    /// The first surface along a ray, which passes through hidden parts.
    fn first_hit(&mut self, ray: Ray3d) -> Option<(Entity, SurfaceHit)> {
        let mut hits = self.world.run_system_cached_with(all_hits, ray).ok()?;
        let edited = self.workspace.edited.as_ref().map(|edited| edited.entity);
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
