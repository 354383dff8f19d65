//! Flat patches, height functions and smooth sheets through grids of points.

use bevy::math::{DVec4, Rect, Vec2, Vec3};

use super::sheet::{Sheet, UPRIGHT_UV};
use crate::geometry::casteljau::{Row, lift};
use crate::geometry::error::{flatten, require};
use crate::geometry::{
    BezierPatch, BezierPatchSet, HomogeneousNet, PatchAxis, ShapeError, check_points,
};

impl BezierPatch {
    /// A flat bicubic rectangle of this size along X and Z, centred on the origin and facing +Y.
    /// u runs along +X and v along −Z.
    pub fn plane(size: Vec2) -> Self {
        let steps = [-0.5, -1.0 / 6.0, 1.0 / 6.0, 0.5];
        let mut patch =
            Self::bicubic(steps.map(|v| steps.map(|u| Vec3::new(u * size.x, 0.0, -v * size.y))));
        patch.layout.uv = UPRIGHT_UV;
        patch
    }

    /// The graph of a function over a rectangle of the XZ plane, facing +Y, with these control
    /// heights. They read like a map: a row runs along +X, and the first lies at the least Z.
    ///
    /// # Errors
    /// If the rectangle is empty, and as for [`new`](Self::new).
    pub fn from_heights(
        area: Rect,
        heights: impl IntoIterator<Item = impl AsRef<[f32]>>,
    ) -> Result<Self, ShapeError> {
        Self::new(lay_out(area, heights)?)?.with_uv(UPRIGHT_UV[0], UPRIGHT_UV[1])
    }
}

impl BezierPatchSet {
    /// A smooth sheet through rows of points, with one bicubic patch a cell (Catmull–Rom).
    /// u runs along a row and v from row to row, which decides the front.
    ///
    /// # Errors
    /// If the rows are ragged or smaller than 2 × 2, or a point is not finite.
    pub fn through_points(
        rows: impl IntoIterator<Item = impl AsRef<[Vec3]>>,
    ) -> Result<Self, ShapeError> {
        let (points, [rows, columns]) = flatten(rows)?;
        require(rows > 1 && columns > 1, "rows", "at least 2 × 2 points")?;
        check_points(&points)?;
        let grid = HomogeneousNet {
            size: [columns, rows],
            points: points.iter().map(|p| lift(p.as_dvec3(), 1.0)).collect(),
        };
        let net = grid
            .map_lines(PatchAxis::U, catmull_rom)
            .map_lines(PatchAxis::V, catmull_rom);
        Sheet::even(net, [columns - 1, rows - 1]).into_set()
    }

    /// Smooth ground through a grid of heights, laid out as for [`BezierPatch::from_heights`].
    /// Use it as one set, or spawn its [`patches`](Self::patches) as terrain tiles.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_surface::prelude::*;
    /// let heights = [[0.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 0.0]];
    /// let hill = BezierPatchSet::height_field(Rect::new(-5.0, -5.0, 5.0, 5.0), heights)?;
    /// assert_eq!(hill.len(), 4);
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    /// If the rectangle is empty, and as for [`through_points`](Self::through_points).
    pub fn height_field(
        area: Rect,
        heights: impl IntoIterator<Item = impl AsRef<[f32]>>,
    ) -> Result<Self, ShapeError> {
        Self::through_points(lay_out(area, heights)?)
    }
}

/// Rows of points over `area`, from the greatest Z to the least so that they face up.
fn lay_out(
    area: Rect,
    heights: impl IntoIterator<Item = impl AsRef<[f32]>>,
) -> Result<Vec<Vec<Vec3>>, ShapeError> {
    let (heights, [rows, columns]) = flatten(heights)?;
    require(rows > 1 && columns > 1, "heights", "at least 2 × 2")?;
    let has_area = area.size().is_finite() && area.size().min_element() > 0.0;
    require(has_area, "area", "finite and not empty")?;
    let last = Vec2::new(columns as f32, rows as f32) - 1.0;
    let point = |column: usize, row: usize| {
        let steps = Vec2::new(column as f32, row as f32);
        // The next chunk starts at `max` itself, which the sum may miss.
        let at = Vec2::select(
            steps.cmpeq(last),
            area.max,
            area.min + area.size() * steps / last,
        );
        Vec3::new(at.x, heights[row * columns + column], at.y)
    };
    let row = |row| (0..columns).map(|column| point(column, row)).collect();
    Ok((0..rows).rev().map(row).collect())
}

/// Cubic control points of the Catmull–Rom spline through `points`, with parabolic ends.
fn catmull_rom(points: &[DVec4]) -> Row {
    let last = points.len() - 1;
    let chord = |k: usize| points[k + 1] - points[k];
    let slope = |k: usize| match k {
        _ if last == 1 => chord(0),
        0 => chord(0) * 1.5 - chord(1) * 0.5,
        _ if k == last => chord(k - 1) * 1.5 - chord(k - 2) * 0.5,
        _ => (chord(k - 1) + chord(k)) * 0.5,
    };
    let cell = |k: usize| {
        let end = points[k + 1];
        [points[k] + slope(k) / 3.0, end - slope(k + 1) / 3.0, end]
    };
    std::iter::once(points[0])
        .chain((0..last).flat_map(cell))
        .collect()
}
