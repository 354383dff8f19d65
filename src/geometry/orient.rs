//! Winds the patches of a set consistently and turns them outward.
//!
//! A breadth-first search across seams finds which patches of each connected component disagree
//! with its first. The sign of the volume that the component encloses about its centroid, by the
//! divergence theorem, then tells its outside. A nearly flat sheet has none, and keeps the side of
//! most of its area.

use std::collections::VecDeque;

use bevy::math::{DVec3, Vec3};
use smallvec::SmallVec;

use super::{BezierPatchSet, BorderKey, HomogeneousNet, PatchBorder, SeamFinder};

/// A sheet without overhangs is nearly flat if its normals, added up over its area, keep this
/// much of their length. A hemisphere keeps half.
const FLAT_AGREEMENT: f64 = 0.7;
/// A dome or an arch has an outside much sooner: from a bend of about 60°.
const FLAT_CONVEX_AGREEMENT: f64 = 0.95;
/// A sheet is convex if this much of what its facets enclose about the centroid has one sign.
const CONVEX_SHARE: f64 = 0.9;
/// A component is a sheet if less than this share of its area faces against its mean normal. The
/// share is a heuristic allowance for rounding and for the coarse facets.
const MAX_OVERHANG: f64 = 1e-3;
/// A sheet is also flat if three times its enclosed volume is below this share of its area to the
/// power of 1.5. For a sphere the share is 0.28.
const FLAT_VOLUME: f64 = 0.02;

/// Where components are joined, patches with this share of the area keep their side, even an inner
/// one, so that a small addition cannot turn a room inside out.
#[cfg(feature = "editor")]
const DECIDING_SHARE: f64 = 2.0 / 3.0;

/// The patches of a connected component, each with whether it must be flipped to be wound like the
/// first.
type RelativeWinding = Vec<(usize, bool)>;

/// How two patches that share a seam are to be turned.
#[derive(Clone, Copy, PartialEq)]
enum Coupling {
    /// The patches are wound alike, and should stay so.
    Alike,
    /// The patches are wound in opposite ways, so one should be flipped.
    Opposite,
    /// The patches are flipped together or not at all. This wins where a ring cannot satisfy all.
    Rigid,
}

impl Coupling {
    /// Patches that are wound alike run along their seam in opposite directions.
    fn of([a, b]: [BorderKey; 2]) -> Self {
        if a.reversed == b.reversed {
            Self::Opposite
        } else {
            Self::Alike
        }
    }
}

impl BezierPatchSet {
    /// The set with its patches wound alike across seams, and each connected piece facing
    /// outward. A nearly flat sheet has no outside, and keeps the side that most of it has.
    #[must_use]
    pub fn oriented_outward(mut self) -> Self {
        let inward = self.inward_patches();
        self.flip_where(|patch| inward.binary_search(&patch).is_ok());
        self
    }

    /// The patches that [`oriented_outward`](Self::oriented_outward) flips, in order.
    pub(crate) fn inward_patches(&self) -> Vec<usize> {
        let mut finder = SeamFinder::default();
        let seams = Vec::from_iter(finder.find(self.into()));
        let pairs = seams.iter().filter_map(|&seam| seam.try_into().ok());
        let mut pairs: Vec<[BorderKey; 2]> = pairs.collect();
        // Where components touch along a seam, the pool tells which sides belong together.
        if seams.iter().any(|seam| seam.len() > 2) {
            pairs.extend(self.two_sided_joints());
        }
        let windings = self.windings(pairs, Coupling::of, 0..self.len());
        flipped_patches(windings, |component| self.faces_inward(component))
    }

    /// The patches to flip, in order, so that what meets at some new joints is wound alike. What
    /// was joined before turns as a whole. Of each component, the first of the `seeds` keeps its
    /// side.
    pub(super) fn patches_against(
        &self,
        seeds: impl Iterator<Item = usize>,
        is_new: impl Fn(PatchBorder) -> bool,
    ) -> Vec<usize> {
        flipped_patches(self.joined_windings(seeds, is_new), |_| false)
    }

    /// Like [`patches_against`](Self::patches_against), but a component that needs flips takes the
    /// side of most of its area, or else faces outward.
    #[cfg(feature = "editor")]
    pub(crate) fn patches_to_wind_alike(&self, is_new: impl Fn(PatchBorder) -> bool) -> Vec<usize> {
        let mut windings = self.joined_windings(0..self.len(), is_new);
        windings.retain(|component| component.iter().any(|&(_, flip)| flip));
        flipped_patches(windings, |component| {
            let mut areas = [0.0; 2];
            for &(patch, flip) in component {
                let facets = facets(&HomogeneousNet::new(self.net(patch)));
                areas[usize::from(flip)] += facets.map(|(_, facing)| facing.length()).sum::<f64>();
            }
            let [kept, flipped] = areas;
            if kept.max(flipped) > DECIDING_SHARE * (kept + flipped) {
                flipped > kept
            } else {
                self.faces_inward(component)
            }
        })
    }

    /// The joints of exactly two borders. Among more, no winding is the right one.
    fn two_sided_joints(&self) -> impl Iterator<Item = [BorderKey; 2]> {
        let joints = self.joints().into_iter();
        joints.filter_map(|joint| joint.try_into().ok())
    }

    /// The components across joints, in which only the joints that are new may cause flips.
    fn joined_windings(
        &self,
        seeds: impl Iterator<Item = usize>,
        is_new: impl Fn(PatchBorder) -> bool,
    ) -> Vec<RelativeWinding> {
        let coupling = |pair: [BorderKey; 2]| {
            if pair.iter().any(|side| is_new(side.place())) {
                Coupling::of(pair)
            } else {
                Coupling::Rigid
            }
        };
        self.windings(self.two_sided_joints(), coupling, seeds)
    }

    /// The components that are reached from the `seeds` across these seams, each from its first
    /// seed.
    fn windings(
        &self,
        seams: impl IntoIterator<Item = [BorderKey; 2]>,
        coupling: impl Fn([BorderKey; 2]) -> Coupling,
        seeds: impl Iterator<Item = usize>,
    ) -> Vec<RelativeWinding> {
        let mut neighbours = vec![SmallVec::<[(usize, Coupling); 4]>::new(); self.len()];
        for seam in seams {
            let [a, b] = seam.map(|side| side.patch as usize);
            neighbours[a].push((b, coupling(seam)));
            neighbours[b].push((a, coupling(seam)));
        }
        let mut is_reached = vec![false; self.len()];
        let component_from = |seed: usize| {
            let mut component = Vec::new();
            let mut pending = VecDeque::from([(seed, false)]);
            while let Some((patch, flip)) = pending.pop_front() {
                if std::mem::replace(&mut is_reached[patch], true) {
                    continue;
                }
                component.push((patch, flip));
                for &(other, coupling) in &neighbours[patch] {
                    match coupling {
                        // As in a 0-1 breadth-first search, the front of the queue is decided
                        // first.
                        Coupling::Rigid => pending.push_front((other, flip)),
                        Coupling::Alike => pending.push_back((other, flip)),
                        Coupling::Opposite => pending.push_back((other, !flip)),
                    }
                }
            }
            (!component.is_empty()).then_some(component)
        };
        seeds.filter_map(component_from).collect()
    }

    /// Whether the component, with these flips, encloses a negative volume about its centroid.
    pub(super) fn faces_inward(&self, component: &[(usize, bool)]) -> bool {
        // Positions relative to the component keep their precision far from the origin.
        let origin = self.net(component[0].0).point(0).as_dvec3();
        let mut area = 0.0;
        let mut flipped_area = 0.0;
        // The flux of the position through the facets, which is three times the volume.
        let mut flux = 0.0;
        let mut moment = DVec3::ZERO;
        let mut vector_area = DVec3::ZERO;
        let mut all_facets = Vec::new();
        for &(patch, flip) in component {
            let net = HomogeneousNet::mapped(self.net(patch), |point| point - origin);
            for (centre, facing) in facets(&net) {
                let facing = if flip { -facing } else { facing };
                area += facing.length();
                flipped_area += if flip { facing.length() } else { 0.0 };
                moment += centre * facing.length();
                vector_area += facing;
                flux += centre.dot(facing);
                all_facets.push([centre, facing].map(|vector| vector.as_vec3()));
            }
        }
        let centroid = moment / area;
        let volume = flux - centroid.dot(vector_area);
        let mut overhang = 0.0;
        let mut unsigned_volume = 0.0;
        for facet in all_facets {
            let [centre, facing] = facet.map(Vec3::as_dvec3);
            overhang += (-facing.dot(vector_area)).max(0.0);
            unsigned_volume += (centre - centroid).dot(facing).abs();
        }
        let is_sheet = overhang < MAX_OVERHANG * area * vector_area.length();
        let flat_agreement = if volume.abs() > CONVEX_SHARE * unsigned_volume {
            FLAT_CONVEX_AGREEMENT
        } else {
            FLAT_AGREEMENT
        };
        let is_shallow = vector_area.length() > flat_agreement * area
            || volume.abs() < FLAT_VOLUME * area.powf(1.5);
        if is_sheet && is_shallow {
            flipped_area > area / 2.0
        } else {
            volume < 0.0
        }
    }
}

/// The patches that these windings flip, in order. In a component that `turns_over`, they are the
/// patches that its winding does not flip.
fn flipped_patches(
    windings: Vec<RelativeWinding>,
    turns_over: impl Fn(&[(usize, bool)]) -> bool,
) -> Vec<usize> {
    let mut patches = Vec::new();
    for component in windings {
        let is_turned = turns_over(&component);
        let flipped = component.into_iter().filter(|&(_, flip)| flip != is_turned);
        patches.extend(flipped.map(|(patch, _)| patch));
    }
    patches.sort_unstable();
    patches
}

/// The centre and the vector area of each quad of a coarse grid on the patch.
fn facets(net: &HomogeneousNet) -> impl Iterator<Item = (DVec3, DVec3)> + use<> {
    let [columns, rows] = net.size.map(|order| order + 1);
    let grid = net.sample_grid([columns, rows]);
    let corners = (0..columns * (rows - 1)).filter(move |at| at % columns + 1 < columns);
    corners.map(move |at| {
        let [a, b, c, d] = [at, at + 1, at + columns + 1, at + columns].map(|at| grid[at]);
        ((a + b + c + d) / 4.0, (c - a).cross(d - b) / 2.0)
    })
}
