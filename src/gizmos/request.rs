//! Decides what to draw on a surface: what the editor asks for, or else what the game does.

use bevy::ecs::query::QueryData;
use bevy::prelude::*;

use super::aids::BezierGizmos;

/// The editor's drawing aids, in place of the game's. It is not reflected, so no scene stores it.
#[derive(Component, PartialEq)]
#[component(clone_behavior = Ignore)]
pub(crate) struct GizmoOverride {
    /// What to draw.
    pub aids: BezierGizmos,
    /// For each patch, whether it is left out.
    pub hidden: Vec<bool>,
    /// The mesh that is drawn in place of the surface's own.
    pub mesh: Option<Handle<Mesh>>,
    /// Whether the control net shows faintly through the scene.
    pub is_x_ray: bool,
}

/// The components that say what to draw on a surface.
#[derive(QueryData)]
pub(super) struct GizmoRequest {
    /// The game's drawing aids.
    own: Option<&'static BezierGizmos>,
    /// The editor's drawing aids, which win over the game's.
    pub editor: Option<&'static GizmoOverride>,
    /// The surface's own mesh.
    own_mesh: Option<&'static Mesh3d>,
}

impl GizmoRequestItem<'_, '_> {
    /// The drawing aids that are in force.
    pub fn aids(&self) -> Option<&BezierGizmos> {
        self.editor.map(|editor| &editor.aids).or(self.own)
    }

    /// The mesh that is on the screen, if any patch is.
    pub fn mesh(&self) -> Option<&Handle<Mesh>> {
        match self.editor {
            Some(editor) if editor.mesh.is_some() || editor.hidden.contains(&true) => {
                editor.mesh.as_ref()
            }
            _ => self.own_mesh.map(|mesh| &mesh.0),
        }
    }
}
