//! The copy of a set's patches that a weld edits.
//!
//! Its patches share no points, so a seam is only an equality of values. They change in two ways. A
//! refinement (subdivision, degree elevation, reparameterisation) keeps the surface, but for
//! rounding. An edit moves control points, and is refused if the patch would end up farther than
//! the weld's distance from the input.

use bevy::math::DVec4;
use bevy::platform::collections::HashMap;
use smallvec::SmallVec;

use super::curves::diagonal;
use super::displacement::Displacement;
use super::report::{Unjoined, WeldReport};
use super::texture::slide_texture;
use crate::geometry::make::Sheet;
use crate::geometry::math::casteljau::{self, Row};
use crate::geometry::{
    BezierPatch, BezierPatchSet, Border, BorderKey, Net, PatchAxis, PatchBorder, SetBuilder,
    ShapeError, ulp,
};

/// The greatest useful search radius, in diagonals of the largest patch. The first finer radius is
/// a sixteenth of that, at which a square patch is just not thin.
const MAX_USEFUL_DIAGONALS: f64 = 4.0;

/// The patches of a set while it is being welded.
#[derive(Clone)]
pub(super) struct WorkingSet {
    /// The patches, in the order of the input's patches that they were cut from.
    pub patches: Vec<SubPatch>,
    /// How many patches the input has.
    pub input_len: usize,
    /// How far the surface may move.
    pub distance: f64,
    /// A search radius at which every patch is thin by a wide margin, so a longer one tells no
    /// more.
    pub max_useful_radius: f64,
}

/// A patch of the input or a piece of one, with how far it has moved.
#[derive(Clone)]
pub(super) struct SubPatch {
    pub patch: BezierPatch,
    /// The index of the input's patch that this one was cut from.
    pub origin: usize,
    /// How far refinements may have moved the patch by rounding its points to `f32`.
    pub rounding: f64,
    /// For each border, whether it is a part of a free border of the input.
    was_free: [bool; 4],
    /// The patch without its edits, from which they are measured. `None` if there are none.
    reference: Option<Box<BezierPatch>>,
    /// How far the patch is from `reference`.
    displacement: Displacement,
    /// How far `reference` is from the input.
    earlier_distance: f64,
}

/// A change along one axis of a patch that leaves its surface as it is.
#[derive(Clone, Default)]
pub(super) struct Refinement {
    /// The logarithm of the factor by which the last weight of each line grows against the first.
    pub reparameterisation: f64,
    /// The least number of control points in a line. A lower degree is raised.
    pub order: usize,
    /// The parameters at which the patch is split. They rise, strictly between 0 and 1.
    pub cuts: Vec<f64>,
}

/// The refinements along u and v, by the index of the patch.
pub(super) type Refinements = HashMap<usize, [Option<Refinement>; 2]>;

impl WorkingSet {
    pub fn new(set: &BezierPatchSet, distance: f64) -> Self {
        let whole = |(origin, patch)| SubPatch {
            patch,
            origin,
            rounding: 0.0,
            was_free: [false; 4],
            reference: None,
            displacement: Displacement::default(),
            earlier_distance: 0.0,
        };
        let mut patches: Vec<SubPatch> = set.patches().enumerate().map(whole).collect();
        for PatchBorder { patch, border } in set.free_borders() {
            patches[patch].was_free[border as usize] = true;
        }
        let sizes = set.nets().map(|net| diagonal(net.control_aabb()));
        Self {
            patches,
            input_len: set.len(),
            distance,
            max_useful_radius: MAX_USEFUL_DIAGONALS * sizes.fold(0.0, f64::max),
        }
    }

    /// A copy for a further pass. As in a new weld it has no rounding, but it keeps its
    /// displacements.
    pub fn resumed(&self) -> Self {
        let mut copy = self.clone();
        copy.patches.iter_mut().for_each(|sub| sub.rounding = 0.0);
        copy
    }

    pub fn net(&self, patch: usize) -> Net<'_> {
        self.patches[patch].patch.net()
    }

    /// The control net of the patch that a border belongs to.
    pub fn net_of(&self, side: BorderKey) -> Net<'_> {
        self.net(side.patch as usize)
    }

    /// Edits all of some distinct patches, or none if one would move too far. Returns whether it
    /// did.
    pub fn try_edit(&mut self, patches: &[usize], edit: impl Fn(usize, &mut BezierPatch)) -> bool {
        let mut edited = SmallVec::<[(usize, BezierPatch, Displacement); 2]>::new();
        for &at in patches {
            let sub = &self.patches[at];
            let mut patch = sub.patch.clone();
            edit(at, &mut patch);
            if patch != sub.patch {
                let allowed = self.distance + sub.rounding - sub.earlier_distance;
                let reference = sub.reference.as_deref().unwrap_or(&sub.patch);
                match Displacement::between(reference, &patch, allowed) {
                    Some(displacement) => edited.push((at, patch, displacement)),
                    None => return false,
                }
            }
        }
        for (at, mut patch, displacement) in edited {
            let sub = &mut self.patches[at];
            slide_texture(&sub.patch, &mut patch, self.distance);
            let old = std::mem::replace(&mut sub.patch, patch);
            sub.reference.get_or_insert_with(|| Box::new(old));
            sub.displacement = displacement;
        }
        true
    }

    /// Refines patches, which renumbers them if any is cut. All sides of each of the `seams` must
    /// be refined alike, and it then stays closed.
    pub fn refine(
        &mut self,
        seams: &[impl AsRef<[BorderKey]>],
        refinements: Refinements,
    ) -> Result<(), ShapeError> {
        if refinements.is_empty() {
            return Ok(());
        }
        let sheet = |(&at, axes): (&usize, _)| (at, refined(&self.patches[at].patch, axes));
        let mut sheets: HashMap<usize, Sheet> = refinements.iter().map(sheet).collect();
        // Each side has rounded its own copy of a seam, so one copy replaces the others.
        for seam in seams {
            Sheet::share_border(&mut sheets, seam.as_ref());
        }

        for (at, sub) in std::mem::take(&mut self.patches).into_iter().enumerate() {
            match sheets.remove(&at) {
                Some(sheet) => self.patches.extend(sub.pieces(&sheet, &refinements[&at])?),
                None => self.patches.push(sub),
            }
        }
        Ok(())
    }

    /// Writes the patches to the input `set`, unless they are the same, and makes the report.
    pub fn finish(self, set: &mut BezierPatchSet, unjoined: Vec<Unjoined>) -> WeldReport {
        let added_patches = self.patches.len() - set.len();
        let is_same = |(sub, patch): (&SubPatch, BezierPatch)| sub.patch == patch;
        if added_patches > 0 || !self.patches.iter().zip(set.patches()).all(is_same) {
            let mut builder = SetBuilder::default();
            for sub in &self.patches {
                builder.push(sub.patch.net(), set.part_of(sub.origin));
            }
            *set = builder.finish();
        }
        let free = set.free_borders();
        let borders = (0..set.len())
            .flat_map(|patch| Border::ALL.map(|border| PatchBorder { patch, border }));
        let is_joined = |at: &PatchBorder| {
            self.patches[at.patch].was_free[at.border as usize] && free.binary_search(at).is_err()
        };
        let moved = |sub: &SubPatch| sub.earlier_distance + sub.displacement.distance;
        WeldReport {
            joined: borders.filter(is_joined).collect(),
            unjoined,
            added_patches,
            moved: self.patches.iter().map(moved).fold(0.0, f64::max) as f32,
        }
    }
}

impl SubPatch {
    /// The patches of the `sheet` that refining this one by `axes` has given, row after row.
    fn pieces(
        mut self,
        sheet: &Sheet,
        axes: &[Option<Refinement>; 2],
    ) -> Result<Vec<Self>, ShapeError> {
        if self.displacement.slides {
            // The same cuts would fall on other places of the reference, so measuring starts anew.
            self.earlier_distance += std::mem::take(&mut self.displacement).distance;
            self.reference = None;
        }

        let references = self.reference.as_ref().map(|old| refined(old, axes));
        let references = references.map(|sheet| sheet.patches()).transpose()?;
        let mut references = references.into_iter().flatten();
        // Two steps of `f32` at the corner of the patch's box that is farthest from the origin.
        let [min, max] = self.patch.net().control_aabb();
        let rounding = 2.0 * ulp(min.abs().max(max.abs()).as_dvec3().length());
        let [across, down] = [0, 1].map(|axis| sheet.breaks[axis].len() - 1);
        let piece = |(at, patch): (usize, BezierPatch)| {
            let column = at % across;
            let row = at / across;
            // The order is that of `Border::ALL`.
            let is_outer = [row == 0, column + 1 == across, row + 1 == down, column == 0];
            Self {
                patch,
                reference: references.next().map(Box::new),
                was_free: std::array::from_fn(|k| self.was_free[k] && is_outer[k]),
                rounding: self.rounding.max(rounding),
                ..self
            }
        };
        let patches = sheet.patches()?;
        Ok(patches.into_iter().enumerate().map(piece).collect())
    }
}

/// The grid of patches, still in `f64`, that refining a patch along u and v gives.
fn refined(patch: &BezierPatch, axes: &[Option<Refinement>; 2]) -> Sheet {
    let mut sheet = Sheet::of(patch.net());
    for (axis, refinement) in [PatchAxis::U, PatchAxis::V].into_iter().zip(axes) {
        if let Some(refinement) = refinement {
            sheet.map_lines(axis, |line| refinement.reweighted_and_raised(line));
            sheet.cut(axis, [&[0.0], &refinement.cuts[..], &[1.0]].concat());
        }
    }
    sheet
}

impl Refinement {
    /// Multiplying a rational curve's weights by a geometric sequence is a Möbius
    /// reparameterisation: it changes the speed along the curve and not its shape.
    fn reweighted_and_raised(&self, line: &[DVec4]) -> Row {
        let from_middle = |k: usize| k as f64 / (line.len() - 1) as f64 - 0.5;
        let reweighted = |k: usize| line[k] * (self.reparameterisation * from_middle(k)).exp();
        let row: Row = (0..line.len()).map(reweighted).collect();
        (line.len()..self.order).fold(row, |row, _| casteljau::raise_degree(&row))
    }
}
