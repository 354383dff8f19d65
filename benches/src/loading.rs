//! How loading, welding and queries grow with the number of patches.

use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;

use crate::Ratios;
use crate::frames::hills;
use crate::timing::{in_turn, time};

fn as_bpt(set: &BezierPatchSet) -> String {
    let point = |point: &Vec3| format!("{} {} {}\n", point.x, point.y, point.z);
    let patch = |patch: BezierPatch| {
        format!(
            "3 3\n{}",
            String::from_iter(patch.points().iter().map(point))
        )
    };
    format!(
        "{}\n{}",
        set.len(),
        String::from_iter(set.patches().map(patch))
    )
}

/// The worse of RON and `.bpt`. Unequal rates make meshing find the seams.
pub fn growth() -> Ratios {
    let sets = [hills(100, 100), hills(400, 250)];
    let load = |file: &str, patches: usize| {
        time(|| {
            let set = BezierPatchSet::from_bytes(file.as_bytes(), &default()).unwrap();
            let mesh = set.tessellate(Tessellation::Segments(4, 3)).unwrap();
            assert_eq!(mesh.indices().unwrap().len(), patches * 72);
        })
    };
    let mut worst = 0.0f64;
    for (format, [small, large]) in [
        ("RON", sets.each_ref().map(|set| set.to_ron().unwrap())),
        (".bpt", sets.each_ref().map(as_bpt)),
    ] {
        let [small, large] = in_turn(
            9,
            [&mut || load(&small, 10_000), &mut || load(&large, 100_000)],
        );
        println!(
            "loading and meshing {format}, ms: 10,000 patches {:.1}, 100,000 {:.1}",
            small * 1e3,
            large * 1e3
        );
        worst = worst.max(large / small);
    }
    vec![("load_growth", worst)]
}

/// A map of arches with a brush beside each, about 1.6 kB to a pair.
fn map_of(arches: usize) -> String {
    let point = |x: usize, w: usize, h: usize| {
        format!(
            "( {}.25 {} {} {}.015625 0.{h}3125 ) ",
            x + 8 * w,
            64 * h,
            [0, 40, 48, 40, 0][w],
            w / 2
        )
    };
    let face = "( 1289 529.5 17.25 ) ( 1289 -2031.5 17.25 ) ( -2022.75 529.5 17.25 ) stone/wall 139.0769348145 415.3846130371 0 0.4062499702 0.4062499702 0 0 0\n";
    let pair = |at: usize| {
        let line = |w| {
            format!(
                "( {})\n",
                String::from_iter((0..3).map(|h| point(40 * at, w, h)))
            )
        };
        let lines = String::from_iter((0..5).map(line));
        format!(
            "{{\n{}}}\n{{\npatchDef2\n{{\nstone/{}\n( 5 3 0 0 0 )\n(\n{lines})\n}}\n}}\n",
            face.repeat(7),
            at % 17
        )
    };
    format!(
        "{{\n\"classname\" \"worldspawn\"\n{}}}\n",
        String::from_iter((0..arches).map(pair))
    )
}

pub fn maps() -> Ratios {
    let [small, large] = [250, 2500].map(map_of);
    let load = |map: &str, patches: usize| {
        time(|| {
            assert_eq!(
                BezierPatchSet::from_bytes(map.as_bytes(), &default())
                    .unwrap()
                    .len(),
                patches
            )
        })
    };
    let [short, long] = in_turn(15, [&mut || load(&small, 500), &mut || load(&large, 5000)]);
    println!(
        "loading a map, ms: {} kB {:.1}, {} kB {:.1}",
        small.len() / 1000,
        short * 1e3,
        large.len() / 1000,
        long * 1e3
    );
    vec![("map_growth", long / short)]
}

/// Every patch is a little off, and every seventh row is split where its neighbours are not.
pub fn loosened(set: &BezierPatchSet, columns: usize) -> Vec<BezierPatch> {
    let loosen = |(at, mut patch): (usize, BezierPatch)| {
        let nudge = vec3(at as f32, 2.0 * at as f32, 3.0 * at as f32).map(f32::sin) * 1e-3;
        patch
            .points_mut()
            .iter_mut()
            .for_each(|point| *point += nudge);
        match (at / columns).is_multiple_of(7) {
            true => patch.split(PatchAxis::U, 0.4).unwrap().to_vec(),
            false => vec![patch],
        }
    };
    set.patches().enumerate().flat_map(loosen).collect()
}

pub fn assembly() -> Ratios {
    let sizes = [(100, 100), (400, 250)];
    let patches = sizes.map(|(columns, rows)| loosened(&hills(columns, rows), columns));
    let weld = |k: usize| {
        let mut set = BezierPatchSet::from_iter(patches[k].iter().cloned());
        let seconds = time(|| _ = set.weld(0.01).unwrap());
        assert_eq!(set.free_borders().len(), 4 * sizes[k].0 + 2 * sizes[k].1);
        seconds
    };
    let join = |k: usize| {
        let (mut set, pieces) = (
            BezierPatchSet::default(),
            Vec::from_iter(patches[k].iter().cloned().map(BezierPatchSet::from)),
        );
        let seconds = time(|| pieces.iter().for_each(|piece| set.join(piece)));
        assert_eq!(set.len(), pieces.len());
        seconds
    };
    let [small_weld, large_weld, small_join, large_join] = in_turn(
        3,
        [
            &mut || weld(0),
            &mut || weld(1),
            &mut || join(0),
            &mut || join(1),
        ],
    );
    println!(
        "10,000 and 100,000 patches, s: weld {small_weld:.2} and {large_weld:.2}, join {small_join:.3} and {large_join:.3}"
    );
    vec![
        ("weld_growth", large_weld / small_weld),
        ("join_growth", large_join / small_join),
    ]
}

pub fn queries() -> Ratios {
    let cost = |set: &BezierPatchSet, by_ray: bool| {
        let ask = |k: u16| {
            let above = vec3(
                2.0 + f32::from(k % 20) * 1.7,
                3.0,
                2.0 + f32::from(k / 20) * 3.1,
            );
            let hit = match by_ray {
                true => set.ray_cast(
                    Ray3d::new(above, Dir3::new(vec3(0.2, -1.0, 0.1)).unwrap()),
                    99.0,
                ),
                false => set.closest_point(above, 99.0),
            };
            assert!(hit.is_some());
        };
        time(|| (0..200).for_each(ask)) * 1e6 / 200.0
    };
    let (small, large) = (hills(10, 10), hills(400, 250));
    let [small_ray, large_ray, small_closest, large_closest] = in_turn(
        9,
        [
            &mut || cost(&small, true),
            &mut || cost(&large, true),
            &mut || cost(&small, false),
            &mut || cost(&large, false),
        ],
    );
    println!(
        "µs a query on 100 and 100,000 patches: ray {small_ray:.1} and {large_ray:.1}, closest point {small_closest:.1} and {large_closest:.1}"
    );
    vec![(
        "query_growth",
        (large_ray / small_ray).max(large_closest / small_closest),
    )]
}
