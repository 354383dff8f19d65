//! The patches of a set while it is being welded.

use bevy::math::DVec4;
use bevy::platform::collections::HashMap;
use smallvec::SmallVec;

use super::displacement::Displacement;
use super::edge::diagonal;
use super::report::{Unjoined, WeldReport};
use super::texture::slide_texture;
use crate::geometry::casteljau::{self, Row};
use crate::geometry::make::Sheet;
use crate::geometry::{
    BezierPatch, BezierPatchSet, Border, BorderKey, Net, PatchAxis, PatchBorder, SetBuilder,
    ShapeError, spacing,
};

/// The saturating radius, in diagonals of the largest patch. The first finer radius is a sixteenth of
/// that, at which a square patch is just not thin.
const SATURATING_SIZES: f64 = 4.0;

#[derive(Clone)]
pub(super) struct WorkingSet {
    pub pieces: Vec<SubPatch>,
    /// How many the set has.
    pub patches: usize,
    /// How far the surface may move.
    pub distance: f64,
    /// A radius at which every patch is thin by a wide margin, so that a longer one tells no more.
    pub max_useful_radius: f64,
}

#[derive(Clone)]
pub(super) struct SubPatch {
    pub patch: BezierPatch,
    /// The set's patch that it was cut from.
    pub origin: usize,
    /// How far the weld's own cuts and raises may have rounded it.
    pub rounding: f64,
    was_free: [bool; 4],
    /// What it would be if no point had been moved. `None` while that is the patch itself.
    rest: Option<Box<BezierPatch>>,
    /// From `rest`.
    displacement: Displacement,
    /// From the set to `rest`.
    earlier_movement: f64,
}

/// A change along one axis of a patch that leaves its surface as it is.
#[derive(Clone, Default)]
pub(super) struct Refinement {
    /// The logarithm of the factor by which the last weight of each line grows against the first.
    pub reparameterisation: f64,
    /// The least number of control points.
    pub order: usize,
    /// Rising, and strictly between 0 and 1.
    pub cuts: Vec<f64>,
}

pub(super) type Refinements = HashMap<usize, [Option<Refinement>; 2]>;

impl WorkingSet {
    pub fn new(set: &BezierPatchSet, distance: f64) -> Self {
        let piece = |(origin, patch)| SubPatch {
            patch,
            origin,
            rounding: 0.0,
            was_free: [false; 4],
            rest: None,
            displacement: Displacement::default(),
            earlier_movement: 0.0,
        };
        let mut pieces: Vec<SubPatch> = set.patches().enumerate().map(piece).collect();
        for PatchBorder { patch, border } in set.free_borders() {
            pieces[patch].was_free[border as usize] = true;
        }
        let sizes = set.nets().map(|net| diagonal(net.hull()));
        Self {
            pieces,
            patches: set.len(),
            distance,
            max_useful_radius: SATURATING_SIZES * sizes.fold(0.0, f64::max),
        }
    }

    /// As a new weld would find it, but for how far it has moved.
    pub fn resumed(&self) -> Self {
        let mut working = self.clone();
        working
            .pieces
            .iter_mut()
            .for_each(|piece| piece.rounding = 0.0);
        working
    }

    pub fn net(&self, piece: usize) -> Net<'_> {
        self.pieces[piece].patch.net()
    }

    /// Edits some pieces, unless one would end up too far from where it was before the weld.
    pub fn try_edit(
        &mut self,
        pieces: impl Iterator<Item = usize>,
        edit: impl Fn(usize, &mut BezierPatch),
    ) -> bool {
        let mut edited = SmallVec::<[(usize, BezierPatch, Displacement); 2]>::new();
        for at in pieces {
            let piece = &self.pieces[at];
            let mut patch = piece.patch.clone();
            edit(at, &mut patch);
            if patch != piece.patch {
                let allowed = self.distance + piece.rounding - piece.earlier_movement;
                let rest = piece.rest.as_deref().unwrap_or(&piece.patch);
                match Displacement::between(rest, &patch, allowed) {
                    Some(displacement) => edited.push((at, patch, displacement)),
                    None => return false,
                }
            }
        }
        for (at, mut patch, displacement) in edited {
            let piece = &mut self.pieces[at];
            slide_texture(&piece.patch, &mut patch, self.distance);
            let old = std::mem::replace(&mut piece.patch, patch);
            piece.rest.get_or_insert_with(|| Box::new(old));
            piece.displacement = displacement;
        }
        true
    }

    /// Keeps the `seams` closed, all of whose sides must change alike.
    pub fn refine(
        &mut self,
        seams: &[impl AsRef<[BorderKey]>],
        refinements: Refinements,
    ) -> Result<(), ShapeError> {
        if refinements.is_empty() {
            return Ok(());
        }
        let sheet = |(&at, axes): (&usize, _)| (at, refined(&self.pieces[at].patch, axes));
        let mut sheets: HashMap<usize, Sheet> = refinements.iter().map(sheet).collect();
        for seam in seams {
            Sheet::share_border(&mut sheets, seam.as_ref());
        }

        for (at, piece) in std::mem::take(&mut self.pieces).into_iter().enumerate() {
            match sheets.remove(&at) {
                Some(sheet) => {
                    self.pieces.extend(piece.remade(&sheet, &refinements[&at])?);
                }
                None => self.pieces.push(piece),
            }
        }
        Ok(())
    }

    /// Leaves the set alone if there is nothing to change.
    pub fn finish(self, set: &mut BezierPatchSet, unjoined: Vec<Unjoined>) -> WeldReport {
        let added_patches = self.pieces.len() - set.len();
        let is_same = |(piece, patch): (&SubPatch, BezierPatch)| piece.patch == patch;
        if added_patches > 0 || !self.pieces.iter().zip(set.patches()).all(is_same) {
            let mut builder = SetBuilder::default();
            for piece in &self.pieces {
                builder.push(piece.patch.net(), set.part_of(piece.origin));
            }
            *set = builder.finish();
        }
        let free = set.free_borders();
        let borders = (0..set.len())
            .flat_map(|patch| Border::ALL.map(|border| PatchBorder { patch, border }));
        let is_joined = |at: &PatchBorder| {
            self.pieces[at.patch].was_free[at.border as usize] && free.binary_search(at).is_err()
        };
        let moved = |piece: &SubPatch| piece.earlier_movement + piece.displacement.distance;
        WeldReport {
            joined: borders.filter(is_joined).collect(),
            unjoined,
            added_patches,
            moved: self.pieces.iter().map(moved).fold(0.0, f64::max) as f32,
        }
    }
}

impl SubPatch {
    /// The pieces of a sheet that was made of this one.
    fn remade(
        mut self,
        sheet: &Sheet,
        axes: &[Option<Refinement>; 2],
    ) -> Result<Vec<Self>, ShapeError> {
        if self.displacement.slides {
            // The same cuts would fall on other places of the two.
            self.earlier_movement += std::mem::take(&mut self.displacement).distance;
            self.rest = None;
        }

        let rests = self.rest.as_ref().map(|rest| refined(rest, axes).patches());
        let mut rests = rests.transpose()?.into_iter().flatten();
        let [min, max] = self.patch.net().hull();
        let rounding = 2.0 * spacing(min.abs().max(max.abs()).as_dvec3().length());
        let [across, down] = [0, 1].map(|axis| sheet.breaks[axis].len() - 1);
        let piece = |(at, patch): (usize, BezierPatch)| {
            let (column, row) = (at % across, at / across);
            let is_outer = [row == 0, column + 1 == across, row + 1 == down, column == 0];
            Self {
                patch,
                rest: rests.next().map(Box::new),
                was_free: std::array::from_fn(|k| self.was_free[k] && is_outer[k]),
                rounding: self.rounding.max(rounding),
                ..self
            }
        };
        Ok(sheet
            .patches()?
            .into_iter()
            .enumerate()
            .map(piece)
            .collect())
    }
}

fn refined(patch: &BezierPatch, axes: &[Option<Refinement>; 2]) -> Sheet {
    let mut sheet = Sheet::of(patch.net());
    for (axis, refinement) in [PatchAxis::U, PatchAxis::V].into_iter().zip(axes) {
        if let Some(refinement) = refinement {
            sheet.map_lines(axis, |line| refinement.paced_and_raised(line));
            sheet.cut(axis, [&[0.0], &refinement.cuts[..], &[1.0]].concat());
        }
    }
    sheet
}

impl Refinement {
    /// Weights that grow in a geometric row change a curve's reparameterisation and not its shape.
    fn paced_and_raised(&self, line: &[DVec4]) -> Row {
        let factor =
            |k: usize| (self.reparameterisation * (k as f64 / (line.len() - 1) as f64 - 0.5)).exp();
        let paced = (0..line.len()).map(|k| line[k] * factor(k)).collect();
        (line.len()..self.order).fold(paced, |row: Row, _| casteljau::raise_degree(&row))
    }
}
