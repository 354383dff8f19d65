//! The windowless game that `check-package` builds on the packaged crate.

use std::time::{Duration, Instant};

use bevy::camera::primitives::MeshAabb;
use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;

fn main() {
    let mut app = App::new();
    app.add_plugins((DefaultPlugins, BezierSurfacePlugin));
    app.finish();
    app.cleanup();

    let world = app.world_mut();
    let camera = (Camera3d::default(), Transform::from_xyz(0.0, 2.0, 8.0));
    let camera = world.spawn(camera).id();
    let teapot = BezierSurface(world.load_asset("teapot.bezier.ron"));
    let teapot = world.spawn((teapot, BezierLod::default())).id();
    let hook = world.spawn(Transform::default()).id();
    let pins = ControlPoints::from_iter([(0, hook)]);
    let sheet = (BezierPatch::default(), pins, SpawnControlPoints);
    let sheet = world.spawn(sheet).id();

    let start = Instant::now();
    while app.world().get::<Mesh3d>(teapot).is_none() {
        assert!(start.elapsed() < Duration::from_secs(60), "no teapot");
        app.update();
    }
    let near = mesh(&app, teapot).count_vertices();
    move_to(&mut app, camera, Vec3::Z * 200.0);
    let far = mesh(&app, teapot).count_vertices();
    assert!(far * 4 < near, "{near} vertices near and {far} far");

    move_to(&mut app, hook, Vec3::Y * 3.0);
    assert!((top(&app, sheet) - 3.0).abs() < 1e-4);

    let points = app.world().get::<ControlPoints>(sheet).unwrap();
    let corner = points.get(15).unwrap();
    move_to(&mut app, corner, Vec3::Y * 5.0);
    assert!((top(&app, sheet) - 5.0).abs() < 1e-4);

    println!(
        "The teapot has {near} vertices near and {far} far, and the sheet follows its points."
    );
}

fn move_to(app: &mut App, entity: Entity, place: Vec3) {
    let mut entity = app.world_mut().entity_mut(entity);
    entity.insert(Transform::from_translation(place));
    app.update();
}

fn mesh(app: &App, entity: Entity) -> &Mesh {
    let handle = app.world().get::<Mesh3d>(entity).unwrap();
    app.world().resource::<Assets<Mesh>>().get(handle).unwrap()
}

fn top(app: &App, entity: Entity) -> f32 {
    mesh(app, entity).compute_aabb().unwrap().max().y
}
