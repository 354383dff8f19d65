//! Reads and writes a [`BezierPatchSet`]: the `.bezier.ron` format, and the imported ones.
//!
//! Reading has three steps. `text` decodes the bytes, `read` picks a parser by how the text starts,
//! and `settings` turns, scales and welds the result. A file's name never decides its format. No
//! input may cause a panic, and no count in a file is trusted before its data has been seen.

mod counted;
mod error;
mod file;
mod geomview;
mod indexed;
pub(crate) mod known;
mod limits;
mod map;
mod numbers;
mod patch_serde;
mod ron_read;
mod ron_write;
mod settings;
mod text;

use std::sync::LazyLock;

pub use error::FormatError;
pub use map::map_without_patches;
pub use settings::{FirstIndex, ImportSettings, Winding};

#[cfg(feature = "editor")]
pub(crate) use file::replace_file;
pub(crate) use limits::MAX_FILE_BYTES;

use crate::geometry::BezierPatchSet;
use error::unknown_format;
use numbers::NumberText;
use settings::Conventions;
use text::Text;

/// A file with this text is taken for a map, even if its start is damaged.
const MAP_MARKER: &str = "patchDef";
/// A file with this text is taken for `.bezier.ron`, even if its start is damaged.
const RON_MARKER: &str = "patches: [";

impl BezierPatchSet {
    /// Reads a `.bezier.ron` file, the patches of a Quake 3 or Doom 3 `.map`, or a Newell, `.bpt`,
    /// indexed, CS184 or Geomview patch file. The content decides which.
    ///
    /// ```
    /// # use bevy_bezier_surface::{ImportSettings, prelude::*};
    /// let file = b"(patches: [(points: [[(0, 0, 0), (1, 0, 0)], [(0, 1, 0), (1, 1, 1)]])])";
    /// let set = BezierPatchSet::from_bytes(file, &ImportSettings::default())?;
    /// assert_eq!(set.len(), 1);
    /// # Ok::<(), bevy_bezier_surface::FormatError>(())
    /// ```
    ///
    /// # Errors
    /// If the file is malformed, is in another format, or is past 256 MiB or a million patches.
    pub fn from_bytes(bytes: &[u8], settings: &ImportSettings) -> Result<Self, FormatError> {
        if bytes.len() as u64 > MAX_FILE_BYTES {
            return Err(FormatError::TooLarge);
        }
        let text = text::decode(bytes);
        let (set, conventions) = read(bytes, &text, settings).map_err(|error| {
            // A syntax error would mislead if the file is in a format that is not read at all.
            let code = text::skip_comments(&text.content);
            match known::identify(bytes, &text.content, code) {
                Some(name) => FormatError::UnknownFormat {
                    found: format!("this is {name}"),
                },
                None if text::is_binary(&text.content) && !has_format_marker(&text.content) => {
                    unknown_format(&text.content)
                }
                None => error,
            }
        })?;
        // The decoded text can be as large as the file, and a weld needs memory too.
        drop(text);
        settings.apply(set, conventions)
    }

    /// The Utah Teapot, modelled by Martin Newell at the University of Utah: 32 bicubic patches in
    /// the parts `body`, `handle`, `spout` and `lid`. It stands on y = 0 and is 3.15 high.
    pub fn teapot() -> Self {
        static TEAPOT: LazyLock<BezierPatchSet> = LazyLock::new(|| {
            let file = include_bytes!("../assets/teapot.bezier.ron");
            BezierPatchSet::from_bytes(file, &ImportSettings::default())
                .expect("the teapot is valid")
        });
        TEAPOT.clone()
    }
}

/// Hands the text to the reader of the format that it starts like. `text` is the decoded `bytes`.
fn read(
    bytes: &[u8],
    text: &Text,
    settings: &ImportSettings,
) -> Result<(BezierPatchSet, Conventions), FormatError> {
    let content = &*text.content;
    let start = text::skip_comments(content);
    let as_ron = || Ok((ron_read::read(text)?, Conventions::Native));
    let as_map = || {
        let file = text::decode_with_legacy(bytes);
        Ok((map::read(&file, settings.keep_undrawn)?, Conventions::Map))
    };
    if text::is_ron(content) {
        as_ron()
    } else if start.is_empty() {
        let message = "the file is empty: expected a patch count, a keyword or RON";
        Err(FormatError::at_line(1, message))
    } else if let Some((header, rest)) = geomview::find_header(start) {
        let source = NumberText::new(content, rest).without_closing_braces();
        Ok((geomview::read(header, source)?, Conventions::Unspecified))
    } else if map::is_map(content) {
        as_map()
    } else if counted::is_counted(start) {
        let set = counted::read(NumberText::new(content, start), settings.first_index)?;
        Ok((set, Conventions::Unspecified))
    } else if content.contains(MAP_MARKER) {
        // Its start is damaged, and the reader will say how.
        as_map()
    } else if content.contains(RON_MARKER) {
        as_ron()
    } else {
        Err(unknown_format(content))
    }
}

/// Whether the text has a word of a map or of `.bezier.ron`, however damaged the rest is.
fn has_format_marker(content: &str) -> bool {
    content.contains(MAP_MARKER) || content.contains(RON_MARKER)
}
