//! The edges of a working set: each free border, and each seam once for all of its sides.
//!
//! Edges are found anew in every round, and classified against that round's search radius. The
//! classes keep a weld from collapsing a patch that is thinner than the radius.

use bevy::math::{DVec2, DVec3, DVec4, Vec3};
use smallvec::SmallVec;

use super::curves::{self, diagonal};
use super::working_set::{SubPatch, WorkingSet};
use crate::geometry::aabb_of;
use crate::geometry::math::casteljau::to_homogeneous;
use crate::geometry::{BorderKey, Net, SeamFinder, box_from_point};

/// A short border is taken for a pole if its patch is this many times as wide elsewhere. The ratio
/// is a heuristic that tells the tip of a triangle from the end of a narrow band.
const POLE_RATIO: f64 = 8.0;

/// A free border or a seam, in the direction that its sides agree on.
pub(super) struct WeldEdge {
    /// The borders that lie on the edge. A free edge has one.
    pub sides: SmallVec<[BorderKey; 2]>,
    /// The homogeneous control points.
    pub curve: Box<[DVec4]>,
    /// The first and the last control point, exactly as they are stored.
    pub ends: [Vec3; 2],
    /// The box round the control points.
    pub aabb: [Vec3; 2],
    pub size: EdgeSize,
    /// Half the width of the edge's patch if that is thin, and otherwise infinite. Two thin edges
    /// are merged only if they are nearer than this.
    pub clearance: f64,
    /// How far the weld's own arithmetic may have moved the edge.
    pub rounding: f64,
}

/// How an edge's extent compares with the search radius.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum EdgeSize {
    /// The edge is longer than the radius.
    Long,
    /// The edge fits in the radius, and is the end of a thin patch. It must not be collapsed.
    Short,
    /// The edge fits in the radius, and is the tip of a wide patch. It is meant to be a point.
    Pole,
}

impl WeldEdge {
    /// Every edge that is not a single point.
    pub fn all(working: &WorkingSet, radius: f64) -> Vec<Self> {
        let mut finder = SeamFinder::default();
        finder.sort(working.patches.len(), |patch| working.net(patch));
        let centre = |sub: &SubPatch| sub.patch.homogeneous().first_order(DVec2::splat(0.5))[0];
        let centres: Vec<DVec3> = working.patches.iter().map(centre).collect();
        // The order of the edges settles ties, so it follows the patches and not a hash.
        let mut groups: Vec<&[BorderKey]> = finder.groups().collect();
        groups.sort_unstable_by_key(|sides| sides[0].place());
        let edge = |sides| Self::new(sides, working, &centres, radius);
        groups.into_iter().map(edge).collect()
    }

    fn new(sides: &[BorderKey], working: &WorkingSet, centres: &[DVec3], radius: f64) -> Self {
        let net = working.net_of(sides[0]);
        let points = || sides[0].places(net).map(|at| net.point(at));
        let aabb = aabb_of(points());
        let curve = curve_of(sides[0], net);
        let extent = diagonal(aabb);
        let tapers = |&side: &BorderKey| width(side, working.net_of(side)) >= POLE_RATIO * extent;
        let size = if extent > radius {
            EdgeSize::Long
        } else if sides.iter().all(tapers) {
            EdgeSize::Pole
        } else {
            EdgeSize::Short
        };
        // A patch is thin if its centre is within the radius of the edge. The box is a cheap first
        // test.
        let patches = || sides.iter().map(|side| side.patch as usize);
        let clearance = patches()
            .map(|patch| centres[patch])
            .filter(|centre| box_from_point(centre.as_vec3())(aabb) <= 2.0 * radius)
            .map(|centre| curves::project_point(&curve, centre).distance)
            .filter(|&distance| distance <= radius)
            .chain((size == EdgeSize::Short).then_some(extent / 2.0))
            .fold(f64::INFINITY, f64::min);
        let roundings = patches().map(|patch| working.patches[patch].rounding);
        Self {
            sides: sides.into(),
            ends: [0, curve.len() - 1].map(|k| points().nth(k).unwrap_or_default()),
            curve,
            aabb,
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

    /// The logarithm of the last weight over the first, which a reparameterisation adds to.
    pub fn log_weight_ratio(&self) -> f64 {
        (self.curve[self.curve.len() - 1].w / self.curve[0].w).ln()
    }
}

impl AsRef<[BorderKey]> for WeldEdge {
    fn as_ref(&self) -> &[BorderKey] {
        &self.sides
    }
}

/// The homogeneous control points of a border, in its key's direction.
pub(super) fn curve_of(side: BorderKey, net: Net) -> Box<[DVec4]> {
    let point = |at| to_homogeneous(net.point(at).as_dvec3(), net.weight(at));
    side.places(net).map(point).collect()
}

/// The extent of the widest line of control points that runs beside a border.
fn width(side: BorderKey, net: Net) -> f64 {
    let extent = |depth| {
        let places = side.border.places(net.size(), depth);
        diagonal(aabb_of(places.map(|at| net.point(at))))
    };
    let lines = net.size()[side.border.axis().other() as usize];
    (0..lines).map(extent).fold(0.0, f64::max)
}
