//! Lists the formats that are read, and recognises common ones that are not, so that an error can
//! name them. Most are recognised by their magic bytes.

use std::path::Path;

/// A family of formats that is read.
pub(crate) struct Format {
    /// What a message calls it.
    pub name: &'static str,
    /// Each spelling that the asset loader claims, because Bevy tells them apart by case.
    pub extensions: &'static [&'static str],
}

/// Every format that is read, the crate's own first. Messages and the asset loader go by this list.
pub(crate) const FORMATS: &[Format] = &[
    Format {
        name: ".bezier.ron",
        extensions: &["bezier.ron", "BEZIER.RON", "bezier.RON"],
    },
    Format {
        name: "Quake 3 and Doom 3 .map",
        extensions: &["map", "MAP"],
    },
    Format {
        name: ".bpt",
        extensions: &["bpt", "BPT"],
    },
    Format {
        name: "Newell .patch",
        extensions: &["patch", "PATCH"],
    },
    Format {
        name: "CS184, indexed and Geomview .bez",
        extensions: &["bez", "BEZ"],
    },
];

/// A common format that is not read.
struct Foreign {
    /// What a message calls a file of it, with its article.
    name: &'static str,
    /// Its extensions, in lower case and parted by spaces.
    extensions: &'static str,
    /// What its files start with, after any blanks. It is empty if [`identify`] needs more.
    signatures: &'static [&'static [u8]],
}

/// Makes one row of [`FOREIGN`].
const fn foreign(
    name: &'static str,
    extensions: &'static str,
    signatures: &'static [&'static [u8]],
) -> Foreign {
    Foreign {
        name,
        extensions,
        signatures,
    }
}

// These formats have no magic bytes, or not in every file, so `identify` names them too.
const DXF: &str = "a DXF file";
const GLTF: &str = "a glTF file";
const IGES: &str = "an IGES file";
const JSON: &str = "a JSON file";
const OBJ: &str = "a Wavefront OBJ file";
const STL: &str = "an STL file";

/// The formats that users are most likely to try.
#[rustfmt::skip]
const FOREIGN: &[Foreign] = &[
    foreign("a STEP file", "step stp", &[b"ISO-10303-21"]),
    foreign(IGES, "iges igs", &[]),
    foreign("a Rhino 3DM file", "3dm", &[b"3D Geometry File Format"]),
    foreign("an Open CASCADE BREP file", "brep", &[b"DBRep_DrawableShape", b"CASCADE Topology"]),
    foreign("a Parasolid file", "x_t x_b", &[b"**ABCDEFGHIJ"]),
    foreign(DXF, "dxf", &[b"AutoCAD Binary DXF"]),
    foreign("a DWG file", "dwg", &[b"AC10"]),
    foreign("a binary glTF (GLB) file", "glb", &[b"glTF"]),
    foreign(GLTF, "gltf", &[]),
    foreign(OBJ, "obj", &[]),
    foreign(STL, "stl", &[b"solid"]),
    foreign("a PLY file", "ply", &[b"ply\n", b"ply\r"]),
    foreign("an OFF file", "off", &[b"OFF", b"COFF", b"NOFF"]),
    foreign("an FBX file", "fbx", &[b"Kaydara FBX", b"; FBX"]),
    foreign("a USD file", "usd usda usdc usdz", &[b"#usda", b"PXR-USDC"]),
    foreign("an Alembic file", "abc", &[b"Ogawa"]),
    foreign("a Maya file", "ma mb", &[b"//Maya ASCII", b"FOR4", b"FOR8"]),
    foreign("a 3ds Max file", "3ds ase max", &[b"*3DSMAX_ASCIIEXPORT"]),
    foreign("a RenderMan RIB file", "rib", &[b"##RenderMan"]),
    foreign("an Open Inventor file", "iv", &[b"#Inventor"]),
    foreign("a Quake or Doom model", "md2 md3 md5mesh", &[b"IDP2", b"IDP3", b"MD5Version"]),
    foreign("a VRML file", "wrl", &[b"#VRML"]),
    foreign("a Blender file", "blend", &[b"BLENDER"]),
    foreign("a Zstandard archive or a compressed Blender file", "zst", &[b"\x28\xb5\x2f\xfd"]),
    foreign("a Call of Duty map", "", &[b"iwmap"]),
    foreign("a Hammer VMF map", "vmf", &[b"versioninfo"]),
    foreign("a compiled BSP map", "bsp", &[b"IBSP", b"RBSP", b"FBSP", b"VBSP"]),
    foreign("a compiled Doom 3 map", "proc", &[b"mapProcFile"]),
    foreign("a ZIP archive", "zip pk3 pk4 3mf", &[b"PK\x03\x04"]),
    foreign("a gzip archive", "gz", &[b"\x1f\x8b"]),
    foreign("a PNG image", "png", &[b"\x89PNG"]),
    foreign("a JPEG image", "jpg jpeg", &[b"\xff\xd8\xff"]),
    foreign("a PDF document", "pdf", &[b"%PDF"]),
    foreign("an HTML page", "html", &[b"<!DOCTYPE html", b"<!doctype html", b"<html"]),
    foreign("an XML file", "xml dae x3d svg mapx", &[b"<?xml", b"<svg", b"<COLLADA"]),
    foreign(JSON, "json", &[]),
    foreign("a Git LFS pointer (run `git lfs pull`)", "", &[b"version https://git-lfs"]),
];

/// The names of [`FORMATS`], as one phrase.
pub(super) fn list() -> String {
    Vec::from_iter(FORMATS.iter().map(|format| format.name)).join("; ")
}

/// Whether the path's last extension is that of an imported format.
#[cfg(feature = "editor")]
pub(crate) fn is_imported(path: &Path) -> bool {
    let mut claimed = FORMATS.iter().flat_map(|format| format.extensions);
    path.extension()
        .is_some_and(|found| claimed.any(|known| found.eq_ignore_ascii_case(known)))
}

/// What a file of this name would be, if that is a format which is not read.
pub(crate) fn foreign_by_extension(path: &Path) -> Option<&'static str> {
    let extension = path.extension()?.to_str()?.to_ascii_lowercase();
    let has_it = |format: &&Foreign| format.extensions.split_whitespace().any(|e| e == extension);
    FOREIGN.iter().find(has_it).map(|format| format.name)
}

/// Names the format of a file that could not be read. `text` is the decoded `bytes`, and `code` is
/// that text from the end of its first comments.
pub(super) fn identify(bytes: &[u8], text: &str, code: &str) -> Option<&'static str> {
    let starts = [bytes, text.trim_start().as_bytes(), code.as_bytes()];
    let is_signed = |format: &&Foreign| {
        let mut signatures = format.signatures.iter();
        signatures.any(|signature| starts.iter().any(|start| start.starts_with(signature)))
    };
    if let Some(format) = FOREIGN.iter().find(is_signed) {
        return Some(format.name);
    }
    // Binary STL has a header of 80 bytes, a count, and 50 bytes for each triangle.
    let triangles = bytes.get(80..).and_then(<[u8]>::first_chunk);
    if triangles.is_some_and(|n| 84 + 50 * u64::from(u32::from_le_bytes(*n)) == bytes.len() as u64)
    {
        return Some(STL);
    }
    // IGES numbers its lines in columns 73 to 80.
    let line_number = text.lines().next().and_then(|line| line.get(72..80));
    if matches!(line_number, Some("S      1" | "S0000001")) {
        return Some(IGES);
    }
    if is_json(code) {
        let is_gltf = code.contains("\"asset\"");
        return Some(if is_gltf { GLTF } else { JSON });
    }
    let mut words = code.split_whitespace();
    match (words.next()?, words.next()?) {
        ("0", "SECTION") => Some(DXF),
        ("999", _) if code.contains("SECTION") => Some(DXF),
        ("v" | "vn" | "vt" | "o" | "g" | "mtllib" | "usemtl" | "cstype", _) => Some(OBJ),
        _ => None,
    }
}

/// Whether the text starts as JSON does. A map starts with a brace and a quoted key too, but has no
/// colon after the key.
fn is_json(code: &str) -> bool {
    let after_key = code
        .trim_start_matches(|c: char| c == '[' || c.is_whitespace())
        .strip_prefix('{')
        .and_then(|rest| rest.trim_start().strip_prefix('"')?.split_once('"'));
    after_key.is_some_and(|(_, rest)| rest.trim_start().starts_with(':'))
}
