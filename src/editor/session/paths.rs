//! The names of patch files, and where the game's assets are on disk.

use std::path::{Path, PathBuf};

use bevy::prelude::*;

use crate::format::known::is_imported;

/// The extension of the only format that the editor saves.
const EXTENSION: &str = ".bezier.ron";

/// Where the asset server's default source is on disk.
#[derive(Resource)]
pub struct AssetFolder(pub PathBuf);

/// Whether the path ends in `.bezier.ron`, in any case.
pub fn is_native(path: &Path) -> bool {
    path.to_string_lossy()
        .to_ascii_lowercase()
        .ends_with(EXTENSION)
}

/// The path with `.bezier.ron` in place of any other patch file's extension.
pub fn native_name(path: &Path) -> PathBuf {
    let is_half_native = path.extension().is_some_and(|found| {
        found.eq_ignore_ascii_case("ron") || found.eq_ignore_ascii_case("bezier")
    });
    if is_native(path) {
        path.into()
    } else if is_half_native || is_imported(path) {
        path.with_extension(&EXTENSION[1..])
    } else {
        path.with_added_extension(&EXTENSION[1..])
    }
}

/// The path with its folder made canonical. The file itself need not exist.
pub fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let resolve = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    resolve().unwrap_or(path)
}

pub fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into()
}
