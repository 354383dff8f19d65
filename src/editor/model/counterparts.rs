//! Finds the patches that mirror images replace, so that their parts and textures can be kept.
//!
//! A counterpart has the same control points within a tolerance, in any of the eight ways in which a
//! grid can be laid out. Candidates are sorted by their centres along one direction, and searched there.

use std::ops::Range;

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use crate::geometry::{Net, Texture};
use crate::{BezierPatch, BezierPatchSet, PatchAxis};

/// Points match within this share of their patch's size, which allows for a half that was rounded or
/// placed by hand.
const TOLERANCE: f32 = 0.01;
/// A direction of less than unit length, oblique so that the rows of a regular grid differ along it.
const SORT_DIRECTION: Vec3 = vec3(0.71, 0.53, 0.37);

/// Gives each of the `images` in `set` the part and the texture of its counterpart in `replaced`. One that
/// has none keeps its texture, and is named like the other images from its part. Also returns how many
/// patches of `replaced` were no counterpart.
pub fn inherit(
    set: &BezierPatchSet,
    images: Range<usize>,
    replaced: &BezierPatchSet,
) -> (BezierPatchSet, usize) {
    let mut sorted = Vec::from_iter(replaced.nets().map(sort_key).zip(0..));
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut is_taken = vec![false; replaced.len()];
    let mut found = HashMap::new();
    let mut names = HashMap::new();
    for image in images.clone() {
        let net = set.net(image);
        let [min, max] = net.control_aabb();
        let tolerance = TOLERANCE * min.distance(max);
        let key = sort_key(net);
        let near = sorted[sorted.partition_point(|other| other.0 < key - tolerance)..]
            .iter()
            .take_while(|other| other.0 <= key + tolerance)
            .map(|other| other.1)
            .filter(|&other: &usize| !is_taken[other]);
        let fits =
            near.filter_map(|other| Some((other, fit(net, replaced.net(other), tolerance)?)));
        if let Some((other, fit)) = fits.min_by(|a, b| a.1.error.total_cmp(&b.1.error)) {
            is_taken[other] = true;
            let part = replaced.part_of(other);
            names.entry(set.part_of(image)).or_insert(part);
            found.insert(image, (part, fit.texture));
        }
    }
    let mut result = set.with_layouts(|patch, layout, _| {
        if let Some((_, texture)) = found.get(&patch) {
            layout.texture = texture.clone();
        }
    });
    for image in images {
        let own = found.get(&image).map(|(part, _)| part);
        if let Some(&part) = own.or(names.get(&set.part_of(image))) {
            result
                .set_part(image, part)
                .expect("the patch is in the set");
        }
    }
    (result, replaced.len() - found.len())
}

/// The position of a patch's centre along [`SORT_DIRECTION`].
fn sort_key(net: Net) -> f32 {
    let [min, max] = net.control_aabb();
    min.midpoint(max).dot(SORT_DIRECTION)
}

/// How well one patch matches another.
struct Match {
    /// The greatest distance between corresponding points, plus a penalty if the patches face
    /// opposite ways.
    error: f32,
    /// The patch's texture, laid out like the other patch.
    texture: Texture,
}

/// The best of the eight orientations of `other` on `net`, if all its points are then within
/// `tolerance`.
fn fit(net: Net, other: Net, tolerance: f32) -> Option<Match> {
    if net.point_count() != other.point_count()
        || !net.control_aabb()[0].abs_diff_eq(other.control_aabb()[0], tolerance)
    {
        return None;
    }
    // The three bits of `way` reverse u, reverse v and transpose, which gives the eight
    // orientations.
    let laid = |way: u8| {
        let mut patch = BezierPatch::from_net(other);
        for (bit, axis) in [(1, PatchAxis::U), (2, PatchAxis::V)] {
            if way & bit != 0 {
                patch = patch.reversed(axis);
            }
        }
        let is_transposed = way & 4 != 0;
        let before = patch.net().layout.texture.clone();
        if is_transposed {
            patch = patch.transposed();
        }
        let gaps = net
            .points()
            .zip(patch.points())
            .map(|(a, &b)| a.distance(b));
        let gap = gaps.fold(0.0, f32::max);
        if patch.net().size() != net.size() || gap > tolerance {
            return None;
        }
        let texture = match before {
            // In a rectangle s follows u, so it cannot keep the picture in place when u and v are swapped.
            Texture::Rectangle([a, c]) if is_transposed => {
                Texture::between([a, a.with_y(c.y), c, a.with_x(c.x)], net.size()).ok()?
            }
            _ => patch.net().layout.texture.clone(),
        };
        // Each of the three changes swaps front and back. An odd number of them is penalised, so
        // that a match which faces the same way wins.
        let error = gap + tolerance * (way.count_ones() % 2) as f32;
        Some(Match { error, texture })
    };
    (0..8)
        .filter_map(laid)
        .min_by(|a, b| a.error.total_cmp(&b.error))
}
