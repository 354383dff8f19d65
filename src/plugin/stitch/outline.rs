//! A shape's outline: the borders along which it can meet other shapes, in its own space.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use bevy::math::DVec3;
use bevy::prelude::*;
use smallvec::SmallVec;

use crate::geometry::{BezierPatchSet, BezierShape, PatchBorder, check_points};
use crate::plugin::weak_cache::WeakCache;
use crate::tessellation::{BorderWeights, Spacing, fresh_spacings};

/// How many tolerances an outline keeps spacings for: over twice an asset's 13 levels of detail.
const MAX_CACHED_FITS: usize = 32;

/// The exposed borders of a shape that are not collapsed to a point, with their bounds.
#[derive(Default)]
pub(super) struct Outline {
    /// In order of patch and border.
    pub borders: Vec<OutlineBorder>,
    /// Whether the shape is a `BezierPatch`, which never shares a mesh.
    pub is_lone_patch: bool,
    /// The centre of a sphere that holds, for every border, the midpoint of its two ends. Borders that
    /// coincide have the same such midpoint, so the sphere need hold no more of them.
    pub centre: Vec3,
    pub radius: f64,
    /// The greatest distance of a control point from the origin.
    pub reach: f64,
    /// [`lengths_at`](Self::lengths_at) a scale of 1.
    pub lengths: Arc<[f64]>,
    /// Results of [`fresh_spacings`](Self::fresh_spacings), by the bits of the tolerance.
    fits: Mutex<Vec<(u32, Arc<[Spacing]>)>>,
    /// Keeps the address by which [`OutlineCache`] knows this outline from being used again.
    _cache_key: Weak<BezierPatchSet>,
}

/// One border of an [`Outline`].
#[derive(PartialEq)]
pub(super) struct OutlineBorder {
    pub place: PatchBorder,
    pub points: SmallVec<[Vec3; 4]>,
    /// Scaled so that the greatest is 1. `None` if they are all equal.
    pub weights: Option<BorderWeights>,
    /// The mean of its patch's control points.
    pub patch_centre: DVec3,
}

impl Outline {
    /// `None` if one of the shape's points is not valid.
    pub fn new(shape: BezierShape, junctions: &[PatchBorder]) -> Option<Self> {
        check_points(shape.points()).ok()?;
        let places = exposed_borders(shape, junctions);
        let borders = Vec::from_iter(places.filter_map(|place| OutlineBorder::new(shape, place)));
        let midpoints = borders.iter().map(OutlineBorder::midpoint_of_ends);
        let min = midpoints.clone().fold(DVec3::MAX, DVec3::min);
        let max = midpoints.clone().fold(DVec3::MIN, DVec3::max);
        let centre = min.midpoint(max).as_vec3();
        let points = borders.iter().flat_map(|border| &border.points);
        let mut outline = Self {
            is_lone_patch: matches!(shape, BezierShape::Patch(_)),
            centre,
            radius: midpoints
                .map(|point| point.distance(centre.as_dvec3()))
                .fold(0.0, f64::max),
            reach: points
                .map(|point| point.as_dvec3().length())
                .fold(0.0, f64::max),
            borders,
            ..default()
        };
        outline.lengths = outline.lengths_at(Vec3::ONE);
        Some(outline)
    }

    /// The lengths of the borders' control polygons under a scale, sorted.
    pub fn lengths_at(&self, scale: Vec3) -> Arc<[f64]> {
        let leg =
            |ends: &[Vec3]| ((ends[1].as_dvec3() - ends[0].as_dvec3()) * scale.as_dvec3()).length();
        let length = |border: &OutlineBorder| border.points.windows(2).map(leg).sum::<f64>();
        let mut lengths = Vec::from_iter(self.borders.iter().map(length));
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
            let along = of_patch(borders[0].place.patch)?;
            for border in borders.iter().map(|border| border.place.border) {
                spacings.push(along[border.axis() as usize].reversed_if(border.runs_backward()));
            }
        }
        Some(spacings.into())
    }

    /// The borders' spacings in a new mesh of `shape`, which must be the one that this outlines.
    pub fn fresh_spacings(&self, shape: BezierShape, tolerance: f32) -> Option<Arc<[Spacing]>> {
        let mut fits = self.fits.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, spacings)) = fits.iter().find(|(bits, _)| *bits == tolerance.to_bits()) {
            return Some(spacings.clone());
        }
        let spacings = self.spacings(|patch| Some(fresh_spacings(shape.net(patch), tolerance)))?;
        fits.truncate(MAX_CACHED_FITS - 1);
        fits.insert(0, (tolerance.to_bits(), spacings.clone()));
        Some(spacings)
    }
}

impl OutlineBorder {
    /// `None` if the border is collapsed to a point.
    fn new(shape: BezierShape, place: PatchBorder) -> Option<Self> {
        let net = shape.net(place.patch);
        let places = place.border.places(net.size(), 0);
        let weights = places.clone().map(|at| net.weight(at));
        let greatest = weights.clone().fold(0.0, f32::max);
        let is_rational = weights.clone().any(|weight| weight != greatest);
        let sum: DVec3 = net.points().map(|point| point.as_dvec3()).sum();
        (!net.is_collapsed(place.border, 0)).then(|| Self {
            place,
            points: places.map(|at| net.point(at)).collect(),
            weights: is_rational.then(|| weights.map(|weight| weight / greatest).collect()),
            patch_centre: sum / net.point_count() as f64,
        })
    }

    fn midpoint_of_ends(&self) -> DVec3 {
        let last = self.points[self.points.len() - 1];
        self.points[0].as_dvec3().midpoint(last.as_dvec3())
    }
}

/// The borders that share their point indices with no other, and a part's `junctions`, in order.
pub(super) fn exposed_borders<'a>(
    shape: BezierShape<'a>,
    junctions: &'a [PatchBorder],
) -> impl Iterator<Item = PatchBorder> {
    let mut lists = [shape.unshared_borders(), junctions];
    // Both lists are sorted. They are merged lazily, because a caller may want only the first border.
    let merged = std::iter::from_fn(move || {
        let least = *lists.iter().filter_map(|list| list.first()).min()?;
        lists = lists.map(|list| list.strip_prefix(&[least]).unwrap_or(list));
        Some(least)
    });
    merged.take_while(move |place| place.patch < shape.patch_count())
}

/// The one outline that an asset's instances at rest share. The key is the address of their copy of
/// the asset, and the number of junctions, which only a model's part has.
#[derive(Default)]
pub(super) struct OutlineCache(WeakCache<(usize, usize), Outline>);

impl OutlineCache {
    /// `None` if one of the set's points is not valid.
    pub fn at_rest(
        &mut self,
        rest: &Arc<BezierPatchSet>,
        junctions: &[PatchBorder],
    ) -> Option<Arc<Outline>> {
        let key = (Arc::as_ptr(rest).addr(), junctions.len());
        self.0.get(&key).or_else(|| {
            let outline = Outline::new(BezierShape::Set(rest), junctions)?;
            Some(self.0.insert(
                key,
                Outline {
                    _cache_key: Arc::downgrade(rest),
                    ..outline
                },
            ))
        })
    }
}
