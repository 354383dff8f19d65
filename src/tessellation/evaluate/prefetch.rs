//! Prefetches vertex memory before the kernel writes it.
//!
//! The rest of a game's frame pushes meshes out of the cache, and each mesh is too short for the
//! processor's own prefetcher to learn the pattern in time. No result depends on this file.

/// Prefetches a later block of `values`, while the kernel stores the one at vertex `at`. A prefetch
/// reads nothing, so it may point past the end of a mesh.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn prefetch_ahead(values: &[[f32; 3]], at: usize) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    /// How far ahead of its stores the kernel prefetches. The distance is empirical.
    const VERTICES_AHEAD: usize = 64;
    const CACHE_LINE: usize = 64;
    fearless_simd::kernel!(
        #[inline(always)]
        fn hint(sse2: Sse2, line: *const i8) {
            _mm_prefetch::<_MM_HINT_T1>(line);
        }
    );
    if let Some(sse2) = fearless_simd::Level::baseline().as_sse2() {
        // A block is 96 bytes, and so takes two cache lines.
        let block = values.as_ptr().wrapping_add(at + VERTICES_AHEAD);
        hint(sse2, block.cast());
        hint(sse2, block.wrapping_byte_add(CACHE_LINE).cast());
    }
}

/// Stable Rust has no prefetch for other processors.
#[cfg(not(target_arch = "x86_64"))]
pub(super) fn prefetch_ahead(_: &[[f32; 3]], _: usize) {}
