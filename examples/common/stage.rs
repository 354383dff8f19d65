//! A camera, lights, a floor and materials, so that examples can get to their point.

use bevy::asset::RenderAssetUsages;
use bevy::image::{ImageAddressMode, ImageSampler, ImageSamplerDescriptor};
use bevy::light::CascadeShadowConfigBuilder;
use bevy::prelude::*;
use bevy::render::render_resource::{Extent3d, TextureDimension, TextureFormat};
use bevy_panorbit_camera::PanOrbitCamera;

const DUSK: Color = Color::srgb(0.075, 0.09, 0.135);

/// Sets a lit stage, seen from `eye`.
pub struct Stage {
    pub eye: Vec3,
    pub focus: Vec3,
    /// Whether the mouse orbits the camera. Otherwise the example moves it.
    pub orbit: bool,
    /// The height of the floor, if there is one.
    pub floor: Option<f32>,
    pub shadows: bool,
    pub sky: Color,
    /// Where fog hides everything.
    pub horizon: f32,
}

impl Stage {
    pub fn new(eye: Vec3, focus: Vec3) -> Self {
        Self {
            eye,
            focus,
            orbit: true,
            floor: Some(0.0),
            shadows: true,
            sky: DUSK,
            horizon: 4.0 * eye.distance(focus),
        }
    }
}

impl Plugin for Stage {
    fn build(&self, app: &mut App) {
        app.insert_resource(ClearColor(self.sky))
            .insert_resource(GlobalAmbientLight {
                color: Color::srgb(0.8, 0.87, 1.0),
                brightness: 320.0,
                ..default()
            });
        let world = app.world_mut();
        let (start, end) = (0.3 * self.horizon, self.horizon);
        let mut camera = world.spawn((
            Camera3d::default(),
            Transform::from_translation(self.eye).looking_at(self.focus, Vec3::Y),
            DistanceFog {
                color: self.sky,
                falloff: FogFalloff::Linear { start, end },
                ..default()
            },
        ));
        if self.orbit {
            camera.insert(PanOrbitCamera {
                focus: self.focus,
                ..default()
            });
        }
        let shadows = CascadeShadowConfigBuilder {
            num_cascades: 1,
            maximum_distance: 0.5 * self.horizon,
            ..default()
        };
        world.spawn((
            light(
                vec3(-3.0, 6.0, 3.5),
                Color::srgb(1.0, 0.94, 0.85),
                5500.0,
                self.shadows,
            ),
            shadows.build(),
        ));
        world.spawn(light(
            vec3(4.0, 2.5, -4.0),
            Color::srgb(0.55, 0.7, 1.0),
            1800.0,
            false,
        ));
        if let Some(height) = self.floor {
            let mesh = world.add_asset(Plane3d::new(Vec3::Y, Vec2::splat(4.0 * self.horizon)));
            let material = world.add_asset(StandardMaterial {
                base_color: Color::srgb(0.17, 0.19, 0.25),
                perceptual_roughness: 1.0,
                reflectance: 0.0,
                ..default()
            });
            world.spawn((
                Mesh3d(mesh),
                MeshMaterial3d::<StandardMaterial>(material),
                Transform::from_translation(self.focus.with_y(height)),
            ));
        }
    }
}

fn light(from: Vec3, color: Color, illuminance: f32, shadow_maps_enabled: bool) -> impl Bundle {
    let light = DirectionalLight {
        color,
        illuminance,
        shadow_maps_enabled,
        ..default()
    };
    (light, Transform::default().looking_to(-from, Vec3::Y))
}

/// A glossy material that shows both sides of an open surface.
pub fn glaze(colour: impl Into<Color>) -> StandardMaterial {
    StandardMaterial {
        base_color: colour.into(),
        perceptual_roughness: 0.3,
        double_sided: true,
        cull_mode: None,
        ..default()
    }
}

/// A repeating texture painted by a function of its coordinates.
pub fn painted(size: u32, paint: impl Fn(Vec2) -> Srgba) -> Image {
    let texel =
        |at: u32| paint((uvec2(at % size, at / size).as_vec2() + 0.5) / size as f32).to_u8_array();
    let extent = Extent3d {
        width: size,
        height: size,
        depth_or_array_layers: 1,
    };
    let data = (0..size * size).flat_map(texel).collect();
    let mut image = Image::new(
        extent,
        TextureDimension::D2,
        data,
        TextureFormat::Rgba8UnormSrgb,
        RenderAssetUsages::RENDER_WORLD,
    );
    let mut sampler = ImageSamplerDescriptor::linear();
    sampler.set_address_mode(ImageAddressMode::Repeat);
    image.sampler = ImageSampler::Descriptor(sampler);
    image
}
