//! Mirror symmetry: keeps one half of a model the reflection of the other.
//!
//! The first half of the patches, and the first points of the pool, are the source. The rest are
//! their mirror images, in the same order and with u reversed. An edit changes the source, and the
//! images are rebuilt from it. A point that is its own image is on the seam, and stays in the
//! plane.
//!
//! Only the shape is symmetric: an image may have a part and a texture of its own.

use bevy::platform::collections::HashSet;
use bevy::prelude::*;

use super::counterparts::inherit;
use super::error::EditError;
use super::selection::{Pick, Selection};

use crate::geometry::{Scale, StripChange, Texture, point_key};
use crate::{BezierPatch, BezierPatchSet, Border, BridgeShape, PatchAxis, PatchBorder, ShapeError};

/// A point within this fraction of the model's size from the plane is taken to be in it, but for
/// rounding.
const IN_PLANE: f64 = 1e-5;

/// Symmetry about the local plane in which the coordinate with this index is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symmetry(pub usize);

/// The source half of a symmetric model.
pub struct Half {
    pub set: BezierPatchSet,
    pub unwelded: UnweldedPoints,
}

/// The points in the plane that coincide with their images but are not shared with them.
///
/// Edits renumber points, so they are keyed by position. The index is added only where a point of
/// the seam has the same position.
#[derive(Default)]
pub struct UnweldedPoints(HashSet<([u32; 3], Option<usize>)>);

impl UnweldedPoints {
    fn contains(&self, at: usize, point: Vec3) -> bool {
        [None, Some(at)]
            .iter()
            .any(|&index| self.0.contains(&(point_key(point), index)))
    }

    pub fn remove(&mut self, at: usize, point: Vec3) {
        for index in [None, Some(at)] {
            self.0.remove(&(point_key(point), index));
        }
    }
}

impl Symmetry {
    /// Reflects a point. Subtracting from zero avoids a negative zero.
    pub fn mirror(self, mut point: Vec3) -> Vec3 {
        point[self.0] = 0.0 - point[self.0];
        point
    }

    /// Keeps the half on the positive side, or the other if that is empty, and mirrors it. The
    /// message tells what was lost.
    pub fn symmetrize(self, set: &BezierPatchSet) -> Result<(BezierPatchSet, String), EditError> {
        // Four ulps allow for the few `f32` operations that made a point.
        let slack = Scale::of(set.points().iter().map(|point| point.as_dvec3()))
            .slack(IN_PLANE, 4.0) as f32;
        let sides = |patch: &BezierPatch| {
            let points = patch.points();
            [1.0, -1.0].map(|side| points.iter().any(|point| side * point[self.0] > slack))
        };
        // Patches that cross the plane at their middle are split there. Errors name the original
        // patch.
        let mut origins = Vec::from_iter(0..set.len());
        let mut set = set.clone();
        for axis in [PatchAxis::U, PatchAxis::V] {
            let parts_cleanly = |patch: &BezierPatch| {
                patch
                    .split(axis, 0.5)
                    .is_ok_and(|halves| halves.iter().all(|half| sides(half) != [true; 2]))
            };
            let crossing = set
                .patches()
                .enumerate()
                .filter(|(_, patch)| sides(patch) == [true; 2] && parts_cleanly(patch));
            let crossing = Vec::from_iter(crossing.map(|(at, _)| at));
            let parents;
            (set, parents) = set.with_strips_changed(&crossing, axis, StripChange::Split(0.5))?;
            origins = parents.into_iter().map(|parent| origins[parent]).collect();
        }
        let found = Vec::from_iter(set.patches().map(|patch| sides(&patch)));
        for (sides, fault) in [
            (
                [true; 2],
                "crosses the plane away from its middle: split it there, or move it",
            ),
            ([false; 2], "lies in the plane: delete it, or move it"),
        ] {
            let faulty = (0..set.len()).filter(|&patch| found[patch] == sides);
            let faulty = Vec::from_iter(faulty.map(|patch| origins[patch]));
            if let Some(first) = faulty.first() {
                return Err(EditError {
                    cause: format!("patch {first} {fault}. All that do so are now selected"),
                    offenders: faulty.into_iter().map(Pick::Patch).collect(),
                });
            }
        }
        let side = usize::from(!found.contains(&[true, false]));
        let [mut source, replaced] = [side, 1 - side].map(|side| {
            set.subset((0..set.len()).filter(|&patch| found[patch][side]))
                .0
        });
        self.snap(&mut source, |_, distance| distance <= slack);
        let whole = self.doubled(Half {
            set: source,
            unwelded: default(),
        });
        let (whole, unmatched) = inherit(&whole, whole.len() / 2..whole.len(), &replaced);
        let mut message = String::from("One half is now the mirror image of the other.");
        if unmatched > 0 {
            message += &format!(" Patches that did not match, and were removed: {unmatched}.");
        }
        let kept: HashSet<String> = whole.part_names().map(String::from).collect();
        let lost = Vec::from_iter(replaced.part_names().filter(|name| !kept.contains(*name)));
        if !lost.is_empty() {
            message += &format!(" Parts that are gone: {}.", lost.join(", "));
        }
        Ok((whole, message))
    }

    /// Moves into the plane the points for which `is_included(index, distance)` holds.
    pub fn snap(self, set: &mut BezierPatchSet, is_included: impl Fn(usize, f32) -> bool) {
        for (at, point) in set.points_mut().iter_mut().enumerate() {
            if is_included(at, point[self.0].abs()) {
                point[self.0] = 0.0;
            }
        }
    }

    /// The source half of a symmetric set.
    pub fn half(self, set: &BezierPatchSet) -> Half {
        let images = images(set);
        let in_plane = (0..images.len()).filter(|&at| set.points()[at][self.0] == 0.0);
        let (seam, apart): (Vec<_>, Vec<_>) = in_plane.partition(|&at| images[at] == at);
        let place = |at: usize| point_key(set.points()[at]);
        let seam: HashSet<_> = seam.into_iter().map(place).collect();
        let entry = |at: usize| (place(at), seam.contains(&place(at)).then_some(at));
        Half {
            set: set.subset(0..set.len() / 2).0,
            unwelded: UnweldedPoints(apart.into_iter().map(entry).collect()),
        }
    }

    /// The whole set: the source half, followed by its mirror image.
    pub fn doubled(self, half: Half) -> BezierPatchSet {
        let source = half.set;
        let mut set = source.clone();
        let image = |(at, &point): (u32, &Vec3)| {
            let is_on_seam = point[self.0] == 0.0 && !half.unwelded.contains(at as usize, point);
            if is_on_seam {
                at
            } else {
                set.push_point(self.mirror(point))
            }
        };
        let images = Vec::from_iter((0..).zip(source.points()).map(image));
        for (patch, net) in source.nets().enumerate() {
            let mut indices =
                Vec::from_iter(source.indices(patch).iter().map(|&at| images[at as usize]));
            let mut layout = net.layout.clone();
            layout.reverse(PatchAxis::U, &mut indices);
            set.push_patch(layout, indices, source.part_of(patch));
        }
        set
    }

    /// The source half, with half of a bridge from each of `borders` to its image.
    pub fn bridged(
        self,
        whole: &BezierPatchSet,
        borders: &[PatchBorder],
        shape: BridgeShape,
    ) -> Result<BezierPatchSet, ShapeError> {
        let mut set = whole.clone();
        let pairs = Vec::from_iter(borders.iter().map(|&at| [at, border_image(whole, at)]));
        let bridges = set.add_bridges(&pairs, shape)?;
        let added = Vec::from_iter(bridges.clone());
        let (set, _) = set.with_strips_changed(&added, PatchAxis::V, StripChange::Split(0.5))?;
        let (mut half, _) =
            set.subset((0..whole.len() / 2).chain((bridges.start..set.len()).step_by(2)));
        let border = Border::MaxV;
        let cut = |patch| half.line(PatchBorder { patch, border }, 0);
        let cuts: HashSet<u32> = (whole.len() / 2..half.len()).flat_map(cut).collect();
        self.snap(&mut half, |at, _| cuts.contains(&(at as u32)));
        Ok(half)
    }
}

/// The index of a patch's mirror image.
pub fn patch_image(set: &BezierPatchSet, patch: usize) -> usize {
    (patch + set.len() / 2) % set.len()
}

/// The texture that a patch would have as the mirror image of the one in the other half.
pub fn mirrored_texture(set: &BezierPatchSet, patch: usize) -> Texture {
    let mut layout = set.net(patch_image(set, patch)).layout.clone();
    layout.reverse::<u32>(PatchAxis::U, &mut []);
    layout.texture
}

/// A copy of `set` whose patches from `first` on have the parts and textures that are in the other half
/// of `donor`, a set of the same shape.
pub fn with_attributes_across(
    set: &BezierPatchSet,
    first: usize,
    donor: &BezierPatchSet,
) -> BezierPatchSet {
    let mut copy = set.with_layouts(|patch, layout, _| {
        if patch >= first {
            layout.texture = mirrored_texture(donor, patch);
        }
    });
    for patch in first..set.len() {
        let part = donor.part_of(patch_image(donor, patch));
        copy.set_part(patch, part).expect("the patch is in the set");
    }
    copy
}

/// For each point, the index of its mirror image.
pub fn images(set: &BezierPatchSet) -> Vec<usize> {
    let mut images = Vec::from_iter(0..set.points().len());
    for patch in 0..set.len() / 2 {
        let rows = |patch| set.indices(patch).chunks(set.net(patch).size()[0]);
        for (own, other) in rows(patch).zip(rows(patch + set.len() / 2)) {
            for (&a, &b) in own.iter().zip(other.iter().rev()) {
                images[a as usize] = b as usize;
                images[b as usize] = a as usize;
            }
        }
    }
    images
}

/// A border's mirror image.
pub fn border_image(set: &BezierPatchSet, at: PatchBorder) -> PatchBorder {
    PatchBorder {
        patch: patch_image(set, at.patch),
        border: flipped_border(at.border),
    }
}

/// One half of a symmetric model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Source,
    Images,
}

impl Side {
    /// The half that a selection is on. One that is on both counts as on the source.
    pub fn of(set: &BezierPatchSet, selection: &Selection) -> Self {
        let images = images(set);
        let points = selection.points();
        let has = |side| points.iter().any(|&at| images[at].cmp(&at) == side);
        if has(std::cmp::Ordering::Less) && !has(std::cmp::Ordering::Greater) {
            Self::Images
        } else {
            Self::Source
        }
    }

    /// The selection, with each element on the other half replaced by its image on this one.
    pub fn mirror_onto(self, set: &BezierPatchSet, selection: &Selection) -> Selection {
        let images = images(set);
        let half = set.len() / 2;
        let is_here = |patch: usize| (patch < half) == (self == Self::Source);
        selection.mapped(set, |pick| {
            [match pick {
                Pick::Point(at) if self == Self::Source => Pick::Point(at.min(images[at])),
                Pick::Point(at) => Pick::Point(at.max(images[at])),
                Pick::Border(border) if !is_here(border.patch) => {
                    Pick::Border(border_image(set, border))
                }
                Pick::Patch(patch) if !is_here(patch) => Pick::Patch(patch_image(set, patch)),
                here => here,
            }]
        })
    }
}

/// What a border is called once its patch has been flipped, which reverses u.
pub fn flipped_border(border: Border) -> Border {
    match border {
        Border::MinU => Border::MaxU,
        Border::MaxU => Border::MinU,
        other => other,
    }
}
