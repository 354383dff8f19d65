//! Inverts import settings for saving.
//!
//! The editor works on a model as it was loaded, and the next load applies the same settings again.
//! A save therefore undoes the scale, the change of axes and the flip. A weld cannot be undone, and
//! needs no undoing while it finds nothing more to join.

use std::path::Path;

use bevy::asset::meta::AssetAction;
use bevy::prelude::*;
use serde::Deserialize;

use super::paths::{AssetFolder, is_native, resolved};
use crate::plugin::with_settings_in_code;
use crate::{BezierPatchSet, ImportSettings, Winding};

/// The part of a `.meta` file that holds import settings.
#[derive(Deserialize)]
struct Meta {
    /// Whether the file is loaded or processed, and how.
    asset: AssetAction<ImportSettings, ProcessSettings>,
}

/// The part of the settings of Bevy's `LoadTransformAndSave` that is for the loader.
#[derive(Deserialize)]
struct ProcessSettings {
    /// How the processor reads the source file.
    loader_settings: ImportSettings,
}

/// The settings that the game loads a `.bezier.ron` file with, from its `.meta` file and from code.
///
/// Bevy does not tell which it used: it may be set to ignore `.meta` files, and it forgets settings
/// in code when it loads a part. So if the set that it gave is `shown`, that decides.
pub fn settings_in_game(
    world: &World,
    path: &Path,
    shown: Option<&BezierPatchSet>,
) -> ImportSettings {
    let handle = handle_of(world, path);
    let with_code = |base| {
        handle
            .as_ref()
            .map_or(base, |own| with_settings_in_code(own, base))
    };
    let in_code = with_code(default());
    let meta = std::fs::read(path.with_added_extension("meta"))
        .ok()
        .and_then(|bytes| ron::de::from_bytes::<Meta>(&bytes).ok());
    let (in_meta, both) = match meta.map(|meta| meta.asset) {
        Some(AssetAction::Load { settings, .. }) => (settings, with_code(settings)),
        Some(AssetAction::Process { settings, .. }) => {
            let first = settings.loader_settings;
            (first, one_after_another(first, in_code))
        }
        _ => (default(), in_code),
    };
    let candidates = [both, in_meta, in_code, default()];
    if !is_native(path) || candidates.iter().all(|settings| *settings == both) {
        return both;
    }
    let gives = |settings: &ImportSettings, shown: &BezierPatchSet| {
        BezierPatchSet::load(path, settings).is_ok_and(|set| set == *shown)
    };
    shown
        .and_then(|shown| {
            candidates
                .into_iter()
                .find(|settings| gives(settings, shown))
        })
        .unwrap_or(both)
}

/// The game's handle to a file, if it has asked for it.
fn handle_of(world: &World, path: &Path) -> Option<Handle<BezierPatchSet>> {
    let folder = &world.get_resource::<AssetFolder>()?.0;
    let server = world.resource::<AssetServer>();
    let within =
        |folder: &Path, path: &Path| server.get_handle(path.strip_prefix(folder).ok()?.to_owned());
    // The paths as given find a file in a symlinked folder, and the resolved paths find one whose
    // path has `..` in it.
    within(folder, path).or_else(|| within(&folder.canonicalize().ok()?, &resolved(path)))
}

/// Composes the settings of an asset processor with those that load its output.
fn one_after_another(first: ImportSettings, second: ImportSettings) -> ImportSettings {
    let is_flipped = (first.winding == Winding::Flip) != (second.winding == Winding::Flip);
    ImportSettings {
        winding: if is_flipped {
            Winding::Flip
        } else {
            Winding::Auto
        },
        z_up: first.z_up || second.z_up,
        scale: first.scale * second.scale,
        weld: second.weld.max(first.weld * second.scale),
        ..first
    }
}

/// The set that a file must hold to load as `shown`.
pub fn undo(shown: &BezierPatchSet, settings: &ImportSettings) -> BezierPatchSet {
    let mut set = shown.clone();
    if settings.winding == Winding::Flip {
        set = set.flipped();
    }
    if settings.scale != 1.0 {
        for point in set.points_mut() {
            *point = point.map(|coordinate| unscale(coordinate, settings.scale));
        }
    }
    if settings.z_up {
        for point in set.points_mut() {
            *point = Vec3::new(point.x, 0.0 - point.z, point.y);
        }
    }
    set
}

/// What a file that holds `stored` loads as, before any weld.
pub fn redo(stored: &BezierPatchSet, settings: &ImportSettings) -> BezierPatchSet {
    let unwelded = ImportSettings {
        weld: 0.0,
        ..*settings
    };
    unwelded
        .apply_to_native(stored.clone())
        .unwrap_or_else(|_| stored.clone())
}

/// Of the numbers that scale to `value`, the shortest in print, so that a point which was not
/// moved keeps its digits in the file. If there is none, the nearest.
fn unscale(value: f32, scale: f32) -> f32 {
    let nearest = value.abs() / scale;
    [nearest, nearest.next_down(), nearest.next_up()]
        .into_iter()
        .filter(|candidate| candidate * scale == value.abs())
        .min_by_key(|candidate| candidate.to_string().len())
        .unwrap_or(nearest)
        .copysign(value)
}

/// Whether the weld of the next load would move a point of `shown`, or split a patch.
pub fn is_changed_by_weld(shown: &BezierPatchSet, settings: &ImportSettings) -> bool {
    let mut welded = shown.clone();
    settings.weld != 0.0
        && welded.weld(settings.weld).is_ok()
        && !welded.patches().eq(shown.patches())
}
