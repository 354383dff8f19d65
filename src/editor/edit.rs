//! The modelling operations, as functions of a set.

use bevy::math::Affine3A;
use bevy::prelude::*;

use crate::{BezierPatch, BezierPatchSet, Border, PatchAxis, PatchBorder, ShapeError};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Primitive {
    Plane,
    Sphere,
    Cylinder,
    Torus,
    Teapot,
}

impl Primitive {
    pub const ALL: [Self; 5] = [
        Self::Plane,
        Self::Sphere,
        Self::Cylinder,
        Self::Torus,
        Self::Teapot,
    ];

    pub fn set(self) -> Result<BezierPatchSet, ShapeError> {
        match self {
            Self::Plane => Ok(BezierPatch::plane(Vec2::splat(2.0)).into()),
            Self::Sphere => Sphere::new(1.0).try_into(),
            Self::Cylinder => Cylinder::new(1.0, 2.0).try_into(),
            Self::Torus => Torus::new(0.5, 1.25).try_into(),
            Self::Teapot => Ok(BezierPatchSet::teapot()),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Edit {
    Add(Primitive),
    Split(usize, PatchAxis, f32),
    RaiseDegree(usize, PatchAxis),
    LowerDegree(usize, PatchAxis),
    Flip(usize),
    Extrude(PatchBorder),
    Delete(usize),
    /// An empty name takes the patches out of their part.
    NamePart(Vec<usize>, String),
    ScaleWeights(Vec<usize>, f32),
}

/// What an edit made.
pub(super) struct Outcome {
    pub set: BezierPatchSet,
    /// New points that are worth moving next, and their patch.
    pub select: Option<(Vec<usize>, usize)>,
    pub remark: String,
}

impl Edit {
    pub fn label(&self) -> &'static str {
        match self {
            Self::Add(_) => "add",
            Self::Split(..) => "split",
            Self::RaiseDegree(..) => "raise degree",
            Self::LowerDegree(..) => "lower degree",
            Self::Flip(_) => "flip",
            Self::Extrude(_) => "extrude",
            Self::Delete(_) => "delete",
            Self::NamePart(..) => "name part",
            Self::ScaleWeights(..) => "change weight",
        }
    }

    /// Whether points can end up with other indices.
    pub fn renumbers(&self) -> bool {
        !matches!(self, Self::NamePart(..) | Self::ScaleWeights(..))
    }

    pub fn apply(&self, old: &BezierPatchSet) -> Result<Outcome, ShapeError> {
        let (mut set, mut select, mut remark) = (old.clone(), None, String::new());
        match *self {
            Self::Add(primitive) => {
                set.join(&beside(old, primitive.set()?)?);
                select = Some((
                    (old.points().len()..set.points().len()).collect(),
                    old.len(),
                ));
            }
            Self::Split(patch, axis, t) => {
                set.split(patch, axis, t)?;
                select = first_piece(old, &set, patch, axis).map(|piece| (Vec::new(), piece));
            }
            Self::RaiseDegree(patch, axis) => set.raise_degree(patch, axis)?,
            Self::LowerDegree(patch, axis) => {
                remark = format!(
                    "The surface moved by up to {:.4}.",
                    set.lower_degree(patch, axis)?
                );
            }
            Self::Flip(patch) => set.flip_patch(patch)?,
            Self::Extrude(border) => {
                let strip = continuation(old, border)?;
                let columns = strip.degree(PatchAxis::U) + 1;
                set.join(&BezierPatchSet::from(strip));
                set.set_part(old.len(), old.part_of(border.patch))?;
                let indices = set.point_indices(old.len()).unwrap_or_default();
                select = Some((
                    indices[3 * columns..]
                        .iter()
                        .map(|&at| at as usize)
                        .collect(),
                    old.len(),
                ));
            }
            Self::Delete(_) if old.len() == 1 => {
                return Err(invalid("patch", "one of several, as a surface needs one"));
            }
            Self::Delete(patch) => set.remove_patch(patch)?,
            Self::NamePart(ref patches, ref name) => {
                let name = Some(name.trim()).filter(|name| !name.is_empty());
                patches
                    .iter()
                    .try_for_each(|&patch| set.set_part(patch, name))?;
            }
            Self::ScaleWeights(ref points, factor) => {
                points
                    .iter()
                    .try_for_each(|&point| set.scale_weight(point, factor))?;
            }
        }
        Ok(Outcome {
            set,
            select,
            remark,
        })
    }
}

fn invalid(name: &'static str, expected: &'static str) -> ShapeError {
    ShapeError::InvalidArgument { name, expected }
}

/// Where a patch went when the pieces of earlier ones pushed it back. Its first piece keeps the
/// border that the cut starts from.
fn first_piece(
    old: &BezierPatchSet,
    new: &BezierPatchSet,
    patch: usize,
    axis: PatchAxis,
) -> Option<usize> {
    let start = match axis {
        PatchAxis::U => Border::MinU,
        PatchAxis::V => Border::MinV,
    };
    let ends = |set: &BezierPatchSet, at: usize| {
        let net = set.net(at);
        let mut points = start.places(net.size(), 0).map(|place| net.point(place));
        [points.next(), points.next_back()]
    };
    (patch..new.len()).find(|&piece| ends(new, piece) == ends(old, patch))
}

/// `added`, moved to stand next to `set` along +X.
fn beside(set: &BezierPatchSet, added: BezierPatchSet) -> Result<BezierPatchSet, ShapeError> {
    let (Some(old), Some(new)) = (set.bounds(), added.bounds()) else {
        return Ok(added);
    };
    let offset = Vec3::new(old.max.x - new.min.x + 0.25, old.min.y - new.min.y, 0.0);
    // Whole quarters keep the numbers in the file short.
    added.transformed(Affine3A::from_translation(
        (offset * 4.0 - 1e-3).ceil() / 4.0,
    ))
}

/// A cubic strip that carries a patch smoothly on past a free border.
fn continuation(set: &BezierPatchSet, at: PatchBorder) -> Result<BezierPatch, ShapeError> {
    if !set.free_borders().contains(&at) {
        return Err(invalid("border", "free, not a seam or a single point"));
    }
    let net = set.net(at.patch);
    let degree = net.size()[at.border.axis().other() as usize] - 1;
    // Reversed, so that both patches face the same way.
    let pairs = || {
        at.border
            .places(net.size(), 0)
            .zip(at.border.places(net.size(), 1))
            .rev()
    };
    let row = |step: f32| {
        let point = |(edge, inner)| {
            net.point(edge) + (net.point(edge) - net.point(inner)) * (step * degree as f32 / 3.0)
        };
        Vec::from_iter(pairs().map(point))
    };
    let mut strip = BezierPatch::new([0.0, 1.0, 2.0, 3.0].map(row))?;
    if let Some(uvs) = net.layout.texture.points() {
        let row = |step: f32| {
            Vec::from_iter(pairs().map(|(edge, inner): (usize, usize)| {
                uvs[edge] + (uvs[edge] - uvs[inner]) * (step * degree as f32 / 3.0)
            }))
        };
        strip = strip.with_uvs([0.0, 1.0, 2.0, 3.0].map(row))?;
    }
    match net.layout.weights {
        Some(_) => strip.with_weights(vec![
            Vec::from_iter(
                pairs().map(|(edge, _)| net.weight(edge))
            );
            4
        ]),
        None => Ok(strip),
    }
}
