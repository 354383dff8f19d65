//! Bicubic patches from indices, which files count from 0 or from 1.

use bevy::log::warn;
use bevy::math::Vec3;

use super::{error::FormatError, numbers::Number};
use crate::geometry::{BezierPatch, BezierPatchSet, Net, SetBuilder};

/// Control nets that are this many times as long as the others are tangled.
const TANGLED: f64 = 1.25;

pub(super) fn bicubics(
    indices: &[Number],
    pool: &[Vec3],
    first: usize,
) -> Result<BezierPatchSet, FormatError> {
    let mut builder = SetBuilder::default();
    for (patch, indices) in indices.chunks(16).enumerate() {
        let point = |index: &Number| {
            let found = index
                .whole()
                .and_then(|at| pool.get(at.checked_sub(first)?));
            found.copied().ok_or_else(|| {
                let (found, count) = (index.value, pool.len());
                let message = format!("found index {found} in patch {patch}, expected one of {count} points, counted from {first}");
                FormatError::at_line(index.line, message)
            })
        };
        let points = indices.iter().map(point).collect::<Result<Vec<_>, _>>()?;
        let shape = BezierPatch::new(points.chunks(4)).map_err(FormatError::in_patch(patch))?;
        builder.push(shape.net(), None);
    }
    Ok(builder.finish())
}

/// An index of 0, or one that equals the number of points, settles it. Otherwise the shapes do.
pub(super) fn bicubics_guessing_first_index(
    indices: &[Number],
    pool: &[Vec3],
) -> Result<BezierPatchSet, FormatError> {
    let has = |index: usize| indices.iter().any(|found| found.whole() == Some(index));
    if has(0) || has(pool.len()) || indices.is_empty() {
        return bicubics(indices, pool, usize::from(!has(0)));
    }
    let readings @ [from_one, from_zero] =
        &[bicubics(indices, pool, 1)?, bicubics(indices, pool, 0)?];
    let [long_one, long_zero] = readings
        .each_ref()
        .map(|set| set.nets().map(length).sum::<f64>());
    let smooth_seams =
        |set: &BezierPatchSet| set.seams().iter().filter(|seam| seam.is_smooth()).count();
    let (is_from_zero, reason) = if long_one.max(long_zero) > TANGLED * long_one.min(long_zero) {
        (long_zero < long_one, "which tangles the control nets less")
    } else {
        match smooth_seams(from_zero).cmp(&smooth_seams(from_one)) {
            std::cmp::Ordering::Equal => (false, "as is usual"),
            order => (order.is_gt(), "which gives more smooth seams"),
        }
    };
    warn!(
        "the indices are ambiguous, because none is 0 or the point count, {}. They were counted from {}, {reason}. The setting `first_index` overrules this",
        pool.len(),
        u8::from(!is_from_zero),
    );
    Ok(if is_from_zero { from_zero } else { from_one }.clone())
}

/// Of all the rows and columns of a bicubic net.
fn length(net: Net) -> f64 {
    let edge = |from: usize, step: usize| {
        net.point(from)
            .as_dvec3()
            .distance(net.point(from + step).as_dvec3())
    };
    (0..12).map(|k| edge(k, 4) + edge(k + k / 3, 1)).sum()
}
