//! What symmetry keeps of the half that it replaces.

use bevy::math::Affine3A;

use super::*;

/// Two matching curved patches, of which `lay` lays out the left one, with other textures.
fn lamps(lay: impl Fn(BezierPatch) -> BezierPatch) -> BezierPatchSet {
    let heights = [[0.0, 0.3, 0.1], [0.2, 1.0, 0.4]];
    let right = BezierPatch::from_heights(Rect::new(1.0, 0.0, 3.0, 1.0), heights).unwrap();
    let mirror = Affine3A::from_scale(vec3(-1.0, 1.0, 1.0));
    let left = lay(right.clone().transformed(mirror).unwrap());
    let mut set = BezierPatchSet::from_iter([left, right]);
    let elsewhere = bevy::math::Affine2::from_scale_angle_translation(vec2(2.0, 3.0), 0.0, Vec2::X);
    set.transform_texture(&[0], elsewhere).unwrap();
    set.set_part(0, Some("left_lamp")).unwrap();
    set.set_part(1, Some("right_lamp")).unwrap();
    set
}

/// Asserts that all over `before`, `after` has the same part and texture coordinates.
#[track_caller]
fn assert_looks_alike(after: &BezierPatchSet, before: &BezierPatchSet) {
    for (at, patch) in before.patches().enumerate() {
        for (u, v) in [(0.1, 0.2), (0.8, 0.3), (0.6, 0.9)] {
            let hit = after.closest_point(patch.point(u, v), 1e-3).unwrap();
            let uv = after
                .patch(hit.patch)
                .unwrap()
                .texture_coordinates(hit.uv.x, hit.uv.y);
            assert!(
                uv.abs_diff_eq(patch.texture_coordinates(u, v), 2e-3),
                "patch {at}"
            );
            assert_eq!(after.part_of(hit.patch), before.part_of(at));
        }
    }
}

#[test]
fn matching_halves_keep_their_names_and_textures_however_their_patches_lie() {
    let ways: [fn(BezierPatch) -> BezierPatch; 5] = [
        |patch| patch,
        BezierPatch::flipped,
        BezierPatch::transposed,
        |patch| patch.reversed(PatchAxis::V),
        |patch| patch.transposed().flipped(),
    ];
    let sets = ways.map(|lay| (lamps(lay), 0)).into_iter();
    for (set, axis) in sets.chain([
        (BezierPatchSet::teapot(), 2),
        (Primitive::Plane.set().unwrap(), 0),
    ]) {
        let mut app = app_editing(set.clone());
        edit(&mut app, Edit::Symmetry(Some(Symmetry(axis))));
        assert_looks_alike(&edited(&app), &set);
    }
}

#[test]
fn later_edits_keep_each_halfs_names_and_textures() {
    let set = lamps(BezierPatch::flipped);
    let mut app = app_editing(set.clone());
    edit(&mut app, Edit::Symmetry(Some(Symmetry(0))));
    select(&mut app, [Pick::Patch(1)]);
    for command in [
        Edit::Strips(PatchAxis::U, StripChange::Split(0.3)),
        Edit::Strips(PatchAxis::V, StripChange::Raise),
        Edit::Flip,
        Edit::Detach,
        Edit::Weld(0.01),
        Edit::Duplicate,
        Edit::Delete,
        Edit::Symmetry(None),
        Edit::Symmetry(Some(Symmetry(0))),
    ] {
        edit(&mut app, command);
        assert_looks_alike(&edited(&app), &set);
    }
    assert_eq!(edited(&app).len(), 4);

    select_where(&mut app, |point| point.x > 0.0);
    edit(&mut app, Edit::NamePart("starboard".into()));
    edit(&mut app, Edit::RepeatTexture(Vec2::splat(2.0)));
    assert_eq!(
        Vec::from_iter(edited(&app).part_names()),
        ["starboard", "left_lamp"]
    );
    assert_looks_alike(&edited(&app), &set.part("left_lamp").unwrap());
}

#[test]
fn symmetry_names_the_parts_that_it_removes() {
    let mut app = app_editing(BezierPatchSet::teapot());
    edit(&mut app, Edit::Symmetry(Some(Symmetry(0))));
    assert_tells(&app, "removed: 4. Parts that are gone: handle.");
}

#[test]
fn symmetry_selects_the_patch_that_it_names() {
    // The first plane is split before the second is found to be in the way.
    let mut app = two_planes();
    shift(&mut app, Vec3::NEG_X * 2.0);
    select(&mut app, []);
    edit(&mut app, Edit::Symmetry(Some(Symmetry(0))));
    assert_complains(&app, "patch 1 crosses");
    assert_eq!(model(&app).selection.patches(), [1]);
}

#[test]
fn a_texture_cannot_be_repeated_away() {
    let mut app = two_planes();
    let before = edited(&app);
    edit(&mut app, Edit::RepeatTexture(vec2(0.0, 1.0)));
    assert_complains(&app, "erase");
    assert!(edited(&app) == before);
}
