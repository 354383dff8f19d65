//! The manual's steps and keys, carried out with the pointer and the keyboard.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_8, PI, SQRT_2};

use bevy::input::ButtonState;
use bevy::input::keyboard::Key;
use bevy::math::Affine3A;
use bevy::math::bounding::{Aabb3d, BoundingVolume};

use super::winding::{miswound_seams, volume};
use super::*;
use crate::editor::control::FileRequest;
use crate::editor::tests::desktop::{Desktop, Labels};

/// The part of the window that the panels, the example's bar and the status line leave free.
const CLEAR: Rect = Rect {
    min: vec2(300.0, 50.0),
    max: vec2(980.0, 675.0),
};

impl Desktop {
    /// Shows a set with the default tools, as the example's Top view does once it has framed a new plane.
    fn from_above(set: BezierPatchSet) -> Self {
        let mut desktop = Self::new();
        send(&mut desktop.app, Command::Request(FileRequest::New(set)));
        set_tools(&mut desktop.app, |tools| *tools = default());
        desktop.look(Quat::from_rotation_x(-FRAC_PI_2), Vec3::ZERO, SQRT_2);
        desktop
    }

    /// Frames a sphere without perspective, as the example's camera does.
    fn look(&mut self, rotation: Quat, centre: Vec3, radius: f32) {
        let world = self.app.world_mut();
        let mut cameras = world.query::<(&mut Camera, &mut Transform)>();
        let (mut camera, mut eye) = cameras.single_mut(world).unwrap();
        let distance = 2.9 * radius;
        let half = vec2(16.0 / 9.0, 1.0) * distance * FRAC_PI_8.tan();
        camera.computed.clip_from_view =
            Mat4::orthographic_rh(-half.x, half.x, -half.y, half.y, 100.0, 0.0);
        eye.translation = centre + rotation * Vec3::Z * distance;
        eye.rotation = rotation;
        self.settle();
    }

    /// Types keys as the manual writes them, such as `Shift+D S 1.4 Enter`.
    fn type_keys(&mut self, keys: &str) {
        let modifiers = [
            ("Shift+", KeyCode::ShiftLeft, Key::Shift),
            ("Alt+", KeyCode::AltLeft, Key::Alt),
        ];
        for word in keys.split(' ') {
            let mut plain = word;
            for (prefix, code, key) in modifiers.clone() {
                if let Some(rest) = plain.strip_prefix(prefix) {
                    plain = rest;
                    self.key(code, key, ButtonState::Pressed);
                }
            }
            let plain = plain.replace("Enter", "\n").replace("Ctrl+", "^");
            self.write(&plain.to_lowercase());
            for (_, code, key) in modifiers.clone() {
                self.key(code, key, ButtonState::Released);
            }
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
        let is_in_line = |point: &&Vec3| (point.dot(direction) - levels[rank]).abs() < 1e-5;
        let line = points.iter().filter(is_in_line);
        let area = line.fold(Rect::EMPTY, |area, &point| {
            area.union_point(self.on_screen(point))
        });
        let margin = Vec2::splat(13.0);
        self.drag(MouseButton::Left, area.min - margin, area.max + margin);
    }

    /// Carries out one step: its buttons in bold, then its box, then its keys.
    fn follow_step(&mut self, step: &str) {
        let buttons = step.split("**").skip(1).step_by(2);
        for button in buttons.flat_map(|path| path.split(" ▸ ")) {
            // The views are the example's buttons.
            let rotation = match button {
                "Top" => Quat::from_rotation_x(-FRAC_PI_2),
                "Front" => Quat::IDENTITY,
                "Free" | "Frame" => continue,
                _ => {
                    self.click_button(button);
                    continue;
                }
            };
            let points = edited(&self.app).points().to_vec();
            let bounds = Aabb3d::from_point_cloud(Isometry3d::IDENTITY, points.into_iter());
            self.look(
                rotation,
                bounds.center().into(),
                bounds.half_size().length(),
            );
        }
        for (words, direction, rank) in [
            ("right-hand column", Vec3::X, 0),
            ("column beside it", Vec3::X, 1),
            ("top row", Vec3::NEG_Z, 0),
            ("bottom row", Vec3::Z, 0),
            ("lowest row", Vec3::NEG_Y, 0),
        ] {
            if step.contains(words) {
                self.box_line(direction, rank);
            }
        }
        let keys = step.split('`').skip(1).step_by(2);
        for keys in keys.filter(|&keys| keys != "--new") {
            self.type_keys(keys);
        }
    }
}

/// The model that a section's steps give. None may fail, or leave points off the screen for the next.
fn follow_manual(heading: &str) -> BezierPatchSet {
    let manual = std::fs::read_to_string("docs/editor.md").unwrap();
    let mut sections = manual.split("\n## ");
    let section = sections.find(|one| one.starts_with(heading)).unwrap();
    let is_step = |line: &&str| line.starts_with(|first: char| first.is_ascii_digit());
    let mut desktop = Desktop::from_above(default());
    for step in section.lines().filter(is_step) {
        for point in edited(&desktop.app).points() {
            assert!(CLEAR.contains(desktop.on_screen(*point)), "before {step}");
        }
        desktop.follow_step(step);
        let status = &workspace(&desktop.app).status;
        assert!(!matches!(status, Some(Err(_))), "{step}: {status:?}");
    }
    edited(&desktop.app)
}

#[test]
fn the_manuals_steps_give_an_archway_that_faces_outward() {
    let archway = follow_manual("An archway");
    assert_eq!((archway.len(), miswound_seams(&archway)), (16, 0));
    // Its open soles then lie in a plane through the origin, and add no volume.
    let raised = archway.transformed(Affine3A::from_translation(Vec3::Y));
    assert!((volume(&raised.unwrap()) - (0.96 * PI + 1.6)).abs() < 0.02);
}

#[test]
fn the_manuals_steps_give_the_pictured_hull_and_stay_on_screen() {
    let hull = follow_manual("A boat hull");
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
        .transformed(Affine3A::from_translation(Vec3::NEG_Y * gunwale));
    assert!(miswound_seams(&hull) == 0 && volume(&lowered.unwrap()) > 0.5);
    let pictured = BezierPatchSet::load("assets/canoe.bezier.ron", &default()).unwrap();
    assert!(hull == pictured, "{}", hull.to_ron().unwrap());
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
