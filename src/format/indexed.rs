//! Builds bicubic patches from indices into a list of points. Files count those from 0 or from 1,
//! and do not say which.

use bevy::log::warn;
use bevy::math::Vec3;

use super::{error::FormatError, numbers::Number};
use crate::geometry::{BezierPatch, BezierPatchSet, Net, SetBuilder};

/// Control nets count as tangled if they are this many times as long as those of the other reading.
/// This is a heuristic margin: indices that are off by one join points that lie far apart.
const TANGLED: f64 = 1.25;

/// Makes a patch of each 16 indices. `first` is the index of the first point of `pool`.
pub(super) fn bicubics(
    indices: &[Number],
    pool: &[Vec3],
    first: usize,
) -> Result<BezierPatchSet, FormatError> {
    let mut builder = SetBuilder::default();
    for (patch, indices) in indices.chunks(16).enumerate() {
        let point = |index: &Number| {
            let at = index.whole().and_then(|at| at.checked_sub(first));
            at.and_then(|at| pool.get(at).copied()).ok_or_else(|| {
let message = format!("found index {} in patch {patch}, expected one of {} points, counted from {first}", index.value, pool.len());
FormatError::at_line(index.line, message)
})
        };
        let points = indices.iter().map(point).collect::<Result<Vec<_>, _>>()?;
        push_patch(&mut builder, patch, &points, 4)?;
    }
    Ok(builder.finish())
}

/// Adds a patch from rows of `columns` points. `patch` is its index, for an error.
pub(super) fn push_patch(
    builder: &mut SetBuilder,
    patch: usize,
    points: &[Vec3],
    columns: usize,
) -> Result<(), FormatError> {
    let shape = BezierPatch::new(points.chunks(columns)).map_err(FormatError::in_patch(patch))?;
    builder.push(shape.net(), None);
    Ok(())
}

/// Makes the patches of a file whose first index is not known. An index of 0, or one that equals
/// the number of points, settles it. Otherwise both readings are made, and the better shape wins.
pub(super) fn bicubics_guessing_first_index(
    indices: &[Number],
    pool: &[Vec3],
) -> Result<BezierPatchSet, FormatError> {
    let has = |index: usize| indices.iter().any(|found| found.whole() == Some(index));
    if has(0) || has(pool.len()) || indices.is_empty() {
        return bicubics(indices, pool, usize::from(!has(0)));
    }
    let from_one = bicubics(indices, pool, 1)?;
    let from_zero = bicubics(indices, pool, 0)?;
    let long_one: f64 = from_one.nets().map(length).sum();
    let long_zero: f64 = from_zero.nets().map(length).sum();
    let smooth_seams =
        |set: &BezierPatchSet| set.seams().iter().filter(|seam| seam.is_smooth()).count();
    let (is_from_zero, reason) = if long_one.max(long_zero) > TANGLED * long_one.min(long_zero) {
        (long_zero < long_one, "which tangles the control nets less")
    } else {
        match smooth_seams(&from_zero).cmp(&smooth_seams(&from_one)) {
            std::cmp::Ordering::Equal => (false, "as is usual"),
            order => (order.is_gt(), "which gives more smooth seams"),
        }
    };
    warn!(
        "the indices are ambiguous, because none is 0 or the point count, {}. They were counted from {}, {reason}. The setting `first_index` overrules this",
        pool.len(),
        u8::from(!is_from_zero),
    );
    Ok(if is_from_zero { from_zero } else { from_one })
}

/// The total length of the rows and columns of a bicubic net.
fn length(net: Net) -> f64 {
    let point = |index: usize| net.point(index).as_dvec3();
    let edge = |from: usize, step: usize| point(from).distance(point(from + step));
    // The 12 edges along columns, and the 12 along rows, which skip the last point of each row.
    (0..12).map(|k| edge(k, 4) + edge(k + k / 3, 1)).sum()
}
