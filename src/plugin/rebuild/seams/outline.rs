//! The borders along which a shape can meet others, in its own space.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use bevy::math::DVec3;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use smallvec::SmallVec;

use crate::geometry::{BezierPatchSet, BezierShape, Border, PatchBorder, check_points};
use crate::tessellation::{BorderWeights, Spacing, fresh_spacings};

/// As many as one asset has levels of detail, and some more.
const MAX_FITS: usize = 32;

pub(in crate::plugin::rebuild) struct Outline {
    /// The borders that share their pooled points with no other, and any junctions with other parts.
    /// Moving points leaves this alone.
    places: Arc<[PatchBorder]>,
    /// Those that are not collapsed to a point.
    pub borders: Vec<OutlineBorder>,
    pub is_lone_patch: bool,
    /// A ball that holds the middle of every border's ends.
    pub centre: Vec3,
    pub radius: f64,
    /// How far its points are from the origin.
    pub reach: f64,
    /// [`lengths_at`](Self::lengths_at) a scale of 1.
    pub lengths: Arc<[f64]>,
    /// By the bits of a tolerance.
    fits: Mutex<Vec<(u32, Arc<[Spacing]>)>>,
}

#[derive(PartialEq)]
pub(in crate::plugin::rebuild) struct OutlineBorder {
    pub place: PatchBorder,
    pub points: SmallVec<[Vec3; 4]>,
    /// `None` if they are all equal.
    pub weights: Option<BorderWeights>,
    /// The mean of its patch's points.
    pub patch_middle: DVec3,
}

impl Outline {
    /// `before` is its outline from before some points moved, if that is all that happened.
    pub fn new(shape: BezierShape, junctions: &[PatchBorder], before: Option<&Self>) -> Self {
        let places = before.map_or_else(
            || exposed_borders(shape, junctions),
            |old| old.places.clone(),
        );
        let borders = Vec::from_iter(
            places
                .iter()
                .filter_map(|&place| OutlineBorder::new(shape, place)),
        );
        let keys = || {
            borders.iter().map(|one| {
                one.points[0]
                    .as_dvec3()
                    .midpoint(one.points[one.points.len() - 1].as_dvec3())
            })
        };
        let [min, max] = keys().fold([DVec3::MAX, DVec3::MIN], |[min, max], key| {
            [min.min(key), max.max(key)]
        });
        let centre = min.midpoint(max).as_vec3();
        let points = borders.iter().flat_map(|border| &border.points);
        let mut outline = Self {
            places,
            is_lone_patch: matches!(shape, BezierShape::Patch(_)),
            centre,
            radius: keys()
                .map(|key| key.distance(centre.as_dvec3()))
                .fold(0.0, f64::max),
            reach: points
                .map(|point| point.as_dvec3().length())
                .fold(0.0, f64::max),
            borders,
            lengths: default(),
            fits: default(),
        };
        outline.lengths = outline.lengths_at(Vec3::ONE);
        outline
    }

    /// Whether it stays empty however the points move.
    pub fn is_closed(&self) -> bool {
        self.places.is_empty()
    }

    /// The lengths of the borders' control polygons, rising.
    pub fn lengths_at(&self, scale: Vec3) -> Arc<[f64]> {
        let leg =
            |pair: &[Vec3]| ((pair[1].as_dvec3() - pair[0].as_dvec3()) * scale.as_dvec3()).length();
        let mut lengths = Vec::from_iter(
            self.borders
                .iter()
                .map(|one| one.points.windows(2).map(leg).sum::<f64>()),
        );
        lengths.sort_by(f64::total_cmp);
        lengths.into()
    }

    /// The spacing of each border in its own direction, from those of its patch along u and v.
    pub fn spacings(
        &self,
        mut of_patch: impl FnMut(usize) -> Option<[Spacing; 2]>,
    ) -> Option<Arc<[Spacing]>> {
        let mut spacings = Vec::with_capacity(self.borders.len());
        for borders in self.borders.chunk_by(|a, b| a.place.patch == b.place.patch) {
            let own = of_patch(borders[0].place.patch)?;
            spacings.extend(borders.iter().map(|one| {
                own[one.place.border.axis() as usize].reversed_if(one.place.border.runs_backward())
            }));
        }
        Some(spacings.into())
    }

    /// Those in a new mesh of the `shape` that this is the outline of.
    pub fn fresh_spacings(&self, shape: BezierShape, tolerance: f32) -> Option<Arc<[Spacing]>> {
        let mut fits = self.fits.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, spacings)) = fits.iter().find(|(bits, _)| *bits == tolerance.to_bits()) {
            return Some(spacings.clone());
        }
        let spacings = self.spacings(|patch| Some(fresh_spacings(shape.net(patch), tolerance)))?;
        fits.truncate(MAX_FITS - 1);
        fits.insert(0, (tolerance.to_bits(), spacings.clone()));
        Some(spacings)
    }
}

impl OutlineBorder {
    fn new(shape: BezierShape, place: PatchBorder) -> Option<Self> {
        let net = shape.net(place.patch);
        let places = place.border.places(net.size(), 0);
        let weights = places.clone().map(|at| net.weight(at));
        let greatest = weights.clone().fold(0.0, f32::max);
        let is_rational = weights.clone().any(|weight| weight != greatest);
        (!net.is_collapsed(place.border, 0)).then(|| Self {
            place,
            points: places.map(|at| net.point(at)).collect(),
            weights: is_rational.then(|| weights.map(|weight| weight / greatest).collect()),
            patch_middle: net.points().map(|point| point.as_dvec3()).sum::<DVec3>()
                / net.point_count() as f64,
        })
    }
}

fn exposed_borders(shape: BezierShape, junctions: &[PatchBorder]) -> Arc<[PatchBorder]> {
    let all = (0..shape.patch_count())
        .flat_map(|patch| Border::ALL.map(|border| PatchBorder { patch, border }));
    if let BezierShape::Patch(_) = shape {
        return all.collect();
    }
    let indices = |&PatchBorder { patch, border }: &PatchBorder| {
        let net = shape.net(patch);
        let indices = border
            .places(net.size(), 0)
            .map(|at| net.pool_index(at) as u32);
        SmallVec::<[u32; 4]>::from_iter(indices.clone()).min(indices.rev().collect())
    };
    let mut uses = HashMap::<_, u32>::new();
    all.clone()
        .for_each(|place| *uses.entry(indices(&place)).or_default() += 1);
    all.filter(|place| uses[&indices(place)] == 1 || junctions.binary_search(place).is_ok())
        .collect()
}

/// The one outline of each asset's instances at rest, by the address of their copy of it and the number
/// of junctions, which only the part of a model has.
#[derive(Default)]
pub(in crate::plugin::rebuild) struct Outlines {
    /// The weak copy keeps the address from being used again.
    known: HashMap<(usize, usize), (Weak<BezierPatchSet>, Arc<Outline>)>,
    /// How many there were after the last sweep.
    survivors: usize,
}

impl Outlines {
    /// `None` if a point is not valid.
    pub fn at_rest(
        &mut self,
        rest: &Arc<BezierPatchSet>,
        junctions: &[PatchBorder],
    ) -> Option<Arc<Outline>> {
        let key = (Arc::as_ptr(rest).addr(), junctions.len());
        if !self.known.contains_key(&key) {
            check_points(rest.points()).ok()?;
            if self.known.len() > 2 * self.survivors {
                self.known.retain(|_, (rest, _)| rest.strong_count() > 0);
                self.survivors = self.known.len();
            }
            let outline = Outline::new((&**rest).into(), junctions, None);
            self.known
                .insert(key, (Arc::downgrade(rest), outline.into()));
        }
        Some(self.known[&key].1.clone())
    }
}
