//! What each operation makes, and that it touches only the selection.

mod extrusion;
mod manual;
mod symmetry;
mod winding;

use super::*;
use crate::BridgeShape;
use crate::editor::model::selection::Pivot;
use crate::editor::model::symmetry::Symmetry;
use crate::geometry::StripChange;

fn two_planes() -> App {
    let mut app = app_editing(default());
    (0..2).for_each(|_| edit(&mut app, Edit::Add(Primitive::Plane)));
    app
}

fn shift(app: &mut App, offset: Vec3) {
    send(app, Command::Move(Motion::by(offset)));
}

fn points_where(app: &App, holds: impl Fn(Vec3) -> bool) -> Vec<Pick> {
    (0..edited(app).points().len())
        .filter(|&at| holds(edited(app).points()[at]))
        .map(Pick::Point)
        .collect()
}

fn select_where(app: &mut App, holds: impl Fn(Vec3) -> bool) {
    let points = points_where(app, holds);
    select(app, points);
}

#[track_caller]
fn assert_tells(app: &App, words: &str) {
    let status = &workspace(app).status;
    assert!(
        matches!(status, Some(Ok(news)) if news.contains(words)),
        "{status:?}"
    );
}

#[test]
fn commands_for_patches_take_only_those_that_are_wholly_selected() {
    let (teapot, mut app) = (
        BezierPatchSet::teapot(),
        app_editing(BezierPatchSet::teapot()),
    );
    let tip = points_where(&app, |point| point.x > 3.0 && point.y > 2.3);
    select(&mut app, tip);
    for command in [Edit::Delete, Edit::NamePart("tip".into())] {
        edit(&mut app, command);
        assert_complains(&app, "select a whole patch");
    }
    assert!(edited(&app) == teapot);

    send(&mut app, Command::Select(SelectionChange::Part));
    edit(&mut app, Edit::Delete);
    assert_eq!(
        Vec::from_iter(edited(&app).part_names()),
        ["body", "handle", "lid"]
    );
    assert_eq!(edited(&app).len(), 28);
    send(&mut app, Command::History(HistoryDirection::Undo));
    assert_eq!(model(&app).selection.patches().len(), 4);
}

#[test]
fn pieces_that_touch_stay_apart_until_they_are_welded() {
    let mut app = two_planes();
    let first = edited(&app).patch(0);
    shift(&mut app, Vec3::NEG_X * 0.25);
    assert_eq!(edited(&app).seams().len(), 1);
    edit(
        &mut app,
        Edit::Strips(PatchAxis::V, StripChange::Split(0.5)),
    );
    shift(&mut app, Vec3::Y);
    assert_eq!((edited(&app).len(), edited(&app).patch(0)), (3, first));

    shift(&mut app, Vec3::NEG_Y);
    send(&mut app, Command::Select(SelectionChange::All));
    edit(&mut app, Edit::Weld(0.01));
    assert_eq!(
        (edited(&app).len(), edited(&app).connected_to(&[0]).len()),
        (4, 4)
    );
    select(&mut app, [Pick::Patch(0)]);
    edit(&mut app, Edit::Detach);
    shift(&mut app, Vec3::Y);
    assert_eq!(
        edited(&app)
            .points()
            .iter()
            .filter(|point| point.y == 1.0)
            .count(),
        16
    );
    assert_eq!(edited(&app).seams().len(), 2);
}

#[test]
fn two_borders_of_different_degrees_are_welded_halfway_or_bridged() {
    for (command, patches, area) in [
        (Edit::Weld(0.01), 2, 8.5),
        (Edit::Bridge(BridgeShape::Smooth), 3, 8.5),
    ] {
        let mut app = two_planes();
        edit(&mut app, Edit::Strips(PatchAxis::V, StripChange::Raise));
        select(&mut app, [border(0, Border::MaxU), border(1, Border::MinU)]);
        edit(&mut app, command);
        let set = edited(&app);
        assert_eq!(
            (set.connected_to(&[0]).len(), set.seams().len()),
            (patches, patches - 1)
        );
        assert!((set.area() - area).abs() < 1e-4);
    }
}

#[test]
fn an_extension_goes_on_again_and_again_and_joins_smoothly() {
    let mut app = app_editing(BezierPatchSet::teapot());
    select(&mut app, [Pick::Point(0)]);
    send(
        &mut app,
        Command::Select(SelectionChange::Line(PatchAxis::U)),
    );
    assert_eq!(model(&app).selection.free_borders().len(), 4);
    (0..3).for_each(|_| edit(&mut app, Edit::Extend));
    let set = edited(&app);
    let joins = Vec::from_iter(
        set.seams()
            .into_iter()
            .filter(|seam| seam.borders[1].patch >= 32),
    );
    assert!(set.len() == 44 && joins.len() == 24 && joins.iter().all(|seam| seam.is_smooth()));
    assert!(
        set.patch(32)
            .unwrap()
            .normal(0.5, 1.0)
            .dot(set.patch(0).unwrap().normal(0.5, 0.0))
            > 0.999
    );
}

#[test]
fn a_split_leaves_the_pieces_of_its_patch_selected() {
    let (teapot, mut app) = (
        BezierPatchSet::teapot(),
        app_editing(BezierPatchSet::teapot()),
    );
    select(&mut app, [Pick::Patch(4)]);
    edit(
        &mut app,
        Edit::Strips(PatchAxis::U, StripChange::Split(0.5)),
    );
    let &[first, second] = model(&app).selection.patches() else {
        panic!("not two")
    };
    for (piece, u) in [(first, 0.25), (second, 0.75)] {
        assert!(
            edited(&app)
                .patch(piece)
                .unwrap()
                .point(0.5, 0.5)
                .abs_diff_eq(teapot.patch(4).unwrap().point(u, 0.5), 1e-5)
        );
    }
}

#[test]
fn a_mirrored_copy_faces_outward_and_quarter_turns_are_exact() {
    let (teapot, mut app) = (
        BezierPatchSet::teapot(),
        app_editing(BezierPatchSet::teapot()),
    );
    send(&mut app, Command::Select(SelectionChange::All));
    edit(&mut app, Edit::Duplicate);
    edit(&mut app, Edit::Mirror(0, Pivot::Origin));
    send(
        &mut app,
        Command::Move(Motion::Rotate {
            pivot: Vec3::ZERO,
            axis: Vec3::Y,
            degrees: 90.0,
        }),
    );
    let moved = |at: Vec3| vec3(at.z, at.y, at.x);
    for (own, copy) in teapot.patches().zip(edited(&app).patches().skip(32)) {
        assert!(
            copy.normal(0.5, 0.5)
                .abs_diff_eq(moved(own.normal(0.5, 0.5)), 1e-5)
        );
        assert!(
            copy.flipped()
                .points()
                .iter()
                .copied()
                .eq(own.points().iter().copied().map(moved))
        );
    }
    assert!(edited(&app).patches().take(32).eq(teapot.patches()));
}

#[test]
fn a_soft_selection_fades_with_distance_and_leaves_other_pieces() {
    let mut app = two_planes();
    set_tools(&mut app, |tools| {
        (tools.is_soft, tools.soft_radius) = (true, 4.0 / 3.0)
    });
    drag(&mut app, 3, Vec3::Y);
    let heights = Vec::from_iter(edited(&app).points().iter().map(|point| point.y));
    assert!(Vec4::from_slice(&heights).abs_diff_eq(vec4(0.0, 0.0, 0.5, 1.0), 1e-5));
    assert_eq!(heights[16..], [0.0; 16]);
}

#[test]
fn symmetry_keeps_the_halves_alike_and_their_seam_closed_whichever_side_is_edited() {
    let mut app = app_editing(Primitive::Plane.set().unwrap());
    edit(&mut app, Edit::Symmetry(Some(Symmetry(0))));
    let left = points_where(&app, |point| point.x == -1.0);
    select(&mut app, left);
    shift(&mut app, vec3(-1.0, 1.0, 0.0));
    assert_eq!(
        points_where(&app, |point| point.x.abs() == 2.0 && point.y == 1.0).len(),
        8
    );
    let keel = points_where(&app, |point| point.x == 0.0);
    select(&mut app, keel);
    shift(&mut app, vec3(0.3, -1.0, 0.0));
    assert_eq!(
        points_where(&app, |point| point.x == 0.0 && point.y == -1.0).len(),
        4
    );

    // A transom, and then a deck.
    for (free, outline) in [(border(1, Border::MinV), 6), (border(0, Border::MaxU), 8)] {
        select(&mut app, [free]);
        let count = edited(&app).len();
        edit(&mut app, Edit::Bridge(BridgeShape::Straight));
        assert_eq!(edited(&app).len(), count + 2);
        assert!(edited(&app).free_borders().len() <= outline);
    }
    assert_eq!(edited(&app).free_borders().len(), 4);
}

#[test]
fn a_point_that_lands_on_the_seam_leaves_it_joined() {
    let mut app = app_editing(Primitive::Plane.set().unwrap());
    edit(&mut app, Edit::Symmetry(Some(Symmetry(0))));
    let corner = points_where(&app, |point| point == vec3(1.0, 0.0, 1.0));
    select(&mut app, corner);
    shift(&mut app, Vec3::NEG_X);
    let before = edited(&app);
    select(&mut app, [Pick::Patch(0)]);
    edit(&mut app, Edit::NamePart("hull".into()));
    assert_eq!(edited(&app).part_of(1), Some("hull"));
    assert_eq!(edited(&app).points(), before.points());
    assert_eq!(edited(&app).loose_borders(), before.loose_borders());
}

#[test]
fn a_point_joins_its_image_only_by_a_weld() {
    let mut app = app_editing(Primitive::Plane.set().unwrap());
    edit(&mut app, Edit::Symmetry(Some(Symmetry(0))));
    let (count, corner) = (
        edited(&app).points().len(),
        points_where(&app, |point| point == vec3(1.0, 0.0, 1.0)),
    );
    select(&mut app, corner);
    shift(&mut app, vec3(-1.0, 1.0, 0.0));
    edit(&mut app, Edit::Weight(2.0));
    assert_eq!(edited(&app).points().len(), count);
    edit(&mut app, Edit::Weld(0.01));
    assert_eq!(edited(&app).points().len(), count - 1);
}

#[test]
fn symmetry_says_which_patch_is_in_its_way() {
    let mut app = two_planes();
    shift(&mut app, Vec3::NEG_X * 2.0);
    edit(&mut app, Edit::Symmetry(Some(Symmetry(0))));
    assert_complains(&app, "crosses the plane");
    assert_eq!(edited(&app).len(), 2);
}

#[test]
fn a_texture_is_fitted_repeated_and_turned_on_the_selection_alone() {
    let mut app = two_planes();
    let other = edited(&app).patch(0);
    for command in [
        Edit::RepeatTexture(Vec2::splat(9.0)),
        Edit::FitTexture,
        Edit::TurnTexture(90.0),
        Edit::RepeatTexture(vec2(2.0, 3.0)),
    ] {
        edit(&mut app, command);
    }
    let patch = edited(&app).patch(1).unwrap();
    assert_eq!(
        [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)].map(|(u, v)| patch.texture_coordinates(u, v)),
        [Vec2::ZERO, vec2(0.0, 3.0), vec2(2.0, 0.0)]
    );
    assert_eq!(edited(&app).patch(0), other);
}
