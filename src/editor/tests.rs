//! The editor without a window. Its actions are private, so they are tested from inside.

mod desktop;
mod editing;
mod files;
mod input;
mod modelling;
mod recovery;
mod viewing;

use bevy::camera::CameraPlugin;
use bevy::mesh::MeshPlugin;
use bevy::prelude::*;
use bevy::tasks::{ComputeTaskPool, TaskPoolBuilder};

use super::command::Command;
use super::model::document::{HistoryDirection, Model};
use super::model::edit::Edit;
use super::model::motion::Motion;
use super::model::primitive::Primitive;
use super::model::selection::{Pick, SelectionChange};
use super::session::dialog::{Answer, Dialog};
use super::session::target::{Target, live_points};
use super::session::tools::Tools;
use super::session::workspace::{OpenDocument, Workspace};
use super::{BezierEditor, autosave, sync_workspace};
use crate::{
    BezierPatch, BezierPatchSet, BezierSurface, BezierSurfacePlugin, Border, PatchAxis, PatchBorder,
};

fn plain_app(assets: AssetPlugin) -> App {
    // On two cores Bevy would make one thread, and never run the threaded rebuild.
    let pool = ComputeTaskPool::get_or_init(|| TaskPoolBuilder::new().num_threads(4).build());
    assert_eq!(pool.thread_num(), 4);
    let mut app = App::new();
    app.add_plugins((
        MinimalPlugins,
        assets,
        TransformPlugin,
        MeshPlugin,
        CameraPlugin,
        BezierSurfacePlugin,
    ));
    app.insert_resource(BezierEditor {
        recovery_folder: None,
        ..default()
    });
    app
}

/// The editor's state and upkeep, without egui.
fn app_with(assets: AssetPlugin) -> App {
    let mut app = plain_app(assets);
    app.init_resource::<Workspace>()
        .add_plugins(super::session::overrides::plugin)
        .add_systems(Update, sync_workspace)
        .add_systems(Last, autosave);
    app
}

fn app_editing(set: BezierPatchSet) -> App {
    let mut app = app_with(default());
    app.world_mut().resource_mut::<BezierEditor>().open_set(set);
    app.update();
    app
}

/// Runs a command and a frame.
fn send(app: &mut App, command: Command) {
    app.world_mut()
        .resource_scope(|world, mut workspace: Mut<Workspace>| command.run(&mut workspace, world));
    app.update();
}

fn select(app: &mut App, picks: impl IntoIterator<Item = Pick>) {
    send(
        app,
        Command::Select(SelectionChange::Only(picks.into_iter().collect())),
    );
}

fn edit(app: &mut App, edit: Edit) {
    send(app, Command::Edit(edit));
}

fn set_tools(app: &mut App, change: impl FnOnce(&mut Tools)) {
    let mut tools = workspace(app).tools;
    change(&mut tools);
    send(app, Command::SetTools(tools));
}

fn workspace(app: &App) -> &Workspace {
    app.world().resource()
}

fn model(app: &App) -> &Model {
    workspace(app).model().unwrap()
}

fn edited(app: &App) -> BezierPatchSet {
    model(app).set.clone()
}

fn entity(app: &App) -> Entity {
    workspace(app).edited.as_ref().unwrap().entity
}

fn target(app: &App) -> Target {
    workspace(app).edited.as_ref().unwrap().target.clone()
}

fn has_unsaved_work(app: &App) -> bool {
    workspace(app)
        .documents
        .values()
        .any(OpenDocument::is_unsaved)
}

#[track_caller]
fn assert_complains(app: &App, words: &str) {
    let status = &workspace(app).status;
    assert!(
        matches!(status, Some(Err(problem)) if problem.contains(words)),
        "{status:?}"
    );
}

fn open(app: &mut App, path: &std::path::Path) {
    app.world_mut()
        .resource_mut::<BezierEditor>()
        .open(path, default());
    app.update();
}

fn border(patch: usize, border: Border) -> Pick {
    Pick::Border(PatchBorder { patch, border })
}

/// Drags a point in two motions.
fn drag(app: &mut App, point: usize, offset: Vec3) {
    select(app, [Pick::Point(point)]);
    for share in [0.5, 1.0] {
        send(app, Command::Drag(Motion::by(offset * share)));
    }
    send(app, Command::FinishDrag);
}
