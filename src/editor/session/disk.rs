//! Links a document to its file, and detects changes to that file by its modification time and
//! length.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use bevy::asset::AssetPath;
use bevy::asset::io::AssetSourceId;
use bevy::prelude::*;
use serde::{Deserialize, Serialize};

use super::import;
use super::paths::{AssetFolder, resolved};
use super::target::Target;
use crate::{BezierPatchSet, ImportSettings};

/// A file's modification time and length, or `None` if it is missing. Recovery files store this.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileStamp(Option<(Option<SystemTime>, u64)>);

impl FileStamp {
    pub fn of(path: &Path) -> Self {
        let metadata = std::fs::metadata(path).ok();
        // Serde cannot write a time before 1970.
        let is_storable = |time: &SystemTime| *time >= SystemTime::UNIX_EPOCH;
        Self(metadata.map(|found| (found.modified().ok().filter(is_storable), found.len())))
    }

    pub fn exists(self) -> bool {
        self.0.is_some()
    }
}

/// The file that a document is read from and saved to.
#[derive(Clone, Debug)]
pub struct FileLink {
    pub path: PathBuf,
    /// The import settings that turn the file into the edited set. A save inverts them.
    pub settings: ImportSettings,
    /// The file's asset path, if the asset server loads it and not the editor.
    pub asset: Option<AssetPath<'static>>,
    /// The file's stamp when it was last read or written.
    pub known: FileStamp,
    /// The file's stamp when it was last polled.
    pub seen: FileStamp,
}

impl FileLink {
    pub fn new(path: &Path, settings: ImportSettings) -> Self {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
        let stamp = FileStamp::of(&path);
        Self {
            path,
            settings,
            asset: None,
            known: stamp,
            seen: stamp,
        }
    }

    /// The link to an asset's file on disk. A labelled sub-asset has none, because saving it over
    /// the whole file would lose the rest.
    pub fn of_asset(world: &World, target: &Target) -> Option<Self> {
        let Target::Asset(handle) = target else {
            return None;
        };
        let asset = handle
            .path()
            .filter(|path| path.label().is_none() && *path.source() == AssetSourceId::Default)?;
        let path = world.get_resource::<AssetFolder>()?.0.join(asset.path());
        let mut link = Self::new(&path, default());
        link.asset = Some(asset.clone());
        link.find_settings(world, target.read(world).as_ref());
        path.is_file().then_some(link)
    }

    /// Finds the import settings with which the asset server loaded the file as `shown`.
    pub fn find_settings(&mut self, world: &World, shown: Option<&BezierPatchSet>) {
        if self.asset.is_some() {
            self.settings = import::settings_in_game(world, &self.path, shown);
        }
    }

    /// Whether `path` names this file, also through linked folders and `..`.
    pub fn is_at(&self, path: &Path) -> bool {
        resolved(&self.path) == resolved(path)
    }

    /// Whether the file was changed or deleted since it was last read or written.
    pub fn is_stale(&self) -> bool {
        self.known != self.seen
    }
}
