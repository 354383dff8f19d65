//! What several benchmarks put in their apps.

use bevy::ecs::system::RunSystemOnce;
use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;

use crate::frames::Kind;

#[derive(Component)]
pub struct Moving;

pub fn bob(mut points: Query<&mut Transform, With<Moving>>, mut up: Local<bool>) {
    *up = !*up;
    points
        .iter_mut()
        .for_each(|mut point| point.translation.y += if *up { 0.25 } else { -0.25 });
}

/// From above the hills, the camera sees them all. From below, it sees none.
pub fn look_down(app: &mut App, height: f32) {
    let world = app.world_mut();
    let mut cameras = world.query_filtered::<&mut Transform, With<Camera3d>>();
    *cameras.single_mut(world).unwrap() =
        Transform::from_xyz(80.0, height, 60.0).looking_to(Vec3::NEG_Y, Vec3::Z);
}

/// One surface with a child for each point. Returns those.
pub fn add_rigged_set(app: &mut App, kind: Kind, set: BezierPatchSet) -> Vec<Entity> {
    let world = app.add_systems(Update, bob).world_mut();
    let places = set
        .points()
        .iter()
        .map(|&at| Transform::from_translation(at));
    let points: Vec<Entity> = world.spawn_batch(places).collect();
    let mut surface = match kind {
        Kind::Bezier => {
            let surface = BezierSurface(world.add_asset(set));
            world.spawn((
                surface,
                ControlPoints::from_iter(points.iter().copied().enumerate()),
            ))
        }
        Kind::Plain => {
            let mesh = Mesh3d(world.add_asset(set.tessellate(default()).unwrap()));
            world.spawn(mesh)
        }
    };
    surface.add_children(&points);
    points
}

/// Asserts that the set follows its entities, and that its mesh is that of the set.
pub fn check_set(app: &mut App) {
    let check = |surface: Single<(Entity, &ControlPoints, &Mesh3d)>,
                 shapes: BezierSurfaces,
                 places: Query<&Transform>,
                 meshes: Res<Assets<Mesh>>| {
        let (surface, points, mesh) = *surface;
        let set = shapes.shape(surface).unwrap().to_set();
        assert!(
            points
                .iter()
                .all(|(at, point)| set.points()[at] == places.get(point).unwrap().translation)
        );
        assert!(*meshes.get(mesh).unwrap() == set.tessellate(default()).unwrap());
    };
    app.world_mut().run_system_once(check).unwrap();
}
