//! A flight over endless ground. Chunks stream in and out, each placed by its `Transform` and with
//! its own level of detail, and their seams are stitched. A hill rises and falls across several.

mod common;

use bevy::color::palettes::tailwind::*;
use bevy::diagnostic::DiagnosticsStore;
use bevy::pbr::wireframe::{WireframeConfig, WireframePlugin};
use bevy::platform::collections::{HashMap, hash_map::Entry};
use bevy::prelude::*;
use bevy_bezier_surface::{BezierLodSettings, SurfaceVertex, prelude::*};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass, egui};
use clap::Parser;
use common::stage::Stage;

/// A chunk's side, in patches and in units.
const PATCHES: i32 = 2;
const CHUNK: f32 = 12.3;
const HORIZON: f32 = 230.0;
const HILL_RADIUS: f32 = 16.0;

/// Streamed terrain with levels of detail.
#[derive(Parser)]
struct Options {
    /// Start with the wireframe shown
    #[arg(long)]
    wireframe: bool,
    /// Put glaring pink behind the ground, to show any crack
    #[arg(long)]
    bright: bool,
    #[command(flatten)]
    common: common::Options,
}

fn main() -> AppExit {
    let options = Options::parse();
    let sky = Color::srgb(0.66, 0.78, 0.9);
    let stage = Stage {
        orbit: false,
        floor: None,
        sky,
        horizon: HORIZON,
        ..Stage::new(Vec3::ONE, Vec3::ZERO)
    };
    let backdrop = if options.bright {
        Color::srgb(1.0, 0.0, 1.0)
    } else {
        sky
    };
    common::app("terrain", options.common)
        .add_plugins((stage, common::panels, WireframePlugin::default()))
        .insert_resource(WireframeConfig {
            global: options.wireframe,
            default_color: Color::BLACK,
            ..default()
        })
        .insert_resource(ClearColor(backdrop))
        .init_resource::<Ground>()
        .add_systems(Update, (fly, stream_chunks, raise_hill).chain())
        .add_systems(EguiPrimaryContextPass, panel)
        .run()
}

#[derive(Resource)]
struct Ground {
    chunks: HashMap<IVec2, Entity>,
    grass: MeshMaterial3d<StandardMaterial>,
    /// Colours a vertex by its height.
    colours: BezierVertexAttributes,
}

impl FromWorld for Ground {
    fn from_world(world: &mut World) -> Self {
        let grass = StandardMaterial {
            perceptual_roughness: 1.0,
            reflectance: 0.1,
            ..default()
        };
        let colour = |vertex: SurfaceVertex| {
            let share = vertex.position.y / 9.0;
            let green = EMERALD_800.mix(&LIME_600, (share + 0.8).clamp(0.0, 1.0));
            LinearRgba::from(green.mix(&AMBER_100, (share - 0.35).clamp(0.0, 1.0))).to_f32_array()
        };
        Self {
            chunks: HashMap::new(),
            grass: MeshMaterial3d(world.add_asset(grass)),
            colours: BezierVertexAttributes::default().with(Mesh::ATTRIBUTE_COLOR, colour),
        }
    }
}

/// On a chunk: the control points that the hill lifts, and the share of its height that each gets.
#[derive(Component)]
#[require(BezierDeformation)]
struct Hill(Vec<(usize, f32)>);

fn ground_height(at: Vec2) -> f32 {
    let octave = |k: f32| {
        let turned = Vec2::from_angle(1.1 * k).rotate(at) * 0.03 * 1.9f32.powf(k);
        8.0 * 0.48f32.powf(k) * (turned.x + k).sin() * (turned.y - 2.0 * k).sin()
    };
    (0..5).map(|k| octave(k as f32)).sum()
}

/// A chunk in its own space. It is cut from a larger field, so that its slopes match the next one's.
fn chunk(at: IVec2) -> Result<BezierPatchSet> {
    let step = CHUNK / PATCHES as f32;
    let height = |x, z| ground_height((at * PATCHES + ivec2(x, z)).as_vec2() * step);
    let heights =
        (-1..=PATCHES + 1).map(|z| Vec::from_iter((-1..=PATCHES + 1).map(|x| height(x, z))));
    let own = Rect::new(0.0, 0.0, CHUNK, CHUNK);
    let field = BezierPatchSet::height_field(own.inflate(step), heights)?;
    let is_own = |patch: &BezierPatch| own.contains(patch.point(0.5, 0.5).xz());
    Ok(field.patches().filter(is_own).collect())
}

fn stream_chunks(
    mut commands: Commands,
    mut sets: ResMut<Assets<BezierPatchSet>>,
    ground: ResMut<Ground>,
    camera: Single<&Transform, With<Camera3d>>,
) -> Result {
    let Ground {
        chunks,
        grass,
        colours,
    } = ground.into_inner();
    let eye = camera.translation.xz() / CHUNK;
    let is_near = |at: &IVec2| at.as_vec2().distance(eye) * CHUNK < HORIZON;
    for (_, chunk) in chunks.extract_if(|at, _| !is_near(at)) {
        commands.entity(chunk).despawn();
    }
    let reach = (HORIZON / CHUNK) as i32 + 2;
    let around =
        (-reach..=reach).flat_map(|z| (-reach..=reach).map(move |x| eye.as_ivec2() + ivec2(x, z)));
    for at in around.filter(is_near) {
        if let Entry::Vacant(vacancy) = chunks.entry(at) {
            let (shape, origin) = (chunk(at)?, (at.as_vec2() * CHUNK).extend(0.0).xzy());
            let share = |point: &Vec3| {
                SmootherStepCurve.sample_clamped(1.0 - (origin + point).xz().length() / HILL_RADIUS)
            };
            let lifted = Vec::from_iter(
                shape
                    .points()
                    .iter()
                    .map(share)
                    .enumerate()
                    .filter(|point| point.1 > 0.0),
            );
            let mut chunk = commands.spawn((
                BezierSurface(sets.add(shape)),
                Transform::from_translation(origin),
                BezierLod::Pixels(0.5),
                (grass.clone(), colours.clone()),
            ));
            if !lifted.is_empty() {
                chunk.insert(Hill(lifted));
            }
            vacancy.insert(chunk.id());
        }
    }
    Ok(())
}

fn raise_hill(time: Res<Time>, mut chunks: Query<(&Hill, &mut BezierDeformation)>) {
    let peak = 7.0 * (1.0 + (0.9 * time.elapsed_secs()).sin());
    for (Hill(points), mut deformation) in &mut chunks {
        *deformation = points
            .iter()
            .map(|&(index, share)| (index, Vec3::Y * peak * share))
            .collect();
    }
}

fn fly(time: Res<Time>, mut camera: Single<&mut Transform, With<Camera3d>>) {
    let angle = 0.1 * time.elapsed_secs();
    let at = Vec2::from_angle(angle + 0.8) * (58.0 + 16.0 * (2.3 * angle).sin());
    **camera = Transform::from_xyz(at.x, 21.0, at.y).looking_at(Vec3::Y * 3.0, Vec3::Y);
}

fn panel(
    mut contexts: EguiContexts,
    mut settings: ResMut<BezierLodSettings>,
    mut wireframe: ResMut<WireframeConfig>,
    diagnostics: Res<DiagnosticsStore>,
) -> Result {
    common::panel("Terrain").show(contexts.ctx_mut()?, |ui| {
        ui.add(
            egui::Slider::new(&mut settings.quality, 0.1..=4.0)
                .logarithmic(true)
                .text("quality"),
        );
        ui.add(
            egui::Slider::new(&mut settings.vertices_per_frame, 256..=262_144)
                .logarithmic(true)
                .text("budget"),
        );
        ui.checkbox(&mut wireframe.global, "wireframe");
        common::show_counts(ui, &diagnostics);
    });
    Ok(())
}
