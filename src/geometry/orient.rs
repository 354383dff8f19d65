//! Winds the patches of a set consistently and turns them outward.
//!
//! A breadth-first search across seams finds which patches of each connected piece disagree with its
//! first. The sign of the volume that the piece encloses then tells its outside.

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

/// Where pieces are joined, patches with this share of the area keep their side, even an inner one,
/// so that a small addition cannot turn a room inside out.
#[cfg(feature = "editor")]
const DECIDING_SHARE: f64 = 2.0 / 3.0;

/// The patches of a connected piece, each with whether it must be flipped to be wound like the first.
type Winding = Vec<(usize, bool)>;

/// How two patches that share a seam are to be turned.
#[derive(Clone, Copy, PartialEq)]
enum Coupling {
    /// They are wound alike, and should stay so.
    Alike,
    /// They are wound in opposite ways, so one should be flipped.
    Opposite,
    /// They are flipped together or not at all. This goes before the others where a ring cannot satisfy all.
    Rigid,
}

impl Coupling {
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
        let mut pairs: Vec<[BorderKey; 2]> = seams
            .iter()
            .filter_map(|&seam| seam.try_into().ok())
            .collect();
        // Where pieces touch along a seam, the pool tells which sides belong together.
        if seams.iter().any(|seam| seam.len() > 2) {
            pairs.extend(self.two_sided_joints());
        }
        let windings = self.windings(pairs, Coupling::of, 0..self.len());
        flipped_patches(windings, |piece| self.faces_inward(piece))
    }

    /// The patches to flip, in order, so that what meets at some new joints is wound alike. What was
    /// joined before turns as a whole. Of each piece, the first of the `leaders` keeps its side.
    pub(super) fn patches_against(
        &self,
        leaders: impl Iterator<Item = usize>,
        is_new: impl Fn(PatchBorder) -> bool,
    ) -> Vec<usize> {
        flipped_patches(self.joined_windings(leaders, is_new), |_| false)
    }

    /// Like [`patches_against`](Self::patches_against), but a piece that needs flips takes the side of
    /// most of its area, or else faces outward.
    #[cfg(feature = "editor")]
    pub(crate) fn patches_to_wind_alike(&self, is_new: impl Fn(PatchBorder) -> bool) -> Vec<usize> {
        let mut windings = self.joined_windings(0..self.len(), is_new);
        windings.retain(|piece| piece.iter().any(|&(_, flip)| flip));
        flipped_patches(windings, |piece| {
            let mut areas = [0.0; 2];
            for &(patch, flip) in piece {
                let facets = facets(&HomogeneousNet::new(self.net(patch)));
                areas[usize::from(flip)] += facets.map(|(_, facing)| facing.length()).sum::<f64>();
            }
            let [kept, flipped] = areas;
            if kept.max(flipped) > DECIDING_SHARE * (kept + flipped) {
                flipped > kept
            } else {
                self.faces_inward(piece)
            }
        })
    }

    fn two_sided_joints(&self) -> impl Iterator<Item = [BorderKey; 2]> {
        let joints = self.joints().into_iter();
        joints.filter_map(|joint| joint.try_into().ok())
    }

    fn joined_windings(
        &self,
        seeds: impl Iterator<Item = usize>,
        is_new: impl Fn(PatchBorder) -> bool,
    ) -> Vec<Winding> {
        let coupling = |pair: [BorderKey; 2]| {
            if pair.iter().any(|side| is_new(side.place())) {
                Coupling::of(pair)
            } else {
                Coupling::Rigid
            }
        };
        self.windings(self.two_sided_joints(), coupling, seeds)
    }

    /// The pieces that are reached from some patches across these seams.
    fn windings(
        &self,
        seams: impl IntoIterator<Item = [BorderKey; 2]>,
        coupling: impl Fn([BorderKey; 2]) -> Coupling,
        seeds: impl Iterator<Item = usize>,
    ) -> Vec<Winding> {
        let mut neighbours = vec![SmallVec::<[(usize, Coupling); 4]>::new(); self.len()];
        for seam in seams {
            let [a, b] = seam.map(|side| side.patch as usize);
            neighbours[a].push((b, coupling(seam)));
            neighbours[b].push((a, coupling(seam)));
        }
        let mut is_reached = vec![false; self.len()];
        let piece_from = |seed: usize| {
            let mut piece = Vec::new();
            let mut pending = VecDeque::from([(seed, false)]);
            while let Some((patch, flip)) = pending.pop_front() {
                if std::mem::replace(&mut is_reached[patch], true) {
                    continue;
                }
                piece.push((patch, flip));
                for &(other, coupling) in &neighbours[patch] {
                    match coupling {
                        Coupling::Rigid => pending.push_front((other, flip)),
                        Coupling::Alike => pending.push_back((other, flip)),
                        Coupling::Opposite => pending.push_back((other, !flip)),
                    }
                }
            }
            (!piece.is_empty()).then_some(piece)
        };
        seeds.filter_map(piece_from).collect()
    }

    /// Whether the piece, with these flips, encloses a negative volume about its centroid.
    pub(super) fn faces_inward(&self, piece: &[(usize, bool)]) -> bool {
        let origin = self.net(piece[0].0).point(0).as_dvec3();
        let (mut area, mut flipped_area, mut moment) = (0.0, 0.0, 0.0);
        let (mut centroid, mut direction, mut facings) = (DVec3::ZERO, DVec3::ZERO, Vec::new());
        for &(patch, flip) in piece {
            let net = HomogeneousNet::mapped(self.net(patch), |point| point - origin);
            for (centre, facing) in facets(&net) {
                let facing = if flip { -facing } else { facing };
                area += facing.length();
                flipped_area += if flip { facing.length() } else { 0.0 };
                centroid += centre * facing.length();
                direction += facing;
                moment += centre.dot(facing);
                facings.push((centre.as_vec3(), facing.as_vec3()));
            }
        }
        let volume = moment - (centroid / area).dot(direction);
        let overhang: f64 = facings
            .iter()
            .map(|(_, facing)| (-facing.as_dvec3().dot(direction)).max(0.0))
            .sum();
        let is_sheet = overhang < 1e-3 * area * direction.length();
        let enclosed = |&(centre, facing): &(Vec3, Vec3)| {
            (centre.as_dvec3() - centroid / area)
                .dot(facing.as_dvec3())
                .abs()
        };
        let is_convex = volume.abs() > CONVEX_SHARE * facings.iter().map(enclosed).sum::<f64>();
        let flat_agreement = if is_convex {
            FLAT_CONVEX_AGREEMENT
        } else {
            FLAT_AGREEMENT
        };
        let is_shallow =
            direction.length() > flat_agreement * area || volume.abs() < 0.02 * area.powf(1.5);
        if is_sheet && is_shallow {
            flipped_area > area / 2.0
        } else {
            volume < 0.0
        }
    }
}

/// The patches that these windings flip, in order. Of a piece that `turns_over`, it is the others.
fn flipped_patches(
    windings: Vec<Winding>,
    turns_over: impl Fn(&[(usize, bool)]) -> bool,
) -> Vec<usize> {
    let mut patches = Vec::new();
    for piece in windings {
        let is_turned = turns_over(&piece);
        let flipped = piece.into_iter().filter(|&(_, flip)| flip != is_turned);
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
