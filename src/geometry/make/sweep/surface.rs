//! Assembles a sweep's patches: the walls along the path, the caps and the texture.
//!
//! Everything that cuts the profiles into more pieces, which is closing a loop and planning the
//! caps, comes before the fit. Walls and caps are then made from the same rows of control points,
//! so their seams are exact.

use super::arc_length::Location;
use super::caps::{self, CapError, Fan};
use super::closing;
use super::exact::ExactSweep;
use super::fit::{SpanFitter, Spans};
use super::keys::SHARE_ROUNDING;
use crate::geometry::error::{check_patch_count, require, require_positive};
use crate::geometry::make::sheet::texture_grid;
use crate::geometry::{
    BezierPatch, BezierPatchSet, PatchAxis, Scale, SetBuilder, ShapeError, Texture,
};

/// The default tolerance as a share of the profile's size, as `BezierSweep::tolerance` documents.
const DEFAULT_TOLERANCE: f64 = 1e-3;
/// The finest tolerance as a share of the profile's reach from the path: about 80 steps of `f32`.
const FINEST_TOLERANCE: f64 = 1e-5;
/// A texture that repeats by distance is off by no more than this share of a repeat.
const TEXTURE_PRECISION: f64 = 0.01;
/// A profile's curves are halved at most this often in search of a cap, into 32 parts each.
const MAX_REFINEMENTS: usize = 5;

/// The settings of a sweep that affect its surface and not its frames.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SweepOptions {
    pub tolerance: Option<f32>,
    /// The distance along the path after which the texture repeats.
    pub repeat_length: Option<f32>,
    /// The shares of the path's length between which the surface lies.
    pub shares: Option<[f32; 2]>,
    pub has_caps: bool,
    /// Whether a corner is an error, unless its mitre is within the tolerance.
    pub must_be_smooth: bool,
}

impl SweepOptions {
    /// Refuses a setting that is out of range.
    pub fn check(self) -> Result<(), ShapeError> {
        require_positive(self.tolerance.unwrap_or(1.0), "tolerance")?;
        require_positive(self.repeat_length.unwrap_or(1.0), "length")?;
        let [start, end] = self.shares.unwrap_or([0.0, 1.0]);
        let are_valid = 0.0 <= start && start + SHARE_ROUNDING < end && end <= 1.0;
        require(are_valid, "shares", "rising and within 0 to 1")
    }
}

/// The patches of a sweep. `largest_scale` is the most by which its profiles are scaled.
pub(super) fn build(
    mut sweep: ExactSweep,
    options: SweepOptions,
    largest_scale: f64,
) -> Result<BezierPatchSet, ShapeError> {
    let points = sweep.profiles.sections.iter().flatten();
    let points = points.map(|point| point.position * largest_scale);
    let size = Scale::of(points.clone()).size;
    let reach = points.map(|point| point.length()).fold(0.0, f64::max);
    // No tolerance can be finer than `f32` is where the path lies.
    let path_rounding = sweep.frames.path.scale.slack(FINEST_TOLERANCE / 1e4, 1.0);
    let finest = FINEST_TOLERANCE * reach + path_rounding;
    let asked = options.tolerance.map(f64::from);
    // Half goes to the fit, and half to what its samples miss and to closing a loop.
    let tolerance = asked.unwrap_or(DEFAULT_TOLERANCE * size).max(finest) / 2.0;
    let shares = options.shares.unwrap_or([0.0, 1.0]);
    let ends = sweep.frames.path.interval(shares.map(f64::from));
    check_corners(&sweep, ends, options.must_be_smooth.then_some(tolerance))?;

    let is_closed = sweep.frames.path.is_closed;
    if is_closed {
        closing::align(&mut sweep, tolerance, largest_scale);
    }
    // The last row of a surface that ends where the path starts, if the two sections coincide.
    let closing_row = |sweep: &ExactSweep| {
        (is_closed && shares[1] == 1.0).then(|| closing::last_section(sweep, tolerance))?
    };
    let mut fans = <[Vec<Fan>; 2]>::default();
    if options.has_caps && (shares[0] > 0.0 || closing_row(&sweep).is_none()) {
        fans = plan_caps(&mut sweep, ends)?;
    }
    let repeat = (options.repeat_length).map(|length| whole_repeats(&sweep, length.into()));
    let texture_tolerance = |length: f64| (TEXTURE_PRECISION * length).max(tolerance);
    let fitter = SpanFitter {
        sweep: &sweep,
        tolerance,
        reach,
        arc_length_tolerance: repeat.map_or(f64::INFINITY, texture_tolerance),
        cap_patches: fans.iter().flatten().map(Fan::patch_count).sum(),
    };
    let mut spans = fitter.spans(ends)?;
    let last = spans.rows.len() - 1;
    if ends[0].t == 0.0 && ends[0].segment > 0 {
        // Another sweep that ends at this joint has its last row from the segment before. Taking
        // the same row makes their seam exact.
        spans.rows[0] = sweep.section(Location::end(ends[0].segment - 1));
    }
    if let Some(closed) = closing_row(&sweep) {
        spans.rows[last] = closed;
    }

    let mut builder = SetBuilder::default();
    for patch in walls(&sweep, &spans, repeat)? {
        builder.push(patch.net(), None);
    }
    for ((fans, at), row) in fans.iter().zip(ends).zip([0, last]) {
        let pieces = Vec::from_iter(sweep.profiles.pieces(&spans.rows[row]));
        let patches = |fan| Fan::patches(fan, &pieces, sweep.placement(at));
        for patch in fans.iter().flat_map(patches) {
            let mut patch = patch?;
            // A fan faces forward, but the cap at the start must face back.
            if row == 0 {
                patch = patch.reversed(PatchAxis::V);
            }
            builder.push(patch.net(), Some("caps"));
        }
    }
    Ok(builder.finish())
}

/// Refuses mitres that are deeper than `max_depth`. Without one, it refuses a segment that is so
/// short that the mitres at its ends overlap.
fn check_corners(
    sweep: &ExactSweep,
    [first, last]: [Location; 2],
    max_depth: Option<f64>,
) -> Result<(), ShapeError> {
    let path = &sweep.frames.path;
    let is_corner = |segment: usize| path.corner(segment).is_some();
    for segment in first.segment..=last.segment {
        let start = Location::start(segment);
        let offsets = |at: Location| sweep.mitre_offsets(at);
        if let Some(depth) = max_depth {
            if is_corner(segment) && offsets(start).any(|offset| 2.0 * offset.abs() > depth) {
                return Err(path.error_at(start, "has a corner"));
            }
        } else if is_corner(segment) || path.after(segment).is_some_and(is_corner) {
            let room = path.segments[segment].curve.length() + path.scale.noise();
            let mut pairs = offsets(start).zip(offsets(Location::end(segment)));
            if pairs.any(|(from, to)| from - to > room) {
                return Err(path.error_at(start, "is too short for its mitre"));
            }
        }
    }
    Ok(())
}

/// The fans that cap the two ends. The profiles are cut into shorter pieces until there are some.
fn plan_caps(sweep: &mut ExactSweep, ends: [Location; 2]) -> Result<[Vec<Fan>; 2], ShapeError> {
    let mut refinements = 0;
    loop {
        let [start, end] = ends.map(|at| {
            let section = sweep.section(at);
            // An end that is a single point needs no cap.
            let first = section[0].position;
            if section.iter().all(|point| point.position == first) {
                return Ok(Vec::new());
            }
            caps::fans(&sweep.profiles, &sweep.profile(sweep.share(at)))
        });
        match start.and_then(|start| Ok([start, end?])) {
            Ok(fans) => return Ok(fans),
            Err(CapError::TooCoarse(_)) if refinements < MAX_REFINEMENTS => refinements += 1,
            Err(CapError::TooCoarse(reason) | CapError::Fatal(reason)) => {
                return Err(ShapeError::CannotCap(reason));
            }
        }
        sweep.profiles = sweep.profiles.refined();
        check_patch_count(sweep.profiles.piece_count())?;
    }
}

/// Round a closed path, the nearest length that goes into it a whole number of times.
fn whole_repeats(sweep: &ExactSweep, length: f64) -> f64 {
    let path = &sweep.frames.path;
    if !path.is_closed {
        return length;
    }
    path.length() / (path.length() / length).round().max(1.0)
}

/// A row of patches for each span. With a `repeat` length, the texture's v goes by distance.
fn walls(
    sweep: &ExactSweep,
    spans: &Spans,
    repeat: Option<f64>,
) -> Result<Vec<BezierPatch>, ShapeError> {
    let columns = sweep.profiles.piece_count();
    let rows = spans.rows.windows(4).step_by(3);
    let mut patches: Vec<BezierPatch> = rows
        .flat_map(|rows| sweep.profiles.patches(rows))
        .collect::<Result<_, _>>()?;
    texture_grid(&mut patches, columns);
    if let Some(length) = repeat {
        for (at, patch) in patches.iter_mut().enumerate() {
            let [mut start, mut end] = patch.uv();
            [start.y, end.y] =
                [0, 1].map(|k| (1.0 - spans.distances[at / columns + k] / length) as f32);
            let expected = "long enough for `f32` to count its repeats along the path";
            require(end.is_finite(), "length", expected)?;
            patch.layout.texture = Texture::Rectangle([start, end]);
        }
    }
    Ok(patches)
}
