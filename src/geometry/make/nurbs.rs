//! B-splines and NURBS, converted exactly into Bézier pieces.
//!
//! The conversion works on homogeneous points, along u and then along v, by the blossoms of
//! `knots`. A knot that is repeated more than `degree` times lets the spline jump. Each jump is
//! converted as one more piece, so that the net stays a grid, and that piece is then left out.

use bevy::math::Vec3;

use super::knots::KnotVector;
use super::sheet::{Sheet, textured_grid};
use crate::geometry::error::{check_patch_count, flatten, flatten_weights, require};
use crate::geometry::math::casteljau::{Row, project, to_homogeneous};
use crate::geometry::{
    BezierCurve, BezierPatchSet, BezierPath, HomogeneousNet, PatchAxis, ShapeError, check_points,
};

impl BezierPath {
    /// A B-spline curve, one piece a knot span.
    ///
    /// The degree is `knots.len() - points.len() - 1`. Knots may be uneven, repeated, clamped or
    /// not; the curve is the part from `knots[degree]` to `knots[points.len()]`. Knots that differ
    /// only by rounding count as equal.
    ///
    /// # Errors
    /// If the degree is out of range, a point is not finite, or the knots decrease, span nothing
    /// or repeat so often that the curve breaks.
    pub fn from_b_spline(points: &[Vec3], knots: &[f32]) -> Result<Self, ShapeError> {
        Self::from_nurbs(points, &vec![1.0; points.len()], knots)
    }

    /// A NURBS curve: [`from_b_spline`](Self::from_b_spline) with a weight for each point. The
    /// points are plain positions, not multiplied by the weights.
    ///
    /// # Errors
    /// As for `from_b_spline`, and if a weight is missing or not finite and above 0.
    pub fn from_nurbs(points: &[Vec3], weights: &[f32], knots: &[f32]) -> Result<Self, ShapeError> {
        let weights = flatten_weights([weights], [1, points.len()])?;
        let mut paths = spline_curve(points, &weights, KnotVector::new(knots, points.len())?)?;
        let expected = "repeated at most `degree` times where the curve's pieces do not join";
        require(paths.len() == 1, "knots", expected)?;
        Ok(paths.remove(0))
    }

    /// A B-spline curve as a CAD program states it: a path for each stretch between its jumps.
    ///
    /// There are `points.len() + degree + 1` knots, or two fewer, as Rhino writes them.
    ///
    /// # Errors
    /// If there is another number of knots, and as for [`from_b_spline`](Self::from_b_spline).
    pub fn from_b_spline_of_degree(
        degree: usize,
        points: &[Vec3],
        knots: &[f32],
    ) -> Result<Vec<Self>, ShapeError> {
        Self::from_nurbs_of_degree(degree, points, &vec![1.0; points.len()], knots)
    }

    /// [`from_b_spline_of_degree`](Self::from_b_spline_of_degree) with a weight for each point.
    ///
    /// # Errors
    /// As for that function, and if a weight is missing or not finite and above 0.
    pub fn from_nurbs_of_degree(
        degree: usize,
        points: &[Vec3],
        weights: &[f32],
        knots: &[f32],
    ) -> Result<Vec<Self>, ShapeError> {
        let weights = flatten_weights([weights], [1, points.len()])?;
        let knots = KnotVector::of_degree(degree, knots, points.len())?;
        spline_curve(points, &weights, knots)
    }
}

impl BezierPatchSet {
    /// A B-spline surface, one patch for each pair of knot spans. `u_knots` go with the points
    /// of a row; degrees and knots are as for [`BezierPath::from_b_spline`]. Where a knot repeats so
    /// often that the surface jumps, the patches on its two sides stay apart.
    ///
    /// # Errors
    /// As for that function, and if the rows are ragged or there would be over a million patches.
    pub fn from_b_spline(
        rows: impl IntoIterator<Item = impl AsRef<[Vec3]>>,
        u_knots: &[f32],
        v_knots: &[f32],
    ) -> Result<Self, ShapeError> {
        let (points, size) = flatten(rows)?;
        let knots = implied_knots([u_knots, v_knots], size)?;
        spline_surface(&points, &vec![1.0; points.len()], size, knots)
    }

    /// A NURBS surface: [`from_b_spline`](Self::from_b_spline) with rows of weights.
    ///
    /// # Errors
    /// As for `from_b_spline`, and if a weight is missing or not finite and above 0.
    pub fn from_nurbs(
        rows: impl IntoIterator<Item = impl AsRef<[Vec3]>>,
        weights: impl IntoIterator<Item = impl AsRef<[f32]>>,
        u_knots: &[f32],
        v_knots: &[f32],
    ) -> Result<Self, ShapeError> {
        let (points, size) = flatten(rows)?;
        let weights = flatten_weights(weights, size)?;
        let knots = implied_knots([u_knots, v_knots], size)?;
        spline_surface(&points, &weights, size, knots)
    }

    /// A B-spline surface as a CAD program states it, with its degrees in u and v.
    ///
    /// An axis has as many knots as points, plus the degree, plus 1, or two fewer, as Rhino writes them.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_surface::prelude::*;
    /// let rows = [0.0, 1.0].map(|z| [0.0, 1.0, 2.0, 3.0, 4.0].map(|x: f32| vec3(x, x.sin(), z)));
    /// let u_knots = [0.0, 0.0, 0.0, 1.0, 2.0, 2.0, 2.0];
    /// let wave = BezierPatchSet::from_b_spline_of_degree([3, 1], rows, &u_knots, &[0.0, 1.0])?;
    /// assert_eq!(wave.len(), 2);
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    /// If there is another number of knots, and as for [`from_b_spline`](Self::from_b_spline).
    pub fn from_b_spline_of_degree(
        degrees: [usize; 2],
        rows: impl IntoIterator<Item = impl AsRef<[Vec3]>>,
        u_knots: &[f32],
        v_knots: &[f32],
    ) -> Result<Self, ShapeError> {
        let (points, size) = flatten(rows)?;
        let knots = stated_knots(degrees, [u_knots, v_knots], size)?;
        spline_surface(&points, &vec![1.0; points.len()], size, knots)
    }

    /// [`from_b_spline_of_degree`](Self::from_b_spline_of_degree) with rows of weights.
    ///
    /// # Errors
    /// As for that function, and if a weight is missing or not finite and above 0.
    pub fn from_nurbs_of_degree(
        degrees: [usize; 2],
        rows: impl IntoIterator<Item = impl AsRef<[Vec3]>>,
        weights: impl IntoIterator<Item = impl AsRef<[f32]>>,
        u_knots: &[f32],
        v_knots: &[f32],
    ) -> Result<Self, ShapeError> {
        let (points, size) = flatten(rows)?;
        let weights = flatten_weights(weights, size)?;
        let knots = stated_knots(degrees, [u_knots, v_knots], size)?;
        spline_surface(&points, &weights, size, knots)
    }
}

/// The knot vectors in u and v of a grid of rows and columns, whose counts imply the degrees.
fn implied_knots([u, v]: [&[f32]; 2], size: [usize; 2]) -> Result<[KnotVector; 2], ShapeError> {
    Ok([KnotVector::new(u, size[1])?, KnotVector::new(v, size[0])?])
}

/// The knot vectors in u and v of a grid of rows and columns, with stated degrees.
fn stated_knots(
    degrees: [usize; 2],
    [u, v]: [&[f32]; 2],
    [rows, columns]: [usize; 2],
) -> Result<[KnotVector; 2], ShapeError> {
    let u = KnotVector::of_degree(degrees[0], u, columns)?;
    Ok([u, KnotVector::of_degree(degrees[1], v, rows)?])
}

/// A path for each run of spans between the curve's jumps.
fn spline_curve(
    points: &[Vec3],
    weights: &[f32],
    knots: KnotVector,
) -> Result<Vec<BezierPath>, ShapeError> {
    let net = weighted(points, weights, [points.len(), 1])?;
    let knots = knots.without_slivers(&net, PatchAxis::U);
    let line = to_bezier(&net, PatchAxis::U, &knots).points;
    let mut paths = vec![Vec::new()];
    let rows = line.windows(knots.degree + 1).step_by(knots.degree);
    for (row, span) in rows.zip(knots.spans_and_jumps()) {
        let piece = BezierCurve::from_row(row).checked()?;
        let [stop, start] = piece.ends();
        if span.is_some() {
            paths.last_mut().expect("it starts with one").push(piece);
        } else if stop != start {
            paths.push(Vec::new());
        }
    }
    paths.into_iter().map(BezierPath::new).collect()
}

/// A patch for each pair of knot spans, with one texture over them all.
fn spline_surface(
    points: &[Vec3],
    weights: &[f32],
    [rows, columns]: [usize; 2],
    [u, v]: [KnotVector; 2],
) -> Result<BezierPatchSet, ShapeError> {
    let span_count = |knots: &KnotVector| knots.spans_and_jumps().flatten().count();
    check_patch_count(span_count(&u).saturating_mul(span_count(&v)))?;
    let grid = weighted(points, weights, [columns, rows])?;
    let u = u.without_slivers(&grid, PatchAxis::U);
    let v = v.without_slivers(&grid, PatchAxis::V);
    let net = to_bezier(&to_bezier(&grid, PatchAxis::U, &u), PatchAxis::V, &v);
    let counts = [&u, &v].map(|knots| knots.spans_and_jumps().count());
    let patches = Sheet::even(net, counts).closed_patches()?;
    // The patches that lie across a jump are no part of the surface.
    let row = |down: Option<usize>| u.spans_and_jumps().map(move |across| across.and(down));
    let cells = patches.into_iter().zip(v.spans_and_jumps().flat_map(row));
    let patches = cells.filter_map(|(patch, span)| span.map(|_| patch));
    Ok(textured_grid(patches.collect(), span_count(&u)))
}

/// Checks control points, and puts them in homogeneous coordinates.
fn weighted(
    points: &[Vec3],
    weights: &[f32],
    size: [usize; 2],
) -> Result<HomogeneousNet, ShapeError> {
    check_points(points)?;
    let weighted = |(point, &weight): (&Vec3, &f32)| to_homogeneous(point.as_dvec3(), weight);
    let points = points.iter().zip(weights).map(weighted).collect();
    Ok(HomogeneousNet { size, points })
}

/// Converts a net to Bézier form along one axis. A jump that is nowhere more than rounding is
/// closed.
fn to_bezier(net: &HomogeneousNet, axis: PatchAxis, knots: &KnotVector) -> HomogeneousNet {
    let noise = net.scale().noise();
    let across = Vec::from_iter(net.lines(axis.other()));
    let is_closed = |&[stop, start]: &[usize; 2]| {
        let mut pairs = across[stop].iter().zip(&across[start]);
        pairs.all(|(&a, &b)| project(a).distance(project(b)) <= noise)
    };
    let closed = Vec::from_iter(knots.jumps().filter(is_closed));
    net.map_lines(axis, |line| {
        let mut line = Row::from_slice(line);
        for &[stop, start] in &closed {
            line[start] = project(line[stop]).extend(1.0) * line[start].w;
        }
        knots.to_bezier(&line)
    })
}
