//! The limits on the size of a mesh.

/// The most segments along one side of a patch.
pub const MAX_SEGMENTS: u32 = 1 << MAX_DEPTH;

/// The most vertices in one mesh.
pub const MAX_VERTICES: usize = 16_000_000;

/// The greatest depth, at which one patch has a million vertices.
pub(crate) const MAX_DEPTH: u8 = 10;
