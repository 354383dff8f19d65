//! Reading and writing `.bezier.ron`.

use bevy::prelude::*;
use bevy_bezier_surface::{FormatError, prelude::*};
use fastrand::Rng;

use crate::support::{assert_says, logs, random};

pub const VERSION_1: &str = include_str!("../../files/version_1.bezier.ron");

pub fn read(file: impl AsRef<[u8]>) -> Result<BezierPatchSet, FormatError> {
    BezierPatchSet::from_bytes(file.as_ref(), &default())
}

#[test]
fn version_1_opens_whole() {
    let set = read(VERSION_1).unwrap();
    assert_eq!(
        Vec::from_iter(set.part_names()),
        ["roof", "mur \"arrondi\" 壁"]
    );
    assert_eq!(
        (set.len(), set.points().len(), set.part_of(2)),
        (3, 9, None)
    );
    assert_eq!(
        set.patch(0),
        Some(BezierPatch::bilinear([
            [Vec3::ZERO, Vec3::X],
            [Vec3::NEG_Z, vec3(1.0, 1.0, -1.0)]
        ]))
    );
    let arc = |z| [vec3(1.0, 0.0, z), vec3(1.0, 1.0, z), vec3(0.0, 1.0, z)];
    let wall = BezierPatch::new([arc(0.0), arc(2.0)])
        .unwrap()
        .with_weights([[1.0, 0.5f32.sqrt(), 1.0]; 2])
        .unwrap();
    assert_eq!(set.patch(1), wall.with_uv(Vec2::ZERO, vec2(0.25, 1.0)).ok());
    assert_eq!(set.point_indices(2), Some(&[3, 2, 1, 0][..]));
    assert_eq!(
        set.patch(2).unwrap().weights(),
        Some(&[1.0, 2.0, 3.0, 4.0][..])
    );
}

#[test]
fn the_teapot_has_newells_order_and_parts_and_is_written_as_it_is_shipped() {
    let teapot = BezierPatchSet::teapot();
    let parts = Vec::from_iter(
        teapot
            .part_names()
            .map(|name| (name, teapot.part(name).unwrap().len())),
    );
    assert_eq!(
        parts,
        [("body", 16), ("handle", 4), ("spout", 4), ("lid", 8)]
    );
    assert_eq!(
        teapot.points()[..2],
        [vec3(1.4, 2.4, 0.0), vec3(1.4, 2.4, 0.784)]
    );
    assert!(
        include_str!("../../../assets/teapot.bezier.ron")
            .replace('\r', "")
            .ends_with(&teapot.to_ron().unwrap())
    );
}

#[test]
fn what_is_written_reads_back_bit_for_bit() {
    let mut rng = Rng::with_seed(11);
    let names = [
        "a \"quoted\" \\ name",
        "line\r\nbreak\t\0",
        "крышка 蓋 🫖",
        "\"),(part: \"x",
        "/* // #",
        "\u{fffd}",
        "",
    ];
    for case in 0..60 {
        let sheet = random::sheet(&mut rng, 2, 4, 1.0, case % 2 == 0);
        let mut set = random::shuffled(&mut rng, sheet);
        for point in set.points_mut() {
            point.x =
                [-0.0, 1e-42, f32::from_bits(rng.u32(..0x7100_0000)), point.x][rng.usize(..4)];
        }
        (0..3).for_each(|patch| set.set_part(patch, rng.choice(names)).unwrap());
        let back = read(set.to_ron().unwrap()).unwrap();
        let bits = |set: &BezierPatchSet| {
            Vec::from_iter(set.points().iter().map(|p| p.to_array().map(f32::to_bits)))
        };
        assert!(back == set && bits(&back) == bits(&set), "case {case}");
    }
}

#[test]
fn errors_name_the_place_and_the_cause() {
    let broken = |from: &str, to: &str| read(VERSION_1.replacen(from, to, 1));
    assert_says(
        broken("version: 1,", "version: 2, colours: [],"),
        &["line 3", "version 2"],
    );
    assert_says(
        broken("version: 1,", "version: 3,"),
        &["line 3", "version 3"],
    );
    assert_says(
        broken("part: \"roof\"", "name: \"roof\""),
        &["line 6, column", "name"],
    );
    assert_says(
        broken("[2, 3]", "[2, 4]"),
        &["patch 0", "index 4", "4 points"],
    );
    assert_says(broken("[2, 3]", "[2, 3, 1]"), &["patch 0", "row 1 has 3"]);
    assert_says(broken("[2, 3]", "[2, -3]"), &["line 6"]);
    assert_says(broken("0.70710678", "0"), &["patch 1", "weight 1 is 0"]);
    assert_says(
        broken("(1, 1, 0)", "(1, NaN, 0)"),
        &["line 9", "NaN", "finite"],
    );
    assert_says(
        broken("(1, 1, 0)", "(1, 0,5, 0)"),
        &["line 9", "decimal comma"],
    );
    assert_says(broken("(1, 1, 0)", "(1, 1)"), &["line 9", "3 coordinates"]);
    assert_says(
        broken(", indices: [[0, 1], [2, 3]]", ""),
        &["patch 0", "indices", "points"],
    );
    assert_says(
        broken("[0, 1]", &format!("{:?}", [0; 33])),
        &["line 6", "limit of 32"],
    );
    assert_says(read(&VERSION_1[..VERSION_1.len() - 9]), &["line 1"]);
    assert_says(
        read(format!("(patches: {}", "[".repeat(1_000_000))),
        &["line 1"],
    );
    assert_says(
        read(b"(patches: [(part: \"caf\xe9\", points: [])])"),
        &["patch 0", "code page"],
    );
    assert_says(
        read(format!("(patches: [{}])", "(),".repeat(1_000_001))),
        &["limit of 1000000 patches"],
    );
}

#[test]
fn saving_replaces_a_file_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pot.bezier.ron");
    let mut set = BezierPatchSet::teapot();
    BezierPatchSet::default().save(&path).unwrap();
    set.save(&path).unwrap();
    set.points_mut()[7].x = f32::NAN;
    assert_says(set.save(&path), &["pot.bezier.ron", "point 7"]);
    assert_says(
        BezierPatchSet::teapot().save(folder.path().join("missing/pot.bezier.ron")),
        &["missing"],
    );
    assert_eq!(
        BezierPatchSet::load(&path, &default()).unwrap(),
        BezierPatchSet::teapot()
    );
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    std::fs::File::create(&path)
        .unwrap()
        .set_len(257 << 20)
        .unwrap();
    assert_says(
        BezierPatchSet::load(&path, &default()),
        &["pot.bezier.ron", "256 MiB"],
    );
}

#[test]
fn whatever_ron_allows_may_come_before_the_bracket() {
    let body = &VERSION_1[VERSION_1.find("(\n").unwrap()..];
    for start in [
        "/* a /* b */ c */",
        "/**/ // /*\n",
        "#![enable(implicit_some)] ",
        "# ! [enable(\nunwrap_newtypes\n)]",
        "BezierPatchSet /* a /* b */ */ ",
        "r#BezierPatchSet // name\n",
        "\u{200e}\u{85}",
    ] {
        assert_eq!(
            read(format!("{start}{body}")).unwrap(),
            read(VERSION_1).unwrap(),
            "{start}"
        );
    }
}

#[test]
fn the_most_extreme_values_that_can_be_set_load_again() {
    let least = f32::from_bits(1);
    let quad = BezierPatch::bilinear([
        [Vec3::splat(1e30), Vec3::splat(-1e30)],
        [Vec3::splat(least), Vec3::NEG_ONE],
    ]);
    let quad = quad
        .with_weights([[least, f32::MAX], [f32::MIN_POSITIVE, 1e20]])
        .unwrap();
    let patches = [
        quad.clone().with_uv(Vec2::MIN, Vec2::MAX).unwrap(),
        quad.with_uvs([[Vec2::MAX, Vec2::MIN], [Vec2::splat(least); 2]])
            .unwrap(),
    ];
    for set in [patches.into_iter().collect(), BezierPatchSet::default()] {
        assert_eq!(read(set.to_ron().unwrap()).unwrap(), set);
    }
}

#[test]
fn a_file_is_replaced_while_a_reader_has_it_open() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("open.bezier.ron");
    std::fs::write(&path, "old").unwrap();
    let reader = std::fs::File::open(&path).unwrap();
    BezierPatchSet::teapot().save(&path).unwrap();
    assert_eq!(std::io::read_to_string(reader).unwrap(), "old");
    assert!(BezierPatchSet::load(&path, &default()).unwrap() == BezierPatchSet::teapot());
}

#[test]
fn saving_under_the_extension_of_another_format_is_refused_or_warned_of() {
    logs::start();
    let folder = tempfile::tempdir().unwrap();
    let teapot = BezierPatchSet::teapot();
    for (name, format) in [
        ("x.glb", "GLB"),
        ("x.OBJ", "OBJ"),
        ("x.stp", "STEP"),
        ("x.Map", "map"),
    ] {
        let path = folder.path().join(name);
        std::fs::write(&path, "theirs").unwrap();
        assert_says(teapot.save(&path), &[name, format, ".bezier.ron"]);
        assert_eq!(std::fs::read(&path).unwrap(), b"theirs");
    }
    for name in [
        "misnamed.bpt",
        "misnamed.lwo",
        "unsuspected.ron",
        "unsuspected",
        "unsuspected.glb.bezier.ron",
    ] {
        let path = folder.path().join(name);
        teapot.save(&path).unwrap();
        assert!(BezierPatchSet::load(&path, &default()).unwrap() == teapot);
    }
    for name in ["misnamed.bpt", "misnamed.lwo"] {
        logs::assert_one_warning(name, "written as .bezier.ron");
    }
    assert!(logs::mentioning("unsuspected").is_empty());
}
