//! A grid of patches held as one net, so that neighbours share their borders by construction.

use bevy::math::{DVec2, DVec4, Vec2};
use bevy::platform::collections::HashMap;

use crate::geometry::math::casteljau::{self, Row, project};
use crate::geometry::math::rounding::FEW_ULPS;
use crate::geometry::patch::texture::TextureNet;
use crate::geometry::{
    BezierPatch, BezierPatchSet, Border, BorderKey, HomogeneousNet, Net, PatchAxis, ShapeError,
    Texture,
};

/// Images have their origin at the top left, and v runs up when seen from the front.
pub(super) const UPRIGHT: Texture = Texture::Rectangle([Vec2::Y, Vec2::X]);

/// A grid of patches of equal degrees, in which neighbours share a row or column of the net.
pub(in crate::geometry) struct Sheet {
    pub net: HomogeneousNet,
    texture: TextureNet,
    /// For each axis, the parameters at which patches start and end.
    pub breaks: [Vec<f64>; 2],
}

impl Sheet {
    /// A grid of one patch, with that patch's texture.
    pub fn of(net: Net) -> Self {
        Self {
            texture: TextureNet::new(net),
            ..Self::even(HomogeneousNet::new(net), [1, 1])
        }
    }

    /// A net that holds this many patches along u and v, at evenly spaced parameters.
    pub fn even(net: HomogeneousNet, pieces: [usize; 2]) -> Self {
        let breaks = pieces.map(|count| (0..=count).map(|k| k as f64 / count as f64).collect());
        Self {
            net,
            texture: TextureNet::Rectangle(Texture::DEFAULT),
            breaks,
        }
    }

    /// Applies a curve operation to every line along `axis`, of the texture too.
    pub fn map_lines(&mut self, axis: PatchAxis, map: impl Fn(&[DVec4]) -> Row) {
        self.net = self.net.map_lines(axis, &map);
        if let TextureNet::PerPoint(uvs) = &mut self.texture {
            **uvs = uvs.map_lines(axis, map);
        }
    }

    /// Cuts a whole axis at the `breaks`, which rise from 0 to 1.
    pub fn cut(&mut self, axis: PatchAxis, breaks: Vec<f64>) {
        let cut = |line: &[DVec4]| {
            let sections = breaks
                .windows(2)
                .map(|w| casteljau::section(line, w[0], w[1]));
            let rest = sections.flat_map(|section| section.into_iter().skip(1));
            std::iter::once(line[0]).chain(rest).collect()
        };
        self.map_lines(axis, cut);
        self.breaks[axis as usize] = breaks;
    }

    /// Gives all changed sides of a seam the first one's positions, which rounding could part.
    pub fn share_border(sheets: &mut HashMap<usize, Self>, seam: &[BorderKey]) {
        let mut shared = Vec::new();
        for key in seam {
            let Some(Self { net, .. }) = sheets.get_mut(&(key.patch as usize)) else {
                return;
            };
            let mut places: Vec<usize> = key.border.places(net.size, 0).collect();
            if key.reversed {
                places.reverse();
            }
            if shared.is_empty() {
                shared.extend(places.iter().map(|&at| project(net.points[at]).as_vec3()));
            }
            for (at, position) in places.into_iter().zip(&shared) {
                net.points[at] = position.as_dvec3().extend(1.0) * net.points[at].w;
            }
        }
    }

    /// The patches, row after row.
    pub fn patches(&self) -> Result<Vec<BezierPatch>, ShapeError> {
        let [across, down] = [0, 1].map(|axis| self.breaks[axis].len() - 1);
        let [width, height] = self.net.size;
        // These are the degrees in u and v.
        let m = (width - 1) / across;
        let n = (height - 1) / down;
        let patch = |at: usize| {
            let i = at % across;
            let j = at / across;
            let cut = |net: &HomogeneousNet| {
                let row = |row: usize| &net.points[(j * n + row) * width + i * m..][..=m];
                HomogeneousNet {
                    size: [m + 1, n + 1],
                    points: (0..=n).flat_map(row).copied().collect(),
                }
            };
            let corner = |k: usize| DVec2::new(self.breaks[0][i + k], self.breaks[1][j + k]);
            cut(&self.net).to_patch(self.texture.piece([0, 1].map(corner), cut)?)
        };
        (0..across * down).map(patch).collect()
    }

    /// The [`closed_patches`](Self::closed_patches) as a set, with one texture over them all.
    pub fn into_set(self) -> Result<BezierPatchSet, ShapeError> {
        let columns = self.breaks[0].len() - 1;
        Ok(textured_grid(self.closed_patches()?, columns))
    }

    /// The patches, after opposite borders that differ only by rounding are made equal.
    pub fn closed_patches(mut self) -> Result<Vec<BezierPatch>, ShapeError> {
        self.close(Border::MinU, Border::MaxU);
        self.close(Border::MinV, Border::MaxV);
        self.patches()
    }

    /// Makes opposite borders equal if they differ only by rounding, as a periodic spline's do.
    fn close(&mut self, start: Border, end: Border) {
        let across = self.net.longest_steps()[start.axis().other() as usize];
        let slack = self.net.scale().with_size(across).rounding(FEW_ULPS);
        let HomogeneousNet { size, points } = &mut self.net;
        let pairs = start.places(*size, 0).zip(end.places(*size, 0).rev());
        let meet = |(a, b)| project(points[a]).distance(project(points[b])) <= slack;
        if pairs.clone().all(meet) {
            for (a, b) in pairs {
                points[b] = project(points[a]).extend(1.0) * points[b].w;
            }
        }
    }
}

/// Pools rows of patches, with the texture of [`texture_grid`].
pub(super) fn textured_grid(mut patches: Vec<BezierPatch>, columns: usize) -> BezierPatchSet {
    texture_grid(&mut patches, columns);
    patches.into_iter().collect()
}

/// Gives rows of patches one upright texture, shared out by their mean lengths.
pub(super) fn texture_grid(patches: &mut [BezierPatch], columns: usize) {
    let mut ends = [columns, patches.len() / columns].map(|count| vec![0.0; count + 1]);
    for (at, patch) in patches.iter().enumerate() {
        let net = patch.homogeneous();
        for (axis, slot) in [(PatchAxis::U, at % columns), (PatchAxis::V, at / columns)] {
            let lengths = [0.25, 0.75].map(|t| casteljau::rough_length(&net.isocurve(axis, t)));
            ends[axis as usize][slot + 1] += lengths[0] + lengths[1];
        }
    }
    for ends in &mut ends {
        for k in 1..ends.len() {
            ends[k] += ends[k - 1];
        }
        let total = ends[ends.len() - 1].max(f64::MIN_POSITIVE);
        ends.iter_mut().for_each(|end| *end /= total);
    }
    for (at, patch) in patches.iter_mut().enumerate() {
        let corner =
            |k: usize| DVec2::new(ends[0][at % columns + k], 1.0 - ends[1][at / columns + k]);
        patch.layout.texture = Texture::Rectangle([0, 1].map(|k| corner(k).as_vec2()));
    }
}
