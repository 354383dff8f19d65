//! Reads one `patchDef2` or `patchDef3`: a material, a size of W by H, and W lines of H points.
//!
//! W and H are odd. Each block of 3 × 3 points is a biquadratic patch, here called a piece, and
//! shares its outer points with its neighbours.

use bevy::math::{Vec2, Vec3};

use super::block::Block;
use super::lexer::Until;
use super::non_finite::{is_non_finite, repair_uvs};
use crate::format::{error::FormatError, limits::MAX_PATCHES};
use crate::geometry::{BezierPatch, ShapeError, is_valid_point};

/// A patch as the map has it, before it is cut into pieces.
pub(super) struct PatchDef<'a> {
    pub material: &'a str,
    /// The offset of its opening brace in the file.
    pub start: usize,
    /// The width W and the height H, in points.
    size: [usize; 2],
    /// The control points. H changes fastest.
    points: Vec<Vec3>,
    /// The texture coordinates of each point.
    uvs: Vec<Vec2>,
    /// Whether some texture coordinates were not numbers, and were made up from their neighbours.
    pub has_repaired_uvs: bool,
}

impl<'a> PatchDef<'a> {
    /// Reads from after the keyword to the end of the block. More than `max_pieces` is an error.
    pub fn read(
        keyword: &str,
        block: &mut Block<'a, '_>,
        max_pieces: usize,
    ) -> Result<Self, FormatError> {
        // The keywords that end in `WS` have colours.
        let has_colours = keyword.ends_with(['S', 's']);
        block.expect("{", || "before the material".into())?;
        let material = block.next(Until::Blank)?.text;
        let size @ [width, height] = read_size(block, max_pieces)?;
        let announced = |what: &str| format!("{what}, as the size is {width} × {height}");
        let mut points = Vec::new();
        let mut uvs = Vec::new();
        block.expect("(", || "before the points".into())?;
        for line in 1..=width {
            block.expect("(", || announced(&format!("for line {line} of {width}")))?;
            for point in 1..=height {
                block.expect("(", || announced(&format!("for point {point} of {height}")))?;
                let (point, uv) = read_point(block, has_colours)?;
                points.push(point);
                uvs.push(uv);
            }
            block.expect(")", || announced(&format!("after {height} points")))?;
        }
        block.expect(")", || announced(&format!("after {width} lines of points")))?;
        block.close(2)?;
        let has_repaired_uvs = uvs.iter().any(|uv| uv.is_nan());
        if has_repaired_uvs {
            repair_uvs(&mut uvs, size);
        }
        Ok(Self {
            material,
            start: block.start,
            size,
            points,
            uvs,
            has_repaired_uvs,
        })
    }

    pub fn piece_count(&self) -> usize {
        (self.size[0] / 2) * (self.size[1] / 2)
    }

    /// The patch for each block of 3 × 3 points. With u along W, its front is the same as in the
    /// game.
    pub fn pieces(&self) -> impl Iterator<Item = Result<BezierPatch, ShapeError>> {
        let [width, height] = self.size;
        let piece = move |w: usize, h: usize| {
            let rows = [0, 1, 2].map(|j| [0, 1, 2].map(|i| (w + i) * height + h + j));
            BezierPatch::new(rows.map(|row| row.map(|at| self.points[at])))?
                .with_uvs(rows.map(|row| row.map(|at| self.uvs[at])))
        };
        (0..width - 1)
            .step_by(2)
            .flat_map(move |w| (0..height - 1).step_by(2).map(move |h| piece(w, h)))
    }
}

/// Reads W and H, and skips what follows them in the brackets: flags, fixed numbers of segments,
/// and in some games words such as `+surfaceparm nomarks`.
fn read_size(block: &mut Block, max_pieces: usize) -> Result<[usize; 2], FormatError> {
    block.expect("(", || "before the size".into())?;
    let offset = block.lexer.offset();
    let mut size = [0; 2];
    for count in &mut size {
        let token = block.next(Until::Bracket)?;
        let is_valid = |count: &f64| *count >= 3.0 && count % 2.0 == 1.0;
        let found = token.text.parse().ok().filter(is_valid);
        *count = found.ok_or_else(|| {
            block.unexpected(token, "the size of a patch: an odd number, 3 or more")
        })? as usize;
    }
    if (size[0] / 2).saturating_mul(size[1] / 2) > max_pieces {
        let message = format!(
            "a size of {} × {} takes the map past the limit of {MAX_PATCHES} patches",
            size[0], size[1]
        );
        return Err(block.lexer.error_at(offset, message));
    }
    loop {
        match block.next(Until::Bracket)? {
            token if token.is(")") => return Ok(size),
            token if ["(", "{", "}"].iter().any(|bracket| token.is(bracket)) => {
                return Err(block.unexpected(token, "`)` after the size"));
            }
            _ => {}
        }
    }
}

/// Reads a position and its texture coordinates. A texture coordinate that is not finite becomes
/// NaN.
fn read_point(block: &mut Block, has_colour: bool) -> Result<(Vec3, Vec2), FormatError> {
    let mut numbers = [0.0; 5];
    for (number, name) in numbers.iter_mut().zip(["x", "y", "z", "s", "t"]) {
        let token = block.next(Until::Bracket)?;
        let is_valid = |&value: &f32| is_valid_point(Vec3::splat(value));
        let found = token.text.parse().ok().filter(is_valid);
        if found.is_none() && matches!(name, "s" | "t") && is_non_finite(token.text) {
            block.lexer.skip_nan_payload();
            *number = f32::NAN;
            continue;
        }
        *number = found.ok_or_else(|| {
            let mut expected = format!("{name} as a finite number within ±1e30");
            if token.text.contains(',') {
                expected += ", with a point in place of a decimal comma";
            }
            block.unexpected(token, &expected)
        })?;
    }
    if has_colour {
        skip_colour(block);
    }
    block.expect(")", || "after x, y, z, s and t".into())?;
    Ok((Vec3::from_slice(&numbers), Vec2::from_slice(&numbers[3..])))
}

/// Skips the red, green, blue and alpha that a `WS` point may have.
fn skip_colour(block: &mut Block) {
    for _ in 0..4 {
        let mut ahead = *block.lexer;
        let next = ahead.next(Until::Bracket);
        if next.is_some_and(|channel| channel.text.parse::<f32>().is_ok()) {
            *block.lexer = ahead;
        }
    }
}
