//! Each route against Bevy's own, by what is in the vertex buffers and in the picture.
//!
//! These need a graphics driver, and run one at a time:
//! `cargo test routes -- --ignored --test-threads 1`.

mod play;
mod readback;
mod studio;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use bevy::ecs::system::RunSystemOnce;
use bevy::prelude::*;
use bevy::render::RenderStartup;
use bevy::render::error_handler::{RenderErrorHandler, RenderErrorPolicy};
use bevy::render::mesh::allocator::MeshAllocatorSettings;

use bevy::render::settings::{WgpuLimits, WgpuSettings, WgpuSettingsPriority};
use bevy_bezier_surface::prelude::*;

use crate::plugin::game::tile;
use crate::support::app::{Probe, app};
use crate::support::logs;
use play::play;
use studio::{AfterFrame, Shot, Studio};

static BY_BEVY: LazyLock<Vec<Shot>> = LazyLock::new(|| play(studio(BezierRoute::Asset)));

fn studio(route: BezierRoute) -> Studio {
    Studio::new(route, default(), |_| {})
}

fn differing_pixels(a: &Shot, b: &Shot, beyond: u8) -> usize {
    let pairs = a.pixels.chunks(4).zip(b.pixels.chunks(4));
    pairs
        .filter(|(a, b)| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > beyond))
        .count()
}

#[track_caller]
fn assert_same_pictures(found: &[Shot], expected: &[Shot], most: usize) {
    for (frame, (found, expected)) in found.iter().zip(expected).enumerate() {
        let differing = differing_pixels(found, expected, most.min(3) as u8);
        assert!(
            differing <= most,
            "{differing} pixels differ in frame {frame}"
        );
    }
}

/// Borders have the same bits, and all else is the same but for rounding.
#[track_caller]
fn assert_evaluated_alike(found: &[Shot], expected: &[Shot]) {
    let mut rounded_otherwise = std::collections::HashSet::new();
    for (frame, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            found.vertices.keys().eq(expected.vertices.keys()),
            "frame {frame}"
        );
        for ((name, found), expected) in found.vertices.iter().zip(expected.vertices.values()) {
            assert_eq!(found.len(), expected.len());
            for (found, expected) in found.iter().zip(expected) {
                let is_on_border = expected[6..8].iter().any(|t| t.fract() == 0.0);
                let allowed = |at: usize| match at {
                    0..3 if is_on_border => 0.0,
                    0..3 => 2e-5 * expected[at].abs().max(1.0),
                    _ => 5e-3,
                };
                let is_near =
                    (0..found.len()).all(|at| (found[at] - expected[at]).abs() <= allowed(at));
                assert!(
                    is_near,
                    "{name} in frame {frame}: {found:?} for {expected:?}"
                );
                rounded_otherwise.extend((found != expected).then_some(name.as_str()));
            }
        }
    }
    for name in [
        "teapot",
        "ball",
        "quilt",
        "painted ball",
        "painted quilt",
        "twin",
        "degree 31",
        "left tile",
        "large",
    ] {
        assert!(
            rounded_otherwise.contains(name),
            "{name} was never on the GPU"
        );
    }
    assert_same_pictures(found, expected, 8);
}

#[test]
#[ignore = "needs a graphics driver"]
fn the_game_that_routes_are_compared_by_shows_what_it_should() {
    for (frame, pair) in BY_BEVY.windows(2).enumerate() {
        assert!(
            differing_pixels(&pair[0], &pair[1], 3) > 100,
            "frame {frame} stands still"
        );
    }
    let first_seen = |name| {
        BY_BEVY
            .iter()
            .position(|shot| shot.vertices.contains_key(name))
    };
    assert_eq!(["cloud", "latecomer"].map(first_seen), [Some(0), Some(6)]);
}

#[test]
#[ignore = "needs a graphics driver"]
fn direct_upload_gives_the_bytes_and_pixels_of_bevys_route() {
    let shots = play(studio(BezierRoute::Direct));
    for (frame, (found, expected)) in shots.iter().zip(&*BY_BEVY).enumerate() {
        assert!(found.vertices == expected.vertices, "frame {frame}");
    }
    assert_same_pictures(&shots, &BY_BEVY, 0);
}

#[test]
#[ignore = "needs a graphics driver"]
fn the_gpu_agrees_with_the_cpu_in_one_dispatch_or_many() {
    let small_bindings = WgpuSettings {
        constrained_limits: Some(WgpuLimits {
            max_storage_buffer_binding_size: 2_200_000,
            ..default()
        }),
        ..default()
    };
    assert_evaluated_alike(&play(studio(BezierRoute::Gpu)), &BY_BEVY);
    let [found, expected] = [BezierRoute::Gpu, BezierRoute::Asset]
        .map(|route| play(Studio::new(route, small_bindings.clone(), |_| {})));
    assert_evaluated_alike(&found, &expected);
}

#[test]
#[ignore = "needs a graphics driver"]
fn within_the_limits_of_webgl2_the_cpu_takes_over_and_says_so_once() {
    // Bevy keeps what it learns from the first device in statics, so this needs a process of its own.
    if std::env::var_os("BEZIER_ALONE").is_none() {
        let mut alone = std::process::Command::new(std::env::current_exe().unwrap());
        let output = alone
            .env("BEZIER_ALONE", "1")
            .args(["--ignored", "webgl2"])
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        return assert!(report.contains("ok. 1 passed"), "{report}");
    }

    let settings = WgpuSettings {
        priority: WgpuSettingsPriority::WebGL2,
        limits: WgpuLimits::downlevel_webgl2_defaults(),
        ..default()
    };
    let [found, expected] = [BezierRoute::Gpu, BezierRoute::Asset]
        .map(|route| play(Studio::new(route, settings.clone(), |_| {})));
    assert_same_pictures(&found, &expected, 0);
    logs::assert_one_warning("cannot run the compute shader", "falls back");
}

#[test]
#[ignore = "needs a graphics driver"]
fn meshes_with_buffers_of_their_own_stay_on_the_cpu() {
    fn lower_threshold(mut slabs: ResMut<MeshAllocatorSettings>) {
        slabs.large_threshold = 100_000;
    }
    let foreseen = Studio::new(BezierRoute::Gpu, default(), |render_app| {
        render_app
            .world_mut()
            .run_system_once(lower_threshold)
            .unwrap();
    });
    assert_same_pictures(&play(foreseen), &BY_BEVY, 8);
    logs::assert_one_warning("larger than a shader may write", "falls back");

    let unforeseen = Studio::new(BezierRoute::Gpu, default(), |render_app| {
        render_app.add_systems(RenderStartup, lower_threshold);
    });
    // The main world hears of it two frames after the first deformation that keeps its plan.
    assert_same_pictures(&play(unforeseen)[4..], &BY_BEVY[4..], 0);
    logs::assert_one_warning("that no shader may write", "could not be evaluated");
}

#[test]
#[ignore = "needs a graphics driver"]
fn only_the_asset_route_sends_events_and_only_the_gpus_leaves_the_asset_behind() {
    for route in [BezierRoute::Asset, BezierRoute::Direct, BezierRoute::Gpu] {
        let mut studio = studio(BezierRoute::Direct);
        let surface = studio.app.spawn((tile(0.0), route));
        studio.warm_up();
        let app = &mut studio.app;
        app.entity(surface).insert(tile(50.0));
        app.update();
        let id = app.get::<Mesh3d>(surface).id();
        let events = app.world().resource::<Messages<AssetEvent<Mesh>>>();
        assert_eq!(
            events
                .get_cursor()
                .read(events)
                .any(|event| event.is_modified(id)),
            route == BezierRoute::Asset
        );
        let cast = |mut caster: MeshRayCast, surfaces: BezierSurfaces| {
            let ray = Ray3d::new(vec3(51.0, 9.0, -1.0), Dir3::NEG_Y);
            let settings = MeshRayCastSettings::default().with_visibility(RayCastVisibility::Any);
            [
                !caster.cast_ray(ray, &settings).is_empty(),
                surfaces.ray_cast(ray, 99.0).is_some(),
            ]
        };
        assert_eq!(
            app.world_mut().run_system_once(cast).unwrap(),
            [route != BezierRoute::Gpu, true]
        );
        app.entity(surface).remove::<BezierRoute>();
        app.update();
        app.assert_current(surface);
    }
}

#[test]
#[ignore = "needs a graphics driver"]
fn deformed_surfaces_come_back_after_the_device_is_lost() {
    for route in [BezierRoute::Direct, BezierRoute::Gpu] {
        let devices = Arc::new(AtomicUsize::new(0));
        let counter = devices.clone();
        let mut studio = Studio::new(route, default(), |render_app| {
            render_app.add_systems(RenderStartup, move || {
                _ = counter.fetch_add(1, Ordering::Relaxed)
            });
        });
        studio.app.insert_resource(RenderErrorHandler(|_, _, _| {
            RenderErrorPolicy::Recover(default())
        }));
        let surface = studio.app.spawn((tile(0.0), Name::new("sheet")));
        studio.warm_up();
        studio.app.entity(surface).insert(tile(1.0));
        let before = studio.warm_up().vertices;
        studio.app.insert_resource(AfterFrame::LoseDevice);
        studio.app.update();
        studio.app.insert_resource(AfterFrame::Nothing);
        studio
            .app
            .run_until("a new device", |_| devices.load(Ordering::Relaxed) == 2);
        studio.app.insert_resource(AfterFrame::Shoot);
        assert!(studio.warm_up().vertices == before && before["sheet"][0][0] > 1.0);
    }
}

#[test]
fn without_a_renderer_the_plugin_changes_nothing() {
    let mut app = app();
    app.add_plugins(BezierRenderPlugin).finish();
    let surface = app.spawn((tile(0.0), BezierRoute::Gpu));
    app.update();
    app.entity(surface).insert(tile(1.0));
    assert_eq!(app.step().written, 1);
    app.assert_current(surface);
}
