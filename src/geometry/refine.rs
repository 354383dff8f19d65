//! Operations on a set that carry across seams, so that the seams stay closed.

use bevy::platform::collections::HashMap;

use super::error::{check_cut, check_patch_count, require};
use super::make::Sheet;
use super::math::homogeneous::sampled_distance;
use super::rounding::FEW_STEPS;
use super::{
    BezierPatch, BezierPatchSet, Border, BorderKey, HomogeneousNet, PatchAxis, SeamFinder,
    SetBuilder, ShapeError, casteljau, spacing,
};

/// For each axis of a patch, whether a strip passes along it forward, and whether backward.
type Passages = [[bool; 2]; 2];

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

    /// The strip may pass through the patch forward, backward or both.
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
    let is_one_cut = forward && backward && (t - mirrored).abs() <= FEW_STEPS * spacing(1.0);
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
    /// The pieces take their patch's place in the order, and the pool is renumbered.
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
    /// and returns the error as [`BezierPatch::lowered_degree`] measures it.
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

    fn change_strip(
        &mut self,
        patch: usize,
        axis: PatchAxis,
        change: StripChange,
    ) -> Result<(), ShapeError> {
        let mut finder = SeamFinder::default();
        let seams: Vec<&[BorderKey]> = finder.find((&*self).into()).collect();
        let sheets = self.changed_sheets(&seams, &[patch], axis, change)?;
        let mut builder = SetBuilder::default();
        for (patch, net) in self.nets().enumerate() {
            let pieces = match sheets.get(&patch) {
                Some(sheet) => sheet.patches()?,
                None => vec![BezierPatch::from_net(net)],
            };
            for piece in pieces {
                builder.push(piece.net(), self.part_of(patch));
            }
        }
        *self = builder.finish();
        Ok(())
    }

    /// The patches of the strips that run from some patches through these seams, changed.
    pub(crate) fn changed_sheets(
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
