//! The imported layouts that start with counts: Newell's, `.bpt`, CS184 and indexed `.bez`.

use bevy::math::Vec3;

use super::numbers::{Number, NumberText, Reader};
use super::{error::FormatError, indexed, settings::FirstIndex};
use crate::geometry::{BezierPatch, BezierPatchSet, MAX_DEGREE, SetBuilder};

type Read = Result<BezierPatchSet, FormatError>;

/// Whether the text starts with `BEZ` or a count, and not with a row of a table of points.
pub(super) fn is_counted(start: &str) -> bool {
    let source = NumberText::new(start, start);
    let mut numbers = source.numbers().map_while(Result::ok).peekable();
    let is_whole = numbers
        .peek()
        .is_some_and(|first| first.value.fract() == 0.0);
    let is_point = |first_line: &[Number]| matches!(first_line, [x, _, _] if x.value < 1.0);
    let first_line = Vec::from_iter(numbers.take_while(|number| number.line == 1).take(4));
    source.after("BEZ").is_some() || (is_whole && !is_point(&first_line))
}

/// Reads a file that starts with `BEZ` or a patch count. The shape of its first lines picks the layout
/// whose error is reported, and a layout only counts if it fits the numbers exactly.
pub(super) fn read(source: NumberText, first_index: FirstIndex) -> Read {
    if let Some(rest) = source.after("BEZ") {
        return read_indexed(rest, first_index);
    }
    source.check_patch_count(0)?;
    if let Some(error) = source.decimal_comma(true) {
        return Err(error);
    }
    let numbers = source.numbers().collect::<Result<Vec<_>, _>>()?;
    let mut reader = Reader::new(&numbers);
    let count = reader.whole(|| "the patch count".into())?;
    let mut lines = numbers[1..].chunk_by(|a, b| a.line == b.line);
    let [first, second] = [(); 2].map(|()| lines.next().unwrap_or_default());
    let holds_wholes = |count| first.len() == count && first.iter().all(|n| n.whole().is_some());
    let plain = |read: Read| source.decimal_comma(false).map_or(read, Err);
    if holds_wholes(16) {
        newell(reader, count, first_index).or_else(|error| match source.has_commas() {
            true => Err(error),
            false => cs184(reader, count).or(Err(error)),
        })
    } else if holds_wholes(2) && second.len() % 3 == 0 && first.iter().any(|n| n.value > 0.0) {
        plain(bpt(reader, count))
    } else {
        plain(cs184(reader, count).or_else(|error| bpt(reader, count).or(Err(error))))
            .or_else(|error| newell(reader, count, first_index).or(Err(error)))
    }
}

/// Reads what follows `BEZ`.
fn read_indexed(source: NumberText, first_index: FirstIndex) -> Read {
    source.check_patch_count(1)?;
    let numbers = source.collect()?;
    let mut reader = Reader::new(&numbers);
    let points = reader.whole(|| "the point count".into())?;
    let count = reader.whole(|| "the patch count".into())?;
    let pool = reader.points(points, || format!("the {points} points"))?;
    let indices = reader.take(16 * count, || format!("the indices of the {count} patches"))?;
    reader.finish(count)?;
    indexed::bicubics(indices, &pool, usize::from(first_index != FirstIndex::Zero))
}

fn newell(mut reader: Reader, count: usize, first_index: FirstIndex) -> Read {
    let indices = reader.take(16 * count, || format!("the indices of the {count} patches"))?;
    let points = reader.whole(|| format!("the point count after {count} patches"))?;
    let pool = reader.points(points, || {
        format!("the {points} points after {count} patches")
    })?;
    reader.finish(count)?;
    match first_index {
        FirstIndex::Auto => indexed::bicubics_guessing_first_index(indices, &pool),
        FirstIndex::Zero => indexed::bicubics(indices, &pool, 0),
        FirstIndex::One => indexed::bicubics(indices, &pool, 1),
    }
}

fn cs184(mut reader: Reader, count: usize) -> Read {
    let mut builder = SetBuilder::default();
    for patch in 0..count {
        add(
            &mut builder,
            patch,
            &reader.points(16, || label(patch, count))?,
            4,
        )?;
    }
    reader.finish(count).map(|()| builder.finish())
}

/// Some files count points where the format has degrees. A lone patch read so could as well be
/// cut off, so only the usual `4 4` is believed of it.
fn bpt(reader: Reader, count: usize) -> Read {
    bpt_with(reader, count, 1).or_else(|error| {
        let believable = |set: &BezierPatchSet| count > 1 || set.net(0).size() == [4, 4];
        bpt_with(reader, count, 0)
            .ok()
            .filter(believable)
            .ok_or(error)
    })
}

/// `extra` is what to add to a header's numbers to get the rows and the columns.
fn bpt_with(mut reader: Reader, count: usize, extra: usize) -> Read {
    let mut builder = SetBuilder::default();
    for patch in 0..count {
        let header = reader.take(2, || format!("the degrees of {}", label(patch, count)))?;
        let order = |degree: Number| {
            let order = degree.whole().map(|degree| degree + extra);
            order
                .filter(|order| (2..=MAX_DEGREE + 1).contains(order))
                .ok_or_else(|| {
                    let message = format!(
                        "found {}, expected a degree from 1 to {MAX_DEGREE} for patch {patch}",
                        degree.value
                    );
                    FormatError::at_line(degree.line, message)
                })
        };
        let (rows, columns) = (order(header[0])?, order(header[1])?);
        let points = reader.points(rows * columns, || label(patch, count))?;
        add(&mut builder, patch, &points, columns)?;
    }
    reader.finish(count).map(|()| builder.finish())
}

fn label(patch: usize, count: usize) -> String {
    format!("patch {patch} (from 0) of the {count} that it announces")
}

fn add(
    builder: &mut SetBuilder,
    patch: usize,
    points: &[Vec3],
    columns: usize,
) -> Result<(), FormatError> {
    let shape = BezierPatch::new(points.chunks(columns)).map_err(FormatError::in_patch(patch))?;
    builder.push(shape.net(), None);
    Ok(())
}
