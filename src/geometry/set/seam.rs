//! Finds the borders that patches share, by the values of their control points.
//!
//! Each border is read in a canonical direction, the lexicographically lesser one, and hashed.
//! Sorting by hash brings equal borders together, and an exact comparison confirms each pair. Seams
//! depend on positions, so unlike adjacency by index they are not kept in the topology.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};

use bevy::platform::hash::FixedHasher;
use smallvec::SmallVec;

use crate::geometry::{
    BezierPatchSet, BezierShape, Border, HomogeneousNet, Net, PatchBorder, point_key,
};

/// A bend of up to half a degree is not seen as a crease.
pub(crate) const SMOOTH_ANGLE: f64 = 0.5f64.to_radians();
/// The patches of this many borders stay in the processor's cache.
const CACHED_BORDERS: usize = 65_536;

/// Scaled weights that differ by less than this share are equal: it is about 80 ulps of `f32`.
const WEIGHT_TOLERANCE: f32 = 1e-5;
/// Weights are sorted as whole multiples of one over this. A step is far wider than
/// [`WEIGHT_TOLERANCE`], so that weights which differ by rounding nearly always sort alike.
const WEIGHT_STEPS: f32 = 4093.0;

/// A border that patches share: the same control points by value, in either direction, with
/// proportional weights. A border that is collapsed to a point is never a seam.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Seam {
    /// The two or more borders that coincide.
    pub borders: Vec<PatchBorder>,
    /// The largest angle in radians by which the surface bends across the seam, sampled along it.
    /// It does not depend on which way the patches face.
    pub crease_angle: f32,
    /// How much of that the rounding of the points can explain.
    rounding_angle: f32,
}

impl Seam {
    /// Whether the patches share their tangent planes along the seam, to within half a degree and
    /// the rounding of their points.
    pub fn is_smooth(&self) -> bool {
        self.crease_angle <= SMOOTH_ANGLE as f32 + self.rounding_angle
    }
}

impl BezierPatchSet {
    /// Every seam, with how smooth it is.
    pub fn seams(&self) -> Vec<Seam> {
        let mut finder = SeamFinder::default();
        let shared = finder.find(self.into()).filter(|group| group.len() > 1);
        let seam = |group: &[BorderKey]| Seam {
            borders: group.iter().map(|key| key.place()).collect(),
            crease_angle: group[1..]
                .iter()
                .map(|&other| self.crease_angle(group[0], other))
                .fold(0.0, f32::max),
            rounding_angle: group.iter().map(|&side| self.rounding_angle(side)).sum(),
        };
        let mut seams: Vec<Seam> = shared.map(seam).collect();
        seams.sort_by_key(|seam| seam.borders[0]);
        seams
    }

    /// The borders that belong to no seam and are not a single point: the set's outline.
    pub fn free_borders(&self) -> Vec<PatchBorder> {
        let mut finder = SeamFinder::default();
        let lone = finder.find(self.into()).filter(|group| group.len() == 1);
        let mut borders: Vec<PatchBorder> = lone.map(|group| group[0].place()).collect();
        borders.sort();
        borders
    }

    /// The angle by which rounding a patch's points can tilt its tangent plane.
    fn rounding_angle(&self, side: BorderKey) -> f32 {
        let net = HomogeneousNet::new(self.net(side.patch as usize));
        let step = net.longest_steps().min_element();
        // Each end of a leg of the control net is allowed one ulp. A small angle is that error over
        // the leg's length.
        (net.scale().with_size(step).rounding(2.0) / step.max(f64::MIN_POSITIVE)) as f32
    }

    /// The greatest angle between the tangent planes on two sides of a seam, at samples along it.
    fn crease_angle(&self, first: BorderKey, second: BorderKey) -> f32 {
        // The count is empirical, and grows with the degree because the normal can then vary
        // faster. The samples are the centres of intervals, which avoids degenerate corners.
        let samples = 2 * self.net(first.patch as usize).size()[first.border.axis() as usize] + 1;
        // Each normal is signed as if its border ran in the direction of the seam, so the normals
        // on the two sides of a smooth seam are opposite.
        let normals = |key: BorderKey| {
            let net = HomogeneousNet::new(self.net(key.patch as usize));
            (0..samples).map(move |k| {
                let t = (k as f32 + 0.5) / samples as f32;
                let normal = |t| net.orientation(key.border.uv(t).as_dvec2()).normal;
                if key.reversed {
                    -normal(1.0 - t)
                } else {
                    normal(t)
                }
            })
        };
        let pairs = normals(first).zip(normals(second));
        let angles = pairs.map(|(a, b)| a.cross(b).length().atan2(-a.dot(b)) as f32);
        angles.fold(0.0, f32::max)
    }
}

/// A border, with a hash and a direction that every border equal to it agrees on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BorderKey {
    pub hash: u64,
    pub patch: u32,
    pub border: Border,
    /// Whether the border runs against the canonical direction.
    pub reversed: bool,
    /// Whether the key is the first of a group of coinciding borders.
    starts_group: bool,
}

impl BorderKey {
    /// The key of a border, or `None` if it is collapsed to a point.
    pub fn new(net: Net, patch: usize, border: Border) -> Option<Self> {
        if net.is_collapsed(border, 0) {
            return None;
        }
        let places = border.places(net.size(), 0);
        let points = places.clone().map(|at| point_key(net.point(at)));
        let weights = places.map(|at| net.weight(at).to_bits());
        let direction = (points.clone().cmp(points.clone().rev()))
            .then_with(|| weights.clone().cmp(weights.rev()));
        let mut key = Self {
            hash: 0,
            patch: patch as u32,
            border,
            reversed: direction == Ordering::Greater,
            starts_group: true,
        };
        let mut hasher = FixedHasher.build_hasher();
        for [x, y, z] in key.places(net).map(|at| point_key(net.point(at))) {
            (u64::from(x) << 32 | u64::from(y), z).hash(&mut hasher);
        }
        key.hash = hasher.finish();
        Some(key)
    }

    pub fn place(self) -> PatchBorder {
        PatchBorder {
            patch: self.patch as usize,
            border: self.border,
        }
    }

    /// The same border, with the other direction as the canonical one if asked.
    pub fn reversed_if(mut self, is_reversed: bool) -> Self {
        self.reversed ^= is_reversed;
        self
    }

    /// Whether the canonical direction is that in which the patch's parameter falls.
    pub fn is_against_axis(self) -> bool {
        self.reversed != self.border.runs_backward()
    }

    /// The places of the border's points in its net, in the canonical direction.
    pub fn places(self, net: Net) -> impl ExactSizeIterator<Item = usize> + Clone + use<> {
        let line = self.border.line(net.size(), 0);
        let count = net.size()[self.border.axis() as usize];
        (0..count).map(move |k| line.place(if self.reversed { count - 1 - k } else { k }))
    }

    /// The border's weights in the canonical direction, scaled so that the greatest is 1.
    pub fn weights(self, net: Net) -> impl Iterator<Item = f32> + Clone {
        let weights = self.places(net).map(move |at| net.weight(at));
        let greatest = weights.clone().fold(0.0, f32::max);
        weights.map(move |weight| weight / greatest)
    }

    /// Whether two borders are the same curve: equal points, and proportional weights.
    pub fn coincides<'a>(self, other: Self, net: impl Fn(usize) -> Net<'a>) -> bool {
        let [a, b] = [self, other].map(|key| net(key.patch as usize));
        let points = self.places(a).map(|at| a.point(at));
        let polynomial = a.layout.weights.is_none() && b.layout.weights.is_none();
        points.eq(other.places(b).map(|at| b.point(at)))
            && (polynomial || proportional(self.weights(a), other.weights(b)))
    }
}

/// Whether two lists of scaled weights agree up to rounding.
pub(crate) fn proportional(a: impl Iterator<Item = f32>, b: impl Iterator<Item = f32>) -> bool {
    a.zip(b)
        .all(|(a, b)| (a - b).abs() <= WEIGHT_TOLERANCE * a.max(b))
}

/// Groups coinciding borders. It keeps its memory between uses.
#[derive(Default)]
pub(crate) struct SeamFinder {
    keys: Vec<BorderKey>,
}

impl SeamFinder {
    /// Every border that is not collapsed, in groups that coincide. A free border stands alone.
    pub fn find(&mut self, shape: BezierShape) -> impl Iterator<Item = &[BorderKey]> + use<'_> {
        self.sort(shape.patch_count(), |patch| shape.net(patch));
        self.groups()
    }

    /// The groups of the last [`sort`](Self::sort).
    pub fn groups(&self) -> impl Iterator<Item = &[BorderKey]> {
        self.keys.chunk_by(|_, next| !next.starts_group)
    }

    /// Groups the borders of `count` patches.
    pub fn sort<'a>(&mut self, count: usize, net: impl Fn(usize) -> Net<'a>) {
        self.keys.clear();
        for patch in 0..count {
            let keys = Border::ALL.map(|border| BorderKey::new(net(patch), patch, border));
            self.keys.extend(keys.into_iter().flatten());
        }
        self.keys.sort_unstable_by_key(|key| key.hash);
        if self.keys.len() > CACHED_BORDERS {
            // The groups are sorted back into the order of the patches, so that the comparisons
            // below read memory in sequence.
            for run in self.keys.chunk_by_mut(|a, b| a.hash == b.hash) {
                let first = u64::from(run[0].patch) << 2 | run[0].border as u64;
                run.iter_mut().for_each(|key| key.hash = first);
            }
            self.keys.sort_unstable_by_key(|key| key.hash);
        }
        for run in self.keys.chunk_by_mut(|a, b| a.hash == b.hash) {
            if run.len() > 2 {
                // Sorting by weight puts equal borders side by side, however many share the points.
                let weights = |key: &BorderKey| -> SmallVec<[u32; 8]> {
                    let weights = key.weights(net(key.patch as usize));
                    weights
                        .map(|weight| (weight * WEIGHT_STEPS).round() as u32)
                        .collect()
                };
                run.sort_unstable_by_key(|key| (weights(key), key.place()));
            } else {
                run.sort_unstable_by_key(|key| key.place());
            }
            for k in 1..run.len() {
                run[k].starts_group = !run[k].coincides(run[k - 1], &net);
            }
        }
    }
}
