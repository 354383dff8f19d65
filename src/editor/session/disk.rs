//! The file that a document came from, and whether it is still as it was.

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

/// A file's time and length. `None` if it is not there.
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

#[derive(Clone, Debug)]
pub struct FileLink {
    pub path: PathBuf,
    /// The settings that turn the file into what is edited. A save undoes them.
    pub settings: ImportSettings,
    /// The asset that the file is, if the asset server reads it and not the editor.
    pub asset: Option<AssetPath<'static>>,
    /// When it was last read or written.
    pub known: FileStamp,
    /// When it was last looked at.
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

    /// A part has no file of its own: saving it over the whole would lose the rest.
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

    /// Finds the settings with which the asset server made `shown` of the file.
    pub fn find_settings(&mut self, world: &World, shown: Option<&BezierPatchSet>) {
        if self.asset.is_some() {
            self.settings = import::settings_in_game(world, &self.path, shown);
        }
    }

    /// Whether `path` is this file, by whatever links and folders.
    pub fn is_at(&self, path: &Path) -> bool {
        resolved(&self.path) == resolved(path)
    }

    /// Whether it was changed, broken or deleted since it was read.
    pub fn is_stale(&self) -> bool {
        self.known != self.seen
    }
}
