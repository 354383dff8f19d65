//! Winds the patches of a set consistently and turns them outward.

use bevy::math::{DVec3, Vec3};
use smallvec::SmallVec;

use super::{BezierPatchSet, HomogeneousNet, SeamFinder};

/// A sheet without overhangs is nearly flat if its normals, added up over its area, keep this
/// much of their length. A hemisphere keeps half.
const FLAT_AGREEMENT: f64 = 0.7;
/// A dome or an arch has an outside much sooner: from a bend of about 60°.
const FLAT_CONVEX_AGREEMENT: f64 = 0.95;
/// A sheet is convex if this much of what its facets enclose about the centroid has one sign.
const CONVEX_SHARE: f64 = 0.9;

impl BezierPatchSet {
    /// The set with its patches wound alike across seams, and each connected piece facing
    /// outward. A nearly flat sheet has no outside, and keeps the side that most of it has.
    #[must_use]
    pub fn oriented_outward(mut self) -> Self {
        let neighbours = self.neighbours();
        let mut flips: Vec<Option<bool>> = vec![None; self.len()];
        for seed in 0..self.len() {
            if flips[seed].is_some() {
                continue;
            }
            flips[seed] = Some(false);
            let (mut piece, mut next) = (vec![(seed, false)], 0);
            while let Some(&(patch, flip)) = piece.get(next) {
                for &(other, clashes) in &neighbours[patch] {
                    if flips[other].is_none() {
                        flips[other] = Some(flip != clashes);
                        piece.push((other, flip != clashes));
                    }
                }
                next += 1;
            }
            if self.faces_inward(&piece) {
                for (patch, flip) in piece {
                    flips[patch] = Some(!flip);
                }
            }
        }
        self.flip_where(|patch| flips[patch] == Some(true));
        self
    }

    /// For each patch, those across its two-sided seams, and whether their windings clash.
    fn neighbours(&self) -> Vec<SmallVec<[(usize, bool); 4]>> {
        let mut neighbours = vec![SmallVec::new(); self.len()];
        for seam in SeamFinder::default().find(self.into()) {
            if let [a, b] = seam {
                let clashes = a.reversed == b.reversed;
                neighbours[a.patch as usize].push((b.patch as usize, clashes));
                neighbours[b.patch as usize].push((a.patch as usize, clashes));
            }
        }
        neighbours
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
