//! Bytes to [`BezierPatchSet`] and back: the `.bezier.ron` format and the imported ones.

mod counted;
mod error;
mod file;
mod geomview;
mod indexed;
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

use crate::geometry::BezierPatchSet;
use numbers::Source;
use settings::Origin;

/// The latest version of `.bezier.ron`. It adds `uvs`, and is written only for sets that have them.
const VERSION: u32 = 2;
pub(crate) const MAX_FILE_BYTES: u64 = 256 << 20;
const MAX_PATCHES: usize = 1_000_000;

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
    /// If the file is malformed, or is past 256 MiB or a million patches.
    pub fn from_bytes(bytes: &[u8], settings: &ImportSettings) -> Result<Self, FormatError> {
        if bytes.len() as u64 > MAX_FILE_BYTES {
            return Err(FormatError::TooLarge);
        }
        let text = text::decode(bytes);
        if text::is_ron(&text.content) {
            return settings.apply(ron_read::read(&text)?, Origin::Native);
        }
        let start = text::skip_comments(&text.content);
        if start.is_empty() {
            let message = "the file is empty: expected a patch count, a keyword or RON";
            return Err(FormatError::at_line(1, message));
        }
        let set = match geomview::find_header(start) {
            Some((header, rest)) => geomview::read(
                header,
                Source::new(&text.content, rest).without_closing_braces(),
            )?,
            None if map::is_map(&text.content) => {
                drop(text);
                return settings.apply(map::read(&text::decode_with_legacy(bytes))?, Origin::Map);
            }
            None => counted::read(Source::new(&text.content, start), settings.first_index)?,
        };
        settings.apply(set, Origin::Loose)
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
