//! Geomview's `BBP` and `BEZ` files.

use bevy::math::{DVec4, Vec2, Vec4};

use super::numbers::{Number, Reader, Source};
use super::{FormatError, MAX_PATCHES};
use crate::geometry::{BezierPatchSet, HomogeneousNet, Layout, PatchAxis, SetBuilder, ShapeError};

#[derive(Clone, Copy)]
pub(super) struct Header {
    size: [usize; 2],
    dimension: usize,
    textured: bool,
    coloured: bool,
}

impl Header {
    /// Reads `[ST]BBP`, or `[C]BEZ` with two degrees, a dimension and an optional `_ST`.
    pub fn parse(keyword: &str) -> Option<Self> {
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

pub(super) fn read(header: Header, source: Source) -> Result<BezierPatchSet, FormatError> {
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
        let uv = header.textured.then(|| texture(extras)).flatten();
        add(
            &mut builder,
            &net,
            uv.unwrap_or(Layout::DEFAULT_UV),
            quarter,
        )
        .map_err(FormatError::in_patch(patch))?;
    }
    Ok(builder.finish())
}

fn homogeneous(numbers: &[Number]) -> DVec4 {
    let component = |k: usize| numbers.get(k).map_or(1.0, |number| number.value);
    Vec4::from_array([0, 1, 2, 3].map(component)).as_dvec4()
}

/// The four corners' texture coordinates, if they form a rectangle that follows u and v.
fn texture(numbers: &[Number]) -> Option<[Vec2; 2]> {
    let [a, b, c, d] = [0, 2, 4, 6].map(|k| Vec2::new(numbers[k].value, numbers[k + 1].value));
    (b == Vec2::new(d.x, a.y) && c == Vec2::new(a.x, d.y)).then_some([a, d])
}

fn add(
    builder: &mut SetBuilder,
    net: &HomogeneousNet,
    uv: [Vec2; 2],
    quarter: bool,
) -> Result<(), ShapeError> {
    if !quarter {
        builder.push(net.to_patch(uv)?.net(), None);
        return Ok(());
    }
    let stops = [uv[0], uv[0].midpoint(uv[1]), uv[1]];
    for (j, half) in net.halve(PatchAxis::V).iter().enumerate() {
        for (i, piece) in half.halve(PatchAxis::U).iter().enumerate() {
            add(
                builder,
                piece,
                [0, 1].map(|k| Vec2::new(stops[i + k].x, stops[j + k].y)),
                false,
            )?;
        }
    }
    Ok(())
}
