//! The selection, as points, borders and patches at once.
//!
//! The user picks one kind of element, and the other kinds are derived from it when a [`Selection`]
//! is built. A "piece" is a connected component of patches.

use std::collections::BTreeSet;

use bevy::platform::collections::HashSet;
use bevy::prelude::*;

use super::neighbours::{line_through, locate, patches_using};
use crate::{BezierPatchSet, Border, PatchAxis, PatchBorder};

/// A kind of element that can be picked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Element {
    #[default]
    Point,
    Border,
    Patch,
}

/// One element of a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pick {
    Point(usize),
    Border(PatchBorder),
    Patch(usize),
}

impl Pick {
    pub fn element(self) -> Element {
        match self {
            Self::Point(_) => Element::Point,
            Self::Border(_) => Element::Border,
            Self::Patch(_) => Element::Patch,
        }
    }

    /// The indices of the element's control points. The list is empty if the set no longer has the
    /// element.
    pub fn points(self, set: &BezierPatchSet) -> Vec<usize> {
        let indices = match self {
            Self::Point(point) if point < set.points().len() => vec![point as u32],
            Self::Border(border) if border.patch < set.len() => set.line(border, 0),
            Self::Patch(patch) if patch < set.len() => set.indices(patch).to_vec(),
            _ => Vec::new(),
        };
        indices.into_iter().map(|index| index as usize).collect()
    }
}

/// A way to change the selection.
#[derive(Clone, Debug, PartialEq)]
pub enum SelectionChange {
    /// Replaces the selection.
    Only(Vec<Pick>),
    Add(Vec<Pick>),
    Toggle(Pick),
    /// Makes a selected point the active one.
    Activate(usize),
    All,
    /// Selects the row or column through the active point, across seams.
    Line(PatchAxis),
    /// Selects the patches that the selection lies on.
    Patches,
    /// Selects the parts that the selection lies on.
    Part,
    /// Selects the pieces that the selection lies on.
    Connected,
}

impl SelectionChange {
    pub const NOTHING: Self = Self::Only(Vec::new());

    /// Why this change cannot apply to the selection.
    pub fn disabled_reason(&self, selection: &Selection) -> Option<&'static str> {
        match self {
            Self::Line(_) if selection.active.is_none() => Some("select a point first"),
            Self::Patches | Self::Part | Self::Connected if selection.is_empty() => {
                Some("select something first")
            }
            _ => None,
        }
    }
}

/// The fixed point of rotations, scales and mirrors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pivot {
    #[default]
    Middle,
    Active,
    Origin,
}

/// The selected elements. Picking a border or patch selects its points, and picking points selects
/// the borders and patches that they wholly cover.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    /// The kind of element that was picked. The other kinds are derived.
    element: Element,
    points: BTreeSet<usize>,
    borders: BTreeSet<PatchBorder>,
    patches: Vec<usize>,
    /// The selected borders that no other patch shares.
    free_borders: Vec<PatchBorder>,
    /// The point that coordinates, rows and columns refer to.
    active: Option<usize>,
}

impl Selection {
    /// Selects these elements, ignoring any that the set lacks. A mix of kinds is converted to
    /// points.
    pub fn of(set: &BezierPatchSet, picks: impl IntoIterator<Item = Pick>) -> Self {
        let mut picks = Vec::from_iter(picks);
        picks.retain(|pick| !pick.points(set).is_empty());
        let Some(first) = picks.first() else {
            return Self::default();
        };
        let is_uniform = picks.iter().all(|pick| pick.element() == first.element());
        let element = if is_uniform {
            first.element()
        } else {
            Element::Point
        };
        let points: BTreeSet<usize> = picks.iter().flat_map(|pick| pick.points(set)).collect();
        let picked: HashSet<Pick> = picks.iter().copied().collect();
        let is_in = |pick: Pick| match (element, pick) {
            (Element::Point, _) => pick.points(set).iter().all(|point| points.contains(point)),
            (Element::Patch, Pick::Border(border)) => picked.contains(&Pick::Patch(border.patch)),
            _ => picked.contains(&pick),
        };
        let has_length = |at: &PatchBorder| !set.net(at.patch).is_collapsed(at.border, 0);
        let borders: BTreeSet<PatchBorder> = all_borders(set)
            .filter(|&at| is_in(Pick::Border(at)))
            .filter(has_length)
            .collect();
        let loose = if borders.is_empty() {
            default()
        } else {
            set.loose_borders()
        };
        let patches = (0..set.len()).filter(|&patch| is_in(Pick::Patch(patch)));
        let free_borders = borders.iter().filter(|&border| loose.contains(border));
        let active = points.first().filter(|_| element == Element::Point);
        Self {
            element,
            patches: patches.collect(),
            free_borders: free_borders.copied().collect(),
            active: active.copied(),
            borders,
            points,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    pub fn points(&self) -> &BTreeSet<usize> {
        &self.points
    }

    pub fn borders(&self) -> &BTreeSet<PatchBorder> {
        &self.borders
    }

    pub fn free_borders(&self) -> &[PatchBorder] {
        &self.free_borders
    }

    /// The selected patches, in ascending order.
    pub fn patches(&self) -> &[usize] {
        &self.patches
    }

    pub fn active(&self) -> Option<usize> {
        self.active
    }

    pub fn element(&self) -> Element {
        self.element
    }

    /// The selected elements of the kind that was picked.
    pub fn picks(&self) -> Vec<Pick> {
        match self.element {
            Element::Point => self.points.iter().copied().map(Pick::Point).collect(),
            Element::Border => self.borders.iter().copied().map(Pick::Border).collect(),
            Element::Patch => self.patches.iter().copied().map(Pick::Patch).collect(),
        }
    }

    /// The same selection in a changed set, where `map` tells what each pick has become.
    pub fn mapped<I: IntoIterator<Item = Pick>>(
        &self,
        set: &BezierPatchSet,
        map: impl Fn(Pick) -> I,
    ) -> Self {
        let active = self
            .active
            .and_then(|point| map(Pick::Point(point)).into_iter().next());
        let active = active.and_then(|pick| pick.points(set).pop());
        Self::of(set, self.picks().into_iter().flat_map(map)).with_active(active)
    }

    /// Makes `point` the active point, if it is selected.
    fn with_active(self, point: Option<usize>) -> Self {
        Self {
            active: point
                .filter(|point| self.points.contains(point))
                .or(self.active),
            ..self
        }
    }

    /// The selection after a change. The active point stays active if it can.
    pub fn changed(&self, set: &BezierPatchSet, change: &SelectionChange) -> Self {
        let of_patches = |patches: Vec<usize>| Self::of(set, patches.into_iter().map(Pick::Patch));
        let changed = match *change {
            SelectionChange::Only(ref picks) => Self::of(set, picks.iter().copied()),
            SelectionChange::Add(ref picks) => Self::of(set, [&self.picks()[..], picks].concat()),
            SelectionChange::Toggle(pick) => return self.toggled(set, pick),
            SelectionChange::Activate(point) => return self.clone().with_active(Some(point)),
            SelectionChange::All => Self::of(set, (0..set.points().len()).map(Pick::Point)),
            SelectionChange::Line(axis) => match self.active.and_then(|point| locate(set, point)) {
                Some((patch, place)) => {
                    let line = line_through(set, patch, place, axis);
                    Self::of(set, line.into_iter().map(Pick::Point))
                }
                None => self.clone(),
            },
            SelectionChange::Patches => of_patches(self.touched_patches(set)),
            SelectionChange::Connected => of_patches(set.connected_to(&self.touched_patches(set))),
            SelectionChange::Part => {
                let touched = self.touched_patches(set).into_iter();
                let parts: HashSet<_> = touched.map(|patch| set.part_of(patch)).collect();
                let is_in_parts = |&patch: &usize| parts.contains(&set.part_of(patch));
                of_patches((0..set.len()).filter(is_in_parts).collect())
            }
        };
        let active = self.active.filter(|_| changed.element == Element::Point);
        changed.with_active(active)
    }

    /// Adds or removes one element. Removing one of another kind converts the selection to points.
    fn toggled(&self, set: &BezierPatchSet, pick: Pick) -> Self {
        let own = pick.points(set);
        let mut picks = self.picks();
        if pick.element() != self.element && own.iter().all(|point| self.points.contains(point)) {
            let others = self.points.iter().filter(|point| !own.contains(point));
            picks = others.copied().map(Pick::Point).collect();
        } else if picks.contains(&pick) {
            picks.retain(|&other| other != pick);
        } else {
            picks.push(pick);
        }
        let added = own
            .first()
            .copied()
            .filter(|_| pick.element() == Element::Point);
        Self::of(set, picks)
            .with_active(self.active)
            .with_active(added)
    }

    /// Deselects the patches and points that are `true` in the masks, and those patches' borders.
    pub fn exclude(&mut self, set: &BezierPatchSet, patches: &[bool], points: &[bool]) {
        let is_kept = |pick: &Pick| match *pick {
            Pick::Point(point) => points.get(point) == Some(&false),
            Pick::Border(PatchBorder { patch, .. }) | Pick::Patch(patch) => {
                patches.get(patch) == Some(&false)
            }
        };
        if !self.picks().iter().all(is_kept) {
            *self = self.mapped(set, |pick| Some(pick).filter(is_kept));
        }
        // The remaining points can still imply a border or a patch that must not stay selected, so
        // those lists are filtered too.
        self.patches.retain(|&at| is_kept(&Pick::Patch(at)));
        self.borders.retain(|&at| is_kept(&Pick::Border(at)));
        self.free_borders.retain(|&at| is_kept(&Pick::Border(at)));
    }

    /// The patches that the selection lies on.
    pub fn touched_patches(&self, set: &BezierPatchSet) -> Vec<usize> {
        match self.element {
            Element::Point => patches_using(set, |at| self.points.contains(&at)),
            Element::Border => self.borders.iter().map(|border| border.patch).collect(),
            Element::Patch => self.patches.clone(),
        }
    }

    /// Whether the selection consists of whole pieces.
    pub fn is_whole_pieces(&self, set: &BezierPatchSet) -> bool {
        !self.patches.is_empty() && set.connected_to(&self.touched_patches(set)) == self.patches
    }

    /// The minimum and maximum corners of the selected points, given all points' positions.
    pub fn bounds(&self, positions: &[Vec3]) -> Option<[Vec3; 2]> {
        let corners = self
            .points
            .iter()
            .filter_map(|&at| Some([*positions.get(at)?; 2]));
        corners.reduce(|[min, max], [point, _]| [min.min(point), max.max(point)])
    }

    /// The position of the pivot, or `None` if nothing is selected.
    pub fn pivot(&self, positions: &[Vec3], pivot: Pivot) -> Option<Vec3> {
        let [min, max] = self.bounds(positions)?;
        Some(
            match (pivot, self.active.and_then(|at| positions.get(at))) {
                (Pivot::Origin, _) => Vec3::ZERO,
                (Pivot::Active, Some(&active)) => active,
                _ => min.midpoint(max),
            },
        )
    }
}

pub fn all_borders(set: &BezierPatchSet) -> impl Iterator<Item = PatchBorder> {
    (0..set.len()).flat_map(|patch| Border::ALL.map(|border| PatchBorder { patch, border }))
}
