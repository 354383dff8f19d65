//! Opening, saving and closing, and files that change meanwhile.

mod import_settings;

use std::fs;
use std::path::{Path, PathBuf};

use super::*;
use crate::editor::control::FileRequest;
use crate::editor::session::paths::AssetFolder;

fn answer(app: &mut App, answer: Answer) {
    send(app, Command::Answer(answer));
}

/// The names in the question about unsaved work.
#[track_caller]
fn asked_about(app: &App) -> Vec<String> {
    let Some(Dialog::Unsaved(pending)) = &workspace(app).dialog else {
        panic!("it did not ask")
    };
    workspace(app)
        .unsaved_documents_for(pending)
        .iter()
        .map(|(_, open)| open.name.clone())
        .collect()
}

fn close(app: &mut App) -> Entity {
    let window = app.world_mut().spawn_empty().id();
    send(app, Command::Request(FileRequest::Close(window)));
    window
}

fn editing_a_file() -> (tempfile::TempDir, PathBuf, App) {
    let (folder, mut app) = (tempfile::tempdir().unwrap(), app_with(default()));
    let path = folder.path().join("pot.bezier.ron");
    BezierPatchSet::teapot().save(&path).unwrap();
    open(&mut app, &path);
    (folder, path, app)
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

    send(&mut app, Command::Save);
    assert!(
        matches!(&workspace(&app).dialog, Some(Dialog::SaveAs { suggestion, .. }) if suggestion.ends_with("quad.bezier.ron"))
    );
    answer(&mut app, Answer::SaveAs(folder.path().join("no/folder")));
    assert_complains(&app, "folder.bezier.ron");
    assert!(has_unsaved_work(&app) && workspace(&app).dialog.is_some());

    answer(&mut app, Answer::SaveAs(path.clone()));
    assert_eq!(fs::read_to_string(&path).unwrap(), original);
    assert_eq!(
        BezierPatchSet::load(folder.path().join("quad.bezier.ron"), &default()).unwrap(),
        edited(&app)
    );
    assert!(!has_unsaved_work(&app) && workspace(&app).dialog.is_none());
}

#[test]
fn opening_asks_about_unsaved_work_and_a_bad_file_replaces_nothing() {
    let mut app = app_editing(BezierPatchSet::teapot());
    drag(&mut app, 0, Vec3::Y);
    let (work, target) = (edited(&app), target(&app));
    open(&mut app, Path::new("missing.bezier.ron"));
    assert_eq!(asked_about(&app), ["untitled"]);
    answer(&mut app, Answer::DontSave(target));
    assert_complains(&app, "missing.bezier.ron");
    assert!(edited(&app) == work && has_unsaved_work(&app));
}

#[test]
fn a_file_that_was_deleted_counts_as_unsaved_work() {
    let (_folder, path, mut app) = editing_a_file();
    fs::remove_file(&path).unwrap();
    app.update();
    let (window, target) = (close(&mut app), target(&app));
    assert_eq!(asked_about(&app), ["pot.bezier.ron"]);
    answer(&mut app, Answer::Save(target));
    assert!(
        BezierPatchSet::load(&path, &default()).unwrap() == BezierPatchSet::teapot()
            && app.world().get_entity(window).is_err()
    );
}

#[test]
fn a_file_that_broke_changed_or_appeared_is_not_overwritten_unasked() {
    for (is_edited, is_deleted_first) in
        [(false, false), (true, false), (false, true), (true, true)]
    {
        let (_folder, path, mut app) = editing_a_file();
        if is_edited {
            drag(&mut app, 0, Vec3::Y);
        }
        if is_deleted_first {
            fs::remove_file(&path).unwrap();
            app.update();
        }
        fs::write(&path, "(half an edit").unwrap();
        app.update();
        answer(&mut app, Answer::Reload);
        assert_complains(&app, "Cannot reload");

        send(&mut app, Command::Save);
        assert_eq!(fs::read_to_string(&path).unwrap(), "(half an edit");
        answer(&mut app, Answer::Overwrite);
        assert!(
            BezierPatchSet::load(&path, &default()).unwrap() == edited(&app)
                && !has_unsaved_work(&app)
        );
    }
}

#[test]
fn a_name_that_gains_its_extension_asks_before_it_replaces_a_file() {
    let (folder, _, mut app) = editing_a_file();
    fs::write(folder.path().join("ramp.bezier.ron"), "theirs").unwrap();
    send(&mut app, Command::SaveAs);
    answer(&mut app, Answer::SaveAs(folder.path().join("ramp")));
    assert!(matches!(
        &workspace(&app).dialog,
        Some(Dialog::Overwrite { reason, .. }) if reason.ends_with("ramp.bezier.ron already exists.")
    ));
    assert_eq!(
        fs::read_to_string(folder.path().join("ramp.bezier.ron")).unwrap(),
        "theirs"
    );
}

#[test]
fn closing_asks_about_each_unsaved_surface_by_name() {
    let (_folder, path, mut app) = editing_a_file();
    drag(&mut app, 0, Vec3::Y);
    let (pot, work) = (target(&app), edited(&app));
    let flag = app
        .world_mut()
        .spawn((BezierPatch::default(), Name::new("flag")))
        .id();
    send(&mut app, Command::EditSurface(flag));
    drag(&mut app, 0, Vec3::Y);

    close(&mut app);
    answer(&mut app, Answer::DontSave(pot.clone()));
    assert_eq!(asked_about(&app), ["flag"]);
    answer(&mut app, Answer::Cancel);
    let window = close(&mut app);
    assert_eq!(asked_about(&app), ["flag", "pot.bezier.ron"]);
    answer(&mut app, Answer::DontSave(Target::Patch(flag)));
    assert!(app.world().get_entity(window).is_ok());
    answer(&mut app, Answer::Save(pot));
    assert!(
        app.world().get_entity(window).is_err()
            && BezierPatchSet::load(&path, &default()).unwrap() == work
    );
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
                    .is_some_and(|(_, open)| open.document.model.set == *set)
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
        target.write(app.world_mut(), &plane);
        app.update();
        let entity = entity(&app);
        assert!(matches!(
            workspace(&app).dialog,
            Some(Dialog::ChangedOnDisk(_))
        ));
        assert!(edited(&app) == work && live_points(app.world_mut(), entity) == work.points());
        answer(&mut app, Answer::Reload);
        settle(&mut app, &plane);
    }
}
