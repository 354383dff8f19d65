//! Patch files under `AssetMode::Processed`.

use std::fs;
use std::path::Path;

use bevy::asset::processor::{AssetProcessor, FileTransactionLogFactory, LoadTransformAndSave};
use bevy::asset::transformer::IdentityAssetTransformer;
use bevy::prelude::*;
use bevy_bezier_surface::{BezierPatchSetLoader, BezierPatchSetSaver, ImportSettings, prelude::*};

use super::{meta_in_the_manual, wait_for_mesh};
use crate::format::maps::{BrushLoader, Brushes, sample};
use crate::format::ron::read;
use crate::support::app::{Probe, empty_app};
use crate::support::logs;

type Bake = LoadTransformAndSave<
    BezierPatchSetLoader,
    IdentityAssetTransformer<BezierPatchSet>,
    BezierPatchSetSaver,
>;

/// A game with a processor, and another crate's loader of maps.
fn game(folder: &Path, files: &[(&str, &str)]) -> App {
    logs::start();
    let sources = folder.join("assets");
    fs::create_dir(&sources).unwrap();
    for (name, text) in files {
        fs::write(sources.join(name), text).unwrap();
    }
    let assets = AssetPlugin {
        mode: AssetMode::Processed,
        use_asset_processor_override: Some(true),
        watch_for_changes_override: Some(false),
        file_path: sources.to_str().unwrap().into(),
        processed_file_path: folder.join("imported").to_str().unwrap().into(),
        ..default()
    };
    let mut app = empty_app();
    app.add_plugins((MinimalPlugins, assets, TransformPlugin, BezierSurfacePlugin))
        .init_asset::<Brushes>()
        .init_asset_loader::<BrushLoader>()
        .register_asset_processor(Bake::from(BezierPatchSetSaver));
    let log = FileTransactionLogFactory {
        file_path: folder.join("log"),
    };
    let processor = app.world().resource::<AssetProcessor>();
    processor.data().set_log_factory(Box::new(log)).unwrap();
    app
}

fn scaled_sample(scale: f32) -> Vec<Vec3> {
    Vec::from_iter(
        read(sample())
            .unwrap()
            .points()
            .iter()
            .map(|point| point * scale),
    )
}

#[test]
fn a_map_that_another_loader_claims_is_shown_or_fails_with_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let map = sample();
    let mut app = game(
        folder.path(),
        &[("claimed.map", &map), ("severed.map", &map[..300])],
    );
    let server = app.world().resource::<AssetServer>().clone();
    let handle = server
        .load_builder()
        .with_settings(|settings: &mut ImportSettings| settings.scale = 2.0)
        .load("claimed.map");
    let surface = app.spawn(BezierSurface(handle));
    app.spawn(app.load("severed.map"));
    wait_for_mesh(&mut app, surface);
    assert_eq!(app.live_points(surface), scaled_sample(2.0));
    logs::assert_one_warning("claimed.map belongs to", "a .meta file");
    app.run_until("the cause", |_| {
        !logs::mentioning("severed.map: line").is_empty()
    });
}

#[test]
fn settings_in_a_meta_file_are_applied_once_by_a_processor_or_after_it() {
    let folder = tempfile::tempdir().unwrap();
    let map = sample();
    let bake = format!(
        r#"(meta_format_version: "1.0", asset: Process(processor: "{}", settings: (
            loader_settings: (scale: 0.5), transformer_settings: (), saver_settings: ())))"#,
        Bake::type_path()
    );
    let files = [
        ("copied.map", &*map),
        ("copied.map.meta", meta_in_the_manual()),
        ("baked.map", &map),
        ("baked.map.meta", &bake),
    ];
    let mut app = game(folder.path(), &files);
    for name in ["copied.map", "baked.map"] {
        let handle = app.load(name);
        let surface = app.spawn(handle.clone());
        wait_for_mesh(&mut app, surface);
        assert_eq!(app.live_points(surface), scaled_sample(0.5));
        assert!(app.world().resource::<AssetServer>().is_loaded(&handle.0));
        assert!(logs::mentioning(name).is_empty());
    }
}
