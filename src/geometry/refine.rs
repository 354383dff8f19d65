//! Splitting a set's patches and changing their degree, with the seams kept closed.
//!
//! A change along one axis of a patch changes the two borders along that axis, and so must be made
//! to the neighbours there too. A flood fill across seams finds that strip of patches, like an edge
//! ring in a polygon mesh.
//!
//! Nothing is pooled by value. Corners and unchanged borders keep their points, in their old order at
//! the start of the pool, and only borders that had the same indices share their new points.

use std::cmp::Ordering;

use bevy::platform::collections::HashMap;

use super::error::{check_cut, check_patch_count, require};
use super::make::Sheet;
use super::math::homogeneous::sampled_distance;
use super::math::rounding::FEW_ULPS;
use super::{
    BezierPatchSet, Border, BorderKey, HomogeneousNet, PatchAxis, PatchBorder, SeamFinder,
    ShapeError, math::casteljau, point_key, ulp,
};

/// For each axis of a patch, whether a strip passes along it forward, and whether backward.
type Passages = [[bool; 2]; 2];

/// The index of each new point on a border, by its edge, its place along that, and its value. Sides
/// of one edge that differ in their weights are different curves, and the value keeps those apart.
type EdgePoints = HashMap<(u32, usize, [u32; 3]), u32>;

/// What must be done alike to all the patches of a strip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum StripChange {
    Split(f32),
    Raise,
    Lower,
}

impl StripChange {
    /// How many pieces [`apply`](Self::apply) leaves along one axis.
    fn pieces(self, ways: [bool; 2]) -> usize {
        match self {
            Self::Split(t) => 1 + cuts(t.into(), ways).count(),
            Self::Raise | Self::Lower => 1,
        }
    }

    /// Makes the change along one axis of a patch, through which the strip passes in these `ways`:
    /// forward, backward or both.
    fn apply(self, sheet: &mut Sheet, axis: PatchAxis, ways: [bool; 2]) -> Result<(), ShapeError> {
        match self {
            Self::Split(t) => {
                let mut breaks = Vec::from_iter(cuts(check_cut(t)?, ways).chain([0.0, 1.0]));
                breaks.sort_by(f64::total_cmp);
                sheet.cut(axis, breaks);
            }
            Self::Raise => sheet.map_lines(axis, casteljau::raise_degree),
            Self::Lower => {
                require(
                    sheet.net.size[axis as usize] > 2,
                    "degree",
                    "above 1 to be lowered",
                )?;
                sheet.map_lines(axis, casteljau::lower_degree);
            }
        }
        Ok(())
    }
}

/// The parameters at which a split at `t` cuts a patch that its strip passes through in these ways.
fn cuts(t: f64, [forward, backward]: [bool; 2]) -> impl Iterator<Item = f64> {
    // A cut that rounded to the end would leave this side of a seam a piece short.
    let mirrored = (1.0 - t).min(1f64.next_down());
    // A strip that passes both ways cuts at t and at 1 - t. If those differ only by rounding, one
    // cut at the middle avoids a sliver.
    let is_one_cut = forward && backward && (t - mirrored).abs() <= FEW_ULPS * ulp(1.0);
    let cuts = if is_one_cut {
        [Some(0.5), None]
    } else {
        [forward.then_some(t), backward.then_some(mirrored)]
    };
    cuts.into_iter().flatten()
}

impl BezierPatchSet {
    /// Splits a patch at `t` along an axis, and every patch that the cut runs on into.
    ///
    /// The pieces take their patch's place in the order, and the pool is renumbered. A cut runs on
    /// across every seam, but patches that were [detached](Self::detach) stay so.
    ///
    /// # Errors
    /// If there is no such patch, `t` is not strictly between 0 and 1, or the set would have over a
    /// million patches.
    pub fn split(&mut self, patch: usize, axis: PatchAxis, t: f32) -> Result<(), ShapeError> {
        check_patch_count(self.len() + 1)?;
        self.change_strip(patch, axis, StripChange::Split(t))
    }

    /// Raises a patch's degree along an axis, and that of every patch that shares the borders
    /// which gain a point. The surface stays the same, and the pool is renumbered.
    ///
    /// # Errors
    /// If there is no such patch, or at [`MAX_DEGREE`](crate::MAX_DEGREE).
    pub fn raise_degree(&mut self, patch: usize, axis: PatchAxis) -> Result<(), ShapeError> {
        self.change_strip(patch, axis, StripChange::Raise)
    }

    /// Lowers the degree of the patches that [`raise_degree`](Self::raise_degree) would raise,
    /// and returns the error as [`lowered_degree`](crate::BezierPatch::lowered_degree) measures it.
    ///
    /// # Errors
    /// If there is no such patch, at degree 1, or if a weight would be 0 or less.
    pub fn lower_degree(&mut self, patch: usize, axis: PatchAxis) -> Result<f32, ShapeError> {
        let before = self.clone();
        self.change_strip(patch, axis, StripChange::Lower)?;
        let changed = before.nets().zip(self.nets());
        let errors = changed
            .filter(|(old, new)| old.size() != new.size())
            .map(|(old, new)| {
                sampled_distance(&HomogeneousNet::new(old), &HomogeneousNet::new(new))
            });
        Ok(errors.fold(0.0, f32::max))
    }

    /// Changes the strip through a patch. It runs on across every seam, also between patches that are
    /// apart by index, because a seam that was cut on one side only would crack.
    fn change_strip(
        &mut self,
        patch: usize,
        axis: PatchAxis,
        change: StripChange,
    ) -> Result<(), ShapeError> {
        let mut finder = SeamFinder::default();
        let seams: Vec<&[BorderKey]> = finder.find((&*self).into()).collect();
        (*self, _) = self.refined(&seams, &[patch], axis, change)?;
        Ok(())
    }

    /// The set with the strips changed that run from some patches through these seams, and for each
    /// of its patches the one that it came from.
    pub(super) fn refined(
        &self,
        seams: &[&[BorderKey]],
        starts: &[usize],
        axis: PatchAxis,
        change: StripChange,
    ) -> Result<(Self, Vec<usize>), ShapeError> {
        let sheets = self.changed_sheets(seams, starts, axis, change)?;
        // The pieces are added to a copy, of which the subset then leaves out what they replace.
        let mut grown = self.clone();
        let mut edge_points = EdgePoints::new();
        let mut kept = Vec::new();
        let mut origins = Vec::new();
        for patch in 0..self.len() {
            if let Some(sheet) = sheets.get(&patch) {
                let grid = self.index_sheet(patch, sheet, &mut grown, &mut edge_points);
                let width = sheet.net.size[0];
                let across = sheet.breaks[0].len() - 1;
                for (at, piece) in sheet.patches()?.into_iter().enumerate() {
                    let [columns, rows] = piece.layout.size;
                    let first = at / across * (rows - 1) * width + at % across * (columns - 1);
                    let indices = (0..rows).flat_map(|row| &grid[first + row * width..][..columns]);
                    let indices = indices.copied().collect();
                    kept.push(grown.push_patch(piece.layout, indices, self.part_of(patch)));
                }
            } else {
                kept.push(patch);
            }
            origins.resize(kept.len(), patch);
        }
        Ok((grown.subset(kept.into_iter()).0, origins))
    }

    /// The indices of the net of a sheet that was made of a patch. New points are added to `grown`.
    fn index_sheet(
        &self,
        patch: usize,
        sheet: &Sheet,
        grown: &mut Self,
        edge_points: &mut EdgePoints,
    ) -> Vec<u32> {
        let position = |place: usize| casteljau::project(sheet.net.points[place]).as_vec3();
        let mut grid = vec![None; sheet.net.points.len()];
        for border in Border::ALL {
            let edge = self.topology().edge(PatchBorder { patch, border });
            let old = Vec::from_iter(self.topology().patches()[patch].border(border));
            let places = border.places(sheet.net.size, 0);
            let last = places.len() - 1;
            let is_collapsed = old.iter().all(|&index| index == old[0]);
            for (k, place) in places.enumerate() {
                // A border that has as many points as before was not changed, and keeps its
                // indices.
                grid[place] = Some(if last + 1 == old.len() {
                    old[k]
                } else if k == 0 || is_collapsed {
                    old[0]
                } else if k == last {
                    old[old.len() - 1]
                } else {
                    // All sides of an edge count from the same end.
                    let along = match old.iter().cmp(old.iter().rev()) {
                        Ordering::Less => k,
                        Ordering::Equal => k.min(last - k),
                        Ordering::Greater => last - k,
                    };
                    let point = position(place);
                    let shared = edge_points.entry((edge, along, point_key(point)));
                    *shared.or_insert_with(|| grown.push_point(point))
                });
            }
        }
        let or_new = |(place, index): (usize, Option<u32>)| {
            index.unwrap_or_else(|| grown.push_point(position(place)))
        };
        grid.into_iter().enumerate().map(or_new).collect()
    }

    /// The patches of the strips that run from some patches through these seams, changed.
    fn changed_sheets(
        &self,
        seams: &[&[BorderKey]],
        starts: &[usize],
        axis: PatchAxis,
        change: StripChange,
    ) -> Result<HashMap<usize, Sheet>, ShapeError> {
        starts
            .iter()
            .try_for_each(|&patch| self.check_patch(patch))?;
        let passages = follow_strips(self.len(), seams, starts, axis);
        let pieces = |&[u, v]: &Passages| change.pieces(u) * change.pieces(v);
        let count: usize = passages.iter().map(pieces).sum();
        if count > self.len() {
            check_patch_count(count)?;
        }
        let mut sheets = HashMap::new();
        for (patch, net) in self.nets().enumerate() {
            for axis in [PatchAxis::U, PatchAxis::V] {
                let ways = passages[patch][axis as usize];
                if ways.contains(&true) {
                    change.apply(
                        sheets.entry(patch).or_insert_with(|| Sheet::of(net)),
                        axis,
                        ways,
                    )?;
                }
            }
        }
        for seam in seams {
            Sheet::share_border(&mut sheets, seam);
        }
        Ok(sheets)
    }
}

/// For each of `count` patches, how the strips pass through it that start along `axis` of some and
/// run on through the seams along that axis.
fn follow_strips(
    count: usize,
    seams: &[&[BorderKey]],
    starts: &[usize],
    axis: PatchAxis,
) -> Vec<Passages> {
    // For each border, its seam and whether that runs against the patch's axis.
    let mut seam_of = vec![[None::<(u32, bool)>; 4]; count];
    for (seam, keys) in (0u32..).zip(seams).filter(|(_, keys)| keys.len() > 1) {
        for key in *keys {
            seam_of[key.patch as usize][key.border as usize] = Some((seam, key.is_against_axis()));
        }
    }
    let mut passages = vec![Passages::default(); count];
    let mut is_crossed = vec![[false; 2]; seams.len()];
    let mut pending = Vec::from_iter(starts.iter().map(|&patch| (patch, axis, false)));
    while let Some((patch, axis, backward)) = pending.pop() {
        passages[patch][axis as usize][usize::from(backward)] = true;
        let borders = Border::ALL.into_iter().filter(|b| b.axis() == axis);
        for (seam, is_against) in borders.filter_map(|border| seam_of[patch][border as usize]) {
            let way = backward != is_against;
            if !std::mem::replace(&mut is_crossed[seam as usize][usize::from(way)], true) {
                pending.extend(seams[seam as usize].iter().map(|key| {
                    let backward = way != key.is_against_axis();
                    (key.patch as usize, key.border.axis(), backward)
                }));
            }
        }
    }
    passages
}
