//! What happens out of the plugin's sight.

use bevy::camera::primitives::Aabb;
use bevy::ecs::entity_disabling::Disabled;
use bevy::prelude::*;
use bevy_bezier_surface::{BezierSurfaceSystems, prelude::*};

use super::{plane, replace_asset, steps, tile, width};
use crate::support::app::{Probe, app};
use crate::support::assert_close;

#[derive(Clone, Component, Default)]
pub struct Pooled;

#[derive(Component, Default)]
#[component(storage = "SparseSet")]
struct SparselyPooled;

/// Disables entities, lets something happen, and enables them. Each takes a few frames.
type Meanwhile = fn(&mut App, &[Entity], &dyn Fn(&mut App));

fn for_each_disabling_component(test: impl Fn(App, Meanwhile)) {
    fn meanwhile<C: Component + Default>(app: &mut App, all: &[Entity], act: &dyn Fn(&mut App)) {
        all.iter()
            .for_each(|&one| _ = app.entity(one).insert(C::default()));
        steps(app, 3);
        act(app);
        steps(app, 3);
        all.iter()
            .for_each(|&one| _ = app.entity(one).remove::<C>());
        app.update();
    }
    fn app_with<C: Component>() -> App {
        let mut app = app();
        app.world_mut().register_disabling_component::<C>();
        app
    }
    test(app(), meanwhile::<Disabled>);
    test(app_with::<Pooled>(), meanwhile::<Pooled>);
    test(app_with::<SparselyPooled>(), meanwhile::<SparselyPooled>);
}

#[test]
fn a_point_moved_while_it_or_its_surface_is_disabled_holds() {
    for_each_disabling_component(|mut app, meanwhile| {
        let asset = app.add(plane(2.0).into());
        let patch = app.spawn((plane(2.0), SpawnControlPoints));
        for surface in [patch, app.spawn((asset, SpawnControlPoints))] {
            app.update();
            let point = app.driver(surface, 5);
            for (y, all) in [
                (5.0, &[surface][..]),
                (6.0, &[point]),
                (7.0, &[surface, point]),
            ] {
                meanwhile(&mut app, all, &|app| app.transform(point).translation.y = y);
                assert_eq!(app.live_points(surface)[5].y, y);
                app.assert_current(surface);
            }
        }
    });
}

#[test]
fn a_pin_under_a_disabled_parent_stays_where_it_is() {
    for_each_disabling_component(|mut app, meanwhile| {
        let parent = app.spawn(Transform::from_xyz(100.0, 0.0, 0.0));
        let pin = app.spawn((Transform::default(), ChildOf(parent)));
        let surface = app.spawn((plane(2.0), ControlPoints::from_iter([(0, pin)])));
        app.update();
        meanwhile(&mut app, &[parent], &|app| {
            app.transform(surface).translation.x = 10.0;
            app.update();
            assert_eq!(app.live_points(surface)[0].x, 90.0);
        });
        assert_eq!(app.live_points(surface)[0].x, 90.0);
        meanwhile(&mut app, &[parent], &|app| {
            app.transform(parent).translation.x = 50.0
        });
        assert_eq!(app.live_points(surface)[0].x, 40.0);
    });
}

#[test]
fn an_instance_wakes_with_the_mesh_bounds_and_place_of_the_present() {
    for_each_disabling_component(|mut app, meanwhile| {
        let asset = app.add(plane(1.0).into());
        let [sleeper, _] = [(); 2].map(|()| app.spawn(asset.clone()));
        app.update();
        meanwhile(&mut app, &[sleeper], &|app| {
            replace_asset(app, &asset, plane(20.0));
            app.transform(sleeper).translation.x = 7.0;
        });
        assert_close(app.get::<Aabb>(sleeper).half_extents.x, 10.0, 1e-4);
        assert_eq!(app.get::<GlobalTransform>(sleeper).translation().x, 7.0);
    });
}

#[test]
fn components_removed_while_disabled_are_gone() {
    for_each_disabling_component(|mut app, meanwhile| {
        app.spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, 1000.0)));
        let surface = app.spawn((
            plane(2.0),
            BezierLod::Distance(default()),
            SpawnControlPoints,
        ));
        app.update();
        meanwhile(&mut app, &[surface], &|app| {
            app.entity(surface)
                .remove::<(BezierLod, SpawnControlPoints)>();
        });
        app.entity(surface).insert(Tessellation::Depth(5));
        app.update();
        assert_eq!(app.mesh(surface).count_vertices(), 1089);
        assert_eq!(app.count::<ControlPoint>(), 0);
        meanwhile(&mut app, &[surface], &|app| {
            _ = app.entity(surface).remove::<BezierPatch>()
        });
        assert_eq!(app.count::<Mesh3d>(), 0);
    });
}

#[test]
fn a_tile_is_stitched_to_the_neighbours_that_are_enabled() {
    for_each_disabling_component(|mut app, meanwhile| {
        let coarse = app.spawn((tile(0.0), Tessellation::Depth(1)));
        let fine = app.spawn((tile(3.0), Tessellation::Depth(3)));
        app.update();
        meanwhile(&mut app, &[fine], &|app| {
            assert_eq!(app.mesh(coarse).count_vertices(), 9)
        });
        assert_eq!(app.mesh(coarse).count_vertices(), 15);
        meanwhile(&mut app, &[coarse], &|app| {
            _ = app.entity(fine).insert(Tessellation::Depth(2))
        });
        assert_eq!(app.mesh(coarse).count_vertices(), 11);
    });
}

#[test]
fn removals_while_the_plugins_sets_are_paused_are_noticed() {
    #[derive(Resource)]
    struct Paused;
    use BezierSurfaceSystems::{Bind, Deform, Lod, Rebuild};
    let mut app = app();
    let sets = (Bind, Deform, Lod, Rebuild).run_if(not(resource_exists::<Paused>));
    app.configure_sets(PostUpdate, sets);
    let surface = app.spawn((plane(2.0), Tessellation::Depth(1), SpawnControlPoints));
    app.update();
    app.insert_resource(Paused)
        .entity(surface)
        .remove::<(Tessellation, SpawnControlPoints)>();
    steps(&mut app, 5);
    app.world_mut().remove_resource::<Paused>();
    app.update();
    assert_eq!(
        (
            app.mesh(surface).count_vertices(),
            app.count::<ControlPoint>()
        ),
        (289, 0)
    );
}

#[test]
fn every_form_of_removal_leaves_what_the_remaining_components_say() {
    let removals: [(fn(&mut EntityWorldMut), bool); 5] = [
        (
            |entity| _ = entity.remove_with_requires::<BezierPatch>(),
            false,
        ),
        (
            |entity| _ = entity.retain::<(Transform, Mesh3d, Children)>(),
            false,
        ),
        (|entity| _ = entity.clear(), false),
        (
            |entity| _ = entity.retain::<(BezierPatch, Transform, GlobalTransform)>(),
            true,
        ),
        (
            |entity| _ = entity.remove::<(Mesh3d, SpawnControlPoints)>(),
            true,
        ),
    ];
    for (remove, keeps_shape) in removals {
        let mut app = app();
        let surface = app.spawn((plane(2.0), SpawnControlPoints));
        app.update();
        remove(&mut app.entity(surface));
        steps(&mut app, 3);
        let counts = [
            app.count::<Mesh3d>(),
            app.mesh_count(),
            app.count::<ControlPoint>(),
        ];
        assert_eq!(counts, [keeps_shape.into(), keeps_shape.into(), 0]);
        app.entity(surface).insert(plane(4.0));
        app.update();
        assert_eq!(width(&app, surface), 4.0);
    }
}

#[test]
fn a_mesh_that_the_game_removes_from_the_assets_is_built_again() {
    let mut app = app();
    let asset = app.add(plane(2.0).into());
    for surface in [app.spawn(plane(2.0)), app.spawn(asset)] {
        app.update();
        let id = app.get::<Mesh3d>(surface).id();
        app.world_mut().resource_mut::<Assets<Mesh>>().remove(id);
        steps(&mut app, 2);
        app.assert_current(surface);
    }
}

#[test]
fn an_edit_in_the_frame_of_being_disabled_between_the_stages_is_not_lost() {
    let mut app = app();
    let surface = app.spawn(plane(2.0));
    let cull = move |mut commands: Commands, mut frame: Local<u32>| {
        *frame += 1;
        commands.entity(surface).insert_if(Disabled, || *frame == 2);
    };
    app.add_systems(
        PostUpdate,
        cull.after(BezierSurfaceSystems::Deform)
            .before(BezierSurfaceSystems::Lod),
    );
    app.update();
    app.entity(surface).insert(plane(4.0));
    steps(&mut app, 3);
    app.entity(surface).remove::<Disabled>();
    assert!(app.step().rebuilt[0].shape_changed);
    assert_eq!(width(&app, surface), 4.0);
}

#[test]
fn an_instance_that_slept_through_the_end_of_its_asset_leaves_the_others_alone() {
    let mut app = app();
    let asset = app.add(plane(1.0).into());
    let surfaces = [(); 2].map(|()| app.spawn(asset.clone()));
    app.update();
    app.entity(surfaces[0]).insert(Disabled);
    replace_asset(&mut app, &asset, plane(5.0));
    app.update();
    app.world_mut()
        .resource_mut::<Assets<BezierPatchSet>>()
        .remove(&asset.0);
    app.entity(surfaces[0]).remove::<Disabled>();
    app.update();
    assert_eq!(surfaces.map(|surface| width(&app, surface)), [1.0, 5.0]);
}

#[test]
fn a_surface_that_is_taken_from_under_a_disabled_entity_is_in_its_place() {
    let mut app = app();
    let [awake, asleep] = [(); 2].map(|()| app.spawn(Transform::default()));
    let carrier = app.spawn((Transform::from_xyz(5.0, 0.0, 0.0), ChildOf(awake)));
    let surface = app.spawn(BezierPatch::default());
    app.entity(asleep).insert(Disabled);
    app.update();
    app.entity(carrier).insert(ChildOf(asleep));
    app.entity(surface).insert(ChildOf(carrier));
    app.update();
    app.entity(carrier).insert(ChildOf(awake));
    app.update();
    assert_eq!(app.get::<GlobalTransform>(surface).translation().x, 5.0);
}
