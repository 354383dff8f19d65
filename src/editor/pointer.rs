//! Clicks and drags in the viewport.

use bevy::prelude::*;
use bevy_egui::egui::{self, Event, PointerButton, Pos2};

use super::guard::is_on_panel;
use super::handles::{Hover, View};
use super::neighbours::locate;
use super::workspace::Workspace;
use crate::{BezierPart, BezierSurfaces, Border};

/// The pointer must move this far before a click becomes a drag.
const SLOP: f32 = 4.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum DragKind {
    Box,
    /// Along one of the surface's axes, or in the view plane.
    Move(Option<usize>),
}

pub(super) struct Drag {
    pub kind: DragKind,
    pub start: Pos2,
    pub moved: bool,
    extend: bool,
    /// The point that a plain click selects alone.
    clicked: Option<usize>,
}

impl Drag {
    pub fn toggle_axis(&mut self, wanted: usize) {
        if let DragKind::Move(axis) = &mut self.kind {
            *axis = (*axis != Some(wanted)).then_some(wanted);
        }
    }
}

/// Events are taken one by one, so that a quick drag within one slow frame still counts.
pub(super) fn handle(
    context: &egui::Context,
    view: &View,
    workspace: &mut Workspace,
    world: &mut World,
) {
    for event in context.input(|input| input.events.clone()) {
        let Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers,
        } = event
        else {
            continue;
        };
        if !pressed {
            drag_to(pos, view, workspace, world);
            release(pos, view, workspace, world);
        } else if !is_on_panel(context, pos) && !context.egui_is_using_pointer() {
            press(pos, modifiers.shift, view, workspace, world);
        }
    }
    if let Some(pos) = context.pointer_latest_pos() {
        drag_to(pos, view, workspace, world);
    }
}

fn press(start: Pos2, extend: bool, view: &View, workspace: &mut Workspace, world: &mut World) {
    workspace.finish_move();
    let hover = view
        .overlay(workspace, world)
        .and_then(|overlay| overlay.hover(start));
    let mut drag = Drag {
        kind: DragKind::Box,
        start,
        moved: false,
        extend,
        clicked: None,
    };
    match (hover, workspace.current_mut()) {
        (Some(Hover::Arrow(axis)), _) => drag.kind = DragKind::Move(Some(axis)),
        (Some(Hover::Point(point)), Some((selection, _)))
            if extend && selection.points.contains(&point) =>
        {
            return selection.set_points(
                selection
                    .points
                    .clone()
                    .into_iter()
                    .filter(|&other| other != point),
            );
        }
        (Some(Hover::Point(point)), Some((selection, document))) => {
            if !extend && !selection.points.contains(&point) {
                selection.points.clear();
            }
            selection.points.insert(point);
            selection.active = Some(point);
            selection.patch = locate(&document.set, point, selection.patch)
                .map_or(selection.patch, |(patch, _)| patch);
            (drag.kind, drag.clicked) = (DragKind::Move(None), Some(point).filter(|_| !extend));
        }
        _ => {}
    }
    workspace.drag = Some(drag);
}

fn drag_to(now: Pos2, view: &View, workspace: &mut Workspace, world: &mut World) {
    let Some(drag) = &mut workspace.drag else {
        return;
    };
    drag.moved |= now.distance(drag.start) > SLOP;
    let (DragKind::Move(axis), true, start) = (drag.kind, drag.moved, drag.start) else {
        return;
    };
    let surface = workspace
        .selection
        .as_ref()
        .and_then(|selection| world.get::<GlobalTransform>(selection.entity));
    let Some(to_world) = surface.map(GlobalTransform::affine) else {
        return;
    };
    let grid = Some(workspace.tools.grid).filter(|_| workspace.tools.snap);
    workspace.move_points(world, |from| {
        let (anchor, rays) = (
            to_world.transform_point3(from),
            [view.ray(start)?, view.ray(now)?],
        );
        let offset = match axis {
            Some(axis) => {
                let [a, b] = rays.map(|ray| {
                    along_line(anchor, to_world.transform_vector3(Vec3::AXES[axis]), ray)
                });
                Vec3::AXES[axis] * (b? - a?)
            }
            None => {
                let [a, b] = rays.map(|ray| {
                    ray.plane_intersection_point(anchor, InfinitePlane3d::new(view.eye.forward()))
                });
                to_world.inverse().transform_vector3(b? - a?)
            }
        };
        let snapped = grid.map_or(from + offset, |grid| {
            ((from + offset) / grid).round() * grid
        });
        Some(Vec3::select(
            offset.abs().cmpgt(Vec3::splat(1e-6 * offset.length())),
            snapped,
            from,
        ))
    });
}

/// How many steps of `direction` from `origin` the line comes closest to the ray.
fn along_line(origin: Vec3, direction: Vec3, ray: Ray3d) -> Option<f32> {
    let across = direction.reject_from_normalized(*ray.direction);
    (across.length() > 0.02 * direction.length())
        .then(|| (ray.origin - origin).dot(across) / across.length_squared())
}

fn release(end: Pos2, view: &View, workspace: &mut Workspace, world: &mut World) {
    let Some(drag) = workspace.drag.take() else {
        return;
    };
    workspace.finish_move();
    if drag.kind == DragKind::Box && !drag.moved {
        return click_surface(end, drag.extend, view, workspace, world);
    }
    let (Some(overlay), Some(selection)) =
        (view.overlay(workspace, world), &mut workspace.selection)
    else {
        return;
    };
    if drag.kind == DragKind::Box {
        let area = egui::Rect::from_two_pos(drag.start, end);
        let inside = overlay
            .handles
            .iter()
            .filter(|handle| area.contains(handle.at));
        let kept = selection.points.clone().into_iter().filter(|_| drag.extend);
        selection.set_points(inside.map(|handle| handle.index).chain(kept));
    } else if let Some(point) = drag.clicked.filter(|_| !drag.moved) {
        selection.set_points([point]);
    }
}

fn click_surface(
    at: Pos2,
    extend: bool,
    view: &View,
    workspace: &mut Workspace,
    world: &mut World,
) {
    let cast = |In(ray): In<Ray3d>,
                surfaces: BezierSurfaces<Without<BezierPart>>,
                shown: Query<(Entity, &InheritedVisibility)>| {
        let visible = shown.iter().filter(|(_, visibility)| visibility.get());
        let hits = visible.filter_map(|(entity, _)| {
            Some((entity, surfaces.ray_cast_on(entity, ray, f32::INFINITY)?))
        });
        hits.min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))
    };
    let hit = view
        .ray(at)
        .and_then(|ray| world.run_system_cached_with(cast, ray).ok()?);
    if let Some((entity, _)) = hit {
        workspace.select(world, Some(entity));
    }
    let Some(selection) = &mut workspace.selection else {
        return;
    };
    if !extend {
        selection.set_points([]);
    }
    if let Some((_, hit)) = hit {
        let gaps = vec4(hit.uv.y, 1.0 - hit.uv.x, 1.0 - hit.uv.y, hit.uv.x);
        (selection.patch, selection.uv, selection.border) =
            (hit.patch, hit.uv, Border::ALL[gaps.min_position()]);
    }
}
