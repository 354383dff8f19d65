//! The whole editor with egui, fed with the messages that a window would send.

use bevy::camera::RenderTargetInfo;
use bevy::input::keyboard::{Key, KeyboardInput};
use bevy::input::mouse::{MouseButtonInput, MouseMotion, MouseScrollUnit, MouseWheel};
use bevy::input::{ButtonState, InputPlugin, touch::TouchPhase};
use bevy::window::{PrimaryWindow, WindowCloseRequested, WindowEvent};
use bevy_egui::{EguiContext, EguiPlugin, EguiRenderOutput};

use super::*;
use crate::editor::BezierEditorPlugin;
use crate::editor::files::Dialog;

/// What a game's camera controller would have acted on.
#[derive(Default, Resource)]
struct CameraInput(usize);

struct Desktop {
    app: App,
    window: Entity,
}

impl Desktop {
    fn new() -> Self {
        let mut app = plain_app(default());
        let controller = |mut seen: ResMut<CameraInput>,
                          buttons: Res<ButtonInput<MouseButton>>,
                          mut wheel: MessageReader<MouseWheel>| {
            seen.0 += buttons.get_pressed().len() + wheel.read().count();
        };
        let discard_textures = |mut outputs: Query<&mut EguiRenderOutput>| {
            outputs
                .iter_mut()
                .for_each(|mut output| output.textures_delta.clear())
        };
        app.add_plugins((
            InputPlugin,
            WindowPlugin::default(),
            ImagePlugin::default(),
            bevy::gizmos::GizmoPlugin,
        ))
        .init_asset::<Shader>()
        .add_plugins((
            DefaultPickingPlugins,
            BezierEditorPlugin,
            EguiPlugin::default(),
        ))
        .init_resource::<CameraInput>()
        .add_systems(Update, controller)
        .add_systems(Last, discard_textures)
        .finish();
        let world = app.world_mut();
        let mut camera = Camera::default();
        camera.computed.target_info = Some(RenderTargetInfo {
            physical_size: uvec2(1280, 720),
            scale_factor: 1.0,
        });
        camera.computed.clip_from_view =
            Mat4::perspective_infinite_reverse_rh(0.8, 16.0 / 9.0, 0.1);
        world.spawn((
            Camera3d::default(),
            camera,
            Transform::from_xyz(0.0, 1.5, 10.0),
        ));
        world
            .resource_mut::<BezierEditor>()
            .open_set(BezierPatchSet::teapot());
        let window = world
            .query_filtered::<Entity, With<PrimaryWindow>>()
            .single(world)
            .unwrap();
        (0..4).for_each(|_| app.update());
        Self { app, window }
    }

    fn queue(&mut self, message: impl Message + Clone + Into<WindowEvent>) {
        self.app.world_mut().write_message(message.clone());
        self.app
            .world_mut()
            .write_message::<WindowEvent>(message.into());
    }

    fn send(&mut self, message: impl Message + Clone + Into<WindowEvent>) {
        self.queue(message);
        (0..2).for_each(|_| self.app.update());
    }

    fn key(&mut self, key_code: KeyCode, logical_key: Key, state: ButtonState) {
        self.queue(KeyboardInput {
            key_code,
            logical_key,
            state,
            text: None,
            repeat: false,
            window: self.window,
        });
    }

    fn move_to(&mut self, position: Vec2) {
        self.app
            .world_mut()
            .get_mut::<Window>(self.window)
            .unwrap()
            .set_cursor_position(Some(position));
        self.app
            .world_mut()
            .write_message(MouseMotion { delta: Vec2::ONE });
        self.send(CursorMoved {
            window: self.window,
            position,
            delta: None,
        });
    }

    fn drag(&mut self, button: MouseButton, from: Vec2, to: Vec2) {
        for (at, state) in [(from, ButtonState::Pressed), (to, ButtonState::Released)] {
            self.move_to(at);
            self.send(MouseButtonInput {
                button,
                state,
                window: self.window,
            });
        }
    }

    fn scroll_at(&mut self, at: Vec2) {
        self.move_to(at);
        self.send(MouseWheel {
            unit: MouseScrollUnit::Line,
            x: 0.0,
            y: 1.0,
            window: self.window,
            phase: TouchPhase::Moved,
        });
    }

    fn on_screen(&mut self, point: Vec3) -> Vec2 {
        let world = self.app.world_mut();
        let (camera, eye) = world
            .query::<(&Camera, &GlobalTransform)>()
            .single(world)
            .unwrap();
        camera.world_to_viewport(eye, point).unwrap()
    }

    /// The middle of the topmost slider.
    fn slider(&mut self) -> Vec2 {
        let world = self.app.world_mut();
        let context = world
            .query::<&mut EguiContext>()
            .single_mut(world)
            .unwrap()
            .get_mut()
            .clone();
        let width = context.global_style().spacing.slider_width;
        let widgets = context.viewport(|viewport| {
            Vec::from_iter(
                viewport
                    .prev_pass
                    .widgets
                    .layers()
                    .flat_map(|(_, all)| all.to_vec()),
            )
        });
        let sliders = widgets
            .iter()
            .filter(|widget| widget.sense.senses_drag() && widget.rect.width() == width);
        sliders
            .map(|widget| vec2(widget.rect.center().x, widget.rect.center().y))
            .min_by(|a, b| a.y.total_cmp(&b.y))
            .unwrap()
    }

    fn selected(&self) -> Vec<usize> {
        workspace(&self.app)
            .selection
            .as_ref()
            .unwrap()
            .points
            .iter()
            .copied()
            .collect()
    }

    fn camera_input(&self) -> usize {
        self.app.world().resource::<CameraInput>().0
    }
}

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
    assert_eq!(
        workspace(&desktop.app).selection.as_ref().unwrap().uv.x,
        0.0
    );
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
    let entity = workspace(&desktop.app).selection.as_ref().unwrap().entity;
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
        Some(Dialog::Unsaved { .. })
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
        (
            KeyCode::KeyA,
            Key::Character("a".into()),
            BVec3::new(true, true, false),
            290,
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
        desktop.send(left(ButtonState::Released));
        let end = edited(&desktop.app).points()[0];
        assert_eq!(end.cmpne(start), moved, "{key_code:?}");
        assert_eq!(desktop.selected().len(), selected, "{key_code:?}");
    }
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
fn there_is_one_egui() {
    let lock = std::fs::read_to_string("Cargo.lock").unwrap();
    assert_eq!(
        ["bevy_egui", "egui"].map(|name| lock.matches(&format!("name = \"{name}\"")).count()),
        [1, 1]
    );
}
