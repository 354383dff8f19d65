//! Whether costs follow what changed, what is seen and what a ray comes near.

use bevy::ecs::system::SystemState;
use bevy::prelude::*;
use bevy_bezier_surface::{RebuildWhenSeen, prelude::*};

use crate::Ratios;
use crate::frames::{Kind, add_sheets, check_patches, frame, hills, new_app, warmed_up};
use crate::scenes::{Moving, add_rigged_set, check_set, look_down};
use crate::timing::{in_turn, time};

fn added([ours, plain]: &mut [App; 2]) -> f64 {
    frame(ours) - frame(plain)
}

pub fn set_edit() -> Ratios {
    let field = |kind, all_move: bool| {
        let (mut app, ground) = (new_app(kind), hills(64, 64));
        let corner_of_four = ground.point_indices(2080).unwrap()[0] as usize;
        let points = add_rigged_set(&mut app, kind, ground);
        let moving = if all_move {
            &points[..]
        } else {
            &points[corner_of_four..][..1]
        };
        moving
            .iter()
            .for_each(|&point| _ = app.world_mut().entity_mut(point).insert(Moving));
        warmed_up(app)
    };
    let [mut one, mut all] =
        [false, true].map(|all_move| Kind::BOTH.map(|kind| field(kind, all_move)));
    let [edit, rebuild] = in_turn(41, [&mut || added(&mut one), &mut || added(&mut all)]);
    check_set(&mut one[0]);
    check_set(&mut all[0]);
    println!(
        "a set of 64 × 64 patches, ms added: one point {:.3}, all points {:.3}",
        edit * 1e3,
        rebuild * 1e3
    );
    vec![("set_edit_vs_rebuild", edit / rebuild)]
}

pub fn unseen() -> Ratios {
    let scene = |kind, is_seen: bool| {
        let mut app = new_app(kind);
        for sheet in add_sheets(&mut app, kind) {
            app.world_mut().entity_mut(sheet).insert(RebuildWhenSeen);
        }
        look_down(&mut app, if is_seen { 300.0 } else { -300.0 });
        warmed_up(app)
    };
    let [mut unseen, mut seen] =
        [false, true].map(|is_seen| Kind::BOTH.map(|kind| scene(kind, is_seen)));
    let [put_off, rebuilt] = in_turn(101, [&mut || added(&mut unseen), &mut || added(&mut seen)]);
    check_patches(&mut seen[0]);
    look_down(&mut unseen[0], 300.0);
    unseen[0].update();
    check_patches(&mut unseen[0]);
    println!(
        "1,000 deforming patches, ms added: out of view {:.3}, in view {:.3}",
        put_off * 1e3,
        rebuilt * 1e3
    );
    vec![("unseen_vs_seen", put_off / rebuilt)]
}

/// Four times the points should take about four times as long to remove.
pub fn removal() -> Ratios {
    let remove = |side: usize| {
        let mut app = new_app(Kind::Bezier);
        let set = BezierSurface(app.world_mut().add_asset(hills(side, side)));
        let surface = app
            .world_mut()
            .spawn((set, Tessellation::Depth(0), SpawnControlPoints))
            .id();
        app.update();
        app.world_mut()
            .entity_mut(surface)
            .remove::<SpawnControlPoints>();
        let seconds = time(|| app.update());
        assert!(app.world().get::<Children>(surface).is_none());
        seconds
    };
    let [few, many] = in_turn(5, [&mut || remove(40), &mut || remove(80)]);
    println!(
        "ms to remove spawned points: 14,641 in {:.1}, 58,081 in {:.1}",
        few * 1e3,
        many * 1e3
    );
    vec![("removal_growth", many / few)]
}

pub fn rays() -> Ratios {
    let ground = hills(64, 64);
    let (mut tiles, mut whole) = (new_app(Kind::Bezier), new_app(Kind::Bezier));
    tiles
        .world_mut()
        .spawn_batch(ground.patches().map(|tile| (tile, Tessellation::Depth(0))));
    let set = BezierSurface(whole.world_mut().add_asset(ground));
    whole.world_mut().spawn((set, Tessellation::Depth(0)));
    let ray = |k: u16| {
        let at = (vec2(0.754_877_7, 0.569_840_3) * f32::from(k)).fract() * 240.0 + 8.0;
        Ray3d::new(
            vec3(at.x, 9.0, at.y),
            Dir3::from_xyz(0.3, -1.0, 0.2).unwrap(),
        )
    };
    let caster = |mut app: App| {
        app.update();
        let mut state = SystemState::<BezierSurfaces>::new(app.world_mut());
        // One ray for each run of the system, as in a game that casts one in a frame.
        move |k| {
            state
                .get(app.world())
                .unwrap()
                .ray_cast(ray(k), 99.0)
                .unwrap()
                .1
                .distance
        }
    };
    let (mut on_tiles, mut on_set) = (caster(tiles), caster(whole));
    assert!((0..200).all(|k| (on_tiles(k) - on_set(k)).abs() < 1e-4));
    let each =
        |cast: &mut dyn FnMut(u16) -> f32| time(|| (0..200).for_each(|k| _ = cast(k))) / 200.0;
    let [tiles, set] = in_turn(21, [&mut || each(&mut on_tiles), &mut || each(&mut on_set)]);
    println!(
        "µs a ray: on 64 × 64 tiles {:.1}, on one set {:.1}",
        tiles * 1e6,
        set * 1e6
    );
    vec![("tiles_ray_vs_set", tiles / set)]
}
