//! The modelling operations, as pure functions from one [`Model`] to the next.
//!
//! With symmetry on, an operation is applied to the source half, which is then mirrored again.

use bevy::math::Affine2;
use bevy::prelude::*;

use super::document::Model;
use super::error::EditError;
use super::joining;
use super::motion::Motion;
use super::neighbours::{locate, other_patches};
use super::primitive::Primitive;
use super::selection::{Pick, Pivot, Selection};
use super::symmetry::{
    Side, Symmetry, border_image, mirrored_texture, patch_image, with_attributes_across,
};
use super::winding;
use crate::geometry::{StripChange, check_points};
use crate::{BezierPatchSet, BridgeShape, MAX_DEGREE, PatchAxis, PatchBorder, ShapeError};

/// A modelling operation on the selection.
#[derive(Clone, Debug, PartialEq)]
pub enum Edit {
    Add(Primitive),
    Delete,
    Duplicate,
    Detach,
    /// Joins what lies within this distance.
    Weld(f32),
    /// Adds straight strips of zero length at the free borders. A motion must then draw them out.
    Extrude,
    /// Continues the surface smoothly past the free borders, by about the length of their patches.
    Extend,
    Bridge(BridgeShape),
    /// Splits, or changes the degree of, the selected patches and those that share the affected
    /// borders.
    Strips(PatchAxis, StripChange),
    Flip,
    /// Flips what faces inward in the pieces that the selection touches, or in all if it is empty.
    FaceOutward,
    /// Reflects the selection along this axis, about the pivot.
    Mirror(usize, Pivot),
    Symmetry(Option<Symmetry>),
    /// Puts the patches in the part of this name. An empty name takes them out of their part.
    NamePart(String),
    /// Sets the active point's weight, and scales the other selected points' by the same factor.
    Weight(f32),
    FitTexture,
    RepeatTexture(Vec2),
    /// Rotates the texture coordinates by this many degrees.
    TurnTexture(f32),
}

impl Edit {
    /// The operation's name in the history and in error messages.
    pub fn label(&self) -> &'static str {
        match self {
            Self::Add(_) => "add",
            Self::Delete => "delete",
            Self::Duplicate => "duplicate",
            Self::Detach => "detach",
            Self::Weld(_) => "weld",
            Self::Extrude => "extrude",
            Self::Extend => "extend",
            Self::Bridge(_) => "bridge",
            Self::Strips(_, StripChange::Split(_)) => "split",
            Self::Strips(_, StripChange::Raise) => "raise degree",
            Self::Strips(_, StripChange::Lower) => "lower degree",
            Self::Flip => "flip",
            Self::FaceOutward => "face outward",
            Self::Mirror(..) => "mirror",
            Self::Symmetry(_) => "change symmetry",
            Self::NamePart(_) => "name part",
            Self::Weight(_) => "change weight",
            Self::FitTexture => "fit texture",
            Self::RepeatTexture(_) => "repeat texture",
            Self::TurnTexture(_) => "turn texture",
        }
    }

    /// Whether every point keeps its index and its position.
    pub fn keeps_points(&self) -> bool {
        matches!(
            self,
            Self::NamePart(_)
                | Self::Weight(_)
                | Self::FitTexture
                | Self::RepeatTexture(_)
                | Self::TurnTexture(_)
                | Self::Symmetry(None)
        )
    }

    /// Why the operation cannot apply to this selection. Buttons ask in every frame, so it must be
    /// cheap.
    pub fn disabled_reason(&self, model: &Model) -> Option<&'static str> {
        let Model { set, selection, .. } = model;
        let patches = selection.patches();
        let free = selection.free_borders().len();
        let has_degree = |axis: PatchAxis, degree: usize| {
            patches
                .iter()
                .any(|&patch| set.net(patch).size()[axis as usize] == degree + 1)
        };
        let halves = 1 + usize::from(model.symmetry.is_some());
        let has_every = |patch: usize| {
            (0..halves).any(|half| {
                patches
                    .binary_search(&(patch + half * set.len() / 2))
                    .is_ok()
            })
        };
        Some(match *self {
            Self::Add(_) | Self::Symmetry(_) | Self::FaceOutward => return None,
            Self::Weight(_) if selection.active().is_none() => "select a point first",
            Self::Weld(_) if selection.points().len() * halves < 2 => {
                "select two borders, some points or whole pieces"
            }
            Self::Mirror(..) if selection.is_empty() => "select something first",
            Self::Extrude | Self::Extend if free == 0 => {
                "select a free border: one that no other patch shares"
            }
            Self::Bridge(_) if free * halves < 2 => "select two free borders",
            Self::Weight(_)
            | Self::Weld(_)
            | Self::Mirror(..)
            | Self::Extrude
            | Self::Extend
            | Self::Bridge(_) => return None,
            _ if patches.is_empty() => "select a whole patch: click it, or press P",
            Self::RepeatTexture(times) if times.cmpeq(Vec2::ZERO).any() => {
                "a factor of 0 would erase the texture coordinates"
            }
            Self::Delete if (0..set.len() / halves).all(has_every) => {
                "a surface needs at least one patch"
            }
            Self::Strips(axis, StripChange::Lower) if has_degree(axis, 1) => {
                "the degree is 1, the lowest"
            }
            Self::Strips(axis, StripChange::Raise) if has_degree(axis, MAX_DEGREE) => {
                "the degree is 31, the highest"
            }
            _ => return None,
        })
    }

    /// Returns the edited model and a message for the user, which may be empty.
    pub fn apply(&self, old: &Model) -> Result<(Model, String), EditError> {
        if let Some(reason) = self.disabled_reason(old) {
            return Err(reason.into());
        }
        match (self, old.symmetry) {
            (Self::Symmetry(wanted), now) if *wanted == now => Ok((old.clone(), String::new())),
            (Self::Symmetry(None), _) => {
                let mut model = old.clone();
                model.symmetry = None;
                Ok((model, String::new()))
            }
            (&Self::Symmetry(Some(symmetry)), _) => {
                let (set, message) = symmetry.symmetrize(&old.set)?;
                let mut model = Model::from(set);
                model.symmetry = Some(symmetry);
                Ok((model, message))
            }
            (Self::FaceOutward, _) => Ok(winding::face_outward(old)),
            (_, Some(symmetry)) if !self.is_one_sided(old) => {
                let (mut model, message) = self.apply_to_halves(old, symmetry)?;
                // A mirror image can have its own part and texture. To carry those through the
                // edit, it is run again with the attributes of the two halves exchanged.
                let exchanged = Model {
                    set: with_attributes_across(&old.set, 0, &old.set),
                    ..old.clone()
                };
                if exchanged.set != old.set {
                    let (other, _) = self.apply_to_halves(&exchanged, symmetry)?;
                    model.set = with_attributes_across(&model.set, model.set.len() / 2, &other.set);
                }
                Ok((model, message))
            }
            _ => {
                let mut model = old.clone();
                let message;
                (model.selection, message) = self.change(&mut model.set, &old.selection)?;
                Ok((model, message))
            }
        }
    }

    /// Whether the operation changes a part or a texture that the selected patches do not share
    /// with their mirror images.
    fn is_one_sided(&self, Model { set, selection, .. }: &Model) -> bool {
        let mut patches = selection.patches().iter().copied();
        match self {
            Self::NamePart(_) => {
                patches.any(|patch| set.part_of(patch) != set.part_of(patch_image(set, patch)))
            }
            Self::FitTexture | Self::RepeatTexture(_) | Self::TurnTexture(_) => {
                patches.any(|patch| set.net(patch).layout.texture != mirrored_texture(set, patch))
            }
            _ => false,
        }
    }

    /// Applies the operation to the source half of a symmetric model, and mirrors the result.
    fn apply_to_halves(
        &self,
        old: &Model,
        symmetry: Symmetry,
    ) -> Result<(Model, String), ShapeError> {
        let side = Side::of(&old.set, &old.selection);
        let mut half = symmetry.half(&old.set);
        let in_whole = Side::Source.mirror_onto(&old.set, &old.selection);
        let selection = in_whole.mapped(&half.set, |pick| [pick]);
        let borders = in_whole.free_borders();
        let chosen = old.selection.free_borders();
        let spans_plane = borders.len() == 1
            || chosen
                .iter()
                .any(|&border| chosen.contains(&border_image(&old.set, border)));
        let (selection, message) = match *self {
            Self::Bridge(shape) if spans_plane => {
                half.set = symmetry.bridged(&old.set, borders, shape)?;
                let bridges = (old.set.len() / 2..half.set.len()).map(Pick::Patch);
                (Selection::of(&half.set, bridges), String::new())
            }
            // The selection in the whole model is used, because in one half the seam on the plane
            // of symmetry looks like a free border.
            Self::Extrude | Self::Extend => self.change(&mut half.set, &in_whole)?,
            // A mirror image has u reversed.
            Self::Strips(PatchAxis::U, StripChange::Split(t)) if side == Side::Images => {
                Self::Strips(PatchAxis::U, StripChange::Split(1.0 - t))
                    .change(&mut half.set, &selection)?
            }
            Self::Weld(distance) => {
                symmetry.snap(&mut half.set, |at, away| {
                    selection.points().contains(&at) && away <= distance
                });
                for &at in selection.points() {
                    half.unwelded.remove(at, half.set.points()[at]);
                }
                let before = half.set.clone();
                let (selection, message) = self.change(&mut half.set, &selection)?;
                // Points that were joined only to their mirror images leave the half unchanged. Its
                // message would then be wrong, and is dropped.
                let is_same = half.set == before;
                (selection, if is_same { String::new() } else { message })
            }
            Self::Mirror(axis, pivot)
                if axis == symmetry.0
                    && pivot != Pivot::Origin
                    && selection
                        .points()
                        .iter()
                        .any(|&at| half.set.points()[at][axis] == 0.0) =>
            {
                return Err(ShapeError::InvalidArgument {
                    name: "selection",
                    expected: "clear of the plane of symmetry",
                });
            }
            _ => self.change(&mut half.set, &selection)?,
        };
        let set = symmetry.doubled(half);
        let model = Model {
            selection: side.mirror_onto(&set, &selection),
            set,
            symmetry: Some(symmetry),
        };
        Ok((model, message))
    }

    /// Applies the operation to `set`, and returns the new selection and a message.
    fn change(
        &self,
        set: &mut BezierPatchSet,
        selection: &Selection,
    ) -> Result<(Selection, String), ShapeError> {
        let patches = selection.patches();
        let mut message = String::new();
        let borders = |far: Vec<PatchBorder>| Vec::from_iter(far.into_iter().map(Pick::Border));
        let picks: Vec<Pick> = match *self {
            Self::Add(primitive) => set
                .append(&primitive.beside(set)?)
                .map(Pick::Patch)
                .collect(),
            Self::Duplicate => set.duplicate(patches)?.map(Pick::Patch).collect(),
            // The far borders are selected, to move them or to go on from them.
            Self::Extrude => borders(set.extrude_borders(selection.free_borders())?),
            Self::Extend => borders(set.extend_borders(selection.free_borders())?),
            Self::Bridge(shape) => {
                let picks;
                (picks, message) = joining::bridge(set, selection.free_borders(), shape)?;
                picks
            }
            Self::Weld(distance) => {
                let picks;
                (picks, message) = joining::weld(set, selection, distance)?;
                picks
            }
            Self::Delete => {
                (*set, _) = set.subset(other_patches(set, patches).into_iter());
                Vec::new()
            }
            Self::Detach => {
                set.detach(patches)?;
                patches.iter().copied().map(Pick::Patch).collect()
            }
            Self::Strips(axis, change) => {
                let origins;
                (*set, origins) = set.with_strips_changed(patches, axis, change)?;
                (0..set.len())
                    .filter(|&piece| patches.binary_search(&origins[piece]).is_ok())
                    .map(Pick::Patch)
                    .collect()
            }
            _ => {
                self.change_in_place(set, selection)?;
                return Ok((selection.mapped(set, |pick| [pick]), message));
            }
        };
        Ok((Selection::of(set, picks), message))
    }

    /// Applies one of the operations that add and remove nothing.
    fn change_in_place(
        &self,
        set: &mut BezierPatchSet,
        selection: &Selection,
    ) -> Result<(), ShapeError> {
        let patches = selection.patches();
        match *self {
            Self::Flip => patches.iter().try_for_each(|&patch| set.flip_patch(patch)),
            Self::Mirror(axis, pivot) => mirror(set, selection, axis, pivot),
            Self::NamePart(ref name) => {
                let name = Some(name.trim()).filter(|name| !name.is_empty());
                patches
                    .iter()
                    .try_for_each(|&patch| set.set_part(patch, name))
            }
            Self::Weight(wanted) => {
                let factor = wanted / active_weight(set, selection).unwrap_or(wanted);
                selection
                    .points()
                    .iter()
                    .filter(|_| factor != 1.0)
                    .try_for_each(|&point| set.scale_weight(point, factor))
            }
            Self::FitTexture => set.fit_texture(patches),
            Self::RepeatTexture(times) => {
                set.transform_texture(patches, Affine2::from_scale(times))
            }
            Self::TurnTexture(degrees) => {
                set.transform_texture(patches, turn_about_middle(set, patches, degrees))
            }
            _ => Ok(()),
        }
    }
}

/// The rational weight of the active point, in the first patch that uses it.
pub fn active_weight(set: &BezierPatchSet, selection: &Selection) -> Option<f32> {
    let (patch, place) = locate(set, selection.active()?)?;
    Some(set.net(patch).weight(place))
}

/// Reflects the selected points. Wholly selected pieces are flipped too, so that they still face
/// outward.
fn mirror(
    set: &mut BezierPatchSet,
    selection: &Selection,
    axis: usize,
    pivot: Pivot,
) -> Result<(), ShapeError> {
    let pivot = selection.pivot(set.points(), pivot).unwrap_or_default();
    let factors = Vec3::ONE - 2.0 * Vec3::AXES[axis];
    let points = set.points_mut();
    for &at in selection.points() {
        points[at] = Motion::Scale { pivot, factors }.apply(points[at]);
    }
    let mirrored = winding::whole_pieces(set, |at| selection.points().contains(&at));
    winding::flip(set, &mirrored);
    check_points(set.points())
}

/// The rotation of texture space about the centre of the patches' texture coordinates.
fn turn_about_middle(set: &BezierPatchSet, patches: &[usize], degrees: f32) -> Affine2 {
    let corners = patches
        .iter()
        .flat_map(|&patch| set.net(patch).layout.texture.corners());
    let middle = corners
        .fold(Rect::EMPTY, |all, uv| all.union_point(uv))
        .center();
    let turn = Motion::Rotate {
        pivot: Vec3::ZERO,
        axis: Vec3::Z,
        degrees,
    };
    let turn = Affine2::from_cols(turn.apply(Vec3::X).xy(), turn.apply(Vec3::Y).xy(), middle);
    turn * Affine2::from_translation(-middle)
}
