//! Reads the imported layouts that start with counts: Newell's, `.bpt`, CS184 and indexed `.bez`.
//!
//! Only the last has a keyword. The others are told apart by trying them in the order that the
//! first lines suggest. A layout is accepted only if it uses up the numbers exactly. If none does,
//! the error is that of the likeliest.

use super::numbers::{Number, NumberText, Reader};
use super::{error::FormatError, indexed, settings::FirstIndex};
use crate::geometry::{BezierPatchSet, MAX_DEGREE, MAX_ORDER, SetBuilder};

type Read = Result<BezierPatchSet, FormatError>;

/// Whether the text starts with `BEZ` or a count, and not with a row of a table of points.
pub(super) fn is_counted(start: &str) -> bool {
    let source = NumberText::new(start, start);
    let mut numbers = source.numbers().map_while(Result::ok).peekable();
    let is_whole = matches!(numbers.peek(), Some(first) if first.value.fract() == 0.0);
    let is_point = |first_line: &[Number]| matches!(first_line, [x, _, _] if x.value < 1.0);
    let first_line = Vec::from_iter(numbers.take_while(|number| number.line == 1).take(4));
    source.after("BEZ").is_some() || (is_whole && !is_point(&first_line))
}

/// Reads a file that starts with `BEZ` or a patch count.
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
    let first = lines.next().unwrap_or_default();
    let second = lines.next().unwrap_or_default();
    let holds_wholes = |count| first.len() == count && first.iter().all(|n| n.whole().is_some());
    // Only Newell's layout separates numbers by commas. In the others, a comma is a decimal comma.
    let plain = |read: Read| source.decimal_comma(false).map_or(read, Err);
    // After the count, 16 whole numbers on a line suggest Newell's indices, and two suggest
    // degrees.
    if holds_wholes(16) && source.has_commas() {
        newell(reader, count, first_index)
    } else if holds_wholes(16) {
        newell(reader, count, first_index).or_else(|error| cs184(reader, count).or(Err(error)))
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

/// Reads Newell's layout after the patch count: 16 indices a patch, the point count, and the
/// points.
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

/// Reads the CS184 layout after the patch count: 16 points a patch.
fn cs184(mut reader: Reader, count: usize) -> Read {
    let mut builder = SetBuilder::default();
    for patch in 0..count {
        let points = reader.points(16, || label(patch, count))?;
        indexed::push_patch(&mut builder, patch, &points, 4)?;
    }
    reader.finish(count).map(|()| builder.finish())
}

/// Reads `.bpt` after the patch count: two degrees and then the points, for each patch. Some files
/// have numbers of points in place of degrees. A single patch of that kind looks like a cut-off
/// file, so it is accepted only with the usual `4 4`.
fn bpt(reader: Reader, count: usize) -> Read {
    let believable = |set: &BezierPatchSet| count > 1 || set.net(0).size() == [4, 4];
    let by_counts = || bpt_with(reader, count, 0).ok().filter(believable);
    bpt_with(reader, count, 1).or_else(|error| by_counts().ok_or(error))
}

/// Reads `.bpt`, adding `extra` to a patch's two numbers to get its rows and columns.
fn bpt_with(mut reader: Reader, count: usize, extra: usize) -> Read {
    let mut builder = SetBuilder::default();
    for patch in 0..count {
        let header = reader.take(2, || format!("the degrees of {}", label(patch, count)))?;
        let order = |degree: Number| match degree.whole().map(|degree| degree + extra) {
            Some(order @ 2..=MAX_ORDER) => Ok(order),
            _ => {
                let Number { value, line } = degree;
                let message = format!(
                    "found {value}, expected a degree from 1 to {MAX_DEGREE} for patch {patch}"
                );
                Err(FormatError::at_line(line, message))
            }
        };
        let rows = order(header[0])?;
        let columns = order(header[1])?;
        let points = reader.points(rows * columns, || label(patch, count))?;
        indexed::push_patch(&mut builder, patch, &points, columns)?;
    }
    reader.finish(count).map(|()| builder.finish())
}

/// What an error calls a patch.
fn label(patch: usize, count: usize) -> String {
    format!("patch {patch} (from 0) of the {count} that it announces")
}
