//! Laying a texture over several patches.

use std::collections::{BTreeMap, VecDeque};

use bevy::math::{Affine2, IVec2, Vec2};
use bevy::platform::collections::{HashMap, HashSet};

use crate::geometry::casteljau::rough_length;
use crate::geometry::{
    BezierPatchSet, Border, BorderKey, HomogeneousNet, PatchAxis, PatchBorder, ShapeError, Texture,
};

/// Where a patch's corners lie on a grid, counter-clockwise from (0, 0), so that border k starts at corner k.
type Cell = [IVec2; 4];

/// Upright, for images that start at the top left.
const FIRST_CELL: Cell = [IVec2::Y, IVec2::ONE, IVec2::X, IVec2::ZERO];

impl BezierPatchSet {
    /// Stretches the texture once over each connected piece of some patches. It is shared out among the rows
    /// and columns of the piece by their lengths.
    ///
    /// # Errors
    /// If there is no such patch.
    pub fn fit_texture(&mut self, patches: &[usize]) -> Result<(), ShapeError> {
        patches
            .iter()
            .try_for_each(|&patch| self.check_patch(patch))?;
        let mut across = HashMap::new();
        for joint in self.joints() {
            if let [a, b] = joint[..] {
                across.extend([(a.place(), (a, b)), (b.place(), (b, a))]);
            }
        }
        let mut left: HashSet<usize> = patches.iter().copied().collect();
        for &first in patches {
            if !left.remove(&first) {
                continue;
            }
            let cells = unfold(first, &across, &mut left);
            let [columns, rows] = [0, 1].map(|axis| self.grid_lines(&cells, axis));
            for (patch, cell) in cells {
                let corners = cell.map(|corner| Vec2::new(columns[&corner.x], rows[&corner.y]));
                self.set_texture(patch, Texture::between(corners, self.net(patch).size())?);
            }
        }
        Ok(())
    }

    /// Maps the texture coordinates of some patches, to move, repeat or turn the image. A rectangle that is
    /// turned becomes [coordinates for each point](crate::BezierPatch::with_uvs).
    ///
    /// # Errors
    /// If there is no such patch, or a coordinate would not be finite. The set is then left as it was.
    pub fn transform_texture(&mut self, patches: &[usize], map: Affine2) -> Result<(), ShapeError> {
        let mapped = |&patch: &usize| {
            self.check_patch(patch)?;
            let (net, map) = (self.net(patch), |uv: Vec2| map.transform_point2(uv));
            match &net.layout.texture {
                &Texture::Rectangle([a, c]) => {
                    Texture::between([a, a.with_x(c.x), c, a.with_y(c.y)].map(map), net.size())
                }
                Texture::PerPoint(uvs) => Texture::per_point(uvs.iter().copied().map(map)),
            }
        };
        let textures = patches.iter().map(mapped).collect::<Result<Vec<_>, _>>()?;
        patches
            .iter()
            .zip(textures)
            .for_each(|(&patch, texture)| self.set_texture(patch, texture));
        Ok(())
    }

    /// Where each line of the grid lies in the image, along one of its axes.
    fn grid_lines(&self, cells: &[(usize, Cell)], axis: usize) -> BTreeMap<i32, f32> {
        let mut lengths = BTreeMap::<i32, (f64, f64)>::new();
        for (patch, cell) in cells {
            let own = if cell[0][axis] == cell[1][axis] {
                PatchAxis::V
            } else {
                PatchAxis::U
            };
            let (sum, count) = lengths.entry(cell[0][axis].min(cell[2][axis])).or_default();
            *sum += rough_length(&HomogeneousNet::new(self.net(*patch)).isocurve(own, 0.5))
                .max(f64::MIN_POSITIVE);
            *count += 1.0;
        }
        let (total, mut passed) = (
            lengths
                .values()
                .map(|(sum, count)| sum / count)
                .sum::<f64>(),
            0.0,
        );
        let mut lines = BTreeMap::new();
        for (start, (sum, count)) in lengths {
            lines.insert(start, (passed / total) as f32);
            passed += sum / count;
            lines.insert(start + 1, (passed / total) as f32);
        }
        lines
    }
}

/// Lays out `first`, and those that it reaches of the patches that are `left`.
fn unfold(
    first: usize,
    across: &HashMap<PatchBorder, (BorderKey, BorderKey)>,
    left: &mut HashSet<usize>,
) -> Vec<(usize, Cell)> {
    let (mut cells, mut pending) = (Vec::new(), VecDeque::from([(first, FIRST_CELL)]));
    while let Some((patch, cell)) = pending.pop_front() {
        for (k, border) in Border::ALL.into_iter().enumerate() {
            if let Some((own, other)) = across.get(&PatchBorder { patch, border })
                && left.remove(&(other.patch as usize))
            {
                let (mut start, mut end, outward) =
                    (cell[k], cell[(k + 1) % 4], cell[k] - cell[(k + 3) % 4]);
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
