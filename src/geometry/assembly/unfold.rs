//! Lays one texture over several patches.
//!
//! A breadth-first search across joints unfolds each connected component onto an integer grid, with
//! one cell for each patch. The grid's rows and columns are then scaled by the lengths of their
//! patches.

use std::collections::{BTreeMap, VecDeque};

use bevy::math::{Affine2, IVec2, Vec2};
use bevy::platform::collections::{HashMap, HashSet};

use crate::geometry::math::casteljau::rough_length;
use crate::geometry::{
    BezierPatchSet, Border, BorderKey, HomogeneousNet, PatchAxis, PatchBorder, ShapeError, Texture,
};

/// Where a patch's corners lie on a grid, counter-clockwise from (0, 0), so that border k starts at
/// corner k.
type TextureCell = [IVec2; 4];

/// The cell of a component's first patch. It shows an image that starts at the top left upright.
const FIRST_CELL: TextureCell = [IVec2::Y, IVec2::ONE, IVec2::X, IVec2::ZERO];

impl BezierPatchSet {
    /// Stretches the texture once over each connected piece of some patches. It is shared out among
    /// the rows and columns of the piece by their lengths.
    ///
    /// # Errors
    /// If there is no such patch.
    pub fn fit_texture(&mut self, patches: &[usize]) -> Result<(), ShapeError> {
        self.check_patches(patches)?;
        // For each border in a joint of two sides, its own key and the other side's.
        let mut across = HashMap::new();
        for joint in self.joints() {
            if let [a, b] = joint[..] {
                across.extend([(a.place(), (a, b)), (b.place(), (b, a))]);
            }
        }
        let mut unplaced: HashSet<usize> = patches.iter().copied().collect();
        for &first in patches {
            if !unplaced.remove(&first) {
                continue;
            }
            let cells = unfold(first, &across, &mut unplaced);
            let [columns, rows] = [0, 1].map(|axis| self.grid_lines(&cells, axis));
            for (patch, cell) in cells {
                let corners = cell.map(|corner| Vec2::new(columns[&corner.x], rows[&corner.y]));
                self.set_texture(patch, Texture::between(corners, self.net(patch).size())?);
            }
        }
        Ok(())
    }

    /// Maps the texture coordinates of some patches, to move, repeat or turn the image. A rectangle
    /// that is turned becomes [coordinates for each point](crate::BezierPatch::with_uvs).
    ///
    /// # Errors If there is no such patch, or a coordinate would not be finite. The set is then
    /// left as it was.
    pub fn transform_texture(&mut self, patches: &[usize], map: Affine2) -> Result<(), ShapeError> {
        let mapped = |&patch: &usize| {
            self.check_patch(patch)?;
            let net = self.net(patch);
            let map = |uv: Vec2| map.transform_point2(uv);
            match &net.layout.texture {
                &Texture::Rectangle([a, c]) => {
                    Texture::between([a, a.with_x(c.x), c, a.with_y(c.y)].map(map), net.size())
                }
                Texture::PerPoint(uvs) => Texture::per_point(uvs.iter().copied().map(map)),
            }
        };
        let textures = patches.iter().map(mapped).collect::<Result<Vec<_>, _>>()?;
        for (&patch, texture) in patches.iter().zip(textures) {
            self.set_texture(patch, texture);
        }
        Ok(())
    }

    /// The approximate length of a patch's middle isocurve along an axis.
    pub(super) fn length_along(&self, patch: usize, axis: PatchAxis) -> f64 {
        rough_length(&HomogeneousNet::new(self.net(patch)).isocurve(axis, 0.5))
    }

    /// Where each line of the grid lies in the image, along one of its axes.
    fn grid_lines(&self, cells: &[(usize, TextureCell)], axis: usize) -> BTreeMap<i32, f32> {
        // For each row or column, the sum of its patches' lengths and their number.
        let mut lengths = BTreeMap::<i32, (f64, f64)>::new();
        for (patch, cell) in cells {
            let own = if cell[0][axis] == cell[1][axis] {
                PatchAxis::V
            } else {
                PatchAxis::U
            };
            let (sum, count) = lengths.entry(cell[0][axis].min(cell[2][axis])).or_default();
            // A length above 0 keeps the division below finite.
            *sum += self.length_along(*patch, own).max(f64::MIN_POSITIVE);
            *count += 1.0;
        }
        let total: f64 = lengths.values().map(|(sum, count)| sum / count).sum();
        let mut passed = 0.0;
        let mut lines = BTreeMap::new();
        for (start, (sum, count)) in lengths {
            lines.insert(start, (passed / total) as f32);
            passed += sum / count;
            lines.insert(start + 1, (passed / total) as f32);
        }
        lines
    }
}

/// The cells of `first` and of the `unplaced` patches that it is connected to, which it removes.
fn unfold(
    first: usize,
    across: &HashMap<PatchBorder, (BorderKey, BorderKey)>,
    unplaced: &mut HashSet<usize>,
) -> Vec<(usize, TextureCell)> {
    let mut cells = Vec::new();
    let mut pending = VecDeque::from([(first, FIRST_CELL)]);
    while let Some((patch, cell)) = pending.pop_front() {
        for (k, border) in Border::ALL.into_iter().enumerate() {
            if let Some((own, other)) = across.get(&PatchBorder { patch, border })
                && unplaced.remove(&(other.patch as usize))
            {
                let mut start = cell[k];
                let mut end = cell[(k + 1) % 4];
                let outward = cell[k] - cell[(k + 3) % 4];
                // The neighbour's border starts at the other end if the two run in opposite
                // directions.
                if own.reversed != other.reversed {
                    std::mem::swap(&mut start, &mut end);
                }
                let mut next = [start, end, end + outward, start + outward];
                next.rotate_right(other.border as usize);
                pending.push_back((other.patch as usize, next));
            }
        }
        cells.push((patch, cell));
    }
    cells
}
