//! The asset loader. `format` reads the bytes, and this adds each part as a labelled asset.

use std::sync::{Mutex, PoisonError};

use bevy::asset::meta::{AssetAction, AssetMeta};
use bevy::asset::{AssetLoader, AssetPath, AssetServerMode, AsyncReadExt, LoadContext, io::Reader};
use bevy::platform::collections::{HashMap, HashSet};
use bevy::{prelude::*, tasks::futures::now_or_never};

use crate::format::{FormatError, ImportSettings, MAX_FILE_BYTES, known::FORMATS};
use crate::geometry::BezierPatchSet;

/// Loads `.bezier.ron`, `.bpt`, `.bez` and `.patch` files, with each named part as a labelled
/// asset. [`BezierSurfacePlugin`](crate::BezierSurfacePlugin) registers it.
///
/// A path cannot spell `#` or `://` in a label, so such a part has a second label with `%23` or
/// `%3A//` in their place: `model.bezier.ron#Material %2325`.
///
/// A `.map` always loads as a [`BezierPatchSet`] if that type is asked for. Where Bevy goes by the
/// extension, as for a label, any other loader of `.map` files comes first.
#[derive(Debug, TypePath)]
#[type_path = "bevy_bezier_surface"]
pub struct BezierPatchSetLoader {
    /// Each file's last load, because Bevy is silent when a reload drops a part or the settings.
    last_loads: Mutex<HashMap<AssetPath<'static>, LoadRecord>>,
    /// The extensions that it claims.
    extensions: Vec<&'static str>,
    /// Whether an asset processor may load a file too, with settings of its own.
    is_processed: bool,
}

/// The parts and settings of one load of a file.
#[derive(Debug)]
struct LoadRecord {
    /// The names of the parts.
    parts: HashSet<String>,
    /// The settings that it was read with.
    settings: ImportSettings,
}

impl Default for BezierPatchSetLoader {
    fn default() -> Self {
        Self::new(false)
    }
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
        let set = read_set(reader, settings).await?;
        let parts: HashSet<String> = set.part_names().map(String::from).collect();
        let mut labels = parts.clone();
        for (name, part) in set.parts().filter_map(|part| Some((part.name?, part.set))) {
            let escaped = name.replace('#', "%23").replace("://", "%3A//");
            // A part that really has the escaped name keeps it.
            if labels.insert(escaped.clone()) {
                context.add_labeled_asset(escaped, part.clone());
            }
            context.add_labeled_asset(name.to_owned(), part);
        }
        let settings = *settings;
        self.warn_of_losses(context.path(), LoadRecord { parts, settings });
        Ok(set)
    }

    fn extensions(&self) -> &[&str] {
        &self.extensions
    }
}

impl BezierPatchSetLoader {
    fn new(claims_maps: bool) -> Self {
        let mut formats = Vec::from_iter(FORMATS.iter().map(|format| format.extensions));
        formats.retain(|extensions| claims_maps || !extensions.contains(&"map"));
        Self {
            last_loads: default(),
            extensions: formats.concat(),
            is_processed: false,
        }
    }

    /// A loader that leaves `.map` to any loader that `server` already has for it. Bevy gives an
    /// extension to the last loader that claims it, so later ones need no care.
    pub(super) fn for_server(server: &AssetServer) -> Self {
        let earlier = now_or_never(server.get_asset_loader_with_extension("map"));
        Self {
            is_processed: server.mode() == AssetServerMode::Processed,
            ..Self::new(matches!(earlier, Some(Err(_))))
        }
    }

    /// Records a load, and warns if it lacks parts or settings that the last load of the file had.
    fn warn_of_losses(&self, path: &AssetPath<'static>, load: LoadRecord) {
        let lock = self.last_loads.lock();
        let mut last_loads = lock.unwrap_or_else(PoisonError::into_inner);
        if let Some(last) = last_loads.get(path) {
            let lost = Vec::from_iter(last.parts.difference(&load.parts));
            if !lost.is_empty() {
                let left = &load.parts;
                warn!(
                    "{path} no longer has the parts {lost:?}, which keep their last shape; it has {left:?}"
                );
            }
            if load.settings == default() && last.settings != default() && !self.is_processed {
                warn!(
                    "{path} was loaded again without its import settings. Bevy forgets those given in code when it loads or reloads a part by its label: put them in a .meta file"
                );
            }
        }
        last_loads.insert(path.clone(), load);
    }
}

/// Reads a whole file as a set.
pub(super) async fn read_set(
    reader: &mut dyn Reader,
    settings: &ImportSettings,
) -> Result<BezierPatchSet, FormatError> {
    let mut bytes = Vec::new();
    // One byte past the limit is enough for `from_bytes` to refuse the file.
    let mut limited = reader.take(MAX_FILE_BYTES + 1);
    limited.read_to_end(&mut bytes).await?;
    BezierPatchSet::from_bytes(&bytes, settings)
}

/// `base` as changed by the settings that a game gave in code when it asked for `handle`.
pub(crate) fn with_settings_in_code(
    handle: &Handle<BezierPatchSet>,
    base: ImportSettings,
) -> ImportSettings {
    // Bevy keeps such settings only as a closure that edits a `.meta`, so this gives it one to
    // edit.
    let mut meta = AssetMeta::<BezierPatchSetLoader, ()>::new(AssetAction::Load {
        loader: String::new(),
        settings: base,
    });
    if let Some(change) = handle.clone().untyped().meta_transform() {
        change(&mut meta);
    }
    match meta.asset {
        AssetAction::Load { settings, .. } => settings,
        _ => base,
    }
}
