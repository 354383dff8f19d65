//! The editor without a window. Its actions are private, so they are tested from inside.

mod editing;
mod files;
mod input;

use bevy::camera::CameraPlugin;
use bevy::mesh::MeshPlugin;
use bevy::prelude::*;

use super::workspace::Workspace;
use super::{BezierEditor, keep_up};
use crate::{BezierPatchSet, BezierSurfacePlugin};

fn plain_app(assets: AssetPlugin) -> App {
    let mut app = App::new();
    app.add_plugins((
        MinimalPlugins,
        assets,
        TransformPlugin,
        MeshPlugin,
        CameraPlugin,
        BezierSurfacePlugin,
    ));
    app
}

/// The editor's state and upkeep, without egui.
fn app_with(assets: AssetPlugin) -> App {
    let mut app = plain_app(assets);
    app.init_resource::<BezierEditor>()
        .init_resource::<Workspace>()
        .add_systems(Update, keep_up);
    app
}

fn app_editing(set: BezierPatchSet) -> App {
    let mut app = app_with(default());
    app.world_mut().resource_mut::<BezierEditor>().open_set(set);
    app.update();
    app
}

/// Acts on the workspace, and runs a frame.
fn act(app: &mut App, action: impl FnOnce(&mut Workspace, &mut World)) {
    app.world_mut()
        .resource_scope(|world, mut workspace: Mut<Workspace>| action(&mut workspace, world));
    app.update();
}

fn workspace(app: &App) -> &Workspace {
    app.world().resource()
}

fn edited(app: &App) -> BezierPatchSet {
    workspace(app).current().unwrap().1.document.set.clone()
}

/// Drags a point in two motions.
fn drag(app: &mut App, point: usize, offset: Vec3) {
    act(app, |workspace, _| {
        workspace.selection.as_mut().unwrap().set_points([point])
    });
    for share in [0.5, 1.0] {
        act(app, |workspace, world| {
            workspace.move_points(world, |from| Some(from + offset * share))
        });
    }
    act(app, |workspace, _| workspace.finish_move());
}
