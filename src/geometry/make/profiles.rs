//! Makes profiles compatible, so that their control points correspond one to one.
//!
//! Lofts and sweeps blend profiles point by point, which needs equally many pieces of equal
//! degrees. Profiles with different counts are split at each other's joints, by shares of their arc
//! lengths. Degree elevation then evens the degrees, and a Möbius reparameterisation makes the end
//! weights 1. None of these changes a profile's shape.

use bevy::math::{DVec3, DVec4};

use super::sheet::UPRIGHT;
use crate::geometry::curve::measured::MeasuredCurve;
use crate::geometry::error::check_patch_count;
use crate::geometry::math::casteljau::{self, Row, project, to_homogeneous};
use crate::geometry::math::rounding::FEW_ULPS;
use crate::geometry::{
    BezierCurve, BezierPatch, BezierPath, HomogeneousNet, Scale, ShapeError, ToBezierPath,
};

/// Joints of different profiles are matched if they are this near, as shares of their lengths.
/// Cutting at both would leave a sliver between them.
const JOINT_SHARE: f64 = 0.005;
/// At most this many alignments of one section with another are tried, the most promising first.
/// Trying all would take time quadratic in the pieces.
const MAX_ALIGNMENTS: usize = 6;
/// End weights may be out of proportion by this share: half of what a seam allows.
const END_WEIGHT_SHARE: f64 = 5e-6;

/// A control point with its weight beside it, so that equal positions stay equal bit for bit.
#[derive(Clone, Copy, Debug)]
pub(super) struct WeightedPoint {
    pub position: DVec3,
    pub weight: f64,
}

/// The control points of a profile, piece after piece. Each joint is there twice.
pub(super) type Section = Vec<WeightedPoint>;

/// Compatible profiles: each has the same pieces with the same degrees.
pub(super) struct Profiles {
    /// The index at which each piece starts in a section, and then the length of a section.
    starts: Vec<usize>,
    /// One section for each profile.
    pub sections: Vec<Section>,
}

impl Profiles {
    /// Paths with equally many pieces are matched piece by piece, and others by length. They are
    /// refused if `spans` rows of patches between them would be too many.
    pub fn new(paths: &[BezierPath], spans: usize) -> Result<Self, ShapeError> {
        let rows = if are_matched(paths) {
            let rows = |path: &BezierPath| path.pieces().iter().map(BezierCurve::row).collect();
            paths.iter().map(rows).collect()
        } else {
            split_by_arc_length(paths, spans)?
        };
        let are_closed = paths.iter().map(BezierPath::is_closed);
        Ok(Self::from_rows(rows, are_closed, paths.len() > 1))
    }

    /// Raises corresponding pieces to one degree, and makes their joints equal bit for bit.
    fn from_rows(
        profiles: Vec<Vec<Row>>,
        are_closed: impl Iterator<Item = bool>,
        with_unit_ends: bool,
    ) -> Self {
        let mut starts = vec![0];
        for piece in 0..profiles[0].len() {
            let order = profiles.iter().map(|rows| rows[piece].len()).max();
            starts.push(starts[piece] + order.unwrap_or_default());
        }
        let section = |(rows, is_closed): (Vec<Row>, bool)| {
            let mut section = Section::new();
            for (row, range) in rows.into_iter().zip(starts.windows(2)) {
                let mut piece = points(&raised(row, range[1] - range[0]), with_unit_ends);
                piece[0].position = section.last().unwrap_or(&piece[0]).position;
                section.extend(piece);
            }
            if is_closed && let [first, .., last] = &mut section[..] {
                last.position = first.position;
            }
            section
        };
        let sections = profiles.into_iter().zip(are_closed).map(section).collect();
        Self { starts, sections }
    }

    pub fn piece_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The control points of each piece of a section.
    pub fn pieces<'a>(
        &self,
        section: &'a [WeightedPoint],
    ) -> impl Iterator<Item = &'a [WeightedPoint]> {
        let ranges = self.starts.windows(2);
        ranges.map(|range| &section[range[0]..range[1]])
    }

    /// The same profiles with every curved piece in halves.
    pub fn refined(&self) -> Self {
        let halves = |_, row: Row| match row.len() {
            ..=2 => vec![row],
            _ => casteljau::split(&row, 0.5).into(),
        };
        self.map_pieces(halves, self.sections.len() > 1)
    }

    /// The same profiles with each piece cut at its rising `cuts`, which go from 0 to 1. All parts get
    /// one degree and end weights of 1, so that parts of one shape have the same control points.
    pub fn cut(&self, cuts: &[Vec<f64>]) -> Self {
        let order = self
            .pieces(&self.sections[0])
            .map(<[WeightedPoint]>::len)
            .max();
        let parts = |piece: usize, row: Row| {
            let row = raised(row, order.unwrap_or_default());
            let part = |ends: &[f64]| casteljau::section(&row, ends[0], ends[1]);
            cuts[piece].windows(2).map(part).collect()
        };
        self.map_pieces(parts, true)
    }

    /// Replaces each piece, which `parts` gets with its index, by one or more.
    fn map_pieces(&self, parts: impl Fn(usize, Row) -> Vec<Row>, with_unit_ends: bool) -> Self {
        let rows = |section: &Section| {
            let pieces = self.pieces(section).map(row).enumerate();
            pieces.flat_map(|(index, row)| parts(index, row)).collect()
        };
        let profiles = self.sections.iter().map(rows).collect();
        let are_closed = self.sections.iter().map(|section| is_closed(section));
        Self::from_rows(profiles, are_closed, with_unit_ends)
    }

    /// Lays `last` exactly on `first`, if their pieces coincide within `tolerance`. They may start at
    /// different joints and run opposite ways, as after a twist. For each point of `last`, it returns
    /// the index of the point of `first` that it now lies on.
    pub fn snap_onto(
        &self,
        first: &[WeightedPoint],
        last: &mut Section,
        tolerance: f64,
    ) -> Option<Vec<usize>> {
        let count = first.len();
        // An alignment is the point of `first` at which `last` starts, and whether it runs
        // backward.
        let index = |(start, is_reversed): (usize, bool), at: usize| {
            (start + if is_reversed { count - 1 - at } else { at }) % count
        };
        let miss = |&alignment: &(usize, bool)| {
            let gap = |at: usize| {
                first[index(alignment, at)]
                    .position
                    .distance(last[at].position)
            };
            gap(0) + gap(1)
        };
        // Only a closed profile can start at another joint.
        let joints = self.piece_count();
        let starts = &self.starts[..if is_closed(first) { joints } else { 1 }];
        let mut alignments =
            Vec::from_iter(starts.iter().flat_map(|&at| [(at, false), (at, true)]));
        // The plain alignment stays first, so that it wins wherever it fits.
        alignments[1..].sort_by(|a, b| miss(a).total_cmp(&miss(b)));
        let (indices, laid) =
            alignments
                .into_iter()
                .take(MAX_ALIGNMENTS)
                .find_map(|alignment| {
                    let indices = Vec::from_iter((0..count).map(|at| index(alignment, at)));
                    let mut laid = Vec::from_iter(indices.iter().map(|&at| first[at]));
                    for range in self.starts.windows(2) {
                        let start = indices[range[0]].min(indices[range[1] - 1]);
                        let piece = self.starts.binary_search(&start).ok()?;
                        let own = &last[range[0]..range[1]];
                        let has_degree = self.starts[piece + 1] - start == own.len();
                        if !has_degree
                            || !match_piece(&mut laid[range[0]..range[1]], own, tolerance)
                        {
                            return None;
                        }
                    }
                    Some((indices, laid))
                })?;
        *last = laid;
        Some(indices)
    }

    /// A patch for each piece, whose rows are those of some sections.
    pub fn patches(
        &self,
        rows: &[Section],
    ) -> impl Iterator<Item = Result<BezierPatch, ShapeError>> {
        let ranges = self.starts.windows(2);
        ranges.map(move |range| patch(rows.iter().map(|row| &row[range[0]..range[1]])))
    }
}

/// Gives `piece` the end weights of `own`, which the patches beside it share, and its other weights
/// in proportion. Returns whether the two are one curve, within `tolerance`.
fn match_piece(piece: &mut [WeightedPoint], own: &[WeightedPoint], tolerance: f64) -> bool {
    let factor = own[0].weight / piece[0].weight;
    let size = Scale::of(own.iter().map(|point| point.position)).size;
    (piece.iter_mut().zip(own).enumerate()).all(|(at, (point, other))| {
        let is_end = at == 0 || at == own.len() - 1;
        let excess = (point.weight * factor / other.weight - 1.0).abs();
        let scaled = point.weight * factor;
        point.weight = if is_end { other.weight } else { scaled };
        point.position.distance(other.position).max(excess * size) <= tolerance
            && (!is_end || excess <= END_WEIGHT_SHARE)
    })
}

/// A piece's control points in homogeneous coordinates.
pub(super) fn row(piece: &[WeightedPoint]) -> Row {
    let lifted = |point: &WeightedPoint| point.position.extend(1.0) * point.weight;
    piece.iter().map(lifted).collect()
}

/// The same curve with at least `order` control points, by degree elevation.
pub(super) fn raised(row: Row, order: usize) -> Row {
    (row.len()..order).fold(row, |row, _| casteljau::raise_degree(&row))
}

/// Converts profiles, and stops at the first that makes too many patches over `spans` rows. Pieces
/// of no length are removed, but for those that stand for a piece of another profile.
pub(super) fn to_paths<'a, P: ToBezierPath + 'a>(
    profiles: impl IntoIterator<Item = &'a P>,
    spans: usize,
) -> Result<Vec<BezierPath>, ShapeError> {
    let convert = |profile: &P| {
        let path = profile.to_bezier_path()?;
        check_patch_count(path.pieces().len().saturating_mul(spans)).map(|()| path)
    };
    let paths: Result<Vec<_>, _> = profiles.into_iter().map(convert).collect();
    let mut paths = paths?;
    let sizes = paths.iter().map(|path| path.scale().size);
    let largest = sizes.fold(0.0, f64::max);
    for path in &mut paths {
        let scale = path.scale();
        // A profile that is mere noise beside the others is meant as a tip.
        let is_tip = scale.size <= scale.with_size(largest).noise();
        let rounding = scale.rounding(FEW_ULPS);
        path.collapse_short_pieces(if is_tip { f64::MAX } else { rounding });
    }
    let has_length = |piece: usize| paths.iter().any(|path| !path.pieces()[piece].is_point());
    let matched = paths.first().filter(|_| are_matched(&paths));
    let count = matched.map_or(0, |path| path.pieces().len());
    let needed = Vec::from_iter((0..count).map(has_length));
    for path in &mut paths {
        path.remove_points(|piece| needed.get(piece) != Some(&true));
    }
    Ok(paths)
}

/// Whether the paths have equally many pieces.
fn are_matched(paths: &[BezierPath]) -> bool {
    (paths.windows(2)).all(|pair| pair[0].pieces().len() == pair[1].pieces().len())
}

/// Whether a section ends exactly where it starts.
pub(super) fn is_closed(section: &[WeightedPoint]) -> bool {
    section[0].position == section[section.len() - 1].position
}

/// The patch with these rows of control points.
pub(super) fn patch<'a>(
    rows: impl ExactSizeIterator<Item = &'a [WeightedPoint]>,
) -> Result<BezierPatch, ShapeError> {
    // Rounding first makes a joint the same point in both pieces, whatever its weights.
    let rounded = |point: &WeightedPoint| {
        to_homogeneous(point.position.as_vec3().as_dvec3(), point.weight as f32)
    };
    let count = rows.len();
    let points: Vec<DVec4> = rows.flatten().map(rounded).collect();
    let size = [points.len() / count, count];
    let points = points.into();
    HomogeneousNet { size, points }.to_patch(UPRIGHT)
}

/// A piece's positions and weights. A blend keeps its joints closed only if they all have one
/// weight, which `with_unit_ends` makes 1.
fn points(row: &[DVec4], with_unit_ends: bool) -> Section {
    let last = row.len() - 1;
    let point = |(k, &point): (usize, &DVec4)| {
        let weight = if !with_unit_ends {
            point.w
        } else if k == 0 || k == last {
            1.0
        } else {
            // Scaling the weights by a geometric sequence changes a curve's speed and not its shape.
            point.w / row[0].w * (row[0].w / row[last].w).powf(k as f64 / last as f64)
        };
        let position = project(point);
        WeightedPoint { position, weight }
    };
    row.iter().enumerate().map(point).collect()
}

/// The index of a piece of a path, and a parameter on that piece.
type PathParameter = (usize, f64);

/// Cuts every path where any has a joint, by shares of their lengths.
fn split_by_arc_length(paths: &[BezierPath], spans: usize) -> Result<Vec<Vec<Row>>, ShapeError> {
    let tables = Vec::from_iter(paths.iter().map(ArcLengthTable::new));
    let mut joints = Vec::new();
    for (path, table) in tables.iter().enumerate() {
        joints.extend((1..table.curves.len()).map(|piece| (table.shares[piece], path, piece)));
    }
    joints.sort_by(|a, b| a.0.total_cmp(&b.0));
    let groups = group_joints(&joints, paths.len());
    check_patch_count((groups.len() + 1).saturating_mul(spans))?;
    let mut cuts: Vec<Vec<PathParameter>> = vec![vec![(0, 0.0)]; paths.len()];
    for group in groups {
        let share = group[0].0;
        let mut own = vec![None; paths.len()];
        for &(_, path, piece) in group {
            own[path] = Some((piece, 0.0));
        }
        for ((cuts, table), own) in cuts.iter_mut().zip(&tables).zip(own) {
            // A path with no joint in this group is cut inside the piece that it has reached.
            let last = cuts[cuts.len() - 1];
            cuts.push(own.unwrap_or_else(|| (last.0, table.parameter(last.0, share).max(last.1))));
        }
    }
    let rows = |(cuts, table): (Vec<PathParameter>, &ArcLengthTable)| {
        let row = |(k, &(piece, start)): (usize, &PathParameter)| {
            let next = cuts.get(k + 1).filter(|next| next.0 == piece);
            table.curves[piece].section(start, next.map_or(1.0, |next| next.1))
        };
        cuts.iter().enumerate().map(row).collect()
    };
    Ok(cuts.into_iter().zip(&tables).map(rows).collect())
}

/// A share of a path's length, the index of that path, and the piece that starts there.
type Joint = (f64, usize, usize);

/// Divides sorted joints into runs that become one cut each, and hold no two joints of one path.
fn group_joints(mut joints: &[Joint], path_count: usize) -> Vec<&[Joint]> {
    let mut groups = Vec::new();
    let mut last_groups = vec![usize::MAX; path_count];
    while let Some(&(start, ..)) = joints.first() {
        let joins = |&&(share, path, _): &&Joint| {
            share - start <= JOINT_SHARE
                && std::mem::replace(&mut last_groups[path], groups.len()) != groups.len()
        };
        let mut count = joints.iter().take_while(joins).count();
        if let Some(&(next, ..)) = joints.get(count) {
            // A joint that is nearer to the next cut would leave a sliver between itself and that.
            count = joints[..count].partition_point(|&(share, ..)| share - start <= next - share);
        }
        let (group, rest) = joints.split_at(count);
        groups.push(group);
        joints = rest;
    }
    groups
}

/// Finds the parameter at a share of a path's arc length.
struct ArcLengthTable {
    curves: Vec<MeasuredCurve>,
    /// The share of the length at which each curve starts.
    shares: Vec<f64>,
    length: f64,
}

impl ArcLengthTable {
    fn new(path: &BezierPath) -> Self {
        let measure = |piece: &BezierCurve| MeasuredCurve::new(&piece.row());
        let curves = Vec::from_iter(path.pieces().iter().map(measure));
        let length: f64 = curves.iter().map(MeasuredCurve::length).sum();
        // A profile may be a single point.
        let length = length.max(f64::MIN_POSITIVE);
        let start = |end: &mut f64, curve: &MeasuredCurve| {
            Some(std::mem::replace(end, *end + curve.length()) / length)
        };
        Self {
            shares: curves.iter().scan(0.0, start).collect(),
            curves,
            length,
        }
    }

    /// The parameter on a piece at a share of the whole path's length, clamped to that piece.
    fn parameter(&self, piece: usize, share: f64) -> f64 {
        self.curves[piece].parameter_at((share - self.shares[piece]) * self.length)
    }
}
