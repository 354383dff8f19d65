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

mod document;
mod edit;
mod files;
mod gesture;
mod guard;
mod handles;
mod neighbours;
mod panels;
mod pointer;
mod shortcuts;
mod target;
#[cfg(test)]
mod tests;
mod workspace;

use std::path::PathBuf;

use bevy::prelude::*;
use bevy_egui::{
    EguiContext, EguiPlugin, EguiPostUpdateSet, EguiPreUpdateSet, EguiPrimaryContextPass,
    PrimaryEguiContext, egui,
};

use crate::gizmos::BezierGizmosPlugin;
use crate::{BezierPatchSet, BezierSurfaceSystems, ImportSettings};
use files::Intent;
use workspace::Workspace;

/// Lets a player select, shape and save any surface in the running game.
///
/// It uses the game's camera, and its `EguiPlugin` and [`BezierGizmosPlugin`] if it has them.
/// While it is enabled it takes the left mouse button, and hides from the game whatever is done
/// on its panels.
#[derive(Clone, Copy, Debug, Default)]
pub struct BezierEditorPlugin;

/// Controls the editor from a game.
#[derive(Debug, Resource)]
pub struct BezierEditor {
    /// Whether the editor is shown. It is by default. Unsaved work is kept while it is not.
    pub enabled: bool,
    /// The surface being edited.
    pub selected: Option<Entity>,
    /// The camera to pick through. By default, the active 3D camera that is drawn first.
    pub camera: Option<Entity>,
    request: Option<Intent>,
}

impl Default for BezierEditor {
    fn default() -> Self {
        Self {
            enabled: true,
            selected: None,
            camera: None,
            request: None,
        }
    }
}

impl BezierEditor {
    /// Opens a file as the Open button does: in place of the one that the editor last opened, and
    /// after asking about unsaved work. A failure is shown in the editor and logged.
    pub fn open(&mut self, path: impl Into<PathBuf>, settings: ImportSettings) {
        self.request = Some(Intent::Open(path.into(), settings));
    }

    /// Opens a set that has no file yet, in the same way.
    pub fn open_set(&mut self, set: BezierPatchSet) {
        self.request = Some(Intent::New(set));
    }
}

impl Plugin for BezierEditorPlugin {
    fn build(&self, app: &mut App) {
        let guards = (guard::keep_input_from_game, guard::ask_before_closing).chain();
        app.init_resource::<BezierEditor>()
            .init_resource::<Workspace>()
            .init_resource::<shortcuts::Presses>()
            .configure_sets(
                PostUpdate,
                EguiPostUpdateSet::EndPass.before(BezierSurfaceSystems::Bind),
            )
            .add_systems(PreUpdate, guards.after(EguiPreUpdateSet::ProcessInput))
            .add_systems(Update, (shortcuts::read_keys, keep_up))
            .add_systems(EguiPrimaryContextPass, show);
    }

    /// What the game lacks is added only now, so that its own plugins may come in any order.
    fn finish(&self, app: &mut App) {
        if !app.is_plugin_added::<BezierGizmosPlugin>() {
            app.add_plugins(BezierGizmosPlugin);
        }
        #[cfg(not(target_arch = "wasm32"))]
        if let Some(assets) = app.get_added_plugins::<AssetPlugin>().first() {
            let base = bevy::asset::io::file::FileAssetReader::get_base_path();
            app.insert_resource(files::AssetFolder(base.join(&assets.file_path)));
        }
        let has_window = app.world_mut().query::<&Window>().iter(app.world()).len() > 0;
        if has_window && !app.is_plugin_added::<EguiPlugin>() {
            let egui = EguiPlugin::default();
            egui.build(app);
            egui.finish(app);
        }
    }
}

/// Follows the game and the disk, also while the editor is hidden.
fn keep_up(world: &mut World) {
    world.resource_scope(|world, mut workspace: Mut<Workspace>| {
        if let Some(intent) = world.resource_mut::<BezierEditor>().request.take() {
            workspace.request(world, intent);
        }
        workspace.follow_selection(world);
        workspace.watch_for_outside_changes(world);
        workspace.show_aids(world);
    });
}

fn show(world: &mut World) {
    let mut contexts = world.query_filtered::<&mut EguiContext, With<PrimaryEguiContext>>();
    let context = contexts
        .single_mut(world)
        .map(|mut context| context.get_mut().clone());
    if let (Ok(context), true) = (context, world.resource::<BezierEditor>().enabled) {
        world.resource_scope(|world, mut workspace: Mut<Workspace>| {
            let view = handles::View::new(world, &context);
            if workspace.dialog.is_none() {
                take_input(&context, view.as_ref(), &mut workspace, world);
            }
            panels::show(&context, &mut workspace, world);
            view.iter()
                .for_each(|view| handles::paint(&context, view, &workspace, world));
        });
    }
}

/// Keys that steer a drag go before the pointer and commands after it, so that neither is lost in
/// the frame in which the drag ends.
fn take_input(
    context: &egui::Context,
    view: Option<&handles::View>,
    workspace: &mut Workspace,
    world: &mut World,
) {
    let mut presses = std::mem::take(&mut world.resource_mut::<shortcuts::Presses>().0);
    if context.egui_wants_keyboard_input() {
        presses.clear();
    }
    presses.retain(|&press| !shortcuts::steer_drag(press, workspace, world));
    if let Some(view) = view {
        pointer::handle(context, view, workspace, world);
    }
    for press in presses {
        shortcuts::run_command(press, workspace, world);
    }
}
