//! A swept road. A cart rides on it through closest-point queries, and a ray cast marks the
//! point under the cursor with its normal.

mod common;

use bevy::color::palettes::tailwind::*;
use bevy::math::Affine2;
use bevy::prelude::*;
use bevy_bezier_surface::{UvSpacing, prelude::*};
use common::stage::{Stage, glaze, painted};

const SPEED: f32 = 6.0;

fn main() -> AppExit {
    common::plain_app("track")
        .add_plugins(Stage::new(vec3(2.0, 13.0, 19.0), vec3(0.0, 0.5, 0.5)))
        .add_systems(Startup, spawn_track)
        .add_systems(Update, (ride, mark_cursor))
        .run()
}

#[derive(Component)]
struct Cart;

fn spawn_track(mut commands: Commands, assets: Res<AssetServer>) -> Result {
    let stops = [
        vec3(0.0, 0.5, 0.0),
        vec3(7.0, 0.6, 7.0),
        vec3(12.5, 1.6, 0.0),
        vec3(7.0, 3.0, -7.0),
        vec3(0.0, 3.8, 0.0),
        vec3(-7.0, 3.0, 7.0),
        vec3(-12.5, 1.6, 0.0),
        vec3(-7.0, 0.6, -7.0),
    ];
    let path = CubicBSpline::new(stops).to_curve_cyclic()?;
    let dished = BezierCurve::new([
        vec3(-1.2, 0.15, 0.0),
        vec3(0.0, -0.15, 0.0),
        vec3(1.2, 0.15, 0.0),
    ])?;
    let asphalt = StandardMaterial {
        base_color_texture: Some(assets.add(painted(128, road_markings))),
        uv_transform: Affine2::from_scale(vec2(1.0, 36.0)),
        perceptual_roughness: 0.8,
        ..glaze(Color::WHITE)
    };
    commands.spawn((
        BezierSurface(assets.add(BezierPatchSet::sweep(&dished, &path, 5e-3)?)),
        BezierMeshOptions::default().with_uv_spacing(UvSpacing::ArcLength),
        BezierLod::Pixels(0.25),
        MeshMaterial3d(assets.add(asphalt)),
    ));
    let body = Mesh::from(Cuboid::new(0.6, 0.35, 1.1)).translated_by(Vec3::Y * 0.22);
    let start = Transform::from_translation(path.position(7.0));
    commands.spawn((
        Cart,
        Mesh3d(assets.add(body)),
        MeshMaterial3d(assets.add(glaze(AMBER_400))),
        start,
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

/// Steps ahead, drops on to the nearest point, and takes the road's frame there.
fn ride(time: Res<Time>, surfaces: BezierSurfaces, mut cart: Single<&mut Transform, With<Cart>>) {
    let ahead = cart.translation + cart.forward() * SPEED * time.delta_secs().min(0.1);
    if let Some((road, hit)) = surfaces.closest_point(ahead, 2.0)
        && let Some(patch) = surfaces
            .shape(road)
            .and_then(|shape| shape.patch(hit.patch))
    {
        let lane = patch.frame(0.72, hit.uv.y);
        **cart = Transform::from_translation(lane.position).looking_to(lane.bitangent, lane.normal);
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
