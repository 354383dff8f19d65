//! The edited surface projected onto the screen, and hit tests against its points, borders and
//! patches.
//!
//! An [`Overlay`] is a snapshot that picking and painting both use, so they apply the same tests of
//! visibility.

use bevy::math::Affine3A;
use bevy::prelude::*;
use bevy_egui::egui::{self, Pos2};

use super::camera::{View, distance_to_line};
use super::gizmo::{self, GizmoHandle};
use super::occlusion::Occluders;
use crate::editor::model::selection::{Element, Pick, all_borders};
use crate::editor::session::target::drawn_points;
use crate::editor::session::workspace::Workspace;
use crate::{BezierCurve, BezierPatch, BezierPatchSet, BezierShape, PatchBorder, SurfaceHit};

/// The pointer hits a control point within this many of egui's points.
const POINT_PICK_RADIUS: f32 = 12.0;
/// The pointer hits a border within this many of egui's points.
const BORDER_PICK_RADIUS: f32 = 7.0;
/// Point handles whose distances from the pointer differ by less than this overlap: about a dot's radius.
const OVERLAP: f32 = 3.0;
/// Within this distance the pointer is on a point's dot, and the point wins over the gizmo.
const POINT_PRIORITY_RADIUS: f32 = 5.0;
/// A border is picked as a line of this many segments.
const BORDER_STEPS: u8 = 12;
/// A click passes through at most this many undrawn back faces, which bounds its cost.
const MAX_BACK_FACES: usize = 32;
/// The parameters at which a border or a patch is tested for visibility. They are empirical, and
/// avoid the ends, which a hidden element can share with a visible neighbour. Each costs an
/// occlusion test.
const VISIBILITY_SAMPLES: [f32; 3] = [0.15, 0.5, 0.85];
/// After a hit on a back face, the next cast starts at this multiple of its distance. The value is
/// empirical: less may find the same hit again, and more may skip a front face close behind it.
const RECAST_FACTOR: f32 = 1.001;
/// Borders whose distances from the pointer differ by at most this many of egui's points overlap.
/// It is the width of an unselected border's line.
const BORDER_OVERLAP: f32 = 1.0;

/// A control point projected onto the screen.
pub struct PointHandle {
    pub index: usize,
    pub at: Pos2,
    pub depth: f32,
}

/// The edited surface as one view shows it.
pub struct Overlay {
    pub view: View,
    pub to_world: Affine3A,
    /// The edited set, with its points at their deformed positions.
    pub set: BezierPatchSet,
    pub handles: Vec<PointHandle>,
    /// The selection's pivot, in the surface's local space.
    pub pivot: Option<Vec3>,
    pub gizmo_handles: Vec<GizmoHandle>,
    /// For each patch, whether its part is hidden.
    hidden_patches: Vec<bool>,
    /// For each point, whether only hidden patches use it.
    hidden_points: Vec<bool>,
    /// The geometry that can cover handles. It is empty with X-ray on.
    occluders: Occluders,
}

/// What the pointer is on.
#[derive(Clone, Copy, PartialEq)]
pub enum Hover {
    Point(usize),
    Gizmo(Option<usize>),
}

impl Overlay {
    pub fn new(view: &View, workspace: &Workspace, world: &mut World) -> Option<Self> {
        let (edited, open) = workspace.current()?;
        let tools = &workspace.tools;
        let model = &open.document.model;
        let to_world = world.get::<GlobalTransform>(edited.entity)?.affine();
        let mut set = model.set.clone();
        let positions = match &workspace.gesture {
            Some(gesture) => gesture.positions.clone(),
            None => drawn_points(world, edited.entity, &model.set),
        };
        set.points_mut().copy_from_slice(&positions);
        let handle = |(index, &point): (usize, &Vec3)| {
            view.project(to_world.transform_point3(point))
                .map(|(at, depth)| PointHandle { index, at, depth })
        };
        let hidden_patches = open.hidden.patch_mask(&set);
        let hidden_points = open.hidden.point_mask(&set);
        let occluders = if tools.is_x_ray {
            default()
        } else {
            Occluders::new(world, view, workspace, edited.entity, &set, &hidden_patches)
        };
        let is_shown = |handle: &PointHandle| {
            tools.element == Element::Point && !hidden_points[handle.index]
                || model.selection.points().contains(&handle.index)
        };
        let pivot = model.selection.pivot(set.points(), tools.pivot);
        let handles = set.points().iter().enumerate().filter_map(handle);
        Some(Self {
            view: view.clone(),
            to_world,
            handles: handles.filter(is_shown).collect(),
            gizmo_handles: pivot
                .map(|pivot| gizmo::handles(tools.gizmo, view, to_world, pivot))
                .unwrap_or_default(),
            pivot,
            set,
            hidden_patches,
            hidden_points,
            occluders,
        })
    }

    /// The screen position of a point in the surface's local space.
    pub fn project(&self, point: Vec3) -> Option<Pos2> {
        Some(self.view.project(self.to_world.transform_point3(point))?.0)
    }

    /// The length in the world of one of egui's points, at a position in the surface's space.
    pub fn world_length_per_point(&self, at: Vec3) -> f32 {
        self.view
            .world_length_per_point(self.to_world.transform_point3(at))
    }

    fn curve(&self, at: PatchBorder) -> BezierCurve {
        BezierPatch::from_net(self.set.net(at.patch)).border(at.border)
    }

    /// Whether a point in the surface's space is behind the game's meshes, or a patch that `counts`.
    fn is_occluded(&self, point: Vec3, counts: impl Fn(usize) -> bool) -> bool {
        let point = self.to_world.transform_point3(point);
        self.occluders
            .is_blocked(point, self.view.on_near_plane(point), counts)
    }

    /// Whether a control point can be seen. Its own patches never cover it, or a point that was pushed
    /// below its surface would be lost.
    pub fn sees_point(&self, index: usize) -> bool {
        let is_other = |patch| !self.set.indices(patch).contains(&(index as u32));
        !self.hidden_points[index] && !self.is_occluded(self.set.points()[index], is_other)
    }

    /// Whether a border can be seen at one parameter.
    pub fn sees_border(&self, at: PatchBorder, t: f32) -> bool {
        !self.hidden_patches[at.patch] && !self.is_occluded(self.curve(at).point(t), |_| true)
    }

    /// Whether any of an element is visible, judged by three samples along each of its directions.
    fn sees(&self, pick: Pick) -> bool {
        let samples = VISIBILITY_SAMPLES;
        match pick {
            Pick::Point(index) => self.sees_point(index),
            Pick::Border(at) => samples.iter().any(|&t| self.sees_border(at, t)),
            Pick::Patch(index) => {
                let patch = BezierPatch::from_net(self.set.net(index));
                let mut points = samples
                    .iter()
                    .flat_map(|&u| samples.map(|v| patch.point(u, v)));
                !self.hidden_patches[index]
                    && points.any(|point| !self.is_occluded(point, |_| true))
            }
        }
    }

    /// Where a ray of the world first meets a patch that is shown, unless the game's meshes cover that.
    pub fn ray_cast(&self, ray: Ray3d) -> Option<SurfaceHit> {
        let shown = Vec::from_iter((0..self.set.len()).filter(|&at| !self.hidden_patches[at]));
        let (subset, _) = self.set.subset(shown.iter().copied());
        let placement = self.to_world.as_daffine3();
        let cast_from = |start: f32| {
            let rest = Ray3d::new(ray.get_point(start), ray.direction);
            let mut hit = BezierShape::from(&subset).ray_cast(placement, rest, f32::INFINITY)?;
            hit.distance += start;
            Some(hit)
        };
        let is_drawn = |hit: &SurfaceHit| {
            !self.occluders.culls_back_faces || hit.normal.dot(*ray.direction) < 0.0
        };
        // A ray cast returns only its first hit, so the ray is cast again from behind each back
        // face that is not drawn.
        let hits = std::iter::successors(cast_from(0.0), |last| {
            cast_from(RECAST_FACTOR * last.distance)
        });
        let mut hit = hits.take(MAX_BACK_FACES).find(is_drawn)?;
        hit.patch = shown[hit.patch];
        // The hit is the first on the edited surface, so only the game's meshes can cover it.
        (!self
            .occluders
            .is_blocked(hit.position, ray.origin, |_| false))
        .then_some(hit)
    }

    /// The point or gizmo handle under the pointer. Points count only while `element` is points.
    pub fn hover(&self, pointer: Pos2, element: Element) -> Option<Hover> {
        let handles = if element == Element::Point {
            &self.handles[..]
        } else {
            &[]
        };
        let gap = |handle: &PointHandle| handle.at.distance(pointer);
        let is_pickable = |handle: &&PointHandle| {
            gap(handle) <= POINT_PICK_RADIUS && self.sees_point(handle.index)
        };
        let handles = Vec::from_iter(handles.iter().filter(is_pickable));
        let least = handles.iter().copied().map(gap).fold(f32::MAX, f32::min);
        // Of handles that overlap, the nearest to the camera wins, and of equal ones the newest.
        let near = handles
            .into_iter()
            .rev()
            .filter(|handle| gap(handle) <= least + OVERLAP);
        let point = near
            .min_by(|a, b| a.depth.total_cmp(&b.depth))
            .map(|handle| Hover::Point(handle.index));
        let gizmo =
            gizmo::under(&self.gizmo_handles, pointer).map(|gizmo| Hover::Gizmo(gizmo.axis));
        if least < POINT_PRIORITY_RADIUS {
            point
        } else {
            gizmo.or(point)
        }
    }

    /// A border as a screen-space polyline. It is empty if part of the border is behind the camera.
    pub fn border(&self, at: PatchBorder, steps: u8) -> Vec<Pos2> {
        let curve = self.curve(at);
        let points =
            (0..=steps).map(|step| self.project(curve.point(f32::from(step) / f32::from(steps))));
        points.collect::<Option<_>>().unwrap_or_default()
    }

    /// The visible border nearest to the pointer, of one patch or of any. Of overlapping borders,
    /// the one nearest to the camera wins.
    pub fn border_near(&self, pointer: Pos2, patch: Option<usize>) -> Option<PatchBorder> {
        let is_candidate = |at: &PatchBorder| {
            patch.is_none_or(|patch| patch == at.patch)
                && !self.set.net(at.patch).is_collapsed(at.border, 0)
        };
        let gap = |at: PatchBorder| {
            let line = self.border(at, BORDER_STEPS);
            let gaps = line.windows(2).map(|ends| distance_to_line(pointer, ends));
            let middles =
                (0..BORDER_STEPS).map(|step| (f32::from(step) + 0.5) / f32::from(BORDER_STEPS));
            let seen = gaps
                .zip(middles)
                .filter(|&(gap, t)| gap <= BORDER_PICK_RADIUS && self.sees_border(at, t));
            Some((at, seen.map(|(gap, _)| gap).reduce(f32::min)?))
        };
        let near = Vec::from_iter(all_borders(&self.set).filter(is_candidate).filter_map(gap));
        let least = near.iter().fold(f32::MAX, |least, (_, gap)| gap.min(least));
        let depth = |at: PatchBorder| {
            let middle = self.curve(at).point(0.5);
            self.view
                .project(self.to_world.transform_point3(middle))
                .map_or(f32::MAX, |(_, depth)| depth)
        };
        near.into_iter()
            .filter(|(_, gap)| *gap <= least + BORDER_OVERLAP)
            .map(|(at, _)| at)
            .min_by(|&a, &b| depth(a).total_cmp(&depth(b)))
    }

    /// The visible elements whose control points all lie in a rectangle of the screen.
    pub fn within(&self, area: egui::Rect, element: Element) -> Vec<Pick> {
        let projected = self.set.points().iter().map(|&point| self.project(point));
        let is_inside = Vec::from_iter(projected.map(|at| at.is_some_and(|at| area.contains(at))));
        let mut picks: Vec<Pick> = match element {
            Element::Point => (0..is_inside.len()).map(Pick::Point).collect(),
            Element::Border => all_borders(&self.set).map(Pick::Border).collect(),
            Element::Patch => (0..self.set.len()).map(Pick::Patch).collect(),
        };
        picks.retain(|pick| {
            pick.points(&self.set).iter().all(|&at| is_inside[at]) && self.sees(*pick)
        });
        picks
    }
}
