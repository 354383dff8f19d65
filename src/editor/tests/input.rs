//! The whole editor with egui, fed with the messages that a window would send.

use bevy::input::ButtonState;
use bevy::input::keyboard::Key;
use bevy::input::mouse::MouseButtonInput;
use bevy::window::WindowCloseRequested;

use super::desktop::{Desktop, Labels};
use super::*;
use crate::editor::control::FileRequest;
use crate::editor::model::selection::Pivot;

#[test]
fn dragging_and_scrolling_on_a_panel_reach_neither_the_camera_nor_the_selection() {
    let mut desktop = Desktop::new();
    let (point, slider, sky) = (
        desktop.on_screen(BezierPatchSet::teapot().points()[0]),
        desktop.slider(),
        vec2(400.0, 60.0),
    );
    desktop.drag(MouseButton::Left, point, point);
    assert_eq!(desktop.selected(), [0]);
    desktop.drag(MouseButton::Left, slider, sky.with_y(600.0));
    assert_eq!(workspace(&desktop.app).tools.uv.x, 0.0);
    desktop.drag(MouseButton::Right, slider, sky);
    desktop.scroll_at(slider);
    assert_eq!(
        (
            desktop.camera_input(),
            desktop.selected(),
            edited(&desktop.app)
        ),
        (0, vec![0], BezierPatchSet::teapot())
    );

    desktop.scroll_at(sky);
    assert_eq!(desktop.camera_input(), 1);
    desktop.drag(MouseButton::Right, sky, slider);
    assert!(desktop.camera_input() > 4);
    desktop.drag(MouseButton::Left, vec2(300.0, 20.0), vec2(980.0, 700.0));
    assert_eq!(desktop.selected().len(), 290);
}

#[test]
fn a_dragged_point_stays_under_the_pointer_on_a_turned_and_scaled_surface() {
    let mut desktop = Desktop::new();
    let entity = entity(&desktop.app);
    let place =
        Transform::from_rotation(Quat::from_rotation_y(0.4)).with_scale(vec3(0.6, 1.2, 0.9));
    desktop.app.world_mut().entity_mut(entity).insert(place);
    let from = desktop.on_screen(place * BezierPatchSet::teapot().points()[0]);
    desktop.drag(MouseButton::Left, from, from + vec2(40.0, -90.0));
    let now = desktop.on_screen(place * edited(&desktop.app).points()[0]);
    assert!(
        now.distance(from + vec2(40.0, -90.0)) < 0.05,
        "{now} from {from}"
    );

    desktop.send(WindowCloseRequested {
        window: desktop.window,
    });
    assert!(matches!(
        workspace(&desktop.app).dialog,
        Some(Dialog::Unsaved(_))
    ));
    assert!(desktop.app.world().get::<Window>(desktop.window).is_some());
}

#[test]
fn a_key_in_the_frame_that_ends_a_drag_is_not_lost() {
    let keys = [
        (KeyCode::Escape, Key::Escape, BVec3::FALSE, 1),
        (
            KeyCode::KeyX,
            Key::Character("x".into()),
            BVec3::new(true, false, false),
            1,
        ),
    ];
    for (key_code, logical_key, moved, selected) in keys {
        let mut desktop = Desktop::new();
        let (window, start) = (desktop.window, BezierPatchSet::teapot().points()[0]);
        let left = |state| MouseButtonInput {
            button: MouseButton::Left,
            state,
            window,
        };
        let from = desktop.on_screen(start);
        desktop.move_to(from);
        desktop.send(left(ButtonState::Pressed));
        desktop.key(key_code, logical_key, ButtonState::Pressed);
        desktop.queue(CursorMoved {
            window,
            position: from + vec2(40.0, -90.0),
            delta: None,
        });
        desktop.queue(left(ButtonState::Released));
        desktop.settle();
        let end = edited(&desktop.app).points()[0];
        assert_eq!(end.cmpne(start), moved, "{key_code:?}");
        assert_eq!(desktop.selected().len(), selected, "{key_code:?}");
    }
    let mut desktop = Desktop::new();
    let from = desktop.point(0);
    desktop.flick(from, from + 50.0);
    desktop.write("a");
    desktop.settle();
    assert!(desktop.selected().len() == 290 && has_unsaved_work(&desktop.app));
}

#[test]
fn a_shortcut_typed_within_one_frame_keeps_its_modifier() {
    let (mut desktop, teapot) = (Desktop::new(), BezierPatchSet::teapot());
    let from = desktop.on_screen(teapot.points()[0]);
    desktop.drag(MouseButton::Left, from, from + 50.0);
    assert_ne!(edited(&desktop.app).points(), teapot.points());
    for state in [ButtonState::Pressed, ButtonState::Released] {
        desktop.key(KeyCode::ControlLeft, Key::Control, state);
        desktop.key(KeyCode::KeyZ, Key::Character("z".into()), state);
    }
    desktop.app.update();
    assert_eq!(edited(&desktop.app).points(), teapot.points());
}

#[test]
fn a_typed_value_goes_to_what_was_selected_when_the_typing_began() {
    for is_one_frame in [false, true] {
        let (mut desktop, mut expected) = (Desktop::new(), BezierPatchSet::teapot());
        let (first, second) = (desktop.point(0), desktop.on_screen(vec3(-2.0, 0.9, 0.0)));
        desktop.click(first);
        desktop.enter("Position Y", "");
        desktop.write("0,5");
        if !is_one_frame {
            desktop.settle();
        }
        desktop.flick(second, second);
        desktop.write("2");
        desktop.settle();
        expected.points_mut()[0].y = 0.5;
        assert!(
            edited(&desktop.app) == expected && !desktop.selected().contains(&0),
            "{:?}",
            edited(&desktop.app).points()[0]
        );
    }
}

#[test]
fn visiting_a_field_changes_nothing() {
    let mut desktop = Desktop::new();
    drag(&mut desktop.app, 0, Vec3::splat(1.0 / 3.0));
    let work = edited(&desktop.app);
    drag(&mut desktop.app, 0, Vec3::X);
    send(&mut desktop.app, Command::History(HistoryDirection::Undo));
    for field in ["Position X", "Scale Y", "Weight"] {
        desktop.enter(field, "\n");
    }
    assert!(edited(&desktop.app) == work);
    assert_eq!(
        workspace(&desktop.app)
            .current()
            .unwrap()
            .1
            .document
            .next_label(HistoryDirection::Redo),
        Some("move")
    );
}

#[test]
fn a_bad_value_says_why() {
    let mut desktop = Desktop::new();
    select(&mut desktop.app, [Pick::Point(0)]);
    for (field, text, cause) in [
        ("Position X", "abc\n", "not a number"),
        ("Move Y", "1e20\n", "not between"),
        ("Weight", "0\n", "not between 0.001"),
        ("Scale X", "nan\n", "not a number"),
    ] {
        desktop.enter(field, text);
        assert_complains(&desktop.app, cause);
    }
    assert!(!has_unsaved_work(&desktop.app) && desktop.selected() == [0]);
    desktop.enter("Position X", "1,5\n");
    assert_eq!(edited(&desktop.app).points()[0].x, 1.5);
}

#[test]
fn shortcuts_work_after_a_click_in_a_field_and_while_typing() {
    let mut desktop = Desktop::new();
    let from = desktop.point(0);
    desktop.click(from);
    desktop.enter("Position X", "");
    desktop.drag(MouseButton::Left, from, from + 50.0);
    assert!(has_unsaved_work(&desktop.app));
    desktop.write("^z");
    desktop.settle();
    assert!(!has_unsaved_work(&desktop.app));

    desktop.enter("Position X", "7^s");
    assert!(
        edited(&desktop.app).points()[0].x == 7.0
            && matches!(workspace(&desktop.app).dialog, Some(Dialog::SaveAs { .. }))
    );
}

#[test]
fn a_click_keeps_the_shift_of_its_own_moment() {
    let mut desktop = Desktop::new();
    let (first, second) = (desktop.point(0), desktop.on_screen(vec3(-2.0, 0.9, 0.0)));
    desktop.flick(first, first);
    desktop.key(KeyCode::ShiftLeft, Key::Shift, ButtonState::Pressed);
    desktop.flick(second, second);
    desktop.key(KeyCode::ShiftLeft, Key::Shift, ButtonState::Released);
    desktop.settle();
    assert_eq!(desktop.selected().len(), 2);
}

#[test]
fn keys_move_rotate_and_scale_by_typed_amounts_each_in_one_step() {
    let mut desktop = Desktop::new();
    set_tools(&mut desktop.app, |tools| tools.pivot = Pivot::Origin);
    desktop.write("agz1,5-\nry90\nsy2\n");
    desktop.settle();
    assert_eq!(edited(&desktop.app).points()[0], vec3(-1.5, 4.8, -1.4));
    desktop.write("^z^z^z");
    desktop.settle();
    assert!(edited(&desktop.app) == BezierPatchSet::teapot());
}

#[test]
fn the_gizmo_moves_rotates_and_scales_and_snaps() {
    let start = BezierPatchSet::teapot().points()[0];
    let cases = [
        ("", vec2(0.0, -50.0), vec2(0.0, -135.0), start + Vec3::Y),
        (
            "w",
            vec2(51.0, -51.0),
            vec2(-51.0, -52.0),
            vec3(-2.4, 1.4, 0.0),
        ),
        (
            "ww",
            vec2(0.0, -50.0),
            vec2(9.0, -100.0),
            start * vec3(1.0, 2.0, 1.0),
        ),
    ];
    for (keys, from, to, expected) in cases {
        let mut desktop = Desktop::new();
        set_tools(&mut desktop.app, |tools| {
            (tools.pivot, tools.snaps) = (Pivot::Origin, true)
        });
        desktop.write(&format!("3a{keys}"));
        desktop.settle();
        let pivot = desktop.on_screen(Vec3::ZERO);
        desktop.drag(MouseButton::Left, pivot + from, pivot + to);
        assert_eq!(edited(&desktop.app).points()[0], expected, "{keys}");
    }
}

#[test]
fn in_save_as_typing_replaces_the_name_and_a_click_enters_a_folder_and_keeps_it() {
    let (folder, mut desktop) = (tempfile::tempdir().unwrap(), Desktop::new());
    let path = folder.path().join("pot.bezier.ron");
    std::fs::create_dir(folder.path().join("inner")).unwrap();
    BezierPatchSet::teapot().save(&path).unwrap();
    send(
        &mut desktop.app,
        Command::Request(FileRequest::Open(path, default())),
    );
    send(&mut desktop.app, Command::SaveAs);
    let wait = |desktop: &mut Desktop| {
        for _ in 0..25 {
            desktop.app.update();
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
    };
    wait(&mut desktop);
    desktop.write("ramp");
    desktop.settle();
    let inner = desktop
        .app
        .world()
        .resource::<Labels>()
        .0
        .iter()
        .find(|(text, _)| text.ends_with("inner"))
        .unwrap()
        .1;
    desktop.click(inner);
    wait(&mut desktop);
    desktop.write("\n");
    desktop.settle();
    assert!(folder.path().join("inner/ramp.bezier.ron").is_file());
}

#[test]
fn there_is_one_egui() {
    let lock = std::fs::read_to_string("Cargo.lock").unwrap();
    assert_eq!(
        ["bevy_egui", "egui"].map(|name| lock.matches(&format!("name = \"{name}\"")).count()),
        [1, 1]
    );
}
