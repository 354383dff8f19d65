//! Independent mathematics, mesh checks, random shapes and an app without a window.

pub mod allocations;
pub mod app;
pub mod hausdorff;
pub mod logs;
pub mod mesh;
pub mod random;
pub mod reference;

use bevy::prelude::*;
use bevy_bezier_surface::prelude::*;

use reference::Reference;

pub fn reference(patch: &BezierPatch) -> Reference {
    Reference::new(
        patch.points(),
        patch.weights(),
        patch.degree(PatchAxis::U) + 1,
    )
}

#[track_caller]
pub fn assert_near(found: Vec3, expected: Vec3, tolerance: f32) {
    assert!(
        found.distance(expected) <= tolerance,
        "found {found}, expected {expected} ± {tolerance}"
    );
}

#[track_caller]
pub fn assert_close(found: f32, expected: f32, tolerance: f32) {
    assert!(
        (found - expected).abs() <= tolerance,
        "found {found}, expected {expected} ± {tolerance}"
    );
}

/// Asserts that an error's message has every one of `words`.
#[track_caller]
pub fn assert_says<T, E: std::fmt::Display>(result: Result<T, E>, words: &[&str]) {
    let Err(error) = result else {
        panic!("expected an error that says {words:?}")
    };
    let message = error.to_string();
    assert!(
        words.iter().all(|word| message.contains(word)),
        "`{message}` should say {words:?}"
    );
}

/// An arch, 3 wide, whose left border is at `x`.
pub fn tile(x: f32) -> BezierPatch {
    let row =
        |r: usize| [0.0, 1.0, 2.0, 3.0].map(|c| vec3(x + c, [0.0, 2.0, 2.0, 0.0][r], -(r as f32)));
    BezierPatch::bicubic([0, 1, 2, 3].map(row))
}

/// An even grid of (u, v), borders included.
pub fn grid(steps: u32) -> impl Iterator<Item = (f32, f32)> {
    let at = move |k: u32| k as f32 / steps as f32;
    (0..=steps).flat_map(move |j| (0..=steps).map(move |i| (at(i), at(j))))
}

/// One of the eight ways to lay a patch's net over the same surface.
pub fn orient(mut patch: BezierPatch, way: u8) -> BezierPatch {
    if way & 1 != 0 {
        patch = patch.reversed(PatchAxis::U);
    }
    if way & 2 != 0 {
        patch = patch.reversed(PatchAxis::V);
    }
    if way & 4 != 0 {
        patch.transposed()
    } else {
        patch
    }
}

/// The same surface with every weight multiplied.
pub fn reweighted(patch: BezierPatch, factor: f32) -> BezierPatch {
    let ones = vec![1.0; patch.points().len()];
    let weights: Vec<f32> = patch
        .weights()
        .unwrap_or(&ones)
        .iter()
        .map(|w| w * factor)
        .collect();
    let columns = patch.degree(PatchAxis::U) + 1;
    patch.with_weights(weights.chunks(columns)).unwrap()
}
