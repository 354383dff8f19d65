//! Which side is the front, after joins and reflections.

use super::*;

/// Counts the seams between patches that face opposite ways.
pub(super) fn miswound_seams(set: &BezierPatchSet) -> usize {
    let start = |at: PatchBorder| {
        let uv = at.border.uv(0.25);
        set.patch(at.patch).unwrap().point(uv.x, uv.y)
    };
    // Borders run counter-clockwise, so those of patches that are wound alike run against each other.
    let seams = set.seams();
    let runs_alike = |borders: &[PatchBorder]| start(borders[0]).distance(start(borders[1])) < 1e-4;
    seams
        .iter()
        .filter(|seam| runs_alike(&seam.borders))
        .count()
}

/// By the divergence theorem, on a mesh. It is negative for a solid that is inside out.
pub(super) fn volume(set: &BezierPatchSet) -> f32 {
    let mesh = set.tessellate(default()).unwrap();
    let cone = |Triangle3d {
                    vertices: [a, b, c],
                }| a.dot(b.cross(c)) / 6.0;
    mesh.triangles().unwrap().map(cone).sum()
}

fn scale(app: &mut App, factors: Vec3) {
    let pivot = Vec3::ZERO;
    send(app, Command::Move(Motion::Scale { pivot, factors }));
}

/// An arch, and a copy so many times as wide, bridged at both rims.
pub(super) fn archway(factor: f32) -> App {
    let mut app = app_editing(default());
    edit(&mut app, Edit::Add(Primitive::Arch));
    edit(&mut app, Edit::Duplicate);
    scale(&mut app, vec3(factor, factor, 1.0));
    for z in [0.0, -2.0] {
        select_where(&mut app, |point| point.z == z);
        edit(&mut app, Edit::Bridge(BridgeShape::Straight));
    }
    app
}

#[test]
fn an_archway_of_two_shells_faces_outward_whichever_is_the_copy() {
    for factor in [1.4, 1.05, 0.7, 3.0, 0.2] {
        let set = edited(&archway(factor));
        assert_eq!((set.len(), miswound_seams(&set)), (8, 0));
        // The open feet lie in a plane through the origin, so they add nothing.
        let expected = std::f32::consts::PI * (factor * factor - 1.0).abs();
        assert!((volume(&set) / expected - 1.0).abs() < 0.01, "{factor}");
    }
}

#[test]
fn every_kind_of_join_flips_the_smaller_side_and_says_so() {
    let borders = || vec![border(0, Border::MaxU), border(1, Border::MaxU)];
    let ends = || [3, 7, 11, 15, 16, 20, 24, 28].map(Pick::Point).to_vec();
    let pieces = || vec![Pick::Patch(0), Pick::Patch(1)];
    for (gap, picks, command) in [
        (0.25, borders(), Edit::Bridge(BridgeShape::Smooth)),
        (0.25, borders(), Edit::Weld(0.01)),
        (0.001, ends(), Edit::Weld(0.01)),
        (0.001, pieces(), Edit::Weld(0.01)),
        (0.0, pieces(), Edit::Weld(0.01)),
    ] {
        let mut app = two_planes();
        shift(&mut app, Vec3::X * (gap - 0.25));
        edit(&mut app, Edit::Flip);
        select(&mut app, [0, 4, 8, 12].map(Pick::Point));
        shift(&mut app, Vec3::NEG_X * 20.0);
        select(&mut app, picks);
        edit(&mut app, command.clone());
        let set = edited(&app);
        assert_eq!(set.connected_to(&[0]).len(), set.len(), "{command:?} {gap}");
        assert!(
            set.patches().all(|patch| patch.normal(0.5, 0.5).y > 0.99),
            "{command:?} {gap}"
        );
        assert_tells(&app, "flipped");
    }
}

#[test]
fn a_negative_scale_leaves_whole_pieces_facing_outward() {
    let sphere = Primitive::Sphere.set().unwrap();
    for symmetry in [None, Some(Symmetry(0))] {
        for factors in [vec3(-1.0, 1.0, 1.0), vec3(1.0, -1.0, -1.0), Vec3::NEG_ONE] {
            let mut app = app_editing(sphere.clone());
            edit(&mut app, Edit::Symmetry(symmetry));
            send(&mut app, Command::Select(SelectionChange::All));
            let before = edited(&app);
            scale(&mut app, factors);
            assert!((volume(&edited(&app)) - volume(&sphere)).abs() < 1e-3);
            send(&mut app, Command::History(HistoryDirection::Undo));
            assert!(edited(&app) == before);
        }
    }
    let mut app = app_with(default());
    let lone = app.world_mut().spawn(BezierPatch::default()).id();
    send(&mut app, Command::EditSurface(lone));
    send(&mut app, Command::Select(SelectionChange::All));
    scale(&mut app, vec3(-1.0, 1.0, 1.0));
    let patch: &BezierPatch = app.world().get(lone).unwrap();
    assert!(patch.normal(0.5, 0.5).y > 0.99 && patch.points() == edited(&app).points());
}

#[test]
fn a_mirror_flips_the_whole_pieces_of_a_mixed_selection() {
    let mut app = two_planes();
    select(&mut app, [Pick::Patch(1), Pick::Point(0)]);
    edit(&mut app, Edit::Mirror(1, Pivot::Origin));
    let ups = Vec::from_iter(
        edited(&app)
            .patches()
            .map(|patch| patch.normal(0.5, 0.5).y.round()),
    );
    assert_eq!(ups, [1.0, -1.0]);
}

#[test]
fn face_outward_turns_the_pieces_that_are_touched_or_else_all() {
    let mut app = archway(1.4);
    edit(&mut app, Edit::Add(Primitive::Sphere));
    let right = edited(&app);
    select(&mut app, [0, 2, 3, 5, 6, 9].map(Pick::Patch));
    edit(&mut app, Edit::Flip);
    select(&mut app, [Pick::Point(0)]);
    edit(&mut app, Edit::FaceOutward);
    let wrong = (0..right.len()).filter(|&at| edited(&app).patch(at) != right.patch(at));
    assert_eq!(Vec::from_iter(wrong), [9]);
    select(&mut app, []);
    edit(&mut app, Edit::FaceOutward);
    assert!(edited(&app) == right);
}

#[test]
fn a_weld_selects_the_borders_that_it_names_as_left_apart() {
    let tile = |x: [f32; 2]| BezierPatch::bilinear([0.0, 1.0].map(|y| x.map(|x| vec3(x, y, 0.0))));
    // A weld never collapses a patch that is thinner than its distance.
    let thin = tile([0.0, 0.003]);
    let mut app = app_editing(BezierPatchSet::from_iter([thin.clone(), tile([2.0, 3.0])]));
    select(&mut app, [Pick::Patch(0)]);
    edit(&mut app, Edit::Weld(0.01));
    let patch = edited(&app).patches().position(|one| one == thin).unwrap();
    assert_tells(&app, &format!("of patch {patch} stay apart"));
    let selection = &model(&app).selection;
    assert!(!selection.is_empty() && selection.patches().is_empty());
    assert!(selection.borders().iter().all(|at| at.patch == patch));
}
