//! The manual's steps and keys, carried out with the pointer and the keyboard.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_8, SQRT_2};

use bevy::input::ButtonState;
use bevy::input::keyboard::Key;

use super::winding::{miswound_seams, volume};
use super::*;
use crate::editor::control::Intent;
use crate::editor::tests::desktop::{Desktop, Labels};

/// The part of the window that the panels, the example's bar and the status line leave free.
const CLEAR: Rect = Rect {
    min: vec2(300.0, 50.0),
    max: vec2(980.0, 675.0),
};

impl Desktop {
    /// Shows a set as the example's Top view does, once it has framed a new plane.
    fn from_above(set: BezierPatchSet) -> Self {
        let mut desktop = Self::new();
        send(&mut desktop.app, Command::Request(Intent::New(set)));
        let world = desktop.app.world_mut();
        let mut cameras = world.query::<(&mut Camera, &mut Transform)>();
        let (mut camera, mut eye) = cameras.single_mut(world).unwrap();
        let distance = 2.9 * SQRT_2;
        let half = vec2(16.0 / 9.0, 1.0) * distance * FRAC_PI_8.tan();
        camera.computed.clip_from_view =
            Mat4::orthographic_rh(-half.x, half.x, -half.y, half.y, 100.0, 0.0);
        *eye = Transform::from_xyz(0.0, distance, 0.0)
            .with_rotation(Quat::from_rotation_x(-FRAC_PI_2));
        desktop.settle();
        desktop
    }

    /// Types keys as the manual writes them, such as `Shift+D S 1.4 Enter`.
    fn type_keys(&mut self, keys: &str) {
        for word in keys.split(' ') {
            let plain = word.trim_start_matches("Shift+");
            if plain != word {
                self.key(KeyCode::ShiftLeft, Key::Shift, ButtonState::Pressed);
            }
            self.write(
                &plain
                    .replace("Enter", "\n")
                    .replace("Ctrl+", "^")
                    .to_lowercase(),
            );
            self.key(KeyCode::ShiftLeft, Key::Shift, ButtonState::Released);
            self.settle();
        }
    }

    /// Clicks a button such as `Extrude`, or one such as `Symmetry X` that follows a label in its row.
    fn click_button(&mut self, name: &str) {
        let labels = &self.app.world().resource::<Labels>().0;
        let places = |text: &str| {
            Vec::from_iter(
                labels
                    .iter()
                    .filter(|label| label.0 == text)
                    .map(|label| label.1),
            )
        };
        let at = match name.split_once(' ') {
            Some((row, button)) => {
                let row = places(row)[0];
                let follows = |at: &Vec2| at.x > row.x && (at.y - row.y).abs() < 6.0;
                places(button).into_iter().find(follows).unwrap()
            }
            None => places(name)[0],
        };
        self.click(at);
        self.settle();
    }

    /// Drags a box round the points that are the `rank`th farthest in a direction, counted from 0.
    fn box_line(&mut self, direction: Vec3, rank: usize) {
        let points = edited(&self.app).points().to_vec();
        let mut levels = Vec::from_iter(points.iter().map(|point| point.dot(direction)));
        levels.sort_by(|a, b| b.total_cmp(a));
        levels.dedup();
        let line = points
            .iter()
            .filter(|point| point.dot(direction) == levels[rank]);
        let area = line.fold(Rect::EMPTY, |area, &point| {
            area.union_point(self.on_screen(point))
        });
        let margin = Vec2::splat(13.0);
        self.drag(MouseButton::Left, area.min - margin, area.max + margin);
    }
}

#[test]
fn the_manuals_steps_give_the_pictured_hull_and_stay_on_screen() {
    let manual = std::fs::read_to_string("docs/editor.md").unwrap();
    let section = manual
        .split("\n## ")
        .find(|section| section.starts_with("A boat hull"))
        .unwrap();
    let steps = Vec::from_iter(
        section
            .split(")\n")
            .nth(1)
            .unwrap()
            .lines()
            .filter(|line| !line.is_empty()),
    );
    let mut desktop = Desktop::from_above(default());
    // The last step frames the hull with the example's camera.
    for (number, step) in steps.iter().enumerate() {
        for (words, direction, rank) in [
            ("right-hand column", Vec3::X, 0),
            ("column beside it", Vec3::X, 1),
            ("top row", Vec3::NEG_Z, 0),
            ("bottom row", Vec3::Z, 0),
        ] {
            if step.contains(words) {
                desktop.box_line(direction, rank);
            }
        }
        let buttons = step
            .split("**")
            .skip(1)
            .step_by(2)
            .flat_map(|path| path.split(" ▸ "));
        for button in buttons.filter(|name| !["Top", "Free", "Frame"].contains(name)) {
            desktop.click_button(button);
        }
        for keys in step
            .split('`')
            .skip(1)
            .step_by(2)
            .filter(|&keys| keys != "--new")
        {
            desktop.type_keys(keys);
        }
        assert!(
            !matches!(workspace(&desktop.app).status, Some(Err(_))),
            "{step}"
        );
        let points = edited(&desktop.app).points().to_vec();
        let is_shown = points
            .into_iter()
            .all(|point| CLEAR.contains(desktop.on_screen(point)));
        assert!(
            is_shown || number + 1 == steps.len() && step.contains("**Frame**"),
            "{step}"
        );
    }

    let hull = edited(&desktop.app);
    let gunwale = hull.bounds().unwrap().max.y;
    for at in hull.loose_borders() {
        let curve = hull.patch(at.patch).unwrap().border(at.border);
        assert!(
            curve.points().iter().all(|point| point.y == gunwale),
            "{at:?} is not welded"
        );
    }
    let lowered = hull
        .clone()
        .transformed(bevy::math::Affine3A::from_translation(
            Vec3::NEG_Y * gunwale,
        ));
    assert!(miswound_seams(&hull) == 0 && volume(&lowered.unwrap()) > 0.5);
    let pictured = std::fs::read_to_string("assets/canoe.bezier.ron").unwrap();
    let text = hull.to_ron().unwrap();
    assert!(pictured.lines().eq(text.lines()), "{text}");
}

#[test]
fn the_key_and_the_button_of_extrude_start_a_move_that_can_become_a_scale() {
    let plane = Primitive::Plane.set().unwrap();
    let mut desktop = Desktop::from_above(plane.clone());
    desktop.type_keys("A E Y 1 Enter");
    desktop.click_button("Extrude");
    desktop.type_keys("S 2 Enter");
    let set = edited(&desktop.app);
    assert!(set.len() == 9 && (set.area() - (4.0 + 8.0 + 12.0)).abs() < 1e-3);
    desktop.type_keys("Ctrl+Z Ctrl+Z");
    assert!(edited(&desktop.app) == plane);
}

#[test]
fn saving_during_a_move_finishes_it_without_snapping() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plane.bezier.ron");
    Primitive::Plane.set().unwrap().save(&path).unwrap();
    let mut desktop = Desktop::from_above(default());
    open(&mut desktop.app, &path);
    desktop.move_to(vec2(640.0, 100.0));
    desktop.type_keys("A G");
    desktop.move_to(vec2(660.0, 100.0));
    let moved = edited(&desktop.app);
    desktop.type_keys("Ctrl+S");
    assert!(moved.points()[0].x > -0.95 && !has_unsaved_work(&desktop.app));
    assert!(BezierPatchSet::load(&path, &default()).unwrap() == moved);
}

#[test]
fn backspace_deletes_patches() {
    let mut desktop = Desktop::new();
    select(&mut desktop.app, [Pick::Patch(0)]);
    desktop.key(KeyCode::Backspace, Key::Backspace, ButtonState::Pressed);
    desktop.settle();
    assert_eq!(edited(&desktop.app).len(), 31);
}
