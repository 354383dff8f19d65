//! Files that are in none of the formats that are read, and damaged files that are.

use crate::format::import::{ridge, spellings};
use crate::format::ron::{VERSION_1, read};
use crate::support::assert_says;

#[test]
fn a_file_of_another_format_is_named_and_the_formats_that_are_read_are_listed() {
    let iges = format!("{:72}S      1\n", "3 surfaces");
    let binary_stl = [&[b'7'; 80][..], &[1, 0, 0, 0], &[0; 50]].concat();
    let utf16_step = Vec::from_iter(
        "\u{feff}ISO-10303-21;"
            .encode_utf16()
            .flat_map(u16::to_le_bytes),
    );
    let files: &[(&[u8], &str)] = &[
        (b"ISO-10303-21;\nHEADER;", "STEP"),
        (&utf16_step, "STEP"),
        (b"glTF\x02\0\0\0\xf4\x01\0\0", "GLB"),
        (b"{\n \"asset\" : {\"version\": \"2.0\"}\n}", "glTF"),
        (b"[{\"patches\": [1]}]", "JSON"),
        (
            b"iwmap 4\n{\n\"classname\" \"worldspawn\"\n{ patchDef5 }\n}",
            "Call of Duty",
        ),
        (b"IBSP.\0\0\0", "BSP"),
        (b"versioninfo\n{\n}", "VMF"),
        (b"# Blender\nmtllib a.mtl\nv 0 0 0\n", "OBJ"),
        (b"solid cube\nfacet normal 0 0 1", "STL"),
        (&binary_stl, "STL"),
        (iges.as_bytes(), "IGES"),
        (b"  0\r\nSECTION\r\n  2\r\nHEADER", "DXF"),
        (b"ply\nformat ascii 1.0", "PLY"),
        (b"#usda 1.0\n(\n upAxis = \"Y\"\n)", "USD"),
        (b"; FBX 7.4.0 project file\nFBXHeaderExtension: {", "FBX"),
        (
            b"version https://git-lfs.github.com/spec/v1\n",
            "git lfs pull",
        ),
        (b"(\x01\x02\xff\x03\x04 data", "binary"),
        (b"\0\0\0\0", "binary"),
        (b"// notes\nDear reader", "`Dear reader` on line 2"),
        (b"0.5 1 2\n3 4 5", "`0.5 1 2`"),
        (b"{ LIST { OFF 3 1 3 } }", "`{ LIST"),
        (b"cube(size = 2);", "`cube(size"),
        (
            include_bytes!("../../../files/version_1.scn.ron"),
            "starts with",
        ),
    ];
    for (file, name) in files {
        assert_says(
            read(file),
            &[name, "not read", "are: .bezier.ron;", ".map", ".bpt"],
        );
        let message = read(file).unwrap_err().to_string();
        assert!(
            message.is_ascii() && !message.contains(char::is_control),
            "{message}"
        );
    }
}

#[test]
fn a_damaged_file_of_ours_still_gets_its_line_and_cause() {
    let [_, _, _, bpt, ..] = spellings(&ridge());
    let map = crate::format::maps::sample();
    let zeros = "\0".repeat(500);
    for (file, cause) in [
        (format!("<<<<<<< HEAD\n{VERSION_1}"), "line 1"),
        (VERSION_1.replacen("patches", "pathces", 1), "pathces"),
        (format!("(version: 1, points: [{zeros}"), "line 1"),
        (VERSION_1.replacen('(', "(\0\0\0\0", 1), "line"),
        (format!("oops\n{map}"), "line 1: found `oops`"),
        (format!("{}{zeros}", &bpt[..12]), "line 3"),
    ] {
        let message = read(file).unwrap_err().to_string();
        assert!(
            message.starts_with("line") && message.contains(cause),
            "{message}"
        );
    }
}
