//! Converts a pointer drag, or a typed amount, into a [`Motion`].
//!
//! A move intersects the pointer's rays with the locked axis or plane. A rotation uses the
//! pointer's angle round the projected pivot, and a scale its distance from it.

use bevy::prelude::*;
use bevy_egui::egui::{self, Pos2};

use crate::editor::model::motion::Motion;
use crate::editor::session::tools::Tool;
use crate::editor::view::overlay::Overlay;

/// Rotations snap to this many degrees, which divides 30°, 45° and 90°.
const ANGLE_STEP: f32 = 15.0;
/// Scale factors snap to tenths.
const SCALE_STEP: f32 = 0.1;
/// A scale drag counts as starting at least this many of egui's points from the pivot. Nearer, a
/// tiny movement would give a huge factor.
const MIN_SCALE_RADIUS: f32 = 12.0;
/// A component of a drag below this fraction of its length is taken for rounding error.
const NOISE: f32 = 1e-3;
/// The sine of the least angle (about 1°) between an axis and a ray at which a drag along it is stable.
const MIN_SINE: f32 = 0.02;

/// Restricts a motion to axes of the surface's local space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AxisLock {
    Free,
    Axis(usize),
    /// The plane perpendicular to this axis.
    Plane(usize),
}

impl AxisLock {
    /// A mask that is 1 for the axes that may change, and 0 for the others.
    pub fn axes(self) -> Vec3 {
        match self {
            Self::Free => Vec3::ONE,
            Self::Axis(axis) => Vec3::AXES[axis],
            Self::Plane(axis) => Vec3::ONE - Vec3::AXES[axis],
        }
    }
}

/// A move, rotation or scale that the user is steering.
pub struct DragOperation {
    pub tool: Tool,
    pub lock: AxisLock,
    /// The local position of the pivot, or of the dragged point, when the drag began.
    pub anchor: Vec3,
    /// Whether a point is dragged directly. Its position then snaps to the grid. Otherwise the
    /// offset does.
    pub holds_point: bool,
    /// The amount typed so far, which overrides the pointer.
    pub typed: String,
}

impl DragOperation {
    pub fn new(tool: Tool, axis: Option<usize>, anchor: Vec3) -> Self {
        Self {
            tool,
            lock: axis.map_or(AxisLock::Free, AxisLock::Axis),
            anchor,
            holds_point: false,
            typed: String::new(),
        }
    }

    /// Adds a character to the typed amount. As in Blender, a minus anywhere changes the sign.
    pub fn type_in(&mut self, character: char) {
        match character {
            '-' if self.typed.starts_with('-') => _ = self.typed.remove(0),
            '-' => self.typed.insert(0, '-'),
            '.' | ',' if !self.typed.contains('.') => self.typed.push('.'),
            // Twelve characters hold a sign, a point and more digits than an `f32` keeps.
            '0'..='9' if self.typed.len() < 12 => self.typed.push(character),
            _ => {}
        }
    }

    /// The motion for a pointer that went from `start` to `now`. `grid` is the grid spacing if
    /// snapping is on.
    pub fn motion(
        &self,
        overlay: &Overlay,
        [start, now]: [Pos2; 2],
        grid: Option<f32>,
    ) -> Option<Motion> {
        let pivot = self.anchor;
        let typed = self.typed.parse::<f32>().ok();
        let stepped =
            |amount: f32, step: f32| grid.map_or(amount, |_| (amount / step).round() * step);
        let arms = || overlay.project(pivot).map(|at| [start - at, now - at]);
        Some(match self.tool {
            Tool::Move => match typed {
                Some(amount) if self.lock == AxisLock::Free => Motion::by(Vec3::X * amount),
                Some(amount) => Motion::by(self.lock.axes() * amount),
                None => self.snapped(self.offset(overlay, [start, now])?, grid),
            },
            Tool::Scale => {
                let factor = |[from, to]: [egui::Vec2; 2]| {
                    1.0 + (to.length() - from.length()) / from.length().max(MIN_SCALE_RADIUS)
                };
                let factor = typed.or_else(|| Some(stepped(factor(arms()?), SCALE_STEP)))?;
                let factors = Vec3::ONE - self.lock.axes() + self.lock.axes() * factor;
                Motion::Scale { pivot, factors }
            }
            Tool::Rotate => {
                let to_local = overlay.to_world.inverse();
                let toward_camera = to_local.transform_vector3(*overlay.view.eye.back());
                let axis = match self.lock {
                    AxisLock::Axis(axis) | AxisLock::Plane(axis) => Vec3::AXES[axis],
                    AxisLock::Free => toward_camera,
                };
                // The pointer's angle is reversed for an axis that points away, and on a mirrored surface.
                let sign =
                    (axis.dot(toward_camera) * overlay.to_world.matrix3.determinant()).signum();
                let turned = |[from, to]: [egui::Vec2; 2]| {
                    vec2(from.x, -from.y)
                        .perp_dot(vec2(to.x, -to.y))
                        .atan2(from.dot(to))
                };
                let dragged =
                    || arms().map(|arms| stepped(sign * turned(arms).to_degrees(), ANGLE_STEP));
                Motion::Rotate {
                    pivot,
                    axis,
                    degrees: typed.or_else(dragged)?,
                }
            }
        })
    }

    /// The local-space translation that keeps the anchor under the pointer.
    fn offset(&self, Overlay { view, to_world, .. }: &Overlay, ends: [Pos2; 2]) -> Option<Vec3> {
        let anchor = to_world.transform_point3(self.anchor);
        let rays = [view.ray(ends[0])?, view.ray(ends[1])?];
        let world_axis = |axis: usize| to_world.transform_vector3(Vec3::AXES[axis % 3]);
        let normal = match self.lock {
            AxisLock::Axis(axis) => {
                let [from, to] = rays.map(|ray| along_line(anchor, world_axis(axis), ray));
                return Some(Vec3::AXES[axis] * (to? - from?));
            }
            AxisLock::Plane(axis) => {
                Dir3::new(world_axis(axis + 1).cross(world_axis(axis + 2))).ok()?
            }
            AxisLock::Free => view.eye.forward(),
        };
        let [from, to] =
            rays.map(|ray| ray.plane_intersection_point(anchor, InfinitePlane3d::new(normal)));
        let offset = to_world.inverse().transform_vector3(to? - from?) * self.lock.axes();
        // When the camera looks along an axis, any offset along that axis is rounding error.
        let is_significant = offset.abs().cmpgt(Vec3::splat(NOISE * offset.length()));
        Some(Vec3::select(is_significant, offset, Vec3::ZERO))
    }

    /// The move by `offset`, snapped to the grid along only those axes on which it moves.
    fn snapped(&self, offset: Vec3, grid: Option<f32>) -> Motion {
        let from = if self.holds_point {
            self.anchor
        } else {
            Vec3::ZERO
        };
        let free = from + offset;
        let to = grid.map_or(free, |grid| (free / grid).round() * grid);
        Motion::Move {
            from,
            to: Vec3::select(offset.cmpeq(Vec3::ZERO), from, to),
        }
    }
}

/// The parameter at which the line `origin + t * direction` comes closest to the ray, or `None` if
/// they are nearly parallel.
fn along_line(origin: Vec3, direction: Vec3, ray: Ray3d) -> Option<f32> {
    let across = direction.reject_from_normalized(*ray.direction);
    (across.length() > MIN_SINE * direction.length())
        .then(|| (ray.origin - origin).dot(across) / across.length_squared())
}
