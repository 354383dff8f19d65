//! The patches of a Quake 3 or Doom 3 map, welded, with a material for each part and detail by
//! distance. Hold the right button to look, and fly with W, A, S, D, Q and E.

mod common;

use std::path::{Path, PathBuf};

use bevy::asset::RenderAssetUsages;
use bevy::asset::io::file::FileAssetReader;
use bevy::camera_controller::free_camera::{FreeCamera, FreeCameraPlugin};
use bevy::image::{
    CompressedImageFormats, ImageAddressMode, ImageSampler, ImageSamplerDescriptor, ImageType,
};
use bevy::prelude::*;
use bevy_bezier_surface::{ImportSettings, prelude::*};
use clap::Parser;
use common::stage::{Stage, painted};

/// A map's unit is about an inch.
const METRES: f32 = 0.0254;

/// Shows the patches of a map. Brushes are not drawn.
#[derive(Parser)]
struct Options {
    /// A Quake 3 or Doom 3 .map [default: assets/hall.map]
    map: Option<PathBuf>,
    /// A folder with an image for each material, such as base/wall.tga [default: a grid]
    #[arg(long, value_name = "FOLDER")]
    textures: Option<PathBuf>,
    /// Join borders that meet within this distance, in the map's units
    #[arg(long, value_name = "D", default_value_t = 0.001)]
    weld: f32,
    /// Where the camera starts, in the map's axes and units
    #[arg(long, num_args = 3, value_names = ["X", "Y", "Z"], allow_negative_numbers = true)]
    eye: Option<Vec<f32>>,
    #[command(flatten)]
    common: common::Options,
}

fn main() -> AppExit {
    let options = Options::parse();
    let mut app = common::app("level", options.common);
    let mut settings = ImportSettings::default();
    settings.weld = options.weld;
    let hall = FileAssetReader::get_base_path().join("assets/hall.map");
    let level = match BezierPatchSet::load(options.map.as_ref().unwrap_or(&hall), &settings) {
        Ok(level) => level,
        Err(cause) => {
            eprintln!("error: {cause}");
            return AppExit::error();
        }
    };

    let middle = level.points().iter().sum::<Vec3>() / level.points().len() as f32;
    let reach = level
        .points()
        .iter()
        .fold(1.0, |reach, point| point.distance(middle).max(reach));
    let eye = match (options.eye, options.map) {
        (Some(eye), _) => vec3(eye[0], eye[2], -eye[1]),
        (None, Some(_)) => middle + vec3(0.5, 0.7, 1.0) * reach,
        (None, None) => vec3(70.0, 110.0, 480.0),
    };
    let stage = Stage {
        orbit: false,
        floor: None,
        shadows: false,
        horizon: 10.0 * reach * METRES,
        ..Stage::new(eye * METRES, middle * METRES)
    };
    app.add_plugins((stage, FreeCameraPlugin))
        .add_systems(Startup, add_controls)
        .add_observer(hide_clips);

    let world = app.world_mut();
    let materials = materials(world, &level, options.textures.as_deref());
    let surface = BezierSurface(world.add_asset(level));
    world.spawn((
        surface,
        materials,
        BezierLod::Pixels(0.5),
        Transform::from_scale(Vec3::splat(METRES)),
    ));
    app.run()
}

fn add_controls(mut commands: Commands, camera: Single<Entity, With<Camera3d>>) {
    commands.entity(*camera).insert(FreeCamera::default());
}

fn materials(
    world: &mut World,
    level: &BezierPatchSet,
    folder: Option<&Path>,
) -> PartMaterials<MeshMaterial3d<StandardMaterial>> {
    let grid = world.add_asset(painted(128, grid));
    let mut materials = PartMaterials::new(MeshMaterial3d::default());
    for (index, name) in level
        .part_names()
        .enumerate()
        .filter(|(_, name)| !is_invisible(name))
    {
        let (base_color, image) = match folder.and_then(|folder| texture(folder, name)) {
            Some(image) => (Color::WHITE, world.add_asset(image)),
            None => (
                Oklcha::sequential_dispersed(index as u32)
                    .with_chroma(0.07)
                    .into(),
                grid.clone(),
            ),
        };
        let material = StandardMaterial {
            base_color,
            base_color_texture: Some(image),
            perceptual_roughness: 0.8,
            ..default()
        };
        materials = materials.with(name, MeshMaterial3d(world.add_asset(material)));
    }
    materials
}

fn grid(uv: Vec2) -> Srgba {
    let (tile, within) = ((uv * 2.0).as_uvec2(), (uv * 2.0).fract());
    let is_joint = within.min(1.0 - within).min_element() < 0.02;
    Srgba::gray(if is_joint {
        0.55
    } else {
        1.0 - 0.12 * ((tile.x + tile.y) % 2) as f32
    })
}

/// Doom 3 names start with `textures/`, and Quake 3 names leave it out. The folder may be either.
fn texture(folder: &Path, name: &str) -> Option<Image> {
    let bare = name.strip_prefix("textures/").unwrap_or(name);
    let candidates = ["", "textures"].into_iter().flat_map(|inner| {
        ["png", "tga", "jpg", "jpeg"]
            .map(|kind| (folder.join(inner).join(format!("{bare}.{kind}")), kind))
    });
    let Some((path, kind)) = { candidates }.find(|(path, _)| path.is_file()) else {
        warn!(
            "{} has no PNG, TGA or JPEG image for {name}",
            folder.display()
        );
        return None;
    };
    let mut sampler = ImageSamplerDescriptor::linear();
    sampler.set_address_mode(ImageAddressMode::Repeat);
    let read = || -> Result<Image> {
        let (bytes, sampler) = (std::fs::read(&path)?, ImageSampler::Descriptor(sampler));
        Ok(Image::from_buffer(
            &bytes,
            ImageType::Extension(kind),
            CompressedImageFormats::NONE,
            true,
            sampler,
            RenderAssetUsages::RENDER_WORLD,
        )?)
    };
    read()
        .inspect_err(|cause| warn!("{}: {cause}", path.display()))
        .ok()
}

/// Such materials only steer players, or the compiler.
fn is_invisible(material: &str) -> bool {
    let material = material.to_ascii_lowercase();
    let tool = material
        .trim_start_matches("textures/")
        .strip_prefix("common/");
    let kinds = [
        "clip",
        "caulk",
        "nodraw",
        "trigger",
        "hint",
        "skip",
        "collision",
        "shadow",
    ];
    tool.is_some_and(|tool| kinds.iter().any(|kind| tool.contains(kind)))
}

fn hide_clips(
    added: On<Add, BezierPart>,
    mut commands: Commands,
    parts: Query<&BezierPart>,
) -> Result {
    if parts
        .get(added.entity)?
        .name
        .as_deref()
        .is_some_and(is_invisible)
    {
        commands.entity(added.entity).insert(Visibility::Hidden);
    }
    Ok(())
}
