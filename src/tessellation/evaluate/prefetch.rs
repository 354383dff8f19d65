//! Asks for vertex memory before it is written. A game's frame pushes meshes out of the cache,
//! and each is too short for the processor to learn the pattern in time.

use super::basis::LANES;

/// How many vertices ahead of its stores the kernel asks for.
const AHEAD: usize = 64;

/// For the kernel, as it stores the block that starts at vertex `at`.
#[inline(always)]
pub(super) fn prefetch_ahead(values: &[[f32; 3]], at: usize) {
    prefetch(values.as_ptr().wrapping_add(at + AHEAD), LANES);
}

/// A hint reads nothing, so it may point past the end of a mesh.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn prefetch<T>(first: *const T, count: usize) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    const CACHE_LINE: usize = 64;
    fearless_simd::kernel!(
        #[inline(always)]
        fn hint(sse2: Sse2, line: *const i8) {
            _mm_prefetch::<_MM_HINT_T1>(line);
        }
    );
    if let Some(sse2) = fearless_simd::Level::baseline().as_sse2() {
        for line in 0..(size_of::<T>() * count).div_ceil(CACHE_LINE) {
            hint(sse2, first.wrapping_byte_add(CACHE_LINE * line).cast());
        }
    }
}

/// Stable Rust has no such hint for other processors.
#[cfg(not(target_arch = "x86_64"))]
fn prefetch<T>(_: *const T, _: usize) {}
