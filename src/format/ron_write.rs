//! Writes `.bezier.ron`, a point or a row to a line.

use std::fmt::{self, Debug, Display, Formatter};

use bevy::math::Vec2;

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

struct Ron<'a>(&'a BezierPatchSet);

impl Display for Ron<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let has_uvs = self
            .0
            .nets()
            .any(|net| net.layout.texture.points().is_some());
        let version = if has_uvs { VERSION } else { 1 };
        writeln!(out, "(\n    version: {version},\n    points: [")?;
        for point in self.0.points() {
            writeln!(
                out,
                "        ({:?}, {:?}, {:?}),",
                point.x, point.y, point.z
            )?;
        }
        writeln!(out, "    ],\n    patches: [")?;
        for (patch, net) in self.0.nets().enumerate() {
            writeln!(out, "        (")?;
            if let Some(name) = self.0.part_of(patch) {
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

fn write_texture(out: &mut Formatter, texture: &Texture, columns: usize) -> fmt::Result {
    let bits = |uv: [Vec2; 2]| uv.map(|corner| corner.to_array().map(f32::to_bits));
    let pair = <(f32, f32)>::from;
    match texture {
        Texture::Rectangle(corners) if bits(*corners) == bits(Texture::DEFAULT) => Ok(()),
        Texture::Rectangle([start, end]) => writeln!(
            out,
            "            uv: ({:?}, {:?}),",
            pair(*start),
            pair(*end)
        ),
        Texture::PerPoint(uvs) => write_rows(
            out,
            "uvs",
            Some(&Vec::from_iter(uvs.iter().copied().map(pair))),
            columns,
        ),
    }
}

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
