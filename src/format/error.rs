//! Why a file cannot be read or written.

use std::path::PathBuf;

use thiserror::Error;

use super::limits::{MAX_FILE_BYTES, MAX_PATCHES};
use super::{known, text};
use crate::geometry::ShapeError;

/// Why a patch file could not be read or written. Lines and columns count from 1, and patches
/// from 0.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum FormatError {
    /// The text is not what the format expects there.
    #[error("line {line}{}: {message}", column.map(|n| format!(", column {n}")).unwrap_or_default())]
    Syntax {
        /// The line.
        line: usize,
        /// The column, if it is known.
        column: Option<usize>,
        /// What was found and what was expected.
        message: String,
    },
    /// A patch is not a valid shape.
    #[error("patch {patch}: {cause}")]
    Patch {
        /// Which patch.
        patch: usize,
        /// What is wrong with it.
        cause: ShapeError,
    },
    /// A point to be written is not finite, or a setting is out of range.
    #[error(transparent)]
    Shape(#[from] ShapeError),
    /// The file is past a limit.
    #[error("the file is past the limit of {} MiB and {MAX_PATCHES} patches", MAX_FILE_BYTES >> 20)]
    TooLarge,
    /// Reading or writing failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// Any of the others, in a named file.
    #[error("{}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What went wrong with it.
        cause: Box<FormatError>,
    },
    /// The file is in none of the formats that are read. The message lists those.
    #[error(
        "{found}, and that format is not read. The formats that are: {}",
        known::list()
    )]
    #[non_exhaustive]
    UnknownFormat {
        /// What the file is, if its format is a common one, or else how it starts.
        found: String,
    },
    /// The name to save to has the extension of another format.
    #[error("the extension is that of {format}, and only .bezier.ron is written")]
    #[non_exhaustive]
    WrongExtension {
        /// What a file of that name would be.
        format: &'static str,
    },
}

impl FormatError {
    /// A syntax error whose column is not known.
    pub(super) fn at_line(line: u32, message: impl Into<String>) -> Self {
        Self::Syntax {
            line: line as usize,
            column: None,
            message: message.into(),
        }
    }

    /// For `map_err`: adds the patch's index to a shape's error.
    pub(super) fn in_patch(patch: usize) -> impl Fn(ShapeError) -> Self {
        move |cause| Self::Patch { patch, cause }
    }
}

/// The error for a file whose format has no known name. It quotes text, and never binary data.
pub(super) fn unknown_format(content: &str) -> FormatError {
    let start = text::skip_comments(content);
    let line = text::line_at(content, content.len() - start.len());
    let quoted = start
        .chars()
        .take_while(|&c| c != '\n')
        .take(text::MAX_QUOTED);
    let words = String::from_iter(quoted.map(|c| if c.is_control() { ' ' } else { c }));
    let found = if text::is_binary(content) || words.starts_with(char::REPLACEMENT_CHARACTER) {
        "this is a binary file".into()
    } else {
        format!("the file starts with `{}` on line {line}", words.trim_end())
    };
    FormatError::UnknownFormat { found }
}
