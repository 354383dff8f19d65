//! The edited surface on the screen: its handles and borders, and which of them the pointer is on.

use bevy::math::Affine3A;
use bevy::prelude::*;
use bevy_egui::egui::{self, Pos2};

use super::camera::{View, distance_to_line};
use super::gizmo::{self, Grip};
use crate::editor::model::selection::{Element, Pick, all_borders};
use crate::editor::session::target::drawn_points;
use crate::editor::session::workspace::Workspace;
use crate::{BezierPatch, BezierPatchSet, PatchBorder};

/// In egui's points.
const POINT_REACH: f32 = 12.0;
const BORDER_REACH: f32 = 7.0;

/// A control point that is in view.
pub struct Handle {
    pub index: usize,
    pub at: Pos2,
    pub depth: f32,
}

pub struct Overlay {
    pub view: View,
    pub to_world: Affine3A,
    /// With its points as they are drawn.
    pub set: BezierPatchSet,
    pub handles: Vec<Handle>,
    pub pivot: Option<Vec3>,
    pub grips: Vec<Grip>,
}

/// What the pointer is on.
#[derive(Clone, Copy, PartialEq)]
pub enum Hover {
    Point(usize),
    Grip(Option<usize>),
}

impl Overlay {
    pub fn new(view: &View, workspace: &Workspace, world: &mut World) -> Option<Self> {
        let ((subject, open), tools) = (workspace.current()?, &workspace.tools);
        let (model, to_world) = (
            &open.document.model,
            world.get::<GlobalTransform>(subject.entity)?.affine(),
        );
        let mut set = model.set.clone();
        let places = match &workspace.gesture {
            Some(gesture) => gesture.places.clone(),
            None => drawn_points(world, subject.entity, &model.set),
        };
        set.points_mut().copy_from_slice(&places);
        let handle = |(index, &point): (usize, &Vec3)| {
            view.project(to_world.transform_point3(point))
                .map(|(at, depth)| Handle { index, at, depth })
        };
        let is_shown = |handle: &Handle| {
            tools.element == Element::Point || model.selection.points().contains(&handle.index)
        };
        let pivot = model.selection.pivot(set.points(), tools.pivot);
        Some(Self {
            view: view.clone(),
            to_world,
            handles: set
                .points()
                .iter()
                .enumerate()
                .filter_map(handle)
                .filter(is_shown)
                .collect(),
            grips: pivot
                .map(|pivot| gizmo::grips(tools.gizmo, view, to_world, pivot))
                .unwrap_or_default(),
            pivot,
            set,
        })
    }

    /// For a point in the surface's space.
    pub fn project(&self, point: Vec3) -> Option<Pos2> {
        Some(self.view.project(self.to_world.transform_point3(point))?.0)
    }

    pub fn hover(&self, pointer: Pos2, element: Element) -> Option<Hover> {
        let handles = if element == Element::Point {
            &self.handles[..]
        } else {
            &[]
        };
        let gap = |handle: &Handle| handle.at.distance(pointer);
        let least = handles.iter().map(gap).fold(f32::MAX, f32::min);
        // Of handles that overlap, the nearest to the camera wins, and of equal ones the newest.
        let near = handles
            .iter()
            .rev()
            .filter(|handle| gap(handle) <= (least + 3.0).min(POINT_REACH));
        let point = near
            .min_by(|a, b| a.depth.total_cmp(&b.depth))
            .map(|handle| Hover::Point(handle.index));
        let grip = gizmo::under(&self.grips, pointer).map(|grip| Hover::Grip(grip.axis));
        if least < 5.0 { point } else { grip.or(point) }
    }

    /// Empty if a part of it is behind the camera.
    pub fn border(&self, at: PatchBorder, steps: u8) -> Vec<Pos2> {
        let curve = BezierPatch::from_net(self.set.net(at.patch)).border(at.border);
        let points =
            (0..=steps).map(|step| self.project(curve.point(f32::from(step) / f32::from(steps))));
        points.collect::<Option<_>>().unwrap_or_default()
    }

    /// The nearest within reach, of one patch or of any. Of those that overlap, the nearest to the camera.
    pub fn border_near(&self, pointer: Pos2, patch: Option<usize>) -> Option<PatchBorder> {
        let is_candidate = |at: &PatchBorder| {
            patch.is_none_or(|patch| patch == at.patch)
                && !self.set.net(at.patch).is_collapsed(at.border, 0)
        };
        let gaps = all_borders(&self.set)
            .filter(is_candidate)
            .map(|at| (at, distance_to_line(pointer, &self.border(at, 12))));
        let near = Vec::from_iter(gaps.filter(|(_, gap)| *gap <= BORDER_REACH));
        let least = near.iter().fold(f32::MAX, |least, (_, gap)| gap.min(least));
        let depth = |at: PatchBorder| {
            let middle = BezierPatch::from_net(self.set.net(at.patch))
                .border(at.border)
                .point(0.5);
            self.view
                .project(self.to_world.transform_point3(middle))
                .map_or(f32::MAX, |(_, depth)| depth)
        };
        near.into_iter()
            .filter(|(_, gap)| *gap <= least + 1.0)
            .map(|(at, _)| at)
            .min_by(|&a, &b| depth(a).total_cmp(&depth(b)))
    }

    /// Those whose points all lie in the area, hidden or not.
    pub fn within(&self, area: egui::Rect, element: Element) -> Vec<Pick> {
        let is_inside = Vec::from_iter(
            self.set
                .points()
                .iter()
                .map(|&point| self.project(point).is_some_and(|at| area.contains(at))),
        );
        let mut picks: Vec<Pick> = match element {
            Element::Point => (0..is_inside.len()).map(Pick::Point).collect(),
            Element::Border => all_borders(&self.set).map(Pick::Border).collect(),
            Element::Patch => (0..self.set.len()).map(Pick::Patch).collect(),
        };
        picks.retain(|pick| pick.points(&self.set).iter().all(|&at| is_inside[at]));
        picks
    }
}
