//! The largest and the latest files that are read.

pub(super) use crate::geometry::MAX_PATCHES;

/// The latest version of `.bezier.ron`. It adds `uvs`, and is written only for sets that have them.
pub(super) const VERSION: u32 = 2;
/// The largest file. A file is read whole, so this bounds the memory that a wrong file can take.
pub(crate) const MAX_FILE_BYTES: u64 = 256 << 20;
