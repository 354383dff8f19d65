use std::fs;
use std::path::Path;

use super::*;
use crate::editor::files::{AssetFolder, Dialog};
use crate::editor::target::{Target, live_points};
use crate::{BezierPatch, BezierSurface};

fn open(app: &mut App, path: &Path) {
    app.world_mut()
        .resource_mut::<BezierEditor>()
        .open(path, default());
    app.update();
}

fn target(app: &App) -> Target {
    workspace(app).selection.as_ref().unwrap().target.clone()
}

#[test]
fn an_imported_file_is_never_overwritten_and_a_failed_save_loses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (path, original) = (
        folder.path().join("quad.bpt"),
        "1\n1 1\n0 0 0\n1 0 0\n0 1 0\n1 1 0\n",
    );
    fs::write(&path, original).unwrap();
    let mut app = app_with(default());
    open(&mut app, &path);
    drag(&mut app, 3, Vec3::Z);
    let (target, work) = (target(&app), edited(&app));
    act(&mut app, |workspace, world| {
        workspace.save(world, target.clone(), None)
    });
    assert!(
        matches!(&workspace(&app).dialog, Some(Dialog::SaveAs { path, .. }) if path.ends_with("quad.bezier.ron"))
    );
    act(&mut app, |workspace, world| {
        workspace.save_as(
            world,
            target.clone(),
            &folder.path().join("no/folder"),
            None,
        )
    });
    assert!(
        matches!(&workspace(&app).status, Some(Err(problem)) if problem.contains("folder.bezier.ron"))
    );
    assert!(workspace(&app).first_unsaved().is_some() && workspace(&app).dialog.is_some());
    act(&mut app, |workspace, world| {
        workspace.save_as(world, target.clone(), &path, None)
    });
    assert_eq!(fs::read_to_string(&path).unwrap(), original);
    assert_eq!(
        BezierPatchSet::load(folder.path().join("quad.bezier.ron"), &default()).unwrap(),
        work
    );
    assert!(workspace(&app).first_unsaved().is_none() && workspace(&app).dialog.is_none());
}

#[test]
fn opening_asks_about_unsaved_work_and_a_bad_file_replaces_nothing() {
    let mut app = app_editing(BezierPatchSet::teapot());
    drag(&mut app, 0, Vec3::Y);
    let work = edited(&app);
    open(&mut app, Path::new("missing.bezier.ron"));
    let Some(Dialog::Unsaved { then, .. }) = workspace(&app).dialog.clone() else {
        panic!("it did not ask")
    };
    act(&mut app, |workspace, world| workspace.proceed(world, then));
    assert!(edited(&app) == work && workspace(&app).status.as_ref().is_some_and(Result::is_err));
}

#[test]
fn a_change_on_disk_replaces_only_saved_work_unasked() {
    for through_server in [false, true] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("shape.bezier.ron");
        let (plane, teapot) = (
            BezierPatchSet::from(BezierPatch::default()),
            BezierPatchSet::teapot(),
        );
        plane.save(&path).unwrap();
        let file_path = folder.path().to_str().unwrap().into();
        let mut app = app_with(AssetPlugin {
            file_path,
            watch_for_changes_override: Some(false),
            ..default()
        });
        app.insert_resource(AssetFolder(folder.path().into()));
        let settle = |app: &mut App, set: &BezierPatchSet| {
            let is_there = |_| {
                app.update();
                std::thread::sleep(std::time::Duration::from_millis(2));
                workspace(app)
                    .current()
                    .is_some_and(|(_, open)| open.document.set == *set)
            };
            assert!((0..10_000).any(is_there));
        };
        if through_server {
            let surface = BezierSurface(app.world().load_asset("shape.bezier.ron"));
            app.world_mut().resource_mut::<BezierEditor>().selected =
                Some(app.world_mut().spawn(surface).id());
        } else {
            open(&mut app, &path);
        }
        settle(&mut app, &plane);
        teapot.save(&path).unwrap();
        settle(&mut app, &teapot);

        drag(&mut app, 0, Vec3::Y);
        let (work, target) = (edited(&app), target(&app));
        plane.save(&path).unwrap();
        // As a hot reload would.
        target.write(app.world_mut(), &mut plane.clone());
        app.update();
        let entity = workspace(&app).selection.as_ref().unwrap().entity;
        assert!(matches!(
            workspace(&app).dialog,
            Some(Dialog::ChangedOnDisk(_))
        ));
        assert!(edited(&app) == work && live_points(app.world_mut(), entity) == work.points());
        act(&mut app, |workspace, world| {
            workspace.reload(world, &target)
        });
        settle(&mut app, &plane);
    }
}
