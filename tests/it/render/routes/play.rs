//! A short game in which everything happens that could set a route apart.

use bevy::core_pipeline::prepass::{DepthPrepass, NormalPrepass};
use bevy::math::Affine3A;
use bevy::prelude::*;
use bevy_bezier_surface::{RebuildWhenSeen, prelude::*};
use fastrand::Rng;

use super::studio::{Shot, Studio};
use crate::plugin::game::tile;
use crate::support::app::Probe;
use crate::support::{orient, random, reweighted};

pub const FRAMES: usize = 14;

fn named(app: &mut App, name: &str) -> Entity {
    let mut names = app.world_mut().query::<(Entity, &Name)>();
    names
        .iter(app.world())
        .find(|found| found.1.as_str() == name)
        .unwrap()
        .0
}

fn spawn(app: &mut App, name: &str, at: Vec3, colour: Color, surface: impl Bundle) -> Entity {
    let material = StandardMaterial {
        cull_mode: None,
        double_sided: true,
        ..colour.into()
    };
    let material = MeshMaterial3d(app.world_mut().add_asset::<StandardMaterial>(material));
    app.spawn((
        Name::new(name.to_owned()),
        Transform::from_translation(at),
        material,
        surface,
    ))
}

/// With these, a vertex says whether it is on a border.
fn with_plain_uvs(set: BezierPatchSet) -> BezierPatchSet {
    set.patches()
        .map(|patch| patch.with_uv(Vec2::ZERO, Vec2::ONE).unwrap())
        .collect()
}

pub fn set_stage(app: &mut App) {
    let (grey, mut rng) = (Color::srgb(0.6, 0.6, 0.6), Rng::with_seed(4));
    let mut cameras = app.world_mut().query_filtered::<Entity, With<Camera3d>>();
    let camera = cameras.single(app.world()).unwrap();
    app.entity(camera).insert((DepthPrepass, NormalPrepass));
    let sun = DirectionalLight {
        shadow_maps_enabled: true,
        illuminance: 4000.0,
        ..default()
    };
    app.insert_resource(bevy::light::DirectionalLightShadowMap { size: 512 });
    app.spawn((
        sun,
        Transform::from_xyz(0.1, 1.0, 0.2).looking_at(Vec3::ZERO, Vec3::Y),
    ));
    spawn(
        app,
        "floor",
        Vec3::NEG_Y * 2.0,
        grey,
        BezierPatch::plane(Vec2::splat(30.0)),
    );

    let tangents = BezierMeshOptions::default().with_tangents();
    let sets = [
        (
            "teapot",
            with_plain_uvs(BezierPatchSet::teapot()),
            Tessellation::Segments(13, 13),
        ),
        (
            "ball",
            with_plain_uvs(Sphere::new(1.5).try_into().unwrap()),
            Tessellation::Segments(7, 5),
        ),
        (
            "quilt",
            with_plain_uvs(
                random::sheet(&mut rng, 4, 5, 0.3, true)
                    .into_iter()
                    .collect(),
            ),
            Tessellation::Tolerance(0.02),
        ),
    ];
    for ((name, set, density), x) in sets.into_iter().zip([-7.0, -1.0, 3.0]) {
        let surface = (
            app.add(set),
            density,
            tangents,
            BezierDeformation::default(),
        );
        spawn(app, name, vec3(x, 0.0, -4.0), Color::WHITE, surface);
    }
    for (name, set, x) in [
        ("painted ball", Sphere::new(1.0).try_into().unwrap(), -3.0),
        (
            "painted quilt",
            random::sheet(&mut rng, 2, 3, 0.3, false)
                .into_iter()
                .collect(),
            7.0,
        ),
    ] {
        let surface = (
            app.add(crate::tessellation::texture_coordinates::projected(&set)),
            Tessellation::Segments(5, 7),
            tangents,
            BezierDeformation::default(),
        );
        spawn(app, name, vec3(x, 0.0, 3.0), Color::WHITE, surface);
    }
    let shared = app.add(tile(0.0).into());
    for (name, x) in [("twin", -10.0), ("other twin", 8.0)] {
        spawn(app, name, vec3(x, 0.0, 2.0), grey, shared.clone());
    }
    let high = BezierPatch::from_heights(Rect::new(0.0, 0.0, 3.0, 3.0), [[0.0; 32]; 32]).unwrap();
    let mirrored = high.with_uv(Vec2::X, Vec2::Y).unwrap();
    spawn(
        app,
        "degree 31",
        vec3(4.0, 0.0, 2.0),
        grey,
        (mirrored, tangents, Tessellation::Depth(3)),
    );
    let weights = [
        [1.0, 2.0, 2.0, 1.0],
        [0.7; 4],
        [1.3; 4],
        [1.0, 2.0, 2.0, 1.0],
    ];
    let weighted = |x| tile(x).with_weights(weights).unwrap();
    let right = orient(reweighted(weighted(3.0), 0.37), 5);
    spawn(
        app,
        "left tile",
        vec3(-5.0, -1.0, 7.0),
        grey,
        (weighted(0.0), Tessellation::Depth(1)),
    );
    spawn(
        app,
        "right tile",
        vec3(-5.0, -1.0, 7.0),
        grey,
        (right, Tessellation::Segments(11, 6), BezierRoute::Direct),
    );

    let pane = |y| {
        BezierPatch::plane(Vec2::splat(3.0))
            .transformed(Affine3A::from_translation(Vec3::Y * y))
            .unwrap()
    };
    spawn(
        app,
        "red pane",
        vec3(0.0, 1.0, 1.0),
        Color::srgba(1.0, 0.0, 0.0, 0.7),
        pane(0.0),
    );
    spawn(
        app,
        "blue pane",
        vec3(0.0, 1.0, 1.0),
        Color::srgba(0.0, 0.0, 1.0, 0.7),
        pane(0.9),
    );
    spawn(
        app,
        "visitor",
        vec3(6.0, 2.0, 6.0),
        Color::WHITE,
        pane(300.0),
    );
    spawn(
        app,
        "latecomer",
        vec3(-8.0, 3.0, 4.0),
        Color::WHITE,
        (pane(-300.0), RebuildWhenSeen),
    );
    spawn(
        app,
        "cloud",
        vec3(3.0, 14.0, 9.0),
        Color::WHITE,
        (pane(0.0), RebuildWhenSeen),
    );
}

fn edit(app: &mut App, name: &str, change: impl Fn(Vec3) -> Vec3) {
    let surface = named(app, name);
    let mut patch = app.world_mut().get_mut::<BezierPatch>(surface).unwrap();
    patch
        .points_mut()
        .iter_mut()
        .for_each(|point| *point = change(*point));
}

pub fn act(app: &mut App, frame: usize) {
    let wave =
        |point: Vec3| point + Vec3::Y * 0.05 * (point.x + 2.0 * point.z + frame as f32).sin();
    for name in ["degree 31", "left tile", "right tile"] {
        edit(app, name, wave);
    }
    edit(app, "red pane", |point| point + Vec3::Y * 0.2);
    edit(app, "cloud", |point| point + Vec3::X * 0.2);
    edit(app, "latecomer", |point| {
        point + Vec3::Y * if frame == 6 { 300.0 } else { 0.1 }
    });
    for name in ["teapot", "ball", "quilt", "painted ball", "painted quilt"] {
        let surface = named(app, name);
        let points = app.live_points(surface);
        let mut offsets = app
            .world_mut()
            .get_mut::<BezierDeformation>(surface)
            .unwrap();
        // Every third frame is a local edit.
        let moving = points
            .iter()
            .enumerate()
            .filter(|(at, _)| !frame.is_multiple_of(3) || *at == 9);
        moving.for_each(|(at, &point)| *offsets.offset_mut(at) += (wave(point) - point) * 0.2);
    }
    let twin = named(app, "twin");
    let shared = app.get::<BezierSurface>(twin).id();
    app.world_mut()
        .resource_mut::<Assets<BezierPatchSet>>()
        .get_mut(shared)
        .unwrap()
        .points_mut()[5]
        .y += 0.4;

    match frame {
        2 => {
            let visitor = named(app, "visitor");
            let look = (
                app.get::<Mesh3d>(visitor).clone(),
                app.get::<MeshMaterial3d<StandardMaterial>>(visitor).clone(),
            );
            app.spawn((
                Name::new("outline"),
                look,
                Transform::from_xyz(9.0, 2.0, -2.0),
            ));
        }
        4 => edit(app, "visitor", |point| point - Vec3::Y * 300.0),
        // Bevy's buffers start at a megabyte.
        5 => {
            _ = spawn(
                app,
                "large",
                vec3(0.0, 3.0, -9.0),
                Color::WHITE,
                (tile(0.0), Tessellation::Depth(8)),
            )
        }
        6 => edit(app, "large", wave),
        7 => {
            for name in ["teapot", "red pane", "visitor"] {
                let surface = named(app, name);
                let (id, count) = (
                    app.get::<Mesh3d>(surface).id(),
                    app.mesh(surface).count_vertices(),
                );
                let mut meshes = app.world_mut().resource_mut::<Assets<Mesh>>();
                meshes
                    .get_mut(id)
                    .unwrap()
                    .insert_attribute(Mesh::ATTRIBUTE_UV_1, vec![[0.25, 0.5]; count]);
            }
        }
        8 => {
            for name in ["left tile", "ball"] {
                let surface = named(app, name);
                app.entity(surface).insert(Tessellation::Depth(4));
            }
        }
        9 => {
            let large = named(app, "large");
            app.entity(large).despawn();
        }
        11 => {
            let teapot = named(app, "teapot");
            app.entity(teapot).insert(BezierRoute::Direct);
        }
        _ => {}
    }
}

/// The main world runs ahead, as in a game, and the shots are collected afterwards.
pub fn play(mut studio: Studio) -> Vec<Shot> {
    set_stage(&mut studio.app);
    studio.warm_up();
    for frame in 0..FRAMES {
        act(&mut studio.app, frame);
        studio.app.update();
    }
    let shots = (0..FRAMES).map(|_| studio.next_shot()).collect();
    assert_eq!(studio.app.should_exit(), None);
    shots
}
