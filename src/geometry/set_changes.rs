//! Operations on a set that carry across seams, so that the seams stay closed.

use bevy::math::Affine3A;
use bevy::platform::collections::{HashMap, HashSet};

use super::casteljau;
use super::error::require;
use super::make::Sheet;
use super::patch_changes::{check_cut, sampled_distance, transform_points};
use super::{
    BezierPatch, BezierPatchSet, Border, BorderKey, HomogeneousNet, PatchAxis, PatchBorder,
    SeamFinder, SetBuilder, ShapeError,
};

/// A direction through a patch: an axis, and whether it is followed backward.
type Passage = (usize, PatchAxis, bool);

/// What must be done alike to all the patches of a strip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum StripChange {
    Split(f32),
    Raise,
    Lower,
}

impl StripChange {
    /// The strip may pass through the patch forward, backward or both.
    fn apply(
        self,
        sheet: &mut Sheet,
        axis: PatchAxis,
        [forward, backward]: [bool; 2],
    ) -> Result<(), ShapeError> {
        match self {
            Self::Split(t) => {
                let (t, mut cuts) = (check_cut(t)?, vec![0.0, 1.0]);
                cuts.extend(forward.then_some(t));
                cuts.extend(backward.then_some(1.0 - t));
                cuts.sort_by(f64::total_cmp);
                cuts.dedup();
                sheet.cut(axis, cuts);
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

impl BezierPatchSet {
    /// The set under an affine map. A mirror turns it inside out: follow one with
    /// [`flipped`](Self::flipped).
    ///
    /// # Errors
    /// If a point would not be finite.
    pub fn transformed(mut self, map: Affine3A) -> Result<Self, ShapeError> {
        transform_points(self.points_mut(), map)?;
        Ok(self)
    }

    /// The set with every patch facing the other way.
    #[must_use]
    pub fn flipped(mut self) -> Self {
        self.flip_where(|_| true);
        self
    }

    /// Splits a patch at `t` along an axis, and every patch that the cut runs on into.
    ///
    /// The pieces take their patch's place in the order, and the pool is renumbered.
    ///
    /// # Errors
    /// If there is no such patch, or `t` is not strictly between 0 and 1.
    pub fn split(&mut self, patch: usize, axis: PatchAxis, t: f32) -> Result<(), ShapeError> {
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

    pub(super) fn flip_where(&mut self, flips: impl Fn(usize) -> bool) {
        for patch in (0..self.len()).filter(|&patch| flips(patch)) {
            self.flip_patch(patch).expect("the patch is in the set");
        }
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
    pub(super) fn changed_sheets(
        &self,
        seams: &[&[BorderKey]],
        starts: &[usize],
        axis: PatchAxis,
        change: StripChange,
    ) -> Result<HashMap<usize, Sheet>, ShapeError> {
        starts
            .iter()
            .try_for_each(|&patch| self.check_patch(patch))?;
        let strip = follow_strips(
            seams,
            starts.iter().map(|&patch| (patch, axis, false)).collect(),
        );
        let mut sheets = HashMap::new();
        for (patch, net) in self.nets().enumerate() {
            for axis in [PatchAxis::U, PatchAxis::V] {
                let ways = [false, true].map(|backward| strip.contains(&(patch, axis, backward)));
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

/// Every passage reached from those `pending` through the borders that run along its axis.
fn follow_strips(seams: &[&[BorderKey]], mut pending: Vec<Passage>) -> HashSet<Passage> {
    let keys = seams.iter().enumerate();
    let seam_of: HashMap<PatchBorder, (usize, BorderKey)> = keys
        .flat_map(|(seam, keys)| keys.iter().map(move |&key| (key.place(), (seam, key))))
        .collect();

    let (mut strip, mut crossed) = (
        HashSet::<Passage>::from_iter(pending.iter().copied()),
        HashSet::new(),
    );
    while let Some((patch, axis, backward)) = pending.pop() {
        for border in Border::ALL.into_iter().filter(|b| b.axis() == axis) {
            let Some(&(seam, key)) = seam_of.get(&PatchBorder { patch, border }) else {
                continue;
            };
            let way = backward != key.is_against_axis();
            if crossed.insert((seam, way)) {
                let enter = |&key: &BorderKey| {
                    (
                        key.patch as usize,
                        key.border.axis(),
                        way != key.is_against_axis(),
                    )
                };
                pending.extend(seams[seam].iter().map(enter).filter(|&p| strip.insert(p)));
            }
        }
    }
    strip
}
