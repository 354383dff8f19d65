//! Draws the selection, the point handles and the gizmo, as 2D shapes on egui's background layer.
//!
//! All sizes are in egui's points. Sizes and colours were chosen by eye.

use bevy::prelude::*;
use bevy_egui::egui::{self, Align2, Color32, FontId, Painter, Pos2, Shape, Stroke};

use super::input::drag::{AxisLock, DragOperation};
use super::input::events::is_on_panel;
use super::input::pointer::{DragPhase, Pointer};
use super::model::motion::Motion;
use super::model::selection::{Element, Selection, all_borders};
use super::session::tools::Tool;
use super::session::workspace::Workspace;
use super::view::overlay::{Hover, Overlay, PointHandle};
use crate::BezierPatch;

/// With more handles in view than this, only the selected ones and those near the pointer are
/// drawn. It also limits the patches whose borders are outlined.
const MAX_HANDLES: usize = 1500;
/// At most this many handles are tested for occlusion in a frame. A larger selection is drawn whole.
const MAX_OCCLUSION_TESTS: usize = 8000;

/// A selection of more borders than this is drawn with fewer segments, which bounds the cost of a frame.
const MANY_BORDERS: usize = 400;
/// In a crowded view, unselected handles are drawn only within this many of egui's points of the pointer.
const REVEAL_RADIUS: f32 = 60.0;

/// X, Y and Z in the usual red, green and blue.
const AXIS_COLOURS: [Color32; 3] = [
    Color32::from_rgb(240, 80, 80),
    Color32::from_rgb(110, 215, 90),
    Color32::from_rgb(80, 150, 255),
];
/// The colour of selected points, borders and patches.
const SELECTED: Color32 = Color32::from_rgb(255, 110, 30);
/// The colour of unselected points and borders.
const PLAIN: Color32 = Color32::from_rgb(252, 211, 77);
/// A selected patch is tinted as a grid with this many cells a side, and its borders get twice as
/// many segments. The count is empirical, and trades smooth outlines for evaluations in every
/// frame.
const FINE_STEPS: u8 = 12;
/// The cells a side in a selection with many borders, which makes a sixteenth as many cells.
const COARSE_STEPS: u8 = 3;
/// A locked axis's direction on the screen is measured over about this many of egui's points. The
/// length is empirical: a shorter one suffers from rounding, and a longer one may cross a clip
/// plane.
const AXIS_PROBE_LENGTH: f32 = 20.0;
/// A locked axis is drawn this many of egui's points each way, which is past the edges of a usual
/// window.
const AXIS_HALF_LENGTH: f32 = 4000.0;

/// Draws one frame of the overlay.
pub(super) fn paint(
    context: &egui::Context,
    overlay: Option<&Overlay>,
    pointer: &Pointer,
    workspace: &Workspace,
) {
    let painter = context.layer_painter(egui::LayerId::background());
    let at = pointer.now.at;
    if let Some(drag) = &pointer.drag
        && drag.operation.is_none()
        && drag.phase == DragPhase::Dragged
    {
        let area = egui::Rect::from_two_pos(drag.start, at);
        let fill = Color32::from_white_alpha(14);
        let stroke = Stroke::new(1.0, Color32::WHITE);
        painter.rect(area, 0.0, fill, stroke, egui::StrokeKind::Middle);
    }
    let tools = &workspace.tools;
    let Some((overlay, model)) = overlay.zip(workspace.model()) else {
        return;
    };
    let hover = (pointer.drag.is_none() && !is_on_panel(context, at))
        .then(|| overlay.hover(at, tools.element))
        .flatten();
    if tools.element != Element::Point && model.set.len() < MAX_HANDLES {
        unselected_borders(&painter, overlay);
    }
    patches_and_borders(&painter, overlay, &model.selection);
    handles(&painter, overlay, &model.selection, hover, at);
    if tools.is_soft
        && let Some(pivot) = overlay.pivot
        && let Some(centre) = overlay.project(pivot)
    {
        let radius = overlay
            .to_world
            .transform_vector3(Vec3::X * tools.soft_radius)
            .length();
        let stroke = Stroke::new(1.0, Color32::from_white_alpha(120));
        painter.circle_stroke(
            centre,
            radius / overlay.world_length_per_point(pivot),
            stroke,
        );
    }
    let operation = pointer
        .drag
        .as_ref()
        .and_then(|drag| drag.operation.as_ref());
    match (operation, &workspace.gesture) {
        (Some(operation), Some(gesture)) => {
            progress(&painter, overlay, operation, gesture.motion, at)
        }
        _ => gizmo(&painter, overlay, tools.gizmo, hover),
    }
}

/// Outlines every patch. Each half of a border is drawn if its middle is not occluded.
fn unselected_borders(painter: &Painter, overlay: &Overlay) {
    let stroke = Stroke::new(1.0, PLAIN.gamma_multiply(0.5));
    for border in all_borders(&overlay.set) {
        // Every border is drawn in every frame, so each gets only eight segments and two occlusion
        // tests. Point 4 is the middle, where the halves meet.
        let line = overlay.border(border, 8);
        for (half, middle) in [(0..=4, 0.25), (4..=8, 0.75)] {
            if let Some(half) = line
                .get(half)
                .filter(|_| overlay.sees_border(border, middle))
            {
                painter.line(half.to_vec(), stroke);
            }
        }
    }
}

/// Tints the selected patches, and outlines the selected borders.
fn patches_and_borders(painter: &Painter, overlay: &Overlay, selection: &Selection) {
    let is_large = selection.borders().len() > MANY_BORDERS;
    let steps: u8 = if is_large { COARSE_STEPS } else { FINE_STEPS };
    let mut tint = egui::Mesh::default();
    let side = u32::from(steps) + 1;
    for &patch in selection.patches() {
        let patch = BezierPatch::from_net(overlay.set.net(patch));
        let parameter = |step: u32| step as f32 / f32::from(steps);
        let corner =
            |at: u32| overlay.project(patch.point(parameter(at % side), parameter(at / side)));
        // A patch that is partly behind the camera is not tinted.
        let corners: Option<Vec<Pos2>> = (0..side * side).map(corner).collect();
        let corners = corners.unwrap_or_default();
        let first = tint.vertices.len() as u32;
        for &at in &corners {
            tint.colored_vertex(at, SELECTED.gamma_multiply(0.18));
        }
        for at in (0..(corners.len() as u32).saturating_sub(side))
            .filter(|at| at % side + 1 < side)
            .map(|at| first + at)
        {
            tint.add_triangle(at, at + 1, at + side);
            tint.add_triangle(at + 1, at + side + 1, at + side);
        }
    }
    painter.add(tint);
    let is_picked = selection.element() == Element::Border;
    let stroke = Stroke::new(if is_picked { 4.0 } else { 2.0 }, SELECTED);
    for &border in selection.borders() {
        painter.line(overlay.border(border, 2 * steps), stroke);
    }
}

/// Draws the control points from back to front.
fn handles(
    painter: &Painter,
    overlay: &Overlay,
    selection: &Selection,
    hover: Option<Hover>,
    pointer: Pos2,
) {
    let is_selected = |handle: &PointHandle| selection.points().contains(&handle.index);
    let is_wanted =
        |handle: &&PointHandle| is_selected(handle) || handle.at.distance(pointer) < REVEAL_RADIUS;
    let is_on_screen = |handle: &&PointHandle| painter.clip_rect().contains(handle.at);
    let mut handles = Vec::from_iter(overlay.handles.iter().filter(is_on_screen));
    // A view with too many handles to test is thinned first. Otherwise occlusion comes first,
    // because it may leave few enough handles to draw them all.
    if handles.len() > MAX_OCCLUSION_TESTS {
        handles.retain(is_wanted);
    }
    if handles.len() <= MAX_OCCLUSION_TESTS {
        let is_active = |handle: &PointHandle| selection.active() == Some(handle.index);
        handles.retain(|handle| is_active(handle) || overlay.sees_point(handle.index));
    }
    if handles.len() > MAX_HANDLES {
        handles.retain(is_wanted);
    }
    // Selected handles are drawn last, so that no neighbour covers them.
    handles.sort_by(|a, b| {
        is_selected(a)
            .cmp(&is_selected(b))
            .then(b.depth.total_cmp(&a.depth))
    });
    for (rank, handle) in handles.iter().enumerate() {
        // Farther handles fade to about 30% opacity, as a cue for depth. The fade follows the rank,
        // so it does not depend on the scale of the model.
        let nearness = 0.3 + 0.7 * (rank + 1) as f32 / handles.len() as f32;
        let (radius, fill) = match selection.element() {
            _ if hover == Some(Hover::Point(handle.index)) => (6.5, Color32::WHITE),
            _ if !is_selected(handle) => (3.5, PLAIN.gamma_multiply(nearness)),
            _ if selection.active() == Some(handle.index) => (6.0, SELECTED),
            Element::Point => (4.5, SELECTED),
            Element::Border | Element::Patch => (3.0, SELECTED),
        };
        // Squares take far fewer vertices than outlined circles.
        if handles.len() > MAX_HANDLES {
            painter.rect_filled(square(handle.at, radius), 0.0, fill);
        } else {
            let outline = Stroke::new(1.0, Color32::from_black_alpha(fill.a()));
            painter.circle(handle.at, radius, fill, outline);
        }
    }
}

fn square(centre: Pos2, side: f32) -> egui::Rect {
    egui::Rect::from_center_size(centre, egui::Vec2::splat(side))
}

/// Draws the gizmo's lines, with arrowheads for moving and squares for scaling.
fn gizmo(painter: &Painter, overlay: &Overlay, tool: Tool, hover: Option<Hover>) {
    for handle in &overlay.gizmo_handles {
        let own = handle.axis.map_or(Color32::GRAY, |axis| AXIS_COLOURS[axis]);
        let is_hovered = hover == Some(Hover::Gizmo(handle.axis));
        let colour = if is_hovered { Color32::WHITE } else { own };
        painter.line(handle.line.clone(), Stroke::new(2.5, colour));
        match (tool, &handle.line[..]) {
            (Tool::Move, &[start, end]) => {
                let along = (end - start).normalized();
                let base = end - along * 9.0;
                let side = along.rot90() * 6.0;
                let arrowhead = vec![end + along * 5.0, base + side, base - side];
                painter.add(Shape::convex_polygon(arrowhead, colour, Stroke::NONE));
            }
            (Tool::Scale, &[_, end]) => _ = painter.rect_filled(square(end, 10.0), 1.0, colour),
            _ => {}
        }
    }
}

/// Draws the axes that a motion is locked to, and its amount beside the pointer.
fn progress(
    painter: &Painter,
    overlay: &Overlay,
    operation: &DragOperation,
    motion: Motion,
    pointer: Pos2,
) {
    let unit = overlay.world_length_per_point(operation.anchor);
    for axis in
        (0..3).filter(|&axis| operation.lock != AxisLock::Free && operation.lock.axes()[axis] > 0.0)
    {
        // A distant point of the axis could be behind the camera, so a short step is projected and
        // the line is extended on the screen.
        let in_world = overlay.to_world.transform_vector3(Vec3::AXES[axis]);
        let step = Vec3::AXES[axis] * AXIS_PROBE_LENGTH * unit / in_world.length();
        if let [Some(centre), Some(next)] =
            [Vec3::ZERO, step].map(|step| overlay.project(operation.anchor + step))
        {
            let far = (next - centre).normalized() * AXIS_HALF_LENGTH;
            let stroke = Stroke::new(1.0, AXIS_COLOURS[axis]);
            painter.line_segment([centre - far, centre + far], stroke);
        }
    }
    let amount = match motion {
        _ if !operation.typed.is_empty() => format!("{}|", operation.typed),
        Motion::Move { from, to } => format!("{:.3}", to - from),
        Motion::Rotate { degrees, .. } => format!("{degrees:.1}°"),
        Motion::Scale { factors, .. } => format!("{factors:.3}"),
    };
    let text = format!("{:?} {amount}", operation.tool);
    let at = pointer + egui::vec2(16.0, 16.0);
    let font = FontId::proportional(14.0);
    painter.text(at, Align2::LEFT_TOP, text, font, Color32::WHITE);
}
