//! Patch files through the asset server.

use std::sync::{Mutex, PoisonError};

use bevy::asset::io::{Reader, Writer};
use bevy::asset::saver::{AssetSaver, SavedAsset};
use bevy::asset::{AssetLoader, AssetPath, AsyncReadExt, AsyncWriteExt, LoadContext};
use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;
use bevy::tasks::futures::now_or_never;

use crate::format::{FormatError, ImportSettings, MAX_FILE_BYTES};
use crate::geometry::BezierPatchSet;

/// Loads `.bezier.ron`, `.bpt`, `.bez` and `.patch` files, with each named part as a labelled
/// asset. [`BezierSurfacePlugin`](crate::BezierSurfacePlugin) registers it.
///
/// A `.map` always loads as a [`BezierPatchSet`] if that type is asked for. Where Bevy goes by the
/// extension, as for a label, any other loader of `.map` files comes first.
#[derive(Debug, Default, TypePath)]
#[type_path = "bevy_bezier_surface"]
pub struct BezierPatchSetLoader {
    /// The parts that each file last had. Bevy is silent when a reload drops a labelled asset.
    parts: Mutex<HashMap<AssetPath<'static>, HashSet<String>>>,
    claims_maps: bool,
}

impl AssetLoader for BezierPatchSetLoader {
    type Asset = BezierPatchSet;
    type Settings = ImportSettings;
    type Error = FormatError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        settings: &ImportSettings,
        context: &mut LoadContext<'_>,
    ) -> Result<BezierPatchSet, FormatError> {
        let mut bytes = Vec::new();
        reader
            .take(MAX_FILE_BYTES + 1)
            .read_to_end(&mut bytes)
            .await?;
        let set = BezierPatchSet::from_bytes(&bytes, settings)?;
        for (name, part) in set.parts().filter_map(|part| Some((part.name?, part.set))) {
            context.add_labeled_asset(name.to_owned(), part);
        }
        self.warn_of_lost_parts(context.path(), &set);
        Ok(set)
    }

    fn extensions(&self) -> &[&str] {
        const ALL: &[&str] = &[
            "map",
            "MAP",
            "bezier.ron",
            "bpt",
            "bez",
            "patch",
            "BEZIER.RON",
            "bezier.RON",
            "BPT",
            "BEZ",
            "PATCH",
        ];
        if self.claims_maps { ALL } else { &ALL[2..] }
    }
}

impl BezierPatchSetLoader {
    /// Bevy gives an extension to the last loader that claims it, so only earlier ones need care.
    pub(super) fn beside_those_of(server: &AssetServer) -> Self {
        let earlier = now_or_never(server.get_asset_loader_with_extension("map"));
        Self {
            claims_maps: matches!(earlier, Some(Err(_))),
            ..default()
        }
    }

    fn warn_of_lost_parts(&self, path: &AssetPath<'static>, set: &BezierPatchSet) {
        let names: HashSet<String> = set.part_names().map(String::from).collect();
        let mut parts = self.parts.lock().unwrap_or_else(PoisonError::into_inner);
        let lost: Vec<&String> = parts
            .get(path)
            .into_iter()
            .flat_map(|old| old.difference(&names))
            .collect();
        if !lost.is_empty() {
            let left: Vec<&str> = set.part_names().collect();
            warn!(
                "{path} no longer has the parts {lost:?}, which keep their last shape; it has {left:?}"
            );
        }
        parts.insert(path.clone(), names);
    }
}

/// Writes a set as `.bezier.ron`, for Bevy's asset processor and `save_using_saver`. To write a
/// file directly and atomically, use [`BezierPatchSet::save`].
#[derive(Clone, Copy, Debug, Default, TypePath)]
#[type_path = "bevy_bezier_surface"]
pub struct BezierPatchSetSaver;

impl AssetSaver for BezierPatchSetSaver {
    type Asset = BezierPatchSet;
    type Settings = ();
    type OutputLoader = BezierPatchSetLoader;
    type Error = FormatError;

    async fn save(
        &self,
        writer: &mut Writer,
        set: SavedAsset<'_, '_, BezierPatchSet>,
        _settings: &(),
        _path: AssetPath<'_>,
    ) -> Result<ImportSettings, FormatError> {
        writer.write_all(set.to_ron()?.as_bytes()).await?;
        Ok(ImportSettings::default())
    }
}
