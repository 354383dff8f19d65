//! A lone patch in scenes and other serde formats. This layout is stored data: only add to it.

use bevy::math::{Vec2, Vec3};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::geometry::{BezierPatch, PatchAxis, ShapeError, Texture, check_points};

#[derive(Serialize, Deserialize)]
#[serde(rename = "BezierPatch", deny_unknown_fields)]
struct Stored {
    points: Vec<Vec<Vec3>>,
    /// Empty for a polynomial patch.
    #[serde(default)]
    weights: Vec<Vec<f32>>,
    #[serde(default = "default_uv")]
    uv: [Vec2; 2],
    /// Counts in place of `uv`, unless it is empty.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    uvs: Vec<Vec<Vec2>>,
}

/// For binary formats, which go by position and so cannot gain a field.
#[derive(Serialize, Deserialize)]
#[serde(rename = "BezierPatch", deny_unknown_fields)]
struct Compact {
    /// Any `uvs` follow an empty row, as points with a z of 0.
    points: Vec<Vec<Vec3>>,
    #[serde(default)]
    weights: Vec<Vec<f32>>,
    #[serde(default = "default_uv")]
    uv: [Vec2; 2],
}

fn default_uv() -> [Vec2; 2] {
    Texture::DEFAULT
}

impl Stored {
    fn new(patch: &BezierPatch) -> Self {
        fn rows<T: Copy>(entries: Option<&[T]>, columns: usize) -> Vec<Vec<T>> {
            entries
                .unwrap_or_default()
                .chunks(columns)
                .map(<[T]>::to_vec)
                .collect()
        }
        let columns = patch.degree(PatchAxis::U) + 1;
        Self {
            points: rows(Some(patch.points()), columns),
            weights: rows(patch.weights(), columns),
            uv: patch.uv(),
            uvs: rows(patch.uvs(), columns),
        }
    }

    fn into_patch(self) -> Result<BezierPatch, ShapeError> {
        let patch = BezierPatch::new(self.points)?;
        let patch = match self.uvs.is_empty() {
            true => patch.with_uv(self.uv[0], self.uv[1])?,
            false => patch.with_uvs(self.uvs)?,
        };
        match self.weights.is_empty() {
            true => Ok(patch),
            false => patch.with_weights(self.weights),
        }
    }
}

impl From<Stored> for Compact {
    fn from(
        Stored {
            mut points,
            weights,
            uv,
            uvs,
        }: Stored,
    ) -> Self {
        points.extend((!uvs.is_empty()).then(Vec::new));
        points.extend(
            uvs.iter()
                .map(|row| row.iter().map(|uv| uv.extend(0.0)).collect()),
        );
        Self {
            points,
            weights,
            uv,
        }
    }
}

impl From<Compact> for Stored {
    fn from(
        Compact {
            mut points,
            weights,
            uv,
        }: Compact,
    ) -> Self {
        let rest = points.split_off(points.iter().take_while(|row| !row.is_empty()).count());
        let uvs = rest
            .iter()
            .skip(1)
            .map(|row| row.iter().map(|uv| uv.truncate()).collect());
        Self {
            points,
            weights,
            uv,
            uvs: uvs.collect(),
        }
    }
}

impl Serialize for BezierPatch {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        check_points(self.points()).map_err(ser::Error::custom)?;
        match serializer.is_human_readable() {
            true => Stored::new(self).serialize(serializer),
            false => Compact::from(Stored::new(self)).serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for BezierPatch {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = match deserializer.is_human_readable() {
            true => Stored::deserialize(deserializer)?,
            false => Compact::deserialize(deserializer)?.into(),
        };
        stored.into_patch().map_err(de::Error::custom)
    }
}
