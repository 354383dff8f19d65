//! Converts a patch file to an OBJ mesh or to `.bezier.ron`, with no window or GPU.

use std::collections::{HashMap, HashSet};
use std::error::Error;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use bevy::log::{Level, tracing::subscriber, tracing_subscriber};
use bevy::mesh::{Mesh, MeshVertexAttribute, VertexAttributeValues, VertexFormat};
use bevy_bezier_surface::{FirstIndex, ImportSettings, Tessellator, Winding, prelude::*};
use clap::Parser;

/// The patch that each vertex is of, by which triangles are sorted into parts.
const PATCH: MeshVertexAttribute =
    MeshVertexAttribute::new("Patch", 0x7061_7463, VertexFormat::Uint32);

/// Converts a patch file to a triangle mesh or to .bezier.ron.
#[derive(Parser)]
struct Options {
    /// A .bezier.ron, .map, Newell, .bpt, .bez or Geomview file; the content decides which
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write, ending in .obj or .bezier.ron
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// 2^D segments along each side of a patch, from 0 to 10 [default: 4]
    #[arg(long, value_name = "D", group = "density")]
    depth: Option<u8>,
    /// N segments along each side of a patch, from 1 to 1024
    #[arg(long, value_name = "N", group = "density")]
    segments: Option<u32>,
    /// As few triangles as stay within the distance T of the surface
    #[arg(long, value_name = "T", group = "density", allow_hyphen_values = true)]
    tolerance: Option<f32>,
    /// Z is up in IN: turn it to Y up
    #[arg(long)]
    z_up: bool,
    /// Make borders that meet within the distance D into exact seams
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    weld: Option<f32>,
    /// What the indices in a Newell or indexed file count from [default: found out]
    #[arg(long, value_name = "0|1", value_parser = clap::value_parser!(u8).range(0..=1))]
    first_index: Option<u8>,
    /// Keep the patches of a map that its game does not draw: decals, triggers, omitted layers
    #[arg(long)]
    keep_undrawn: bool,
}

fn main() -> ExitCode {
    let options = Options::try_parse().unwrap_or_else(|problem| {
        problem.print().ok();
        std::process::exit(problem.use_stderr().into())
    });
    match convert(&options) {
        Ok(report) => {
            println!("Wrote {report} to {}", options.output.display());
            ExitCode::SUCCESS
        }
        Err(cause) => {
            eprintln!("error: {cause}");
            ExitCode::FAILURE
        }
    }
}

fn convert(options: &Options) -> Result<String, Box<dyn Error>> {
    let (input, output) = (options.input.display(), options.output.display());
    let mut settings = ImportSettings::default();
    settings.z_up = options.z_up;
    settings.keep_undrawn = options.keep_undrawn;
    settings.weld = options.weld.unwrap_or_default();
    settings.first_index = match options.first_index {
        None => FirstIndex::Auto,
        Some(0) => FirstIndex::Zero,
        Some(_) => FirstIndex::One,
    };
    let set = load(&options.input, settings)?;
    let density = (options.depth.map(Tessellation::Depth))
        .or(options
            .segments
            .map(|count| Tessellation::Segments(count, count)))
        .or(options.tolerance.map(Tessellation::Tolerance));

    let extension = options.output.extension().unwrap_or_default();
    if extension.eq_ignore_ascii_case("ron") {
        if density.is_some() {
            return Err(
                format!("{output} holds patches, not triangles: leave out the density").into(),
            );
        }
        set.save(&options.output)?;
        return Ok(format!("{} patches", set.len()));
    }
    if !extension.eq_ignore_ascii_case("obj") {
        return Err(format!("{output}: expected a name that ends in .obj or .bezier.ron").into());
    }
    let patches = BezierVertexAttributes::default().with(PATCH, |vertex| vertex.patch as u32);
    let mut tessellator = Tessellator::new(density.unwrap_or_default()).with_attributes(patches);
    let mesh = tessellator
        .build(&set)
        .map_err(|cause| format!("{input}: {cause}"))?;
    if tessellator.is_limited() {
        eprintln!(
            "warning: the mesh is coarser than the tolerance, at the limit of segments, vertices or precision"
        );
    }
    let triangles =
        save_obj(&set, &mesh, &options.output).map_err(|cause| format!("{output}: {cause}"))?;
    Ok(format!("{triangles} triangles"))
}

/// Says what a weld did, which `ImportSettings` alone would not.
fn load(path: &Path, settings: ImportSettings) -> Result<BezierPatchSet, Box<dyn Error>> {
    if settings.weld != 0.0 {
        let mut unwelded = settings;
        (unwelded.weld, unwelded.winding) = (0.0, Winding::Keep);
        let report = BezierPatchSet::load(path, &unwelded)?.weld(settings.weld);
        let report = report.map_err(|cause| format!("--weld: {cause}"))?;
        println!("Weld: {report}");
        // Loading warns of the first.
        for unjoined in report.unjoined.iter().take(10).skip(1) {
            eprintln!("warning: {unjoined}");
        }
    }
    let warnings = tracing_subscriber::fmt()
        .with_max_level(Level::INFO)
        .with_writer(std::io::stderr);
    let warnings = warnings
        .without_time()
        .with_target(false)
        .with_ansi(false)
        .finish();
    Ok(subscriber::with_default(warnings, || {
        BezierPatchSet::load(path, &settings)
    })?)
}

/// Writes beside the file and then renames, so that a failure leaves it as it was.
fn save_obj(set: &BezierPatchSet, mesh: &Mesh, path: &Path) -> Result<usize, Box<dyn Error>> {
    let folder = std::path::absolute(path)?.with_file_name("");
    let draft = tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?;
    let mut out = BufWriter::new(draft);
    for (tag, attribute) in [
        ("v", Mesh::ATTRIBUTE_POSITION),
        ("vn", Mesh::ATTRIBUTE_NORMAL),
    ] {
        for [x, y, z] in mesh
            .try_attribute(attribute)?
            .as_float3()
            .unwrap_or_default()
        {
            writeln!(out, "{tag} {x} {y} {z}")?;
        }
    }
    if let VertexAttributeValues::Float32x2(uvs) = mesh.try_attribute(Mesh::ATTRIBUTE_UV_0)? {
        // OBJ counts texture rows from the bottom, and Bevy from the top.
        uvs.iter()
            .try_for_each(|[u, v]| writeln!(out, "vt {u} {}", 1.0 - v))?;
    }
    let VertexAttributeValues::Uint32(patches) = mesh.try_attribute(PATCH)? else {
        return Err("the mesh does not tell its patches".into());
    };
    let (names, group_of_patch) = groups(set);
    let corners: Vec<usize> = mesh.try_indices()?.iter().collect();
    let mut faces = vec![Vec::new(); names.len()];
    for triangle in corners.as_chunks::<3>().0 {
        let group = group_of_patch[patches[triangle[0]] as usize];
        faces[group].push(triangle.map(|index| index + 1));
    }
    for (name, faces) in names.iter().zip(faces) {
        if set.part_names().next().is_some() {
            writeln!(out, "g {name}\nusemtl {name}")?;
        }
        for [a, b, c] in faces {
            writeln!(out, "f {a}/{a}/{a} {b}/{b}/{b} {c}/{c}/{c}")?;
        }
    }
    replace(&out.into_inner()?.into_temp_path(), path)?;
    Ok(corners.len() / 3)
}

/// A distinct name for each part, and the index among those of each patch. In OBJ a blank ends a
/// name, `#` starts a comment and `\` joins two lines.
fn groups(set: &BezierPatchSet) -> (Vec<String>, Vec<usize>) {
    let is_unfit = |c: char| c.is_whitespace() || c.is_control() || matches!(c, '#' | '\\');
    let mut names = Vec::new();
    let mut taken = HashSet::new();
    let mut indices = HashMap::new();
    let mut group_of = |part: Option<&str>| {
        let part_name = part.filter(|name| !name.is_empty()).unwrap_or("default");
        let mut name = part_name.replace(is_unfit, "_");
        while !taken.insert(name.clone()) {
            name = format!("{name}_{}", names.len());
        }
        names.push(name);
        names.len() - 1
    };
    let group_of_patch = (0..set.len())
        .map(|patch| set.part_of(patch))
        .map(|part| *indices.entry(part).or_insert_with(|| group_of(part)))
        .collect();
    (names, group_of_patch)
}

/// Renames, and tries again if a virus scanner or an indexer has locked the file for a moment.
fn replace(draft: &Path, path: &Path) -> std::io::Result<()> {
    for _ in 0..5 {
        if std::fs::rename(draft, path).is_ok() {
            return Ok(());
        }
        std::thread::sleep(Duration::from_millis(60));
    }
    std::fs::rename(draft, path)
}
