//! Spawning, changing and removing surfaces.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use bevy::camera::primitives::Aabb;
use bevy::diagnostic::DiagnosticsStore;
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::system::RunSystemOnce;
use bevy::prelude::*;
use bevy::tasks::ComputeTaskPool;
use bevy_bezier_surface::gizmos::{BezierGizmos, BezierGizmosPlugin};
use bevy_bezier_surface::{BezierDiagnosticsPlugin, prelude::*};
use fastrand::Rng;

use crate::support::app::{Probe, THREADS, app};
use crate::support::{assert_close, logs, mesh, random};

#[test]
fn patches_and_sets_have_their_mesh_and_bounds_in_the_spawn_frame() {
    let mut app = app();
    let teapot = app.add(BezierPatchSet::teapot());
    let surfaces = [app.spawn(BezierPatch::default()), app.spawn(teapot)];
    let events = app
        .step()
        .rebuilt
        .iter()
        .map(|event| (event.entity, event.triangles, event.shape_changed));
    assert_eq!(
        Vec::from_iter(events),
        [(surfaces[0], 512, true), (surfaces[1], 16_256, true)]
    );
    surfaces
        .into_iter()
        .for_each(|surface| app.assert_current(surface));
}

#[test]
fn only_what_changed_is_rebuilt_and_in_place() {
    let mut app = app();
    let teapot = app.add(BezierPatchSet::teapot());
    let surface = app.spawn((BezierPatch::default(), SpawnControlPoints));
    app.spawn((BezierPatch::default(), SpawnControlPoints));
    app.spawn((teapot, SpawnControlPoints));
    app.update();
    let handle = app.get::<Mesh3d>(surface).clone();
    assert!((0..3).all(|_| app.step().written == 0));
    let point = app.driver(surface, 5);
    app.transform(point).translation.y = 100.0;
    assert_eq!(app.step().written, 1);
    app.assert_current(surface);
    assert!(app.get::<Aabb>(surface).max().y > 19.0 && *app.get::<Mesh3d>(surface) == handle);
    assert_eq!(app.step().written, 0);
    app.entity(surface).insert(Tessellation::default());
    assert_eq!(app.step().written, 0);
}

#[test]
fn changed_components_show_in_the_same_frame() {
    let mut app = app();
    let surface = app.spawn(BezierPatch::default());
    app.update();
    app.entity(surface)
        .get_mut::<BezierPatch>()
        .unwrap()
        .points_mut()[0]
        .y = 3.0;
    assert!(app.step().rebuilt[0].shape_changed);
    app.assert_current(surface);
    app.entity(surface).insert((
        Tessellation::Segments(3, 5),
        BezierMeshOptions::default().with_tangents(),
    ));
    assert!(!app.step().rebuilt[0].shape_changed);
    assert_eq!(mesh::tangents(app.mesh(surface)).len(), 24);
    let teapot = app.add(BezierPatchSet::teapot());
    app.entity(surface)
        .remove::<BezierPatch>()
        .insert(teapot.clone());
    app.update();
    assert_eq!(app.live_points(surface).len(), 290);
    app.world_mut()
        .resource_mut::<Assets<BezierPatchSet>>()
        .get_mut(&teapot.0)
        .unwrap()
        .points_mut()[0]
        .y = 9.0;
    app.update();
    assert_eq!(app.live_points(surface)[0].y, 9.0);
    app.assert_current(surface);
}

#[test]
fn many_and_large_surfaces_match_a_single_thread() {
    let mut app = app();
    let teapot = app.add(BezierPatchSet::teapot());
    let mut surfaces = vec![app.spawn((teapot, Tessellation::Depth(6)))];
    surfaces.extend((1..200).map(|k| app.spawn(BezierPatch::plane(vec2(k as f32, 1.0)))));
    assert_eq!(ComputeTaskPool::get().thread_num(), THREADS);

    let writers = Arc::new(Mutex::new(HashSet::new()));
    let log = writers.clone();
    let spy = BezierVertexAttributes::default().with(Mesh::ATTRIBUTE_UV_1, move |vertex| {
        if vertex.uv == Vec2::ONE {
            log.lock().unwrap().insert(std::thread::current().id());
        }
        vertex.uv
    });
    for &surface in &surfaces {
        app.entity(surface).insert(spy.clone());
    }
    let mut rng = Rng::with_seed(0);
    let mut shared_frames = 0;
    app.run_until("frames in which several threads write meshes", |app| {
        writers.lock().unwrap().clear();
        let dent = (rng.usize(..290), random::point(&mut rng));
        app.entity(surfaces[0])
            .insert(BezierDeformation::from_iter([dent]));
        for &surface in &surfaces[1..] {
            let mut patch = app.world_mut().get_mut::<BezierPatch>(surface).unwrap();
            patch.points_mut()[5].y = rng.f32();
        }
        app.update();
        for &surface in &surfaces {
            app.assert_current(surface);
        }
        shared_frames += usize::from(writers.lock().unwrap().len() > 1);
        shared_frames == 3
    });
}

#[test]
fn mesh_ray_casts_hit_a_bulge_outside_the_old_bounds() {
    let mut app = app();
    let surface = app.spawn(BezierPatch::default());
    app.update();
    app.entity(surface)
        .get_mut::<BezierPatch>()
        .unwrap()
        .points_mut()[5]
        .y = 10.0;
    app.update();
    let cast = |mut caster: MeshRayCast| {
        let settings = MeshRayCastSettings::default().with_visibility(RayCastVisibility::Any);
        caster
            .cast_ray(Ray3d::new(vec3(-5.0, 1.0, 0.15), Dir3::X), &settings)
            .first()
            .map(|hit| hit.0)
    };
    assert_eq!(
        app.world_mut().run_system_once(cast).unwrap(),
        Some(surface)
    );
}

#[test]
fn despawning_and_removing_free_meshes_and_spawned_points() {
    let mut app = app();
    let teapot = app.add(BezierPatchSet::teapot());
    let [gone, bare] = [(); 2].map(|()| app.spawn((BezierPatch::default(), SpawnControlPoints)));
    let instance = app.spawn((teapot, SpawnControlPoints));
    app.update();
    assert_eq!((app.mesh_count(), app.count::<ControlPoint>()), (3, 322));
    let strayed = app.driver(gone, 0);
    app.entity(strayed).remove::<ChildOf>();
    app.entity(gone).despawn();
    app.entity(bare).remove::<BezierPatch>();
    app.entity(instance).remove::<BezierSurface>();
    (0..3).for_each(|_| app.update());
    assert_eq!(
        [
            app.mesh_count(),
            app.count::<ControlPoint>(),
            app.count::<Mesh3d>(),
            app.count::<Aabb>()
        ],
        [0; 4]
    );
    assert!(app.world().resource::<Assets<BezierPatchSet>>().is_empty());
    app.entity(bare).insert(BezierPatch::default());
    app.update();
    app.assert_current(bare);
    assert_eq!(app.count::<ControlPoint>(), 16);
}

#[test]
fn no_empty_mesh_is_published() {
    let mut app = app();
    let empty = app.add(BezierPatchSet::default());
    let loading = BezierSurface(
        app.world()
            .resource::<Assets<BezierPatchSet>>()
            .reserve_handle(),
    );
    app.spawn((empty, Name::new("empty set")));
    app.spawn((
        loading,
        Name::new("still loading"),
        BezierLod::default(),
        SpawnControlPoints,
    ));
    app.spawn((
        BezierPatch::bicubic([[Vec3::ONE; 4]; 4]),
        Name::new("all points equal"),
    ));
    (0..3).for_each(|_| app.update());
    assert_eq!((app.mesh_count(), app.count::<Mesh3d>()), (0, 0));
    logs::assert_one_warning("empty set", "no area");
    logs::assert_one_warning("all points equal", "no area");
    assert!(logs::mentioning("still loading").is_empty());
}

#[test]
fn bad_values_keep_the_last_good_mesh_and_warn_once() {
    let mut app = app();
    let teapot = app.add(BezierPatchSet::teapot());
    let patch = app.spawn((BezierPatch::default(), Name::new("spoilt patch")));
    let instance = app.spawn((teapot, Name::new("spoilt density")));
    app.update();
    let good = [patch, instance].map(|surface| app.mesh(surface).clone());
    for _ in 0..3 {
        app.entity(patch)
            .get_mut::<BezierPatch>()
            .unwrap()
            .points_mut()[2]
            .x = f32::NAN;
        app.entity(instance)
            .insert(Tessellation::Tolerance(f32::NAN));
        assert_eq!(app.step().written, 0);
    }
    assert!([app.mesh(patch), app.mesh(instance)] == good.each_ref());
    logs::assert_one_warning("spoilt patch", "control point 2");
    logs::assert_one_warning("spoilt density", "tolerance is NaN");
    app.entity(patch)
        .insert(BezierPatch::plane(Vec2::splat(2.0)));
    app.update();
    app.assert_current(patch);
}

#[test]
fn a_surface_catches_up_when_it_is_enabled_again() {
    let mut app = app();
    let surface = app.spawn(BezierPatch::default());
    app.update();
    app.entity(surface)
        .insert((Disabled, BezierPatch::plane(Vec2::splat(3.0))));
    (0..2).for_each(|_| app.update());
    app.entity(surface).remove::<Disabled>();
    app.update();
    assert_close(
        mesh::positions(app.mesh(surface))
            .iter()
            .map(|p| p.x)
            .fold(0.0, f32::max),
        1.5,
        1e-6,
    );
}

#[test]
fn diagnostics_count_triangles_meshes_and_rebuilds() {
    let mut app = app();
    let teapot = app
        .add_plugins(BezierDiagnosticsPlugin)
        .add(BezierPatchSet::teapot());
    app.spawn(teapot.clone());
    app.spawn(teapot);
    app.spawn(BezierPatch::default());
    for rebuilds in [2.0, 0.0] {
        app.update();
        let store = app.world().resource::<DiagnosticsStore>();
        let paths = [
            BezierDiagnosticsPlugin::TRIANGLES,
            BezierDiagnosticsPlugin::MESHES,
            BezierDiagnosticsPlugin::REBUILDS,
        ];
        assert_eq!(
            paths.map(|path| store.get(&path).unwrap().value().unwrap()),
            [33_024.0, 2.0, rebuilds]
        );
    }
}

#[test]
fn curvature_tint_is_red_on_a_ball_blue_inside_it_and_goes_away() {
    let mut app = app();
    app.add_plugins((bevy::gizmos::GizmoPlugin, BezierGizmosPlugin));
    let ball = BezierPatchSet::try_from(Sphere::new(1.0)).unwrap();
    let mut aids = BezierGizmos::NONE;
    aids.curvature = true;
    for (set, strongest) in [(ball.clone(), 0), (ball.flipped(), 2)] {
        let surface = app.add(set);
        let surface = app.spawn((surface, aids));
        app.update();
        let Some(bevy::mesh::VertexAttributeValues::Float32x4(colours)) =
            app.mesh(surface).attribute(Mesh::ATTRIBUTE_COLOR)
        else {
            panic!("no colours");
        };
        let mut used = mesh::faces(app.mesh(surface))
            .into_iter()
            .flatten()
            .map(|at| colours[at]);
        assert!(used.all(|colour| colour[strongest] > colour[2 - strongest] + 0.2));
        app.entity(surface).remove::<BezierGizmos>();
        app.update();
        assert!(!app.mesh(surface).contains_attribute(Mesh::ATTRIBUTE_COLOR));
    }
}

#[test]
fn the_plugins_systems_have_no_ambiguous_order() {
    let mut app = app();
    app.add_plugins((
        bevy::gizmos::GizmoPlugin,
        BezierGizmosPlugin,
        BezierDiagnosticsPlugin,
    ))
    .update();
    let schedules = app.world().resource::<Schedules>();
    let (mut ours, mut ambiguous) = (0, Vec::new());
    for schedule in [
        schedules.get(PostUpdate).unwrap(),
        schedules.get(Last).unwrap(),
    ] {
        let names: std::collections::HashMap<_, _> = schedule
            .systems()
            .unwrap()
            .map(|(key, system)| (key, system.name().to_string()))
            .collect();
        let is_ours = |name: &str| name.starts_with("bevy_bezier_surface");
        ours += names.values().filter(|name| is_ours(name)).count();
        let conflicts = schedule.graph().conflicting_systems().iter();
        // An exclusive system conflicts over no data in particular with every other crate's.
        let pairs = conflicts
            .filter(|(a, b, data)| !data.is_empty() || (is_ours(&names[a]) && is_ours(&names[b])));
        let pairs = pairs.map(|(a, b, _)| [&names[a], &names[b]]);
        // Bevy leaves its own debug drawing unordered against everything.
        let pairs = pairs.filter(|pair| !pair.iter().any(|name| name.starts_with("bevy_gizmos::")));
        ambiguous.extend(
            pairs
                .filter(|pair| pair.iter().any(|name| is_ours(name)))
                .map(|pair| format!("{pair:?}")),
        );
    }
    assert!(
        ours >= 7 && ambiguous.is_empty(),
        "{ours} systems: {ambiguous:#?}"
    );
}
