//! Marbles roll down a swept, banked track into a bowl that breathes. Needs the `avian` feature.

mod common;

use std::f32::consts::{PI, TAU};
use std::time::Duration;

use avian3d::prelude::*;
use bevy::color::palettes::tailwind::*;
use bevy::prelude::*;
use bevy::time::common_conditions::on_timer;
use bevy_bezier_surface::{PathFrames, prelude::*};
use common::stage::{Stage, glaze};

const RADIUS: f32 = 0.16;
const MOST_MARBLES: usize = 80;

fn main() -> AppExit {
    let now_and_then = on_timer(Duration::from_millis(400));
    common::plain_app("marble")
        .add_plugins((
            PhysicsPlugins::default(),
            Stage::new(vec3(2.5, 13.0, 7.5), Vec3::Y * 3.0),
        ))
        .add_systems(Startup, (spawn_track, spawn_bowl))
        .add_systems(Update, (breathe, drop_marble.run_if(now_and_then)))
        .run()
}

fn spawn_track(mut commands: Commands, assets: Res<AssetServer>) -> Result {
    let spiral = (0..=13).map(|k| {
        let (angle, share) = (k as f32 * TAU / 8.0, k as f32 / 13.0);
        Quat::from_rotation_y(angle) * vec3(5.2 - 3.9 * share, 5.8 - 3.6 * share, 0.0)
    });
    let run = BezierSweep::along(&CubicBSpline::new(spiral).to_curve()?)
        .upright(Dir3::Y)
        .bank([(0.0, 0.0), (0.6, -0.6)]);
    let gutter = run.surface(&BezierPath::arc(Vec2::splat(0.4), PI..TAU)?)?;
    commands.spawn((
        BezierSurface(assets.add(gutter)),
        BezierLod::Pixels(0.25),
        MeshMaterial3d(assets.add(glaze(AMBER_400))),
        RigidBody::Static,
        BezierCollider::default(),
        run.frames()?,
    ));
    Ok(())
}

fn spawn_bowl(mut commands: Commands, assets: Res<AssetServer>) -> Result {
    let outline = [(0.0, 0.4), (2.2, 0.4), (3.2, 0.5), (3.0, 2.0)].map(|(x, y)| vec3(x, y, 0.0));
    let bowl = BezierPatchSet::revolve(&BezierCurve::new(outline)?, Vec3::Y, TAU)?;
    commands.spawn((
        Bowl(bowl.points().to_vec()),
        BezierSurface(assets.add(bowl)),
        BezierDeformation::default(),
        MeshMaterial3d(assets.add(glaze(SKY_600))),
        RigidBody::Static,
        BezierCollider::default(),
    ));
    Ok(())
}

/// Its control points at rest.
#[derive(Component)]
struct Bowl(Vec<Vec3>);

/// A swell runs round the bottom.
fn breathe(time: Res<Time>, bowl: Single<(&Bowl, &mut BezierDeformation)>) {
    let (Bowl(points), mut deformation) = bowl.into_inner();
    let toward = Vec2::from_angle(time.elapsed_secs());
    for (index, point) in points.iter().enumerate().filter(|(_, point)| point.y < 1.0) {
        deformation.offset_mut(index).y = 0.15 * point.xz().dot(toward);
    }
}

#[derive(Component)]
struct Marble(usize);

fn drop_marble(
    mut commands: Commands,
    assets: Res<AssetServer>,
    track: Single<&PathFrames>,
    marbles: Query<(Entity, &Marble)>,
    mut dropped: Local<usize>,
) {
    *dropped += 1;
    let colour = Color::oklch(0.75, 0.18, *dropped as f32 * 47.0 % 360.0);
    let start = Transform::from_isometry(track.frame(0.4));
    commands.spawn((
        Marble(*dropped),
        Mesh3d(assets.add(Sphere::new(RADIUS).into())),
        MeshMaterial3d(assets.add(glaze(colour))),
        start,
        // Clear of the start before the next one comes.
        LinearVelocity(start.forward() * 3.0),
        RigidBody::Dynamic,
        Collider::sphere(RADIUS),
        AngularDamping(0.5),
    ));
    for (marble, Marble(number)) in marbles {
        if number + MOST_MARBLES <= *dropped {
            commands.entity(marble).despawn();
        }
    }
}
