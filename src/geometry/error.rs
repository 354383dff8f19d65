//! Why a shape cannot be built, and the checks that find out.

use std::ops::Range;

use bevy::math::{Affine3A, Vec3, Vec3A};
use thiserror::Error;

/// The highest degree of a curve, or of a patch along either axis.
pub const MAX_DEGREE: usize = 31;
/// The most control points in a row.
pub(crate) const MAX_ORDER: usize = MAX_DEGREE + 1;
/// Larger coordinates would overflow `f32` in sums and differences.
const MAX_COORDINATE: f32 = 1e30;
/// The most patches that a constructor makes, or a file holds.
pub(crate) const MAX_PATCHES: usize = 1_000_000;

/// Why a curve, patch or set could not be made or changed. Indices count from 0.
#[derive(Clone, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum ShapeError {
    /// A row or column has too few or too many control points.
    #[error(
        "found {0} control points along an axis, expected 2 to {MAX_ORDER} (degree 1 to {MAX_DEGREE})"
    )]
    PointCount(usize),
    /// A row differs in length from the first.
    #[error("row {row} has {found} entries, expected {expected} like the first row")]
    RaggedRows {
        /// The odd row.
        row: usize,
        /// Its length.
        found: usize,
        /// The length of the first row.
        expected: usize,
    },
    /// A coordinate is NaN, infinite or beyond ±1e30.
    #[error("control point {index} is {point}, expected finite coordinates within ±1e30")]
    InvalidPoint {
        /// Which point, counting row after row.
        index: usize,
        /// Its value.
        point: Vec3,
    },
    /// A weight is not finite and above 0.
    #[error("weight {index} is {weight}, expected a finite number above 0")]
    InvalidWeight {
        /// Which weight, counting row after row.
        index: usize,
        /// Its value.
        weight: f32,
    },
    /// The weights are not laid out like the points.
    #[error("found {} × {} weights, expected {} × {} like the points", found[0], found[1], expected[0], expected[1])]
    WeightLayout {
        /// Rows and columns of weights.
        found: [usize; 2],
        /// Rows and columns of points.
        expected: [usize; 2],
    },
    /// The texture coordinates are not laid out like the points.
    #[error("found {} × {} uvs, expected {} × {} like the points", found[0], found[1], expected[0], expected[1])]
    UvLayout {
        /// Rows and columns of texture coordinates.
        found: [usize; 2],
        /// Rows and columns of points.
        expected: [usize; 2],
    },
    /// A patch refers to a point that the pool does not hold.
    #[error("point index {index} is out of range: there are {count} points, counted from 0")]
    NoSuchPoint {
        /// The index asked for.
        index: usize,
        /// The number of points.
        count: usize,
    },
    /// The set has no patch with this index.
    #[error("patch index {index} is out of range: there are {count} patches, counted from 0")]
    NoSuchPatch {
        /// The index asked for.
        index: usize,
        /// The number of patches.
        count: usize,
    },
    /// One of the patches that a set was to be built from is not valid.
    #[error("patch {patch}: {cause}")]
    InvalidPatch {
        /// Which patch.
        patch: usize,
        /// What is wrong with it.
        cause: Box<ShapeError>,
    },
    /// The operation exists only for polynomial shapes.
    #[error("a rational shape has no monomial form")]
    Rational,
    /// A path has a gap, corner or cusp where it must be connected or smooth.
    #[error("the path {fault} in piece {piece}")]
    InvalidPath {
        /// The curve of the path in which, or at whose start, the fault lies.
        piece: usize,
        /// What it does there.
        fault: &'static str,
    },
    /// A [`BezierSweep`](crate::BezierSweep) cannot follow its path at some place.
    #[error("the path {fault} in piece {piece}, {distance} along it, at {position}")]
    CannotSweep {
        /// The curve of the path in which, or at whose start, the fault lies.
        piece: usize,
        /// How far along the path that is.
        distance: f32,
        /// Where it is.
        position: Vec3,
        /// What the path does there.
        fault: &'static str,
    },
    /// A profile bounds no flat face, for this reason.
    #[error("the profile cannot be capped, because it {0}")]
    CannotCap(&'static str),
    /// A spline's knots are too few or too many for its points and degree.
    #[error("found {found} knots for {points} points of degree {degree}, expected {}, or {} as Rhino writes them", points + degree + 1, points + degree - 1)]
    KnotCount {
        /// The number of knots.
        found: usize,
        /// The number of points along that axis.
        points: usize,
        /// The degree that was stated.
        degree: usize,
    },
    /// The result would be past the limit of a million patches.
    #[error("the shape would be past the limit of a million patches")]
    TooManyPatches,
    /// An argument is outside its range.
    #[error("`{name}` must be {expected}")]
    InvalidArgument {
        /// The argument.
        name: &'static str,
        /// What it must be.
        expected: &'static str,
    },
}

/// Refuses the argument `name`, as not being what is `expected`, unless the condition `holds`.
pub(super) fn require(
    holds: bool,
    name: &'static str,
    expected: &'static str,
) -> Result<(), ShapeError> {
    if !holds {
        return Err(ShapeError::InvalidArgument { name, expected });
    }
    Ok(())
}

pub(super) fn require_positive(value: f32, name: &'static str) -> Result<(), ShapeError> {
    require(value.is_finite() && value > 0.0, name, "finite and above 0")
}

/// Checks the number of control points along an axis, which is the degree plus one.
pub(super) fn check_order(count: usize) -> Result<(), ShapeError> {
    match count {
        2..=MAX_ORDER => Ok(()),
        _ => Err(ShapeError::PointCount(count)),
    }
}

/// Refuses a number of patches that is past the limit. Call it before making them.
pub(super) fn check_patch_count(count: usize) -> Result<(), ShapeError> {
    if count > MAX_PATCHES {
        return Err(ShapeError::TooManyPatches);
    }
    Ok(())
}

pub(super) fn check_point_index(index: usize, count: usize) -> Result<(), ShapeError> {
    if index >= count {
        return Err(ShapeError::NoSuchPoint { index, count });
    }
    Ok(())
}

#[inline]
pub(crate) fn is_valid_point(point: Vec3) -> bool {
    Vec3A::from(point)
        .abs()
        .cmple(Vec3A::splat(MAX_COORDINATE))
        .all()
}

pub(crate) fn check_points(points: &[Vec3]) -> Result<(), ShapeError> {
    // This runs before every rebuild, so the usual case is a scan without branches.
    let coordinates: &[f32] = bytemuck::cast_slice(points);
    let in_range = |all, x: &f32| all & (x.abs() <= MAX_COORDINATE);
    if coordinates.iter().fold(true, in_range) {
        return Ok(());
    }
    let index = points.iter().take_while(|&&p| is_valid_point(p)).count();
    let point = points[index];
    Err(ShapeError::InvalidPoint { index, point })
}

pub(super) fn check_weights(weights: &[f32]) -> Result<(), ShapeError> {
    match weights.iter().position(|w| !(w.is_finite() && *w > 0.0)) {
        Some(index) => Err(ShapeError::InvalidWeight {
            index,
            weight: weights[index],
        }),
        None => Ok(()),
    }
}

/// Joins rows of equal length into one list, and counts the rows and the columns.
pub(super) fn flatten<T: Copy>(
    rows: impl IntoIterator<Item = impl AsRef<[T]>>,
) -> Result<(Vec<T>, [usize; 2]), ShapeError> {
    flatten_checked(rows, |_| Ok(()))
}

/// Like [`flatten`], but reads no further once `check` refuses the rows and columns so far.
pub(super) fn flatten_checked<T: Copy>(
    rows: impl IntoIterator<Item = impl AsRef<[T]>>,
    check: impl Fn([usize; 2]) -> Result<(), ShapeError>,
) -> Result<(Vec<T>, [usize; 2]), ShapeError> {
    let mut entries = Vec::new();
    let mut size = [0, 0];
    for (row, items) in rows.into_iter().enumerate() {
        let found = items.as_ref().len();
        if row > 0 && found != size[1] {
            let expected = size[1];
            return Err(ShapeError::RaggedRows {
                row,
                found,
                expected,
            });
        }
        size = [row + 1, found];
        check(size)?;
        entries.extend_from_slice(items.as_ref());
    }
    Ok((entries, size))
}

/// Joins rows of weights that must match `expected` rows and columns of points.
pub(super) fn flatten_weights(
    rows: impl IntoIterator<Item = impl AsRef<[f32]>>,
    expected: [usize; 2],
) -> Result<Vec<f32>, ShapeError> {
    let (weights, found) = flatten(rows)?;
    if found != expected {
        return Err(ShapeError::WeightLayout { found, expected });
    }
    check_weights(&weights)?;
    Ok(weights)
}

/// Maps points in place, and checks the results.
pub(super) fn transform_points(points: &mut [Vec3], map: Affine3A) -> Result<(), ShapeError> {
    for point in &mut *points {
        *point = map.transform_point3(*point);
    }
    check_points(points)
}

/// Checks the parameter of a split, and widens it.
pub(super) fn check_cut(t: f32) -> Result<f64, ShapeError> {
    require(t > 0.0 && t < 1.0, "t", "strictly between 0 and 1").map(|()| t.into())
}

/// Checks the parameters of a section, and widens them.
pub(super) fn check_range(Range { start, end }: Range<f32>) -> Result<[f64; 2], ShapeError> {
    let valid = 0.0 <= start && start < end && end <= 1.0;
    require(valid, "range", "rising and within 0 to 1").map(|()| [start.into(), end.into()])
}
