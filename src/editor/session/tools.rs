//! The editor's own settings. They are in no file and no history.

use bevy::prelude::*;

use crate::PatchAxis;
use crate::editor::model::motion::InfluenceOptions;
use crate::editor::model::selection::{Element, Pivot};
use crate::gizmos::BezierGizmos;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Move,
    Rotate,
    Scale,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tools {
    /// What clicks and boxes pick.
    pub element: Element,
    pub gizmo: Tool,
    pub pivot: Pivot,
    pub snaps: bool,
    pub grid: f32,
    pub keeps_smooth: bool,
    pub is_soft: bool,
    pub soft_radius: f32,
    pub weld_distance: f32,
    /// Where patches are split and the construction is shown.
    pub uv: Vec2,
    pub aids: BezierGizmos,
    /// Which way de Casteljau's construction starts, if it is shown.
    pub construction: Option<PatchAxis>,
    pub shows_checker: bool,
    /// Whether the side that a one-sided material leaves out is drawn in red.
    pub tints_back_faces: bool,
    /// Whether each part has a colour of its own, once the user has chosen.
    pub colours_parts: Option<bool>,
    /// Whether handles are shown and picked through whatever is in front of them.
    pub is_x_ray: bool,
}

impl Tools {
    pub fn with_numbers_of(self, other: &Self) -> Self {
        Self {
            grid: other.grid,
            soft_radius: other.soft_radius,
            weld_distance: other.weld_distance,
            ..self
        }
    }

    pub fn influence_options(&self) -> InfluenceOptions {
        InfluenceOptions {
            soft_radius: self.is_soft.then_some(self.soft_radius),
            keeps_smooth: self.keeps_smooth,
        }
    }
}

impl Default for Tools {
    fn default() -> Self {
        Self {
            element: default(),
            gizmo: Tool::Move,
            pivot: default(),
            snaps: false,
            grid: 0.25,
            keeps_smooth: false,
            is_soft: false,
            soft_radius: 1.0,
            weld_distance: 0.01,
            uv: Vec2::splat(0.5),
            aids: default(),
            construction: None,
            shows_checker: false,
            tints_back_faces: true,
            colours_parts: None,
            is_x_ray: false,
        }
    }
}
