//! Registers [`BezierPatchSet`] as an asset with its loader, and saves it through Bevy.

mod claimed;
mod loader;

use bevy::asset::saver::{AssetSaver, SavedAsset};
use bevy::asset::{AssetPath, AsyncWriteExt, io::Writer};
use bevy::prelude::*;

use crate::format::{FormatError, ImportSettings, known::foreign_by_extension};
use crate::geometry::BezierPatchSet;

pub use loader::BezierPatchSetLoader;
#[cfg(feature = "editor")]
pub(crate) use loader::with_settings_in_code;

pub(super) fn plugin(app: &mut App) {
    let loader = BezierPatchSetLoader::for_server(app.world().resource());
    app.init_asset::<BezierPatchSet>()
        .register_asset_reflect::<BezierPatchSet>()
        .register_asset_loader(loader)
        .add_systems(PreUpdate, claimed::read_claimed_files.ambiguous_with_all());
}

/// Writes a set as `.bezier.ron`, for Bevy's asset processor and `save_using_saver`. To write a
/// file directly and atomically, use [`BezierPatchSet::save`].
///
/// The set is written as it is, and the `.meta` file that Bevy writes beside it has the default
/// [`ImportSettings`]. Load it without settings in code.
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
        path: AssetPath<'_>,
    ) -> Result<ImportSettings, FormatError> {
        // Bevy has emptied the file by now, so an error would save nothing.
        if let Some(format) = foreign_by_extension(path.path()) {
            warn!("{path} is written as .bezier.ron, though its extension is that of {format}");
        }
        writer.write_all(set.to_ron()?.as_bytes()).await?;
        Ok(ImportSettings::default())
    }
}
