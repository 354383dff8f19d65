//! The file that a document came from, and whether it is still as it was.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use bevy::asset::AssetPath;
use bevy::asset::io::AssetSourceId;
use bevy::prelude::*;
use serde::{Deserialize, Serialize};

use super::target::Target;
use crate::ImportSettings;

const EXTENSION: &str = ".bezier.ron";

/// Where the asset server's default source is on disk.
#[derive(Resource)]
pub struct AssetFolder(pub PathBuf);

/// A file's time and length. `None` if it is not there.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stamp(Option<(Option<SystemTime>, u64)>);

impl Stamp {
    pub fn of(path: &Path) -> Self {
        let time = |found: &std::fs::Metadata| {
            found
                .modified()
                .ok()
                .filter(|time| *time >= SystemTime::UNIX_EPOCH)
        };
        Self(
            std::fs::metadata(path)
                .ok()
                .map(|found| (time(&found), found.len())),
        )
    }

    pub fn exists(self) -> bool {
        self.0.is_some()
    }
}

#[derive(Clone, Debug)]
pub struct FileLink {
    pub path: PathBuf,
    pub reader: Reader,
    /// When it was last read or written.
    pub known: Stamp,
    /// When it was last looked at.
    pub seen: Stamp,
}

#[derive(Clone, Debug)]
pub enum Reader {
    Editor(ImportSettings),
    AssetServer(AssetPath<'static>),
}

impl FileLink {
    pub fn new(path: &Path, reader: Reader) -> Self {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
        let stamp = Stamp::of(&path);
        Self {
            path,
            reader,
            known: stamp,
            seen: stamp,
        }
    }

    /// A part has no file of its own: saving it over the whole would lose the rest.
    pub fn of_asset(world: &World, target: &Target) -> Option<Self> {
        let Target::Asset(handle) = target else {
            return None;
        };
        let asset = handle
            .path()
            .filter(|path| path.label().is_none() && *path.source() == AssetSourceId::Default)?;
        let path = world.get_resource::<AssetFolder>()?.0.join(asset.path());
        path.is_file()
            .then(|| Self::new(&path, Reader::AssetServer(asset.clone())))
    }

    /// Whether it was changed, broken or deleted since it was read.
    pub fn is_stale(&self) -> bool {
        self.known != self.seen
    }
}

pub fn is_native(path: &Path) -> bool {
    path.to_string_lossy()
        .to_ascii_lowercase()
        .ends_with(EXTENSION)
}

/// The path with `.bezier.ron` in place of any other patch file's extension.
pub fn native_name(path: &Path) -> PathBuf {
    let known = |extension: &str| {
        path.extension()
            .is_some_and(|found| found.eq_ignore_ascii_case(extension))
    };
    match ["bpt", "bez", "patch", "map", "ron", "bezier"]
        .into_iter()
        .any(known)
    {
        _ if is_native(path) => path.into(),
        true => path.with_extension(&EXTENSION[1..]),
        false => path.with_added_extension(&EXTENSION[1..]),
    }
}

pub fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into()
}
