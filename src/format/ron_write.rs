//! Writes `.bezier.ron`, with one point or row to a line so that diffs stay small.
//!
//! Numbers are written with `{:?}`, which gives the shortest text that reads back as the same
//! `f32`.

use std::fmt::{self, Debug, Display, Formatter};

use bevy::math::{Vec2, Vec3};

use super::error::FormatError;
use super::limits::{MAX_FILE_BYTES, MAX_PATCHES, VERSION};
use crate::geometry::{BezierPatchSet, Texture, check_points};

impl BezierPatchSet {
    /// The set as the text of a `.bezier.ron` file, which reads back bit for bit.
    ///
    /// # Errors
    /// If a point is not finite, or the file would be too large to read back.
    pub fn to_ron(&self) -> Result<String, FormatError> {
        check_points(self.points())?;
        let text = (self.len() <= MAX_PATCHES).then(|| Ron(self).to_string());
        text.filter(|text| text.len() as u64 <= MAX_FILE_BYTES)
            .ok_or(FormatError::TooLarge)
    }
}

/// Displays a set as the text of its file.
struct Ron<'a>(&'a BezierPatchSet);

impl Display for Ron<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let set = self.0;
        let has_uvs = set.nets().any(|net| net.layout.texture.points().is_some());
        // Earlier releases can read a file that needs nothing new.
        let version = if has_uvs { VERSION } else { 1 };
        writeln!(out, "(\n    version: {version},\n    points: [")?;
        for Vec3 { x, y, z } in set.points() {
            writeln!(out, "        ({x:?}, {y:?}, {z:?}),")?;
        }
        writeln!(out, "    ],\n    patches: [")?;
        for (patch, net) in set.nets().enumerate() {
            writeln!(out, "        (")?;
            if let Some(name) = set.part_of(patch) {
                let quoted = ron::to_string(name).map_err(|_| fmt::Error)?;
                writeln!(out, "            part: {quoted},")?;
            }
            write_rows(out, "indices", net.indices, net.size()[0])?;
            write_rows(out, "weights", net.layout.weights.as_deref(), net.size()[0])?;
            write_texture(out, &net.layout.texture, net.size()[0])?;
            writeln!(out, "        ),")?;
        }
        writeln!(out, "    ],\n)")
    }
}

/// Writes `uv` or `uvs`, or nothing for the default. Bits are compared, so that −0 reads back as
/// −0.
fn write_texture(out: &mut Formatter, texture: &Texture, columns: usize) -> fmt::Result {
    let bits = |uv: [Vec2; 2]| uv.map(|corner| corner.to_array().map(f32::to_bits));
    let pair = <(f32, f32)>::from;
    match texture {
        Texture::Rectangle(corners) if bits(*corners) == bits(Texture::DEFAULT) => Ok(()),
        Texture::Rectangle(corners) => {
            let [start, end] = corners.map(pair);
            writeln!(out, "            uv: ({start:?}, {end:?}),")
        }
        Texture::PerPoint(uvs) => {
            let pairs = Vec::from_iter(uvs.iter().copied().map(pair));
            write_rows(out, "uvs", Some(&pairs), columns)
        }
    }
}

/// Writes a field as rows of `columns` entries, or nothing if it has none.
fn write_rows(
    out: &mut Formatter,
    field: &str,
    entries: Option<&[impl Debug]>,
    columns: usize,
) -> fmt::Result {
    let Some(entries) = entries else {
        return Ok(());
    };
    writeln!(out, "            {field}: [")?;
    for row in entries.chunks(columns) {
        writeln!(out, "                {row:?},")?;
    }
    writeln!(out, "            ],")
}
