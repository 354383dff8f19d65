//! Two halves that stay alike.
//!
//! The first half of the patches, and the first points of the pool, are the source. The rest are
//! their images, in the same order and with u reversed. An edit changes the source, and the images
//! are made anew. A point that is its own image is on the seam, and stays in the plane.

use bevy::platform::collections::HashSet;
use bevy::prelude::*;

use super::selection::{Pick, Selection};
use super::winding::flipped_border;
use crate::geometry::{Scale, StripChange, point_key};
use crate::{BezierPatch, BezierPatchSet, Border, BridgeShape, PatchAxis, PatchBorder, ShapeError};

/// Points that are this share of the model's size from the plane were meant to be in it.
const IN_PLANE: f64 = 1e-5;

/// About the plane through the surface's origin in which this coordinate is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symmetry(pub usize);

pub struct Half {
    pub set: BezierPatchSet,
    pub touching: Touching,
}

/// The points in the plane that only touch their images. Edits renumber the pool, so they are known by
/// their places, and by their indices only where a point of the seam is in the same place.
#[derive(Default)]
pub struct Touching(HashSet<([u32; 3], Option<usize>)>);

impl Touching {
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
    pub fn mirror(self, mut point: Vec3) -> Vec3 {
        point[self.0] = 0.0 - point[self.0];
        point
    }

    /// Keeps the side above 0, or else the other, and mirrors it.
    pub fn impose(self, set: &BezierPatchSet) -> Result<BezierPatchSet, String> {
        let slack = Scale::of(set.points().iter().map(|point| point.as_dvec3()))
            .slack(IN_PLANE, 4.0) as f32;
        let sides = |patch: &BezierPatch| {
            [1.0, -1.0].map(|side| {
                patch
                    .points()
                    .iter()
                    .any(|point| side * point[self.0] > slack)
            })
        };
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
            (set, _) = set
                .with_strips_changed(&crossing, axis, StripChange::Split(0.5))
                .map_err(|cause| cause.to_string())?;
        }
        let found = Vec::from_iter(set.patches().map(|patch| sides(&patch)));
        if let Some(patch) = found.iter().position(|[above, below]| above == below) {
            let fault = if found[patch][0] {
                "crosses the plane away from its middle: split it there, or move it"
            } else {
                "lies in the plane"
            };
            return Err(format!("patch {patch} {fault}"));
        }
        let side = usize::from(!found.contains(&[true, false]));
        let (mut set, _) = set.subset((0..set.len()).filter(|&patch| found[patch][side]));
        self.snap(&mut set, |_, distance| distance <= slack);
        Ok(self.doubled(Half {
            set,
            touching: default(),
        }))
    }

    /// Puts in the plane the points that `is_meant` picks by their index and their distance from it.
    pub fn snap(self, set: &mut BezierPatchSet, is_meant: impl Fn(usize, f32) -> bool) {
        for (at, point) in set.points_mut().iter_mut().enumerate() {
            if is_meant(at, point[self.0].abs()) {
                point[self.0] = 0.0;
            }
        }
    }

    pub fn half(self, set: &BezierPatchSet) -> Half {
        let images = images(set);
        let in_plane = (0..images.len()).filter(|&at| set.points()[at][self.0] == 0.0);
        let (seam, apart): (Vec<_>, Vec<_>) = in_plane.partition(|&at| images[at] == at);
        let place = |at: usize| point_key(set.points()[at]);
        let seam: HashSet<_> = seam.into_iter().map(place).collect();
        let entry = |at: usize| (place(at), seam.contains(&place(at)).then_some(at));
        Half {
            set: set.subset(0..set.len() / 2).0,
            touching: Touching(apart.into_iter().map(entry).collect()),
        }
    }

    pub fn doubled(
        self,
        Half {
            set: source,
            touching,
        }: Half,
    ) -> BezierPatchSet {
        let mut set = source.clone();
        let image = |(at, &point): (u32, &Vec3)| match point[self.0] == 0.0
            && !touching.contains(at as usize, point)
        {
            true => at,
            false => set.push_point(self.mirror(point)),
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

    /// The source with a half of a bridge from each of some of its borders to their images.
    pub fn bridged(
        self,
        whole: &BezierPatchSet,
        borders: &[PatchBorder],
        shape: BridgeShape,
    ) -> Result<BezierPatchSet, ShapeError> {
        let mut set = whole.clone();
        let pairs = Vec::from_iter(
            borders
                .iter()
                .map(|&border| [border, border_image(whole, border)]),
        );
        let bridges = set.add_bridges(&pairs, shape)?;
        let (set, _) = set.with_strips_changed(
            &Vec::from_iter(bridges.clone()),
            PatchAxis::V,
            StripChange::Split(0.5),
        )?;
        let (mut half, _) =
            set.subset((0..whole.len() / 2).chain((bridges.start..set.len()).step_by(2)));
        let cuts = (whole.len() / 2..half.len()).flat_map(|patch| {
            half.line(
                PatchBorder {
                    patch,
                    border: Border::MaxV,
                },
                0,
            )
        });
        let cuts: HashSet<u32> = cuts.collect();
        self.snap(&mut half, |at, _| cuts.contains(&(at as u32)));
        Ok(half)
    }
}

/// Each point's image.
pub fn images(set: &BezierPatchSet) -> Vec<usize> {
    let mut images = Vec::from_iter(0..set.points().len());
    for patch in 0..set.len() / 2 {
        let rows = |patch| set.indices(patch).chunks(set.net(patch).size()[0]);
        for (own, other) in rows(patch).zip(rows(patch + set.len() / 2)) {
            for (&a, &b) in own.iter().zip(other.iter().rev()) {
                (images[a as usize], images[b as usize]) = (b as usize, a as usize);
            }
        }
    }
    images
}

pub fn border_image(
    set: &BezierPatchSet,
    PatchBorder { patch, border }: PatchBorder,
) -> PatchBorder {
    PatchBorder {
        patch: (patch + set.len() / 2) % set.len(),
        border: flipped_border(border),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Source,
    Images,
}

impl Side {
    /// The images, if the selection is on them alone.
    pub fn of(set: &BezierPatchSet, selection: &Selection) -> Self {
        let images = images(set);
        let has = |side| {
            selection
                .points()
                .iter()
                .any(|&at| images[at].cmp(&at) == side)
        };
        if has(std::cmp::Ordering::Less) && !has(std::cmp::Ordering::Greater) {
            Self::Images
        } else {
            Self::Source
        }
    }

    /// The selection, brought over to this side.
    pub fn gather(self, set: &BezierPatchSet, selection: &Selection) -> Selection {
        let (images, half) = (images(set), set.len() / 2);
        let is_here = |patch: usize| (patch < half) == (self == Self::Source);
        selection.mapped(set, |pick| {
            [match pick {
                Pick::Point(at) if self == Self::Source => Pick::Point(at.min(images[at])),
                Pick::Point(at) => Pick::Point(at.max(images[at])),
                Pick::Border(border) if !is_here(border.patch) => {
                    Pick::Border(border_image(set, border))
                }
                Pick::Patch(patch) if !is_here(patch) => Pick::Patch((patch + half) % set.len()),
                here => here,
            }]
        })
    }
}
