//! A model with an entity for each part.

use std::collections::{BTreeMap, BTreeSet};

use bevy::camera::primitives::Aabb;
use bevy::ecs::system::RunSystemOnce;
use bevy::mesh::VertexAttributeValues;
use bevy::prelude::*;
use bevy::world_serialization::WorldSerializationPlugin;
use bevy_bezier_surface::{DistanceLod, WithoutBezierMeshes, prelude::*};

use crate::plugin::game::{replace_asset, tile};
use crate::support::app::{Probe, app, app_in};
use crate::support::{logs, mesh};

#[derive(Clone, Copy, Debug, PartialEq, Component, Reflect)]
#[reflect(Component)]
enum Paint {
    Plain,
    Gold,
}

/// A row of arches, each in the part of that name.
fn arcade(names: &[&str]) -> BezierPatchSet {
    let mut set = BezierPatchSet::from_iter((0..names.len()).map(|k| tile(3.0 * k as f32)));
    for (patch, &name) in names.iter().enumerate() {
        set.set_part(patch, Some(name).filter(|name| !name.is_empty()))
            .unwrap();
    }
    set
}

fn parts(app: &App, model: Entity) -> BTreeMap<String, Entity> {
    let children = app.world().get::<Children>(model).into_iter().flatten();
    let named = |&child: &Entity| {
        let name = app.world().get::<BezierPart>(child)?.name.clone();
        Some((name.unwrap_or_default(), child))
    };
    children.filter_map(named).collect()
}

/// Each part's name, followed by a star if it is golden.
fn dress(app: &App, model: Entity) -> String {
    let worn = |(name, part): (String, Entity)| {
        assert!(app.mesh(part).count_vertices() > 0);
        name + if *app.get::<Paint>(part) == Paint::Gold {
            "*"
        } else {
            ""
        }
    };
    Vec::from_iter(parts(app, model).into_iter().map(worn)).join(",")
}

fn golden(part: &str) -> PartMaterials<Paint> {
    PartMaterials::new(Paint::Plain).with(part, Paint::Gold)
}

#[test]
fn each_part_gets_an_entity_and_its_material_in_the_first_frame() {
    let mut app = app();
    let surface = app.add(arcade(&["a", "b", "", "a"]));
    let [model, twin] = [0.0, 50.0].map(|z| {
        app.spawn((
            surface.clone(),
            golden("b"),
            Transform::from_xyz(0.0, 0.0, z),
        ))
    });
    assert_eq!(app.step().rebuilt.len(), 6);
    assert_eq!(dress(&app, model), ",a,b*");
    assert!(app.world().get::<Mesh3d>(model).is_none());
    assert_eq!(app.mesh_count(), 3);
    let a = parts(&app, twin)["a"];
    assert_eq!(
        (app.get::<Name>(a).as_str(), app.mesh(a).count_vertices()),
        ("a", 2 * 289)
    );
    assert_eq!(app.get::<GlobalTransform>(a).translation().z, 50.0);
    assert_eq!(app.step().rebuilt.len(), 0);

    app.entity(model).insert(golden("a"));
    assert_eq!(dress(&app, model), ",a*,b");
}

#[test]
fn seams_between_parts_stay_closed_under_detail_and_deformation() {
    for lod in [
        BezierLod::Pixels(2.0),
        BezierLod::Distance(DistanceLod::new(1.0..12.0, 0..=4)),
    ] {
        let mut app = app();
        let surface = app.add(arcade(&["a", "b", "c", "d"]));
        let model = app.spawn((surface, SpawnParts, SpawnControlPoints, lod));
        let camera = app.spawn(Camera3d::default());
        app.update();
        let parts = Vec::from_iter(parts(&app, model).into_values());
        for frame in 0..30 {
            app.transform(camera).translation = vec3(0.5 * frame as f32, 2.5, 0.0);
            let point = app.driver(model, frame);
            app.transform(point).translation.y += 0.5;
            app.update();
            assert_eq!(app.outlines(&parts, 1e-9), 1, "frame {frame}");
        }
        let shown = Vec::from_iter(parts.iter().flat_map(|&part| app.live_points(part)));
        assert!(
            app.live_points(model)
                .iter()
                .all(|point| shown.contains(point))
        );
        assert!(app.mesh(parts[3]).count_vertices() > app.mesh(parts[0]).count_vertices());
    }
}

#[test]
fn a_part_that_stands_on_an_inner_seam_of_another_is_stitched_to_it() {
    use Tessellation::{Depth, Tolerance};
    let on_seam = |app: &App, part: Entity| {
        let mut points = mesh::positions(app.mesh(part));
        points.retain(|point| (point.x - 3.0).abs() < 1e-5 && point.y <= 1.5 + 1e-5);
        BTreeSet::from_iter(
            points
                .iter()
                .map(|point| point.to_array().map(f32::to_bits)),
        )
    };
    let foot = [0.0, 2.0, 2.0, 0.0];
    let row = |r: usize| [0.0, 1.0].map(|out| vec3(3.0 + out, foot[r] + 9.0 * out, -(r as f32)));
    let mut wall = BezierPatchSet::from(BezierPatch::new((0..4).map(row)).unwrap());
    wall.set_part(0, Some("wall")).unwrap();
    let mut set = arcade(&["floor", "floor"]);
    let (mut app, floor_alone) = (app(), set.clone());
    set.join(&wall);
    let surface = app.add(floor_alone);
    let model = app.spawn((surface.clone(), SpawnParts, Depth(3)));
    app.update();
    replace_asset(&mut app, &surface, set);
    app.update();
    let [floor, wall] = ["floor", "wall"].map(|name| parts(&app, model)[name]);
    for densities in [
        [Depth(3), Depth(1)],
        [Depth(1), Depth(3)],
        [Tolerance(0.1), Tolerance(0.003)],
        [Tolerance(0.003), Depth(5)],
    ] {
        app.entity(floor).insert(densities[0]);
        app.entity(wall).insert(densities[1]);
        app.update();
        assert!(on_seam(&app, floor).len() > 8, "{densities:?}");
        assert_eq!(on_seam(&app, floor), on_seam(&app, wall), "{densities:?}");
    }
}

#[test]
fn a_model_in_parts_is_stitched_to_its_siblings_as_it_moves() {
    let mut app = app();
    let surface = app.add(arcade(&["a", "b"]));
    let model = app.spawn((surface, SpawnParts, Tessellation::Depth(1)));
    let fine = app.spawn((tile(20.0), Tessellation::Depth(3)));
    for (x, vertices) in [(0.0, 9), (14.0, 15), (14.1, 9), (14.0, 15)] {
        app.transform(model).translation.x = x;
        app.update();
        let [a, b] = ["a", "b"].map(|name| parts(&app, model)[name]);
        assert_eq!(app.mesh(b).count_vertices(), vertices);
        assert!(vertices == 9 || app.outlines(&[a, b, fine], 1e-5) == 1);
    }
}

#[test]
fn a_clone_takes_new_materials_and_settings_at_once() {
    let mut app = app();
    // Parts get it too, and must not be divided in their turn.
    app.add_observer(|added: On<Add, BezierSurface>, mut commands: Commands| {
        commands.entity(added.entity).insert(SpawnParts);
    });
    let surface = app.add(arcade(&["a", "b"]));
    let model = app.spawn((surface, golden("a")));
    app.update();
    let clone =
        (app.entity(model)).clone_and_spawn_with_opt_out(|all| _ = all.linked_cloning(true));
    app.entity(clone).insert((
        golden("b"),
        Tessellation::Depth(1),
        Transform::from_xyz(0.0, 9.0, 0.0),
    ));
    app.update();
    assert_eq!([model, clone].map(|one| dress(&app, one)), ["a*,b", "a,b*"]);
    assert_eq!(
        (
            app.mesh(parts(&app, clone)["a"]).count_vertices(),
            app.count::<Mesh3d>()
        ),
        (9, 4)
    );
}

#[test]
fn parts_come_and_go_with_the_asset() {
    let mut app = app();
    let surface = app.add(arcade(&["a", "b", "c"]));
    let model = app.spawn((surface.clone(), Name::new("arcade"), golden("new")));
    app.update();
    logs::assert_one_warning(
        "arcade",
        r#"names the part "new", but the model has ["a", "b", "c"]"#,
    );
    let before = parts(&app, model);
    app.entity(before["c"]).despawn();

    replace_asset(&mut app, &surface, arcade(&["new", "a", "c"]));
    app.update();
    assert_eq!(dress(&app, model), "a,new*");
    assert_eq!(app.get::<Aabb>(before["a"]).center.x, 4.5);
    assert!(app.world().get_entity(before["b"]).is_err());

    app.entity(model).despawn();
    (0..3).for_each(|_| app.update());
    assert_eq!(
        (
            app.mesh_count(),
            app.world().resource::<Assets<BezierPatchSet>>().len()
        ),
        (0, 1)
    );
}

#[test]
fn a_model_can_be_taken_apart_and_put_together() {
    let mut app = app();
    let surface = app.add(arcade(&["a", "b"]));
    let model = app.spawn(surface);
    for _ in 0..2 {
        app.update();
        app.assert_current(model);
        assert_eq!(app.count::<Mesh3d>(), 1);
        app.entity(model).insert(SpawnParts);
        app.update();
        assert_eq!((app.count::<Mesh3d>(), parts(&app, model).len()), (2, 2));
        app.entity(model).remove::<SpawnParts>();
    }
}

#[test]
fn a_part_keeps_its_own_settings_until_the_models_change() {
    let mut app = app();
    let surface = app.add(arcade(&["a", "b"]));
    let model = app.spawn((surface, SpawnParts, Tessellation::Depth(1)));
    app.update();
    let [a, b] = ["a", "b"].map(|name| parts(&app, model)[name]);
    let vertices = |app: &mut App| {
        app.update();
        [a, b].map(|part| app.mesh(part).count_vertices())
    };
    app.entity(b).insert(Tessellation::Depth(2));
    app.entity(model)
        .insert(BezierMeshOptions::default().with_tangents());
    assert_eq!(vertices(&mut app), [11, 25]);
    assert!(app.mesh(b).contains_attribute(Mesh::ATTRIBUTE_TANGENT));
    app.entity(model)
        .insert(Tessellation::Depth(3))
        .remove::<BezierMeshOptions>();
    assert_eq!(vertices(&mut app), [81, 81]);
    assert!(!app.mesh(b).contains_attribute(Mesh::ATTRIBUTE_TANGENT));
}

#[test]
fn a_ray_finds_the_part_unless_the_filter_has_only_the_model() {
    let mut app = app();
    let surface = app.add(arcade(&["a", "b"]));
    let model = app.spawn((surface, SpawnParts));
    app.update();
    let cast = |all: BezierSurfaces, models: BezierSurfaces<With<SpawnParts>>| {
        let down = Ray3d::new(vec3(4.0, 9.0, -1.0), Dir3::NEG_Y);
        [all.ray_cast(down, 20.0), models.ray_cast(down, 20.0)]
            .map(|hit| hit.map(|(entity, _)| entity))
    };
    let found = app.world_mut().run_system_once(cast).unwrap();
    assert_eq!(found, [parts(&app, model)["b"], model].map(Some));
    app.entity(model).despawn_related::<Children>();
    assert_eq!(app.world_mut().run_system_once(cast).unwrap(), [None; 2]);
}

#[test]
fn a_model_in_parts_survives_a_scene_with_or_without_them() {
    let folder = tempfile::tempdir().unwrap();
    arcade(&["a", "b"])
        .save(folder.path().join("arcade.bezier.ron"))
        .unwrap();
    let new_app = || {
        let mut app = app_in(folder.path(), false);
        app.add_plugins(WorldSerializationPlugin)
            .register_type::<PartMaterials<Paint>>();
        app
    };
    for saves_parts in [true, false] {
        let mut app = new_app();
        let dent = BezierDeformation::from_iter([(7, Vec3::Y)]);
        let model = app.spawn((app.load("arcade.bezier.ron"), golden("b"), dent));
        app.run_until("two parts", |app| app.count::<Mesh3d>() == 2);
        let [a, b] = ["a", "b"].map(|name| parts(&app, model)[name]);
        app.transform(b).translation.y = 5.0;

        let registry = app.world().resource::<AppTypeRegistry>().read();
        let mut builder = DynamicWorldBuilder::from_world(app.world(), &registry);
        builder = match saves_parts {
            true => builder.extract_entities([model, a, b].into_iter()),
            false => builder.deny_component::<Children>().extract_entity(model),
        };
        let text = builder
            .build()
            .without_bezier_meshes()
            .serialize(&registry)
            .unwrap();
        std::fs::write(folder.path().join("saved.scn.ron"), text).unwrap();

        let mut app = new_app();
        let root = app.spawn(DynamicWorldRoot(app.world().load_asset("saved.scn.ron")));
        app.run_until("two parts", |app| app.count::<Mesh3d>() == 2);
        let model = app.get::<Children>(root)[0];
        assert_eq!(
            (dress(&app, model).as_str(), app.count::<BezierPart>()),
            ("a,b*", 2)
        );
        let b = parts(&app, model)["b"];
        assert_eq!(
            app.get::<Transform>(b).translation.y,
            if saves_parts { 5.0 } else { 0.0 }
        );
        assert!(app.live_points(b).contains(&vec3(3.0, 3.0, -1.0)));
    }
}

#[test]
fn vertex_attributes_can_tell_the_models_patch_and_part_also_in_parts() {
    let numbered = BezierVertexAttributes::default().with(Mesh::ATTRIBUTE_UV_1, |vertex| {
        let part = vertex.part.map_or(-1.0, |part| part as f32);
        vec2(vertex.model_patch as f32, part)
    });
    let mut app = app();
    let asset = app.add(default());
    let whole = app.spawn((asset.clone(), numbered.clone()));
    let in_parts = app.spawn((asset.clone(), numbered, SpawnParts));
    // The second model has the same patches in the part "a", under other numbers.
    for (names, first_x, expected_parts) in [
        (&["a", "", "b", "a"][..], 0.0, &[0, -1, 1, 0][..]),
        (&["b", "a", "", "b", "a"], -3.0, &[0, 1, -1, 0, 1]),
    ] {
        let mut set = arcade(names);
        for point in set.points_mut() {
            point.x += first_x;
        }
        replace_asset(&mut app, &asset, set);
        app.update();
        for surface in parts(&app, in_parts).into_values().chain([whole]) {
            let found = app.mesh(surface);
            let Some(VertexAttributeValues::Float32x2(numbers)) =
                found.attribute(Mesh::ATTRIBUTE_UV_1)
            else {
                panic!("no numbers");
            };
            let positions = mesh::positions(found);
            for face in mesh::faces(found) {
                let middle = face.iter().map(|&at| positions[at].x).sum::<f32>() / 3.0;
                let patch = ((middle - first_x) / 3.0) as usize;
                assert_eq!(
                    numbers[face[0]],
                    [patch as f32, expected_parts[patch] as f32]
                );
            }
        }
    }
}
