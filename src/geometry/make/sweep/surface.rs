//! Puts a sweep's patches together: walls, caps and texture.

use super::arc_length::Location;
use super::caps::{self, CapError, Fan};
use super::closing;
use super::exact::ExactSweep;
use super::fit::{SpanFitter, Spans};
use crate::geometry::error::{check_patch_count, require};
use crate::geometry::make::sheet::texture_grid;
use crate::geometry::{
    BezierPatch, BezierPatchSet, PatchAxis, Scale, SetBuilder, ShapeError, Texture,
};

/// The default tolerance and the finest, as shares of the profile's size.
const USUAL_TOLERANCE: f64 = 1e-3;
const FINEST_TOLERANCE: f64 = 1e-5;
/// A texture that repeats by distance is off by no more than this share of a repeat.
const TEXTURE_PRECISION: f64 = 0.01;
/// How often a profile's curves are halved in search of a cap.
const MAX_REFINEMENTS: usize = 5;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SweepOptions {
    pub tolerance: Option<f32>,
    pub repeat_length: Option<f32>,
    /// Of the length, between which the surface lies.
    pub shares: Option<[f32; 2]>,
    pub has_caps: bool,
    /// Whether a corner that the tolerance does not hide is an error.
    pub must_be_smooth: bool,
}

pub(super) fn build(
    mut sweep: ExactSweep,
    options: SweepOptions,
    largest_scale: f64,
) -> Result<BezierPatchSet, ShapeError> {
    let points = || {
        sweep
            .profiles
            .sections
            .iter()
            .flatten()
            .map(|point| point.position * largest_scale)
    };
    let (size, reach) = (
        Scale::of(points()).size,
        points().map(|point| point.length()).fold(0.0, f64::max),
    );
    let finest =
        FINEST_TOLERANCE * reach + sweep.frames.path.scale.slack(FINEST_TOLERANCE / 1e4, 1.0);
    // Half goes to the fit, and half to what its samples miss and to closing a loop.
    let tolerance = options
        .tolerance
        .map_or(USUAL_TOLERANCE * size, f64::from)
        .max(finest)
        / 2.0;
    let shares = options.shares.unwrap_or([0.0, 1.0]);
    let ends = sweep.frames.path.interval(shares.map(f64::from));
    check_corners(&sweep, ends, options.must_be_smooth.then_some(tolerance))?;

    let is_closed = sweep.frames.path.is_closed;
    if is_closed {
        closing::align(&mut sweep, tolerance, largest_scale);
    }
    let closing = |sweep: &ExactSweep| {
        (is_closed && shares[1] == 1.0).then(|| closing::last_section(sweep, tolerance))?
    };
    let fans = if options.has_caps && (shares[0] > 0.0 || closing(&sweep).is_none()) {
        plan_caps(&mut sweep, ends)?
    } else {
        Default::default()
    };
    let repeat = options
        .repeat_length
        .map(|length| whole_repeats(&sweep, length.into()));
    let arc_length_tolerance = repeat.map_or(f64::INFINITY, |length| {
        (TEXTURE_PRECISION * length).max(tolerance)
    });
    let mut spans = SpanFitter {
        sweep: &sweep,
        tolerance,
        reach,
        arc_length_tolerance,
        cap_patches: fans.iter().flatten().map(Fan::patch_count).sum(),
    }
    .spans(ends)?;
    let last = spans.rows.len() - 1;
    if ends[0].t == 0.0 && ends[0].segment > 0 {
        // A stretch that ends at this joint has its last row from the segment before.
        spans.rows[0] = sweep.section(Location::end(ends[0].segment - 1));
    }
    if let Some(closed) = closing(&sweep) {
        spans.rows[last] = closed;
    }

    let mut builder = SetBuilder::default();
    for patch in walls(&sweep, &spans, repeat)? {
        builder.push(patch.net(), None);
    }
    for ((fans, at), row) in fans.iter().zip(ends).zip([0, last]) {
        let pieces = Vec::from_iter(sweep.profiles.pieces(&spans.rows[row]));
        for patch in fans
            .iter()
            .flat_map(|fan| fan.patches(&pieces, sweep.placement(at)))
        {
            let patch = if row == 0 {
                patch?.reversed(PatchAxis::V)
            } else {
                patch?
            };
            builder.push(patch.net(), Some("caps"));
        }
    }
    Ok(builder.finish())
}

/// With a `hidden` depth, refuses mitres that are deeper.
fn check_corners(
    sweep: &ExactSweep,
    [first, last]: [Location; 2],
    hidden: Option<f64>,
) -> Result<(), ShapeError> {
    let path = &sweep.frames.path;
    for segment in first.segment..=last.segment {
        let is_corner = path.corner(segment).is_some();
        let is_deep = |depth: f64| {
            sweep
                .mitre_offsets(Location::start(segment))
                .any(|slide| 2.0 * slide.abs() > depth)
        };
        if is_corner && hidden.is_some_and(is_deep) {
            return Err(path.error_at(Location::start(segment), "has a corner"));
        }
        let has_mitre = is_corner
            || path
                .after(segment)
                .and_then(|next| path.corner(next))
                .is_some();
        let room = path.segments[segment].curve.length() + path.scale.noise();
        let overlaps = || {
            (sweep
                .mitre_offsets(Location::start(segment))
                .zip(sweep.mitre_offsets(Location::end(segment))))
            .any(|(start, end)| start - end > room)
        };
        if hidden.is_none() && has_mitre && overlaps() {
            return Err(path.error_at(Location::start(segment), "is too short for its mitre"));
        }
    }
    Ok(())
}

/// It may cut the profiles into shorter pieces. An end that is a point needs no cap.
fn plan_caps(sweep: &mut ExactSweep, ends: [Location; 2]) -> Result<[Vec<Fan>; 2], ShapeError> {
    let mut refinements = 0;
    loop {
        let [start, end] = ends.map(|at| {
            let section = sweep.section(at);
            match section
                .iter()
                .all(|point| point.position == section[0].position)
            {
                true => Ok(Vec::new()),
                false => caps::fans(&sweep.profiles, &sweep.profile(sweep.share(at))),
            }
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
    match path.is_closed {
        true => path.length() / (path.length() / length).round().max(1.0),
        false => length,
    }
}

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
