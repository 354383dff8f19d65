//! Cuts and changes of degree that run on only through joints.

use bevy::platform::collections::HashMap;

use crate::geometry::casteljau::project;
use crate::geometry::make::Sheet;
use crate::geometry::{BezierPatchSet, Border, PatchAxis, PatchBorder, ShapeError, StripChange};

impl BezierPatchSet {
    /// The changed set, and for each of its patches the one that it came from.
    pub(crate) fn with_strips_changed(
        &self,
        starts: &[usize],
        axis: PatchAxis,
        change: StripChange,
    ) -> Result<(Self, Vec<usize>), ShapeError> {
        let joints = self.joints();
        let sheets = self.changed_sheets(
            &Vec::from_iter(joints.iter().map(Vec::as_slice)),
            starts,
            axis,
            change,
        )?;
        let (mut grown, mut on_borders, mut order) = (self.clone(), HashMap::new(), Vec::new());
        for patch in 0..self.len() {
            let Some(sheet) = sheets.get(&patch) else {
                order.push((patch, patch));
                continue;
            };
            let (grid, across) = (
                grown.pool(patch, sheet, &mut on_borders),
                sheet.breaks[0].len() - 1,
            );
            for (at, piece) in sheet.patches()?.into_iter().enumerate() {
                let [columns, rows] = piece.layout.size;
                let first =
                    at / across * (rows - 1) * sheet.net.size[0] + at % across * (columns - 1);
                let indices = (0..rows)
                    .flat_map(|row| &grid[first + row * sheet.net.size[0]..][..columns])
                    .copied()
                    .collect();
                order.push((
                    grown.push_patch(piece.layout, indices, self.part_of(patch)),
                    patch,
                ));
            }
        }
        let (pieces, origins): (Vec<usize>, _) = order.into_iter().unzip();
        Ok((grown.subset(pieces.into_iter()).0, origins))
    }

    /// Indices for the net of a sheet that was made of a patch. A new point on a border is known by the
    /// border's old points and its place among the new.
    fn pool(
        &mut self,
        patch: usize,
        sheet: &Sheet,
        on_borders: &mut HashMap<(Vec<u32>, [usize; 2]), u32>,
    ) -> Vec<u32> {
        let position = |place: usize| project(sheet.net.points[place]).as_vec3();
        let mut grid = vec![None; sheet.net.points.len()];
        for border in Border::ALL {
            let mut old = self.line(PatchBorder { patch, border }, 0);
            let mut places = Vec::from_iter(border.places(sheet.net.size, 0));
            if old.iter().rev().lt(&old) {
                old.reverse();
                places.reverse();
            }
            for (k, &place) in places.iter().enumerate() {
                grid[place] = Some(match k {
                    _ if places.len() == old.len() => old[k],
                    _ if k == 0 || old.iter().all(|&index| index == old[0]) => old[0],
                    _ if k + 1 == places.len() => old[old.len() - 1],
                    _ => *on_borders
                        .entry((old.clone(), [k, places.len()]))
                        .or_insert_with(|| self.push_point(position(place))),
                });
            }
        }
        let or_new = |(place, index): (usize, Option<u32>)| {
            index.unwrap_or_else(|| self.push_point(position(place)))
        };
        grid.into_iter().enumerate().map(or_new).collect()
    }
}
