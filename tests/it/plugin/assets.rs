//! Loading, hot reload and saving through the asset server.

mod processed;

use std::fs;

use bevy::asset::AssetPath;
use bevy::asset::saver::{SavedAsset, save_using_saver};
use bevy::prelude::*;
use bevy_bezier_surface::{BezierPatchSetSaver, ImportSettings, prelude::*};

use crate::format::import::bpt;
use crate::support::app::{Probe, app, app_in};
use crate::support::logs;

fn wait_for_mesh(app: &mut App, surface: Entity) {
    app.run_until("a mesh", |app| app.entity(surface).contains::<Mesh3d>());
}

#[test]
fn parts_are_labelled_assets() {
    let mut app = app();
    let lid = app.spawn(app.load("teapot.bezier.ron#lid"));
    wait_for_mesh(&mut app, lid);
    assert_eq!(
        app.live_points(lid),
        BezierPatchSet::teapot().part("lid").unwrap().points()
    );
    app.assert_current(lid);
}

#[test]
fn a_missing_file_or_part_says_so() {
    let mut app = app();
    app.spawn(app.load("teapot.bezier.ron#saucer"));
    app.spawn(app.load("nowhere.bezier.ron"));
    app.run_until("both errors", |_| {
        ["saucer", "nowhere.bezier.ron"]
            .iter()
            .all(|name| !logs::mentioning(name).is_empty())
    });
    assert!(logs::mentioning("saucer")[0].contains("'body', 'handle', 'lid', 'spout'"));
}

#[test]
fn imported_files_load_by_content_with_settings_and_any_case_of_extension() {
    let folder = tempfile::tempdir().unwrap();
    let mut app = app_in(folder.path(), false);
    for name in ["a.bpt", "b.BEZ", "c.Patch", "d.BEZIER.RON"] {
        fs::write(folder.path().join(name), bpt(&BezierPatchSet::teapot())).unwrap();
        let loader = app.world().resource::<AssetServer>().load_builder();
        let handle = loader
            .with_settings(|settings: &mut ImportSettings| settings.scale = 2.0)
            .load(name);
        let surface = app.spawn(BezierSurface(handle));
        wait_for_mesh(&mut app, surface);
        assert_eq!(app.live_points(surface)[0], vec3(2.8, 4.8, 0.0));
    }
}

#[test]
fn bad_good_bad_and_smaller_saves_leave_no_duplicates_or_orphans() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("edited.bezier.ron");
    let errors = || {
        logs::mentioning("edited.bezier.ron")
            .iter()
            .filter(|line| line.contains("line 1"))
            .count()
    };
    fs::write(&path, "(patches: [oops").unwrap();
    let mut app = app_in(folder.path(), true);
    let whole = app.spawn((app.load("edited.bezier.ron"), SpawnControlPoints));
    let (resting, lid) = (
        app.spawn(app.load("edited.bezier.ron")),
        app.spawn(app.load("edited.bezier.ron#lid")),
    );
    app.run_until("the first errors", |_| errors() >= 2);

    let mut set = BezierPatchSet::teapot();
    set.save(&path).unwrap();
    [whole, resting, lid]
        .into_iter()
        .for_each(|surface| wait_for_mesh(&mut app, surface));
    let point = app.driver(whole, 1);
    app.transform(point).translation.y = 8.0;
    set.points_mut()[0].y = 5.0;
    fs::write(&path, set.to_ron().unwrap()).unwrap();
    app.run_until("the moved point", |app| {
        app.live_points(resting)[0].y == 5.0
    });
    assert_eq!([0, 1].map(|at| app.live_points(whole)[at].y), [5.0, 8.0]);
    assert_eq!(
        app.get::<Transform>(app.driver(whole, 0)).translation.y,
        5.0
    );

    let (good, before) = (app.mesh(whole).clone(), errors());
    fs::write(&path, "(patches: [oops").unwrap();
    app.run_until("the next error", |_| errors() > before);
    assert!(*app.mesh(whole) == good);

    let mut smaller = set.part("lid").unwrap();
    smaller.remove_patch(7).unwrap();
    smaller.save(&path).unwrap();
    app.run_until("the smaller set", |app| {
        [whole, resting, lid]
            .iter()
            .all(|&surface| app.live_points(surface) == smaller.points())
    });
    [whole, resting, lid]
        .into_iter()
        .for_each(|surface| app.assert_current(surface));
    assert_eq!(app.count::<ControlPoint>(), smaller.points().len());
    app.run_until("old meshes to go", |app| app.mesh_count() == 2);
    assert!(logs::mentioning("edited.bezier.ron no longer has the parts")[0].contains("spout"));
}

#[test]
fn the_asset_saver_writes_a_file_that_loads() {
    let folder = tempfile::tempdir().unwrap();
    let mut app = app_in(folder.path(), false);
    let (server, teapot) = (
        app.world().resource::<AssetServer>().clone(),
        BezierPatchSet::teapot(),
    );
    let path = "saved.bezier.ron".into();
    bevy::tasks::block_on(save_using_saver(
        server,
        &BezierPatchSetSaver,
        &path,
        SavedAsset::from_asset(&teapot),
        &(),
    ))
    .unwrap();
    let surface = app.spawn(app.load("saved.bezier.ron"));
    wait_for_mesh(&mut app, surface);
    assert_eq!(app.live_points(surface), teapot.points());
}

#[test]
fn a_part_whose_name_a_path_cannot_spell_loads_in_two_ways() {
    let folder = tempfile::tempdir().unwrap();
    let mut set = BezierPatchSet::teapot();
    for (patch, name) in ["Material #25", "res://oak", "a#", "a%23"]
        .into_iter()
        .enumerate()
    {
        set.set_part(patch, Some(name)).unwrap();
    }
    set.save(folder.path().join("m.bezier.ron")).unwrap();
    let mut app = app_in(folder.path(), false);
    let labelled = |name: &'static str| AssetPath::from("m.bezier.ron").with_label(name);
    for (path, name) in [
        (labelled("Material #25"), "Material #25"),
        ("m.bezier.ron#Material %2325".into(), "Material #25"),
        ("m.bezier.ron#res%3A//oak".into(), "res://oak"),
        (labelled("a#"), "a#"),
        ("m.bezier.ron#a%23".into(), "a%23"),
    ] {
        let surface = app.spawn(BezierSurface(app.world().load_asset(path)));
        wait_for_mesh(&mut app, surface);
        assert_eq!(app.live_points(surface), set.part(name).unwrap().points());
    }
}

/// The `.meta` file that the manual shows.
fn meta_in_the_manual() -> &'static str {
    let mut blocks = include_str!("../../../docs/reference/formats.md").split("```");
    let block = blocks.find(|block| block.contains("meta_format_version"));
    block.unwrap().strip_prefix("ron").unwrap()
}

#[test]
fn settings_in_a_meta_file_hold_for_parts_and_hot_reloads() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("halved.bezier.ron");
    let mut set = BezierPatchSet::teapot();
    set.save(&path).unwrap();
    fs::write(path.with_added_extension("meta"), meta_in_the_manual()).unwrap();
    let mut app = app_in(folder.path(), true);
    let lid = app.spawn(app.load("halved.bezier.ron#lid"));
    let top = |app: &mut App| {
        app.live_points(lid)
            .iter()
            .fold(0.0, |top, at| at.y.max(top))
    };
    wait_for_mesh(&mut app, lid);
    assert_eq!(top(&mut app), 1.575);

    set.points_mut().iter_mut().for_each(|point| point.y *= 4.0);
    set.save(&path).unwrap();
    app.run_until("the reload", |app| top(app) != 1.575);
    assert_eq!(top(&mut app), 6.3);
    assert!(logs::mentioning("halved.bezier.ron").is_empty());
}

#[test]
fn settings_in_code_that_a_label_loses_are_warned_of() {
    let folder = tempfile::tempdir().unwrap();
    BezierPatchSet::teapot()
        .save(folder.path().join("trap.bezier.ron"))
        .unwrap();
    let mut app = app_in(folder.path(), false);
    let loader = app.world().resource::<AssetServer>().load_builder();
    let handle = loader
        .with_settings(|settings: &mut ImportSettings| settings.scale = 0.5)
        .load("trap.bezier.ron");
    let whole = app.spawn(BezierSurface(handle));
    wait_for_mesh(&mut app, whole);
    app.update();
    let lid = app.spawn(app.load("trap.bezier.ron#lid"));
    wait_for_mesh(&mut app, lid);
    logs::assert_one_warning("trap.bezier.ron", ".meta");
}
