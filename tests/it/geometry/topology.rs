//! Sets from points and indices, and what edits do to those indices.

use bevy::math::{Affine2, Affine3A};
use bevy::prelude::*;
use bevy_bezier_surface::ShapeError;
use bevy_bezier_surface::prelude::*;
use fastrand::Rng;

use crate::support::{allocations, assert_says, random, tile};

const SQUARE: [Vec3; 4] = [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::ONE];
const QUAD: [[u32; 2]; 2] = [[0, 1], [2, 3]];

#[test]
fn a_set_from_indices_keeps_its_points_as_they_were_given() {
    let points = [&SQUARE[..], &SQUARE, &[Vec3::Z]].concat();
    let patches = [
        vec![vec![7, 6], vec![5, 4]],
        vec![vec![0, 1, 1], vec![2, 3, 3]],
    ];
    let set = BezierPatchSet::from_indices(points.clone(), &patches).unwrap();
    assert_eq!(set.points(), points);
    assert_eq!(set.point_indices(0).unwrap(), [7, 6, 5, 4]);
    assert_eq!(set.patch(1).unwrap().degree(PatchAxis::U), 2);
    assert_eq!(set.patch(0).unwrap().point(1.0, 0.0), Vec3::Y);
    assert_eq!(set.connected_to(&[0]), [0]);
    assert_eq!(
        crate::format::ron::read(set.to_ron().unwrap()).unwrap(),
        set
    );
}

#[test]
fn bad_points_and_indices_are_errors_that_name_the_cause() {
    let second = |rows: Vec<Vec<u32>>| {
        BezierPatchSet::from_indices(SQUARE, [vec![vec![0, 1], vec![2, 3]], rows])
    };
    assert_says(
        second(vec![vec![0, 1], vec![2, 4]]),
        &["patch 1", "index 4"],
    );
    assert_says(second(vec![vec![0, 1], vec![2]]), &["patch 1", "row 1"]);
    assert_says(second(vec![vec![0; 33]; 2]), &["patch 1", "33"]);
    assert_says(second(vec![]), &["patch 1", "found 0"]);
    assert_says(
        BezierPatchSet::from_indices([Vec3::X, Vec3::NAN], [QUAD]),
        &["point 1"],
    );
    let counted = BezierPatchSet::from_indices(SQUARE, std::iter::repeat_n(QUAD, 1_000_001));
    assert_eq!(counted.err(), Some(ShapeError::TooManyPatches));
    let endless = BezierPatchSet::from_indices(SQUARE, std::iter::from_fn(|| Some(QUAD)));
    assert_eq!(endless.err(), Some(ShapeError::TooManyPatches));
}

#[test]
fn a_split_leaves_a_detached_patch_apart_and_its_seams_closed() {
    let mut set = BezierPatchSet::from_iter([0.0, 3.0, 6.0].map(tile));
    set.detach(&[2]).unwrap();
    let mut across = set.clone();
    set.split(0, PatchAxis::U, 0.5).unwrap();
    assert_eq!(set.connected_to(&[0]), [0, 1, 2]);
    across.split(0, PatchAxis::V, 0.5).unwrap();
    assert_eq!(across.connected_to(&[0]), [0, 1, 2, 3]);
    assert_eq!(across.connected_to(&[4]), [4, 5]);
    assert_eq!(across.seams().len(), 7);
}

#[test]
fn a_point_is_followed_through_a_weld_and_past_a_copy_of_its_patch() {
    let mut old = BezierPatchSet::from_iter([0.0, 3.0].map(tile));
    old.duplicate(&[0]).unwrap();
    for (removed, stays, now) in [(0, 2, 1), (2, 0, 0)] {
        let mut new = old.clone();
        new.remove_patch(removed).unwrap();
        let map = new.index_map_from(&old);
        let inner = |set: &BezierPatchSet, patch| set.point_indices(patch).unwrap()[5] as usize;
        assert_eq!(map[inner(&old, removed)], None);
        assert_eq!(map[inner(&old, stays)], Some(inner(&new, now)));
    }

    let mut old = BezierPatchSet::from_iter([0.0, 3.0].map(tile));
    old.detach(&[0]).unwrap();
    let corner = old.point_indices(0).unwrap()[3] as usize;
    old.points_mut()[corner].x += 1e-4;
    let mut new = old.clone();
    new.weld(1e-3).unwrap();
    assert_eq!(new.points().len(), 28);
    for (point, to) in old.points().iter().zip(new.index_map_from(&old)) {
        let stayed = new.points().iter().position(|other| other == point);
        assert_eq!(to, stayed);
    }
}

/// For each point, the part whose patches use it. Panics if those of two parts do.
fn owners(set: &BezierPatchSet) -> Vec<Option<&str>> {
    let mut owners = vec![None; set.points().len()];
    for patch in 0..set.len() {
        let part = set.part_of(patch).unwrap();
        for &index in set.point_indices(patch).unwrap() {
            assert_eq!(
                *owners[index as usize].get_or_insert(part),
                part,
                "point {index}"
            );
        }
    }
    owners
}

#[test]
fn random_edits_keep_apart_what_was_apart_and_their_points_are_followed() {
    let mut rng = Rng::with_seed(25);
    let mut edits = 0;
    for case in 0..60 {
        let patches = random::sheet(&mut rng, 3, 3, 0.3, case % 2 == 0);
        let mut set = random::shuffled(&mut rng, patches);
        // Each part is detached, so a point is known by its position and its part.
        for patch in 0..set.len() {
            set.set_part(patch, Some(["a", "b", "c"][rng.usize(..3)]))
                .unwrap();
        }
        for name in ["a", "b"] {
            let part = (0..set.len()).filter(|&patch| set.part_of(patch) == Some(name));
            set.detach(&Vec::from_iter(part)).unwrap();
        }
        for _ in 0..6 {
            let old = set.clone();
            let patch = rng.usize(..set.len());
            let axis = [PatchAxis::U, PatchAxis::V][rng.usize(..2)];
            let mirror = Affine3A::from_scale(vec3(-1.0, 1.0, 1.0));
            let kind = rng.u8(..8);
            let result = match kind {
                0 => (old.clone().flipped().transformed(mirror)).map(|mirrored| set = mirrored),
                1 => set.split(patch, axis, 0.2 + 0.6 * rng.f32()),
                2 => set.raise_degree(patch, axis),
                3 => set.lower_degree(patch, axis).map(drop),
                4 => set.remove_patch(patch),
                5 => set.flip_patch(patch),
                6 => set.transform_texture(&[patch], Affine2::from_angle(1.0)),
                _ => set.scale_weight(rng.usize(..set.points().len()), 1.0),
            };
            edits += usize::from(result.is_ok());

            let what = format!("edit {kind} in case {case}");
            let now = Vec::from_iter(set.points().iter().copied().zip(owners(&set)));
            // What was together stays so: no part has two points in one place.
            assert!(
                (0..now.len()).all(|k| !now[..k].contains(&now[k])),
                "{what}"
            );
            let before = old.points().iter().zip(owners(&old));
            let map = set.index_map_from(&old);
            assert_eq!(map.len(), old.points().len());
            for ((&point, owner), to) in before.zip(map) {
                let point = if kind == 0 {
                    mirror.transform_point3(point)
                } else {
                    point
                };
                assert_eq!(
                    to,
                    now.iter().position(|&new| new == (point, owner)),
                    "{what}"
                );
            }
        }
    }
    assert!(edits > 300, "{edits}");
}

#[test]
fn new_points_copy_no_patch_and_a_loop_of_edits_copies_each_once() {
    let set = BezierPatchSet::from_iter((0..300u16).map(|k| tile(3.0 * f32::from(k))));
    let mut copy = set.clone();
    let moving = allocations::during(|| copy.points_mut()[0].y += 1.0);
    assert!(moving < 5, "{moving}");
    let editing = allocations::during(|| {
        for patch in 0..300 {
            copy.set_part(patch, Some("floor")).unwrap();
            copy.flip_patch(patch).unwrap();
        }
    });
    assert!(editing < 3 * 300, "{editing}");
    assert_eq!(set.part_names().count(), 0);
}
