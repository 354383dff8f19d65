//! A stand-in for a window, with its keyboard and mouse, round the whole editor.

use bevy::camera::RenderTargetInfo;
use bevy::input::keyboard::{Key, KeyboardInput};
use bevy::input::mouse::{MouseButtonInput, MouseMotion, MouseScrollUnit, MouseWheel};
use bevy::input::{ButtonState, InputPlugin, touch::TouchPhase};
use bevy::window::{PrimaryWindow, WindowEvent};
use bevy_egui::{EguiContext, EguiPlugin, EguiRenderOutput, egui};

use super::*;
use crate::editor::BezierEditorPlugin;

/// What a game's camera controller would have acted on.
#[derive(Default, Resource)]
struct CameraInput(usize);

/// The texts on egui's windows in the last frame, and their middles.
#[derive(Default, Resource)]
pub(super) struct Labels(pub Vec<(String, Vec2)>);

fn note_labels(mut context: Single<&mut EguiContext>, mut labels: ResMut<Labels>) {
    let layers = context
        .get_mut()
        .memory(|memory| Vec::from_iter(memory.layer_ids()));
    labels.0 = context.get_mut().graphics(|graphics| {
        let shapes = layers
            .iter()
            .filter_map(|&layer| graphics.get(layer))
            .flat_map(|list| list.all_entries());
        let label = |shape: &egui::epaint::ClippedShape| match &shape.shape {
            egui::Shape::Text(text) => Some((
                text.galley.text().into(),
                <[f32; 2]>::from(text.visual_bounding_rect().center()).into(),
            )),
            _ => None,
        };
        shapes.filter_map(label).collect()
    });
}

pub(super) struct Desktop {
    pub app: App,
    pub window: Entity,
}

impl Desktop {
    /// Edits the teapot, with X-ray on so that any of its points can be clicked.
    pub fn new() -> Self {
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
        .init_resource::<Labels>()
        .add_systems(
            bevy_egui::EguiPrimaryContextPass,
            note_labels.after(crate::editor::show),
        )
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
        world.resource_mut::<Workspace>().tools.is_x_ray = true;
        let window = world
            .query_filtered::<Entity, With<PrimaryWindow>>()
            .single(world)
            .unwrap();
        (0..4).for_each(|_| app.update());
        Self { app, window }
    }

    pub fn queue(&mut self, message: impl Message + Clone + Into<WindowEvent>) {
        self.app.world_mut().write_message(message.clone());
        self.app
            .world_mut()
            .write_message::<WindowEvent>(message.into());
    }

    pub fn send(&mut self, message: impl Message + Clone + Into<WindowEvent>) {
        self.queue(message);
        (0..2).for_each(|_| self.app.update());
    }

    pub fn key(&mut self, key_code: KeyCode, logical_key: Key, state: ButtonState) {
        let text = if let Key::Character(text) = &logical_key {
            Some(text.clone())
        } else {
            None
        };
        self.queue(KeyboardInput {
            key_code,
            logical_key,
            state,
            text,
            repeat: false,
            window: self.window,
        });
    }

    pub fn move_to(&mut self, position: Vec2) {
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

    pub fn drag(&mut self, button: MouseButton, from: Vec2, to: Vec2) {
        for (at, state) in [(from, ButtonState::Pressed), (to, ButtonState::Released)] {
            self.move_to(at);
            self.send(MouseButtonInput {
                button,
                state,
                window: self.window,
            });
        }
    }

    pub fn scroll_at(&mut self, at: Vec2) {
        self.move_to(at);
        self.send(MouseWheel {
            unit: MouseScrollUnit::Line,
            x: 0.0,
            y: 1.0,
            window: self.window,
            phase: TouchPhase::Moved,
        });
    }

    pub fn on_screen(&mut self, point: Vec3) -> Vec2 {
        let world = self.app.world_mut();
        let (camera, eye) = world
            .query::<(&Camera, &GlobalTransform)>()
            .single(world)
            .unwrap();
        camera.world_to_viewport(eye, point).unwrap()
    }

    /// The middle of the topmost slider.
    pub fn slider(&mut self) -> Vec2 {
        let context = self.context();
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

    pub fn selected(&self) -> Vec<usize> {
        model(&self.app)
            .selection
            .points()
            .iter()
            .copied()
            .collect()
    }

    fn context(&mut self) -> egui::Context {
        let world = self.app.world_mut();
        world
            .query::<&mut EguiContext>()
            .single_mut(world)
            .unwrap()
            .get_mut()
            .clone()
    }

    fn field(&mut self, name: &str) -> Vec2 {
        let (context, id) = (self.context(), egui::Id::new(("bezier editor field", name)));
        let middle =
            context.viewport(|viewport| viewport.prev_pass.widgets.get(id).unwrap().rect.center());
        vec2(middle.x, middle.y)
    }

    pub fn point(&mut self, index: usize) -> Vec2 {
        self.on_screen(edited(&self.app).points()[index])
    }

    pub fn click(&mut self, at: Vec2) {
        self.drag(MouseButton::Left, at, at);
    }

    /// Queues a press at one place and a release at another, for one frame.
    pub fn flick(&mut self, from: Vec2, to: Vec2) {
        let window = self.window;
        for (position, state) in [(from, ButtonState::Pressed), (to, ButtonState::Released)] {
            self.queue(CursorMoved {
                window,
                position,
                delta: None,
            });
            self.queue(MouseButtonInput {
                button: MouseButton::Left,
                state,
                window,
            });
        }
    }

    /// Queues keys for one frame. `\n` is Enter, and `^` holds Ctrl for the next.
    pub fn write(&mut self, keys: &str) {
        for key in keys.chars() {
            let (code, logical) = match key {
                '^' => {
                    self.key(KeyCode::ControlLeft, Key::Control, ButtonState::Pressed);
                    continue;
                }
                '\n' => (KeyCode::Enter, Key::Enter),
                _ => (KeyCode::F35, Key::Character(key.to_string().into())),
            };
            self.key(code, logical.clone(), ButtonState::Pressed);
            self.key(code, logical, ButtonState::Released);
            self.key(KeyCode::ControlLeft, Key::Control, ButtonState::Released);
        }
    }

    pub fn settle(&mut self) {
        (0..3).for_each(|_| self.app.update());
    }

    pub fn enter(&mut self, field: &str, keys: &str) {
        let at = self.field(field);
        self.click(at);
        self.write(keys);
        self.settle();
    }

    pub fn camera_input(&self) -> usize {
        self.app.world().resource::<CameraInput>().0
    }
}
