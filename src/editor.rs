//! An in-game editor for surfaces. Needs the `editor` feature.
//!
//! ```no_run
//! # use bevy::prelude::*;
//! use bevy_bezier_surface::editor::{BezierEditor, BezierEditorPlugin};
//! # use bevy_bezier_surface::prelude::*;
//!
//! fn toggle(keys: Res<ButtonInput<KeyCode>>, mut editor: ResMut<BezierEditor>) {
//!     editor.enabled ^= keys.just_pressed(KeyCode::F1);
//! }
//!
//! App::new()
//!     .add_plugins((DefaultPlugins, BezierSurfacePlugin, BezierEditorPlugin))
//!     .add_systems(Update, toggle)
//!     .run();
//! ```

// Each of these uses only those after it: paint, panels, input, view, command, session, model, control.
mod command;
mod control;
mod input;
mod model;
mod paint;
mod panels;
mod session;
#[cfg(test)]
mod tests;
mod view;

use bevy::math::bounding::Aabb3d;
use bevy::prelude::*;
use bevy_egui::{
    EguiContext, EguiPlugin, EguiPostUpdateSet, EguiPreUpdateSet, EguiPrimaryContextPass,
    PrimaryEguiContext, egui,
};

pub use control::BezierEditor;

use crate::BezierSurfaceSystems;
use crate::gizmos::BezierGizmosPlugin;
use command::Command;
use input::events::Inputs;
use input::pointer::{InputContext, Pointer};
use input::{Typing, capture};
use model::document::Model;
use panels::{Panels, SceneInfo};
use session::target::drawn_points;
use session::workspace::{EditedSurface, Workspace};
use view::camera::View;
use view::overlay::Overlay;

/// Lets a player select, shape and save any surface in the running game.
///
/// It uses the game's camera, and its `EguiPlugin` and [`BezierGizmosPlugin`] if it has them.
/// While it is enabled it takes the left mouse button, and hides from the game whatever is done
/// on its panels.
#[derive(Clone, Copy, Debug, Default)]
pub struct BezierEditorPlugin;

impl Plugin for BezierEditorPlugin {
    fn build(&self, app: &mut App) {
        let capture = (capture::capture_input, capture::ask_before_closing).chain();
        app.add_plugins(session::overrides::plugin)
            .init_resource::<BezierEditor>()
            .init_resource::<Workspace>()
            .init_resource::<Inputs>()
            .init_resource::<Pointer>()
            .init_resource::<Panels>()
            .configure_sets(
                PostUpdate,
                EguiPostUpdateSet::EndPass.before(BezierSurfaceSystems::Bind),
            )
            .add_systems(PreUpdate, capture.after(EguiPreUpdateSet::ProcessInput))
            .add_systems(Update, (input::events::read, sync_workspace))
            .add_systems(Last, autosave.after(bevy::window::ExitSystems))
            .add_systems(EguiPrimaryContextPass, show);
    }

    /// Adds the plugins that the game lacks. Waiting until now lets the game add its own in any
    /// order.
    fn finish(&self, app: &mut App) {
        if !app.is_plugin_added::<BezierGizmosPlugin>() {
            app.add_plugins(BezierGizmosPlugin);
        }
        #[cfg(not(target_arch = "wasm32"))]
        if let Some(assets) = app.get_added_plugins::<AssetPlugin>().first() {
            let base = bevy::asset::io::file::FileAssetReader::get_base_path();
            app.insert_resource(session::paths::AssetFolder(base.join(&assets.file_path)));
        }
        // bevy_egui needs a window, so a headless app gets none of it.
        let has_window = app.world_mut().query::<&Window>().iter(app.world()).len() > 0;
        if has_window && !app.is_plugin_added::<EguiPlugin>() {
            let egui = EguiPlugin::default();
            egui.build(app);
            egui.finish(app);
        }
    }
}

/// Carries out the game's requests, and follows changes to its world and to the disk. It also runs
/// while the editor is hidden.
fn sync_workspace(world: &mut World) {
    world.resource_scope(|world, mut workspace: Mut<Workspace>| {
        if let Some(request) = world.resource_mut::<BezierEditor>().request.take() {
            workspace.request(world, request);
        }
        workspace.follow_selection(world);
        workspace.watch_for_outside_changes(world);
        if let Some(root) = &world.resource::<BezierEditor>().recovery_folder {
            workspace.offer_recovery(root);
        }
        workspace.enforce_hiding();
        world.resource_mut::<BezierEditor>().bounds = selection_bounds(&workspace, world);
    });
}

/// The edited entity, and the world-space box of its selected points, or of all shown points if
/// none is selected.
fn selection_bounds(workspace: &Workspace, world: &mut World) -> Option<(Entity, Aabb3d)> {
    let (&EditedSurface { entity, .. }, open) = workspace.current()?;
    let Model { set, selection, .. } = &open.document.model;
    let to_world = *world.get::<GlobalTransform>(entity)?;
    let positions = drawn_points(world, entity, set);
    let hidden = open.hidden.point_mask(set);
    let is_included =
        |at: &usize| selection.is_empty() && !hidden[*at] || selection.points().contains(at);
    let included = (0..positions.len()).filter(is_included);
    let mut points = included.map(|at| to_world * positions[at]).peekable();
    points.peek()?;
    let bounds = Aabb3d::from_point_cloud(Isometry3d::IDENTITY, points);
    Some((entity, bounds))
}

/// Writes recovery files for unsaved work. A game need not drop its `App`, so the last frame waits
/// for the writes.
fn autosave(
    editor: Res<BezierEditor>,
    mut workspace: ResMut<Workspace>,
    exits: Res<Messages<AppExit>>,
) {
    if let Some(root) = &editor.recovery_folder {
        workspace.write_recovery_files(root);
    }
    if !exits.is_empty() {
        workspace.recovery.store.finish();
    }
}

/// Runs one frame of the user interface: panels, then input in the view, then painting. The panels
/// go first, so that a typed value applies to the old selection before a click changes it.
fn show(world: &mut World) {
    let mut contexts = world.query_filtered::<&mut EguiContext, With<PrimaryEguiContext>>();
    let context = contexts
        .single_mut(world)
        .map(|mut context| context.get_mut().clone());
    let (Ok(context), true) = (context, world.resource::<BezierEditor>().enabled) else {
        return world.resource_mut::<Pointer>().drag = None;
    };
    world.resource_scope(|world, mut workspace: Mut<Workspace>| {
        let mut inputs = world.resource_mut::<Inputs>().take(context.zoom_factor());
        let view = View::new(world, context.zoom_factor());
        let had_dialog = workspace.dialog.is_some();
        let before = context.text_edit_focused();
        let ends_typing = !had_dialog && input::cut_typing(&context, &inputs);
        let commands = show_panels(&context, &workspace, world, ends_typing);
        let typing = Typing {
            before,
            since: context.text_edit_focused()
                || !commands.is_empty()
                    && context.input(|input| input.key_pressed(egui::Key::Enter)),
        };
        if ends_typing {
            context.memory_mut(|memory| memory.stop_text_input());
        }
        for command in commands {
            command.run(&mut workspace, world);
        }

        if had_dialog {
            // The keys and clicks were the dialog's. Only the pointer's position and the modifiers still count.
            inputs.iter_mut().for_each(|input| input.event = default());
        }
        world.resource_scope(|world, mut pointer: Mut<Pointer>| {
            let cx = InputContext {
                pointer: &mut pointer,
                view: view.as_ref(),
                workspace: &mut workspace,
                world,
            };
            input::dispatch(&context, inputs, typing, cx);
        });
        let overlay = view.and_then(|view| Overlay::new(&view, &workspace, world));
        paint::paint(&context, overlay.as_ref(), world.resource(), &workspace);
    });
}

/// Draws the panels, and returns the commands that the user gave on them.
fn show_panels(
    context: &egui::Context,
    workspace: &Workspace,
    world: &mut World,
    ends_typing: bool,
) -> Vec<Command> {
    let positions = workspace
        .current()
        .map(|(edited, open)| drawn_points(world, edited.entity, &open.document.model.set));
    let surfaces = panels::surfaces(world);
    world.resource_scope(|world, mut panels: Mut<Panels>| {
        let scene = SceneInfo {
            world,
            surfaces,
            positions: &positions.unwrap_or_default(),
        };
        panels.show(context, workspace, &scene, ends_typing)
    })
}
