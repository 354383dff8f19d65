//! What is saved loads as what was seen, wherever its import settings come from.

use bevy::asset::AssetMetaCheck;

use super::*;
use crate::{ImportSettings, Winding};

const POT: &str = "pot.bezier.ron";

/// Where a game has the settings for its file.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Source {
    Code,
    Meta,
    /// In code, beside a `.meta` file that the game does not read.
    CodeWithoutMeta,
    /// In the call that opens the file in the editor.
    Editor,
}

const SOURCES: [Source; 4] = [
    Source::Code,
    Source::Meta,
    Source::CodeWithoutMeta,
    Source::Editor,
];

fn turned(scale: f32) -> ImportSettings {
    ImportSettings {
        scale,
        z_up: true,
        winding: Winding::Flip,
        ..default()
    }
}

fn write_meta(path: &Path, settings: ImportSettings) {
    let settings = ron::to_string(&settings).unwrap();
    let load =
        format!(r#"loader: "bevy_bezier_surface::BezierPatchSetLoader", settings: {settings}"#);
    let meta = format!(r#"(meta_format_version: "1.0", asset: Load({load}))"#);
    fs::write(path.with_added_extension("meta"), meta).unwrap();
}

fn folder_with_pot() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    BezierPatchSet::teapot()
        .save(folder.path().join(POT))
        .unwrap();
    folder
}

fn run_until(app: &mut App, is_done: impl Fn(&App) -> bool) {
    let step = |_| {
        app.update();
        std::thread::sleep(std::time::Duration::from_millis(2));
        is_done(app)
    };
    assert!((0..10_000).any(step));
}

/// Starts a game that edits the pot, and keeps unsaved work in the same folder.
fn start(folder: &Path, source: Source, settings: ImportSettings) -> App {
    let mut app = app_with(AssetPlugin {
        file_path: folder.to_str().unwrap().into(),
        watch_for_changes_override: Some(false),
        meta_check: match source {
            Source::CodeWithoutMeta => AssetMetaCheck::Never,
            _ => AssetMetaCheck::Always,
        },
        ..default()
    });
    app.insert_resource(AssetFolder(folder.into()));
    let server = app.world().resource::<AssetServer>().clone();
    let path = folder.join(POT);
    let handle = match source {
        Source::Editor => None,
        Source::Meta => {
            write_meta(&path, settings);
            Some(server.load(POT))
        }
        Source::Code | Source::CodeWithoutMeta => {
            if source == Source::CodeWithoutMeta {
                write_meta(
                    &path,
                    ImportSettings {
                        scale: 7.0,
                        ..default()
                    },
                );
            }
            // Like most games, it leaves alone the scale that it has no use for.
            let change = move |own: &mut ImportSettings| {
                let scale = if settings.scale == 1.0 {
                    own.scale
                } else {
                    settings.scale
                };
                *own = ImportSettings { scale, ..settings };
            };
            Some(server.load_builder().with_settings(change).load(POT))
        }
    };
    let surface = handle.map(|handle| app.world_mut().spawn(BezierSurface(handle)).id());
    let mut editor = app.world_mut().resource_mut::<BezierEditor>();
    editor.recovery_folder = Some(folder.join("recovery"));
    match surface {
        Some(_) => editor.selected = surface,
        None => editor.open(path, settings),
    }
    run_until(&mut app, |app| workspace(app).current().is_some());
    app
}

#[test]
fn a_saved_model_loads_as_it_was_seen_and_untouched_points_keep_their_digits() {
    let welded = ImportSettings {
        weld: 1e-5,
        ..turned(0.5)
    };
    for source in SOURCES {
        for settings in [turned(1.0), welded, turned(0.0254), turned(39.37)] {
            let folder = folder_with_pot();
            let mut seen = None;
            for _ in 0..3 {
                let mut app = start(folder.path(), source, settings);
                assert!(
                    seen.is_none_or(|seen| edited(&app) == seen),
                    "{source:?} {settings:?}"
                );
                drag(&mut app, 0, vec3(0.1, 0.2, 0.3));
                let moved = edited(&app).points()[0];
                for _ in 0..2 {
                    send(&mut app, Command::Save);
                    assert!(!has_unsaved_work(&app) && workspace(&app).dialog.is_none());
                }
                assert!(edited(&app).points()[0].distance(moved) < 2e-7 * moved.length());
                seen = Some(edited(&app));
            }
            let mut stored = BezierPatchSet::load(folder.path().join(POT), &default()).unwrap();
            stored.points_mut()[0] = BezierPatchSet::teapot().points()[0];
            assert!(
                stored == BezierPatchSet::teapot(),
                "{source:?} {settings:?}"
            );
        }
    }
}

#[test]
fn a_change_on_disk_after_a_save_is_read_with_the_same_settings() {
    for source in SOURCES {
        let folder = folder_with_pot();
        let path = folder.path().join(POT);
        let mut app = start(folder.path(), source, turned(0.5));
        send(&mut app, Command::Save);
        BezierPatchSet::teapot()
            .part("lid")
            .unwrap()
            .save(&path)
            .unwrap();
        run_until(&mut app, |app| edited(app).len() == 8);
        assert!(edited(&app) == BezierPatchSet::load(&path, &turned(0.5)).unwrap());
    }
}

#[test]
fn save_as_writes_for_the_settings_of_the_new_file() {
    let folder = folder_with_pot();
    write_meta(&folder.path().join("large.bezier.ron"), turned(4.0));
    let mut app = start(folder.path(), Source::Code, turned(0.5));
    let seen = edited(&app);
    for (name, settings) in [
        ("plain.bezier.ron", default()),
        ("large.bezier.ron", turned(4.0)),
        ("recovery/../pot.bezier.ron", turned(0.5)),
    ] {
        let path = folder.path().join(name);
        fs::create_dir_all(folder.path().join("recovery")).unwrap();
        send(&mut app, Command::SaveAs);
        answer(&mut app, Answer::SaveAs(path.clone()));
        assert!(
            BezierPatchSet::load(&path, &settings).unwrap() == seen,
            "{name}"
        );
    }
}

#[test]
fn a_file_that_a_processor_reads_is_saved_for_the_processors_settings() {
    let folder = folder_with_pot();
    let path = folder.path().join("baked.bezier.ron");
    let meta = r#"(meta_format_version: "1.0", asset: Process(processor: "any", settings: (
        loader_settings: (scale: 0.5), transformer_settings: (passes: 2), saver_settings: ())))"#;
    fs::write(path.with_added_extension("meta"), meta).unwrap();
    let mut app = start(folder.path(), Source::Editor, default());
    send(&mut app, Command::SaveAs);
    answer(&mut app, Answer::SaveAs(path.clone()));
    let halved = ImportSettings {
        scale: 0.5,
        ..default()
    };
    assert!(BezierPatchSet::load(&path, &halved).unwrap() == edited(&app));
}

#[test]
fn recovered_work_is_saved_in_its_files_units_whatever_the_next_run_loads_it_with() {
    for next_scale in [None, Some(0.5), Some(2.0)] {
        let folder = folder_with_pot();
        let mut app = start(folder.path(), Source::Code, turned(0.5));
        drag(&mut app, 0, Vec3::Y);
        let work = edited(&app);
        drop(app);

        let mut app = match next_scale {
            Some(scale) => start(folder.path(), Source::Code, turned(scale)),
            None => app_with(default()),
        };
        let recovery = Some(folder.path().join("recovery"));
        app.world_mut()
            .resource_mut::<BezierEditor>()
            .recovery_folder = recovery;
        app.update();
        answer(&mut app, Answer::Recover(0));
        send(&mut app, Command::Save);
        let loaded = BezierPatchSet::load(folder.path().join(POT), &turned(0.5));
        assert!(loaded.unwrap() == work, "{next_scale:?}");
    }
}

#[test]
fn saving_asks_if_the_weld_of_the_next_load_would_change_the_model() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(POT);
    let quad = |x: f32| {
        BezierPatch::bilinear([0.0, 1.0].map(|y| [vec3(x, y, 0.0), vec3(x + 1.0, y, 0.0)]))
    };
    let apart = BezierPatchSet::from_iter([quad(0.0), quad(1.5)]);
    apart.save(&path).unwrap();
    let mut app = start(
        folder.path(),
        Source::Meta,
        ImportSettings {
            weld: 0.1,
            ..default()
        },
    );
    for point in [4, 6] {
        drag(&mut app, point, Vec3::X * -0.45);
    }
    send(&mut app, Command::Save);
    assert!(matches!(
        &workspace(&app).dialog,
        Some(Dialog::Overwrite { reason, .. }) if reason.contains("weld of 0.1")
    ));
    assert!(BezierPatchSet::load(&path, &default()).unwrap() == apart);
    answer(&mut app, Answer::Overwrite);
    assert!(BezierPatchSet::load(&path, &default()).unwrap() == edited(&app));
}
