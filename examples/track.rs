//! A banked circuit with hills, rails and a tunnel, a kilometre from the origin. A cart rides its
//! frames, and a ray cast marks the point under the cursor with its normal.

mod common;

use std::f32::consts::PI;

use bevy::color::palettes::tailwind::*;
use bevy::math::Affine3A;
use bevy::prelude::*;
use bevy_bezier_surface::{PathFrames, prelude::*};
use common::stage::{Stage, glaze, painted};

const SITE: Vec3 = vec3(800.0, 0.0, -600.0);
const SPEED: f32 = 6.0;

fn main() -> AppExit {
    common::plain_app("track")
        .add_plugins(Stage::new(SITE + vec3(2.0, 14.0, 21.0), SITE + Vec3::Y))
        .add_systems(Startup, spawn_track)
        .add_systems(Update, (ride, mark_cursor))
        .run()
}

fn spawn_track(mut commands: Commands, assets: Res<AssetServer>) -> Result {
    let stops = [
        (0.0, 0.0, 0.0),
        (7.0, 0.4, 8.0),
        (14.0, 2.6, 0.0),
        (7.0, 1.5, -8.0),
        (0.0, 5.0, 0.0),
        (-7.0, 1.0, 8.0),
        (-14.0, 2.2, 0.0),
        (-7.0, 0.6, -8.0),
    ];
    let path = CubicBSpline::new(stops.map(|stop| SITE + Vec3::from(stop) + 0.4 * Vec3::Y))
        .to_curve_cyclic()?;
    let circuit = BezierSweep::along(&path)
        .upright(Dir3::Y)
        .bank([(0.12, -0.45), (0.62, 0.45)])
        .repeat_texture(2.0);
    let frames = circuit.frames()?;

    let road = circuit.surface(&BezierPath::polyline(&[Vec3::NEG_X * 1.2, Vec3::X * 1.2])?)?;
    let rail = |x: f32| {
        circuit.surface(
            &BezierPath::circle(0.08)?
                .transformed(Affine3A::from_translation(vec3(x, 0.25, 0.0)))?,
        )
    };
    let tunnel = circuit
        .clone()
        .between(0.76..0.86)
        .surface(&BezierPath::arc(Vec2::splat(1.5), 0.0..PI)?)?;
    let asphalt = StandardMaterial {
        base_color_texture: Some(assets.add(painted(128, road_markings))),
        perceptual_roughness: 0.8,
        ..glaze(Color::WHITE)
    };
    for (set, material) in [
        (road, asphalt),
        (rail(-1.2)?, glaze(STONE_200)),
        (rail(1.2)?, glaze(STONE_200)),
        (tunnel, glaze(SKY_600)),
    ] {
        commands.spawn((
            BezierSurface(assets.add(set)),
            BezierLod::Pixels(0.25),
            MeshMaterial3d(assets.add(material)),
        ));
    }
    let body = Mesh::from(Cuboid::new(0.6, 0.35, 1.1)).translated_by(vec3(0.5, 0.2, 0.0));
    commands.spawn((
        frames,
        Mesh3d(assets.add(body)),
        MeshMaterial3d(assets.add(glaze(AMBER_400))),
    ));
    Ok(())
}

fn road_markings(uv: Vec2) -> Srgba {
    match ((uv.x - 0.5).abs(), uv.y < 0.5) {
        (0.42.., true) => RED_600,
        (0.42.., false) | (..0.02, true) => STONE_100,
        _ => SLATE_600,
    }
}

fn ride(time: Res<Time>, mut carts: Query<(&mut Transform, &PathFrames)>) {
    for (mut cart, track) in &mut carts {
        *cart = Transform::from_isometry(track.frame(SPEED * time.elapsed_secs()));
    }
}

fn mark_cursor(
    surfaces: BezierSurfaces,
    camera: Single<(&Camera, &GlobalTransform)>,
    windows: Query<&Window>,
    mut gizmos: Gizmos,
) {
    let (camera, eye) = *camera;
    let middle = camera
        .logical_viewport_size()
        .map(|size| size * vec2(0.62, 0.28));
    let cursor = windows.iter().find_map(Window::cursor_position).or(middle);
    if let Some(ray) = cursor.and_then(|cursor| camera.viewport_to_world(eye, cursor).ok())
        && let Some((_, hit)) = surfaces.ray_cast(ray, f32::INFINITY)
    {
        let facing = Quat::from_rotation_arc(Vec3::Z, hit.normal);
        gizmos.circle(
            Isometry3d::new(hit.position + hit.normal * 0.04, facing),
            0.4,
            CYAN_300,
        );
        gizmos.arrow(hit.position, hit.position + hit.normal * 1.8, CYAN_300);
    }
}
