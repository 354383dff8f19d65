//! The editor's tool settings. They are not saved, and undo does not change them.

use bevy::prelude::*;

use crate::PatchAxis;
use crate::editor::model::motion::InfluenceOptions;
use crate::editor::model::selection::{Element, Pivot};
use crate::gizmos::BezierGizmos;

/// A kind of motion. The variants' names are shown to the user.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Move,
    Rotate,
    Scale,
}

/// The settings that apply to every document.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tools {
    /// What clicks and boxes pick.
    pub element: Element,
    /// The motion that the gizmo performs.
    pub gizmo: Tool,
    pub pivot: Pivot,
    pub snaps: bool,
    /// The spacing that moves snap to, in the surface's units.
    pub grid: f32,
    /// Whether motions keep smooth seams G1 continuous.
    pub keeps_smooth: bool,
    /// Whether soft selection is on.
    pub is_soft: bool,
    pub soft_radius: f32,
    pub weld_distance: f32,
    /// The parameters at which a patch is split and de Casteljau's construction is shown.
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
    /// These tools, with the values that are typed into fields taken from `other`.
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
            // The default lengths suit a model a few units across, like the primitives.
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
