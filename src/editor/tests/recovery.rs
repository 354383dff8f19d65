//! Unsaved work across the end of a game.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::*;
use crate::editor::control::FileRequest;

fn game(root: &Path) -> App {
    let mut app = app_with(default());
    app.world_mut()
        .resource_mut::<BezierEditor>()
        .recovery_folder = Some(root.into());
    app.update();
    app
}

fn with_work(root: &Path, height: f32) -> (App, BezierPatchSet) {
    let mut app = game(root);
    send(
        &mut app,
        Command::Request(FileRequest::New(BezierPatchSet::teapot())),
    );
    drag(&mut app, 0, Vec3::Y * height);
    let work = edited(&app);
    (app, work)
}

fn offered(app: &App) -> Vec<PathBuf> {
    workspace(app)
        .recovery
        .orphans
        .iter()
        .flatten()
        .map(|orphan| orphan.slot.path.clone())
        .collect()
}

fn is_empty(root: &Path) -> bool {
    fs::read_dir(root).unwrap().count() == 0
}

#[test]
fn work_is_offered_at_each_start_until_it_is_saved() {
    let (root, folder) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let (_, work) = with_work(root.path(), 1.0);
    for answer in [Answer::Cancel, Answer::Recover(0)] {
        let mut app = game(root.path());
        assert!(matches!(workspace(&app).dialog, Some(Dialog::Recover)));
        send(&mut app, Command::Answer(answer));
        assert!(workspace(&app).dialog.is_none());
    }
    let mut app = game(root.path());
    send(&mut app, Command::Answer(Answer::Recover(0)));
    assert!(edited(&app) == work && has_unsaved_work(&app));
    send(&mut app, Command::Save);
    send(
        &mut app,
        Command::Answer(Answer::SaveAs(folder.path().join("pot"))),
    );
    drop(app);
    assert!(is_empty(root.path()));
}

#[test]
fn discarding_giving_up_or_undoing_all_removes_it() {
    let root = tempfile::tempdir().unwrap();
    drop(with_work(root.path(), 1.0));
    send(&mut game(root.path()), Command::Answer(Answer::Discard(0)));
    assert!(is_empty(root.path()));

    send(
        &mut with_work(root.path(), 1.0).0,
        Command::History(HistoryDirection::Undo),
    );
    assert!(is_empty(root.path()));

    let (mut app, _) = with_work(root.path(), 1.0);
    let (window, target) = (app.world_mut().spawn_empty().id(), target(&app));
    send(&mut app, Command::Request(FileRequest::Close(window)));
    send(&mut app, Command::Answer(Answer::DontSave(target)));
    drop(app);
    assert!(is_empty(root.path()));
}

#[test]
fn games_that_run_at_once_leave_each_others_work_alone() {
    let root = tempfile::tempdir().unwrap();
    let games = [1.0, 2.0].map(|height| with_work(root.path(), height));
    assert_eq!(offered(&game(root.path())).len(), 0);
    let works = games.map(|(_, work)| work);

    let (first, second) = (game(root.path()), game(root.path()));
    let found = Vec::from_iter(
        offered(&first)
            .iter()
            .map(|path| BezierPatchSet::load(path, &default()).unwrap()),
    );
    assert!(
        found.len() == 2
            && works.iter().all(|work| found.contains(work))
            && offered(&second).is_empty()
    );
}

#[test]
fn recovered_work_goes_onto_its_file_and_asks_if_that_has_changed_since() {
    for has_changed in [false, true] {
        let (root, folder) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let path = folder.path().join("a \"b\"\n.bezier.ron");
        BezierPatchSet::teapot().save(&path).unwrap();
        let mut app = game(root.path());
        open(&mut app, &path);
        drag(&mut app, 0, Vec3::Y);
        let work = edited(&app);
        drop(app);
        if has_changed {
            BezierPatchSet::teapot()
                .part("lid")
                .unwrap()
                .save(&path)
                .unwrap();
        }

        let mut app = game(root.path());
        open(&mut app, &path);
        let shown = entity(&app);
        send(&mut app, Command::Answer(Answer::Recover(0)));
        assert!(entity(&app) == shown && live_points(app.world_mut(), shown) == work.points());
        send(&mut app, Command::Save);
        assert_eq!(
            BezierPatchSet::load(&path, &default()).unwrap() == work,
            !has_changed
        );
    }
}

#[test]
fn a_folder_that_cannot_be_written_is_reported() {
    let file = tempfile::NamedTempFile::new().unwrap();
    assert_complains(&with_work(file.path(), 1.0).0, "would not survive a crash");
}

#[test]
fn a_recovery_file_of_the_second_release_opens_and_is_offered_with_its_date() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("run-old");
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("lock"), "").unwrap();
    let label = r#"(name:"pot",file:Some(("/gone/pot.bezier.ron",(Some((Some((secs_since_epoch:5,nanos_since_epoch:0)),9))))))"#;
    let teapot = BezierPatchSet::teapot();
    let path = folder.join("1.bezier.ron");
    fs::write(
        &path,
        format!("// Unsaved work: {label}\n{}", teapot.to_ron().unwrap()),
    )
    .unwrap();
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_709_211_900);
    let file = fs::File::options().write(true).open(&path).unwrap();
    file.set_modified(time).unwrap();

    let mut app = game(root.path());
    let orphan = &workspace(&app).recovery.orphans.as_ref().unwrap()[0];
    for (seconds, age) in [(90, "1 minute"), (11_000, "3 hours"), (200_000, "2 days")] {
        assert_eq!(
            orphan.describe(time + Duration::from_secs(seconds)),
            format!("/gone/pot.bezier.ron\n2024-02-29 13:05 UTC, {age} ago")
        );
    }
    send(&mut app, Command::Answer(Answer::Recover(0)));
    assert!(edited(&app) == teapot);
}
