//! Reads `.bezier.ron` with serde.
//!
//! Lengths and coordinates are checked while they are parsed, so that an error has a line and a
//! column, and an oversized list is refused before it fills memory. Errors of shape name the patch
//! instead.

use std::fmt;
use std::marker::PhantomData;

use bevy::math::{Vec2, Vec3};
use ron::error::SpannedError;
use ron::extensions::Extensions;
use serde::de::{self, Deserialize, Deserializer, SeqAccess, Visitor};

use super::error::{FormatError, unknown_format};
use super::limits::{MAX_PATCHES, VERSION};
use super::text::{self, Text};
use crate::geometry::{
    BezierPatch, BezierPatchSet, MAX_ORDER, SetBuilder, ShapeError, Texture, is_valid_point,
};

/// A whole file. The manual describes its fields.
#[derive(serde::Deserialize)]
#[serde(rename = "BezierPatchSet", deny_unknown_fields)]
struct File {
    #[serde(default, rename = "version", deserialize_with = "check_version")]
    _version: (),
    #[serde(default)]
    points: Vec<Point>,
    patches: AtMost<Patch, MAX_PATCHES>,
}

/// One patch of a file. It needs either `indices` or `points`.
#[derive(serde::Deserialize)]
#[serde(rename = "BezierPatch", deny_unknown_fields)]
struct Patch {
    part: Option<String>,
    indices: Option<Rows<u32>>,
    points: Option<Rows<Point>>,
    weights: Option<Rows<f32>>,
    uv: Option<(Coordinates<2>, Coordinates<2>)>,
    uvs: Option<Rows<Coordinates<2>>>,
}

/// One entry for each control point, in rows.
type Rows<T> = AtMost<AtMost<T, MAX_ORDER>, MAX_ORDER>;
type Point = Coordinates<3>;

pub(super) fn read(text: &Text) -> Result<BezierPatchSet, FormatError> {
    let options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME);
    let file: File = options
        .from_str(&text.content)
        .map_err(|error| explain(error, &text.content))?;
    let mut builder =
        SetBuilder::with_pool(file.points.iter().map(|point| point.0.into()).collect());
    for (index, patch) in file.patches.0.into_iter().enumerate() {
        add(&mut builder, patch, text.lossy).map_err(FormatError::in_patch(index))?;
    }
    Ok(builder.finish())
}

/// Turns RON's error into one that says what the user can do.
fn explain(error: SpannedError, content: &str) -> FormatError {
    // Scenes, `.meta` files and scripts start like a patch file, but have none of its fields.
    let has_own_field = text::skip_comments(content)
        .split(|c: char| !(c.is_alphanumeric() || c == '_'))
        .filter(|word| !word.is_empty())
        .enumerate()
        .any(|word| matches!(word, (_, "version" | "patches") | (0, "points")));
    let message = match error.code {
        ron::Error::NoSuchStructField { .. } | ron::Error::ExpectedDifferentStructName { .. }
            if !has_own_field =>
        {
            return unknown_format(content);
        }
        ron::Error::NoSuchStructField { .. } => format!(
            "{}. Formats after version {VERSION} need a later bevy_bezier_surface",
            error.code
        ),
        code => code.to_string(),
    };
    FormatError::Syntax {
        line: error.span.start.line,
        column: Some(error.span.start.col),
        message,
    }
}

/// Adds a patch to the set. `lossy` says that the file had invalid bytes, which must not end up in
/// a part's name.
fn add(builder: &mut SetBuilder, patch: Patch, lossy: bool) -> Result<(), ShapeError> {
    let invalid = |name, expected| Err(ShapeError::InvalidArgument { name, expected });
    let part = patch.part.as_deref();
    if lossy && part.is_some_and(|name| name.contains(char::REPLACEMENT_CHARACTER)) {
        return invalid("part", "in UTF-8 or UTF-16, not a legacy code page");
    }
    let layout = match (patch.indices, patch.points) {
        (Some(indices), None) => builder.push_indexed(indices.0, part)?,
        (None, Some(points)) => {
            let rows = points.0.iter().map(AtMost::vectors::<Vec3>);
            builder.push(BezierPatch::new(rows)?.net(), part)
        }
        (None, None) => return invalid("indices", "given, or else `points`"),
        (Some(_), Some(_)) => return invalid("indices", "left out when `points` is given"),
    };
    if let Some(weights) = patch.weights {
        layout.set_weights(weights.0)?;
    }
    match (patch.uv, patch.uvs) {
        (Some(_), Some(_)) => return invalid("uv", "left out when `uvs` is given"),
        (Some((start, end)), None) => {
            layout.texture = Texture::rectangle([start.0, end.0].map(Vec2::from))?
        }
        (None, Some(uvs)) => layout.set_uvs(uvs.0.iter().map(AtMost::vectors::<Vec2>))?,
        (None, None) => {}
    }
    Ok(())
}

/// Refuses a later version as soon as it is read, before its new fields cause a less helpful error.
fn check_version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<(), D::Error> {
    match u32::deserialize(deserializer)? {
        1..=VERSION => Ok(()),
        found => Err(de::Error::custom(format!(
            "found format version {found}, expected version 1 to {VERSION}: a later one needs a later bevy_bezier_surface"
        ))),
    }
}

/// A list that is refused as soon as it grows past `N` entries.
struct AtMost<T, const N: usize>(Vec<T>);

impl<const D: usize> AtMost<Coordinates<D>, MAX_ORDER> {
    fn vectors<V: From<[f32; D]>>(&self) -> Vec<V> {
        self.0.iter().map(|entry| entry.0.into()).collect()
    }
}

impl<T, const N: usize> AsRef<[T]> for AtMost<T, N> {
    fn as_ref(&self) -> &[T] {
        &self.0
    }
}

impl<'de, T: Deserialize<'de>, const N: usize> Deserialize<'de> for AtMost<T, N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct List<T, const N: usize>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>, const N: usize> Visitor<'de> for List<T, N> {
            type Value = AtMost<T, N>;

            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("a list in square brackets")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
                let mut list = Vec::new();
                while let Some(entry) = entries.next_element()? {
                    if list.len() == N {
                        let axis = "entries along an axis (degree 31)";
                        let what = if N == MAX_ORDER { axis } else { "patches" };
                        let message = format!("found more than the limit of {N} {what}");
                        return Err(de::Error::custom(message));
                    }
                    list.push(entry);
                }
                Ok(AtMost(list))
            }
        }
        deserializer.deserialize_seq(List(PhantomData))
    }
}

/// `N` finite numbers in parentheses.
struct Coordinates<const N: usize>([f32; N]);

impl<'de, const N: usize> Deserialize<'de> for Coordinates<N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_tuple(N, Self([0.0; N]))
    }
}

impl<'de, const N: usize> Visitor<'de> for Coordinates<N> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{N} coordinates")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut numbers: A) -> Result<Self, A::Error> {
        for found in 0..N {
            let value: f32 = numbers
                .next_element()?
                .ok_or_else(|| de::Error::invalid_length(found, &self))?;
            // Only positions have a limit: any texture coordinate that can be set must load again.
            let is_position = N == 3;
            if !value.is_finite() || (is_position && !is_valid_point(Vec3::splat(value))) {
                let limit = if is_position { " within ±1e30" } else { "" };
                let message = format!("found {value}, expected a finite number{limit}");
                return Err(de::Error::custom(message));
            }
            self.0[found] = value;
        }
        match numbers.next_element::<f32>()? {
            None => Ok(self),
            Some(_) => Err(de::Error::custom(format!(
                "found more than {N} coordinates: if that is a decimal comma, write 1.5, not 1,5"
            ))),
        }
    }
}
