//! Asks for vertex memory before it is written. A game's frame pushes meshes out of the cache,
//! and each is too short for the processor to learn the pattern in time.

use std::marker::PhantomData;
use std::ptr::without_provenance;

use bevy::mesh::{Mesh, VertexAttributeValues};

use super::basis::LANES;

/// How many vertices ahead of its stores the kernel asks for.
const AHEAD: usize = 64;
/// It asks for this many vertices of the next mesh with each row, up to that row.
const PER_ROW: usize = 16;
const LEAD_ROWS: usize = 16;

/// For the kernel, as it stores the block that starts at vertex `at`.
#[inline(always)]
pub(super) fn prefetch_ahead(values: &[[f32; 3]], at: usize) {
    prefetch(values.as_ptr().wrapping_add(at + AHEAD), LANES);
}

/// Where the positions and normals of a mesh were last found. To look them up again would be to
/// wait for the very memory that is to be asked for. An address that is out of date does no harm.
#[derive(Clone, Copy, Default)]
pub(crate) struct Footprint([Addresses; 2]);

#[derive(Clone, Copy, Default)]
struct Addresses {
    /// In the mesh's table of attributes.
    entry: usize,
    vertices: usize,
}

impl Footprint {
    pub fn of(mesh: &Mesh) -> Self {
        let addresses = |attribute| {
            let values = mesh.try_attribute(attribute).ok()?;
            Some(Addresses {
                entry: std::ptr::from_ref(values).addr(),
                vertices: values.as_float3()?.as_ptr().addr(),
            })
        };
        let attributes = [Mesh::ATTRIBUTE_POSITION, Mesh::ATTRIBUTE_NORMAL];
        Self(attributes.map(|attribute| addresses(attribute).unwrap_or_default()))
    }

    /// Asks for one line of each page that the first vertices lie in. Finding a page stalls the
    /// processor, but it finds several at once if this is called for many meshes in a row.
    #[inline]
    pub fn prefetch_pages(&self) {
        for Addresses { entry, vertices } in self.0 {
            let last = vertices.wrapping_add(size_of::<[f32; 3]>() * (LEAD_ROWS + 1) * PER_ROW);
            for address in [entry, vertices, last] {
                prefetch::<u8>(without_provenance(address), 1);
            }
        }
    }

    /// Asks for the mesh's table of attributes.
    #[inline]
    pub fn prefetch_entries(&self) {
        for Addresses { entry, .. } in self.0 {
            prefetch::<VertexAttributeValues>(without_provenance(entry), 3);
        }
    }

    /// Asks for a few vertices with each row of the mesh before. To ask for all at once would stall.
    #[inline(always)]
    pub(super) fn prefetch_with_row(&self, row: usize) {
        for Addresses { vertices, .. } in self.0 {
            let first = without_provenance::<[f32; 3]>(vertices);
            prefetch(first.wrapping_add(row.min(LEAD_ROWS) * PER_ROW), PER_ROW);
        }
    }
}

/// Where a value was last found. Like a [`Footprint`], it may be out of date.
#[derive(Default)]
pub(crate) struct Whereabouts<T>(usize, PhantomData<fn() -> T>);

impl<T> Whereabouts<T> {
    #[inline]
    pub fn of(value: &T) -> Self {
        Self(std::ptr::from_ref(value).addr(), PhantomData)
    }

    #[inline]
    pub fn prefetch(&self) {
        if self.0 != 0 {
            prefetch::<T>(without_provenance(self.0), 1);
        }
    }
}

/// Asks for a value that will be read soon.
#[inline]
pub(crate) fn prefetch_value<T>(value: &T) {
    prefetch(value, 1);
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
