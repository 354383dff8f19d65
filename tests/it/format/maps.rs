//! Quake 3 and Doom 3 maps, on files that the tests write.

mod dialects;

use std::fs;

use bevy::asset::io::Reader;
use bevy::asset::{AssetLoader, LoadContext, LoadedUntypedAsset};
use bevy::prelude::*;
use bevy_bezier_surface::{ImportSettings, map_without_patches, prelude::*};

use crate::format::ron::read;
use crate::support::app::{Probe, app_in, empty_app};
use crate::support::{allocations, assert_near, assert_says, grid, logs, mesh};

const BRUSHES: &str = r#"// brush 0
{
( 0 0 0 ) ( 0 1 0 ) ( 1 0 0 ) {fence 0 0 0 1 1 0 0 0
( 0 0 1 ) ( 1 0 1 ) ( 0 1 1 ) a(b)} [ 1 0 0 0 ] [ 0 -1 0 0 ] 0 1 1
( 0 0 1 ) ( 1 0 1 ) ( 0 1 1 ) patches/#water 0 0 0 1 1
}
{
brushDef3
{
( 0 0 1 -8 ) ( ( 1 0 0 ) ( 0 1 0 ) ) "textures/a } b" 0 0 0
}
}
"#;

/// Control points on z = w² + h, with s = w − h and t = h², in the file's axes.
fn patch_def(head: &str, [width, height]: [i32; 2], rest: &str) -> String {
    let line = |w: i32| {
        String::from_iter(
            (0..height).map(|h| format!("( {} {h} {} {} {} ) ", 2 * w, w * w + h, w - h, h * h)),
        )
    };
    let lines = String::from_iter((0..width).map(|w| format!("( {})\n", line(w))));
    format!("{{\n{head}\n( {width} {height} {rest} )\n(\n{lines})\n}}\n}}\n")
}

pub fn sample() -> String {
    let (first, second) = (
        patch_def("patchDef2\n{\nbase/café", [5, 3], "0 0 0"),
        patch_def("patchDef3\n{\n\"textures/two words\"", [3, 7], "4 2 0 0 0"),
    );
    let keys = r#""classname" "worldspawn"
"message" "{ a \" } b"
"wad" "c:\quake\"
"note" "say "hi} there"
"#;
    format!(
        "// entity 0\n{{\n{keys}{BRUSHES}{first}}}\n{{\n\"classname\" \"func_static\"\n\"origin\" \"100 200 300\"\n{second}}}\n"
    )
}

fn world_of(primitives: &str) -> String {
    format!("{{\n\"classname\" \"worldspawn\"\n{primitives}}}\n")
}

#[test]
fn places_coordinates_fronts_and_parts_are_the_games() {
    let set = read(sample()).unwrap();
    assert_eq!(
        Vec::from_iter(set.part_names()),
        ["base/café", "textures/two words"]
    );
    let starts = [(0.0, 0.0), (2.0, 0.0), (0.0, 0.0), (0.0, 2.0), (0.0, 4.0)];
    assert_eq!(set.len(), starts.len());
    for (patch, (first_w, first_h)) in set.patches().zip(starts) {
        for (u, v) in grid(3) {
            // A quadratic through the control values k² has the value k² + 2t(1 − t).
            let (w, h) = (first_w + 2.0 * u, first_h + 2.0 * v);
            let y_up = |at: Vec3| vec3(at.x, at.z, -at.y);
            assert_near(
                patch.point(u, v),
                y_up(vec3(2.0 * w, h, w * w + 2.0 * u * (1.0 - u) + h)),
                1e-5,
            );
            assert_near(
                patch.texture_coordinates(u, v).extend(0.0),
                vec3(w - h, h * h + 2.0 * v * (1.0 - v), 0.0),
                1e-5,
            );
            let front = vec3(2.0, 0.0, 2.0 * w + 1.0 - 2.0 * u).cross(vec3(0.0, 1.0, 1.0));
            assert_near(patch.normal(u, v), y_up(front.normalize()), 1e-5);
        }
    }
    let mut settings = ImportSettings::default();
    settings.z_up = true;
    assert!(BezierPatchSet::from_bytes(sample().as_bytes(), &settings).unwrap() == set);
}

#[test]
fn a_map_reads_the_same_however_it_was_saved() {
    let clean = sample();
    let latin = |text: &str| Vec::from_iter(text.chars().map(|c| c as u8));
    let variants = [
        format!("\u{feff}Version 2\n{clean}").into_bytes(),
        format!("; saved {{\n/* }} */{clean}\x1a").into(),
        Vec::from_iter(
            format!("\u{feff}{clean}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes),
        ),
        Vec::from_iter(clean.encode_utf16().flat_map(u16::to_be_bytes)),
        latin(&clean),
        [&latin("// é\n"), clean.as_bytes()].concat(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean
            .replace(")\n", ")// ( }\n")
            .replace("{\n", "{// {\n")
            .replace("}\n", "} ; }\n")
            .into(),
        clean
            .replace("( ", "(")
            .replace(" )", ")")
            .replace(") (", ")(")
            .into(),
        clean
            .replace(" 2 ", "\t+2.0e0\t")
            .replace(")\n)\n}", ")\n)\n\"key\" \"}\"\n}")
            .trim_end()
            .into(),
    ];
    for (at, variant) in variants.iter().enumerate() {
        assert!(
            read(variant).unwrap() == read(&clean).unwrap(),
            "variant {at}"
        );
    }
}

#[test]
fn errors_name_the_line_and_the_cause() {
    let patch = |size| world_of(&patch_def("patchDef2\n{\nstone", size, "0 0 0"));
    let broken = |from: &str, to: &str| read(patch([3, 3]).replacen(from, to, 1));
    assert_says(read(world_of(BRUSHES)), &["line 15", "no patches"]);
    assert_says(read(patch([4, 3])), &["line 7", "`4`", "odd"]);
    assert_says(read(patch([3, 1])), &["line 7", "`1`", "3 or more"]);
    assert_says(broken("( 3 3", "( -3 3"), &["line 7", "`-3`"]);
    assert_says(broken("( 3 3", "( 5 3"), &["line 12", "line 4 of 5"]);
    assert_says(broken("( 3 3", "( 3 5"), &["line 9", "point 4 of 5"]);
    assert_says(
        broken("( 3 3", "( 99999 99999"),
        &["line 7", "limit of 1000000"],
    );
    assert_says(
        broken("( 2 0 1", "( 2 nan 1"),
        &["line 10", "`nan`", "y as a finite"],
    );
    assert_says(
        broken("( 2 0 1", "( 2,5 0 1"),
        &["line 10", "decimal comma"],
    );
    assert_says(
        broken("{\npatchDef2", "{\n( 0 0 0 )\n{\npatchDef2"),
        &["line 6", "brush that starts on line 3"],
    );
    assert_says(broken("patchDef2", "patchDefWS"), &["line 3", "patchDefWS"]);
    assert_says(
        read(&patch([3, 3])[..90]),
        &["line 9", "patch that starts on line 3", "cut off"],
    );
}

#[test]
fn a_map_that_is_cut_off_within_an_entity_is_refused() {
    let map = sample();
    let between = map.find("{\n\"classname\" \"func_static").unwrap();
    for cut in (0..map.len() - 1).filter(|cut| !(between - 1..=between).contains(cut)) {
        assert_says(read(&map.as_bytes()[..cut]), &["line"]);
    }
}

#[test]
fn a_size_costs_no_memory_before_its_points_are_read() {
    let map = world_of(&patch_def("patchDef2\n{\nstone", [3, 3], "0 0 0")).replacen(
        "( 3 3",
        "( 1999 1999",
        1,
    );
    assert!(allocations::most_bytes(|| assert!(read(&map).is_err())) < 10_000);
}

#[test]
fn duplicates_flat_pieces_and_other_kinds_spoil_nothing() {
    logs::start();
    let sound = patch_def("patchDef2\n{\nstone", [5, 5], "0 0 0");
    let flat = |points: &str| {
        format!(
            "{{ patchDef2 {{ {{dust ( 3 3 0 0 0 ) ( {} ) }} }}\n",
            format!("( {points} )").repeat(3)
        )
    };
    let (point, line) = (
        flat(&"( 0 0 0 0 0 )".repeat(3)),
        flat("( 0 0 0 0 0 ) ( 0 1 1 0 0 ) ( 0 2 2 0 0 )"),
    );
    let mut set = read(world_of(&format!(
        "{sound}{point}{line}{sound}{{ patchTerrainDef7 {{ x }} }}\n"
    )))
    .unwrap();
    assert_eq!((set.len(), set.part_of(4)), (10, Some("{dust")));
    assert!(!logs::mentioning("skipped the `patchTerrainDef7`").is_empty());
    let alone = read(world_of(&sound)).unwrap().area();
    assert!(set.weld(0.001).unwrap().unjoined.is_empty());
    for density in [Tessellation::Depth(4), Tessellation::Tolerance(0.01)] {
        let mesh = set.tessellate(density).unwrap();
        mesh::assert_well_shaded(&mesh);
        let area: f32 = mesh::triangles(&mesh)
            .into_iter()
            .map(|corners| mesh::facing(corners).length() / 2.0)
            .sum();
        assert!((area / alone - 2.0).abs() < 0.01);
    }
}

#[test]
fn the_text_without_patches_keeps_all_else_on_its_line() {
    let (map, mut is_in_patch) = (sample(), false);
    let stripped = map_without_patches(map.as_bytes()).unwrap();
    let lines = Vec::from_iter(map.lines());
    assert_eq!(stripped.lines().count(), lines.len());
    for (at, found) in stripped.lines().enumerate() {
        is_in_patch |= lines
            .get(at + 1)
            .is_some_and(|next| next.starts_with("patchDef"));
        assert_eq!(found, if is_in_patch { "" } else { lines[at] });
        is_in_patch &= at < 2 || lines[at - 2..=at] != [")", "}", "}"];
    }
    assert_eq!(map_without_patches(stripped.as_bytes()).unwrap(), stripped);
    assert_says(map_without_patches(b"(patches: [])"), &["line 1", "entity"]);
}

#[derive(Asset, TypePath)]
pub struct Brushes;

#[derive(Default, TypePath)]
pub struct BrushLoader;

impl AssetLoader for BrushLoader {
    type Asset = Brushes;
    type Settings = ();
    type Error = std::io::Error;

    async fn load(
        &self,
        _: &mut dyn Reader,
        _: &(),
        context: &mut LoadContext<'_>,
    ) -> std::io::Result<Brushes> {
        context.add_labeled_asset("Scene".to_owned(), Brushes);
        Ok(Brushes)
    }

    fn extensions(&self) -> &[&str] {
        &["map"]
    }
}

#[test]
fn another_loader_keeps_its_maps_in_either_order() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("both.map"), sample()).unwrap();
    fs::write(folder.path().join("theirs.map"), sample()).unwrap();
    for order in 0..3 {
        let mut app = empty_app();
        app.add_plugins((
            MinimalPlugins,
            AssetPlugin {
                file_path: folder.path().to_str().unwrap().into(),
                ..default()
            },
            TransformPlugin,
        ))
        .init_asset::<Brushes>();
        match order {
            0 => app
                .init_asset_loader::<BrushLoader>()
                .add_plugins(BezierSurfacePlugin),
            1 => app
                .add_plugins(BezierSurfacePlugin)
                .init_asset_loader::<BrushLoader>(),
            _ => app
                .preregister_asset_loader::<BrushLoader>(&["map"])
                .add_plugins(BezierSurfacePlugin)
                .init_asset_loader::<BrushLoader>(),
        };
        let server = app.world().resource::<AssetServer>().clone();
        let (scene, untyped) = (
            server.load::<Brushes>("both.map#Scene"),
            server.load_builder().load_untyped("theirs.map"),
        );
        let surface = app.spawn(app.load("both.map"));
        app.run_until("all three", |app| {
            server.is_loaded(&scene)
                && server.is_loaded(&untyped)
                && app.entity(surface).contains::<Mesh3d>()
        });
        let found = &app
            .world()
            .resource::<Assets<LoadedUntypedAsset>>()
            .get(&untyped)
            .unwrap()
            .handle;
        assert!(found.clone().try_typed::<Brushes>().is_ok());
    }
}

#[test]
fn the_asset_server_loads_maps_and_their_materials_in_any_case_and_reloads_them() {
    let folder = tempfile::tempdir().unwrap();
    let names = ["a.map", "b.MAP", "c.Map", "d.map#base/café"];
    names
        .iter()
        .for_each(|name| fs::write(folder.path().join(&name[..5]), sample()).unwrap());
    let mut app = app_in(folder.path(), true);
    let surfaces = names.map(|name| app.spawn(app.load(name)));
    app.run_until("four meshes", |app| app.count::<Mesh3d>() == 4);
    assert_eq!(app.live_points(surfaces[3]).len(), 15);
    fs::write(
        folder.path().join("a.map"),
        sample().replacen("( 0 0 0 0 0 )", "( 0 0 -7 0 0 )", 1),
    )
    .unwrap();
    app.run_until("the edit", |app| app.live_points(surfaces[0])[0].y == -7.0);
}
