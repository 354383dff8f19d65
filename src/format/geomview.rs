//! Geomview's `BBP` and `BEZ` files.

use bevy::math::{DVec4, Vec2, Vec4};

use super::numbers::{Number, NumberText, Reader};
use super::text::{first_word, skip_comments};
use super::{error::FormatError, limits::MAX_PATCHES};
use crate::geometry::{BezierPatchSet, HomogeneousNet, PatchAxis, SetBuilder, ShapeError, Texture};

/// Texture coordinates at the corners of a patch, in rows.
type Corners = [[Vec2; 2]; 2];

const UNTEXTURED: Corners = [[Vec2::ZERO, Vec2::X], [Vec2::Y, Vec2::ONE]];

#[derive(Clone, Copy)]
pub(super) struct Header {
    size: [usize; 2],
    dimension: usize,
    textured: bool,
    coloured: bool,
}

impl Header {
    /// Reads `[ST]BBP`, or `[C]BEZ` with two degrees, a dimension and an optional `_ST`.
    fn parse(keyword: &str) -> Option<Self> {
        let keyword = keyword.to_ascii_uppercase();
        let (bare, coloured) = keyword
            .strip_prefix('C')
            .map_or((&*keyword, false), |rest| (rest, true));
        let without_st = bare.strip_prefix("ST").or(bare.strip_suffix("_ST"));
        let [u, v, dimension] = match without_st.unwrap_or(bare).as_bytes() {
            b"BBP" => [3, 3, 3],
            &[
                b'B',
                b'E',
                b'Z',
                u @ b'1'..=b'9',
                v @ b'1'..=b'9',
                n @ (b'3' | b'4'),
            ] => [u, v, n].map(|digit| usize::from(digit - b'0')),
            _ => return None,
        };
        Some(Self {
            size: [u + 1, v + 1],
            dimension,
            textured: without_st.is_some(),
            coloured,
        })
    }
}

/// The header and what follows it. Braces, a name and an appearance may come first.
pub(super) fn find_header(mut text: &str) -> Option<(Header, &str)> {
    loop {
        text = skip_comments(text);
        let (word, rest) = text.split_at(first_word(text).len());
        text = match word {
            "" => text.strip_prefix(['{', '='])?,
            "define" => skip_comments(rest).trim_start_matches(|c: char| !c.is_whitespace()),
            "appearance" => after_block(rest)?,
            keyword => return Some((Header::parse(keyword)?, rest)),
        };
    }
}

/// What follows a pair of braces and all that they hold.
fn after_block(text: &str) -> Option<&str> {
    let (mut rest, mut depth) = (skip_comments(text).strip_prefix('{')?, 1usize);
    while depth > 0 {
        let (mark, after) = rest[rest.find(['{', '}', '#', '"'])?..].split_at(1);
        (rest, depth) = match mark {
            "{" => (after, depth + 1),
            "}" => (after, depth - 1),
            "#" => (after.split_once('\n')?.1, depth),
            _ => (after.split_once('"')?.1, depth),
        };
    }
    Some(rest)
}

pub(super) fn read(header: Header, source: NumberText) -> Result<BezierPatchSet, FormatError> {
    let numbers = source.collect()?;
    let coordinates = header.size[0] * header.size[1] * header.dimension;
    let per_patch =
        coordinates + 8 * usize::from(header.textured) + 16 * usize::from(header.coloured);
    // Weights of 0 or less vanish when a patch is quartered. All are, to keep the seams.
    let mut weights = numbers
        .chunks(per_patch)
        .flat_map(|all| all.iter().take(coordinates).skip(3).step_by(4));
    let quarter = header.dimension == 4 && weights.any(|weight| weight.value <= 0.0);
    if numbers.len() / per_patch * if quarter { 4 } else { 1 } > MAX_PATCHES {
        return Err(FormatError::TooLarge);
    }
    let (mut reader, mut builder) = (Reader::new(&numbers), SetBuilder::default());
    for patch in 0..numbers.len().div_ceil(per_patch).max(1) {
        let (points, extras) = reader
            .take(per_patch, || format!("patch {patch}"))?
            .split_at(coordinates);
        let net = HomogeneousNet {
            size: header.size,
            points: points.chunks(header.dimension).map(homogeneous).collect(),
        };
        let corners = if header.textured {
            corners(extras)
        } else {
            UNTEXTURED
        };
        add(&mut builder, &net, corners, quarter).map_err(FormatError::in_patch(patch))?;
    }
    Ok(builder.finish())
}

fn homogeneous(numbers: &[Number]) -> DVec4 {
    let component = |k: usize| numbers.get(k).map_or(1.0, |number| number.value);
    Vec4::from_array([0, 1, 2, 3].map(component)).as_dvec4()
}

fn corners(numbers: &[Number]) -> Corners {
    [[0, 2], [4, 6]].map(|row| row.map(|k| Vec2::new(numbers[k].value, numbers[k + 1].value)))
}

fn between([[a, b], [c, d]]: Corners, share: Vec2) -> Vec2 {
    // Exact at both ends, and for equal ones.
    let mix = |from: Vec2, to: Vec2, share: f32| {
        from.as_dvec2().lerp(to.as_dvec2(), share.into()).as_vec2()
    };
    mix(mix(a, b, share.x), mix(c, d, share.x), share.y)
}

fn add(
    builder: &mut SetBuilder,
    net: &HomogeneousNet,
    corners: Corners,
    quarter: bool,
) -> Result<(), ShapeError> {
    if !quarter {
        let [[a, b], [d, c]] = corners;
        builder.push(
            net.to_patch(Texture::between([a, b, c, d], net.size)?)?
                .net(),
            None,
        );
        return Ok(());
    }
    for (v, half) in [0.0, 0.5].into_iter().zip(net.halve(PatchAxis::V)) {
        for (u, piece) in [0.0, 0.5].into_iter().zip(half.halve(PatchAxis::U)) {
            let own = UNTEXTURED
                .map(|row| row.map(|corner| between(corners, Vec2::new(u, v) + corner / 2.0)));
            add(builder, &piece, own, false)?;
        }
    }
    Ok(())
}
