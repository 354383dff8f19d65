//! Handles on the screen: where they are, which one the pointer is on, and how they look.

use bevy::prelude::*;
use bevy_egui::egui::{self, Color32, Pos2, Stroke};

use super::BezierEditor;
use super::gesture::Gesture;
use super::guard::is_on_panel;
use super::pointer::{Drag, DragKind};
use super::target::live_points;
use super::workspace::Workspace;
use crate::{BezierPatchSet, Border};

/// Sizes in egui's points.
const REACH: f32 = 12.0;
const ARROW_LENGTH: f32 = 72.0;
/// With more handles in view than this, only those near the pointer are drawn.
const CROWD: usize = 1500;

const AXIS_COLOURS: [Color32; 3] = [
    Color32::from_rgb(240, 80, 80),
    Color32::from_rgb(110, 215, 90),
    Color32::from_rgb(80, 150, 255),
];
const SELECTED: Color32 = Color32::from_rgb(255, 110, 30);
const PLAIN: Color32 = Color32::from_rgb(252, 211, 77);
const PATCH: Color32 = Color32::from_rgb(34, 211, 238);

/// The game's camera, in egui's coordinates.
pub(super) struct View {
    camera: Camera,
    pub eye: GlobalTransform,
    zoom: f32,
}

/// A control point that is in view.
pub(super) struct Handle {
    pub index: usize,
    pub at: Pos2,
    depth: f32,
}

/// The selected surface on the screen.
pub(super) struct Overlay {
    pub transform: GlobalTransform,
    pub points: Vec<Vec3>,
    pub handles: Vec<Handle>,
    /// The start and end of the active point's arrows, by axis.
    arrows: [Option<[Pos2; 2]>; 3],
}

impl View {
    pub fn new(world: &mut World, context: &egui::Context) -> Option<Self> {
        let mut cameras =
            world.query_filtered::<(Entity, &Camera, &GlobalTransform), With<Camera3d>>();
        let chosen = world.resource::<BezierEditor>().camera;
        let usable = cameras.iter(world).filter(|(entity, camera, _)| {
            chosen.map_or(camera.is_active, |chosen| chosen == *entity)
        });
        let (_, camera, &eye) = usable.min_by_key(|(_, camera, _)| camera.order)?;
        Some(Self {
            camera: camera.clone(),
            eye,
            zoom: context.zoom_factor(),
        })
    }

    pub fn ray(&self, at: Pos2) -> Option<Ray3d> {
        self.camera
            .viewport_to_world(&self.eye, vec2(at.x, at.y) * self.zoom)
            .ok()
    }

    /// A point's place on the screen and its depth.
    pub fn project(&self, point: Vec3) -> Option<(Pos2, f32)> {
        let found = self
            .camera
            .world_to_viewport_with_depth(&self.eye, point)
            .ok()?;
        Some((egui::pos2(found.x, found.y) / self.zoom, found.z))
    }

    pub fn overlay(&self, workspace: &Workspace, world: &mut World) -> Option<Overlay> {
        let (selection, open) = workspace.current()?;
        let (transform, mut points) = (
            *world.get::<GlobalTransform>(selection.entity)?,
            live_points(world, selection.entity),
        );
        // The entity takes this frame's move only after the handles are drawn.
        for index in workspace.gesture.iter().flat_map(Gesture::displaced) {
            if let Some(point) = points.get_mut(index) {
                *point = open.document.set.points()[index];
            }
        }
        let handle = |(index, &point): (usize, &Vec3)| {
            self.project(transform * point)
                .map(|(at, depth)| Handle { index, at, depth })
        };
        let arrow = |axis: Vec3| {
            let origin = transform * *points.get(selection.active?)?;
            let (start, depth) = self.project(origin)?;
            let step =
                |direction: Vec3| Some(self.project(origin + direction * depth * 0.01)?.0 - start);
            let along = step(transform.affine().transform_vector3(axis).try_normalize()?)?
                / step(*self.eye.right())?.length();
            // An axis that points at the camera cannot be dragged along.
            (along.length() > 0.2).then(|| {
                [
                    start + along.normalized() * REACH,
                    start + along.normalized() * ARROW_LENGTH,
                ]
            })
        };
        Some(Overlay {
            transform,
            handles: points.iter().enumerate().filter_map(handle).collect(),
            arrows: Vec3::AXES.map(arrow),
            points,
        })
    }
}

/// What the pointer is on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Hover {
    Point(usize),
    Arrow(usize),
}

impl Overlay {
    pub fn hover(&self, pointer: Pos2) -> Option<Hover> {
        let gap = |handle: &&Handle| handle.at.distance(pointer);
        let least = self
            .handles
            .iter()
            .map(|handle| gap(&handle))
            .fold(f32::MAX, f32::min);
        // Of handles that overlap, the nearest to the camera wins.
        let near = self
            .handles
            .iter()
            .filter(|handle| gap(handle) <= (least + 3.0).min(REACH));
        let point = near
            .min_by(|a, b| a.depth.total_cmp(&b.depth))
            .map(|handle| Hover::Point(handle.index));
        let on_arrow = |arrow: &Option<[Pos2; 2]>| {
            let [start, end, at] =
                arrow.map(|[start, end]| [start, end, pointer].map(|p| vec2(p.x, p.y)))?;
            Some(Segment2d::new(start, end).closest_point(at).distance(at)).filter(|&gap| gap < 7.0)
        };
        let arrow = self
            .arrows
            .iter()
            .position(|arrow| on_arrow(arrow).is_some())
            .map(Hover::Arrow);
        if least < 5.0 { point } else { arrow.or(point) }
    }
}

pub(super) fn paint(
    context: &egui::Context,
    view: &View,
    workspace: &Workspace,
    world: &mut World,
) {
    let painter = context.layer_painter(egui::LayerId::background());
    let pointer = context.pointer_latest_pos();
    if let (
        Some(Drag {
            kind: DragKind::Box,
            start,
            moved: true,
            ..
        }),
        Some(now),
    ) = (&workspace.drag, pointer)
    {
        let area = egui::Rect::from_two_pos(*start, now);
        painter.rect(
            area,
            0.0,
            Color32::from_white_alpha(14),
            Stroke::new(1.0, Color32::WHITE),
            egui::StrokeKind::Middle,
        );
    }
    let (Some(mut overlay), Some((selection, open))) =
        (view.overlay(workspace, world), workspace.current())
    else {
        return;
    };
    outline_patch(
        &painter,
        view,
        &overlay,
        &open.document.set,
        selection.patch,
        selection.border,
    );
    let hover = pointer
        .filter(|&at| workspace.drag.is_none() && !is_on_panel(context, at))
        .and_then(|at| overlay.hover(at));
    if overlay.handles.len() > CROWD {
        let near = |handle: &Handle| pointer.is_some_and(|at| at.distance(handle.at) < 60.0);
        overlay
            .handles
            .retain(|handle| near(handle) || selection.points.contains(&handle.index));
    }
    overlay.handles.sort_by(|a, b| b.depth.total_cmp(&a.depth));
    let count = overlay.handles.len();
    for (rank, handle) in overlay.handles.iter().enumerate() {
        // Farther handles are fainter.
        let nearness = 0.3 + 0.7 * (rank + 1) as f32 / count as f32;
        let (radius, fill) = match selection.points.contains(&handle.index) {
            _ if hover == Some(Hover::Point(handle.index)) => (6.5, Color32::WHITE),
            true if selection.active == Some(handle.index) => (6.0, SELECTED),
            true => (4.5, SELECTED),
            false => (3.5, PLAIN.gamma_multiply(nearness)),
        };
        match count > CROWD {
            true => painter.rect_filled(
                egui::Rect::from_center_size(handle.at, egui::Vec2::splat(radius)),
                0.0,
                fill,
            ),
            false => painter.circle(
                handle.at,
                radius,
                fill,
                Stroke::new(1.0, Color32::from_black_alpha(fill.a())),
            ),
        };
    }
    for (axis, [start, end]) in overlay
        .arrows
        .iter()
        .enumerate()
        .filter_map(|(axis, arrow)| Some((axis, (*arrow)?)))
    {
        let lit = hover == Some(Hover::Arrow(axis))
            || workspace
                .drag
                .as_ref()
                .is_some_and(|drag| drag.kind == DragKind::Move(Some(axis)));
        let (colour, along) = (
            if lit {
                Color32::WHITE
            } else {
                AXIS_COLOURS[axis]
            },
            (end - start).normalized(),
        );
        let base = end - along * 13.0;
        painter.line_segment([start, base], Stroke::new(3.0, colour));
        painter.add(egui::Shape::convex_polygon(
            vec![end, base + along.rot90() * 6.0, base - along.rot90() * 6.0],
            colour,
            Stroke::NONE,
        ));
    }
}

/// The selected patch, with the border to extrude drawn bolder.
fn outline_patch(
    painter: &egui::Painter,
    view: &View,
    overlay: &Overlay,
    set: &BezierPatchSet,
    index: usize,
    bold: Border,
) {
    let (Some(mut patch), Some(indices)) = (set.patch(index), set.point_indices(index)) else {
        return;
    };
    for (point, &at) in patch.points_mut().iter_mut().zip(indices) {
        *point = overlay.points.get(at as usize).copied().unwrap_or(*point);
    }
    for border in Border::ALL {
        let curve = patch.border(border);
        let points = (0..=24u8).map(|k| {
            Some(
                view.project(overlay.transform * curve.point(f32::from(k) / 24.0))?
                    .0,
            )
        });
        if let Some(points) = points.collect::<Option<Vec<Pos2>>>() {
            painter.line(
                points,
                Stroke::new(if border == bold { 4.0 } else { 1.5 }, PATCH),
            );
        }
    }
}
