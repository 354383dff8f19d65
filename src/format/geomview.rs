//! Reads Geomview's `BBP` and `BEZ` files.
//!
//! A keyword gives the layout of every patch, and the patches follow without a count. Each has its
//! points, then any texture coordinates of its four corners, then any colours, which are dropped.

use bevy::math::{DVec4, Vec2, Vec4};

use super::numbers::{Number, NumberText, Reader};
use super::text::{first_word, skip_comments};
use super::{error::FormatError, limits::MAX_PATCHES};
use crate::geometry::{BezierPatchSet, HomogeneousNet, PatchAxis, SetBuilder, ShapeError, Texture};

/// Texture coordinates at the corners of a patch, in rows.
type Corners = [[Vec2; 2]; 2];

/// The corners of a patch that shows the whole texture.
const UNTEXTURED: Corners = [[Vec2::ZERO, Vec2::X], [Vec2::Y, Vec2::ONE]];

/// What the keyword says about every patch of the file.
#[derive(Clone, Copy)]
pub(super) struct Header {
    /// The number of points along u and along v.
    size: [usize; 2],
    /// The numbers in a point: 3, or 4 if it is homogeneous.
    dimension: usize,
    textured: bool,
    coloured: bool,
}

impl Header {
    /// Reads `[ST]BBP`, or `[C]BEZ` with two degrees, a dimension and an optional `_ST`.
    fn parse(keyword: &str) -> Option<Self> {
        let keyword = keyword.to_ascii_uppercase();
        let coloured = keyword.starts_with('C');
        let bare = keyword.strip_prefix('C').unwrap_or(&keyword);
        let without_st = bare.strip_prefix("ST").or(bare.strip_suffix("_ST"));
        let bare = without_st.unwrap_or(bare);
        let digits = if bare == "BBP" {
            "333"
        } else {
            bare.strip_prefix("BEZ")?
        };
        let &[u @ b'1'..=b'9', v @ b'1'..=b'9', n @ (b'3' | b'4')] = digits.as_bytes() else {
            return None;
        };
        let [u, v, dimension] = [u, v, n].map(|digit| usize::from(digit - b'0'));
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
    let mut rest = skip_comments(text).strip_prefix('{')?;
    let mut depth = 1usize;
    while depth > 0 {
        let mark;
        (mark, rest) = rest[rest.find(['{', '}', '#', '"'])?..].split_at(1);
        match mark {
            "{" => depth += 1,
            "}" => depth -= 1,
            "#" => rest = rest.split_once('\n')?.1,
            _ => rest = rest.split_once('"')?.1,
        }
    }
    Some(rest)
}

/// Reads the patches that follow the keyword.
pub(super) fn read(header: Header, source: NumberText) -> Result<BezierPatchSet, FormatError> {
    let numbers = source.collect()?;
    let coordinates = header.size[0] * header.size[1] * header.dimension;
    // Each of the four corners has two texture coordinates, and four channels of colour.
    let per_patch =
        coordinates + 8 * usize::from(header.textured) + 16 * usize::from(header.coloured);
    // Weights must be positive. Cutting a patch into four by de Casteljau's algorithm can make them
    // so, and all patches are cut alike so that their seams still match.
    let mut weights = numbers
        .chunks(per_patch)
        .flat_map(|all| all.iter().take(coordinates).skip(3).step_by(4));
    let quarter = header.dimension == 4 && weights.any(|weight| weight.value <= 0.0);
    if numbers.len() / per_patch * if quarter { 4 } else { 1 } > MAX_PATCHES {
        return Err(FormatError::TooLarge);
    }
    let mut reader = Reader::new(&numbers);
    let mut builder = SetBuilder::default();
    for patch in 0..numbers.len().div_ceil(per_patch).max(1) {
        let record = reader.take(per_patch, || format!("patch {patch}"))?;
        let (points, extras) = record.split_at(coordinates);
        let net = HomogeneousNet {
            size: header.size,
            points: points.chunks(header.dimension).map(homogeneous).collect(),
        };
        let corners = header.textured.then(|| corners(extras));
        let corners = corners.unwrap_or(UNTEXTURED);
        add(&mut builder, &net, corners, quarter).map_err(FormatError::in_patch(patch))?;
    }
    Ok(builder.finish())
}

/// A homogeneous point from three or four numbers. The weight is 1 if there are three.
fn homogeneous(numbers: &[Number]) -> DVec4 {
    let component = |k: usize| numbers.get(k).map_or(1.0, |number| number.value);
    Vec4::from_array([0, 1, 2, 3].map(component)).as_dvec4()
}

/// The texture coordinates in the first eight numbers.
fn corners(numbers: &[Number]) -> Corners {
    [[0, 2], [4, 6]].map(|row| row.map(|k| Vec2::new(numbers[k].value, numbers[k + 1].value)))
}

/// Interpolates the corners bilinearly.
fn between([[a, b], [c, d]]: Corners, share: Vec2) -> Vec2 {
    // In `f64`, the result is exact at both ends, and between equal ends.
    let mix = |from: Vec2, to: Vec2, share: f32| {
        from.as_dvec2().lerp(to.as_dvec2(), share.into()).as_vec2()
    };
    mix(mix(a, b, share.x), mix(c, d, share.x), share.y)
}

/// Adds a patch, or its four quarters if `quarter` is set.
fn add(
    builder: &mut SetBuilder,
    net: &HomogeneousNet,
    corners: Corners,
    quarter: bool,
) -> Result<(), ShapeError> {
    if !quarter {
        let [[a, b], [d, c]] = corners;
        let patch = net.to_patch(Texture::between([a, b, c, d], net.size)?)?;
        builder.push(patch.net(), None);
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
