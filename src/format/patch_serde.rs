//! A lone patch in scenes and other serde formats. This layout is stored data: only add to it.

use bevy::math::{Vec2, Vec3};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::geometry::{BezierPatch, Layout, PatchAxis, ShapeError, check_points};

#[derive(Serialize, Deserialize)]
#[serde(rename = "BezierPatch", deny_unknown_fields)]
struct Stored {
    points: Vec<Vec<Vec3>>,
    /// Empty for a polynomial patch.
    #[serde(default)]
    weights: Vec<Vec<f32>>,
    #[serde(default = "default_uv")]
    uv: [Vec2; 2],
}

fn default_uv() -> [Vec2; 2] {
    Layout::DEFAULT_UV
}

impl Stored {
    fn into_patch(self) -> Result<BezierPatch, ShapeError> {
        let patch = BezierPatch::new(self.points)?.with_uv(self.uv[0], self.uv[1])?;
        match self.weights.is_empty() {
            true => Ok(patch),
            false => patch.with_weights(self.weights),
        }
    }
}

impl Serialize for BezierPatch {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        check_points(self.points()).map_err(ser::Error::custom)?;
        let weights = self
            .weights()
            .unwrap_or_default()
            .chunks(self.degree(PatchAxis::U) + 1);
        let stored = Stored {
            points: self.rows().map(<[_]>::to_vec).collect(),
            weights: weights.map(<[_]>::to_vec).collect(),
            uv: self.uv(),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for BezierPatch {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer)?
            .into_patch()
            .map_err(de::Error::custom)
    }
}
