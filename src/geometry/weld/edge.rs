//! The curves along which a working has borders.

use bevy::math::{DVec2, DVec3, DVec4, Vec3};
use smallvec::SmallVec;

use super::curves;

use super::working_set::{SubPatch, WorkingSet};
use crate::geometry::casteljau::lift;
use crate::geometry::hull_of;
use crate::geometry::{BorderKey, Net, SeamFinder, box_from_point};

/// A border is meant as a point if its patch is this many times as wide elsewhere.
const POLE_RATIO: f64 = 8.0;

/// A free border or a seam, in the direction that its sides agree on.
pub(super) struct WeldEdge {
    pub sides: SmallVec<[BorderKey; 2]>,
    pub curve: Box<[DVec4]>,
    pub ends: [Vec3; 2],
    pub hull: [Vec3; 2],
    pub size: EdgeSize,
    /// Half the width of a patch of it that is thin, and otherwise infinite. Two thin things are
    /// one only if they are nearer than that.
    pub clearance: f64,
    /// How far the weld's own arithmetic may have moved it.
    pub rounding: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum EdgeSize {
    Long,
    /// Within radius of itself, as the end of a thin patch is.
    Short,
    /// Likewise, but as the tip of a wide one.
    Pole,
}

impl WeldEdge {
    pub fn all(working: &WorkingSet, radius: f64) -> Vec<Self> {
        let mut finder = SeamFinder::default();
        finder.sort(working.pieces.len(), |piece| working.net(piece));
        let centre = |piece: &SubPatch| piece.patch.homogeneous().first_order(DVec2::splat(0.5))[0];
        let centres: Vec<DVec3> = working.pieces.iter().map(centre).collect();
        // In the order of the patches, so that what leads does not depend on a hash.
        let mut groups: Vec<&[BorderKey]> = finder.groups().collect();
        groups.sort_unstable_by_key(|sides| sides[0].place());
        let edge = |sides| Self::new(sides, working, &centres, radius);
        groups.into_iter().map(edge).collect()
    }

    fn new(sides: &[BorderKey], working: &WorkingSet, centres: &[DVec3], radius: f64) -> Self {
        let (first, net) = (sides[0], working.net(sides[0].patch as usize));
        let points = || first.places(net).map(|at| net.point(at));
        let hull = hull_of(points());
        let (curve, extent) = (curve_of(first, net), diagonal(hull));
        let pieces = || sides.iter().map(|side| side.patch as usize);
        let tapers = |&side: &BorderKey| {
            width(side, working.net(side.patch as usize)) >= POLE_RATIO * extent
        };
        let size = match extent <= radius {
            false => EdgeSize::Long,
            true if sides.iter().all(tapers) => EdgeSize::Pole,
            true => EdgeSize::Short,
        };
        let near = pieces()
            .map(|piece| centres[piece])
            .filter(|centre| box_from_point(centre.as_vec3())(hull) <= 2.0 * radius);
        let clearance = (near.map(|centre| curves::nearest(&curve, centre).distance))
            .filter(|&distance| distance <= radius)
            .chain((size == EdgeSize::Short).then_some(extent / 2.0))
            .fold(f64::INFINITY, f64::min);
        let roundings = pieces().map(|piece| working.pieces[piece].rounding);
        let end = |k: usize| points().nth(k).unwrap_or_default();
        Self {
            sides: sides.into(),
            ends: [end(0), end(curve.len() - 1)],
            curve,
            hull,
            size,
            clearance,
            rounding: roundings.fold(0.0, f64::max),
        }
    }

    pub fn is_free(&self) -> bool {
        self.sides.len() == 1
    }

    pub fn is_thin(&self) -> bool {
        self.clearance.is_finite()
    }

    /// Whether both edges are thin, and closing such a gap between them would collapse something.
    pub fn is_too_thin_for(&self, other: &Self, gap: f64) -> bool {
        self.is_thin() && other.is_thin() && gap >= self.clearance.min(other.clearance)
    }

    /// The logarithm of its last weight over its first.
    pub fn log_weight_ratio(&self) -> f64 {
        (self.curve[self.curve.len() - 1].w / self.curve[0].w).ln()
    }
}

impl AsRef<[BorderKey]> for WeldEdge {
    fn as_ref(&self) -> &[BorderKey] {
        &self.sides
    }
}

pub(super) fn curve_of(side: BorderKey, net: Net) -> Box<[DVec4]> {
    let point = |at| lift(net.point(at).as_dvec3(), net.weight(at));
    side.places(net).map(point).collect()
}

/// The extent of the widest line of control points that runs beside a border.
fn width(side: BorderKey, net: Net) -> f64 {
    let extent = |depth| {
        let points = side
            .border
            .places(net.size(), depth)
            .map(|at| net.point(at));
        diagonal(hull_of(points))
    };
    let lines = net.size()[side.border.axis().other() as usize];
    (0..lines).map(extent).fold(0.0, f64::max)
}

pub(super) fn diagonal([min, max]: [Vec3; 2]) -> f64 {
    min.as_dvec3().distance(max.as_dvec3())
}
