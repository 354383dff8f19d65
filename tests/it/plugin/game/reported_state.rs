//! Bounds, visibility, events and queries tell the truth in every frame.

use bevy::camera::primitives::{Aabb, MeshAabb};
use bevy::ecs::system::RunSystemOnce;
use bevy::mesh::MeshPlugin;
use bevy::prelude::*;
use bevy_bezier_surface::gizmos::{BezierGizmos, BezierGizmosPlugin};
use bevy_bezier_surface::prelude::*;

use super::{plane, steps, width};
use crate::support::app::{Probe, app, empty_app};
use crate::support::assert_close;

#[test]
fn bounds_hold_vertices_that_the_game_has_moved() {
    let raise = |rebuilt: On<BezierSurfaceRebuilt>,
                 all: Query<&Mesh3d>,
                 mut meshes: ResMut<Assets<Mesh>>| {
        let mesh = all.get(rebuilt.entity).unwrap();
        meshes.get_mut(mesh).unwrap().translate_by(Vec3::Y * 3.0);
    };
    let mut app = app();
    let patch = app.world_mut().spawn_empty().observe(raise).id();
    for width in [1.0, 2.0] {
        app.entity(patch).insert(plane(width));
        app.update();
        assert_close(app.get::<Aabb>(patch).center.y, 3.0, 1e-5);
    }

    let asset = app.add(plane(1.0).into());
    let first = app.spawn(asset.clone());
    app.update();
    let copy = app.mesh(first).clone().translated_by(Vec3::Y);
    assert_eq!(copy.compute_aabb().unwrap().center.y, 1.0);
    let shared = app.get::<Mesh3d>(first).id();
    app.world_mut()
        .resource_mut::<Assets<Mesh>>()
        .insert(shared, copy)
        .unwrap();
    steps(&mut app, 3);
    let second = app.spawn(asset);
    app.update();
    assert_eq!(
        [first, second].map(|one| app.get::<Aabb>(one).center.y),
        [1.0; 2]
    );
}

#[test]
fn gizmos_and_things_attached_to_points_hide_with_the_surface() {
    let mut app = app();
    app.add_plugins((bevy::gizmos::GizmoPlugin, BezierGizmosPlugin));
    let parent = app.spawn((Transform::default(), Visibility::default()));
    let surface = app.spawn((
        plane(1.0),
        SpawnControlPoints,
        BezierGizmos::default(),
        ChildOf(parent),
    ));
    app.update();
    let marker = app.spawn((
        Transform::default(),
        Visibility::default(),
        ChildOf(app.driver(surface, 0)),
    ));
    for (visibility, shows) in [(Visibility::Inherited, true), (Visibility::Hidden, false)] {
        app.entity(parent).insert(visibility);
        steps(&mut app, 2);
        assert_eq!(app.get::<InheritedVisibility>(marker).get(), shows);
        let drawn = app
            .world()
            .resource::<bevy::gizmos::GizmoHandles>()
            .handles();
        assert_eq!(drawn.values().any(Option::is_some), shows);
    }
}

#[test]
fn shape_changed_is_true_once_for_each_change_that_is_shown() {
    let mut app = app();
    let [small, large] = [1.0, 2.0].map(|width| app.add(plane(width).into()));
    let (patch, instance) = (app.spawn(plane(1.0)), app.spawn(small));
    app.update();
    app.entity(patch)
        .insert((plane(2.0), Tessellation::Tolerance(0.0)));
    app.entity(instance)
        .insert((large.clone(), Tessellation::Tolerance(0.0)));
    assert!((0..2).all(|_| app.step().rebuilt.is_empty()));
    for (depth, shape_changed) in [(2, true), (3, false)] {
        app.entity(patch)
            .insert((plane(2.0), Tessellation::Depth(depth)));
        app.entity(instance)
            .insert((large.clone(), Tessellation::Depth(depth)));
        let flags = app.step().rebuilt.iter().map(|event| event.shape_changed);
        assert_eq!(Vec::from_iter(flags), [shape_changed; 2]);
    }
    app.entity(patch).insert(plane(2.0));
    assert_eq!(app.step().written, 0);
}

#[test]
fn no_event_names_a_surface_that_an_observer_has_despawned() {
    let mut app = app();
    let [first, second] = [(); 2].map(|()| app.spawn(plane(1.0)));
    let despawn = move |_: On<BezierSurfaceRebuilt>, mut commands: Commands| {
        commands.entity(second).despawn()
    };
    app.entity(first).observe(despawn);
    assert_eq!(app.step().rebuilt.len(), 1);
}

#[test]
fn queries_find_a_surface_in_its_place_before_the_first_update() {
    let hits = |app: &mut App| {
        let cast = |surfaces: BezierSurfaces| {
            let down = |x| Ray3d::new(vec3(x, 5.0, 0.0), Dir3::NEG_Y);
            [0.0, 500.0].map(|x| surfaces.ray_cast(down(x), 10.0).is_some())
        };
        app.world_mut().run_system_once(cast).unwrap()
    };
    const AWAY: Transform = Transform::from_xyz(500.0, 0.0, 0.0);
    let spawns: [fn(&mut App) -> Entity; 4] = [
        |app| app.spawn((plane(1.0), AWAY)),
        |app| app.world_mut().spawn(plane(1.0)).insert(AWAY).id(),
        |app| {
            let asset = app.add(plane(1.0).into());
            let child = app.spawn(asset);
            app.world_mut()
                .spawn((AWAY, Visibility::default()))
                .add_child(child);
            child
        },
        |app| {
            let parent = app.spawn(Visibility::default());
            let child = app.spawn((plane(1.0), ChildOf(parent)));
            app.entity(parent).insert(AWAY);
            child
        },
    ];
    for spawn in spawns {
        let mut app = app();
        app.update();
        let surface = spawn(&mut app);
        assert_eq!(hits(&mut app), [false, true]);
        app.update();
        assert_eq!(hits(&mut app), [false, true]);
        app.entity(surface).remove::<(BezierPatch, BezierSurface)>();
        assert_eq!(hits(&mut app), [false, false]);
    }
}

#[test]
fn a_server_that_is_stepped_by_update_alone_gets_meshes_and_levels() {
    for adds_mesh_plugin_late in [false, true] {
        let mut app = empty_app();
        app.add_plugins((
            MinimalPlugins,
            AssetPlugin::default(),
            TransformPlugin,
            BezierSurfacePlugin,
        ));
        if adds_mesh_plugin_late {
            app.add_plugins(MeshPlugin);
        }
        app.spawn(Camera3d::default());
        let surface = app.spawn((
            plane(3.0),
            SpawnControlPoints,
            BezierLod::Distance(default()),
        ));
        app.update();
        assert_eq!(
            (width(&app, surface), app.mesh(surface).count_vertices()),
            (3.0, 1089)
        );
    }
}

#[test]
fn in_a_crowd_a_refused_edit_or_a_lost_mesh_affects_no_other_surface() {
    let mut app = app();
    let spawn = |k: usize| {
        let place = Transform::from_xyz(9.0 * k as f32, 0.0, 0.0);
        app.spawn((
            BezierPatch::default(),
            Tessellation::Depth(2 + k as u8 % 3),
            place,
        ))
    };
    let crowd = Vec::from_iter((0..400).map(spawn));
    app.update();
    for round in 0..4 {
        let is_refused = |k: usize| k % 7 == round;
        let before = Vec::from_iter(crowd.iter().map(|&one| app.mesh(one).clone()));
        for (k, &surface) in crowd.iter().enumerate() {
            let height = if is_refused(k) {
                f32::NAN
            } else {
                (k + round) as f32 / 100.0
            };
            app.entity(surface)
                .get_mut::<BezierPatch>()
                .unwrap()
                .points_mut()[5]
                .y = height;
            if k % 7 == round + 1 {
                let id = app.get::<Mesh3d>(surface).id();
                app.world_mut().resource_mut::<Assets<Mesh>>().remove(id);
            }
        }
        app.update();
        for (k, &surface) in crowd.iter().enumerate() {
            match is_refused(k) {
                true => assert!(*app.mesh(surface) == before[k]),
                false => app.assert_current(surface),
            }
        }
    }
}

#[test]
fn an_observer_that_comes_with_the_first_mesh_hears_of_it() {
    #[derive(Component)]
    struct Heard;
    let mut app = empty_app();
    app.add_plugins((
        MinimalPlugins,
        AssetPlugin::default(),
        MeshPlugin,
        BezierSurfacePlugin,
    ));
    app.add_observer(|added: On<Add, Mesh3d>, mut commands: Commands| {
        let hear = |rebuilt: On<BezierSurfaceRebuilt>, mut commands: Commands| {
            commands.entity(rebuilt.entity).insert(Heard);
        };
        commands.entity(added.entity).observe(hear);
    });
    let surface = app.spawn(BezierPatch::default());
    app.update();
    assert!(app.entity(surface).contains::<Heard>());
}
