//! The transform gizmo at the pivot, as screen-space polylines of a constant size.
//!
//! Bevy's transform gizmo is not used, because it moves one entity by world offsets, reads the
//! mouse itself, and draws through a second camera.

use std::f32::consts::TAU;

use bevy::math::Affine3A;
use bevy::prelude::*;
use bevy_egui::egui::Pos2;

use super::camera::{View, distance_to_line};
use crate::editor::session::tools::Tool;

/// The arrows start this many of egui's points from the pivot, so that a point there can be picked.
const GAP: f32 = 12.0;
/// The length of the arrows and the radius of the rings, in egui's points.
const RADIUS: f32 = 72.0;
/// The pointer hits a handle within this many of egui's points.
const PICK_RADIUS: f32 = 7.0;

/// An arrow or a ring of the gizmo.
pub struct GizmoHandle {
    /// The handle's local axis. The outer ring has none: it rotates about the line of sight, or
    /// scales uniformly.
    pub axis: Option<usize>,
    pub line: Vec<Pos2>,
}

/// The gizmo's handles for a tool. `pivot` is in the surface's local space.
pub fn handles(tool: Tool, view: &View, to_world: Affine3A, pivot: Vec3) -> Vec<GizmoHandle> {
    let centre = to_world.transform_point3(pivot);
    let radius = RADIUS * view.world_length_per_point(centre);
    let axes = Vec3::AXES.map(|axis| to_world.transform_vector3(axis).normalize_or_zero());
    let at = |offset: Vec3| Some(view.project(centre + offset * radius)?.0);
    let ring = |axis: Option<usize>, [a, b]: [Vec3; 2]| {
        let turns = (0..=48u8).map(|step| Vec2::from_angle(f32::from(step) * TAU / 48.0));
        Some(GizmoHandle {
            axis,
            line: turns
                .map(|turn| at(a * turn.x + b * turn.y))
                .collect::<Option<_>>()?,
        })
    };
    let spoke = |axis: usize| {
        let start = at(Vec3::ZERO)?;
        let along = (at(axes[axis] / 4.0)? - at(Vec3::ZERO)?) * 4.0;
        // An axis that points at the camera cannot be dragged along.
        let line = [GAP, RADIUS]
            .map(|length| start + along.normalized() * length)
            .into();
        (along.length() > 0.2 * RADIUS).then_some(GizmoHandle {
            axis: Some(axis),
            line,
        })
    };
    let own = |axis: usize| match tool {
        Tool::Rotate => ring(Some(axis), [axes[(axis + 1) % 3], axes[(axis + 2) % 3]]),
        Tool::Move | Tool::Scale => spoke(axis),
    };
    let outer =
        ring(None, [view.eye.right() * 1.25, view.eye.up() * 1.25]).filter(|_| tool != Tool::Move);
    (0..3).filter_map(own).chain(outer).collect()
}

/// The nearest handle within [`PICK_RADIUS`] of the pointer.
pub fn under(handles: &[GizmoHandle], pointer: Pos2) -> Option<&GizmoHandle> {
    let gap = |handle: &&GizmoHandle| distance_to_line(pointer, &handle.line);
    handles
        .iter()
        .min_by(|a, b| gap(a).total_cmp(&gap(b)))
        .filter(|handle| gap(handle) < PICK_RADIUS)
}
