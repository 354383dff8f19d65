//! The imported formats, on files that the tests write.

mod other_formats;

use bevy::prelude::*;
use bevy_bezier_surface::{FirstIndex, ImportSettings, Winding, prelude::*};
use fastrand::Rng;

use crate::format::ron::{VERSION_1, read};
use crate::support::{assert_close, assert_says, grid, logs, mesh, orient, random};

fn lines<T>(items: impl IntoIterator<Item = T>, line: impl Fn(T) -> String) -> String {
    items.into_iter().map(|item| line(item) + "\n").collect()
}

fn points(points: &[Vec3], separator: &str) -> String {
    lines(points, |point| {
        point.to_array().map(|x| format!("{x:?}")).join(separator)
    })
}

pub fn bpt(set: &BezierPatchSet) -> String {
    let patch = |p: BezierPatch| {
        format!(
            "{} {}\n{}",
            p.degree(PatchAxis::V),
            p.degree(PatchAxis::U),
            points(p.points(), " ")
        )
    };
    format!("{}\n{}", set.len(), lines(set.patches(), patch))
}

/// A bicubic set in every layout.
pub fn spellings(set: &BezierPatchSet) -> [String; 7] {
    let (count, pool) = (set.len(), set.points().len());
    let indices = |first: u32, separator: &str| {
        lines(0..count, |at| {
            Vec::from_iter(
                set.point_indices(at)
                    .unwrap()
                    .iter()
                    .map(|k| (k + first).to_string()),
            )
            .join(separator)
        })
    };
    let nets = lines(set.patches(), |patch| points(patch.points(), " "));
    [
        format!(
            "{count}\n{}{pool}\n{}",
            indices(1, ","),
            points(set.points(), ",")
        ),
        format!(
            "{count}\n{}{pool}\n{}",
            indices(0, ", "),
            points(set.points(), ", ")
        ),
        format!(
            "BEZ {pool} {count}\n{}{}",
            points(set.points(), " "),
            indices(1, " ")
        ),
        bpt(set),
        bpt(set).replace("\n3 3\n", "\n4 4\n"),
        format!("{count}\n{nets}"),
        format!("BBP\n{nets}"),
    ]
}

pub fn ridge() -> BezierPatchSet {
    let heights = [[0.0, 0.5, 1.0], [1e-4, 0.5, 0.0]];
    let set = BezierPatchSet::height_field(Rect::new(0.0, 0.0, 6.0, 3.0), heights).unwrap();
    set.patches()
        .map(|patch| patch.with_uv(Vec2::ZERO, Vec2::ONE).unwrap())
        .collect()
}

#[test]
fn every_layout_gives_the_same_pooled_patches() {
    for set in [BezierPatchSet::teapot().patches().collect(), ridge()] {
        for file in spellings(&set) {
            assert!(read(&file).unwrap() == set, "{}", &file[..80]);
        }
    }
    let [.., cs184, _] = spellings(&ridge());
    for per_line in [1, 2, 5, 16, 97] {
        let words: Vec<&str> = cs184.split_whitespace().skip(1).collect();
        assert_eq!(
            read(format!(
                "2\n{}",
                lines(words.chunks(per_line), |line| line.join(" "))
            ))
            .unwrap(),
            ridge()
        );
    }
    let mixed =
        BezierPatchSet::from_iter(random::sheet(&mut Rng::with_seed(12), 3, 6, 0.01, false));
    assert_eq!(read(bpt(&mixed)).unwrap(), mixed);
}

#[test]
fn files_read_the_same_however_they_were_saved() {
    for clean in spellings(&ridge())
        .into_iter()
        .chain([ridge().to_ron().unwrap()])
    {
        let comment: &[u8] = if clean.starts_with('(') {
            b"// caf\xe9, 1,5\r"
        } else {
            b"# caf\xe9, 1,5\r"
        };
        let utf16 = |bom: &str, bytes: fn(u16) -> [u8; 2]| {
            Vec::from_iter(format!("{bom}{clean}").encode_utf16().flat_map(bytes))
        };
        let variants = [
            format!("\u{feff}{clean}").into_bytes(),
            utf16("\u{feff}", u16::to_le_bytes),
            utf16("\u{feff}", u16::to_be_bytes),
            utf16("", u16::to_le_bytes),
            [comment, clean.as_bytes()].concat(),
            clean.replace('\n', "\r\n").into(),
            clean.replace('\n', "\r").into(),
            clean.replace('\n', " \n\n").replace(' ', "\t").into(),
            clean.trim_end().into(),
            clean
                .replace(" 0.5", " .5")
                .replace(" 1.0,", " +1,")
                .replace(" 1.0 ", " +1 ")
                .replace("0.0001", "1E-4")
                .replace(".0,", ",")
                .into(),
        ];
        for (at, variant) in variants.iter().enumerate() {
            assert_eq!(
                read(variant).unwrap(),
                ridge(),
                "variant {at} of {}",
                &clean[..30]
            );
        }
        assert_says(read(clean.replace('.', ",")), &["line", "decimal comma"]);
    }
}

#[test]
fn malformed_files_say_where_and_why() {
    let [newell, _, indexed, bpt, _, cs184, geomview] = spellings(&ridge());
    assert_says(
        read(cs184.replacen('2', "3", 1)),
        &["patch 2", "found 0", "expected 48"],
    );
    assert_says(
        read(cs184.replacen('2', "1", 1)),
        &["line 19", "48 more numbers"],
    );
    assert_says(
        read(bpt.replacen("3 3", "3 32", 1)),
        &["line 2", "32", "degree from 1 to 31"],
    );
    assert_says(
        read(bpt.replacen("3.0", "3.0f1", 1)),
        &["line 3", "`3.0f1`", "number"],
    );
    assert_says(
        read(geomview.replacen("3.0", "NaN", 1)),
        &["line 2", "`NaN`", "finite"],
    );
    assert_says(
        read(newell.replacen(",16\n", ",99\n", 1)),
        &["line 2", "index 99", "28 points"],
    );
    assert_says(
        read(indexed.replacen("\n1 2 3", "\n0 2 3", 1)),
        &["index 0", "counted from 1"],
    );
    assert_says(
        read("4000000000\n3 3\n0 0 0"),
        &["line 1", "at most 1000000"],
    );
    assert_says(
        read("BEZ 16000000 1\n0 0 0"),
        &["found 3", "expected 48000000"],
    );
    assert_says(read(""), &["patch count"]);
    assert_says(
        read("BEZ114\n0 0 0 1  1 0 0 1  0 1 0 1  1 1 0 0"),
        &["patch 0", "weight"],
    );
}

#[test]
fn a_file_cut_off_between_numbers_is_refused() {
    // Geomview has no count, so a cut between its patches cannot be told.
    for file in &spellings(&ridge())[..6] {
        let file = file.trim_end();
        for (cut, _) in file
            .match_indices([' ', ',', '\n'])
            .filter(|(cut, _)| !file[*cut..].trim_matches([' ', ',']).is_empty())
        {
            assert!(read(&file[..cut]).is_err(), "{}", &file[..cut]);
        }
    }
}

#[test]
fn mutated_and_truncated_files_never_panic() {
    let mut rng = Rng::with_seed(13);
    let extras = [
        VERSION_1.into(),
        "CBEZ114_ST\n".to_owned() + &"1 0.5 2 3\n".repeat(10),
    ];
    let mut accepted = 0;
    for file in spellings(&ridge()).into_iter().chain(extras) {
        for _ in 0..400 {
            let mut bytes = file.clone().into_bytes();
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(..bytes.len());
                match rng.u8(..8) {
                    0 => bytes.truncate(at + 1),
                    1 => bytes[at] = rng.u8(..),
                    2 => drop(bytes.splice(at..at, *b"e29")),
                    _ => bytes[at] = *rng.choice(b"0123456789 \n,.-()[]").unwrap(),
                }
            }
            if let Some(mesh) = read(&bytes)
                .ok()
                .and_then(|set| set.tessellate(Tessellation::Depth(2)).ok())
            {
                assert!(
                    mesh::normals(&mesh)
                        .iter()
                        .all(|normal| normal.is_normalized())
                );
                assert!(mesh::positions(&mesh).iter().all(|point| point.is_finite()));
                accepted += 1;
            }
        }
    }
    assert!(accepted > 100);
}

#[test]
fn geomview_weights_of_zero_are_split_away_and_textures_kept() {
    let half_pipe =
        "BEZ214_ST\n1 0 0 1  0 1 0 0  -1 0 0 1\n1 0 2 1  0 1 0 0  -1 0 2 1\n0 0  4 0  0 2  4 2";
    let set = read(half_pipe).unwrap();
    assert_eq!(
        (set.len(), set.seams().len(), set.patch(3).unwrap().uv()),
        (4, 4, [vec2(2.0, 1.0), vec2(4.0, 2.0)])
    );
    for patch in set.patches() {
        grid(4).for_each(|(u, v)| assert_close(patch.point(u, v).xy().length(), 1.0, 1e-6));
    }
}

#[test]
fn imported_pieces_are_wound_alike_and_turned_outward() {
    let mut rng = Rng::with_seed(14);
    let teapot = BezierPatchSet::teapot();
    let jumbled =
        BezierPatchSet::from_iter(teapot.patches().map(|patch| orient(patch, rng.u8(..8))));
    for file in [bpt(&jumbled), bpt(&teapot.clone().flipped())] {
        for (found, expected) in read(file).unwrap().patches().zip(teapot.patches()) {
            assert!(found.normal(0.5, 0.5).dot(expected.normal(0.5, 0.5)) > 0.999);
        }
    }
    for (sheet, up) in [(ridge(), true), (ridge().flipped(), false)] {
        assert!(
            read(bpt(&sheet))
                .unwrap()
                .patches()
                .all(|patch| (patch.normal(0.5, 0.5).y > 0.0) == up)
        );
    }
}

#[test]
fn settings_keep_flip_turn_and_scale() {
    let inward = BezierPatchSet::teapot().flipped();
    for (winding, outward) in [
        (Winding::Keep, false),
        (Winding::Flip, true),
        (Winding::Auto, true),
    ] {
        let mut settings = ImportSettings::default();
        (settings.winding, settings.z_up, settings.scale) = (winding, true, 2.0);
        let set = BezierPatchSet::from_bytes(bpt(&inward).as_bytes(), &settings).unwrap();
        assert!(set.points().contains(&vec3(2.8, 1.568, -4.8)));
        assert_eq!(
            mesh::volume(&mesh::triangles(&set.tessellate(default()).unwrap())) > 0.0,
            outward
        );
        settings.scale = 0.0;
        assert_says(
            BezierPatchSet::from_bytes(VERSION_1.as_bytes(), &settings),
            &["scale"],
        );
    }
    assert_eq!(read(inward.to_ron().unwrap()).unwrap(), inward);
}

#[test]
fn thousands_of_patches_may_meet_at_one_point() {
    let rim = |k: u16| {
        Quat::from_rotation_y(f32::from(k % 20_000) * std::f32::consts::TAU / 20_000.0) * Vec3::X
    };
    let fan = BezierPatchSet::from_iter(
        (0..20_000).map(|k| BezierPatch::bilinear([[rim(k), rim(k + 1)], [Vec3::Y; 2]])),
    );
    let set = read(bpt(&fan)).unwrap();
    assert_eq!(
        (set.points().len(), set.free_borders().len()),
        (20_001, 20_000)
    );
}

/// A Newell file of one part of the teapot, in which no index gives away where they count from.
fn ambiguous(part: &BezierPatchSet, first: u32, spare: usize) -> String {
    let row = |at| {
        Vec::from_iter(
            part.point_indices(at)
                .unwrap()
                .iter()
                .map(|k| (k + spare as u32 + first).to_string()),
        )
        .join(",")
    };
    let pool = [
        &part.points()[..spare],
        part.points(),
        &part.points()[..spare],
    ]
    .concat();
    format!(
        "{}\n{}{}\n{}",
        part.len(),
        lines(0..part.len(), row),
        pool.len(),
        points(&pool, ",")
    )
}

#[test]
fn ambiguous_indices_are_settled_by_the_shape_or_the_setting_and_reported() {
    logs::start();
    let teapot = BezierPatchSet::teapot();
    for part in teapot.part_names().map(|name| teapot.part(name).unwrap()) {
        for (first, right, wrong) in [
            (0, FirstIndex::Zero, FirstIndex::One),
            (1, FirstIndex::One, FirstIndex::Zero),
        ] {
            let is_read_right = |first_index| {
                let mut settings = ImportSettings::default();
                (settings.first_index, settings.winding) = (first_index, Winding::Keep);
                BezierPatchSet::from_bytes(ambiguous(&part, first, 3).as_bytes(), &settings)
                    .unwrap()
                    .patches()
                    .eq(part.patches())
            };
            assert_eq!(
                [FirstIndex::Auto, right, wrong].map(is_read_right),
                [true, true, false]
            );
            let warning = format!(
                "the point count, {}. They were counted from {first}",
                part.points().len() + 6
            );
            assert!(!logs::mentioning(&warning).is_empty());
        }
    }
}

#[test]
fn geomview_objects_may_have_braces_a_name_and_an_appearance() {
    let [.., plain] = spellings(&ridge());
    let appearance = "appearance { +texturing # }\n texture { file \"a}.pgm\" } }";
    for file in [
        format!("{appearance}\n{plain}"),
        format!("{{ define hill {appearance} = {plain}}} # end\n\n"),
        format!("{{={{{}}}}}", plain.trim_end()),
    ] {
        assert_eq!(read(file).unwrap(), ridge());
    }
    assert_says(
        read(format!("appearance {{ {plain}")),
        &["line 1", "appearance"],
    );
}

#[test]
fn domes_and_arches_are_turned_outward_and_rolling_ground_is_not() {
    let sphere = BezierPatchSet::try_from(Sphere::new(1.0)).unwrap();
    let arch = BezierPath::arc(Vec2::ONE, 0.0..1.5).unwrap().pieces()[0].clone();
    let arch = BezierPatchSet::extrude(&arch, Vec3::Z)
        .unwrap()
        .patch(0)
        .unwrap();
    for patch in sphere.patches().chain([arch]) {
        for written in [patch.clone(), patch.flipped()] {
            let turned = BezierPatchSet::from(written)
                .oriented_outward()
                .patch(0)
                .unwrap();
            assert!(turned.normal(0.5, 0.5).dot(turned.point(0.5, 0.5)) > 0.9);
        }
    }
    let mut rng = Rng::with_seed(15);
    for _ in 0..50 {
        let heights: [[f32; 6]; 6] =
            std::array::from_fn(|_| std::array::from_fn(|_| 0.6 * rng.f32()));
        let ground = BezierPatchSet::height_field(Rect::new(0.0, 0.0, 5.0, 5.0), heights).unwrap();
        assert!(ground.clone().oriented_outward() == ground);
    }
}

#[test]
fn an_empty_file_says_so() {
    for file in ["", " \r\n", "\u{feff}", "# nothing\n// yet"] {
        assert_says(read(file), &["empty"]);
    }
}
