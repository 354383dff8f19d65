//! The heap that a resting instance takes beyond a plain mesh entity.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed};

use bevy_bezier_surface::prelude::*;

use crate::Ratios;
use crate::frames::{Kind, new_app, teapot_spawner};

/// Off while anything is timed, so that the peers' allocations are not slowed.
static COUNTING: AtomicBool = AtomicBool::new(false);
static BYTES: AtomicIsize = AtomicIsize::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count(change: isize) {
    if COUNTING.load(Relaxed) {
        BYTES.fetch_add(change, Relaxed);
    }
}

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        unsafe { System.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        unsafe { System.dealloc(pointer, layout) }
    }
}

pub fn resting_instance() -> Ratios {
    let heap = |kind: Kind, count: u16| {
        BYTES.store(0, Relaxed);
        COUNTING.store(true, Relaxed);
        let mut app = new_app(kind);
        let spawn = teapot_spawner(&mut app, kind, BezierLod::default());
        // In batches, because the tables that new entities pass through keep their largest size.
        for k in 0..count {
            spawn(&mut app, k);
            if k % 512 == 0 {
                app.update();
            }
        }
        (0..5).for_each(|_| app.update());
        COUNTING.store(false, Relaxed);
        BYTES.load(Relaxed)
    };
    let [ours, plain] =
        [Kind::Bezier, Kind::Plain].map(|kind| (heap(kind, 32_768) - heap(kind, 16_384)) / 16_384);
    println!(
        "bytes a resting instance with LOD: {} beyond a plain mesh entity's {plain}",
        ours - plain
    );
    assert!(
        ours - plain < 512,
        "a resting instance takes too much memory"
    );
    Vec::new()
}
