//! Patch files whose `.meta` file names another crate's loader.
//!
//! Bevy's asset processor writes such a file for each `.map`, if another loader has that extension.
//! Bevy then neither loads the file as a [`BezierPatchSet`] nor marks the load as failed, and has no
//! way to choose another loader. So the file is read here, and put under the handle that waits.

use std::any::TypeId;
use std::sync::{Arc, Mutex, PoisonError};

use bevy::asset::io::ErasedAssetReader;
use bevy::asset::meta::{AssetActionMinimal, AssetMetaMinimal};
use bevy::asset::{AssetPath, AssetServerMode};
use bevy::platform::collections::HashSet;
use bevy::prelude::*;
use bevy::tasks::IoTaskPool;

use super::loader::{BezierPatchSetLoader, read_set, with_settings_in_code};
use crate::geometry::BezierPatchSet;
use crate::plugin::components::BezierSurface;

/// The sets that tasks have read, each with the handle that waits for it.
type FinishedReads = Arc<Mutex<Vec<(Handle<BezierPatchSet>, BezierPatchSet)>>>;

/// Looks once at each file that a surface waits for, and adds the sets that have been read.
pub(super) fn read_claimed_files(
    surfaces: Query<&BezierSurface, Changed<BezierSurface>>,
    server: Res<AssetServer>,
    mut sets: ResMut<Assets<BezierPatchSet>>,
    mut seen: Local<HashSet<AssetId<BezierPatchSet>>>,
    finished: Local<FinishedReads>,
) {
    let reads = std::mem::take(&mut *finished.lock().unwrap_or_else(PoisonError::into_inner));
    for (handle, set) in reads {
        if !sets.contains(&handle) {
            sets.insert(&handle, set).ok();
        }
    }
    seen.retain(|&id| !sets.contains(id) && server.load_state(id).is_loading());
    for BezierSurface(handle) in &surfaces {
        let Some(path) = handle.path().filter(|path| path.label().is_none()) else {
            continue;
        };
        if sets.contains(handle) || !seen.insert(handle.id()) {
            continue;
        }
        let server = server.clone();
        let handle = handle.clone();
        let path = path.clone();
        let finished = Arc::clone(&finished);
        let task = async move {
            if let Some(set) = read_if_claimed(&server, &path, &handle).await {
                let mut finished = finished.lock().unwrap_or_else(PoisonError::into_inner);
                finished.push((handle, set));
            }
        };
        IoTaskPool::get().spawn(task).detach();
    }
}

/// Reads a file that Bevy gives to another crate's loader. `None` if Bevy's own load will finish,
/// or if the file is bad, which is logged.
async fn read_if_claimed(
    server: &AssetServer,
    path: &AssetPath<'static>,
    handle: &Handle<BezierPatchSet>,
) -> Option<BezierPatchSet> {
    // Other files are spared a second look at their `.meta`, which is a request on the web.
    let by_extension = server.get_path_asset_loader(path.clone()).await.ok()?;
    if by_extension.asset_type_id() == TypeId::of::<BezierPatchSet>() {
        return None;
    }
    let source = server.get_source(path.source()).ok()?;
    let files = match server.mode() {
        AssetServerMode::Processed => source.processed_reader().ok()?,
        AssetServerMode::Unprocessed => source.reader(),
    };
    let loader = loader_in_meta(files, path).await?;
    let named = server.get_asset_loader_with_type_name(&loader).await.ok()?;
    if named.asset_type_id() == TypeId::of::<BezierPatchSet>() {
        return None;
    }
    let mut reader = files.read(path.path()).await.ok()?;
    let set = read_set(&mut *reader, &with_settings_in_code(handle, default()))
        .await
        .inspect_err(|cause| error!("{path}: {cause}"))
        .ok()?;
    warn!(
        "{path} belongs to the loader `{loader}`, so its patches were read without the asset server. They are shown, but are not hot reloaded, and their `LoadState` stays `Loading`. Give the file a .meta file that names `{}`",
        BezierPatchSetLoader::type_path()
    );
    Some(set)
}

/// The name of the loader in a file's `.meta`, if it has one.
async fn loader_in_meta(files: &dyn ErasedAssetReader, path: &AssetPath<'_>) -> Option<String> {
    let bytes = files.read_meta_bytes(path.path()).await.ok()?;
    match ron::de::from_bytes::<AssetMetaMinimal>(&bytes).ok()?.asset {
        AssetActionMinimal::Load { loader } => Some(loader),
        _ => None,
    }
}
