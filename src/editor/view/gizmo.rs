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
/// A ring has this many segments. A chord then strays from the circle by 1 - cos(π / 48) of the
/// radius, which is about 0.2 of egui's points.
const RING_SEGMENTS: u8 = 48;
/// An arrow is hidden if its axis projects to less than this share of its length, which is within
/// about 12° of the line of sight. The value is empirical: nearer than that, a drag is hard to
/// control.
const MIN_FORESHORTENING: f32 = 0.2;
/// The outer ring's radius as a multiple of the others'. The gap of 18 of egui's points is more
/// than twice the pick radius, so the pointer is not on both at once.
const OUTER_RING_SCALE: f32 = 1.25;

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
        let turns = (0..=RING_SEGMENTS)
            .map(|step| Vec2::from_angle(f32::from(step) * TAU / f32::from(RING_SEGMENTS)));
        Some(GizmoHandle {
            axis,
            line: turns
                .map(|turn| at(a * turn.x + b * turn.y))
                .collect::<Option<_>>()?,
        })
    };
    let spoke = |axis: usize| {
        let start = at(Vec3::ZERO)?;
        // A quarter of the arrow is projected and scaled up, because perspective distorts a short
        // piece less, and its end is less likely to be clipped.
        let along = (at(axes[axis] / 4.0)? - at(Vec3::ZERO)?) * 4.0;
        let line = [GAP, RADIUS]
            .map(|length| start + along.normalized() * length)
            .into();
        // An axis that points at the camera cannot be dragged along.
        (along.length() > MIN_FORESHORTENING * RADIUS).then_some(GizmoHandle {
            axis: Some(axis),
            line,
        })
    };
    let own = |axis: usize| match tool {
        Tool::Rotate => ring(Some(axis), [axes[(axis + 1) % 3], axes[(axis + 2) % 3]]),
        Tool::Move | Tool::Scale => spoke(axis),
    };
    let outer = ring(
        None,
        [
            view.eye.right() * OUTER_RING_SCALE,
            view.eye.up() * OUTER_RING_SCALE,
        ],
    )
    .filter(|_| tool != Tool::Move);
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
