//! What the games' own tools accept, and what they leave out.

use bevy::prelude::*;
use bevy_bezier_surface::{ImportSettings, map_without_patches, prelude::*};

use super::{patch_def, sample, world_of};
use crate::format::ron::read;
use crate::support::{assert_says, logs};

fn patch(material: &str) -> String {
    patch_def(&format!("patchDef2\n{{\n{material}"), [3, 3], "0 0 0")
}

/// An entity with one patch. `keys` are words, a key and its value in turn.
fn entity(keys: &str, material: &str) -> String {
    let words = Vec::from_iter(keys.split(' '));
    let pairs = words
        .chunks(2)
        .map(|pair| format!("\"{}\" \"{}\"\n", pair[0], pair[1]));
    format!("{{\n{}{}}}\n", String::from_iter(pairs), patch(material))
}

fn parts(map: &str) -> String {
    Vec::from_iter(read(map).unwrap().part_names()).join(" ")
}

#[test]
fn spoiled_texture_coordinates_are_mended_with_one_warning() {
    logs::start();
    let words = [
        "-1.#IND00",
        "1.#QNAN0",
        "-1.#INF",
        "-nan(ind)",
        "-nan",
        "NaN",
        "inf",
        "1e39",
    ];
    for (index, word) in words.iter().enumerate() {
        let material = format!("spoiled/{index}");
        let clean = world_of(&patch(&material).repeat(2));
        // s is linear both ways, and t along the width.
        let spoiled = clean
            .replace("( 2 1 2 0 1 )", &format!("( 2 1 2 {word} 1 )"))
            .replace("( 0 0 0 0 0 )", &format!("( 0 0 0 {word} 0 )"));
        assert_ne!(spoiled, clean);
        assert!(read(&spoiled).unwrap() == read(&clean).unwrap(), "{word}");
        logs::assert_one_warning(&material, "line 3");
    }
    let line = |x| String::from_iter((0..3).map(|y| format!("( {x} {y} 0 -1.#IND00 nan )")));
    let net = String::from_iter((0..3).map(|x| format!("( {} )", line(x))));
    let set = read(world_of(&format!(
        "{{ patchDef2 {{ a ( 3 3 0 0 0 ) ( {net} ) }} }}"
    )))
    .unwrap();
    assert_eq!(
        set.patch(0).unwrap().texture_coordinates(0.25, 1.0),
        vec2(0.25, 1.0)
    );
    let word = world_of(&patch("a")).replace("( 2 1 2 0", "( 2 1 2 oops");
    assert_says(read(word), &["line 10", "`oops`"]);
}

#[test]
fn a_hash_starts_a_comment_unless_it_starts_a_material() {
    let clean = sample();
    for variant in [
        format!("#saved {{ by\n{clean}# the end }}"),
        clean.replace(")\n", ") # ( }\n"),
        clean
            .replace("{\n", "{\n#brush 7\n")
            .replace("}\n", "}# {\n"),
        clean.replace("\n( (", "\n#( ( 1 2 3 4 5 ) )\n( ("),
    ] {
        assert!(
            read(&variant).unwrap() == read(&clean).unwrap(),
            "{variant}"
        );
        assert!(
            !map_without_patches(variant.as_bytes())
                .unwrap()
                .contains("patchDef")
        );
    }
    let brush = "{ ( 0 0 0 ) ( 0 1 0 ) ( 1 0 0 ) #lava 0 0 0 1 1 }\n";
    assert_eq!(
        parts(&world_of(&format!("{brush}{}", patch("#water")))),
        "#water"
    );
}

#[test]
fn patches_with_colours_or_surface_flags_read_like_plain_ones() {
    let plain = world_of(&patch("stone"));
    let coloured = plain.replace("( 2 1 2 0 1 )", "( 2 1 2 0 1 1 0.5 1 0.25 )");
    for variant in [
        coloured.replace("patchDef2", "patchDef2WS"),
        coloured
            .replace("patchDef2", "patchDef3WS")
            .replace("3 3 0", "3 3 -1 -1 0"),
        plain.replace(
            "3 3 0 0 0",
            "3 3 0 0 0 +surfaceparm nomarks subdivisions 4.0",
        ),
    ] {
        assert!(read(variant).unwrap() == read(&plain).unwrap());
    }
    assert_says(read(coloured), &["line 10", "after x, y, z, s and t"]);
}

#[test]
fn what_the_game_never_gets_is_left_out_unless_asked_for() {
    let layer = "classname func_group _tb_type _tb_layer";
    let group = "classname func_group _tb_type _tb_group";
    let entities = [
        entity("classname worldspawn", "world"),
        entity("classname func_door _tb_group 4", "omitted/door"),
        entity(&format!("{group} _tb_id 4 _tb_group 3"), "omitted/inner"),
        entity(&format!("{group} _tb_id 3 _tb_layer 1"), "omitted/outer"),
        entity(
            &format!("{layer} _tb_id 1 _tb_layer_omit_from_export 1"),
            "omitted/layer",
        ),
        entity(
            &format!("{layer} _tb_id 2 _tb_layer_omit_from_export 0 _tb_layer_hidden 1"),
            "hidden",
        ),
        entity(&format!("{group} _tb_id 1 _tb_layer 2"), "group"),
        entity(&format!("{group} _tb_id 9 _tb_group 9"), "cycle"),
        entity("classname func_static message _decal", "static"),
        entity("classname _decal", "decal"),
        format!("{{\n{}classname Trigger_Hurt\n}}\n", patch("hurt")),
        entity("classname func_group", "common/nodraw"),
        entity("classname func_group", "\"textures/common/Hint\""),
        entity("classname func_group _tb_layer 2", "common/clip"),
    ];
    let map = entities.concat();
    assert_eq!(parts(&map), "world hidden group cycle static common/clip");
    let omitted_world = map.replace(
        "\"worldspawn\"",
        "\"worldspawn\"\n\"_tb_layer_omit_from_export\" \"1\"",
    );
    assert_eq!(parts(&omitted_world), "hidden group cycle common/clip");

    let mut settings = ImportSettings::default();
    settings.keep_undrawn = true;
    let all = BezierPatchSet::from_bytes(map.as_bytes(), &settings).unwrap();
    assert_eq!(all.len(), entities.len());
    assert_says(
        read(entity("classname _decal", "a")),
        &["line 3", "keep_undrawn"],
    );
}
