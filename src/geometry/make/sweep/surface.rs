//! Puts a sweep's patches together: walls, caps and texture.

use super::arc_length::At;
use super::caps::{self, Fan, Refusal};
use super::closing;
use super::exact::Motion;
use super::fit::{Fit, Spans};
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
pub(super) struct Finish {
    pub tolerance: Option<f32>,
    pub repeat_length: Option<f32>,
    /// Of the length, between which the surface lies.
    pub shares: Option<[f32; 2]>,
    pub has_caps: bool,
    /// Whether a corner that the tolerance does not hide is an error.
    pub must_be_smooth: bool,
}

pub(super) fn build(
    mut motion: Motion,
    finish: Finish,
    largest_scale: f64,
) -> Result<BezierPatchSet, ShapeError> {
    let points = || {
        motion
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
    let finest = FINEST_TOLERANCE * reach
        + motion
            .frames
            .course
            .scale
            .slack(FINEST_TOLERANCE / 1e4, 1.0);
    // Half goes to the fit, and half to what its samples miss and to closing a loop.
    let tolerance = finish
        .tolerance
        .map_or(USUAL_TOLERANCE * size, f64::from)
        .max(finest)
        / 2.0;
    let shares = finish.shares.unwrap_or([0.0, 1.0]);
    let ends = motion.frames.course.stretch(shares.map(f64::from));
    check_corners(&motion, ends, finish.must_be_smooth.then_some(tolerance))?;

    let is_closed = motion.frames.course.is_closed;
    if is_closed {
        closing::align(&mut motion, tolerance, largest_scale);
    }
    let closing = |motion: &Motion| {
        (is_closed && shares[1] == 1.0).then(|| closing::last_section(motion, tolerance))?
    };
    let fans = if finish.has_caps && (shares[0] > 0.0 || closing(&motion).is_none()) {
        plan_caps(&mut motion, ends)?
    } else {
        Default::default()
    };
    let repeat = finish
        .repeat_length
        .map(|length| whole_repeats(&motion, length.into()));
    let pace_tolerance = repeat.map_or(f64::INFINITY, |length| {
        (TEXTURE_PRECISION * length).max(tolerance)
    });
    let mut spans = Fit {
        motion: &motion,
        tolerance,
        reach,
        pace_tolerance,
        cap_patches: fans.iter().flatten().map(Fan::patch_count).sum(),
    }
    .spans(ends)?;
    let last = spans.rows.len() - 1;
    if ends[0].t == 0.0 && ends[0].leg > 0 {
        // A stretch that ends at this joint has its last row from the leg before.
        spans.rows[0] = motion.section(At::end(ends[0].leg - 1));
    }
    if let Some(closed) = closing(&motion) {
        spans.rows[last] = closed;
    }

    let mut builder = SetBuilder::default();
    for patch in walls(&motion, &spans, repeat)? {
        builder.push(patch.net(), None);
    }
    for ((fans, at), row) in fans.iter().zip(ends).zip([0, last]) {
        let pieces = Vec::from_iter(motion.profiles.pieces(&spans.rows[row]));
        for patch in fans
            .iter()
            .flat_map(|fan| fan.patches(&pieces, motion.placement(at)))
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
    motion: &Motion,
    [first, last]: [At; 2],
    hidden: Option<f64>,
) -> Result<(), ShapeError> {
    let course = &motion.frames.course;
    for leg in first.leg..=last.leg {
        let is_corner = course.corner(leg).is_some();
        let is_deep = |depth: f64| {
            motion
                .slides(At::start(leg))
                .any(|slide| 2.0 * slide.abs() > depth)
        };
        if is_corner && hidden.is_some_and(is_deep) {
            return Err(course.fault(At::start(leg), "has a corner"));
        }
        let has_mitre = is_corner
            || course
                .after(leg)
                .and_then(|next| course.corner(next))
                .is_some();
        let room = course.legs[leg].curve.length() + course.scale.noise();
        let overlaps = || {
            (motion
                .slides(At::start(leg))
                .zip(motion.slides(At::end(leg))))
            .any(|(start, end)| start - end > room)
        };
        if hidden.is_none() && has_mitre && overlaps() {
            return Err(course.fault(At::start(leg), "is too short for its mitre"));
        }
    }
    Ok(())
}

/// It may cut the profiles into shorter pieces. An end that is a point needs no cap.
fn plan_caps(motion: &mut Motion, ends: [At; 2]) -> Result<[Vec<Fan>; 2], ShapeError> {
    let mut refinements = 0;
    loop {
        let [start, end] = ends.map(|at| {
            let section = motion.section(at);
            match section
                .iter()
                .all(|point| point.position == section[0].position)
            {
                true => Ok(Vec::new()),
                false => caps::fans(&motion.profiles, &motion.profile(motion.share(at))),
            }
        });
        match start.and_then(|start| Ok([start, end?])) {
            Ok(fans) => return Ok(fans),
            Err(Refusal::NotYet(_)) if refinements < MAX_REFINEMENTS => refinements += 1,
            Err(Refusal::NotYet(reason) | Refusal::Never(reason)) => {
                return Err(ShapeError::CannotCap(reason));
            }
        }
        motion.profiles = motion.profiles.refined();
        check_patch_count(motion.profiles.piece_count())?;
    }
}

/// Round a closed path, the nearest length that goes into it a whole number of times.
fn whole_repeats(motion: &Motion, length: f64) -> f64 {
    let course = &motion.frames.course;
    match course.is_closed {
        true => course.length() / (course.length() / length).round().max(1.0),
        false => length,
    }
}

fn walls(
    motion: &Motion,
    spans: &Spans,
    repeat: Option<f64>,
) -> Result<Vec<BezierPatch>, ShapeError> {
    let columns = motion.profiles.piece_count();
    let rows = spans.rows.windows(4).step_by(3);
    let mut patches: Vec<BezierPatch> = rows
        .flat_map(|rows| motion.profiles.patches(rows))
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
