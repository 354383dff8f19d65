//! Surfaces in `bsn!` and in `.scn.ron` files.

use std::fs;
use std::path::Path;

use bevy::prelude::*;
use bevy::scene::ScenePlugin;
use bevy::world_serialization::WorldSerializationPlugin;
use bevy_bezier_surface::{DistanceLod, UvSpacing, WithoutBezierMeshes, prelude::*};

use crate::support::app::{Probe, app, app_in};

#[test]
fn surfaces_can_be_written_in_bsn() {
    let mut app = app();
    app.add_plugins(ScenePlugin);
    let scene = bsn! {
        BezierSurface("teapot.bezier.ron#lid")
        BezierLod::Pixels(2.0)
        SpawnControlPoints
        Children [
            (BezierPatch::plane(Vec2::splat(4.0)) Tessellation::Depth(2) SpawnControlPoints),
            (BezierPatch BezierLod),
        ]
    };
    let lid = app.world_mut().spawn_scene(scene).unwrap().id();
    app.run_until("three meshes", |app| app.count::<Mesh3d>() == 3);
    assert_eq!(app.count::<ControlPoint>(), app.live_points(lid).len() + 16);
    assert_eq!(app.get::<BezierLod>(lid), &BezierLod::Pixels(2.0));
    let sheet = app.get::<Children>(lid)[0];
    assert_eq!(
        (
            app.mesh(sheet).count_vertices(),
            app.live_points(sheet)[0].x
        ),
        (25, -2.0)
    );
}

/// Spawns a scene of three surfaces twice.
fn load_twice(folder: &Path, name: &'static str) -> App {
    let mut app = app_in(folder, false);
    app.add_plugins(WorldSerializationPlugin);
    let scene = DynamicWorldRoot(app.world().load_asset(name));
    app.spawn(scene.clone());
    app.spawn(scene);
    app.run_until("six meshes", |app| app.count::<Mesh3d>() == 6);
    app
}

fn named(app: &mut App, name: &str) -> [Entity; 2] {
    let mut names = app.world_mut().query::<(Entity, &Name)>();
    let found = names
        .iter(app.world())
        .filter(|(_, found)| found.as_str() == name);
    Vec::from_iter(found.map(|(entity, _)| entity))
        .try_into()
        .unwrap()
}

fn assert_whole_and_independent(mut app: App) {
    assert_eq!(app.count::<ControlPoint>(), 2 * (4 + 9));
    for (name, index) in [("sheet", 2), ("model", 3), ("cape", 0)] {
        let [first, second] = named(&mut app, name);
        assert_eq!(
            [first, second].map(|surface| app.live_points(surface)[index].y),
            [6.0; 2],
            "{name}"
        );
        let point = app.driver(first, index);
        app.transform(point).translation.y = 1.0;
        app.update();
        assert_eq!(
            [first, second].map(|surface| app.live_points(surface)[index].y),
            [1.0, 6.0],
            "{name}"
        );
        [first, second]
            .into_iter()
            .for_each(|surface| app.assert_current(surface));
    }
    let ([sheet, _], [cape, _]) = (named(&mut app, "sheet"), named(&mut app, "cape"));
    assert_eq!(
        app.get::<BezierPatch>(sheet).weights(),
        Some(&[1.0, 2.0, 3.0, 4.0][..])
    );
    assert_eq!(
        app.get::<BezierLod>(sheet),
        &BezierLod::Distance(DistanceLod::new(2.0..50.0, 0..=3))
    );
    assert_eq!(
        app.get::<BezierMeshOptions>(cape).uv_spacing,
        UvSpacing::ArcLength
    );
}

#[test]
fn a_saved_world_loads_back_with_its_bindings() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("version_1.bezier.ron"),
        crate::format::ron::VERSION_1,
    )
    .unwrap();
    let mut app = app_in(folder.path(), false);
    let patch = BezierPatch::bilinear([[Vec3::ZERO, Vec3::X], [Vec3::Z, Vec3::ONE]]);
    let lod = BezierLod::Distance(DistanceLod::new(2.0..50.0, 0..=3));
    let sheet = app.spawn((
        Name::new("sheet"),
        patch
            .clone()
            .with_weights([[1.0, 2.0], [3.0, 4.0]])
            .unwrap(),
        lod,
        SpawnControlPoints,
    ));
    let model = app.spawn((
        Name::new("model"),
        app.load("version_1.bezier.ron"),
        Tessellation::Segments(2, 3),
        SpawnControlPoints,
    ));
    let pin = app.spawn(Transform::default());
    let options = BezierMeshOptions::default().with_uv_spacing(UvSpacing::ArcLength);
    app.spawn((
        Name::new("cape"),
        patch,
        options,
        BezierLod::default(),
        Tessellation::Depth(1),
        ControlPoints::from_iter([(0, pin)]),
    ));
    app.run_until("three meshes", |app| app.count::<Mesh3d>() == 3);
    for point in [app.driver(sheet, 2), app.driver(model, 3), pin] {
        app.transform(point).translation.y = 6.0;
    }
    app.update();

    let entities: Vec<Entity> = app
        .world_mut()
        .query_filtered::<Entity, With<Transform>>()
        .iter(app.world())
        .collect();
    let registry = app.world().resource::<AppTypeRegistry>().read();
    let scene = DynamicWorldBuilder::from_world(app.world(), &registry)
        .extract_entities(entities.into_iter())
        .build();
    let text = scene.without_bezier_meshes().serialize(&registry).unwrap();
    assert!(
        !text.contains("Mesh3d")
            && !text.contains("Aabb")
            && !text.contains("bevy_bezier_surface::plugin")
    );
    fs::write(folder.path().join("saved.scn.ron"), &text).unwrap();
    assert_whole_and_independent(load_twice(folder.path(), "saved.scn.ron"));
}

#[test]
fn a_scene_from_the_first_release_opens_whole() {
    assert_whole_and_independent(load_twice(Path::new("tests/files"), "version_1.scn.ron"));
}
