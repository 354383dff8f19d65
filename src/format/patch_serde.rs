//! Serialises a single [`BezierPatch`], for scenes and other serde formats.
//!
//! Users have files in these layouts, so no field may be renamed, reordered or removed.

use bevy::math::{Vec2, Vec3};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::geometry::{BezierPatch, PatchAxis, ShapeError, Texture, check_points};

/// The layout for text formats, which name their fields. Each list is a list of rows.
#[derive(Serialize, Deserialize)]
#[serde(rename = "BezierPatch", deny_unknown_fields)]
struct Stored {
    points: Vec<Vec<Vec3>>,
    /// Empty for a polynomial patch.
    #[serde(default)]
    weights: Vec<Vec<f32>>,
    #[serde(default = "default_uv")]
    uv: [Vec2; 2],
    /// The texture coordinates of each point. Unless they are empty, they replace `uv`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    uvs: Vec<Vec<Vec2>>,
}

/// The layout for binary formats. They find fields by position, so this cannot gain one.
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
            let rows = entries.unwrap_or_default().chunks(columns);
            rows.map(<[T]>::to_vec).collect()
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
        let mut patch = BezierPatch::new(self.points)?;
        if self.uvs.is_empty() {
            patch = patch.with_uv(self.uv[0], self.uv[1])?;
        } else {
            patch = patch.with_uvs(self.uvs)?;
        }
        if !self.weights.is_empty() {
            patch = patch.with_weights(self.weights)?;
        }
        Ok(patch)
    }
}

impl From<Stored> for Compact {
    fn from(mut stored: Stored) -> Self {
        if !stored.uvs.is_empty() {
            stored.points.push(Vec::new());
        }
        let as_points = |row: &Vec<Vec2>| Vec::from_iter(row.iter().map(|uv| uv.extend(0.0)));
        stored.points.extend(stored.uvs.iter().map(as_points));
        Self {
            points: stored.points,
            weights: stored.weights,
            uv: stored.uv,
        }
    }
}

impl From<Compact> for Stored {
    fn from(mut compact: Compact) -> Self {
        let rows = compact.points.iter().take_while(|row| !row.is_empty());
        let rest = compact.points.split_off(rows.count());
        let as_uvs = |row: &Vec<Vec3>| Vec::from_iter(row.iter().map(|uv| uv.truncate()));
        Self {
            points: compact.points,
            weights: compact.weights,
            uv: compact.uv,
            uvs: rest.iter().skip(1).map(as_uvs).collect(),
        }
    }
}

impl Serialize for BezierPatch {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        check_points(self.points()).map_err(ser::Error::custom)?;
        if serializer.is_human_readable() {
            Stored::new(self).serialize(serializer)
        } else {
            Compact::from(Stored::new(self)).serialize(serializer)
        }
    }
}

impl<'de> Deserialize<'de> for BezierPatch {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = if deserializer.is_human_readable() {
            Stored::deserialize(deserializer)?
        } else {
            Compact::deserialize(deserializer)?.into()
        };
        stored.into_patch().map_err(de::Error::custom)
    }
}
