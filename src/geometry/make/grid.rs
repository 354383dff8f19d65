//! Flat patches, height functions and smooth surfaces through grids of points.
//!
//! A smooth surface is a tensor product of uniform Catmull–Rom splines: the rows are converted to
//! Bézier form, and then the columns. Each tangent depends only on the neighbouring samples, so
//! chunks that share a margin of samples meet smoothly.

use bevy::math::{DVec2, DVec3, DVec4, Rect, Vec2, Vec3};

use super::sheet::{Sheet, UPRIGHT};
use crate::geometry::error::{check_patch_count, flatten_checked, require};
use crate::geometry::math::casteljau::{Row, project, to_homogeneous};
use crate::geometry::{
    BezierPatch, BezierPatchSet, Border, HomogeneousNet, PatchAxis, Scale, ShapeError, check_points,
};

impl BezierPatch {
    /// A flat bicubic rectangle of this size along X and Z, centred on the origin and facing +Y.
    /// u runs along +X and v along −Z.
    pub fn plane(size: Vec2) -> Self {
        let steps = [-0.5, -1.0 / 6.0, 1.0 / 6.0, 0.5];
        let mut patch =
            Self::bicubic(steps.map(|v| steps.map(|u| Vec3::new(u * size.x, 0.0, -v * size.y))));
        patch.layout.texture = UPRIGHT;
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
        let [start, end] = UPRIGHT.corners();
        Self::new(height_rows(area, heights)?)?.with_uv(start, end)
    }
}

impl BezierPatchSet {
    /// A smooth sheet through rows of points, with one bicubic patch a cell (Catmull–Rom).
    /// u runs along a row and v from row to row, which decides the front.
    ///
    /// It closes in u if every row ends with its first point again, and in v if the last row is the
    /// first again. It is then as smooth there as anywhere.
    ///
    /// # Errors
    /// If the rows are ragged or smaller than 2 × 2, a point is not finite, or there are over a
    /// million cells.
    pub fn through_points(
        rows: impl IntoIterator<Item = impl AsRef<[Vec3]>>,
    ) -> Result<Self, ShapeError> {
        let (points, [rows, columns]) = flatten_grid(rows, 0)?;
        require(rows > 1 && columns > 1, "rows", "at least 2 × 2 points")?;
        check_points(&points)?;
        let grid = HomogeneousNet {
            size: [columns, rows],
            points: points
                .iter()
                .map(|p| to_homogeneous(p.as_dvec3(), 1.0))
                .collect(),
        };
        let net = [PatchAxis::U, PatchAxis::V]
            .into_iter()
            .fold(with_poles(grid), |grid, axis| {
                let ends = EndCondition::of(&grid, axis);
                grid.map_lines(axis, |line| catmull_rom(line, ends))
            });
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
        Self::through_points(height_rows(area, heights)?)
    }

    /// One chunk of a larger [`height_field`](Self::height_field). Round the heights over `area` there
    /// is a margin, one sample wide, of its neighbours'. Chunks that are made apart then meet with
    /// equal borders and equal normals.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_surface::prelude::*;
    /// let chunk = |x: i16| {
    ///     let row = |z: i16| Vec::from_iter((x - 1..=x + 9).map(|x| f32::from(x + z).sin()));
    ///     let area = Rect::new(x.into(), 0.0, (x + 8).into(), 8.0);
    ///     BezierPatchSet::height_field_with_margin(area, (-1..=9).map(row))
    /// };
    /// let mut ground = chunk(0)?;
    /// ground.join(&chunk(8)?);
    /// assert!(ground.seams().iter().all(|seam| seam.is_smooth()));
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    /// If the heights are fewer than 4 × 4, and as for `height_field`.
    pub fn height_field_with_margin(
        area: Rect,
        heights: impl IntoIterator<Item = impl AsRef<[f32]>>,
    ) -> Result<Self, ShapeError> {
        let (heights, [rows, columns]) = flatten_grid(heights, 1)?;
        let has_cells = rows > 3 && columns > 3;
        require(has_cells, "heights", "at least 4 × 4 with the margin")?;
        let points = height_points(area, &heights, [columns, rows], 1)?;
        check_points(&Vec::from_iter(points.iter().map(|point| point.as_vec3())))?;
        let grid = HomogeneousNet {
            size: [columns, rows],
            points: points
                .into_iter()
                .map(|point| to_homogeneous(point, 1.0))
                .collect(),
        };
        let smoothed = |line: &[DVec4]| catmull_rom(line, EndCondition::Margin);
        let net = grid
            .map_lines(PatchAxis::U, smoothed)
            .map_lines(PatchAxis::V, smoothed);
        Sheet::even(net, [columns - 3, rows - 3]).into_set()
    }
}

/// Joins rows of samples, and stops as soon as the cells inside the `margin` are too many.
fn flatten_grid<T: Copy>(
    rows: impl IntoIterator<Item = impl AsRef<[T]>>,
    margin: usize,
) -> Result<(Vec<T>, [usize; 2]), ShapeError> {
    flatten_checked(rows, |size| {
        let [down, across] = size.map(|samples| samples.saturating_sub(1 + 2 * margin));
        check_patch_count(down.saturating_mul(across))
    })
}

/// Rows of points over `area`, from the greatest Z to the least so that they face up.
fn height_rows(
    area: Rect,
    heights: impl IntoIterator<Item = impl AsRef<[f32]>>,
) -> Result<Vec<Vec<Vec3>>, ShapeError> {
    let (heights, [rows, columns]) = flatten_grid(heights, 0)?;
    require(rows > 1 && columns > 1, "heights", "at least 2 × 2")?;
    let points = height_points(area, &heights, [columns, rows], 0)?;
    let row = |row: &[DVec3]| row.iter().map(|point| point.as_vec3()).collect();
    Ok(points.chunks(columns).map(row).collect())
}

/// The points of a grid of heights in one list, from the greatest Z to the least. The first and
/// last `margin` of each line lie outside the area.
fn height_points(
    area: Rect,
    heights: &[f32],
    [columns, rows]: [usize; 2],
    margin: usize,
) -> Result<Vec<DVec3>, ShapeError> {
    let has_area = area.size().is_finite() && area.size().min_element() > 0.0;
    require(has_area, "area", "finite and not empty")?;
    let last = DVec2::new(columns as f64, rows as f64) - 1.0 - 2.0 * margin as f64;
    let point = |column: usize, row: usize| {
        let share = (DVec2::new(column as f64, row as f64) - margin as f64) / last;
        // This form of interpolation ends exactly on `max`, where the next chunk starts.
        let at = area.min.as_dvec2() * (1.0 - share) + area.max.as_dvec2() * share;
        DVec3::new(at.x, heights[row * columns + column].into(), at.y)
    };
    let row = |row| (0..columns).map(move |column| point(column, row));
    Ok((0..rows).rev().flat_map(row).collect())
}

/// Makes each outer row or column a single point if it is mere noise beside the others, as the
/// poles of a sphere from sines and cosines are.
fn with_poles(mut grid: HomogeneousNet) -> HomogeneousNet {
    let scale_of = |line: Row| Scale::of(line.into_iter().map(project));
    for border in Border::ALL {
        let sizes = grid.lines(border.axis()).map(|line| scale_of(line).size);
        let largest = sizes.fold(0.0, f64::max);
        let places = Vec::from_iter(border.places(grid.size, 0));
        let scale = scale_of(places.iter().map(|&at| grid.points[at]).collect());
        if scale.size <= scale.with_size(largest).noise() {
            let pole = grid.points[places[0]];
            places.into_iter().for_each(|at| grid.points[at] = pole);
        }
    }
    grid
}

/// The rule for a spline's tangents at its ends.
#[derive(Clone, Copy, PartialEq)]
enum EndCondition {
    /// The tangent is that of the parabola through the three nearest points.
    Parabolic,
    /// The last point is the first again, and the spline is as smooth there as anywhere.
    Periodic,
    /// The first and last points only give tangents, and the spline does not reach them.
    Margin,
}

impl EndCondition {
    /// Periodic if every line along `axis` ends where it starts, and else parabolic.
    fn of(grid: &HomogeneousNet, axis: PatchAxis) -> Self {
        let count = grid.size[axis as usize];
        let step = grid.longest_steps()[axis as usize];
        let noise = grid.scale().with_size(step * count as f64).noise();
        // However coarse `f32` is, a gap that is like a cell in size is not rounding.
        let slack = noise.min(step / 4.0);
        let closes = |line: Row| line[0].distance(line[count - 1]) <= slack;
        if count > 3 && grid.lines(axis).all(closes) {
            return Self::Periodic;
        }
        Self::Parabolic
    }
}

/// Cubic control points of the Catmull–Rom spline through `points`.
fn catmull_rom(points: &[DVec4], ends: EndCondition) -> Row {
    let last = points.len() - 1;
    if ends == EndCondition::Periodic {
        let wrapped = [&points[last - 1..last], &points[..last], &points[..2]].concat();
        return catmull_rom(&wrapped, EndCondition::Margin);
    }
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
    let margin = usize::from(ends == EndCondition::Margin);
    std::iter::once(points[margin])
        .chain((margin..last - margin).flat_map(cell))
        .collect()
}
